import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from netimpute_core import NetimputeError, continue_netmice, netmice
from netimpute_core.chains.run import with_shift
from netimpute_core.chains.shift import shifted_codes
from tests.chains.studies import assert_same_results, completions, hide, random_network, small_study

EVERY_KIND = {"age": -3.5, "smokes": 1.0, "friends": 2.0, "advice": 0.5}


def run(**options):
    return netmice(*small_study(), **{"m": 2, "maxit": 3, "seed": 1, "ncores": 1} | options)


def ties_with_gaps(directed):
    rng = np.random.default_rng(0)
    return hide(rng, random_network(rng, 60, 0.08, directed), rows=0.25, directed=directed)


@pytest.mark.parametrize("maxit", [1, 6])
def test_a_number_is_shifted_once_and_nothing_else_moves(maxit):
    plain, shifted = run(maxit=maxit), run(maxit=maxit, shift={"age": -3.5})
    gaps = small_study()[0]["age"].isna()
    for before, after in zip(completions(plain), completions(shifted), strict=True):
        wanted = before.data.assign(age=before.data["age"] - 3.5 * gaps)
        pd.testing.assert_frame_equal(after.data, wanted)
        np.testing.assert_equal(after.networks, before.networks)


@pytest.mark.parametrize("log_odds", [-4, -1, 0.7, 4])
def test_each_persons_own_log_odds_are_shifted(log_odds):
    rng, chances = np.random.default_rng(0), np.repeat([[0.1], [0.5], [0.8]], 20_000, axis=1)

    def redraw():
        return (rng.random(chances.size) < chances.ravel()) * 1.0

    shares = shifted_codes(redraw(), log_odds, redraw, rng).reshape(chances.shape).mean(axis=1)
    np.testing.assert_allclose(shares, expit(logit(chances[:, 0]) + log_odds), atol=0.012)


@pytest.mark.parametrize("log_odds", [-1.5, 1.5])
def test_two_categories_are_shifted_towards_the_second(log_odds):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"smokes": rng.choice(["no", "yes"], 1500), "noise": rng.normal(size=1500)})
    data.loc[:499, "smokes"] = None
    fit = netmice(data, m=4, maxit=2, seed=1, ncores=1, shift={"smokes": log_odds})
    answers = np.array([each.data["smokes"] for each in completions(fit)])
    before = logit(np.mean(data["smokes"][500:] == "yes"))
    assert logit(np.mean(answers[:, :500] == "yes")) - before == pytest.approx(log_odds, abs=0.25)
    assert (answers[:, 500:] == data["smokes"][500:].to_numpy()).all()


@pytest.mark.parametrize("directed", [True, False])
def test_the_odds_of_imputed_ties_are_multiplied(directed):
    ties = ties_with_gaps(directed)
    gaps, plain = np.isnan(ties), netmice(None, {"net": ties}, m=2, maxit=3, seed=1, ncores=1)
    for factor in (0, 0.4, 2.5):
        shifted = with_shift(plain, {"net": factor})
        for pair in zip(completions(plain), completions(shifted), strict=True):
            before, after = (each.networks["net"] for each in pair)
            wanted = expit(logit(before[gaps].mean()) + np.log(factor)) if factor else 0
            assert after[gaps].sum() == pytest.approx(wanted * gaps.sum(), abs=2)
            assert ((after - before) * (factor - 1) >= 0).all()
            np.testing.assert_array_equal(after[~gaps], ties[~gaps])
            assert directed or (after == after.T).all()


@pytest.mark.parametrize("directed", [True, False])
def test_added_ties_keep_to_a_limit(directed):
    ties = ties_with_gaps(directed)
    limit = int(np.nansum(ties, axis=1).max()) + (not directed)
    options = {"m": 2, "maxit": 2, "seed": 1, "ncores": 1, "nomination_limit": limit}
    fit = netmice(None, {"net": ties}, shift={"net": 1.3}, **options)
    assert max(each.networks["net"].sum(axis=1).max() for each in completions(fit)) == limit
    with pytest.raises(NetimputeError, match="too little room"):
        with_shift(fit, {"net": 20})


@pytest.mark.parametrize("shift", [{"close": 3}, {"known": 0.3}, {"close": 3, "known": 0.5}])
def test_shifted_networks_keep_their_rules(shift):
    rng = np.random.default_rng(0)
    known = random_network(rng, 40, 0.4)
    close, gaps = known * (rng.random((40, 40)) < 0.2), hide(rng, 0 * known, rows=0.3)
    rule = {"necessary": [["known", "close"]]}
    networks = {"known": known + gaps, "close": close + gaps}
    fit = netmice(None, networks, net_dependence=rule, shift=shift, m=2, maxit=2, seed=1, ncores=1)
    for each in completions(fit):
        assert (each.networks["close"] <= each.networks["known"]).all()


def test_ten_iterations_continued_by_ten_equal_twenty():
    first, whole = (run(m=1, maxit=maxit, shift=EVERY_KIND) for maxit in (10, 20))
    assert_same_results(continue_netmice(first, 10), whole)


def test_shifting_a_finished_run_equals_a_run_with_that_shift():
    plain, shifted = run(), run(shift=EVERY_KIND)
    assert_same_results(with_shift(plain, EVERY_KIND), shifted)
    assert_same_results(with_shift(shifted, {"age": 1}), run(shift={"age": 1}))
    assert_same_results(with_shift(shifted, {}), plain)
    assert_same_results(run(shift={"age": 0, "friends": 1}), plain)


@pytest.mark.parametrize(
    ("shift", "words"),
    [
        ({"agee": 1}, "Did you mean 'age'"),
        ({"whole": 1}, "Nothing of 'whole' is imputed"),
        ({"team": 1}, "3 categories"),
        ({"smokes": 4.5}, "from -4 to 4"),
        ({"friends": -1}, "from 0 to 20"),
        ({"friends": 21}, "from 0 to 20"),
        ({"age": np.nan}, "shift"),
        ({"age": "2"}, "shift"),
        (2, "shift"),
    ],
)
def test_a_shift_that_makes_no_sense_is_refused(shift, words):
    data, networks = small_study()
    with pytest.raises(NetimputeError, match=words):
        netmice(data.assign(whole=np.arange(30.0) % 7), networks, shift=shift, m=1, maxit=1)
