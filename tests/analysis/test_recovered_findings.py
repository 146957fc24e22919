import re

import igraph
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from netimpute_core import netmice
from netimpute_core.analysis.recovered_findings import (
    assortativity,
    compare,
    describe_change,
    read_findings,
)
from netimpute_core.analysis.recovery import hide_and_recover, latest_recovery
from netimpute_core.measures.graph import Graph
from netimpute_core.study.build import build_study
from tests.analysis.fits import example_fit
from tests.chains.studies import hide, random_network

HOMOPHILY, EFFECT = "Homophily on 'x' in 'net'", "Effect of 'x' on 'y'"


def survey(n=120):
    """Strong homophily on x, and a strong effect of x on y. A quarter give neither x nor ties."""
    rng = np.random.default_rng(4)
    x = rng.normal(size=n)
    ties = (rng.random((n, n)) < expit(-1.5 - 2.5 * np.abs(x[:, None] - x))) * 1.0
    absent = rng.random(n) < 0.25
    ties[absent] = np.nan
    np.fill_diagonal(ties, 0)
    data = pd.DataFrame({"x": np.where(absent, np.nan, x), "y": x + rng.normal(0, 0.6, n)})
    return data.assign(team=rng.choice(list("abc"), n)), ties


def checked(**options):
    data, ties = survey()
    options = {"m": 2, "maxit": 4, "seed": 1, "ncores": 1, "models": ["y ~ x"]} | options
    fit = netmice(data, {"net": ties}, **options)
    assert latest_recovery(fit) is None
    found = hide_and_recover(fit, 0)
    assert latest_recovery(fit) is found
    return found


@pytest.mark.parametrize("directed", [True, False])
def test_homophily_is_the_assortativity_of_what_is_known(directed):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"age": rng.integers(0, 9, 30) * 1.0, "team": rng.choice(list("abc"), 30)})
    data[:4] = None
    ties = hide(rng, random_network(rng, 30, 0.2, directed), cells=0.2, directed=directed)
    study = build_study(data, {"net": ties})
    known, graph = (
        igraph.Graph.Adjacency((ties[4:, 4:] > 0).tolist()),
        Graph.of(study.networks["net"]),
    )
    teams = pd.factorize(data["team"][4:])[0].tolist()
    assert [assortativity(graph, each) for each in study.attributes.values()] == pytest.approx(
        [known.assortativity(data["age"][4:].tolist()), known.assortativity_nominal(teams)]
    )


def test_before_rests_on_known_data_alone_and_the_findings_come_back():
    found, (data, ties) = checked().findings.set_index("finding"), survey()
    answered = data["x"].notna().to_numpy()
    among = igraph.Graph.Adjacency((ties[np.ix_(answered, answered)] > 0).tolist())
    assert found["before"].to_dict() == pytest.approx(
        found["before"].to_dict()
        | {
            EFFECT: smf.ols("y ~ x", data).fit().params["x"],
            "Reciprocity in 'net'": among.reciprocity(),
            "Clustering in 'net'": among.as_undirected().transitivity_undirected(),
        }
    )
    for name in (HOMOPHILY, EFFECT):
        assert found["after"][name] == pytest.approx(found["before"][name], rel=0.08)


def test_a_method_that_ignores_relations_is_shown_to_weaken_them():
    found = checked(method={"x": "sample"})
    reading = " ".join(found.reading_of_findings())
    assert not found.findings.set_index("finding")["held"][HOMOPHILY]
    for name in (HOMOPHILY, EFFECT):
        assert re.search(f"{name} came back \\d+% weaker", reading)


def test_a_shift_is_not_applied_to_hidden_answers():
    pd.testing.assert_frame_equal(checked(shift={"x": 3}).findings, checked().findings)


def test_a_formula_for_ties_is_checked_and_one_that_cannot_be_says_why():
    found = checked(models=["team ~ x", "net ~ x_absdiff"], maxit=2)
    effect = found.findings.iloc[0]
    assert effect["finding"] == "Effect of 'Difference in x' on 'net'"
    assert effect["before"] == pytest.approx(-2.5, abs=0.3)
    assert found.notes == ("team ~ x was not checked. 'team' has 3 categories.",)


def test_a_study_with_classes_waves_and_rules_is_checked_without_its_classes_as_a_finding():
    fit = example_fit("cohort", 1, 1)
    found = hide_and_recover(fit, 0)
    assert np.isfinite(found.values[["error", "chance"]]).all(axis=None)
    names = " ".join(found.findings["finding"])
    assert "Homophily" in names
    assert not any(f"'{group}'" in names for group in fit.study.design.nesting)


def test_each_change_gets_its_words():
    noise = np.array([-0.01, 0, 0.01])
    cases = {"3% stronger": (0.3, 0.31), "67% weaker": (-0.3, -0.1), "reversed": (0.2, -0.2)}
    cases |= {
        "higher": (0.01, 0.2),
        "with no clear change": (0.01, -0.01),
        "undefined": (np.nan, 0.1),
    }
    figures = [("homophily", k, np.append(a, b + noise)) for k, (a, b) in cases.items()]
    table = compare([*figures, ("homophily", "untouched", np.full(4, 0.2))])
    assert list(map(describe_change, table.itertuples())) == list(cases)[:5] == [*table["finding"]]
    count, strength, largest, second, advice = read_findings(table)
    assert count.startswith("For 2 of 5 findings")
    assert "22% of its strength" in strength
    assert largest == "reversed came back reversed: -0.200, where it was 0.200."
    assert second.startswith("67% weaker")
    assert "Give it as a formula" in advice
