from dataclasses import replace

import numpy as np
import pytest

from netimpute_core import netmice
from netimpute_core.ties.known import TIE, CurrentTies
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.rehearsal import find_gaps, make_board, run_rehearsal
from netimpute_core.ties.rehearsed.rehearsal_kernel import compare_all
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


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("rows", "cells"), [(0.2, 0), (0, 0.2), (0.1, 0.05)])
def test_a_rehearsal_learns_from_each_observed_cell_at_most_once(directed, rows, cells):
    rng = np.random.default_rng(1)
    ties = hide(rng, random_network(rng, 50, 0.1, directed), rows, cells, directed)
    task = first_task(ties)
    gaps = find_gaps(task)
    board = make_board(task, gaps)
    rehearsal = run_rehearsal(task, gaps, board, Covariates(task, gaps.choices[0]), gaps.observed)
    np.testing.assert_array_equal(rehearsal.tied, ties[rehearsal.senders, rehearsal.receivers])
    per_pair = 1 if directed else 2
    assert 0.75 < rehearsal.weights @ rehearsal.tied / (np.nansum(ties) / per_pair) < 1.25
    assert 0.75 < rehearsal.weights.sum() / (np.count_nonzero(task.cells <= TIE) / per_pair) < 1.05
    for after, before in zip(board, make_board(task, gaps), strict=True):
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
        others = {"second": CurrentTies(other.known, values, True)}
        covariates = Covariates(replace(task, others=others), np.full(40, 39))
        ends = np.array([task.senders[own], task.receivers[own]], np.int64)
        partners = ends.sum(axis=0) - sender
        columns = np.empty((own.sum(), covariates.pair_count), np.float32)
        senders = np.full_like(partners, sender)
        compare_all(covariates.pairwise, other.known.seating, senders, partners, columns)
        return columns

    np.testing.assert_array_equal(design(other.values), design(other.values * ~own))


@pytest.mark.parametrize(("rows", "cells"), [(0.3, 0), (0.6, 0), (0, 0.6)])
def test_the_most_ties_allow_for_what_is_unknown_of_a_row(rows, cells):
    rng = np.random.default_rng(3)
    truth = random_network(rng, 100, 0.3, directed=False)
    known = first_task(hide(rng, truth, rows, cells, directed=False)).current.known
    assert truth.sum(axis=1).max() <= known.most_ties < 80
