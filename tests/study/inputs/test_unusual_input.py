"""Unusual but reasonable input works, and the rest is refused in plain words."""

from decimal import Decimal

import igraph
import numpy as np
import pandas as pd
import pytest

from netimpute_core import (
    NetimputeError,
    complete_netmice,
    dyad_regression,
    net_measures,
    net_predictors,
    netmice,
    netquickpred,
)
from netimpute_core.study.build import build_study
from tests.support import paper_example

DATA, NETWORKS = paper_example()
FRIENDS, ADVICE = NETWORKS["friends"], NETWORKS["advice"]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    "convert",
    [
        lambda ties: ties.astype("Int64"),
        lambda ties: ties.astype("boolean"),
        lambda ties: ties.astype("category"),
        lambda ties: ties.astype("Int64").astype(object),
        lambda ties: ties.astype("Int64").to_numpy(object),
    ],
)
def test_unknown_ties_stay_unknown_in_any_storage(convert):
    study = build_study(None, {"n": convert(pd.DataFrame(FRIENDS))})
    np.testing.assert_array_equal(study.networks["n"].ties, FRIENDS)


def test_decimals_are_numbers_and_columns_may_have_numbers_for_names():
    pay = [Decimal("1.5"), None, Decimal("2.5"), Decimal(4)]
    table = pd.DataFrame({0: list("abcd"), 1: pay, 2: [1, 2, 3, 3]})
    fit = netmice(table, id=0, attr_types={2: "multinomial"}, m=1.0, maxit=1, seed=1)
    kinds = {name: each.kind for name, each in fit.study.attributes.items()}
    assert kinds == {"1": "continuous", "2": "multinomial"}
    assert complete_netmice(fit, 1.0).data.notna().all(axis=None)


def test_whole_numbers_null_and_positions_as_r_writes_them():
    study = build_study(DATA, NETWORKS, nomination_limit=30.0, net_dependence={"necessary": None})
    assert (study.networks["advice"].limit, study.rules) == (30, ())
    assert dyad_regression(NETWORKS, DATA, 2.0, endo_terms=None, fit=False).target == "advice"
    selection = netquickpred(DATA, NETWORKS, "age", 0.3, 1, "vif", 5)
    assert (selection.mincor, selection.steps, selection.collin_threshold) == (0.3, 1, 5)


@pytest.mark.parametrize(
    ("values", "words"),
    [(["1", "2", "3", "4", "5", "?"], "stored as text"), (["a", "b", " "], "counts as an answer")],
)
def test_text_that_hides_numbers_or_gaps_is_doubted(values, words):
    table = pd.DataFrame({"x": values * 3})
    assert [words in note.message for note in build_study(table, None).notes] == [True]
    assert not build_study(table, None, attr_types={"x": "multinomial"}).notes


@pytest.mark.parametrize("unit", [1e-48, 1e48])
def test_the_most_extreme_units_allowed_change_no_selection(unit):
    plain = netquickpred(DATA, NETWORKS, "age", 0.3).predictors["age"].relevance
    scaled = DATA.assign(age=DATA.age * unit, performance=DATA.performance * unit)
    assert netquickpred(scaled, NETWORKS, "age", 0.3).predictors["age"].relevance == pytest.approx(
        plain
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: netmice(DATA.assign(age=DATA.age * -1e200)), "'age' are too large"),
        (lambda: netmice(DATA.assign(age=DATA.age * 1e-200)), "'age' are too small"),
        (lambda: netmice(DATA, [ADVICE * 1e200]), "'net1' are too large"),
        (lambda: netmice(DATA, [ADVICE + 1j]), "not a matrix of numbers"),
        (lambda: netmice(DATA, {1: ADVICE, "1": FRIENDS}), "a name of its own"),
        (lambda: netmice(NETWORKS, DATA), "swapped"),
        (lambda: netmice(DATA, NETWORKS, signed=True), "no network 'True'"),
        (lambda: netmice(DATA, printFlag=False), "Here it is 'verbose'"),
        (lambda: netmice(DATA, method=["cart", "norm"]), "maps targets to names"),
        (lambda: net_measures(igraph.Graph([(0, 1), (0, 1)]), None, "indegree"), "several edges"),
        (lambda: net_measures(ADVICE, DATA.assign(x=[[1]] * 40)), "more than one value"),
        (lambda: net_predictors([ADVICE], [DATA], output="pca", keep_vars=3), "measure '3'"),
        (lambda: net_predictors([np.zeros((1, 1))], [DATA[:1]], output="pca"), "two people"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(NetimputeError, match=message):
        call()


PEOPLE = pd.DataFrame({"id": list("abcd")})
EDGES = pd.DataFrame({"from": ["a"], "to": ["b"]})


@pytest.mark.parametrize("directed", [False, {"list": False, "matrix": True}])
def test_directed_holds_for_an_edge_list_too(directed):
    networks = {"list": EDGES, "matrix": np.zeros((4, 4))}
    ties = build_study(PEOPLE, networks, id="id", directed=directed).networks["list"].ties
    assert np.argwhere(ties).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("missing", [PEOPLE["id"] == "c", [["c", "d"]]])
def test_flags_are_not_taken_for_the_ids_of_non_respondents(missing):
    with pytest.raises(NetimputeError, match="plain list of their ids"):
        build_study(PEOPLE, EDGES, id="id", edgelist_options={"missing": missing})


def test_one_answer_as_number_and_as_text_is_one_category():
    study = build_study(pd.DataFrame({"v": [1, "1", "other", 2, None, "2", 2]}), None)
    assert study.attributes["v"].levels == ("1", "2", "other")
    np.testing.assert_array_equal(study.attributes["v"].values, [0, 0, 2, 1, np.nan, 1, 1])


def test_one_word_among_numbers_is_doubted():
    study = build_study(pd.DataFrame({"v": [1, 2, 3, 4, 5, "n/a"] * 2}), None)
    assert any(note.warning and "each is a category" in note.message for note in study.notes)


def test_nan_in_a_nullable_column_is_a_gap():
    values = pd.arrays.FloatingArray(np.array([1, 2, 3, np.nan, 0]), np.arange(5) == 4)
    study = build_study(pd.DataFrame({"v": values}), None)
    assert list(study.attributes["v"].missing) == [False, False, False, True, True]


def test_a_list_of_rows_is_one_network():
    assert list(build_study(DATA, list(np.asarray(ADVICE))).networks) == ["net1"]


def test_a_matrix_that_lost_its_first_row_to_the_header_is_told_so():
    with pytest.raises(NetimputeError, match="header=None"):
        net_measures(pd.DataFrame(ADVICE)[1:], DATA)


def test_every_result_gives_its_events_as_a_list_of_sentences():
    table = DATA.assign(constant=1)
    for result in (
        netmice(table, NETWORKS, m=1, maxit=1),
        netquickpred(table, NETWORKS),
        dyad_regression(NETWORKS, table, "friends"),
        net_predictors([ADVICE], [table], output="pca"),
    ):
        assert isinstance(result.events, list)
        assert any("constant" in event for event in result.events)


def test_a_selection_knows_the_non_respondents_of_an_edge_list():
    edges = pd.DataFrame(np.argwhere(np.asarray(ADVICE) > 0)).query("index > 100")
    table = DATA.assign(id=range(len(DATA)))
    selection = netquickpred(table, {"n": edges}, id="id", edgelist_options={"missing": [0]})
    assert "n" in selection.targets


@pytest.mark.parametrize(("others", "doubted"), [([9, 10], True), ([99, 1], True), ([2, 9], False)])
def test_codes_left_in_a_yes_no_network_are_doubted(others, doubted):
    notes = build_study(None, [[0, 1, 0], [0, 0, others[0]], [others[1], 0, 0]]).notes
    assert any(note.warning and "a code" in note.message for note in notes) == doubted
