"""Each person's partners as a row of bits, so that shared partners take a few instructions."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, IntArray, compiled, inlined

# Indexed by SENT, RECEIVED or EITHER, then by person, then by word.
Bits = NDArray[np.uint64]
SENT, RECEIVED, EITHER = range(3)
# Kernels widen every index to this, so that each helper is compiled once.
as_int: Any = np.int64


def tie_bits(n: int, senders: IntArray, receivers: IntArray) -> Bits:
    bits = np.zeros((3, n, (n + 63) // 64), np.uint64)
    _set_all(bits, senders, receivers)
    return bits


def cell_bits(cells: BoolArray) -> Bits:
    """One side, with a bit for each true cell."""
    packed = np.zeros((1, len(cells), (len(cells) + 63) // 64 * 8), np.uint8)
    packed[0, :, : (len(cells) + 7) // 8] = np.packbits(cells, axis=1, bitorder="little")
    return packed.view("<u8")


def _count_ones(context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, words: builder.ctpop(words[0])


count_ones: Any = intrinsic(_count_ones)


@inlined
def lowest_one(word: np.uint64) -> int:
    return count_ones(~word & (word - np.uint64(1)))


@inlined
def has_bit(bits: Bits, side: int, i: int, j: int) -> bool:
    return bits[side, i, j >> 6] >> np.uint64(j & 63) & np.uint64(1) != 0


@inlined
def flip_tie(bits: Bits, i: int, j: int) -> None:
    bits[SENT, i, j >> 6] ^= np.uint64(1) << np.uint64(j & 63)
    bits[RECEIVED, j, i >> 6] ^= np.uint64(1) << np.uint64(i & 63)
    bits[EITHER, i, j >> 6] = bits[SENT, i, j >> 6] | bits[RECEIVED, i, j >> 6]
    bits[EITHER, j, i >> 6] = bits[SENT, j, i >> 6] | bits[RECEIVED, j, i >> 6]


@inlined
def count_shared(bits: Bits, side_i: int, i: int, side_j: int, j: int) -> int:
    """With SENT and RECEIVED, the paths i → h → j."""
    count = 0
    for word in range(bits.shape[2]):
        count += count_ones(bits[side_i, i, word] & bits[side_j, j, word])
    return count


@compiled
def _set_all(bits: Bits, senders: IntArray, receivers: IntArray) -> None:
    for k in range(len(senders)):
        flip_tie(bits, as_int(senders[k]), as_int(receivers[k]))
