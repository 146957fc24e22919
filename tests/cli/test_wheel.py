import os
import subprocess
import sys
import urllib.request
import zipfile

import pytest

from netimpute_core.ui.kit.steps import TITLES
from tests.browser.support import running_server
from tests.support import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, unpacked as an installer would."""
    builders = pytest.importorskip("hatchling.builders.wheel")
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = builders.WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site-packages")
    return folder / "site-packages"


@pytest.fixture
def away(installed, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(installed), prepend=os.pathsep)
    return tmp_path


def test_the_wheel_holds_the_app_inside_the_package(installed):
    assert {each.name for each in installed.iterdir() if not each.suffix} == {"netimpute_core"}
    app = installed / "netimpute_core" / "_app"
    assert {each.stem for each in app.glob("pages/*.py")} == set(TITLES)
    for path in (ROOT / "app.py", ROOT / ".streamlit" / "config.toml", *ROOT.glob("assets/*.*")):
        assert (app / path.relative_to(ROOT)).read_bytes() == path.read_bytes()


def test_the_launcher_starts_it_away_from_the_checkout(installed, away):
    code = "from netimpute_core.hosting import app_folder; print(app_folder())"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=away, text=True)
    assert found.strip() == str(installed.resolve() / "netimpute_core" / "_app")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with running_server("--workers", "1", passphrase="open sesame", cwd=away) as server:
        assert b"Welcome to the workshop" in direct.open(server.url).read()
