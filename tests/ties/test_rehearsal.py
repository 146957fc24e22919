from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core import netmice
from netimpute_core.ties.known import TIE, CurrentTies
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.kernel import LOG_KNOWN, LOG_TIES, Statistics, fill
from netimpute_core.ties.rehearsed.rehearsal import make_board, run_rehearsal
from netimpute_core.ties.schemes import REHEARSED, SCHEMES
from tests.chains.studies import hide, random_network


def first_task(ties, **options):
    """What the sampler hands to the scheme."""
    tasks = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            SCHEMES,
            "rehearsed",
            replace(REHEARSED, draw=lambda task: tasks.append(task) or task.values),
        )
        netmice(None, {"net": ties}, m=1, maxit=1, seed=1, net_init="sample", **options)
    return tasks[0]


def recount(state, possible, i, j, board):
    """`state` has NaN for what is not known yet."""
    tied, known = (state > 0) * 1, np.isfinite(state) & possible
    either = tied | tied.T
    shared, reverse, unknown = either[i] @ either[j], tied[j, i], 1 - known[j, i]

    def share(person, axis):
        return (
            board.logs[LOG_TIES, tied.sum(axis)[person]]
            - board.logs[LOG_KNOWN, known.sum(axis)[person]]
        )

    degrees = np.maximum(tied.sum(0) + tied.sum(1), 1)
    row = known[i].sum() / possible[i].sum() - 0.5
    paths = [
        tied[i] @ tied[:, j],
        tied[j] @ tied[:, i],
        tied[i] @ tied[j],
        tied[:, i] @ tied[:, j],
        shared,
    ]
    left = (possible[i] & ~known[i]).sum()
    return [
        *(reverse, paths[0] > 0, unknown, *np.log1p(paths)),
        *(np.log1p((either[i] & either[j]) @ (2 * board.mean_degree / degrees)), shared > 0),
        *(share(i, 1), share(i, 0), share(j, 1), share(j, 0)),
        *(row, known[j].sum() / possible[j].sum(), known[:, j].sum() / possible[:, j].sum()),
        *(reverse * share(j, 1), reverse * np.log1p(shared), unknown * np.log1p(shared)),
        *(row * np.log1p(shared), row * share(i, 1), row * share(i, 0), reverse * share(i, 1)),
        np.log(min(board.limit - tied[i].sum(), left) / left),
    ]


@settings(max_examples=12)
@given(seed=st.integers(0, 999), n=st.sampled_from([12, 70]))
def test_the_running_statistics_equal_a_plain_recount(seed, n):
    rng = np.random.default_rng(seed)
    truth = random_network(rng, n, 4 / n)
    ties = hide(rng, truth, cells=40 / n**2)
    ties[0, 1:] = np.nan
    limit = int(truth.sum(axis=1).max())
    task = first_task(ties, nomination_limit=limit, directed=True)
    board, slopes = make_board(task), rng.normal(0, 0.7, len(Statistics()))
    bounds = np.repeat([[-3.0], [1.5]], len(Statistics()), axis=1)
    order = rng.permutation(len(task.senders))
    senders, receivers, offsets = (
        task.senders[order],
        task.receivers[order],
        rng.normal(size=(len(order), 1)),
    )

    state, possible, uniform = ties.copy(), ~np.eye(n, dtype=bool), np.random.default_rng(seed)
    for i, j, offset in zip(senders, receivers, offsets[:, 0], strict=True):
        if np.nansum(state[i]) >= board.limit:
            state[i, j] = 0
        else:
            odds = offset + slopes @ np.clip(recount(state, possible, i, j, board), *bounds)
            state[i, j] = uniform.random() < 1 / (1 + np.exp(-odds))

    drawn = fill(board, senders, receivers, slopes, bounds, offsets, np.random.default_rng(seed))
    np.testing.assert_array_equal(drawn, state[senders, receivers])


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("rows", "cells"), [(0.2, 0), (0, 0.2), (0.1, 0.05)])
def test_a_rehearsal_learns_from_each_observed_cell_at_most_once(directed, rows, cells):
    rng = np.random.default_rng(1)
    ties = hide(rng, random_network(rng, 50, 0.1, directed), rows, cells, directed)
    task = first_task(ties)
    board = make_board(task)
    rehearsal = run_rehearsal(task, board)
    np.testing.assert_array_equal(rehearsal.tied, ties[rehearsal.senders, rehearsal.receivers])
    per_pair = 1 if directed else 2
    assert 0.75 < rehearsal.weights @ rehearsal.tied / (np.nansum(ties) / per_pair) < 1 + 1e-9
    assert 0.75 < rehearsal.weights.sum() / (np.count_nonzero(task.cells <= TIE) / per_pair) < 1.05
    for after, before in zip(board, make_board(task), strict=True):
        np.testing.assert_array_equal(after, before)


@pytest.mark.parametrize("directed", [True, False])
def test_the_rows_of_those_absent_from_a_later_network_are_not_read(directed):
    rng = np.random.default_rng(2)
    first = hide(rng, random_network(rng, 40, 0.2, directed), rows=0.25, directed=directed)
    second = np.where(np.isnan(first), np.nan, random_network(rng, 40, 0.2, directed, True))
    tasks = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            SCHEMES,
            "rehearsed",
            replace(REHEARSED, draw=lambda task: tasks.append(task) or task.values),
        )
        netmice(None, {"first": first, "second": second}, m=1, maxit=2, seed=1, net_init="sample")
    task, other = tasks[2], tasks[2].others["second"]
    sender = np.isnan(first).sum(axis=1).argmax()
    own = (
        task.senders == sender
        if directed
        else (task.senders == sender) | (task.receivers == sender)
    )
    assert other.values[own].any()

    def design(values):
        """Without the degrees of the others, which count her ties too."""
        others = {"second": CurrentTies(other.known, values, True)}
        covariates = Covariates(replace(task, others=others), np.full(40, 39))
        return np.delete(covariates.design(task.senders[own], task.receivers[own]), -4, axis=0)

    np.testing.assert_array_equal(design(other.values), design(other.values * ~own))


@pytest.mark.parametrize(("rows", "cells"), [(0.3, 0), (0.6, 0), (0, 0.6)])
def test_the_most_ties_allow_for_what_is_unknown_of_a_row(rows, cells):
    rng = np.random.default_rng(3)
    truth = random_network(rng, 100, 0.3, directed=False)
    known = first_task(hide(rng, truth, rows, cells, directed=False)).current.known
    assert truth.sum(axis=1).max() <= known.most_ties < 80
