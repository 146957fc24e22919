"""Selections against R's. Correlations agree to 1e-9."""

import numpy as np
import pytest

from netimpute_core import netquickpred
from netimpute_core.measures import features
from netimpute_core.measures.homophily import homophily_block
from tests.measures.by_definition import indices_as_in_r
from tests.support import paper_example, reference_json, reference_matrix, reference_table

PAPER = reference_json("selection/netquickpred_paper_example.json")
CHAIN = reference_json("selection/netquickpred_chain.json")


def run_paper_case(case):
    data, networks = paper_example()
    return netquickpred(
        data, {name: networks[name] for name in case["networks"]}, **case["arguments"]
    )


def assert_equals_r(selection, case, skip=()):
    assert list(selection.targets) == case["targets"]
    assert (selection.keep, selection.drop) == (case["keep"], case["drop"])
    assert list(selection.predictors) == list(case["models"])
    for target, model in case["models"].items():
        entry = selection.predictors[target]
        expected = [k for k, name in enumerate(model["predictors"]) if name not in skip]
        assert entry.kind == model["kind"]
        assert list(entry.units) == [model["predictors"][k] for k in expected], target
        assert list(entry.step.values()) == [model["step"][k] for k in expected]
        relevance = [model["relevance"][k] for k in expected]
        assert list(entry.relevance.values()) == pytest.approx(relevance, abs=1e-9)
        if entry.kind == "attribute":
            assert len(entry.predictors) == model["n_attributes"]
        else:
            assert (entry.attrs, entry.nets) == (
                model["source_attributes"],
                model["source_networks"],
            )


@pytest.fixture
def r_indices(monkeypatch):
    """R counts partners of unknown category in the E-I and Blau indices. We leave them out."""

    def block(graph, attribute):
        values = homophily_block(graph, attribute)
        if attribute.levels is not None:
            ties = graph.outgoing.sparse().toarray()
            values[:2] = indices_as_in_r(ties, attribute.values)
        return values

    monkeypatch.setattr(features, "homophily_block", block)


@pytest.mark.usefixtures("r_indices")
@pytest.mark.parametrize("name", PAPER)
def test_paper_example_equals_r_given_its_indices(name):
    assert_equals_r(run_paper_case(PAPER[name]), PAPER[name])


@pytest.mark.parametrize("name", ["paper_call", "no_networks"])
def test_paper_example_equals_r_as_it_is(name):
    assert_equals_r(run_paper_case(PAPER[name]), PAPER[name])


@pytest.mark.parametrize("name", ["all_relevances", "all_relevances_no_missingness_screen"])
def test_only_the_indices_of_the_incomplete_category_differ_from_r(name):
    selection, differing = run_paper_case(PAPER[name]), set()
    for target, model in PAPER[name]["models"].items():
        ours = selection.predictors[target].relevance
        assert list(ours) == model["predictors"]
        same = np.isclose(list(ours.values()), model["relevance"], rtol=0, atol=1e-9)
        differing |= set(np.array(model["predictors"])[~same])
    assert differing == {
        f"{network}_department_{index}_index"
        for network in ("friends", "advice")
        for index in ("ei", "blau")
    }


@pytest.mark.parametrize("name", CHAIN)
def test_chain_equals_r_but_an_undirected_tie_does_not_predict_itself(name):
    data = reference_table("selection/chain_attributes.csv")
    contact = reference_matrix("selection/chain_contact.csv")
    selection = netquickpred(data, {"contact": contact}, **CHAIN[name]["arguments"])
    assert_equals_r(selection, CHAIN[name], skip={"reciprocity"})


def test_the_printed_selection_is_the_papers():
    printed = reference_json("paper_example/printed.json")["netquickpred"]
    selection = netquickpred(*paper_example(), **printed["arguments"])
    assert (
        selection.predictors["performance"].net_features
        == printed["performance"]["network_features"]
    )
    assert selection.predictors["friends"].dyad_terms == printed["friends"]["dyad_terms"]
    assert list(selection.dropped) == printed["dropped"]
    text = repr(selection)
    assert "mincor: 0.4  steps: 3  collinearity: pairwise (threshold 0.9)" in text
    assert "- performance (attribute): 0 attributes + 5 network features\n" in text
    assert "    friends_indegree [step 1], friends_age_alter_min [step 1],\n" in text
    assert "- friends (network): 2 dyad terms\n" in text
