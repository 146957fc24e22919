import igraph
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from netimpute_core import NetimputeError, complete_netmice, netmice
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import ConflictError

CHAIN = np.array([[0, 2, 0], [0, 0, 1], [0, 0, 0.0]])
IDS = ["a", "b", "c"]


def labelled(rows="abc", columns="abc"):
    return pd.DataFrame(CHAIN, IDS, IDS).loc[list(rows), list(columns)]


@pytest.mark.parametrize(
    "network",
    [
        CHAIN,
        CHAIN.tolist(),
        sparse.csr_array(CHAIN),
        pd.DataFrame(CHAIN),
        labelled("cab", "bca"),
        labelled("cab", "cab").reset_index(drop=True),
        igraph.Graph.TupleList([("b", "c", 1), ("a", "b", 2)], directed=True, weights=True),
    ],
)
def test_every_form_of_network_gives_the_same_ties(network):
    table = pd.DataFrame({"who": IDS, "x": [1.0, 2, 4]})
    for study in (
        build_study(table, {"n": network}, id="who"),
        build_study(table, {"n": network}),
        build_study(table.set_index("who"), {"n": network}),
    ):
        np.testing.assert_array_equal(study.networks["n"].ties, CHAIN)


@pytest.mark.parametrize(
    ("data", "networks", "options", "message"),
    [
        (None, None, {}, "no people"),
        ([1, 2, 3], None, {}, "must be a pandas DataFrame"),
        (None, {"n": CHAIN[:2]}, {}, "square matrix"),
        (None, {"n": -CHAIN}, {}, "negative ties"),
        (None, {"n": CHAIN}, {"directed": False}, "2 pairs disagree"),
        (None, {"n": CHAIN}, {"directed": {"m": True}}, "no network 'm'"),
        (
            None,
            {"n": labelled(), "m": labelled().rename({"c": "d"}).rename(columns={"c": "d"})},
            {},
            "has 'd' and it lacks 'c'",
        ),
        (None, {"n": CHAIN}, {"structural": np.ones((2, 2))}, "has 2 people"),
        (None, {"n": CHAIN}, {"nomination_limit": 0}, "whole number"),
        (None, {"n": CHAIN}, {"net_dependence": {"necessary": ("n", "n")}}, "with itself"),
        (None, {"n": sparse.csr_array((6000, 6000))}, {}, "limit is 5,000"),
        (pd.DataFrame({"n": [1, 2, 3]}), {"n": CHAIN}, {}, "both a variable and a network"),
        (pd.DataFrame({"x": [1, 2]}), {"n": CHAIN}, {}, "has 3 people, but the study has 2"),
        (pd.DataFrame({"x": [1, 2, np.inf]}), None, {}, "infinite"),
        (pd.DataFrame({"x": IDS}), None, {"attr_types": {"x": "binary"}}, "cannot be binary"),
        (pd.DataFrame({"x": IDS}), None, {"attr_types": {"x": "continuous"}}, "not a number"),
        (pd.DataFrame({"id": ["1", "2", "1.0"]}), None, {"id": "id"}, "rows 1 and 3"),
        (
            pd.DataFrame({"nr": [3, 1, 2]}),
            {"n": pd.DataFrame(CHAIN, [1, 2, 3], [1, 2, 3])},
            {},
            "give id='nr'",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, networks, options, message):
    with pytest.raises(NetimputeError, match=message):
        build_study(data, networks, **options)


def test_columns_keep_their_types_and_those_set_aside_their_gaps():
    data = pd.DataFrame(
        {
            "count": pd.array([1, 2, 5, 3, 4, None], "Int64"),
            "flag": pd.array([True, False, True, False, True, None], "boolean"),
            "size": pd.Categorical(
                ["s", "l", "m", "s", "l", None], ["s", "m", "l", "xl"], ordered=True
            ),
            "remark": ["one", "two", "three", "four", "five", None],
            "born": pd.to_datetime(
                ["2001-01-01", "2002-01-01", "2003-01-01", "2003-01-01", "2003-01-01", None]
            ),
            "same": [7, 7, 7, 7, 7, None],
            "empty": np.nan,
        },
        index=list("uvwxyz"),
    )
    fit = netmice(data, m=1, maxit=1, seed=1)
    done = complete_netmice(fit, 1).data
    pd.testing.assert_frame_equal(done.iloc[:5], data.iloc[:5])
    assert (
        list(done.columns[done.isna().any()])
        == fit.gaps_left
        == ["remark", "born", "same", "empty"]
    )
    assert fit.study.attributes["size"].levels == ("s", "m", "l")


@pytest.mark.parametrize(
    ("constraint", "discarded"),
    [
        ({"structural": {"n": np.eye(3, k=1) * (CHAIN == 2)}}, 0),
        ({"net_dependence": {"necessary": ("m", "n")}}, np.nan),
    ],
)
def test_a_tie_that_breaks_a_constraint_changes_only_if_she_says_so(constraint, discarded):
    networks = {"n": CHAIN, "m": CHAIN * (CHAIN == 1)}
    with pytest.raises(ConflictError, match="1 → 2"):
        build_study(None, networks, **constraint)
    for decision, expected in (("keep", 2), ("discard", discarded)):
        study = build_study(None, networks, on_conflict=decision, **constraint)
        np.testing.assert_array_equal(study.networks["n"].ties[0, 1], expected)
        assert study.notes[-1].warning


def test_somebody_above_the_limit_is_named_and_gets_no_more_ties():
    ties = np.array([[0, 1, 1, np.nan], [1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 0]])
    with pytest.raises(
        ConflictError, match="1 person has more ties than the nomination limit of 1: '1'"
    ):
        build_study(None, {"n": ties}, nomination_limit=1)
    fit = netmice(None, {"n": ties}, nomination_limit=1, on_conflict="keep", m=10, maxit=1, seed=1)
    assert not any(chain.values["n"].any() for chain in fit.chains)


@pytest.mark.parametrize(
    ("held", "drawn", "becomes"),
    [
        ("Int64", 7, "Int64"),
        ("Int64", 2.5, "Float64"),
        ("Int8", 7, "Int8"),
        ("Int8", 300, "Int64"),
        ("UInt8", -1, "Int64"),
        ("float32", 2.5, "float32"),
    ],
)
def test_a_filled_column_keeps_its_type_if_that_holds_the_draws(held, drawn, becomes):
    study = build_study(pd.DataFrame({"x": pd.Series([1, None, 3, 4], dtype=held)}), None)
    column = study.filled({"x": np.array([drawn], float)}).table["x"]
    assert (column.tolist(), column.dtype) == ([1, drawn, 3, 4], becomes)
    assert study.table["x"].isna().sum() == 1
