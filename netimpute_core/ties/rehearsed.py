"""Our tie model: trained on the very task that it has to do. docs/method.md explains it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.numerics.penalised import fit_logistic, standardisation
from netimpute_core.ties.covariates import Covariates
from netimpute_core.ties.known import TIE
from netimpute_core.ties.rehearsal import Rehearsal, make_board, run_rehearsal
from netimpute_core.ties.rehearsal_kernel import LIVE_IN_FORMULAS, POSSIBLE_OUT, Board, fill
from netimpute_core.ties.task import TieTask
from netimpute_core.ties.tie_weights import draw_weights
from netimpute_core.tune import T


def draw_rehearsed(task: TieTask) -> FloatArray:
    board = make_board(task)
    covariates = Covariates(task, board.counts[POSSIBLE_OUT])
    drawn = task.required.astype(np.float64)
    order = task.rng.permutation(np.flatnonzero(~task.required))
    if len(order):
        drawn[order] = _draw_ties(
            task, board, covariates, task.senders[order], task.receivers[order]
        )
    return draw_weights(task, drawn, covariates, board.bits) if task.weighted else drawn


def _draw_ties(
    task: TieTask, board: Board, covariates: Covariates, senders: IntArray, receivers: IntArray
) -> BoolArray:
    rehearsal = run_rehearsal(task, board)
    rows, live = len(rehearsal.tied), rehearsal.statistics.T
    products, held = _products(
        task, np.append(rehearsal.senders, senders), np.append(rehearsal.receivers, receivers)
    )
    own = np.array(
        [
            1,
            30,
            3,
            10,
            10,
            10,
            10,
            3,
            3,
            30,
            3,
            10,
            10,
            3,
            30,
            30,
            30,
            30,
            30,
            30,
            30,
            30,
            30,
            30,
            1.0,
        ]
    ) * T("own", 1)
    for k, v in T("set", {}).items():
        own[int(k)] = v
    precisions = np.concatenate([own, covariates.precisions, np.full(len(held), 0.5)])
    # Single precision halves the time of the fit, and its error is far below the posterior's spread.
    design = np.empty((1 + len(precisions), rows), np.float32)
    parts = [len(live), len(precisions) - len(held)]
    of_statistics, of_covariates, of_products = np.split(design[1:], parts)
    of_statistics[:] = live
    covariates.write(rehearsal.senders, rehearsal.receivers, of_covariates)
    of_products[:] = (
        products[:, :rows]
        * np.array([np.ones(rows), live[0], live[1], live[0] * live[1], live[2]])[held]
    )
    intercept, slopes = _draw_coefficients(task, rehearsal, design, precisions)
    by_statistic, by_covariate, by_product = np.split(slopes, parts)
    by_cell = np.zeros((len(senders), 5 if held.any() else 1))
    by_cell[:, 0] = intercept + covariates.scores(by_covariate, senders, receivers)
    for column, slope, place in zip(products[:, rows:], by_product, held, strict=True):
        by_cell[:, place] += slope * column
    return fill(board, senders, receivers, by_statistic, by_cell, task.rng)


def _products(task: TieTask, senders: IntArray, receivers: IntArray) -> tuple[FloatArray, IntArray]:
    """Columns that live statistics may multiply, and the column of `by_cell` that each belongs to."""
    if task.directed:
        design = task.formula_design(senders, receivers)
        columns = design.matrix.T
    else:
        design = task.formula_design(np.append(senders, receivers), np.append(receivers, senders))
        columns = (design.matrix[: len(senders)] + design.matrix[len(senders) :]).T / 2
    held = [sum(1 << LIVE_IN_FORMULAS.index(name) for name in names) for names in design.held]
    # Centring takes out a multiple of the held statistics, which are in the model anyway.
    center, factor = standardisation(columns.T)
    columns = (columns - (center * (np.array(held) < 3))[:, None]) * np.where(
        factor > 0, factor, 1
    )[:, None]
    # Where the reverse cell is unknown, such a term's effect lies between those of 0 and of 1.
    with_reciprocity = [k for k, place in enumerate(held) if place == 1]
    columns = np.vstack([columns, columns[with_reciprocity]])
    held += [4] * len(with_reciprocity)
    if task.weighted and task.directed:
        # A strong tie is returned more often than a weak one.
        logs = np.log(task.current.graph.outgoing.weight)
        known = task.cells[receivers, senders] == TIE
        strength = np.zeros(len(senders))
        strength[known] = np.log(task.current.matrix[receivers[known], senders[known]])
        strength[known] -= logs.sum() / max(len(logs), 1)
        columns, held = np.vstack([columns, strength]), [*held, 1]
    return columns, np.array(held, np.int64)


def _draw_coefficients(
    task: TieTask, rehearsal: Rehearsal, design: NDArray[np.float32], precisions: FloatArray
) -> tuple[float, FloatArray]:
    """`design` has a spare first row for the intercept, and is standardised in place."""
    y, weights = rehearsal.tied, rehearsal.weights
    ties, total = weights @ y, weights.sum()
    if y.all() or not y.any():
        # There is nothing to tell ties from non-ties by.
        ties, total = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, total - ties + 0.5)
        return logit(np.clip(share, 1e-12, 1 - 1e-12)), np.zeros(len(precisions))
    design[0] = 1
    center, factor = _standardise(design[1:], weights / total)
    base, start = logit(ties / total), task.memory.get("coefficients")
    if start is not None and len(start) != len(design):
        start = None
    prior = np.concatenate([[0.01], precisions])
    mode, bend = fit_logistic(
        design.T, y, prior, weights=weights, offset=base, start=start, tolerance=T("tol", 5)
    )
    task.memory["coefficients"] = mode
    drawn = mode + bend.noise(task.rng) * T("noise", 1)
    odds = np.array([mode, drawn], np.float32) @ design + np.float64(base)
    slopes = drawn[1:] * factor
    return base + _shift_to_expected_count(*odds, weights) + drawn[0] - slopes @ center, slopes


def _standardise(columns: NDArray[np.float32], shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In place, since copies of a design cost more than its fit."""
    single = shares.astype(np.float32)
    center = columns @ single
    columns -= center[:, None]
    spread = np.sqrt(np.einsum("ij,ij,j->i", columns, columns, single))
    factor = (spread > 1e-4 * np.abs(center)) / np.maximum(spread, 1e-20)
    columns *= factor[:, None]
    return center.astype(np.float64), factor.astype(np.float64)


def _shift_to_expected_count(fitted: FloatArray, drawn: FloatArray, weights: FloatArray) -> float:
    """Noise in many coefficients adds ties to a sparse network. This takes just that part back."""
    chance = expit(fitted)
    count = weights @ chance
    wanted = max(count + (weights * chance * (1 - chance)) @ (drawn - fitted), count / 10)
    shift = 0.0
    for _ in range(4):
        chance = expit(drawn + shift)
        step = (wanted - weights @ chance) / max(weights @ (chance * (1 - chance)), 1e-9)
        shift += min(max(step, -1.0), 1.0)
    return shift
