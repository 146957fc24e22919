"""The launchers and start.py, with a stand-in for venv and pip: the real ones need the internet."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import start
from tests.support import ROOT


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "Zoë's net impute (1)"
    folder.mkdir()
    (folder / "pyproject.toml").write_text("first")
    return folder


class Tools:
    """Records the calls of venv and pip. Those in `failing` fail."""

    def __init__(self):
        self.calls, self.failing, self.made = [], set(), False

    def __call__(self, command):
        tool = command[command.index("-m") + 1]
        self.calls.append(tool)
        if tool == "venv" and tool not in self.failing:
            shutil.rmtree(command[-1], ignore_errors=True)
            os.mkdir(command[-1])
            self.made = True
        return int(tool in self.failing or any(command[-1].endswith(each) for each in self.failing))


@pytest.fixture
def tools(monkeypatch):
    tools = Tools()
    monkeypatch.setattr(subprocess, "call", tools)
    monkeypatch.setattr(start, "runs", lambda python: tools.made and ".venv" in python[0])
    return tools


def test_it_installs_once_and_again_after_an_update_or_a_move(folder, tools):
    start.set_up(folder)
    start.set_up(folder)
    assert tools.calls == ["venv", "pip"]
    (folder / "pyproject.toml").write_text("second")
    start.set_up(folder)
    start.set_up(folder.rename(folder.with_name("elsewhere")))
    assert tools.calls == ["venv", "pip", "pip", "pip"]


@pytest.mark.parametrize(("tool", "cure"), [("venv", "python3-venv"), ("pip", "internet")])
def test_a_failed_setup_names_the_cure_and_starts_afresh(folder, tools, tool, cure):
    tools.failing = {tool}
    with pytest.raises(SystemExit, match=cure):
        start.set_up(folder)
    tools.failing, tools.calls = set(), []
    start.set_up(folder)
    assert tools.calls == ["venv", "pip"]


def test_it_does_without_an_optional_library_that_has_no_wheel(folder, tools):
    tools.failing = {"[ergm]"}
    start.set_up(folder)
    start.set_up(folder)
    assert tools.calls == ["venv", "pip", "pip"]


def test_it_finds_a_python_that_suits_or_says_which_to_install(monkeypatch):
    monkeypatch.setattr(start, "runs", lambda python: python == ["python3.12"])
    assert start.choose_python("macOS on Intel", (3, 14)) == ["python3.12"]
    assert start.choose_python("Linux", (3, 14)) == [sys.executable]
    monkeypatch.setattr(start, "runs", lambda python: False)
    with pytest.raises(SystemExit, match=r"3\.9 is too old.*Install Python 3\.13"):
        start.choose_python("macOS on Intel", (3, 9))


@pytest.mark.skipif(os.name != "posix", reason="it is a shell script")
def test_the_mac_launcher_finds_start_py_from_any_folder(folder):
    launcher = shutil.copy(ROOT / "Start netimpute.command", folder)
    (folder / "start.py").write_text("import sys; print(sys.argv[1:])")
    assert subprocess.check_output([launcher, "a b"], cwd="/", text=True) == "['a b']\n"


def test_the_windows_launcher_has_the_line_ends_that_cmd_needs():
    content = (ROOT / "Start netimpute.bat").read_bytes()
    assert content.isascii()
    assert content.count(b"\n") == content.count(b"\r\n") > 0


@pytest.mark.parametrize("machine", ["x86_64", "arm64"])
def test_only_intel_macs_are_held_to_the_last_numba_with_a_wheel(machine):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    bounds = [
        each.specifier
        for each in map(Requirement, project["dependencies"])
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(mac))
    ]
    assert all("0.62.1" in each for each in bounds)
    assert all("0.63.0" in each for each in bounds) == (machine == "arm64")


def test_the_manual_and_the_wheel_check_cover_the_same_systems():
    page = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
    for system, versions in start.PYTHONS.items():
        assert f"| {system} | {versions[0]} to {versions[-1]} |" in page
    checked = runpy.run_path(str(ROOT / "scripts" / "check_wheels.py"))["PLATFORMS"]
    assert set(checked) == set(start.PYTHONS)
