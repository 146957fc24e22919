"""Cases in which the R package goes wrong, and we do not."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core import netmice
from tests.chains.studies import completions, hide, random_network, small_study

PRESETS = ["paper", "recommended"]


def test_a_good_predictor_is_not_lost_among_network_features():
    correlations = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=60)
        gaps = np.arange(60) < 18
        data = pd.DataFrame({"x": x, "y": np.where(gaps, np.nan, 0.8 * x + rng.normal(0, 0.6, 60))})
        fit = netmice(data, {"net": random_network(rng, 60, 0.08)}, m=3, maxit=3, seed=seed)
        correlations += [
            np.corrcoef(x[gaps], done.data["y"][gaps])[0, 1] for done in completions(fit)
        ]
    assert np.mean(correlations) > 0.65  # the truth is 0.8, and R gives 0.05


@pytest.mark.parametrize("preset", PRESETS)
def test_separation_does_not_turn_a_hierarchy_into_mutual_ties(preset):
    rng = np.random.default_rng(1)
    truth = np.triu(random_network(rng, 40, 0.2))
    opposite = tuple(rng.permutation(np.argwhere(truth.T > 0))[:26].T)
    ties = truth.copy()
    ties[opposite] = np.nan
    fit = netmice(None, {"boss": ties}, m=20, maxit=2, seed=1, preset=preset)
    drawn = [done.networks["boss"][opposite].sum() for done in completions(fit)]
    assert max(drawn) <= 8  # R fills all 26 in one imputation of five
    assert np.mean(drawn) < 1.5
    if preset == "paper":
        assert any("'reciprocity' predicts some observed cells perfectly" in e for e in fit.events)


def test_non_respondents_name_the_popular():
    rng = np.random.default_rng(2)
    truth = random_network(rng, 60, 1 / (1 + np.exp(2.3 - rng.normal(0, 1.2, 60))))
    ties = truth.copy()
    ties[:18] = np.nan
    fit = netmice(None, {"net": ties}, m=5, maxit=3, seed=1)
    received = truth[18:].sum(axis=0)
    drawn = [
        np.corrcoef(received, d.networks["net"][:18].sum(axis=0))[0, 1] for d in completions(fit)
    ]
    assert np.mean(drawn) > np.corrcoef(received, truth[:18].sum(axis=0))[0, 1] - 0.1


def test_an_undirected_pair_counts_once():
    """The imputed density then varies by the binomial error of the observed pairs plus its own."""
    rng = np.random.default_rng(3)
    ties = hide(rng, random_network(rng, 30, 0.5, directed=False), cells=0.6, directed=False)
    hidden = np.triu(np.isnan(ties))
    fit = netmice(None, {"net": ties}, m=300, maxit=1, seed=1, preset="paper", pca={"n": 0})
    densities = [chain.values["net"].mean() for chain in fit.chains]
    observed = 30 * 29 / 2 - hidden.sum()
    once = np.sqrt(0.25 / observed + 0.25 / hidden.sum())
    assert 0.92 * once < np.std(densities) < 1.4 * once  # counting twice gives 0.76


@pytest.mark.parametrize("method", ["norm", "norm.nob", "norm.boot", "norm.predict"])
def test_empty_and_aliased_designs_give_sensible_values(method):
    rng = np.random.default_rng(4)
    age = np.where(np.arange(40) < 8, np.nan, rng.normal(35, 8, 40))
    alone = pd.DataFrame({"age": age})
    twice = alone.assign(department=rng.choice(["eng", "hr", "sales"], 40))
    for data, models in ((alone, None), (twice, ["age ~ department"])):
        fit = netmice(data, m=20, maxit=1, seed=1, preset="paper", method=method, models=models)
        means = [done.data["age"][:8].mean() for done in completions(fit)]
        assert np.std(means) < 6  # R: 368, or no values at all
        assert abs(np.mean(means) - np.nanmean(age)) < 4


def test_equal_scores_do_not_collapse_the_donor_pool():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        truth = rng.poisson(0.35, (40, 40)).astype(float)
        ties = hide(rng, truth, rows=0.3)
        fit = netmice(None, {"advice": ties}, m=8, maxit=2, seed=seed, preset="paper")
        assert np.mean([chain.values["advice"] for chain in fit.chains]) == pytest.approx(
            0.35, abs=0.07
        )
    values = pd.DataFrame({"x": np.where(np.arange(200) < 100, np.nan, np.arange(200.0))})
    done = completions(netmice(values, m=1, maxit=1, seed=1, preset="paper"))[0]
    assert done.data["x"][:100].nunique() > 40  # R: at most 5


def test_imputed_values_are_possible_ones():
    data, networks = small_study()
    data["team"] = data["team"].map({"red": 1, "green": 5, "blue": 9})
    fit = netmice(
        data, networks, m=2, maxit=2, seed=1, preset="paper", method="norm",
        net_update="simultaneous", attr_types={"team": "multinomial"},
    )  # fmt: skip
    assert fit.methods["team"] == "polyreg"
    for done in completions(fit):
        assert set(done.data["smokes"]) == {0, 1}
        assert set(done.data["team"]) == {1, 5, 9}
        assert set(done.networks["friends"].ravel()) == {0, 1}
        assert set(done.networks["advice"].ravel()) == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("scheme", ["rehearsed", "gibbs", "simultaneous"])
def test_an_undirected_network_with_blank_rows_stays_undirected(scheme):
    rng = np.random.default_rng(5)
    truth = random_network(rng, 40, 0.29, directed=False, weighted=True)
    ties = truth.copy()
    ties[:20] = np.nan
    fit = netmice(None, {"net": ties}, m=6, maxit=2, seed=1, preset="paper", net_update=scheme)
    drawn = np.array([done.networks["net"] for done in completions(fit)])
    assert (drawn == drawn.transpose(0, 2, 1)).all()
    assert (drawn[:, :20, 20:] == truth[:20, 20:]).all()
    assert (drawn % 1 == 0).all()
    assert (drawn[:, :20, :20] > 0).mean() == pytest.approx(0.28, abs=0.08)  # R's averaging: 0.5


def test_chains_of_neighbouring_seeds_differ():
    data, networks = small_study()
    chains = [c for seed in (1, 2) for c in netmice(data, networks, m=2, maxit=1, seed=seed).chains]
    assert len({chain.values["friends"].tobytes() for chain in chains}) == 4


def test_a_labelled_mask_is_reordered_with_its_network():
    rng = np.random.default_rng(6)
    ids = [f"p{k}" for k in range(16)]
    apart = (np.arange(16) < 5)[:, None] != (np.arange(16) < 5)
    ties = pd.DataFrame(hide(rng, random_network(rng, 16, 0.7) * ~apart, rows=0.4), ids, ids)
    data = pd.DataFrame({"who": rng.permutation(ids), "x": rng.normal(size=16)})
    mask = pd.DataFrame(apart, ids, ids).iloc[::-1, ::-1]
    fit = netmice(data, {"net": ties}, id="who", structural=mask, m=2, maxit=2, seed=1)
    for done in completions(fit):
        completed = done.networks["net"].loc[ids, ids].to_numpy()
        assert not completed[apart].any()
        assert completed[ties.isna().to_numpy() & ~apart].mean() > 0.4
        assert list(done.networks["net"].index) == list(data["who"])
