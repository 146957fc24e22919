"""The compiled draw of the missing ties: row by row, each weighed by the outcomes that it predicts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, SingleArray, compiled, inlined
from netimpute_core.ties.bitsets import (
    PLACE,
    SENT,
    Bits,
    flip_tie,
    is_set,
    lowest_one,
    person_at,
    without_lowest,
)
from netimpute_core.ties.outcomes import Outcomes, log_likelihood
from netimpute_core.ties.rehearsed.board import (
    HINTED,
    NEW_TIES,
    QUEUE,
    THREE_STEPS,
    TWO_STEPS,
    Board,
    Row,
    add_tie,
    belongs_to,
    count_row,
    has_room,
    hide_row,
    next_cell,
    open_row,
    turn_tie,
)
from netimpute_core.ties.rehearsed.covariates import Pairwise, compare
from netimpute_core.ties.rehearsed.statistics import describe, group_density

# Columns of `Odds.by_gap`, by what multiplies them. Bit k of the first four is `LIVE_IN_FORMULAS[k]`.
ALONE, WITH_RECIPROCITY, WITH_TWOPATH, WITH_BOTH, IF_UNKNOWN = range(5)


class Odds(NamedTuple):
    """The parts of a cell's log-odds: slopes of the statistics and of the pair's columns, each
    person's share as sender and as receiver, and a formula's share, if there is one, by gap.

    Statistics are held within `bounds`, or one person's luck could feed on itself without end.
    `far_chance` is the highest chance of a cell beyond the sender's reach.
    """

    live: FloatArray
    bounds: FloatArray
    pairwise: SingleArray
    personal: FloatArray
    by_gap: FloatArray
    far_chance: float


class GapList(NamedTuple):
    """The gaps of sender i are `starts[i]:starts[i + 1]` of `receivers`, in rising order."""

    starts: IntArray
    receivers: IntArray


@inlined
def _gap_of(gaps: GapList, directed: bool, i: int, j: int) -> int:
    if not directed and j < i:
        i, j = j, i
    low, high = gaps.starts[i], gaps.starts[i + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if gaps.receivers[middle] <= j else (low, middle)
    return low


@inlined
def _draw_row(
    board: Board,
    row: Row,
    pairs: Pairwise,
    odds: Odds,
    gaps: GapList,
    sure: Bits,
    i: int,
    columns: SingleArray,
    rng: np.random.Generator,
) -> None:
    """Put a row's new ties on the board, and list them in `row.new_ties`."""
    in_group, bound = group_density(board, i), odds.far_chance
    open_row(board, row, pairs.others, sure, i, bound, rng)
    while row.tally[QUEUE]:
        place, now = next_cell(row)
        j, number = person_at(board.seating, i, place), row.numbers[place]
        hinted = is_set(row.sets, HINTED, place)
        if is_set(sure, i, place):
            add_tie(board, row, i, j, bound, now, rng)
            continue
        if number >= bound and not (hinted or is_set(row.sets, THREE_STEPS, place)):
            continue
        if not has_room(board, i, j):
            continue
        live = describe(board, row, i, j, now, in_group)
        like_j, close = -1 if board.directed else j, is_set(row.sets, TWO_STEPS, place)
        compare(pairs, board.seating, i, j, i, like_j, live.reciprocity, close, hinted, columns)
        score = odds.personal[0, i] + odds.personal[1, j]
        for k, value in enumerate(live):
            score += odds.live[k] * min(max(value, odds.bounds[0, k]), odds.bounds[1, k])
        for k in range(len(columns)):
            score += odds.pairwise[k] * columns[k]
        if len(odds.by_gap):
            own = odds.by_gap[_gap_of(gaps, board.directed, i, j)]
            score += own[ALONE]
            if len(own) > 1:
                score += live.reciprocity * own[WITH_RECIPROCITY]
                score += live.reverse_unknown * own[IF_UNKNOWN]
                score += live.twopath * (own[WITH_TWOPATH] + live.reciprocity * own[WITH_BOTH])
        if number * (1 + np.exp(-score)) < 1:
            add_tie(board, row, i, j, bound, now, rng)


@inlined
def _flip_whole(board: Board, outcomes: Outcomes, i: int, j: int) -> None:
    """In the completed network, which the outcomes read while the board has its holes."""
    for _ in range(1 if board.directed else 2):
        flip_tie(outcomes.bits[0], board.seating, i, j)
        i, j = j, i


@inlined
def _take_last_row(board: Board, row: Row, outcomes: Outcomes, i: int) -> bool:
    """Move the row's last draw from the completed network to the board, if it still fits there."""
    fits, row.tally[NEW_TIES] = True, 0
    for word in range(board.hidden.shape[1]):
        left = board.hidden[i, word] & outcomes.bits[0, SENT, i, word]
        while left:
            j = person_at(board.seating, i, 64 * word + lowest_one(left))
            left = without_lowest(left)
            if belongs_to(board, i, j):
                fits &= has_room(board, i, j)
                _flip_whole(board, outcomes, i, j)
                turn_tie(board, i, j, 1)
                row.new_ties[row.tally[NEW_TIES]] = j
                row.tally[NEW_TIES] += 1
    return fits


@inlined
def _weigh_and_lift(board: Board, row: Row, outcomes: Outcomes, i: int) -> float:
    """The log-likelihood of all outcomes with the row's new ties, which leave the board again."""
    total = 0.0
    for k in range(row.tally[NEW_TIES]):
        for sign in (-1.0, 1.0):
            total += sign * log_likelihood(outcomes, board.seating, row.new_ties[k])
            if sign < 0:
                _flip_whole(board, outcomes, i, row.new_ties[k])
    total += log_likelihood(outcomes, board.seating, i)
    for k in range(row.tally[NEW_TIES]):
        _flip_whole(board, outcomes, i, row.new_ties[k])
        turn_tie(board, i, row.new_ties[k], -1)
    return total


@compiled
def fill(
    board: Board,
    row: Row,
    pairs: Pairwise,
    odds: Odds,
    gaps: GapList,
    sure: Bits,
    order: IntArray,
    outcomes: Outcomes,
    candidates: int,
    keep_last: bool,
    rng: np.random.Generator,
) -> IntArray:
    """Blank the hidden rows and draw them in `order`. Gives the gaps that got a tie.

    With `outcomes`, each row is chosen by their likelihood among `candidates` draws. With
    `keep_last` its last draw is one more, which makes the choice exact for any number of them.
    Cells in `sure` get a tie in their turn, and are not listed.
    """
    columns, chosen = np.empty_like(odds.pairwise), np.empty_like(row.new_ties)
    weighed, tied, count = len(outcomes.spread) > 0, [0][:0], 0
    for i in order:
        hide_row(board, i)
    for i in order:
        best = -np.inf
        for attempt in range(-1, candidates) if weighed else range(1):
            usable = True
            if attempt < 0:
                usable = _take_last_row(board, row, outcomes, i) and keep_last
            else:
                _draw_row(board, row, pairs, odds, gaps, sure, i, columns, rng)
            # The largest of the log-weights, each plus Gumbel noise, is a draw by weight.
            weight = 0.0
            if weighed:
                weight = _weigh_and_lift(board, row, outcomes, i) - np.log(-np.log(rng.random()))
            if usable and (weight >= best or best == -np.inf):
                best, count = weight, row.tally[NEW_TIES]
                for k in range(count):
                    chosen[k] = row.new_ties[k]
        for j in chosen[:count]:
            if weighed:
                _flip_whole(board, outcomes, i, j)
                turn_tie(board, i, j, 1)
            if not is_set(sure, i, board.seating[PLACE, j]):
                tied.append(_gap_of(gaps, board.directed, i, j))
        count_row(board, i, -1)
    return np.array(tied, np.int64)
