"""Programs written against a release keep working.

Each JSON file here records one release's interface. If a test fails, mend the code and keep the file.
"""

import inspect
import json
import math
from pathlib import Path

import pytest

import netimpute_core
from netimpute_core.chains.settings import make_settings
from netimpute_core.cli.main import main, make_parser
from netimpute_core.examples.firm import FIRM
from netimpute_core.exports.registry import FORMATS
from netimpute_core.measures.registry import expand_measure_set
from netimpute_core.methods.registry import METHODS
from tests.ui.support import open_page

NEEDED = {"": [], "serve": [], "inspect": ["file.csv"], "run": ["file.csv", "--out", "folder"]}


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("version_*.json")), ids=lambda path: path.stem
)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_name_is_still_exported(release):
    assert set(release["imports"]) <= set(netimpute_core.__all__)
    assert all(callable(getattr(netimpute_core, name)) for name in release["imports"])


def test_every_argument_keeps_its_place_and_default(release):
    for name, text in release["signatures"].items():
        old = inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": math.inf})).parameters
        new = inspect.signature(getattr(netimpute_core, name)).parameters
        by_position = [key for key, each in old.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
        assert list(new)[: len(by_position)] == by_position, name
        for key, each in old.items():
            assert new[key].kind == each.kind, (name, key)
            assert each.default in (each.empty, new[key].default), (name, key)
        added = [each for key, each in new.items() if key not in old]
        assert not [each for each in added if each.default is each.empty], name


def test_every_option_and_named_choice_is_still_accepted(release):
    for name, choices in release["options"].items():
        for value in choices or [None]:
            make_settings("recommended", **{name: value})
    assert set(release["methods"]) <= set(METHODS)
    assert set(release["formats"]) <= set(FORMATS)
    assert list(expand_measure_set(release["measures"])) == release["measures"]


def test_every_flag_still_parses(release):
    parser = make_parser()
    for command, flags in release["flags"].items():
        start = [*command.split(), *NEEDED[command]]
        for flag, choices in flags.items():
            if flag == "--version":
                with pytest.raises(SystemExit, match="0"):
                    parser.parse_args([flag])
                continue
            for value in [[]] if choices is None else [[each] for each in choices or ["7"]]:
                assert parser.parse_args([*start, flag, *value]) != parser.parse_args(start), flag


def test_every_route_still_opens_its_page(release):
    titles = {open_page(name).title[0].value for name in release["routes"]}
    assert len(titles) == len(release["routes"])


def test_inspect_still_gives_every_key_with_its_value(release, tmp_path, monkeypatch, capsys):
    def keeping(found, wanted):
        """Only the keys of `wanted`, and of sentences, which may be reworded, only their type."""
        if isinstance(wanted, dict):
            return {
                key: type(found[key]) if key in worded else keeping(found[key], each)
                for key, each in wanted.items()
            }
        return found

    worded = ("detail", "notes", "defaults")
    monkeypatch.chdir(tmp_path)
    for name, content in FIRM.files.items():
        (tmp_path / name).write_bytes(content)
    assert main(["inspect", *FIRM.files, "--json"]) == 0
    wanted = release["inspect"]
    assert keeping(json.loads(capsys.readouterr().out), wanted) == keeping(wanted, wanted)


def test_every_result_still_has_its_fields(release):
    data, networks = FIRM.survey.data, FIRM.survey.networks
    api = netimpute_core
    fit = api.netmice(data, networks, id="id", m=2, maxit=2, seed=1)
    components = api.net_predictors([networks["advice"]], [data], output="pca")
    selection = api.netquickpred(data, networks, id="id")
    results = {
        "netmice": fit,
        "complete_netmice": api.complete_netmice(fit),
        "pool": api.pool([[1.0], [2.0]], [[1.0], [1.0]]),
        "pool_regression": api.pool_regression(fit, "performance ~ age"),
        "dyad_regression": api.dyad_regression(networks, data.drop(columns="id"), "friends"),
        "net_diagnostics": api.net_diagnostics(networks["advice"]),
        "net_predictors": components,
        "pca_model": components.pca_model,
        "netquickpred": selection,
        "predictors of a variable": selection.predictors["age"],
        "predictors of a network": selection.predictors["friends"],
    }
    for name, fields in release["fields"].items():
        assert not [each for each in fields if not hasattr(results[name], each)], name
