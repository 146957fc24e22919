"""What the known part of a network says about a cell that is not known yet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import inlined
from netimpute_core.ties.bitsets import (
    BLOCK,
    EITHER,
    PLACE,
    RECEIVED,
    SENT,
    count_ones,
    count_shared,
    has_tie,
    is_set,
    lowest_one,
    person_at,
    without_lowest,
)
from netimpute_core.ties.rehearsed.board import (
    CELLS,
    GROUP,
    GROUP_KNOWN,
    GROUP_TIES,
    IN_THREE,
    IN_TWO,
    NEW_TIES,
    POSSIBLE_IN,
    POSSIBLE_OUT,
    SINGLE_IN,
    SINGLE_OUT,
    SIZE,
    THREE_STEPS,
    TIES_IN,
    TIES_OUT,
    TWO_STEPS,
    WAITING,
    WHOLE,
    Board,
    Row,
)

# Rows of `Board.logs`: log(1 + k), and the logs above and below the line of a smoothed share.
LOG1P, LOG_TIES, LOG_KNOWN = range(3)
LIVE_IN_FORMULAS = ("reciprocity", "twopath")
_IMAGINED_IN_GROUP = 10  # ties at the whole network's density, added to a group's own
# In a larger block, four steps would raise the bound on far cells, and the cost of a row with it.
_LARGEST_FOR_FOUR_STEPS = 400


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
    within_three_steps: float = 5
    within_four_steps: float = 5
    share_of_partners_near: float = 5
    # The more people are near, the less being near means. Without that, ties would snowball.
    crowd_within_two: float = 3
    crowd_within_four: float = 3
    has_no_partner_i: float = 10
    has_no_partner_j: float = 10
    has_named_nobody: float = 30
    activity_i: float = 3
    popularity_i: float = 10
    activity_j: float = 10
    popularity_j: float = 3
    group_density: float = 3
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


# The statistics that say how a pair is embedded in other ties come first, up to this one.
EMBEDDING = Statistics._fields.index("has_no_partner_i")


@inlined
def _known_in(board: Board, j: int) -> int:
    """The known cells of a column. Whole hidden rows are taken to cover a mask evenly."""
    block, possible = board.seating[BLOCK, j], board.counts[POSSIBLE_IN, j]
    rows, others = board.by_block[WAITING, block], max(board.by_block[SIZE, block] - 1, 1)
    if board.whole[j] and not board.directed:
        revealed = board.by_block[WHOLE, block] - rows
        return int(possible * revealed / others) if board.waiting[j] else possible
    rows -= board.whole[j] and board.waiting[j]
    return max(possible - board.counts[SINGLE_IN, j] - int(possible * rows / others), 0)


@inlined
def _known_out(board: Board, j: int) -> int:
    if not board.directed:
        return _known_in(board, j)
    if board.whole[j] and board.waiting[j]:
        return 0
    return board.counts[POSSIBLE_OUT, j] - board.counts[SINGLE_OUT, j]


@inlined
def _share(board: Board, ties: int, known: int) -> float:
    return board.logs[LOG_TIES, ties] - board.logs[LOG_KNOWN, known]


@inlined
def popularity(board: Board, j: int) -> float:
    """The log of her smoothed share of ties among the known cells of her column, over the density."""
    return _share(board, board.counts[TIES_IN, j], _known_in(board, j))


@inlined
def group_density(board: Board, i: int) -> float:
    group = board.counts[GROUP, i]
    expected = max(board.by_group[GROUP_KNOWN, group], 0) * board.density
    ties = board.by_group[GROUP_TIES, group]
    return np.log((ties + _IMAGINED_IN_GROUP) / (expected + _IMAGINED_IN_GROUP))


@inlined
def describe(board: Board, row: Row, i: int, j: int, now: float, in_group: float) -> Statistics:
    """`now` is the share of the row's hidden cells that came before. `in_group` is passed on."""
    bits, counts, logs, sets = board.bits, board.counts, board.logs, row.sets
    place = board.seating[PLACE, j]
    forward = backward = both_send = both_receive = rarity = room = 0.0
    count = near = 0
    within_three = within_four = is_set(sets, THREE_STEPS, place)
    if within_three:
        for word in range(bits.shape[2]):
            near += count_ones(bits[EITHER, j, word] & sets[TWO_STEPS, word])
    elif board.by_block[SIZE, board.seating[BLOCK, i]] <= _LARGEST_FOR_FOUR_STEPS:
        for word in range(bits.shape[2]):
            within_four |= bits[EITHER, j, word] & sets[THREE_STEPS, word] != 0
    if is_set(sets, TWO_STEPS, place):
        for word in range(bits.shape[2]):
            both = bits[EITHER, i, word] & bits[EITHER, j, word]
            while both:
                h = person_at(board.seating, i, 64 * word + lowest_one(both))
                rarity += 2 * board.mean_degree / (counts[TIES_OUT, h] + counts[TIES_IN, h])
                count += 1
                both = without_lowest(both)
    if count:
        rarity = np.log1p(rarity)
        forward = logs[LOG1P, count_shared(bits, SENT, i, RECEIVED, j)]
        backward = logs[LOG1P, count_shared(bits, RECEIVED, i, SENT, j)]
        both_send = logs[LOG1P, count_shared(bits, SENT, i, SENT, j)]
        both_receive = logs[LOG1P, count_shared(bits, RECEIVED, i, RECEIVED, j)]
    passed = int(now * row.tally[CELLS] + 0.5)
    left = max(row.tally[CELLS] - passed, 1)
    if board.limit < counts[POSSIBLE_OUT, i]:
        room = logs[LOG1P, min(board.limit - counts[TIES_OUT, i], left) - 1] - logs[LOG1P, left - 1]
    reverse = np.float64(has_tie(bits, RECEIVED, i, place))
    unknown = np.float64(board.waiting[j] and is_set(board.hidden, j, board.seating[PLACE, i]))
    shared, ties_j = logs[LOG1P, count], counts[TIES_OUT, j] + counts[TIES_IN, j]
    seen_i = min(_known_out(board, i) + passed, counts[POSSIBLE_OUT, i])
    row_j, column_j = _known_out(board, j), _known_in(board, j)
    activity_i = _share(board, counts[TIES_OUT, i], seen_i)
    activity_j = _share(board, counts[TIES_OUT, j], row_j)
    popularity_i = popularity(board, i) if board.directed else activity_i
    known_i = seen_i / counts[POSSIBLE_OUT, i] - 0.5
    return Statistics(
        reciprocity=reverse,
        twopath=np.float64(forward > 0),
        reverse_unknown=unknown,
        paths_i_to_j=forward,
        paths_j_to_i=backward,
        both_send=both_send,
        both_receive=both_receive,
        shared=shared,
        shared_by_rarity=rarity,
        any_shared=np.float64(count > 0),
        within_three_steps=np.float64(within_three),
        within_four_steps=np.float64(within_four),
        share_of_partners_near=near / (1 + max(counts[TIES_OUT, j], counts[TIES_IN, j], near)),
        crowd_within_two=(count > 0) * (logs[LOG1P, row.tally[IN_TWO]] - board.usual_crowd),
        crowd_within_four=within_four * (logs[LOG1P, row.tally[IN_THREE]] - board.usual_crowd),
        has_no_partner_i=np.float64(counts[TIES_OUT, i] + counts[TIES_IN, i] == 0),
        has_no_partner_j=np.float64(ties_j == 0),
        has_named_nobody=np.float64(row.tally[NEW_TIES] == 0) * (known_i + 0.5),
        activity_i=activity_i,
        popularity_i=popularity_i,
        activity_j=activity_j,
        popularity_j=_share(board, counts[TIES_IN, j], column_j),
        group_density=in_group,
        row_known_i=known_i,
        row_known_j=row_j / max(counts[POSSIBLE_OUT, j], 1),
        column_known_j=column_j / counts[POSSIBLE_IN, j],
        reciprocity_by_activity_j=reverse * activity_j,
        reciprocity_by_shared=reverse * shared,
        reverse_unknown_by_shared=unknown * shared,
        row_known_by_shared=known_i * shared,
        row_known_by_activity=known_i * activity_i,
        row_known_by_popularity=known_i * popularity_i,
        reciprocity_by_activity_i=reverse * activity_i,
        room=room,
    )
