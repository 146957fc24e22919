"""People in blocks between which no tie can exist, and the tables that hold their pairs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, IntArray, read_only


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

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.of)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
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

    def people(self, block: int) -> IntArray:
        return self.members[self.starts[block] : self.starts[block + 1]]

    def cells(self, senders: IntArray, receivers: IntArray) -> tuple[IntArray, IntArray]:
        """The index of these pairs in a table. The two of a pair must share a block."""
        return senders, self.place[receivers]

    def pairs(self, marked: BoolArray) -> tuple[IntArray, IntArray]:
        """The senders and receivers of a table's true cells, row by row. Padding must be false."""
        senders, columns = np.divmod(np.flatnonzero(marked), max(marked.shape[1], 1))
        return senders.astype(np.int32), self.members[self.first[senders] + columns]

    def others(self) -> BoolArray:
        """The table of the cells that stand for another person: neither padding nor oneself."""
        cells = np.arange(self.shape[1]) < self.sizes[self.of][:, None]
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
