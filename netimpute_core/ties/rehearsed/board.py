"""A network while its hidden cells are revealed row by row, and the order of the cells in a row.

Each cell of a row has a moment and a uniform number, and holds a tie if that is below its chance.
Only two kinds of cell can: those near the sender, and the few whose number is below a bound on the
chance of all others. Only these are queued, so that a row costs about as much at any size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, inlined
from netimpute_core.ties.bitsets import (
    BLOCK,
    EITHER,
    PLACE,
    SENT,
    Bits,
    Seating,
    count_ones,
    flip_tie,
    is_set,
    lowest_one,
    one_at,
    person_at,
    without_lowest,
)

# Rows of `Board.counts`. The SINGLE ones count hidden cells outside of whole hidden rows.
TIES_OUT, TIES_IN, POSSIBLE_OUT, POSSIBLE_IN, SINGLE_OUT, SINGLE_IN, GROUP = range(7)
# Rows of `Board.by_block`: its people, and its whole hidden rows, in all and still to be revealed.
SIZE, WHOLE, WAITING = range(3)
# Rows of `Board.by_group`.
GROUP_TIES, GROUP_KNOWN = range(2)
# Rows of `Row.sets`: who is within so many steps of the sender, who is within two in another
# network, the cells that have been queued, and room to work in.
ONE_STEP, TWO_STEPS, THREE_STEPS, HINTED, QUEUED, _FRONT, _NEXT = range(7)
# Entries of `Row.tally`. The last two count those within two and three steps.
QUEUE, CELLS, NEW_TIES, IN_TWO, IN_THREE = range(5)
SHORT_ROW = 128  # up to here, queueing every cell is as quick as finding those that matter


class Board(NamedTuple):
    """`bits` has the ties known just now, and `hidden` the cells that this pass reveals, by row.

    An undirected pair may be hidden in both rows, and belongs to the one that comes first.
    """

    bits: Bits
    seating: Seating
    hidden: Bits
    whole: BoolArray
    waiting: BoolArray
    counts: IntArray
    by_block: IntArray
    by_group: IntArray
    logs: FloatArray
    mean_degree: float
    usual_crowd: float
    density: float
    directed: bool
    limit: int


class Row(NamedTuple):
    """Room for the row that is being revealed. `moments` and `places` are a heap, earliest first."""

    sets: Bits
    moments: FloatArray
    places: IntArray
    numbers: FloatArray
    new_ties: IntArray
    tally: IntArray


def make_row(board: Board) -> Row:
    words = board.bits.shape[2]
    real, whole = np.zeros((2, 64 * words)), np.zeros((2, 64 * words), np.int64)
    sets = np.zeros((_NEXT + 1, words), np.uint64)
    return Row(sets, real[0], whole[0], real[1], whole[1], np.zeros(5, np.int64))


@inlined
def turn_tie(board: Board, i: int, j: int, change: int) -> None:
    """Put a tie on the board with a `change` of 1, or take it off with -1."""
    for _ in range(1 if board.directed else 2):
        flip_tie(board.bits, board.seating, i, j)
        board.counts[TIES_OUT, i] += change
        board.counts[TIES_IN, j] += change
        board.by_group[GROUP_TIES, board.counts[GROUP, i]] += change
        i, j = j, i


@inlined
def has_room(board: Board, i: int, j: int) -> bool:
    sent = board.counts[TIES_OUT]
    return sent[i] < board.limit and (board.directed or sent[j] < board.limit)


@inlined
def belongs_to(board: Board, i: int, j: int) -> bool:
    """Whether a cell hidden in the row of i is still to be revealed."""
    return (
        board.directed or board.waiting[j] or not is_set(board.hidden, j, board.seating[PLACE, i])
    )


@inlined
def count_row(board: Board, i: int, change: int) -> None:
    """Count the hidden cells of a row as unknown with a `change` of 1, or as known with -1."""
    counts, cells = board.counts, 0
    if board.whole[i]:
        board.by_block[WAITING, board.seating[BLOCK, i]] += change
        cells = counts[POSSIBLE_OUT, i] * (1 if board.directed else 2)
    for word in range(0 if board.whole[i] else board.hidden.shape[1]):
        left = board.hidden[i, word]
        while left:
            j = person_at(board.seating, i, 64 * word + lowest_one(left))
            left = without_lowest(left)
            if board.directed or change > 0:
                counts[SINGLE_OUT, i] += change
                counts[SINGLE_IN, j] += change
                cells += 1
            elif belongs_to(board, i, j):
                counts[SINGLE_OUT, i] -= 1
                counts[SINGLE_OUT, j] -= 1
                counts[SINGLE_IN, i] -= 1
                counts[SINGLE_IN, j] -= 1
                cells += 2
    board.by_group[GROUP_KNOWN, counts[GROUP, i]] -= change * cells
    board.waiting[i] = change > 0


@inlined
def hide_row(board: Board, i: int) -> None:
    """Take the ties in the row's hidden cells off the board."""
    for word in range(board.hidden.shape[1]):
        left = board.hidden[i, word] & board.bits[SENT, i, word]
        while left:
            turn_tie(board, i, person_at(board.seating, i, 64 * word + lowest_one(left)), -1)
            left = without_lowest(left)
    count_row(board, i, 1)
    board.by_block[WHOLE, board.seating[BLOCK, i]] += board.whole[i]


@inlined
def _push(row: Row, place: int, moment: float) -> None:
    k = row.tally[QUEUE]
    row.tally[QUEUE] += 1
    while k and row.moments[(k - 1) >> 1] > moment:
        row.moments[k], row.places[k] = row.moments[(k - 1) >> 1], row.places[(k - 1) >> 1]
        k = (k - 1) >> 1
    row.moments[k], row.places[k] = moment, place


@inlined
def next_cell(row: Row) -> tuple[int, float]:
    """The place of the earliest cell in the queue, and its moment, from 0 to 1."""
    found = row.places[0], row.moments[0]
    row.tally[QUEUE] -= 1
    size, k = row.tally[QUEUE], 0
    place, moment = row.places[size], row.moments[size]
    while 2 * k + 1 < size:
        child = 2 * k + 1
        child += child + 1 < size and row.moments[child + 1] < row.moments[child]
        if row.moments[child] >= moment:
            break
        row.moments[k], row.places[k], k = row.moments[child], row.places[child], child
    row.moments[k], row.places[k] = moment, place
    return found


@inlined
def _add_partners(sets: Bits, of: int, to: int, bits: Bits, seating: Seating, i: int) -> None:
    """Put the partners of everybody in the set `of` into the set `to`."""
    for word in range(sets.shape[1]):
        left = sets[of, word]
        while left:
            h = person_at(seating, i, 64 * word + lowest_one(left))
            left = without_lowest(left)
            for k in range(sets.shape[1]):
                sets[to, k] |= bits[EITHER, h, k]


@inlined
def _update_reach(board: Board, row: Row, i: int) -> None:
    """Extend the sets of those within one, two and three steps by the sender's new partners."""
    sets = row.sets
    for word in range(sets.shape[1]):
        sets[_NEXT, word] = board.bits[EITHER, i, word]
    for steps in range(ONE_STEP, THREE_STEPS + 1):
        for word in range(sets.shape[1]):
            sets[_FRONT, word] = sets[_NEXT, word] & ~sets[steps, word]
            sets[steps, word] |= sets[_FRONT, word]
            sets[_NEXT, word] = sets[_FRONT, word]
        if steps < THREE_STEPS:
            _add_partners(sets, _FRONT, _NEXT, board.bits, board.seating, i)
    own = board.seating[PLACE, i]
    for steps in range(TWO_STEPS, THREE_STEPS + 1):
        sets[steps, own >> 6] &= ~one_at(own)
    row.tally[IN_TWO] = row.tally[IN_THREE] = 0
    for word in range(sets.shape[1]):
        row.tally[IN_TWO] += count_ones(sets[TWO_STEPS, word])
        row.tally[IN_THREE] += count_ones(sets[THREE_STEPS, word])


@inlined
def look_around(board: Board, row: Row, others: Bits, i: int) -> None:
    """Find who is near the sender, here and in the `others` networks."""
    sets = row.sets
    for word in range(sets.shape[1]):
        for k in range(len(sets)):
            sets[k, word] = 0
    for network in range(len(others)):
        for word in range(sets.shape[1]):
            sets[_FRONT, word] = others[network, EITHER, i, word]
            sets[HINTED, word] |= sets[_FRONT, word]
        _add_partners(sets, _FRONT, HINTED, others[network], board.seating, i)
    _update_reach(board, row, i)


@inlined
def _queue_near(
    board: Board, row: Row, i: int, bound: float, now: float, rng: np.random.Generator
) -> None:
    sets = row.sets
    for word in range(sets.shape[1]):
        left = (sets[THREE_STEPS, word] | sets[HINTED, word]) & board.hidden[i, word]
        left &= ~sets[QUEUED, word]
        sets[QUEUED, word] |= left
        while left:
            place = 64 * word + lowest_one(left)
            left = without_lowest(left)
            moment = rng.random()
            # A cell whose moment has passed was far then, and its number too high for a tie.
            if moment > now and belongs_to(board, i, person_at(board.seating, i, place)):
                row.numbers[place] = bound + (1 - bound) * rng.random()
                _push(row, place, moment)


@inlined
def _queue_all(board: Board, row: Row, i: int, rng: np.random.Generator) -> None:
    count = 0
    for word in range(row.sets.shape[1]):
        left = row.sets[QUEUED, word] = board.hidden[i, word]
        while left:
            place = 64 * word + lowest_one(left)
            left = without_lowest(left)
            if belongs_to(board, i, person_at(board.seating, i, place)):
                other = int(rng.random() * (count + 1))
                row.places[count], row.places[other] = row.places[other], place
                row.numbers[place] = rng.random()
                count += 1
    for k in range(count):
        row.moments[k] = k / count
    row.tally[QUEUE] = row.tally[CELLS] = count


@inlined
def open_row(
    board: Board, row: Row, others: Bits, sure: Bits, i: int, bound: float, rng: np.random.Generator
) -> None:
    """Queue the cells of a row that matter, those in `sure[i]` among them.

    No cell beyond the sender's reach has a chance above `bound`.
    """
    look_around(board, row, others, i)
    sets, hidden, cells = row.sets, board.hidden, 0
    for word in range(sets.shape[1]):
        cells += count_ones(hidden[i, word])
    row.tally[QUEUE], row.tally[CELLS], row.tally[NEW_TIES] = 0, cells, 0
    if cells <= SHORT_ROW or bound >= 0.5:
        _queue_all(board, row, i, rng)
        return
    block = board.seating[BLOCK, i]
    if board.whole[i] and not board.directed:
        gone = board.by_block[WHOLE, block] - board.by_block[WAITING, block]
        row.tally[CELLS] -= cells * gone // board.by_block[SIZE, block]
    place, stride = -1, 1 / np.log1p(-bound)
    while True:
        place += 1 + int(min(np.log1p(-rng.random()) * stride, 1e9))
        if place >= board.by_block[SIZE, block]:
            break
        if is_set(hidden, i, place) and belongs_to(board, i, person_at(board.seating, i, place)):
            sets[QUEUED, place >> 6] |= one_at(place)
            row.numbers[place] = bound * rng.random()
            _push(row, place, rng.random())
    for word in range(sets.shape[1]):
        left = sure[i, word] & hidden[i, word] & ~sets[QUEUED, word]
        sets[QUEUED, word] |= left
        while left:
            place = 64 * word + lowest_one(left)
            left = without_lowest(left)
            if belongs_to(board, i, person_at(board.seating, i, place)):
                row.numbers[place] = bound + (1 - bound) * rng.random()
                _push(row, place, rng.random())
    _queue_near(board, row, i, bound, 0.0, rng)


@inlined
def add_tie(
    board: Board, row: Row, i: int, j: int, bound: float, now: float, rng: np.random.Generator
) -> None:
    turn_tie(board, i, j, 1)
    row.new_ties[row.tally[NEW_TIES]] = j
    row.tally[NEW_TIES] += 1
    _update_reach(board, row, i)
    _queue_near(board, row, i, bound, now, rng)
