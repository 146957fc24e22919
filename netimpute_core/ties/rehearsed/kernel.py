"""The compiled loops of the rehearsed scheme: reveal cells one by one, and describe each before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray, compiled, inlined
from netimpute_core.ties.bitsets import (
    EITHER,
    RECEIVED,
    SENT,
    Bits,
    as_int,
    count_shared,
    flip_tie,
    has_bit,
    lowest_one,
)
from netimpute_core.ties.known import TIE, Cells


class Statistics(NamedTuple):
    """Of the pair i → j, from the cells known at that moment.

    The defaults are the prior precisions of their coefficients, for standardised columns.
    """

    reciprocity: float = 1
    twopath: float = 30
    reverse_unknown: float = 3
    paths_i_to_j: float = 10
    paths_j_to_i: float = 10
    both_send: float = 10
    both_receive: float = 10
    shared: float = 3
    shared_by_rarity: float = 3
    any_shared: float = 30
    activity_i: float = 3
    popularity_i: float = 10
    activity_j: float = 10
    popularity_j: float = 3
    row_known_i: float = 30
    row_known_j: float = 30
    column_known_j: float = 30
    reciprocity_by_activity_j: float = 30
    reciprocity_by_shared: float = 30
    reverse_unknown_by_shared: float = 30
    row_known_by_shared: float = 30
    row_known_by_activity: float = 30
    row_known_by_popularity: float = 30
    reciprocity_by_activity_i: float = 30
    room: float = 1


LIVE_IN_FORMULAS = ("reciprocity", "twopath")
# Columns of `by_cell`, by what multiplies them. Bit k of the first four is `LIVE_IN_FORMULAS[k]`.
ALONE, WITH_RECIPROCITY, WITH_TWOPATH, WITH_BOTH, IF_UNKNOWN = range(5)
# Rows of `Board.counts`.
TIES_OUT, TIES_IN, KNOWN_OUT, KNOWN_IN, POSSIBLE_OUT, POSSIBLE_IN = range(6)
# Rows of `Board.logs`: log(1 + k), and the logs above and below the line of a smoothed share.
LOG1P, LOG_TIES, LOG_KNOWN = range(3)
# A sample keeps ties apart, and three kinds of non-tie: of pairs with something between them, of
# people with many ties, and the rest. Too few of the middle two would exaggerate those effects.
TIED, NEAR, BUSY, FAR = range(4)


class Board(NamedTuple):
    """What is known just now. `bits` has the known ties, and `known[0]` the known cells."""

    bits: Bits
    known: Bits
    counts: IntArray
    logs: FloatArray
    mean_degree: float
    directed: bool
    limit: int


class Pattern(NamedTuple):
    """The gaps, in places along a ring of people on which each block of the mask is one stretch.

    The ring turns by `step` each round, and its stretches are shuffled every `cycle` rounds.
    """

    ring: IntArray
    block_starts: IntArray
    rows: IntArray
    columns: IntArray
    senders: IntArray
    receivers: IntArray
    step: int
    cycle: int


class Sample(NamedTuple):
    """A uniform sample of each stratum's revealed cells, in the rows `starts[k]:starts[k + 1]`."""

    statistics: SingleArray
    ends: IntArray
    starts: IntArray
    revealed: IntArray
    times: Cells


@inlined
def _turn_over(board: Board, i: int, j: int, tie: int, change: int) -> None:
    """Reveal a cell with a `change` of 1, or hide it with -1; an undirected pair's both cells."""
    counts = board.counts
    for _ in range(1 if board.directed else 2):
        if tie:
            flip_tie(board.bits, i, j)
            counts[TIES_OUT, i] += change
            counts[TIES_IN, j] += change
        counts[KNOWN_OUT, i] += change
        counts[KNOWN_IN, j] += change
        board.known[0, i, j >> 6] ^= np.uint64(1) << np.uint64(j & 63)
        i, j = j, i


@inlined
def _share(board: Board, ties: int, known: int, person: int) -> float:
    counts, logs = board.counts, board.logs
    return logs[LOG_TIES, counts[ties, person]] - logs[LOG_KNOWN, counts[known, person]]


@inlined
def _describe(board: Board, i: int, j: int) -> Statistics:
    """The statistics of a cell that is not known yet."""
    bits, counts, logs = board.bits, board.counts, board.logs
    forward = backward = both_send = both_receive = closeness = room = 0.0
    count = count_shared(bits, EITHER, i, EITHER, j)
    if count:
        for word in range(bits.shape[2]):
            both = bits[EITHER, i, word] & bits[EITHER, j, word]
            while both:
                h = 64 * word + lowest_one(both)
                closeness += 2 * board.mean_degree / (counts[TIES_OUT, h] + counts[TIES_IN, h])
                both &= both - np.uint64(1)
        closeness = np.log1p(closeness)
        forward = logs[LOG1P, count_shared(bits, SENT, i, RECEIVED, j)]
        backward = logs[LOG1P, count_shared(bits, RECEIVED, i, SENT, j)]
        both_send = logs[LOG1P, count_shared(bits, SENT, i, SENT, j)]
        both_receive = logs[LOG1P, count_shared(bits, RECEIVED, i, RECEIVED, j)]
    if board.limit < bits.shape[1]:
        left = counts[POSSIBLE_OUT, i] - counts[KNOWN_OUT, i]
        room = logs[LOG1P, min(board.limit - counts[TIES_OUT, i], left) - 1] - logs[LOG1P, left - 1]
    reverse = np.float64(has_bit(bits, RECEIVED, i, j))
    unknown = 1.0 - has_bit(board.known, 0, j, i)
    shared = logs[LOG1P, count]
    activity_i = _share(board, TIES_OUT, KNOWN_OUT, i)
    activity_j = _share(board, TIES_OUT, KNOWN_OUT, j)
    popularity_i = _share(board, TIES_IN, KNOWN_IN, i)
    known_i = counts[KNOWN_OUT, i] / counts[POSSIBLE_OUT, i] - 0.5
    return Statistics(
        reciprocity=reverse,
        twopath=np.float64(forward > 0),
        reverse_unknown=unknown,
        paths_i_to_j=forward,
        paths_j_to_i=backward,
        both_send=both_send,
        both_receive=both_receive,
        shared=shared,
        shared_by_rarity=closeness,
        any_shared=np.float64(count > 0),
        activity_i=activity_i,
        popularity_i=popularity_i,
        activity_j=activity_j,
        popularity_j=_share(board, TIES_IN, KNOWN_IN, j),
        row_known_i=known_i,
        row_known_j=counts[KNOWN_OUT, j] / max(counts[POSSIBLE_OUT, j], 1),
        column_known_j=counts[KNOWN_IN, j] / counts[POSSIBLE_IN, j],
        reciprocity_by_activity_j=reverse * activity_j,
        reciprocity_by_shared=reverse * shared,
        reverse_unknown_by_shared=unknown * shared,
        row_known_by_shared=known_i * shared,
        row_known_by_activity=known_i * activity_i,
        row_known_by_popularity=known_i * popularity_i,
        reciprocity_by_activity_i=reverse * activity_i,
        room=room,
    )


@inlined
def _orient(board: Board, i: int, j: int, rng: np.random.Generator) -> tuple[int, int]:
    """Of an undirected pair, the one of whom less is known counts as the sender."""
    if board.directed:
        return i, j
    known, possible = board.counts[KNOWN_OUT], board.counts[POSSIBLE_OUT]
    ahead = known[i] * possible[j] - known[j] * possible[i]
    return (j, i) if ahead > 0 or (ahead == 0 and rng.random() < 0.5) else (i, j)


@inlined
def _has_room(board: Board, i: int, j: int) -> bool:
    sent = board.counts[TIES_OUT]
    return sent[i] < board.limit and (board.directed or sent[j] < board.limit)


@inlined
def _shuffle(items: IntArray, start: int, stop: int, rng: np.random.Generator) -> None:
    for k in range(stop - 1, start, -1):
        other = start + int(rng.random() * (k + 1 - start))
        items[k], items[other] = items[other], items[k]


@inlined
def _hide_copy(
    board: Board, cells: Cells, pattern: Pattern, turn: int, hidden: IntArray, times: Cells
) -> int:
    """Hide the pattern, turned, and count the cells. Each is listed in `hidden` as one number."""
    ring, n, count = pattern.ring, len(cells), 0
    rows, columns = pattern.rows, pattern.columns
    for line in range(len(rows) + len(columns) + len(pattern.senders)):
        single = line - len(rows) - len(columns)
        if single >= 0:
            first = ring[(pattern.senders[single] + turn) % n]
        else:
            first = ring[
                ((rows[line] if line < len(rows) else columns[line - len(rows)]) + turn) % n
            ]
        for other in range(1 if single >= 0 else n):
            if single >= 0:
                i, j = first, ring[(pattern.receivers[single] + turn) % n]
            else:
                i, j = (first, other) if line < len(rows) else (other, first)
            if has_bit(board.known, 0, i, j):
                tie, observed = as_int(has_bit(board.bits, SENT, i, j)), cells[i, j] <= TIE
                hidden[count] = i << 17 | j << 2 | observed << 1 | tie
                count += 1
                times[i, j] += times[i, j] < 255
                _turn_over(board, i, j, tie, -1)
    return count


@compiled
def rehearse(
    board: Board,
    cells: Cells,
    pattern: Pattern,
    hints: Bits,
    wanted: int,
    most_work: int,
    sample: Sample,
    rng: np.random.Generator,
) -> None:
    """Hide and reveal moved copies of the gaps until `wanted` observed cells have been revealed.

    Each round leaves the board as it found it. `hints[0]` has the pairs tied in other networks.
    """
    statistics, ends, starts, revealed, times = sample
    n, bits, blocks = len(cells), board.bits, pattern.block_starts
    hidden = np.empty(
        (len(pattern.rows) + len(pattern.columns)) * n + len(pattern.senders), np.int32
    )
    turn, rounds, learnt = int(rng.random() * n), 0, 0
    while learnt < wanted and rounds * len(hidden) < most_work:
        if rounds % pattern.cycle == 0:
            for block in range(len(blocks) - 1):
                _shuffle(pattern.ring, blocks[block], blocks[block + 1], rng)
        count = _hide_copy(board, cells, pattern, turn, hidden, times)
        _shuffle(hidden, 0, count, rng)
        for k in range(count):
            i, j = _orient(board, hidden[k] >> 17, hidden[k] >> 2 & 0x7FFF, rng)
            observed, tie = hidden[k] >> 1 & 1, hidden[k] & 1
            learnt += observed
            if observed and _has_room(board, i, j):
                near = has_bit(hints, 0, i, j) | has_bit(bits, RECEIVED, i, j)
                near |= count_shared(bits, EITHER, i, EITHER, j) > 0
                busy = (
                    _share(board, TIES_OUT, KNOWN_OUT, i) + _share(board, TIES_IN, KNOWN_IN, j)
                    > 0.5
                )
                stratum = TIED if tie else NEAR if near else BUSY if busy else FAR
                room, place = starts[stratum + 1] - starts[stratum], revealed[stratum]
                revealed[stratum] += 1
                if place >= room:
                    place = int(rng.random() * revealed[stratum])
                if place < room:
                    row = starts[stratum] + place
                    ends[0, row], ends[1, row] = i, j
                    for term, value in enumerate(_describe(board, i, j)):
                        statistics[row, term] = value
            _turn_over(board, i, j, tie, 1)
        turn, rounds = (turn + pattern.step) % n, rounds + 1


@compiled
def fill(
    board: Board,
    senders: IntArray,
    receivers: IntArray,
    slopes: FloatArray,
    bounds: FloatArray,
    by_cell: FloatArray,
    rng: np.random.Generator,
) -> BoolArray:
    """Blank the cells, and draw them one by one in the order given. `by_cell` adds to the log-odds.

    Statistics are held within `bounds`, or one person's luck could feed on itself without end.
    """
    for k in range(len(senders)):
        i, j = as_int(senders[k]), as_int(receivers[k])
        _turn_over(board, i, j, as_int(has_bit(board.bits, SENT, i, j)), -1)
    drawn = np.zeros(len(senders), np.bool_)
    for k in range(len(senders)):
        i, j = _orient(board, as_int(senders[k]), as_int(receivers[k]), rng)
        if _has_room(board, i, j):
            statistics, odds = _describe(board, i, j), by_cell[k, ALONE]
            for term in range(len(statistics)):
                odds += slopes[term] * min(max(statistics[term], bounds[0, term]), bounds[1, term])
            if by_cell.shape[1] > 1:
                reciprocity, twopath = statistics.reciprocity, statistics.twopath
                unknown = statistics.reverse_unknown
                odds += (
                    reciprocity * by_cell[k, WITH_RECIPROCITY] + unknown * by_cell[k, IF_UNKNOWN]
                )
                odds += twopath * (by_cell[k, WITH_TWOPATH] + reciprocity * by_cell[k, WITH_BOTH])
            drawn[k] = rng.random() * (1 + np.exp(-odds)) < 1
        _turn_over(board, i, j, as_int(drawn[k]), 1)
    return drawn
