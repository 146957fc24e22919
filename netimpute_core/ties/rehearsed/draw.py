"""Our tie model: trained on the very task that it has to do. docs/method.md explains it."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import VISITS_SERVED, is_due
from netimpute_core.numerics.penalised import standardisation
from netimpute_core.ties.outcomes import no_outcomes
from netimpute_core.ties.rehearsed.board import Board, make_row
from netimpute_core.ties.rehearsed.coefficients import Columns, draw_coefficients
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.fill import IF_UNKNOWN, WITH_BOTH, WITH_RECIPROCITY, Odds, fill
from netimpute_core.ties.rehearsed.rehearsal import (
    Gaps,
    Rehearsal,
    find_gaps,
    make_board,
    run_rehearsal,
)
from netimpute_core.ties.rehearsed.statistics import EMBEDDING, LIVE_IN_FORMULAS, Statistics
from netimpute_core.ties.rehearsed.weights import draw_weights
from netimpute_core.ties.task import TieTask

_WEAK = 0.5  # the prior precision of a formula's terms
_CANDIDATE_ROWS = 12
_SUSPECT = 1.4  # times as many ties as the observed density would give
_NO_OUTCOMES = no_outcomes()


def draw_rehearsed(task: TieTask) -> FloatArray:
    gaps = find_gaps(task)
    covariates, drawn = Covariates(task, gaps.choices[0]), np.zeros(len(task.senders))
    tied, board = _draw_ties(task, gaps, covariates)
    usual = len(drawn) * task.current.known.density
    if len(tied) > _SUSPECT * usual + 2 * np.sqrt(usual):
        # In a sparse network ties can snowball by chance. If the model means it, it will say so again.
        again = [_draw_ties(task, gaps, covariates, afresh=True) for _ in range(3)]
        tied, board = sorted(again, key=lambda each: len(each[0]))[1]
    drawn[tied] = 1
    if task.weighted:
        return draw_weights(task, np.maximum(drawn, task.required), covariates, board.bits)
    return drawn


def _draw_ties(
    task: TieTask, gaps: Gaps, covariates: Covariates, afresh: bool = False
) -> tuple[IntArray, Board]:
    """The gaps that get a tie, and the network with them. `afresh` asks for a new rehearsal."""
    board = make_board(task, gaps)
    if not len(gaps.rows):
        return np.empty(0, np.int64), board
    if afresh:
        del task.memory["draws"]
    odds = _draw_odds(task, gaps, board, covariates)
    return fill_gaps(task, gaps, board, covariates, odds), board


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
        task.outcomes._replace(bits=task.outcomes.bits.copy()) if task.outcomes else _NO_OUTCOMES,
        _CANDIDATE_ROWS,
        task.drawn_before,
        task.rng,
    )


def _draw_odds(task: TieTask, gaps: Gaps, board: Board, covariates: Covariates) -> Odds:
    """From the draws that the last rehearsal left in the memory, or else from a new one."""
    first, memory = len(Statistics()), task.memory
    paired, last = first + covariates.pair_count, first + len(covariates.precisions)
    formula: list[tuple[FloatArray, int]] = []
    # The model is learnt on observed cells, which imputed ones only surround, so it changes slowly.
    due = is_due(memory, "rehearsal") or task.model.formula or task.outcomes
    if due or not len(memory.get("draws", ())) or memory["draws"].shape[1] != last + 2:
        if len(memory.get("last likeness", ())) == len(covariates.pairwise.likeness) > 0:
            covariates.pairwise.likeness[:] = memory["likeness"] = memory["last likeness"]
        memory["draws"], memory["bounds"], formula = _rehearse(task, gaps, board, covariates)
    (intercept, far_chance), slopes = memory["draws"][0, :2], memory["draws"][0, 2:]
    memory["draws"] = memory["draws"][1:]
    memory["last likeness"] = slopes[first:][: len(covariates.pairwise.likeness)]
    kinds = IF_UNKNOWN + 1 if any(place for _, place in formula) else 1
    by_gap = np.zeros((len(task.senders) if formula else 0, kinds))
    for slope, (values, place) in zip(slopes[last:], formula, strict=True):
        by_gap[:, place] += slope * values
    personal = covariates.personal_scores(slopes[paired:last])
    personal[0] += intercept
    live, pairwise = slopes[:first].copy(), slopes[first:paired].astype(np.float32)
    return Odds(live, memory["bounds"].copy(), pairwise, personal, by_gap, far_chance)


def _rehearse(
    task: TieTask, gaps: Gaps, board: Board, covariates: Covariates
) -> tuple[FloatArray, FloatArray, list[tuple[FloatArray, int]]]:
    """Draws of the coefficients, the range of the statistics, and the formula's columns at the gaps."""
    teaching = gaps.observed
    if task.outcomes is not None and task.drawn_before:
        # Who is absent may depend on an outcome of her ties. Then the observed rows are no fair
        # sample, and those drawn in the light of that outcome make up for it.
        told = np.isfinite(task.outcomes.observed).any(axis=0, keepdims=True).T
        teaching = teaching | np.where(told, gaps.hidden & ~gaps.sure, np.uint64(0))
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
    if board.by_group.shape[1] == 1:
        # The density of the only group would just tell how many ties are left to find.
        columns[Statistics._fields.index("group_density")] = 0
    live = Statistics(*columns[:first])
    for column, (values, place) in zip(columns[last:], formula, strict=True):
        both = live.reciprocity * live.twopath
        factors = 1, live.reciprocity, live.twopath, both, live.reverse_unknown
        column[:] = values[:rows] * factors[place]
    number, from_others = np.arange(len(columns)), first + covariates.about_attributes
    structural = (number < EMBEDDING) | ((from_others <= number) & (number < paired))
    # A formula's columns are centred anew each time, and outcomes make imputed rows teach too.
    count = 1 if formula or task.outcomes or not task.drawn_before else VISITS_SERVED
    about = Columns(precisions, number < paired, structural)
    draws = draw_coefficients(task, rehearsal, design, about, count)
    return draws, bounds, [(values[rows:], place) for values, place in formula]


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
