"""The compiled loops of the rehearsed scheme: reveal cells one by one, and describe each before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.ties.bitsets import (
    EITHER,
    RECEIVED,
    SENT,
    Bits,
    count_shared,
    flip_tie,
    has_tie,
    lowest_one,
)
from netimpute_core.ties.known import IMPOSSIBLE, NO_TIE, REQUIRED, TIE, UNKNOWN, Cells

# Each is computed from the cells known at that moment. i is the sender, and j the receiver.
STATISTICS = (
    "reciprocity",
    "twopath",
    "reverse unknown",
    "paths i to j",
    "paths j to i",
    "both send",
    "both receive",
    "shared partners",
    "shared partners, the less connected counting more",
    "any shared partner",
    "i's activity",
    "i's popularity",
    "j's activity",
    "j's popularity",
    "i's row known",
    "j's row known",
    "j's column known",
    "reciprocity by j's activity",
    "reciprocity by shared partners",
    "reverse unknown by shared partners",
    "i's row known by shared partners",
    "i's row known by i's activity",
    "i's row known by i's popularity",
    "reciprocity by i's activity",
    "room under the limit",
)
LIVE_IN_FORMULAS = STATISTICS[:2]
# Rows of `Board.counts`.
TIES_OUT, TIES_IN, KNOWN_OUT, KNOWN_IN, POSSIBLE_OUT, POSSIBLE_IN = range(6)
# Rows of `Board.logs`: log(1 + k), and the logs above and below the line of a smoothed share.
LOG1P, LOG_TIES, LOG_KNOWN = range(3)
# A sample keeps ties, non-ties of pairs with something between them, and other non-ties apart.
TIED, NEAR, FAR = range(3)


class Board(NamedTuple):
    """What is known just now: `seen` holds NO_TIE, TIE, UNKNOWN or IMPOSSIBLE."""

    seen: Cells
    bits: Bits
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

    statistics: FloatArray
    ends: IntArray
    starts: IntArray
    revealed: IntArray
    times: Cells


@compiled
def _mark(seen: Cells, bits: Bits, counts: IntArray, i: int, j: int, state: int) -> None:
    """Hide a known cell, or reveal an unknown one."""
    change = -1 if state == UNKNOWN else 1
    if state == TIE or seen[i, j] == TIE:
        flip_tie(bits, i, j)
        counts[TIES_OUT, i] += change
        counts[TIES_IN, j] += change
    counts[KNOWN_OUT, i] += change
    counts[KNOWN_IN, j] += change
    seen[i, j] = state


@compiled
def _describe(
    seen: Cells,
    bits: Bits,
    counts: IntArray,
    logs: FloatArray,
    mean_degree: float,
    limit: int,
    i: int,
    j: int,
    out: FloatArray,
) -> None:
    forward = backward = both_send = both_receive = 0
    closeness = 0.0
    count = count_shared(bits, EITHER, i, EITHER, j)
    if count:
        for word in range(bits.shape[2]):
            both = bits[EITHER, i, word] & bits[EITHER, j, word]
            while both:
                h = 64 * word + lowest_one(both)
                closeness += 2 * mean_degree / (counts[TIES_OUT, h] + counts[TIES_IN, h])
                both &= both - np.uint64(1)
        closeness = np.log1p(closeness)
        forward = count_shared(bits, SENT, i, RECEIVED, j)
        backward = count_shared(bits, RECEIVED, i, SENT, j)
        both_send = count_shared(bits, SENT, i, SENT, j)
        both_receive = count_shared(bits, RECEIVED, i, RECEIVED, j)
    reverse, unknown = np.float64(seen[j, i] == TIE), np.float64(seen[j, i] >= UNKNOWN)
    shared = logs[LOG1P, count]
    activity_i = logs[LOG_TIES, counts[TIES_OUT, i]] - logs[LOG_KNOWN, counts[KNOWN_OUT, i]]
    activity_j = logs[LOG_TIES, counts[TIES_OUT, j]] - logs[LOG_KNOWN, counts[KNOWN_OUT, j]]
    popularity_i = logs[LOG_TIES, counts[TIES_IN, i]] - logs[LOG_KNOWN, counts[KNOWN_IN, i]]
    known_i = counts[KNOWN_OUT, i] / counts[POSSIBLE_OUT, i]
    out[0] = reverse
    out[1] = forward > 0
    out[2] = unknown
    out[3] = logs[LOG1P, forward]
    out[4] = logs[LOG1P, backward]
    out[5] = logs[LOG1P, both_send]
    out[6] = logs[LOG1P, both_receive]
    out[7] = shared
    out[8] = closeness
    out[9] = count > 0
    out[10] = activity_i
    out[11] = popularity_i
    out[12] = activity_j
    out[13] = logs[LOG_TIES, counts[TIES_IN, j]] - logs[LOG_KNOWN, counts[KNOWN_IN, j]]
    out[14] = known_i
    out[15] = counts[KNOWN_OUT, j] / max(counts[POSSIBLE_OUT, j], 1)
    out[16] = counts[KNOWN_IN, j] / counts[POSSIBLE_IN, j]
    out[17] = reverse * activity_j
    out[18] = reverse * shared
    out[19] = unknown * shared
    out[20] = (known_i - 0.5) * shared
    out[21] = (known_i - 0.5) * activity_i
    out[22] = (known_i - 0.5) * popularity_i
    out[23] = reverse * activity_i
    out[24] = 0.0
    if limit < len(seen):
        left = counts[POSSIBLE_OUT, i] - counts[KNOWN_OUT, i]
        out[24] = logs[LOG1P, min(limit - counts[TIES_OUT, i], left) - 1] - logs[LOG1P, left - 1]


@compiled
def _shuffle(items: IntArray, start: int, stop: int, rng: np.random.Generator) -> None:
    for k in range(stop - 1, start, -1):
        other = start + int(rng.random() * (k + 1 - start))
        items[k], items[other] = items[other], items[k]


@compiled
def set_up(board: Board, cells: Cells) -> None:
    """Make a board of `cells` and `board.bits` on which everything is known."""
    seen, bits, counts = board.seen, board.bits, board.counts
    for i in range(len(seen)):
        for j in range(len(seen)):
            possible = cells[i, j] != IMPOSSIBLE
            seen[i, j] = NO_TIE if possible else IMPOSSIBLE
            counts[POSSIBLE_IN, j] += possible
    for i in range(len(seen)):
        possible_out = 0
        for j in range(len(seen)):
            possible_out += cells[i, j] != IMPOSSIBLE
        counts[KNOWN_OUT, i] = counts[POSSIBLE_OUT, i] = possible_out
        counts[KNOWN_IN, i] = counts[POSSIBLE_IN, i]
        for word in range(bits.shape[2]):
            left = bits[SENT, i, word]
            while left:
                j = 64 * word + lowest_one(left)
                seen[i, j] = TIE
                counts[TIES_OUT, i] += 1
                counts[TIES_IN, j] += 1
                left &= left - np.uint64(1)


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

    Each round leaves the board as it found it. `hints` has the pairs tied in other networks.
    """
    seen, bits, counts, logs, mean_degree, directed, limit = board
    ring, block_starts, rows, columns, senders, receivers, step, cycle = pattern
    statistics, ends, starts, revealed, times = sample
    n = len(ring)
    whole = (len(rows) + len(columns)) * n
    hidden = np.empty(whole + len(senders), np.int32)  # sender, receiver and tie in one number
    turn, rounds, work, learnt = int(rng.random() * n), 0, 0, 0
    while learnt < wanted and work < most_work:
        if rounds % cycle == 0:
            for block in range(len(block_starts) - 1):
                _shuffle(ring, block_starts[block], block_starts[block + 1], rng)
        count = 0
        for line in range(len(rows) + len(columns) + len(senders)):
            single = line - len(rows) - len(columns)
            for other in range(1 if single >= 0 else n):
                if single >= 0:
                    i, j = ring[(senders[single] + turn) % n], ring[(receivers[single] + turn) % n]
                elif line < len(rows):
                    i, j = ring[(rows[line] + turn) % n], other
                else:
                    i, j = other, ring[(columns[line - len(rows)] + turn) % n]
                if seen[i, j] <= TIE:
                    hidden[count] = i << 16 | j << 1 | seen[i, j]
                    count += 1
                    _mark(seen, bits, counts, i, j, UNKNOWN)
                    if not directed:
                        _mark(seen, bits, counts, j, i, UNKNOWN)
        _shuffle(hidden, 0, count, rng)
        for k in range(count):
            i, j, tie = hidden[k] >> 16, hidden[k] >> 1 & 0x7FFF, hidden[k] & 1
            if not directed and _knows_more(counts, i, j, rng):
                i, j = j, i
            if cells[i, j] <= TIE:
                learnt += 1
                first, last = (i, j) if directed or i < j else (j, i)
                times[first, last] = min(times[first, last] + 1, 255)
            if cells[i, j] <= TIE and not _is_full(counts, directed, limit, i, j):
                near = (
                    has_tie(hints, i, j)
                    or has_tie(bits, j, i)
                    or count_shared(bits, EITHER, i, EITHER, j) > 0
                )
                stratum = TIED if tie else NEAR if near else FAR
                room, place = starts[stratum + 1] - starts[stratum], revealed[stratum]
                revealed[stratum] += 1
                if place >= room:
                    place = int(rng.random() * revealed[stratum])
                if place < room:
                    row = starts[stratum] + place
                    ends[0, row], ends[1, row] = i, j
                    _describe(seen, bits, counts, logs, mean_degree, limit, i, j, statistics[row])
            _mark(seen, bits, counts, i, j, np.int64(tie))
            if not directed:
                _mark(seen, bits, counts, j, i, np.int64(tie))
        turn, rounds, work = (turn + step) % n, rounds + 1, work + len(hidden) + step


@compiled
def _knows_more(counts: IntArray, i: int, j: int, rng: np.random.Generator) -> bool:
    """Of an undirected pair, the one of whom less is known counts as the sender."""
    difference = (
        counts[KNOWN_OUT, i] * counts[POSSIBLE_OUT, j]
        - counts[KNOWN_OUT, j] * counts[POSSIBLE_OUT, i]
    )
    return difference > 0 or (difference == 0 and rng.random() < 0.5)


@compiled
def _is_full(counts: IntArray, directed: bool, limit: int, i: int, j: int) -> bool:
    return counts[TIES_OUT, i] >= limit or (not directed and counts[TIES_OUT, j] >= limit)


@compiled
def fill(
    board: Board,
    cells: Cells,
    senders: IntArray,
    receivers: IntArray,
    slopes: FloatArray,
    by_cell: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """Blank the gaps, and draw them in one pass in random order: 1 for a tie, else 0.

    The columns of `by_cell` add to the log-odds: always, then with reciprocity, twopath and both.
    """
    seen, bits, counts, logs, mean_degree, directed, limit = board
    drawn, order, count = np.ones(len(senders)), np.empty(len(senders), np.int32), 0
    for gap in range(len(senders)):
        i, j = np.int64(senders[gap]), np.int64(receivers[gap])
        if cells[i, j] != REQUIRED:
            order[count] = gap
            count += 1
            _mark(seen, bits, counts, i, j, UNKNOWN)
            if not directed:
                _mark(seen, bits, counts, j, i, UNKNOWN)
    _shuffle(order, 0, count, rng)
    statistics = np.empty(len(slopes))
    for k in range(count):
        gap = order[k]
        i, j = np.int64(senders[gap]), np.int64(receivers[gap])
        if not directed and _knows_more(counts, i, j, rng):
            i, j = j, i
        tie = NO_TIE
        if not _is_full(counts, directed, limit, i, j):
            _describe(seen, bits, counts, logs, mean_degree, limit, i, j, statistics)
            odds = by_cell[gap, 0]
            for term in range(len(slopes)):
                odds += slopes[term] * statistics[term]
            if by_cell.shape[1] > 1:
                odds += statistics[0] * by_cell[gap, 1]
                odds += statistics[1] * (by_cell[gap, 2] + statistics[0] * by_cell[gap, 3])
            if rng.random() * (1 + np.exp(-odds)) < 1:
                tie = TIE
        drawn[gap] = tie
        _mark(seen, bits, counts, i, j, np.int64(tie))
        if not directed:
            _mark(seen, bits, counts, j, i, np.int64(tie))
    return drawn
