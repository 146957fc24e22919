"""Our tie model: trained on the very task that it has to do. docs/method.md explains it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray
from netimpute_core.numerics.penalised import fit_logistic, standardisation
from netimpute_core.ties.known import TIE
from netimpute_core.ties.rehearsed.absence import Unread
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.kernel import (
    ALONE,
    IF_UNKNOWN,
    LIVE_IN_FORMULAS,
    POSSIBLE_OUT,
    WITH_BOTH,
    WITH_RECIPROCITY,
    Board,
    Statistics,
    fill,
)
from netimpute_core.ties.rehearsed.rehearsal import Rehearsal, make_board, run_rehearsal
from netimpute_core.ties.rehearsed.weights import draw_weights
from netimpute_core.ties.task import TieTask

_WEAK = 0.5  # the prior precision of a formula's terms
_STATISTIC_PRECISIONS = np.array(Statistics(), np.float64)


def draw_rehearsed(task: TieTask) -> FloatArray:
    board = make_board(task)
    covariates = Covariates(task, board.counts[POSSIBLE_OUT])
    drawn = task.required.astype(np.float64)
    known, free = task.current.known, np.flatnonzero(~task.required)
    if len(free):
        # Implied ties are blanked too, and come back in their turn.
        senders = np.append(task.senders[free], known.senders[known.implied])
        receivers = np.append(task.receivers[free], known.receivers[known.implied])
        order = task.rng.permutation(len(senders))
        certain, visit = order >= len(free), replace(task, cells=known.unreported(task.cells))
        tied = _draw_ties(visit, board, covariates, senders[order], receivers[order], certain)
        drawn[free[order[~certain]]] = tied[~certain]
    return draw_weights(task, drawn, covariates, board.bits) if task.weighted else drawn


def _draw_ties(
    task: TieTask,
    board: Board,
    covariates: Covariates,
    senders: IntArray,
    receivers: IntArray,
    certain: BoolArray,
) -> BoolArray:
    rehearsal = run_rehearsal(task, board)
    rows = len(rehearsal.tied)
    unread = covariates.absences.rehearsed(rows)
    extras = _extra_columns(task, rehearsal, senders, receivers)
    extras += _absence_columns(unread, covariates.absences.of_pairs(senders, receivers))
    precisions = np.concatenate(
        [_STATISTIC_PRECISIONS, covariates.precisions, [_WEAK] * len(extras)]
    )
    first, last = len(Statistics()), len(precisions) - len(extras)
    # Single precision halves the time of the fit, and its error is far below the posterior's spread.
    design = np.empty((1 + len(precisions), rows), np.float32)
    columns = design[1:]
    columns[:first] = rehearsal.statistics.T
    covariates.design(rehearsal.senders, rehearsal.receivers, unread, columns[first:last])
    # The model is trusted only as far as the rehearsal went.
    bounds = np.array(
        [columns[:first].min(axis=1, initial=0), columns[:first].max(axis=1, initial=0)], np.float64
    )
    named = Statistics(*columns[:first])
    reciprocity, twopath, unknown = named.reciprocity, named.twopath, named.reverse_unknown
    for column, (values, place) in zip(columns[last:], extras, strict=True):
        column[:] = values[:rows] * (1, reciprocity, twopath, reciprocity * twopath, unknown)[place]
    intercept, slopes = _draw_coefficients(task, rehearsal, design, precisions)
    by_cell = np.zeros((len(senders), IF_UNKNOWN + 1 if any(place for _, place in extras) else 1))
    by_cell[:, ALONE] = intercept + covariates.scores(slopes[first:last], senders, receivers)
    for slope, (values, place) in zip(slopes[last:], extras, strict=True):
        by_cell[:, place] += slope * values[rows:]
    by_cell[certain, ALONE] = np.inf
    return fill(board, senders, receivers, slopes[:first], bounds, by_cell, task.rng)


def _extra_columns(
    task: TieTask, rehearsal: Rehearsal, senders: IntArray, receivers: IntArray
) -> list[tuple[FloatArray, int]]:
    """Values for the rehearsed cells and then the gaps, with the live statistic that multiplies them."""
    weights_matter = task.weighted and task.directed
    if task.model.formula is None and not weights_matter:
        return []
    senders = np.append(rehearsal.senders, senders)
    receivers = np.append(rehearsal.receivers, receivers)
    extras = _formula_columns(task, senders, receivers)
    # Where the reverse cell is unknown, the effect lies between those with and without a tie back.
    extras += [(values, IF_UNKNOWN) for values, place in extras if place == WITH_RECIPROCITY]
    if weights_matter:
        # A strong tie is returned more often than a weak one.
        known, strength = task.cells[receivers, senders] == TIE, np.zeros(len(senders))
        strength[known] = np.log(task.current.matrix[receivers[known], senders[known]])
        strength[known] -= task.current.mean_log_weight
        extras.append((strength, WITH_RECIPROCITY))
    return extras


def _absence_columns(rehearsed: Unread, real: Unread) -> list[tuple[FloatArray, int]]:
    """The less the other networks tell about a pair, the more a tie back does."""
    unread = [np.append(rehearsed[name][0], ends[0] | ends[1]) for name, ends in real.items()]
    if all(each.all() for each in unread):
        return []
    share = np.mean(unread, axis=0)
    return [(share, WITH_RECIPROCITY), *[(np.floor(share), ALONE)] * (len(unread) > 1)]


def _formula_columns(
    task: TieTask, senders: IntArray, receivers: IntArray
) -> list[tuple[FloatArray, int]]:
    if task.directed:
        design = task.formula_design(senders, receivers)
        matrix = design.matrix
    else:
        design = task.formula_design(np.append(senders, receivers), np.append(receivers, senders))
        matrix = (design.matrix[: len(senders)] + design.matrix[len(senders) :]) / 2
    places = [sum(1 << LIVE_IN_FORMULAS.index(name) for name in held) for held in design.held]
    # Centring takes out a multiple of a live statistic, which the model has by itself anyway.
    return [
        ((values - (0 if place == WITH_BOTH else center)) * (factor or 1), place)
        for values, center, factor, place in zip(
            matrix.T, *standardisation(matrix), places, strict=True
        )
    ]


def _draw_coefficients(
    task: TieTask, rehearsal: Rehearsal, design: SingleArray, precisions: FloatArray
) -> tuple[float, FloatArray]:
    """`design` has a spare first row for the intercept, and is standardised in place."""
    y, weights = rehearsal.tied, rehearsal.weights
    if y.all() or not y.any():
        # There is nothing to tell ties from non-ties by.
        ties, cells = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, cells - ties + 0.5)
        return logit(np.clip(share, 1e-12, 1 - 1e-12)), np.zeros(len(precisions))
    shares = weights / weights.sum()
    design[0] = 1
    center, factor = _standardise(design[1:], shares.astype(np.float32))
    base, prior = logit(shares @ y), np.concatenate([[0.01], precisions])
    start = task.memory.get("coefficients")
    # From the last visit's mode one Newton step usually does, but it overshoots where ties are rare.
    tolerance = len(prior) if shares @ y > 0.05 else 5
    mode, bend = fit_logistic(
        design.T, y, prior, weights=weights, offset=base, start=start, tolerance=tolerance
    )
    task.memory["coefficients"] = mode
    drawn = mode + bend.noise(task.rng)
    fitted, with_noise = np.array([mode, drawn], np.float32) @ design + np.float64(base)
    slopes = drawn[1:] * factor
    shift = _shift_to_expected_count(fitted, with_noise, weights, float(weights @ y))
    return base + shift + drawn[0] - slopes @ center, slopes


def _standardise(columns: SingleArray, shares: SingleArray) -> tuple[FloatArray, FloatArray]:
    """In place, since copies of a design cost more than its fit."""
    center = columns @ shares
    columns -= center[:, None]
    spread = np.sqrt(np.einsum("ij,ij,j->i", columns, columns, shares))
    factor = (spread > 1e-4 * np.maximum(np.abs(center), 0.01)) / np.maximum(spread, 1e-6)
    columns *= factor[:, None]
    return center.astype(np.float64), factor.astype(np.float64)


def _shift_to_expected_count(
    fitted: FloatArray, drawn: FloatArray, weights: FloatArray, count: float
) -> float:
    """Noise in many coefficients adds ties to a sparse network. This takes just that part back."""
    chance = expit(fitted)
    wanted = max(count + (weights * chance * (1 - chance)) @ (drawn - fitted), count / 10)
    shift = 0.0
    for _ in range(5):
        chance = expit(drawn + shift)
        step = (wanted - weights @ chance) / max(weights @ (chance * (1 - chance)), 1e-9)
        shift += min(max(step, -1.0), 1.0)
        if abs(step) < 0.1:
            break
    return shift
