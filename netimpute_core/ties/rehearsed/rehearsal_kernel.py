"""The compiled rehearsal: hide a moved copy of the gaps, reveal it, and describe a sample of cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, SingleArray, compiled, inlined
from netimpute_core.ties.bitsets import (
    BLOCK,
    EITHER,
    PLACE,
    SENT,
    Bits,
    Seating,
    as_int,
    count_ones,
    is_set,
    one_at,
    person_at,
)
from netimpute_core.ties.rehearsed.board import (
    HINTED,
    ONE_STEP,
    POSSIBLE_OUT,
    QUEUE,
    THREE_STEPS,
    TWO_STEPS,
    WHOLE,
    Board,
    Row,
    add_tie,
    count_row,
    has_room,
    hide_row,
    look_around,
    next_cell,
    open_row,
)
from netimpute_core.ties.rehearsed.covariates import Pairwise, compare
from netimpute_core.ties.rehearsed.statistics import describe, group_density, popularity

# A sample keeps ties apart, and four kinds of non-tie: with a tie back or in another network, with a
# shared partner, three steps apart, and the rest. Too few of a rare kind would exaggerate its effect.
TIED, TOUCHING, NEAR, WITHIN_REACH, FAR = range(5)
_MOST_BOOST = 3.0  # how much more often the non-ties to popular people are sampled
_PEOPLE_IN_PILOT = 24


class Pattern(NamedTuple):
    """The gaps, in places along a ring of people on which each block of the mask is one stretch.

    `real` has the person whose gaps each place stands for. The ring turns by `step` each round, and
    its stretches are shuffled every `cycle` rounds.
    """

    real: IntArray
    stretches: IntArray
    rows: IntArray
    senders: IntArray
    receivers: IntArray
    step: int
    cycle: int


class Sample(NamedTuple):
    """Room for the sampled cells: their columns, their two people and kind, and their weight."""

    columns: SingleArray
    about: IntArray
    weights: FloatArray


@inlined
def _shuffle(items: IntArray, start: int, stop: int, rng: np.random.Generator) -> None:
    for k in range(stop - 1, start, -1):
        other = start + int(rng.random() * (k + 1 - start))
        items[k], items[other] = items[other], items[k]


@inlined
def _touching(row: Row, others: Bits, i: int, word: int) -> np.uint64:
    found = row.sets[ONE_STEP, word]
    for network in range(len(others)):
        found |= others[network, EITHER, i, word]
    return found


@compiled
def kind_shares(
    board: Board, row: Row, others: Bits, possible: Bits, rng: np.random.Generator
) -> FloatArray:
    """About what share of the cells is of each kind, from the rows of a few people."""
    counts, sets = np.full(FAR + 1, 0.5), row.sets
    for _ in range(_PEOPLE_IN_PILOT):
        i = int(rng.random() * len(possible))
        look_around(board, row, others, i)
        for word in range(possible.shape[1]):
            left = possible[i, word]
            for kind, marked in enumerate(
                (
                    board.bits[SENT, i, word],
                    _touching(row, others, i, word),
                    sets[TWO_STEPS, word] | sets[HINTED, word],
                    sets[THREE_STEPS, word],
                    left,
                )
            ):
                counts[kind] += count_ones(left & marked)
                left &= ~marked
    return counts / counts.sum()


@inlined
def _mark_copy(
    board: Board, possible: Bits, pattern: Pattern, ring: IntArray, turn: int, order: IntArray
) -> int:
    """Mark the turned pattern as hidden, list its rows in `order`, and count them."""
    n, count, seating = len(ring), 0, board.seating
    for k in range(len(pattern.rows)):
        i = ring[(pattern.rows[k] + turn) % n]
        if board.counts[POSSIBLE_OUT, i]:
            board.whole[i], board.waiting[i], order[count], count = True, True, i, count + 1
            for word in range(possible.shape[1]):
                board.hidden[i, word] = possible[i, word]
    for k in range(len(pattern.senders)):
        i, j = ring[(pattern.senders[k] + turn) % n], ring[(pattern.receivers[k] + turn) % n]
        if seating[BLOCK, i] != seating[BLOCK, j] or not is_set(possible, i, seating[PLACE, j]):
            continue
        if board.whole[i] or (board.whole[j] and not board.directed):
            continue
        for _ in range(1 if board.directed else 2):
            board.hidden[i, seating[PLACE, j] >> 6] |= one_at(seating[PLACE, j])
            if not board.waiting[i]:
                board.waiting[i], order[count], count = True, i, count + 1
            i, j = j, i
    return count


@compiled
def rehearse(
    board: Board,
    row: Row,
    pairs: Pairwise,
    possible: Bits,
    teaching: Bits,
    pattern: Pattern,
    rates: FloatArray,
    wanted: float,
    most_rounds: int,
    sample: Sample,
    rng: np.random.Generator,
) -> int:
    """Hide and reveal moved copies of the gaps until `wanted` cells in `teaching` have come back.

    A cell is sampled at the rate of its kind. Gives the size of the sample.
    Every round leaves the board as it found it.
    """
    n, truth, ring = len(possible), board.bits[SENT].copy(), pattern.real.copy()
    order, like = np.empty(n, np.int64), np.empty(n, np.int64)
    turn, size, revealed = int(rng.random() * n), 0, 0.0
    bound = min(rates[FAR] * _MOST_BOOST, 1.0)
    for rounds in range(most_rounds):
        if revealed >= wanted or size == len(sample.weights):
            break
        for k in range(len(pattern.stretches) - 1 if rounds % pattern.cycle == 0 else 0):
            _shuffle(ring, pattern.stretches[k], pattern.stretches[k + 1], rng)
        for k in range(n):
            like[ring[(k + turn) % n]] = pattern.real[k]
        count = _mark_copy(board, possible, pattern, ring, turn, order)
        _shuffle(order, 0, count, rng)
        for i in order[:count]:
            hide_row(board, i)
        for i in order[:count]:
            in_group = group_density(board, i)
            open_row(board, row, pairs.others, truth, i, bound, rng)
            while row.tally[QUEUE]:
                place, now = next_cell(row)
                j, tie = person_at(board.seating, i, place), is_set(truth, i, place)
                hinted, kind = is_set(row.sets, HINTED, place), FAR
                if _touching(row, pairs.others, i, place >> 6) & one_at(place):
                    kind = TOUCHING
                elif hinted or is_set(row.sets, TWO_STEPS, place):
                    kind = NEAR
                elif is_set(row.sets, THREE_STEPS, place):
                    kind = WITHIN_REACH
                rate, number = rates[TIED if tie else kind], row.numbers[place]
                if number < rate * _MOST_BOOST and is_set(teaching, i, place):
                    if not tie:
                        rate *= min(max(np.exp(popularity(board, j)), 1.0), _MOST_BOOST)
                    if number < rate and has_room(board, i, j):
                        revealed += 1 / min(rate, 1.0)
                        if size < len(sample.weights):
                            out, live = (
                                sample.columns[size],
                                describe(board, row, i, j, now, in_group),
                            )
                            for k, value in enumerate(live):
                                out[k] = value
                            ends = i, j, like[i], -1 if board.directed else like[j]
                            compare(
                                pairs,
                                board.seating,
                                *ends,
                                live.reciprocity,
                                is_set(row.sets, TWO_STEPS, place),
                                hinted,
                                out[len(live) :],
                            )
                            about = sample.about[size]
                            about[0], about[1], about[2], about[3] = i, j, tie, kind
                            sample.weights[size], size = 1 / min(rate, 1.0), size + 1
                if tie:
                    add_tie(board, row, i, j, bound, now, rng)
            count_row(board, i, -1)
        for i in order[:count]:
            board.by_block[WHOLE, board.seating[BLOCK, i]], board.whole[i] = 0, False
            for word in range(possible.shape[1]):
                board.hidden[i, word] = 0
        turn = (turn + pattern.step) % n
    return size


@compiled
def compare_all(
    pairs: Pairwise, seating: Seating, senders: IntArray, receivers: IntArray, out: SingleArray
) -> None:
    """The pairs' columns, with every sender's real absences and without the tie back."""
    for k in range(len(senders)):
        i, j = senders[k], receivers[k]
        compare(pairs, seating, i, j, i, as_int(-1), 0.0, i == j, i != j, out[k])
