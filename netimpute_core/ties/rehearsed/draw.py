"""Our tie model: trained on the very task that it has to do. docs/method.md explains it."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from netimpute_core.arrays import FloatArray, IntArray, SingleArray
from netimpute_core.numerics.penalised import fit_logistic, standardisation
from netimpute_core.ties.known import TIE
from netimpute_core.ties.outcomes import no_outcomes
from netimpute_core.ties.rehearsed.board import POSSIBLE_OUT, Board, make_row
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.fill import IF_UNKNOWN, WITH_BOTH, WITH_RECIPROCITY, Odds, fill
from netimpute_core.ties.rehearsed.rehearsal import (
    Gaps,
    Rehearsal,
    find_gaps,
    make_board,
    run_rehearsal,
)
from netimpute_core.ties.rehearsed.statistics import LIVE_IN_FORMULAS, Statistics
from netimpute_core.ties.rehearsed.weights import draw_weights
from netimpute_core.ties.task import TieTask

_WEAK = 0.5  # the prior precision of a formula's terms
_CANDIDATE_ROWS = 12
_FAR_MARGIN = 2.0  # a far cell's chance may be this many times the highest one that was rehearsed
_NO_OUTCOMES = no_outcomes()
_BY_PERSON = 0.7


def draw_rehearsed(task: TieTask) -> FloatArray:
    gaps = find_gaps(task)
    board = make_board(task, gaps)
    covariates = Covariates(task, board.counts[POSSIBLE_OUT])
    drawn = np.zeros(len(task.senders))
    if len(gaps.rows):
        odds = _learn_odds(task, gaps, board, covariates)
        drawn[fill_gaps(task, gaps, board, covariates, odds)] = 1
    if task.weighted:
        return draw_weights(task, np.maximum(drawn, task.required), covariates, board.bits)
    return drawn


def fill_gaps(
    task: TieTask, gaps: Gaps, board: Board, covariates: Covariates, odds: Odds
) -> IntArray:
    """The gaps that get a tie."""
    return fill(
        board._replace(hidden=gaps.hidden, whole=gaps.whole),
        make_row(board),
        covariates.pairwise,
        odds,
        gaps.listed,
        gaps.sure,
        task.rng.permutation(gaps.rows),
        task.outcomes or _NO_OUTCOMES,
        _CANDIDATE_ROWS,
        task.drawn_before,
        task.rng,
    )


def _learn_odds(task: TieTask, gaps: Gaps, board: Board, covariates: Covariates) -> Odds:
    teaching = gaps.observed
    if task.outcomes is not None and task.drawn_before:
        # Who is absent may depend on an outcome of her ties. Then the observed rows are no fair
        # sample, and those drawn in the light of that outcome make up for it.
        told = np.isfinite(task.outcomes.observed).any(axis=0)
        teaching = teaching | np.where(told[:, None], gaps.hidden & ~gaps.sure, np.uint64(0))
    rehearsal = run_rehearsal(task, gaps, board, covariates, teaching)
    rows, paired = rehearsal.columns.shape
    formula = _formula_columns(task, rehearsal)
    precisions = np.concatenate([Statistics(), covariates.precisions, [_WEAK] * len(formula)])
    first, last = len(Statistics()), len(precisions) - len(formula)
    # Single precision halves the time of the fit, and its error is far below the posterior's spread.
    design = np.empty((1 + len(precisions), rows), np.float32)
    columns = design[1:]
    columns[:paired] = rehearsal.columns.T
    covariates.write_personal(rehearsal.senders, rehearsal.receivers, columns[paired:last])
    # The model is trusted only as far as the rehearsal went.
    bounds = np.array(
        [columns[:first].min(axis=1, initial=0), columns[:first].max(axis=1, initial=0)], np.float64
    )
    live = Statistics(*columns[:first])
    for column, (values, place) in zip(columns[last:], formula, strict=True):
        both = live.reciprocity * live.twopath
        column[:] = (
            values[:rows] * (1, live.reciprocity, live.twopath, both, live.reverse_unknown)[place]
        )
    intercept, slopes, far_chance = _draw_coefficients(task, rehearsal, design, precisions)
    kinds = IF_UNKNOWN + 1 if any(place for _, place in formula) else 1
    by_gap = np.zeros((len(task.senders) if formula else 0, kinds))
    for slope, (values, place) in zip(slopes[last:], formula, strict=True):
        by_gap[:, place] += slope * values[rows:]
    personal = covariates.personal_scores(slopes[paired:last])
    personal[0] += intercept
    pairwise = slopes[first:paired].astype(np.float32)
    return Odds(slopes[:first], bounds, pairwise, personal, by_gap, far_chance)


def _formula_columns(task: TieTask, rehearsal: Rehearsal) -> list[tuple[FloatArray, int]]:
    """Values for the rehearsed cells and then the gaps, with the live statistic that multiplies them."""
    if task.model.formula is None:
        return []
    senders = np.append(rehearsal.senders, task.senders)
    receivers = np.append(rehearsal.receivers, task.receivers)
    if task.directed:
        design = task.formula_design(senders, receivers)
        matrix = design.matrix
    else:
        design = task.formula_design(np.append(senders, receivers), np.append(receivers, senders))
        matrix = (design.matrix[: len(senders)] + design.matrix[len(senders) :]) / 2
    places = [sum(1 << LIVE_IN_FORMULAS.index(name) for name in held) for held in design.held]
    # Centring takes out a multiple of a live statistic, which the model has by itself anyway.
    columns = [
        ((values - (0 if place == WITH_BOTH else center)) * (factor or 1), place)
        for values, center, factor, place in zip(
            matrix.T, *standardisation(matrix), places, strict=True
        )
    ]
    # Where the reverse cell is unknown, the effect lies between those with and without a tie back.
    return columns + [
        (values, IF_UNKNOWN) for values, place in columns if place == WITH_RECIPROCITY
    ]


def _draw_coefficients(
    task: TieTask, rehearsal: Rehearsal, design: SingleArray, precisions: FloatArray
) -> tuple[float, FloatArray, float]:
    """The intercept, the slopes, and a bound on the chance of a far cell.

    `design` has a spare first row for the intercept, and is standardised in place.
    """
    y, weights = rehearsal.tied, rehearsal.weights
    if y.all() or not y.any():
        # There is nothing to tell ties from non-ties by.
        ties, cells = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, cells - ties + 0.5)
        return logit(np.clip(share, 1e-12, 1 - 1e-12)), np.zeros(len(precisions)), 1.0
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
    fitted = mode.astype(np.float32) @ design + np.float64(base)
    # Cells that share a person are not independent, so people get random weights too.
    jolts = _BY_PERSON * task.rng.standard_normal(len(task.cells))[rehearsal.senders]
    pull = design @ (jolts * weights * (y - expit(fitted))).astype(np.float32)
    drawn = mode + bend.noise(task.rng) + bend.solve(pull.astype(np.float64))
    with_noise = drawn.astype(np.float32) @ design + np.float64(base)
    slopes = drawn[1:] * factor
    shift = _shift_to_expected_count(fitted, with_noise, weights, float(weights @ y))
    far = with_noise[rehearsal.far]
    far_chance = min(_FAR_MARGIN * expit(far.max() + shift), 1.0) if len(far) else 1.0
    return base + shift + drawn[0] - slopes @ center, slopes, max(far_chance, 1e-12)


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
