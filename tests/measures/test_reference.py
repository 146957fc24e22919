"""Measures, components and statistics against R's, to 1e-9 × max(1, |value|)."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core import net_diagnostics, net_measures, net_measures_core, net_predictors
from tests.measures.by_definition import indices_as_in_r, radius
from tests.support import (
    as_matrix,
    paper_example,
    reference_json,
    reference_matrix,
    reference_table,
)

INDEX = reference_json("measures/index.json")
DIAGNOSTICS = reference_json("selection/net_diagnostics.json")
# Each has a test of the right value below.
ON_PURPOSE = {
    "advice": ["alpha_centrality"],
    "undirected_weighted": ["alpha_centrality"],
    "friends_core_missing_attributes": ["department_ei_index", "department_blau_index"],
}


def network(name):
    return reference_matrix(f"measures/networks/{name}.csv")


def attributes(name):
    return reference_table(f"measures/attributes/{name}.csv")


def close(expected):
    return pytest.approx(np.asarray(expected, dtype=float), rel=1e-9, abs=1e-9, nan_ok=True)


def assert_same_table(ours, theirs, skip=()):
    assert list(ours.columns) == list(theirs.columns)
    for name in ours.columns.drop(list(skip)):
        if name.endswith("alter_mode") or name == "network_id":
            assert list(ours[name].fillna("NA")) == list(theirs[name].fillna("NA")), name
        else:
            sign = np.sign(ours[name] @ theirs[name]) if name.startswith("PC") else 1
            assert sign * ours[name].to_numpy(float) == close(theirs[name]), name


@pytest.mark.parametrize("name", INDEX["node"])
def test_node_measures(name):
    case = INDEX["node"][name]
    ours = net_measures(
        network(case["network"]), attributes(case["attributes"]), case["measure_set"]
    )
    skip = case["do_not_compare"] + ON_PURPOSE.get(name, [])
    assert_same_table(ours, reference_table(f"measures/{case['file']}"), skip)


@pytest.mark.parametrize("name", ["advice", "undirected_weighted"])
def test_alpha_centrality_takes_its_decay_from_the_weights(name):
    ties = network(name)
    right = np.linalg.solve(np.eye(len(ties)) - 0.75 / radius(ties) * ties.T, np.ones(len(ties)))
    for factor in (1, 2):  # in R, doubling the advice weights makes every score negative
        ours = net_measures(factor * ties, measure_set="alpha_centrality").alpha_centrality
        assert ours.to_numpy() == close(right)
        assert (ours >= 1).all()


def test_indices_count_only_partners_of_known_category():
    ties, data = network("friends"), attributes("paper_missing")
    codes = pd.factorize(data.department)[0].astype(float)
    known = codes >= 0
    codes[~known] = np.nan
    theirs = reference_table("measures/node/friends_core_missing_attributes.csv")
    columns = ON_PURPOSE["friends_core_missing_attributes"]
    assert np.array(indices_as_in_r(ties, codes)) == close(theirs[columns].T)
    ours = net_measures_core(ties, data)
    among_known = indices_as_in_r(ties[np.ix_(known, known)], codes[known])
    assert ours.loc[known, columns].T.to_numpy() == close(among_known)
    assert ours.department_ei_index[~known].isna().all()


@pytest.mark.parametrize("name", INDEX["predictors"])
def test_predictors(name):
    case = reference_json(f"measures/{INDEX['predictors'][name]}")
    arguments = {key.lower(): value for key, value in case["arguments"].items()}
    networks = {each: network(each) for each in case["networks"]}
    ours = net_predictors(networks, [attributes(each) for each in case["attributes"]], **arguments)
    theirs = reference_table(f"measures/{case['file']}")
    if "pca" not in case:
        assert_same_table(ours, theirs)
        return
    assert_same_table(ours.predictors, theirs)
    model, expected = ours.pca_model, case["pca"]
    assert list(model.rotation.index) == expected["inputs"]
    assert model.center.to_numpy() == close(expected["center"])
    assert model.sdev == close(expected["sdev"])
    assert (
        model.scale is None
        if expected["scale"] is None
        else model.scale.to_numpy() == close(expected["scale"])
    )
    loadings = np.array(expected["loadings"]).T
    signs = np.sign((model.rotation.to_numpy() * loadings).sum(axis=0))
    assert model.rotation.to_numpy() * signs == close(loadings)


@pytest.mark.parametrize("name", DIAGNOSTICS)
def test_diagnostics(name):
    case = DIAGNOSTICS[name]
    paper = {
        "paper_friends": network("friends"),
        "paper_friends_missing_as_zero": np.nan_to_num(network("friends_missing")),
        "paper_advice": network("advice"),
    }
    ours = net_diagnostics(
        paper[name] if name in paper else as_matrix(case["matrix"]), case["directed"]
    )
    assert list(ours.index) == list(case["expected"])
    assert ours.to_numpy() == close(list(case["expected"].values()))


def test_the_measures_that_the_paper_prints():
    printed = reference_json("paper_example/printed.json")
    data, networks = paper_example(missing=False)
    head = net_measures_core(networks["friends"], data).head(6).round(3)
    for name in printed["net_measures_core_head"].keys() - {"reproducible", "decimals"}:
        assert list(head[name]) == printed["net_measures_core_head"][name]
    chosen = printed["net_measures_names"]
    assert (
        list(net_measures(networks["friends"], measure_set=chosen["measure_set"]))
        == chosen["columns"]
    )
