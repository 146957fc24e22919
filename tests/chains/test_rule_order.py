"""A rule that one network needs another must not change how many ties non-respondents get."""

import numpy as np
import pytest

from netimpute_core import netmice
from tests.chains.studies import completions, random_network


@pytest.mark.parametrize("order", [("knows", "friends"), ("friends", "knows")])
@pytest.mark.parametrize("visit_order", ["networks_first", "random"])
def test_non_respondents_get_about_as_many_ties_as_the_others(order, visit_order):
    rng = np.random.default_rng(0)
    knows = random_network(rng, 60, 0.15)
    truth = {"knows": knows, "friends": knows * (rng.random(knows.shape) < 0.95)}
    silent = np.arange(60) < 18
    fit = netmice(
        None,
        {name: np.where(silent[:, None], np.nan, truth[name]) for name in order},
        m=4,
        maxit=2,
        seed=1,
        directed=True,
        net_dependence={"necessary": [("knows", "friends")]},
        visit_order=visit_order,
    )
    for name, ties in truth.items():
        drawn = np.mean([each.networks[name][silent].sum() for each in completions(fit)])
        assert drawn == pytest.approx(ties[~silent].sum() * 18 / 42, rel=0.3)


@pytest.mark.parametrize("weighted", [False, True])
def test_implied_ties_do_not_make_a_non_respondent_look_active(weighted):
    drawn = true = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        knows = random_network(rng, 60, 0.15 * rng.gamma(2, 0.5, (60, 1)), weighted=weighted)
        friends = (knows > 0) & (rng.random(knows.shape) < 0.6)
        silent = (np.arange(60) < 18)[:, None]
        networks = {"knows": np.where(silent, np.nan, knows), "friends": friends * 1.0}
        rule = {"necessary": [("knows", "friends")]}
        fit = netmice(None, networks, m=1, maxit=2, seed=seed, directed=True, net_dependence=rule)
        drawn += np.count_nonzero(completions(fit)[0].networks["knows"][silent & ~friends])
        true += np.count_nonzero(knows[silent & ~friends])
    assert drawn / true == pytest.approx(1, abs=0.33)
