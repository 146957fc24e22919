"""Our tie model: trained on the very task that it has to do. docs/method.md explains it."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.numerics.penalised import fit_logistic, standardisation
from netimpute_core.ties.covariates import Covariates
from netimpute_core.ties.known import TIE
from netimpute_core.ties.rehearsal import Rehearsal, find_pattern, make_board, run_rehearsal
from netimpute_core.ties.rehearsal_kernel import LIVE_IN_FORMULAS, POSSIBLE_OUT, fill
from netimpute_core.ties.task import TieTask
from netimpute_core.ties.tie_weights import draw_weights
from netimpute_core.tune import T


def draw_rehearsed(task: TieTask) -> FloatArray:
    board = make_board(task)
    derived = task.current.known.observed.derived
    if "pattern" not in derived:
        derived["pattern"] = find_pattern(task.current.known)
    rehearsal = run_rehearsal(task, board, derived["pattern"])
    covariates = Covariates(task, board.counts[POSSIBLE_OUT])
    rows = len(rehearsal.tied)
    products, held = _products(task, rehearsal)
    live = rehearsal.statistics.T
    multipliers = np.array([np.ones(rows), live[0], live[1], live[0] * live[1]])
    design = np.concatenate(
        [
            live,
            covariates.design(rehearsal.senders, rehearsal.receivers),
            products[:, :rows] * multipliers[held],
        ]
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
    intercept, slopes = _draw_coefficients(task, rehearsal, design.T, precisions)
    by_statistic, by_covariate, by_product = np.split(slopes, [len(live), len(slopes) - len(held)])
    by_cell = np.zeros((len(task.senders), 4 if held.any() else 1))
    by_cell[:, 0] = intercept + covariates.scores(by_covariate, task.senders, task.receivers)
    for column, slope, place in zip(products[:, rows:], by_product, held, strict=True):
        by_cell[:, place] += slope * column
    drawn = fill(board, task.cells, task.senders, task.receivers, by_statistic, by_cell, task.rng)
    return draw_weights(task, drawn, covariates, board.bits) if task.weighted else drawn


def _products(task: TieTask, rehearsal: Rehearsal) -> tuple[FloatArray, IntArray]:
    """Columns for the rehearsed cells and then the gaps, and the column of `by_cell` of each."""
    weights_matter = task.weighted and task.directed
    if task.model.formula is None and not weights_matter:
        return np.empty((0, len(rehearsal.tied))), np.empty(0, np.int64)
    senders = np.concatenate([rehearsal.senders, task.senders])
    receivers = np.concatenate([rehearsal.receivers, task.receivers])
    if task.directed:
        design = task.formula_design(senders, receivers)
        columns = design.matrix.T
    else:
        design = task.formula_design(np.append(senders, receivers), np.append(receivers, senders))
        columns = (design.matrix[: len(senders)] + design.matrix[len(senders) :]).T / 2
    held = [sum(1 << LIVE_IN_FORMULAS.index(name) for name in names) for names in design.held]
    if weights_matter:
        # A strong tie is returned more often than a weak one.
        logs = np.log(task.current.graph.outgoing.weight)
        reverse = task.current.matrix[receivers, senders]
        strength, known = (
            np.zeros(len(reverse)),
            (reverse > 0) & (task.cells[receivers, senders] == TIE),
        )
        strength[known] = np.log(reverse[known]) - logs.sum() / max(len(logs), 1)
        columns, held = np.vstack([columns, strength]), [*held, 1]
    return columns, np.array(held, np.int64)


def _draw_coefficients(
    task: TieTask, rehearsal: Rehearsal, x: FloatArray, precisions: FloatArray
) -> tuple[float, FloatArray]:
    y, weights = rehearsal.tied, rehearsal.weights
    ties, total = weights @ y, weights.sum()
    if min(ties, total - ties) < 0.5:
        # There is nothing to tell ties from non-ties by.
        ties, total = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, total - ties + 0.5)
        return logit(np.clip(share, 1e-12, 1 - 1e-12)), np.zeros(x.shape[1])
    center, factor = standardisation(x, weights)
    design = np.empty((x.shape[1] + 1, len(x))).T
    design[:, 0] = 1
    np.subtract(x, center, out=design[:, 1:])
    design[:, 1:] *= factor
    base, start = logit(ties / total), task.memory.get("coefficients")
    if start is not None and len(start) != design.shape[1]:
        start = None
    prior = np.concatenate([[0.01], precisions])
    mode, bend = fit_logistic(
        design, y, prior, weights=weights, offset=base, start=start, tolerance=T("tol", 5)
    )
    task.memory["coefficients"] = mode
    drawn = mode + bend.noise(task.rng) * T("noise", 1)
    shift = _shift_to_expected_count(design @ mode + base, design @ drawn + base, weights)
    slopes = drawn[1:] * factor
    return base + shift + drawn[0] - slopes @ center, slopes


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
