import numpy as np
import pytest

from netimpute_core import NetimputeError, netmice
from netimpute_core.chains.rhat import rhat
from netimpute_core.study.build import build_study
from netimpute_core.study.rules import deduce
from tests.chains.studies import completions
from tests.support import as_matrix, paper_example, reference_json

RHAT = reference_json("selection/rhat.json")
RULES = reference_json("selection/net_dependence.json")


@pytest.mark.parametrize("name", RHAT)
def test_rhat_equals_r(name):
    expected = np.nan if RHAT[name]["rhat"] is None else RHAT[name]["rhat"]
    assert rhat(as_matrix(RHAT[name]["trace"])) == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", RULES)
def test_deduction_equals_r(name):
    case = RULES[name]
    networks = {key: as_matrix(rows) for key, rows in case["input"].items()}
    if case["outcome"] == "error":
        with pytest.raises(NetimputeError, match="is broken in"):
            build_study(None, networks, net_dependence=case["rules"], directed=True)
        return
    study = build_study(None, networks, net_dependence=case["rules"], directed=True)
    deduction = deduce(study.networks, study.rules)
    for key, expected in case["deduced"].items():
        np.testing.assert_array_equal(deduction.ties(study.networks[key]), as_matrix(expected))


@pytest.mark.parametrize("scheme", ["rehearsed", "gibbs", "simultaneous"])
def test_a_weighted_prerequisite_is_never_zero_beneath_an_observed_tie(scheme):
    """R only warns here, and may break the rule."""
    case = RULES["weighted_prerequisite"]
    networks = {key: as_matrix(rows) for key, rows in case["input"].items()}
    fit = netmice(
        None, networks, net_dependence=case["rules"], net_update=scheme, m=10, maxit=2, seed=1
    )
    assert all(done.networks["contact"][0, 1] in (1, 2, 3) for done in completions(fit))


def test_the_papers_call_gives_figures_like_those_printed():
    printed = reference_json("paper_example/printed.json")["netmice"]
    fit = netmice(*paper_example(), preset="paper", **printed["arguments"])
    assert fit.methods == {
        "age": "pmm",
        "department": "polyreg",
        "performance": "pmm",
        "friends": "gibbs",
    }
    ages = fit.chain_mean.query("variable == 'age'")["value"]
    assert len(ages) == 25
    assert ages.mean() == pytest.approx(
        np.mean(printed["chain_mean_age_iteration_by_chain"]), abs=3.5
    )
    means = fit.net_chain.query("network == 'friends'").groupby("statistic")["value"].mean()
    for statistic, tolerance in {
        "density": 0.003,
        "reciprocity": 0.02,
        "transitivity": 0.015,
    }.items():
        expected = np.mean(printed["friends_chain_1_by_iteration"][statistic])
        assert means[statistic] == pytest.approx(expected, abs=tolerance)
    assert "performance (pmm)" in repr(fit)
    assert "friends ~ age_ego:reciprocity" in repr(fit)
