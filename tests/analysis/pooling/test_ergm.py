import numpy as np
import pytest

from netimpute_core import NetimputeError, pool, pool_ergm
from netimpute_core.analysis.pooling import ergm_fitting
from netimpute_core.analysis.pooling.ergm import pool_ergm_model
from netimpute_core.analysis.pooling.ergm_terms import offered_terms, read_ergm
from netimpute_core.analysis.pooling.failures import Cancelled
from netimpute_core.study.build import build_study
from tests.analysis.fits import fit_with
from tests.analysis.pooling.simulated import from_r, networks
from tests.ui.support import HOSTILE_NAME

needs_ergmx = pytest.mark.skipif(not ergm_fitting.is_installed(), reason="needs ergmx")


@needs_ergmx
@pytest.mark.parametrize("case", from_r("ergm")["fits"], ids=lambda case: case["case"])
def test_it_equals_rs_ergm_within_monte_carlo_error(case):
    found = pool_ergm(networks(case["case"]), case["formula"]).coefficients
    expected = pool(case["estimates"], case["std_errors"])
    assert list(found.index) == case["terms"]
    exact = "gwesp" not in case["formula"]
    apart = (found["estimate"].to_numpy() - expected["estimate"]) / expected["std_error"]
    assert np.abs(apart).max() < (1e-3 if exact else 0.2)
    np.testing.assert_allclose(found["std_error"], expected["std_error"], 1e-3 if exact else 0.2)
    # For gwdegree, R reports 13% less than its own simulation gives.
    simulated = pool(case["estimates"], case["simulated_errors"])
    np.testing.assert_allclose(found["std_error"], simulated["std_error"], 0.12)


@needs_ergmx
def test_the_check_of_fit_sees_clustering_that_the_model_lacks():
    rng, team = np.random.default_rng(0), np.arange(48) // 6
    ties = rng.random((48, 48)) < np.where(team[:, None] == team, 0.8, 0.02)
    data = networks("open").study.table.reindex(range(48))[[]].assign(team=[f"t{k}" for k in team])
    fit = fit_with(build_study(data, {"friends": ties * (1 - np.eye(48))}), [{}, {}], seed=1)
    assert "shared partners of a tie" in pool_ergm(fit, "friends ~ edges").poorly_fitted
    found = pool_ergm(fit, "friends ~ edges + nodematch(team)")
    assert not found.poorly_fitted
    assert found.goodness_of_fit.eval("low <= observed <= high").mean() > 0.85


@needs_ergmx
@pytest.mark.parametrize(
    ("case", "terms", "words"),
    [
        ("classes", "edges + nodematch(room)", "'nodematch.room' does not vary"),
        ("open", "edges + nodecov(age) + nodeicov(age) + nodeocov(age)", "follows from other"),
        ("open", "edges + isolates", "nothing in the network counts for isolates"),
    ],
)
def test_a_model_without_estimates_is_refused(case, terms, words):
    with pytest.raises(NetimputeError, match=f"in imputation 1 because .*{words}"):
        pool_ergm(networks(case), f"friends ~ {terms}")


@needs_ergmx
@pytest.mark.filterwarnings("ignore")
def test_a_fit_that_does_not_converge_is_not_pooled(monkeypatch):
    monkeypatch.setattr(ergm_fitting, "_MOST_ITERATIONS", 1)
    with pytest.raises(NetimputeError, match="in imputation 1 because the estimation did not conv"):
        pool_ergm(networks("open"), "friends ~ edges + gwesp")


@needs_ergmx
def test_it_can_be_cancelled_within_a_fit():
    fit, calls = networks("classes"), []
    model = read_ergm(fit.study, "friends ~ edges + mutual")
    with pytest.raises(Cancelled):
        pool_ergm_model(fit, model, lambda share: calls.append(share) or len(calls) < 2)
    assert calls == [0, 0]


def test_the_library_is_named_when_it_is_lacking(monkeypatch):
    monkeypatch.setattr(ergm_fitting, "is_installed", lambda: False)
    with pytest.raises(NetimputeError, match=r"pip install .ergmx"):
        pool_ergm(networks("open"), "friends ~ edges")


def test_every_offered_term_can_be_read_whatever_the_names():
    study = networks("open").study
    table, ties = study.table.rename(columns={"age": HOSTILE_NAME}), study.networks["friends"].ties
    for study in (build_study(table, {HOSTILE_NAME + "!": ties}), networks("mutual").study):
        name = next(iter(study.networks))
        terms = offered_terms(study, name)
        assert len(read_ergm(study, f"{name!r} ~ {' + '.join(terms)}").terms) >= len(terms) > 8


def test_the_imputation_gets_the_covariates():
    text = "friends ~ edges + mutual + nodematch(~team) + nodecov('age') + edgecov(advice)"
    found = read_ergm(networks("open").study, text).pairs.formula.text
    assert found == "friends ~ team_same + age_ego + age_alter + advice_tie"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("edges + mutual", "a network, ~ and terms"),
        ("age ~ edges", "no network 'age'"),
        ("friends ~ edges + mutal", "Did you mean 'mutual'"),
        ("friends ~ edges +", "joined by"),
        ("friends ~ gwesp(0.5, fixed = FALSE)", "always fixed"),
        ("friends ~ gwesp(age)", "a decay"),
        ("friends ~ gwdegree", "undirected"),
        ("friends ~ absdiff(team)", "numeric variable"),
        ("friends ~ nodematch(team, diff = TRUE)", "at most one value"),
        ("friends ~ edgecov(__import__('os'))", "at most one value"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(NetimputeError, match=words):
        read_ergm(networks("open").study, text)


@needs_ergmx
@pytest.mark.parametrize("in_every_network", [True, False])
def test_somebody_who_has_left_changes_nothing(in_every_network):
    study, formula = (
        networks("open").completed(1),
        "friends ~ edges + nodeicov(age) + edgecov(advice)",
    )
    table, left = study.table.copy(), np.arange(45) == 0
    mask = left | left[:, None]
    mask[1, 2:9] = True
    ties = {name: each.ties * ~mask for name, each in study.networks.items()}
    table.loc[0, "age"] = np.nan
    whole = build_study(table, ties, structural=mask if in_every_network else {"friends": mask})
    rest = build_study(table[1:], {k: x[1:, 1:] for k, x in ties.items()}, structural=mask[1:, 1:])
    found, wanted = (pool_ergm(fit_with(each, [{}, {}], seed=1), formula) for each in (whole, rest))
    np.testing.assert_allclose(found.coefficients, wanted.coefficients, rtol=1e-6)
    assert found.facts == {"People": "44"}
