"""Each person's partners as a row of bits, so that shared partners take a few instructions.

A row has a bit for each member of the person's block, as a table of pairs has a column.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, IntArray, compiled, inlined
from netimpute_core.study.blocks import Blocks

# Indexed by SENT, RECEIVED or EITHER, then by person, then by word. A single side has no first index.
Bits = NDArray[np.uint64]
SENT, RECEIVED, EITHER = range(3)
# Kernels widen every index to this, so that each helper is compiled once.
as_int: Any = np.int64
# The rows of `Seating`.
MEMBER, FIRST, PLACE, BLOCK = range(4)
# `Blocks` as one array for the kernels.
Seating = NDArray[np.int64]


def seating_of(blocks: Blocks) -> Seating:
    return np.array([blocks.members, blocks.first, blocks.place, blocks.of], np.int64)


def tie_bits(seating: Seating, width: int, senders: IntArray, receivers: IntArray) -> Bits:
    bits = np.zeros((3, seating.shape[1], (width + 63) // 64), np.uint64)
    _set_all(bits, seating, senders.astype(np.int64), receivers.astype(np.int64))
    return bits


def cell_bits(cells: BoolArray) -> Bits:
    """One side, with a bit for each true cell of a table of pairs."""
    people, width = cells.shape
    packed = np.zeros((people, (width + 63) // 64 * 8), np.uint8)
    packed[:, : (width + 7) // 8] = np.packbits(cells, axis=1, bitorder="little")
    return packed.view("<u8")


def _count_ones(context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, words: builder.ctpop(words[0])


count_ones: Any = intrinsic(_count_ones)


@inlined
def lowest_one(word: np.uint64) -> int:
    return count_ones(~word & (word - np.uint64(1)))


@inlined
def without_lowest(word: np.uint64) -> np.uint64:
    return word & (word - np.uint64(1))


@inlined
def one_at(place: int) -> np.uint64:
    return np.uint64(1) << np.uint64(place & 63)


@inlined
def person_at(seating: Seating, i: int, place: int) -> int:
    """Who has this place in the block of i."""
    return seating[MEMBER, seating[FIRST, i] + place]


@inlined
def is_set(side: Bits, row: int, place: int) -> bool:
    return side[row, place >> 6] & one_at(place) != 0


@inlined
def has_tie(bits: Bits, side: int, i: int, place: int) -> bool:
    return bits[side, i, place >> 6] & one_at(place) != 0


@inlined
def flip_tie(bits: Bits, seating: Seating, i: int, j: int) -> None:
    of_i, of_j = seating[PLACE, i], seating[PLACE, j]
    a, b = of_j >> 6, of_i >> 6
    bits[SENT, i, a] ^= one_at(of_j)
    bits[RECEIVED, j, b] ^= one_at(of_i)
    bits[EITHER, i, a] = bits[SENT, i, a] | bits[RECEIVED, i, a]
    bits[EITHER, j, b] = bits[SENT, j, b] | bits[RECEIVED, j, b]


@inlined
def count_shared(bits: Bits, side_i: int, i: int, side_j: int, j: int) -> int:
    """With SENT and RECEIVED, the paths i → h → j."""
    count = 0
    for word in range(bits.shape[2]):
        count += count_ones(bits[side_i, i, word] & bits[side_j, j, word])
    return count


@compiled
def _set_all(bits: Bits, seating: Seating, senders: IntArray, receivers: IntArray) -> None:
    for k in range(len(senders)):
        flip_tie(bits, seating, senders[k], receivers[k])
