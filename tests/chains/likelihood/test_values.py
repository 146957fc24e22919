"""Three people who are tied to each other lack x. Their draws follow the distribution got by enumeration."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_expit

from netimpute_core import complete_netmice, netmice
from netimpute_core.chains.likelihood.choosing import choose
from netimpute_core.methods.base import Candidates
from tests.chains.likelihood.fixed import assert_drawn_from, handed_over

PEOPLE, SWEEPS, WEIGHT = np.arange(3), 12_000, 0.8
NAMED = [(1, 2, 3), (0, 2), (0, 5), (1, 6), (2, 7), (0, 8), (3, 1), (4, 5), (5, 2)]
TIES = np.array([[j in named for j in range(9)] for named in NAMED], float)
CODES = np.array([0, 1, 2, 0, 1, 2])  # of the six who answered
Z = np.array([1.0, -1.5, 0.5, 0.2, -0.3, 1.2, -1, 0.7, 0.1])
OWN_MODEL = np.array([[0.5, 0.3, 0.2], [0.2, 0.3, 0.5], [0.3, 0.4, 0.3]])
STATES = list(product(range(3), repeat=3))


def tie_likelihood(homophily, codes):
    """Each pair has a Poisson number of one-way and of mutual ties, in step with its attraction."""
    total = 0.0
    for kind, tied in enumerate([TIES + TIES.T == 1, TIES + TIES.T == 2]):
        rate = homophily.usual[kind, 0] / homophily.typical[kind, 0]
        means = rate * homophily.attraction[kind][np.ix_(codes, codes)]
        total += np.triu(tied * np.log(means) - means, 1).sum()
    return total


def check(given, numbers, outcome_likelihood, offer):
    """`offer` gives the candidates, as codes, for the present ones."""
    homophily, outcomes = given[4], given[6]
    apart = np.abs(np.arange(3)[:, None] - np.arange(3))
    homophily.log_attraction[:] = [-0.6 * apart, -0.9 * apart]
    homophily.attraction[:] = np.exp(homophily.log_attraction)
    homophily.pools[:, 0] = homophily.attraction[:, homophily.bins].sum(axis=1)
    rng, weights = np.random.default_rng(0), np.full(4, WEIGHT)
    draws = [homophily.bins[:3].copy()]
    for _ in range(SWEEPS):
        offered = offer(rng).including(draws[-1])[0]
        bins = offered.values.astype(np.int64)
        about = PEOPLE, numbers[bins], bins, offered.log_weights
        draws.append(
            numbers.searchsorted(choose(*about, homophily, weights, outcomes, rng.random(3)))
        )
    parts = []
    for state in STATES:
        codes = np.append(state, CODES)
        outcome = outcome_likelihood(numbers[codes])
        own = np.log(OWN_MODEL[PEOPLE, state]).sum()
        parts.append(
            [own, WEIGHT * tie_likelihood(homophily, codes), outcome[:3].sum(), outcome[3:].sum()]
        )
    assert_drawn_from(draws, STATES, parts, 0.035)


def test_numbers_from_a_few_candidates_and_the_last_value():
    numbers, y = np.array([-1.0, 0.0, 2.0]), np.array([1.0, 0.5, -0.5, 0.8, 1.5, -1, 0, 0.4, 1.2])
    data = pd.DataFrame({"x": [*[np.nan] * 3, *numbers[CODES]], "z": Z, "y": y})
    formula = "y ~ x * z + net_x_alter_mean_out"
    _, given = handed_over(data, TIES, (0.3, -0.2, 0.9, 0.5), 1.2, models=[formula])

    def likelihood(x):
        mean = 0.3 * x - 0.2 * Z + 0.9 * TIES @ x / TIES.sum(axis=1) + 0.5 * x * Z
        return -0.5 * ((y - mean) / 1.2) ** 2

    def offer(rng):
        codes = (rng.random((3, 5, 1)) > OWN_MODEL.cumsum(axis=1)[:, None, :2]).sum(axis=2)
        return Candidates(codes * 1.0, np.zeros((3, 5)), sampled=True)

    check(given, numbers, likelihood, offer)


def test_categories_with_a_yes_or_no_outcome():
    y = np.array([1, 0, 1, 1, 0, 0, 1, 0, 1])
    data = pd.DataFrame({"x": [*[None] * 3, *np.array(list("abc"))[CODES]], "z": Z, "y": y})
    slopes = (0.5, -0.6, 0.2, 2.0, 1.0, -0.8)
    _, given = handed_over(data, TIES, slopes, 0.0, models=["y ~ x * z + net_x_ei_index"])

    def likelihood(x):
        both, b, c = TIES + TIES.T, x == 1, x == 2
        ei = 1 - 2 * (both * (x[:, None] == x)).sum(axis=1) / both.sum(axis=1)
        return log_expit((2 * y - 1) * (slopes @ np.array([b, c, Z, ei, b * Z, c * Z])))

    every = Candidates(np.tile(np.arange(3.0), (3, 1)), np.log(OWN_MODEL), sampled=False)
    check(given, np.arange(3.0), likelihood, lambda _: every)


@pytest.mark.parametrize("visit_order", [None, "random"])
def test_an_outcome_is_drawn_after_what_it_follows_from(visit_order):
    """Its causes are drawn without its imputed values, so drawn before them it would lose its link."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=400)
    between = 0.3 * x + rng.normal(size=400)
    data = pd.DataFrame({"y": 0.5 * between + rng.normal(0, 0.9, 400), "between": between, "x": x})
    data.loc[:199, ["y", "between"]] = np.nan
    options = {"visit_order": visit_order} if visit_order else {}
    formulas = ["y ~ between", "between ~ x"]
    fit = netmice(data, models=formulas, m=6, maxit=3, seed=1, ncores=1, **options)
    for k in range(fit.m):
        assert complete_netmice(fit, k + 1).data[:200].corr()["y"]["between"] > 0.2
