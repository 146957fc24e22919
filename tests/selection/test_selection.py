"""Edits, storage, refusals and awkward studies."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core import NetimputeError, netquickpred
from netimpute_core.dyads.terms import dyad_design
from netimpute_core.selection import screens
from netimpute_core.selection.result import Selection
from netimpute_core.study.build import build_study
from tests.measures.by_definition import random_network
from tests.support import paper_example

pytestmark = pytest.mark.filterwarnings("error")
DATA, NETWORKS = paper_example()


@pytest.fixture(scope="module")
def paper():
    return netquickpred(DATA, NETWORKS, "performance", mincor=0.4)


def reasons(selection, target):
    return {each.name: each.reason for each in selection.predictors[target].candidates}


def assert_nothing_needs_what_is_dropped(selection):
    for entry in selection.predictors.values():
        assert not {*entry.attrs, *entry.nets} & set(selection.dropped)


@pytest.mark.parametrize("target", ["performance", "age"])
def test_adding_a_predictor_brings_its_source_back(paper, target):
    edited = paper.with_predictor(target, "department")
    assert edited.predictors[target].predictors == ["department"]
    assert (edited.dropped, edited.drop["attributes"]) == ((), [])
    assert "department" in edited.predictors
    assert (
        edited.without_predictor(target, "department").dropped == paper.dropped == ("department",)
    )


def test_removing_the_last_use_of_a_variable_drops_it(paper):
    edited = paper.without_predictor("performance", "friends_age_alter_min")
    assert edited.dropped == ("age", "department")
    assert list(edited.predictors) == ["performance", "friends"]
    assert reasons(edited, "performance")["friends_age_alter_min"] == "removed"


def test_edits_that_make_no_sense_are_refused(paper):
    with pytest.raises(NetimputeError, match="belongs to the tie model"):
        paper.without_predictor("friends", "twopath")
    with pytest.raises(NetimputeError, match="no predictor of 'performance'"):
        paper.with_predictor("performance", "friends_performance_diff_out")


def test_a_selection_survives_json(paper):
    for each in (paper.with_predictor("age", "gender"), netquickpred(DATA, collin_method="none")):
        assert Selection.from_dict(json.loads(json.dumps(each.to_dict(), allow_nan=False))) == each
    with pytest.raises(NetimputeError, match="damaged"):
        Selection.from_dict(paper.to_dict() | {"targets": ["nobody"]})


def test_each_candidate_says_why_it_is_in_or_out():
    rng = np.random.default_rng(1)
    far, why, noise, *errors = rng.normal(size=(6, 2000))
    near = far + 2 * errors[0]
    data = pd.DataFrame({"y": near + 3 * errors[1], "near": near, "twin": near + errors[2] / 2})
    data = data.assign(far=far, why=why, noise=noise)
    data.loc[why > 1, "y"] = data.loc[:50, "near"] = np.nan
    selection = netquickpred(data, targets="y", mincor=0.35)
    assert reasons(selection, "y") == {
        "near": "correlated",
        "twin": "twin",
        "why": "gaps",
        "far": "indirect",
        "noise": "weak",
    }
    assert selection.predictors["y"].candidates[1].explanation == "It says nearly the same as near."


def test_an_earlier_wave_is_not_pruned_for_resembling_an_undirected_target():
    before = random_network(1, 30, 0.2, directed=False)
    after = before.copy()
    after[0, 1:] = after[1:, 0] = np.nan
    entry = netquickpred(None, {"before": before, "after": after}).predictors["after"]
    assert "before_recip" in entry.units
    assert "reciprocity" not in entry.units


@pytest.mark.parametrize("method", ["pairwise", "vif", "none"])
def test_of_two_equal_isolate_flags_only_the_first_is_forced_in(method):
    groups = np.kron(np.eye(10), 1 - np.eye(4))
    groups[:4] = 0
    y = np.repeat([0, 1, -1, 2, -2, 3, -3, 4, -4, 0], 4) + np.tile([0.1, -0.1], 20)
    y[-1] = np.nan
    selection = netquickpred(
        pd.DataFrame({"y": y}), {"a": groups, "b": groups}, mincor=0.8, collin_method=method
    )
    found = reasons(selection, "y")
    assert (found["a_isolate"], found["b_isolate"]) == ("flag", "weak")


def test_pairs_screened_in_blocks_equal_the_whole_design(monkeypatch):
    monkeypatch.setattr(screens, "_PAIRS_AT_ONCE", 130)
    impossible = (random_network(2, 40, 0.3) > 0) & ~(NETWORKS["advice"] > 0)
    advice = np.where(random_network(3, 40, 0.1) > 0, np.nan, NETWORKS["advice"])
    data = DATA.assign(age=DATA.age + 1e9)
    study = build_study(data, NETWORKS | {"advice": advice}, structural={"advice": impossible})
    pairs, terms = (
        np.nonzero(study.networks["advice"].possible),
        screens.outside_terms(study, "advice"),
    )
    design, y = (
        pd.DataFrame(dyad_design(terms, *pairs)),
        pd.Series(study.networks["advice"].ties[pairs]),
    )
    design -= design.mean()
    screen = screens.DyadScreen(study, "advice")
    found = screen.candidates["advice"][2:]
    assert [each.with_values for each in found] == pytest.approx(list(design.corrwith(y).abs()))
    assert [each.with_gaps for each in found] == pytest.approx(
        list(design.corrwith(y.isna()).abs())
    )
    moments, _ = screen.moments([each.name for each in terms])
    assert moments.pairwise() == pytest.approx(design.corr().abs().to_numpy(), abs=1e-9)
    assert moments.mean_filled() == pytest.approx(design.fillna(0).corr().to_numpy(), abs=1e-6)


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.sampled_from([2, 3, 8, 25]),
    st.sampled_from([0.0, 0.1, 1.0]),
    st.sampled_from([0.2, 1.0]),
    st.sampled_from(["pairwise", "vif", "none"]),
    st.booleans(),
)
def test_tiny_empty_and_unanswered_studies(seed, n, density, unknown, method, directed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=n), "c": rng.choice(list("abc"), n), "one": "a"})
    ties = random_network(seed, n, density, directed)
    ties[: int(np.ceil(unknown * n))] = np.nan
    ties[1, 0] = np.nan
    networks = {"a": ties, "b": random_network(seed + 1, n, 0.3, weighted=True)}
    data.iloc[1:] = data.iloc[1:].mask(rng.random((n - 1, 3)) < 0.3)
    selection = netquickpred(
        data,
        networks,
        "a",
        mincor=0.3,
        collin_method=method,
        attr_types={"one": "binary"},
        directed=True,
    )
    assert_nothing_needs_what_is_dropped(selection)
    for entry in selection.screened.values():
        assert all(0 <= each.relevance <= 1 for each in entry.candidates)
    for each in selection.predictors["a"].chosen:
        if each.kind != "endogenous":
            selection = selection.without_predictor("a", each.name)
            assert_nothing_needs_what_is_dropped(selection)
    assert list(selection.predictors) == ["a"]


def test_a_complete_target_is_skipped_and_reported():
    selection = netquickpred(DATA, targets=["gender", "age"])
    assert selection.targets == ("age",)
    assert "'gender' is complete" in selection.events[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mincor": 1.5}, "from 0 to 1"),
        ({"mincor": float("nan")}, "from 0 to 1"),
        ({"steps": 0}, "whole number"),
        ({"steps": 1.5}, "whole number"),
        ({"collin_method": "VIF"}, "mean 'vif'"),
        ({"collin_threshold": 10}, "correlation from 0 to 1"),
        ({"collin_method": "vif", "collin_threshold": 0.9}, "from 1 up"),
        ({"targets": "agee"}, "mean 'age'"),
        ({"targets": "gender"}, "None of the targets"),
        ({"directed": True, "net_directed": {}}, "only one"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(NetimputeError, match=message):
        netquickpred(DATA, NETWORKS, **options)


def test_complete_data_are_refused():
    with pytest.raises(NetimputeError, match="Nothing is missing"):
        netquickpred(*paper_example(missing=False))
