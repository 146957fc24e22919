import json
import shlex

import pytest

from netimpute_core import load_project
from netimpute_core.cli.design_flags import declarations_from, flags_for
from netimpute_core.cli.main import main, make_parser
from netimpute_core.examples import EXAMPLES
from netimpute_core.proposals.declarations import Declaration

COHORT = EXAMPLES["cohort"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in COHORT.files.items():
        (tmp_path / name).write_bytes(content)


def inspect(capsys, *flags):
    assert main(["inspect", *COHORT.files, "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_printed_flags_declare_what_accepting_does(capsys):
    found = inspect(capsys)
    assert not found["declared"]
    by_flags = inspect(capsys, *shlex.split(" ".join(each["flags"] for each in found["proposals"])))
    assert by_flags["declared"] == inspect(capsys, "--accept-design")["declared"]
    assert not by_flags["proposals"]
    assert len(by_flags["declared"]) == 9
    assert by_flags["attributes"]["mood2"]["missing"] == 14


@pytest.mark.parametrize(
    "declaration",
    [
        Declaration("waves", "mood", ["a", None, "c"]),
        Declaration("enrolled", None, [{"not": []}, {"not": ["Lee, Ann", "7"]}]),
        Declaration("bounds", "pay", [-0.5, "log(age, 2) - 1"]),
        Declaration("bounds", "pay", [None, 9.0]),
        Declaration("applies_if", "pay", {"job": ["yes, full time", "it's part"], "sex": ["f"]}),
        Declaration("ordinal", "age", ["<=18", ">18"]),
    ],
    ids=str,
)
def test_a_declaration_survives_its_flags(declaration):
    arguments = make_parser().parse_args(["inspect", "x", *shlex.split(flags_for(declaration))])
    assert declarations_from(arguments, {"waves": {"x": ["a", "b"]}}) == [declaration]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--bounds q1=1,5", "Write --bounds"),
        ("--applies-if smokes=yes", "Write --applies-if"),
        ("--not-enrolled 2=P001", "number of a declared wave"),
        ("--accept-design --waves mood=mood1,mood2 --not-enrolled 2=nobody", "nobody has that id"),
        ("--groups clas", "Did you mean 'class'"),
        ("--applies-if cigarettes:q1=3..", "--on-conflict keep"),
    ],
)
def test_a_mistake_is_named(flags, message, capsys):
    assert main(["inspect", *COHORT.files, *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_run_keeps_its_design_in_the_project(capsys):
    quick = ["--m", "2", "--maxit", "1", "--seed", "1"]
    assert main(["run", *COHORT.files, "--out", "a", "--accept-design", *quick]) == 0
    assert "In all observed data" not in capsys.readouterr().out
    assert main(["run", "a/study.netimpute", "--out", "b", "--bounds", "mood2=0..10"]) == 0
    design = load_project("b/study.netimpute").study.design
    assert design.arguments() == COHORT.study.design.arguments() | {"bounds": {"mood2": [0, 10]}}
