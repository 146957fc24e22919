"""The recommended models against simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netimpute_core import continue_netmice, netmice
from netimpute_core.chains.likelihood.tails import with_tails
from tests.chains.studies import assert_same_results, completions, hide, random_network
from tests.reading.support import read
from tests.support import PUBLIC_DATA, needs_public_data


def clustered(rng, n, degree):
    place = rng.random(n)
    affinity = np.exp(-np.abs(place[:, None] - place) * n / 6)
    np.fill_diagonal(affinity, 0)
    ties = rng.random((n, n)) < affinity * degree * n / affinity.sum()
    return (ties | ties.T & (rng.random((n, n)) < 0.5)).astype(float)


@pytest.mark.parametrize("directed", [True, False])
def test_non_respondents_get_the_right_number_of_ties(directed):
    drawn = true = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        truth = clustered(rng, 150, 2.5)
        truth = truth if directed else np.maximum(truth, truth.T)
        ties = hide(rng, truth, rows=0.2, directed=directed)
        fit = netmice(None, {"net": ties}, m=3, maxit=3, seed=seed)
        drawn += np.mean([done.networks["net"][np.isnan(ties)].sum() for done in completions(fit)])
        true += truth[np.isnan(ties)].sum()
    assert drawn / true == pytest.approx(1, abs=0.12)


def test_ties_do_not_snowball_in_a_sparse_network_with_hubs():
    """One person's drawn ties make the next more likely, which must not run away."""
    for seed in range(3):
        rng = np.random.default_rng(seed)
        appeal = rng.lognormal(0, 0.7, 200)
        truth = random_network(rng, 200, np.outer(appeal, appeal) / 160, directed=False)
        ties = hide(rng, truth, rows=0.2, directed=False)
        fit = netmice(None, {"net": ties}, m=1, maxit=40, seed=seed)
        assert fit.net_imp_mean["value"].max() < 2.2 * np.nanmean(ties)


def waves_of_friends(rng, n=300):
    """Cliques that last, and room for twelve names. Half the people miss most of the four waves."""
    clique, drifters = rng.integers(n // 25, size=n), rng.random(n) < 0.5
    appeal = rng.lognormal(0, 0.6, n)
    chance = (0.003 + 0.15 * (clique[:, None] == clique)) * np.outer(appeal, appeal) / 2
    truth, waves = random_network(rng, n, chance), {}
    for k in range(4):
        truth = np.where(rng.random((n, n)) < 0.4, truth, random_network(rng, n, chance))
        truth = np.maximum(truth, truth.T * (rng.random((n, n)) < 0.3))
        truth *= truth.cumsum(axis=1) <= 12
        absent = drifters & (rng.random(n) < 0.7)
        waves[f"wave{k}"] = np.where(absent[:, None] & ~np.eye(n, dtype=bool), np.nan, truth)
    return waves


def assert_like_the_respondents(fit):
    for name, network in fit.study.networks.items():
        absent = network.missing.any(axis=1)
        sent = np.array([np.asarray(each.networks[name]).sum(axis=1) for each in completions(fit)])
        assert sent[:, absent].mean() == pytest.approx(sent[:, ~absent].mean(), rel=0.35)
        assert sent[:, absent].max() < 1.4 * sent[:, ~absent].max()


def test_ties_do_not_snowball_from_wave_to_wave():
    waves = waves_of_friends(np.random.default_rng(0))
    assert_like_the_respondents(netmice(None, waves, m=3, maxit=10, seed=1))


@needs_public_data
def test_ties_do_not_snowball_in_a_real_school():
    path = PUBLIC_DATA / "formats" / "nominations" / "03-sns.dta"
    study = read({path.name: path.read_bytes()}, rows={"school": ["113"]}).study
    waves = {name: each.ties for name, each in study.in_one_block().networks.items()}
    # The absent are named half as often as the others, so only pupils that we hide have a known truth.
    rng = np.random.default_rng(0)
    chosen = rng.random(study.size) < 0.2
    hidden = {name: chosen & (rng.random(study.size) < 0.7) for name in waves}
    gapped = {name: np.where(hidden[name][:, None], np.nan, each) for name, each in waves.items()}
    completed = completions(netmice(None, gapped, m=3, maxit=10, seed=1))
    true, drawn = [], []
    for name, ties in waves.items():
        known = hidden[name] & (np.isnan(ties).sum(axis=1) <= 1)
        true += np.nansum(ties[known], axis=1).tolist()
        for each in completed:
            drawn += np.asarray(each.networks[name])[known].sum(axis=1).tolist()
    assert np.mean(drawn) == pytest.approx(np.mean(true), rel=0.15)
    assert np.std(drawn) == pytest.approx(np.std(true), rel=0.2)


@pytest.mark.parametrize("declared", [False, True])
def test_an_answer_that_never_changes_is_taken_from_whichever_wave_has_it(declared):
    rng = np.random.default_rng(0)
    girl, names = rng.random(200) < 0.5, [f"girl{k}" for k in range(1, 6)]
    answered = rng.random((200, 5)) < 0.9
    answered[:40] = np.arange(5) == np.repeat([0, 4], 20)[:, None]
    data = pd.DataFrame(np.where(answered, girl[:, None], np.nan), columns=names)
    waves = {"waves": {"girl": names}} if declared else {}
    net = {"net": random_network(rng, 200, 0.02)}
    fit = netmice(data, net, m=4, maxit=8, seed=1, **waves)
    drawn = np.array([each.data[names].to_numpy(float) for each in completions(fit)])
    assert (drawn != girl[:, None])[:, ~answered].mean() < 0.03


def test_far_too_many_imputed_ties_get_a_warning():
    rng = np.random.default_rng(0)
    fit = netmice(
        None, {"net": hide(rng, random_network(rng, 80, 0.1), rows=0.25)}, m=1, maxit=1, seed=1
    )
    full = replace(fit.chains[0], values={"net": np.ones_like(fit.chains[0].values["net"])})
    assert "as dense" not in repr(fit)
    assert "times as dense as the observed part" in repr(replace(fit, chains=(full,)))


def test_people_name_as_many_as_the_limit_allows_if_the_others_did():
    rng = np.random.default_rng(1)
    scores = rng.random((60, 60)) + 9 * np.eye(60)
    truth = (scores.argsort(axis=1).argsort(axis=1) < 3).astype(float)
    ties = hide(rng, truth, rows=0.25)
    absent = np.isnan(ties).any(axis=1)
    fit = netmice(None, {"best": ties}, nomination_limit=3, m=4, maxit=3, seed=1)
    named = np.array([done.networks["best"][absent].sum(axis=1) for done in completions(fit)])
    assert named.max() == 3
    assert named.mean() > 2.8


def test_a_class_that_is_absent_as_a_whole_gets_ties_like_the_others():
    rng = np.random.default_rng(2)
    data = pd.DataFrame({"class": np.repeat(list("abcdef"), 20)})
    truth = np.kron(np.eye(6), np.ones((20, 20))) * random_network(rng, 120, 0.25)
    ties = truth.copy()
    ties[:20] = np.nan
    fit = netmice(data, {"net": ties}, structural="class", m=8, maxit=3, seed=1)
    density = np.mean([done.networks["net"][:20].sum() for done in completions(fit)]) / (20 * 19)
    assert density == pytest.approx(0.25, abs=0.05)


def test_a_returned_tie_gets_a_like_weight():
    rng = np.random.default_rng(3)
    strength = random_network(rng, 60, 0.2, directed=False, weighted=True)
    truth = np.where(strength > 0, strength + (rng.random((60, 60)) < 0.3), 0)
    ties = hide(rng, truth, rows=0.2)
    drawn = completions(netmice(None, {"net": ties}, directed=True, m=1, maxit=3, seed=1))[
        0
    ].networks["net"]
    both = np.isnan(ties) & (drawn > 0) & (ties.T > 0)
    assert both.sum() > 0.9 * (np.isnan(ties) & (ties.T > 0)).sum()
    assert np.corrcoef(drawn[both], truth[both])[0, 1] > 0.7


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_categories_follow_their_predictor(preset):
    rng = np.random.default_rng(4)
    truth = rng.choice(list("abcd"), 200, p=[0.4, 0.3, 0.2, 0.1])
    centres = {"a": (0, 0), "b": (4, 0), "c": (0, 4), "d": (4, 4)}
    data = pd.DataFrame(
        [centres[each] for each in truth] + rng.normal(size=(200, 2)), columns=["x", "y"]
    )
    data["kind"] = pd.Series(truth).mask(np.arange(200) < 60)
    fit = netmice(data, m=4, maxit=3, seed=1, preset=preset)
    assert np.mean([done.data["kind"][:60] == truth[:60] for done in completions(fit)]) > 0.83


def test_waves_of_one_question_follow_the_wave_that_was_answered():
    rng = np.random.default_rng(5)
    sex = rng.integers(0, 2, 300)
    data = pd.DataFrame({f"wave{k}": (sex ^ (rng.random(300) < 0.005)) * 1.0 for k in range(4)})
    data.iloc[:60, :3] = np.nan
    fit = netmice(data, m=3, maxit=10, seed=1)
    assert np.mean([done.data["wave0"][:60] == sex[:60] for done in completions(fit)]) > 0.9


def twin_waves(seed, n=400):
    """Three waves that are nearly one variable. Those high on x often lack them all."""
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n))
    trait = 0.6 * x + 0.5 * x * z + rng.normal(0, 0.6, n)
    whole = pd.DataFrame({f"wave{k}": trait + rng.normal(0, 0.05, n) for k in range(3)})
    absent = rng.random(n) < 0.15 + 0.3 * (x > 0)
    return whole.assign(x=x, z=z), absent


@pytest.mark.parametrize("binary", [False, True])
def test_those_who_lack_all_waves_are_drawn_from_what_is_known_of_them(binary):
    whole, absent = twin_waves(1)
    if binary:
        whole.iloc[:, :3] = (whole.iloc[:, :3] > 0) * 1.0
    data = whole.copy()
    data.iloc[absent, :3] = np.nan
    fit = netmice(data, m=5, maxit=5, seed=1)
    drawn = pd.concat([done.data[absent] for done in completions(fit)]).corr()["wave2"]
    assert drawn["x"] == pytest.approx(whole[absent].corr()["wave2"]["x"], abs=0.12)
    assert drawn["wave0"] > 0.85


def test_a_twin_does_not_wash_out_the_formula_of_another():
    whole, absent = twin_waves(2)
    data = whole.copy()
    data.iloc[absent, :3] = np.nan
    fit = netmice(data, m=5, maxit=5, seed=1, models=["wave2 ~ x * z"])
    drawn = pd.concat([done.data[absent] for done in completions(fit)])
    assert np.polyfit(drawn["x"] * drawn["z"], drawn["wave2"], 1)[0] == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize("models", [None, ["total ~ x"]])
def test_a_scale_and_its_items_do_not_hold_each_other_at_their_start(models):
    rng = np.random.default_rng(4)
    x = rng.normal(size=500)
    trait = 0.8 * x + rng.normal(0, 0.6, 500)
    whole = pd.DataFrame({f"item{k}": trait + rng.normal(size=500) for k in range(4)})
    items = whole.mask((rng.random((500, 4)) < 0.08) | (rng.random((500, 1)) < 0.25))
    data = items.assign(total=items.sum(axis=1, skipna=False), x=x)
    truth = whole.assign(total=whole.sum(axis=1), x=x).corr()
    fit = netmice(data, m=5, maxit=5, seed=1, models=models)
    absent, skipped = items.isna().all(axis=1), items["item0"].isna() & items["item1"].notna()
    for rows, pair in ((absent, ("total", "x")), (skipped, ("item0", "item1"))):
        drawn = pd.concat([done.data[rows] for done in completions(fit)])
        assert drawn.corr().loc[pair] == pytest.approx(truth.loc[pair], abs=0.15)
        assert np.corrcoef(drawn["total"], drawn[list(items)].sum(axis=1))[0, 1] > 0.98


def test_a_category_and_its_dummies_do_not_hold_each_other_at_their_start():
    rng = np.random.default_rng(6)
    x = rng.normal(size=400)
    track = pd.cut(x + rng.normal(0, 0.5, 400), [-9, -0.5, 0.5, 9], labels=list("bac")).astype(str)
    data = pd.get_dummies(track, dtype=float).assign(track=track, x=x)
    absent = rng.random(400) < 0.3
    data.iloc[absent, :4] = np.nan
    drawn = pd.concat([done.data[absent] for done in completions(netmice(data, maxit=5, seed=1))])
    truth = np.corrcoef(track == "c", x)[0, 1]
    assert np.corrcoef(drawn["track"] == "c", drawn["x"])[0, 1] == pytest.approx(truth, abs=0.1)
    assert ((drawn["track"] == "c") == drawn["c"]).mean() > 0.9


def test_a_gain_and_its_posttest_are_twins_through_the_pretest():
    rng = np.random.default_rng(7)
    x, before = rng.normal(size=(2, 400))
    gain = 0.7 * x + rng.normal(0, 0.7, 400)
    absent = rng.random(400) < 0.3
    data = pd.DataFrame({"x": x, "before": before, "after": before + gain, "gain": gain})
    data.iloc[absent, 2:] = np.nan
    drawn = pd.concat([done.data[absent] for done in completions(netmice(data, maxit=5, seed=1))])
    assert drawn.corr()["gain"]["x"] == pytest.approx(0.71, abs=0.1)


def test_twins_continue_as_one_longer_run():
    data, absent = twin_waves(3, n=60)
    data.iloc[absent, :3] = np.nan
    continued = continue_netmice(netmice(data, m=2, maxit=2, seed=1), 2)
    assert_same_results(continued, netmice(data, m=2, maxit=4, seed=1))


def test_pooled_intervals_of_a_mean_cover_it():
    """Values are missing at random given x, so the observed mean is far off."""
    covered, errors = 0, []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=120)
        y = pd.Series(0.7 * x + rng.normal(0, 0.7, 120)).mask(rng.random(120) < 0.5 * (x > 0) + 0.1)
        done = completions(netmice(pd.DataFrame({"x": x, "y": y}), m=5, maxit=1, seed=seed))
        means, within = (
            [each.data["y"].mean() for each in done],
            np.mean([each.data["y"].var() / 120 for each in done]),
        )
        errors.append(np.mean(means))
        covered += abs(errors[-1]) < 2.05 * np.sqrt(within + 1.2 * np.var(means, ddof=1))
    assert covered >= 90
    assert abs(np.mean(errors)) < 0.04


@pytest.mark.parametrize(("offset", "unit"), [(1e9, 1.0), (0.0, 1e22)])
def test_a_variables_scale_does_not_hide_what_it_says_about_activity(offset, unit):
    rng = np.random.default_rng(4)
    x = rng.normal(size=150)
    truth = random_network(rng, 150, np.outer(np.exp(0.7 * x), np.full(150, 0.04)))
    ties = hide(rng, truth, rows=0.3)
    absent = np.isnan(ties).any(axis=1)
    fit = netmice(pd.DataFrame({"x": offset + unit * x}), {"net": ties}, m=2, maxit=3, seed=1)
    sent = np.mean([done.networks["net"].sum(axis=1) for done in completions(fit)], axis=0)
    assert np.corrcoef(sent[absent], x[absent])[0, 1] > 0.5


def test_a_formulas_variable_may_pass_its_range_but_no_natural_limit():
    shares = np.round(np.random.default_rng(5).uniform(3, 97, 80), 1)
    steps = with_tails(shares)
    assert 0 < steps[0] < shares.min() < shares.max() < steps[-1] < 100
    np.testing.assert_array_equal(steps, steps.round(1))
    assert with_tails(np.append(shares, shares.max()))[-1] == shares.max()
    assert with_tails(np.arange(80.0) % 7) is None
