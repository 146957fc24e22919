"""Following the advice works where a design or a pooled model is refused."""

import re
import shlex
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, pool_ergm, pool_regression
from netimpute_core.analysis.pooling import ergm, ergm_fitting
from netimpute_core.study.limits import MAX_BLOCK
from tests.advice.support import (
    DATA,
    GAPS,
    PAIRS_IN_CLASSES,
    TIES,
    N,
    case,
    files,
    follow_case,
    net,
    run,
)
from tests.support import ROOT

PLACE = np.arange(N)
SURVEY = DATA.assign(
    room=PLACE // 4,
    school=PLACE // 12,
    a=np.where(PLACE == 5, np.nan, PLACE % 5),
    b=PLACE % 3,
    word=[*"uvw"] * 8,
    teacher=np.where(PLACE == 1, np.nan, PLACE // 4 % 3),
    in1=1,
    in2=1 * (PLACE > 0),
    only_a=np.where(DATA["g"] == "a", DATA["x"], np.nan),
).assign(total=lambda table: table.a + table.b)
WAVES = {"waves": {"v": ["x", "y"]}}
SIGNS = TIES * np.where(PLACE % 2, 1, -1)


def survey(changes=None, networks=None, **design):
    return run(SURVEY.assign(**changes or {}), networks, **{"m": 1} | design)


def refusal(advice, refused, *cures):
    """Each is the arguments of `survey`."""
    calls = [lambda given=given: survey(**given) for given in (refused, *cures)]
    return case(re.escape(advice), *calls)


DESIGNS = [
    refusal(
        "Correct the name, or add an empty column of that name",
        {"derived": {"totl": "a + b"}},
        {"derived": {"total": "a + b"}},
        {"derived": {"totl": "a + b"}, "changes": {"totl": np.nan}},
    ),
    refusal(
        "Give it a type, or remove the rule",
        {"applies_if": {"y": {"z": ["n9"]}}, "changes": {"z": [f"n{k}" for k in PLACE]}},
        {
            "applies_if": {"y": {"z": [f"n{k}" for k in PLACE[1:]]}},
            "changes": {"z": [f"n{k}" for k in PLACE]},
            "attr_types": {"z": "multinomial"},
        },
    ),
    refusal(
        "List each kind by itself",
        {"waves": {"v": ["x", "net"]}, "networks": {"net": GAPS}},
        {"waves": {"v": ["x", None], "w": [None, "net"]}, "networks": {"net": GAPS}},
    ),
    refusal(
        "Name its inputs in group_level",
        {
            "groups": "room",
            "derived": {"z": "2 * teacher"},
            "group_level": ["z"],
            "changes": {"z": np.nan},
        },
        {
            "groups": "room",
            "derived": {"z": "2 * teacher"},
            "group_level": ["teacher"],
            "changes": {"z": np.nan},
        },
    ),
    refusal(
        "Give it the type continuous, or recode it",
        {"bounds": {"b": (0, 2)}, "changes": {"b": SURVEY.b.astype(str)}},
        {
            "bounds": {"b": (0, 2)},
            "changes": {"b": SURVEY.b.astype(str)},
            "attr_types": {"b": "continuous"},
        },
    ),
    refusal(
        "Remove one of these rules",
        {"derived": {"total": "a + b", "a": "total - b"}},
        {"derived": {"total": "a + b"}},
    ),
    refusal(
        "A bound limits both of its sides, so state it once",
        {"bounds": {"a": (None, "total"), "total": ("a", None)}},
        {"bounds": {"a": (None, "total")}},
    ),
    refusal(
        "Correct the rule",
        {"bounds": {"a": (10, None)}, "on_conflict": "discard"},
        {"bounds": {"a": (1, None)}, "on_conflict": "discard"},
    ),
    refusal(
        "Correct their answers, or the rules",
        {
            "derived": {"z": "2 * a + 2 * c"},
            "attr_types": {"a": "count", "c": "count"},
            "changes": {"c": SURVEY.a, "z": (4 * SURVEY.a).fillna(7)},
        },
        {
            "derived": {"z": "2 * a + 2 * c"},
            "attr_types": {"a": "count", "c": "count"},
            "changes": {"c": SURVEY.a, "z": (4 * SURVEY.a).fillna(8)},
        },
    ),
    refusal(
        "set on_conflict to 'keep' or 'discard'",
        {"applies_if": {"x": {"g": ["a"]}}},
        *({"applies_if": {"x": {"g": ["a"]}}, "on_conflict": each} for each in ("keep", "discard")),
    ),
    refusal("Give the lower one first", {"bounds": {"a": (4, 0)}}, {"bounds": {"a": (0, 4)}}),
    refusal("Name each column once", {"groups": ["room", "room"]}, {"groups": ["room"]}),
    refusal(
        "with None where it was not asked",
        {"waves": {"v": ["x", "y"], "w": ["a"]}},
        {"waves": {"v": ["x", "y"], "w": ["a", None]}},
    ),
    refusal(
        "Give one column for each wave",
        WAVES | {"enrolled": ["in2"]},
        WAVES | {"enrolled": ["in1", "in2"]},
    ),
    refusal(
        "Leave the wave out",
        WAVES | {"enrolled": ["in1", "in2"], "changes": {"in2": 0}},
        {"waves": {"v": ["x"]}, "enrolled": ["in1"], "changes": {"in2": 0}},
    ),
    refusal(
        "list the answers that lead on, not a range",
        {"applies_if": {"only_a": {"g": {"min": 1}}}},
        {"applies_if": {"only_a": {"g": ["a"]}}},
    ),
    refusal(
        "Give numbers, or a range",
        {"applies_if": {"y": {"a": ["some"]}}},
        {"applies_if": {"y": {"a": [0, 1, 2, 3, 4]}}},
        {"applies_if": {"y": {"a": {"min": 0}}}},
    ),
    refusal(
        "Fill it in, or give these people a group of their own",
        {"groups": "room", "changes": {"room": SURVEY.room.mask(PLACE == 0)}},
        {"groups": "room"},
        {"groups": "room", "changes": {"room": SURVEY.room.mask(PLACE == 0, 99)}},
    ),
    refusal(
        "Name the larger groups first",
        {"groups": ["room", "school"]},
        {"groups": ["school", "room"]},
    ),
    refusal(
        "Name their column, as in groups='class'",
        {"group_level": ["teacher"]},
        {"group_level": ["teacher"], "groups": "room"},
    ),
    refusal(
        "Give them from the lowest to the highest",
        {"attr_types": {"word": "ordinal"}},
        {"attr_types": {"word": [*"wuv"]}},
    ),
    refusal(
        "Add that, or mark it as missing",
        {"attr_types": {"word": [*"uv"]}},
        {"attr_types": {"word": [*"uvw"]}},
        {
            "attr_types": {"word": [*"uv"]},
            "changes": {"word": SURVEY.word.mask(SURVEY.word == "w")},
        },
    ),
    refusal(
        "Mark such values as missing, or call it continuous",
        {"attr_types": {"b": "count"}, "changes": {"b": SURVEY.b - 1}},
        {"attr_types": {"b": "count"}, "changes": {"b": (SURVEY.b - 1).mask(SURVEY.b == 0)}},
        {"attr_types": {"b": "continuous"}, "changes": {"b": SURVEY.b - 1}},
    ),
    refusal(
        "Shift one of the variables that are drawn for each person",
        {"derived": {"total": "a + b"}, "shift": {"total": 1}},
        {"derived": {"total": "a + b"}, "shift": {"a": 1}},
    ),
]


def fitted(formula, networks=None, design=None, **options):
    fit = survey(None, networks or {"net": GAPS}, m=2, **design or {})
    return pool_regression(fit, formula, **options)


def many_pupils(**options):
    ids = np.arange(MAX_BLOCK + 25)
    return run(
        pd.DataFrame({"id": ids, "class": ids // 25}),
        {"net": PAIRS_IN_CLASSES},
        m=1,
        id="id",
        structural="class",
        edgelist_options={"missing": [30]},
        **options,
    )


MODELS = [
    case(
        "Leave out net_random_intercepts",
        lambda: many_pupils(net_random_intercepts=["ego"]),
        many_pupils,
    ),
    case(
        "Take it out of the formula, or give it a type",
        lambda: fitted("y ~ x + b", design={"attr_types": {"b": "ignore"}}),
        lambda: fitted("y ~ x", design={"attr_types": {"b": "ignore"}}),
        lambda: fitted("y ~ x + b", design={"attr_types": {"b": "continuous"}}),
    ),
    case(
        "Choose one of 'net_positive', 'net_negative'",
        lambda: fitted("net ~ g_same", {"net": SIGNS}, {"signed": ["net"]}),
        lambda: fitted("net_negative ~ g_same", {"net": SIGNS}, {"signed": ["net"]}),
    ),
    case(
        "Use either a random intercept or clustered standard errors",
        lambda: fitted("y ~ x + (1 | room)", cluster="room"),
        lambda: fitted("y ~ x + (1 | room)"),
        lambda: fitted("y ~ x", cluster="room"),
    ),
    case(
        "have the standard errors clustered by 'room' instead",
        lambda: fitted("net ~ g_same + (1 | room)"),
        lambda: fitted("net ~ g_same", cluster="room"),
    ),
    case(
        "write one of: x_ego, x_alter, x_absdiff",
        lambda: fitted("net ~ x"),
        lambda: fitted("net ~ x_ego + x_alter + x_absdiff"),
    ),
]

FILTER = {"applies_if": {"only_a": {"g": ["a"]}}}
ERGMS = [
    case(
        "Impute it, or leave it out",
        lambda: pool_ergm(net(GAPS, targets="net"), "net ~ edges + absdiff(y)"),
        lambda: pool_ergm(net(GAPS), "net ~ edges + absdiff(y)"),
        lambda: pool_ergm(net(GAPS, targets="net"), "net ~ edges"),
    ),
    case(
        "Leave it out, or use a regression on pairs",
        lambda: pool_ergm(net(GAPS, SURVEY, **FILTER), "net ~ edges + absdiff(only_a)"),
        lambda: pool_ergm(net(GAPS, SURVEY, **FILTER), "net ~ edges"),
        lambda: fitted("net ~ only_a_absdiff", design=FILTER, family="binomial"),
    ),
    case(
        "Use fewer terms",
        lambda: pool_ergm(net(GAPS), "net ~ edges + nodecov(x) + nodeocov(x) + nodeicov(x)"),
        lambda: pool_ergm(net(GAPS), "net ~ edges + nodeocov(x) + nodeicov(x)"),
    ),
    case(
        r"Give gwdsp a decay, as in gwdsp\(0.5\)",
        lambda: pool_ergm(net(GAPS), "net ~ edges + gwdsp(x)"),
        lambda: pool_ergm(net(GAPS), "net ~ edges + gwdsp(0.5)"),
    ),
]
needs_ergmx = pytest.mark.skipif(not ergm_fitting.is_installed(), reason="needs ergmx")


@pytest.mark.parametrize(("advice", "refused", "cures"), [*DESIGNS, *MODELS])
def test_each_cure_works(advice, refused, cures):
    follow_case(advice, refused, cures)


@needs_ergmx
@pytest.mark.parametrize(("advice", "refused", "cures"), ERGMS)
def test_each_cure_of_an_ergm_works(advice, refused, cures):
    follow_case(advice, refused, cures)


@needs_ergmx
def test_too_many_people_for_an_ergm_have_the_regression_and_the_export(monkeypatch):
    monkeypatch.setattr(ergm, "MOST_PEOPLE", N - 1)
    fit = net(GAPS)
    follow_case(
        "Use a regression on pairs, or export the networks",
        lambda: pool_ergm(fit, "net ~ edges"),
        [lambda: pool_regression(fit, "net ~ g_same"), lambda: files(fit, "edgelists")],
    )


@needs_ergmx
def test_the_line_that_installs_ergmx_asks_this_python_for_the_projects_own_extra(monkeypatch):
    monkeypatch.setattr(ergm_fitting, "is_installed", lambda: False)
    with pytest.raises(NetimputeError) as refused:
        pool_ergm(net(GAPS), "net ~ edges")
    line = str(refused.value).partition("start it again: ")[2]
    command = [word.strip('"') for word in shlex.split(line, posix=False)]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert command == [
        sys.executable,
        "-m",
        "pip",
        "install",
        *project["optional-dependencies"]["ergm"],
    ]
    offline = ["--dry-run", "--no-index", "--disable-pip-version-check"]
    assert subprocess.run([*command, *offline], capture_output=True).returncode == 0
