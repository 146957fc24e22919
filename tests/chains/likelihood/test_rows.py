"""With fixed odds and a fixed outcome, rows of ties follow the distribution got by enumeration."""

from itertools import permutations, product

import numba
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, log_expit
from scipy.stats import ks_2samp

from netimpute_core.chains.likelihood.outcomes import follows_from_own_ties
from netimpute_core.measures.features import Features, list_features
from netimpute_core.study.build import build_study
from netimpute_core.ties.outcomes import KINDS, measure, no_outcomes
from netimpute_core.ties.rehearsed.board import SHORT_ROW, WHOLE, make_row
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.fill import Odds, fill
from netimpute_core.ties.rehearsed.rehearsal import find_gaps, make_board
from netimpute_core.ties.rehearsed.statistics import Statistics
from tests.chains.likelihood.fixed import assert_drawn_from, handed_over
from tests.chains.studies import hide, random_network

X, Y = np.array([0.5, -1.0, 2.0, -1.5, 1.0]), np.array([1.5, -0.5, 0.3, 1.6, 0.0])
FORMULA, SLOPES, SPREAD = "y ~ I(net_total_degree^2) + net_x_alter_mean", (0.12, 0.7), 0.8


def draw_rows(task, personal, live, times, far_chance=1.0):
    """Times by gaps. Each draw goes on from the last, among three new rows and the old one."""
    gaps, rng = find_gaps(task), np.random.default_rng(0)
    board = make_board(task, gaps)._replace(hidden=gaps.hidden, whole=gaps.whole, limit=task.limit)
    covariates, row = Covariates(task, gaps.choices[0]), make_row(board)
    slopes = np.array([live.get(name, 0.0) for name in Statistics._fields])
    bounds = np.outer([-99.0, 99.0], np.ones(len(slopes)))
    pairwise = np.zeros(covariates.pair_count, np.float32)
    odds = Odds(slopes, bounds, pairwise, personal, np.zeros((0, 1)), far_chance)
    fixed = board, row, covariates.pairwise, odds, gaps.listed, gaps.sure
    outcomes, draws = task.outcomes or no_outcomes(), np.zeros((times, len(task.senders)), int)
    for draw in draws:
        draw[fill(*fixed, rng.permutation(gaps.rows), outcomes, 3, True, rng)] = 1
        board.by_block[WHOLE] = 0
    return draws


def tiny(n, known, absent, directed):
    """The task, the ties with NaN in their gaps, and every way to fill those."""
    ties = np.zeros((n, n))
    ties[tuple(np.transpose(known))] = 1
    ties[absent] = np.nan
    ties = ties if directed else np.maximum(ties, ties.T)
    np.fill_diagonal(ties, 0)
    data = pd.DataFrame({"x": X[:n], "y": Y[:n]})
    task, _ = handed_over(data, ties, SLOPES, SPREAD, models=[FORMULA], directed=directed)
    return task, np.nan_to_num(ties), list(product((0, 1), repeat=len(task.senders)))


def completed(task, known, state):
    ties = known.copy()
    ties[task.senders, task.receivers] = state
    return ties if task.directed else np.maximum(ties, ties.T)


def outcome_likelihood(task, known, state):
    """By person. Where nobody is tied to her, the mean of the others at the start stands in."""

    def terms(ties):
        both = ties + ties.T if task.directed else ties
        with np.errstate(invalid="ignore"):
            return both.sum(axis=1), both @ X[: len(ties)] / both.sum(axis=1)

    degree, peers = terms(completed(task, known, state))
    peers[degree == 0] = np.nanmean(terms(known)[1])
    return -0.5 * ((Y[: len(known)] - SLOPES[0] * degree**2 - SLOPES[1] * peers) / SPREAD) ** 2


@pytest.mark.parametrize("directed", [True, False])
def test_two_rows_that_bear_on_the_same_outcomes(directed):
    task, known, states = tiny(4, [(2, 3), (3, 1)], [0, 1], directed)
    own = np.array([-0.6, 0.2, 0.5, -0.7])
    personal = np.array([own[::-1] if directed else own, own])
    scores = personal[0, task.senders] + personal[1, task.receivers]
    parts = []
    for state in states:
        outcome = outcome_likelihood(task, known, state)
        parts.append([scores @ state, outcome[:2].sum(), outcome[2:].sum()])
    assert_drawn_from(draw_rows(task, personal, {}, 12_000), states, parts, 0.04)


@pytest.mark.parametrize("directed", [True, False])
def test_a_row_whose_ties_depend_on_each_other(directed):
    task, known, states = tiny(5, [(1, 2), (3, 4), (4, 0)], [0], directed)

    def chance(state, order):
        """Of the row, if its cells come in this order."""
        ties, log = known.copy(), 0.0
        for j in order:
            either = np.maximum(ties, ties.T)
            score = -0.8 + 1.5 * ties[j, 0] + 2.0 * (either[0] @ either[j] > 0)
            ties[0, j] = state[j - 1]
            log += log_expit(score if ties[0, j] else -score)
        return np.exp(log)

    parts = [
        [
            np.log(sum(chance(state, order) for order in permutations(range(1, 5)))),
            outcome_likelihood(task, known, state).sum(),
        ]
        for state in states
    ]
    live = {"reciprocity": 1.5, "any_shared": 2.0}
    assert_drawn_from(draw_rows(task, np.full((2, 5), -0.4), live, 8000), states, parts, 0.035)


@pytest.mark.parametrize("directed", [True, False])
def test_skipping_through_far_cells_draws_as_visiting_all_does(directed):
    """A new tie brings further people within reach, whose cells have to be visited after all."""
    n, times, rng = SHORT_ROW + 72, 2500, np.random.default_rng(1)
    ties = random_network(rng, n, 0.012 if directed else 0.024, directed)
    ties[:2] = np.nan
    ties = ties if directed else np.maximum(ties, ties.T)
    np.fill_diagonal(ties, 0)
    task, _ = handed_over(None, ties, directed=directed)
    personal = np.array([np.full(n, -4.8), rng.uniform(-1, 0, n)])
    live = {"within_three_steps": 1.2, "any_shared": 1.8, "reciprocity": 2.0}
    skipping, visiting = (
        draw_rows(task, personal, live, times, bound) for bound in (expit(-4.8), 1.0)
    )
    counts = skipping.sum(axis=1), visiting.sum(axis=1)
    assert counts[1].mean() > 1.25 * expit(personal[:, task.receivers].sum(axis=0)).sum()
    assert ks_2samp(*counts).pvalue > 0.01
    assert counts[0].mean() == pytest.approx(counts[1].mean(), rel=0.05)
    first, second = skipping.sum(axis=0), visiting.sum(axis=0)
    assert np.mean((first - second) ** 2 / (first + second)) < 1.25


@numba.njit
def measured(outcomes, seating):
    values = np.empty((len(outcomes.kinds), seating.shape[1]))
    for f in range(values.shape[0]):
        for h in range(values.shape[1]):
            values[f, h] = measure(outcomes, seating, f, h)
    return values


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [True, False])
def test_the_kernels_measures_are_those_of_the_formulas(directed, weighted):
    """In two classes that are mixed in the table, each wider than a machine word."""
    rng, n = np.random.default_rng(2), 150
    room = rng.permutation(n) % 2
    team = pd.Categorical(rng.choice(list("abc"), n), list("cab"))
    data = pd.DataFrame({"x": rng.normal(size=n), "team": team, "y": rng.normal(size=n)})
    ties = random_network(rng, n, 0.04, directed, weighted)
    ties = np.where(room[:, None] == room, hide(rng, ties, cells=0.05, directed=directed), 0)
    study = build_study(data, {"net": ties})
    features = [
        each
        for each in list_features(study, "full")
        if each.attribute != "y" and follows_from_own_ties(each, study.networks["net"])
    ]
    if directed and not weighted:
        assert {each.measure for each in features} == set(KINDS[1:])
    formula = "y ~ " + " + ".join(each.name for each in features)
    task, _ = handed_over(data, ties, models=[formula], structural=room[:, None] != room)
    assert task.current.known.blocks.count == 2
    wanted = Features({"net": task.current.graph}, task.attributes)
    found = measured(task.outcomes, task.current.known.seating)
    for feature, values in zip(features, found, strict=True):
        np.testing.assert_allclose(
            values, wanted.column(feature).values, atol=1e-12, err_msg=feature.name
        )
