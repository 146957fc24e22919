"""People in blocks between which no tie can exist, and the tables that hold their pairs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, read_only

Pairs = tuple[IntArray, IntArray]  # senders and receivers, in the study's numbering

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """`of` numbers each person's block, from 0, in the order in which the blocks first appear.

    A table of pairs has a row for each person, and a column for each member of her own block, in
    the study's order. Rows are padded to the largest block. With one block it is the n × n matrix.
    """

    of: IntArray

    @classmethod
    def single(cls, people: int) -> Blocks:
        return cls(read_only(np.zeros(people, np.int32)))

    @classmethod
    def from_labels(cls, labels: NDArray[Any]) -> Blocks:
        """People with the same label share a block."""
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        return cls(read_only(np.argsort(np.argsort(first))[inverse].astype(np.int32)))

    @classmethod
    def connected(cls, people: int, pairs: Pairs) -> Blocks:
        """The finest blocks that keep the two of each pair together."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = coo_array((np.ones(len(pairs[0]), np.bool_), pairs), shape=(people, people))
        return cls.from_labels(connected_components(links, directed=False)[1])

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.of)

    @cached_property
    def own_sizes(self) -> IntArray:
        """For each person, the size of her block."""
        return self.sizes[self.of]

    @property
    def count(self) -> int:
        return len(self.sizes)

    @cached_property
    def shape(self) -> tuple[int, int]:
        """That of a table of pairs."""
        return len(self.of), int(self.sizes.max(initial=0))

    @cached_property
    def members(self) -> IntArray:
        """Everybody, block by block: block b is `members[starts[b]:starts[b + 1]]`."""
        return np.argsort(self.of, kind="stable").astype(np.int32)

    @cached_property
    def starts(self) -> IntArray:
        return np.concatenate([[0], np.cumsum(self.sizes)]).astype(np.int32)

    @cached_property
    def first(self) -> IntArray:
        """For each person, where her block starts in `members`."""
        return self.starts[self.of]

    @cached_property
    def place(self) -> IntArray:
        """Each person's column in the rows of her block."""
        return (np.argsort(self.members) - self.first).astype(np.int32)

    @property
    def links(self) -> Pairs:
        """Everybody with the first of her block: enough pairs to hold the blocks together."""
        return np.arange(len(self.of)), self.members[self.first]

    @cached_property
    def pair_count(self) -> int:
        """The ordered pairs of two people who share a block."""
        return int(self.sizes @ (self.sizes - 1))

    def share(self, senders: IntArray, receivers: IntArray) -> BoolArray:
        """Whether the two of each pair are in one block."""
        together: BoolArray = self.of[senders] == self.of[receivers]
        return together

    def totals(self, values: NDArray[Any]) -> FloatArray:
        """For each block, the sum of one value for each person."""
        if self.count == 1:
            return np.array([values.sum()], np.float64)
        return np.bincount(self.of, values, self.count).astype(np.float64)

    def people(self, block: int) -> IntArray:
        return self.members[self.starts[block] : self.starts[block + 1]]

    def cells(self, senders: IntArray, receivers: IntArray) -> tuple[IntArray, IntArray]:
        """The index of these pairs in a table. The two of a pair must share a block."""
        return senders, self.place[receivers]

    def pairs(self, marked: BoolArray) -> Pairs:
        """The senders and receivers of a table's true cells, row by row. Padding must be false."""
        senders, columns = np.divmod(np.flatnonzero(marked), max(marked.shape[1], 1))
        return senders.astype(np.int32), self.members[self.first[senders] + columns]

    def marked(self, pairs: Pairs) -> BoolArray:
        """The table that is true at these pairs. Those between two blocks are left out."""
        table, inside = np.zeros(self.shape, np.bool_), self.share(*pairs)
        table[self.cells(pairs[0][inside], pairs[1][inside])] = True
        return table

    def of_receivers(self, values: NDArray[Any]) -> NDArray[Any]:
        """The table of each cell's receiver's value, with zeros as padding. Do not write to it."""
        if self.count == 1:
            return np.broadcast_to(values, self.shape)
        by_block = np.zeros((self.count, self.shape[1]), values.dtype)
        by_block[self.of, self.place] = values
        return by_block[self.of]

    def column_sums(self, table: NDArray[Any]) -> NDArray[Any]:
        """For each person, the sum of the cells in which she is the receiver."""
        if self.count == 1:
            return np.asarray(table.sum(axis=0))
        kind = np.float64 if table.dtype.kind == "f" else np.int64
        by_block = np.add.reduceat(table[self.members], self.starts[:-1], axis=0, dtype=kind)
        return by_block[self.of, self.place]

    def upper(self) -> BoolArray:
        """True where the receiver comes after the sender, and in the padding."""
        return np.arange(self.shape[1]) > self.place[:, None]

    def square(self, table: NDArray[Any], block: int) -> NDArray[Any]:
        """One block's matrix."""
        return table[self.people(block), : self.sizes[block]]

    def moved(self, table: NDArray[Any], blocks: Blocks, between: Any = 0) -> NDArray[Any]:
        """The table laid out for other `blocks`. Pairs that only those have get `between`."""
        if blocks is self:
            return table
        if blocks.count == 1:
            moved, inside = np.full(blocks.shape, between, table.dtype), self.others()
            inside[np.arange(len(self.of)), self.place] = True
            moved[self.pairs(inside)] = table[inside]
            return moved
        moved = np.zeros(blocks.shape, table.dtype)
        step = max(_CELLS_AT_ONCE // max(blocks.shape[1], 1), 1)
        for low in range(0, len(self.of), step):
            rows = np.arange(low, min(low + step, len(self.of)))[:, None]
            columns = np.arange(blocks.shape[1])
            real = columns < blocks.sizes[blocks.of[rows]]
            receivers = blocks.members[blocks.first[rows] + columns * real]
            cells = np.where(
                self.share(rows, receivers), table[rows, self.place[receivers]], between
            )
            moved[low : low + step] = np.where(real, cells, 0)
        return moved

    def sparse(self, table: NDArray[Any]) -> Any:
        """The table as a sparse n × n matrix."""
        from scipy.sparse import csr_array

        listed = table != 0
        return csr_array((table[listed], self.pairs(listed)), shape=(len(self.of),) * 2)

    def others(self) -> BoolArray:
        """The table of the cells that stand for another person: neither padding nor oneself."""
        cells = np.arange(self.shape[1]) < self.own_sizes[:, None]
        cells[np.arange(len(self.of)), self.place] = False
        return cells

    def transposed(self, table: NDArray[Any]) -> NDArray[Any]:
        """The table with each pair's two cells swapped. Padding stays. Do not write to it."""
        if self.count <= 1:
            return table.T
        turned = table.copy()
        for size in np.unique(self.sizes):
            rows = self.members[self.starts[:-1][self.sizes == size][:, None] + np.arange(size)]
            turned[rows, :size] = table[rows, :size].swapaxes(1, 2)
        return turned
