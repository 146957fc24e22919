"""A network as a list of cells: the form in which ties arrive without an n × n matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.study.blocks import Blocks, Pairs


@dataclass(frozen=True, eq=False)
class Reported:
    """The cells that were listed, each once, with people numbered from 0 to `size` - 1.

    A listed value holds, be it 0 or NaN (unknown). Any other cell is 0, or unknown if it lies in
    one of the `unknown_rows` or `unknown_columns`. No tie is possible with somebody `off_roster`,
    between two `groups` (a number for each person), or in the `impossible` cells. The
    `structural_ones` are the cells in which there has to be a tie.
    """

    size: int
    senders: IntArray
    receivers: IntArray
    values: FloatArray
    unknown_rows: BoolArray | None = None
    unknown_columns: BoolArray | None = None
    off_roster: BoolArray | None = None
    groups: IntArray | None = None
    impossible: Pairs | None = None
    structural_ones: Pairs | None = None

    @classmethod
    def marking(cls, size: int, pairs: Pairs) -> Reported:
        """Make a mask with 1 for these pairs, and 0 for all others."""
        return cls(size, *pairs, np.ones(len(pairs[0])))

    def __len__(self) -> int:
        return self.size

    @property
    def ties(self) -> Pairs:
        """The listed cells that hold a tie, of either sign."""
        tied = np.abs(self.values) > 0
        return self.senders[tied], self.receivers[tied]

    @property
    def restricted(self) -> bool:
        return any(each is not None for each in (self.off_roster, self.groups, self.impossible))

    def mirror_cells(self) -> IntArray:
        """For each listed cell, where the same pair is listed the other way round, or -1."""
        keys = self.senders.astype(np.int64) * self.size + self.receivers
        wanted = self.receivers.astype(np.int64) * self.size + self.senders
        order = np.argsort(keys, kind="stable")
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    def mirrored(self) -> Reported:
        """Return a copy in which each row counts for both directions.

        Two different ties for a pair both stay.
        """
        mirror, tie = self.mirror_cells(), np.abs(self.values) > 0
        alone = mirror < 0
        takes = ~alone & (np.isnan(self.values) | (tie[mirror] & ~tie))
        values = np.where(takes, self.values[mirror], self.values)
        return replace(
            self,
            senders=np.concatenate([self.senders, self.receivers[alone]]),
            receivers=np.concatenate([self.receivers, self.senders[alone]]),
            values=np.concatenate([values, values[alone]]),
        )

    def reordered(self, order: IntArray) -> Reported:
        """Return a copy in which person `order[k]` has number k."""
        number = np.argsort(order)
        changed: dict[str, Any] = {}
        for name in ("unknown_rows", "unknown_columns", "off_roster", "groups"):
            if (by_person := getattr(self, name)) is not None:
                changed[name] = by_person[order]
        for name in ("impossible", "structural_ones"):
            if (pairs := getattr(self, name)) is not None:
                changed[name] = number[pairs[0]], number[pairs[1]]
        return replace(
            self, senders=number[self.senders], receivers=number[self.receivers], **changed
        )

    def blocks(self) -> Blocks:
        """Return the blocks that its groups and its roster allow."""
        labels = np.zeros(self.size, np.int64) if self.groups is None else self.groups
        if self.off_roster is not None:
            labels = np.where(
                self.off_roster, labels.min(initial=0) - 1 - np.arange(self.size), labels
            )
        return Blocks.from_labels(labels)

    def ruled_out(self, blocks: Blocks) -> BoolArray:
        """The table of the cells in which no tie is possible."""
        labels = self.blocks().of
        cells: BoolArray = labels[:, None] != blocks.of_receivers(labels)
        return cells if self.impossible is None else cells | blocks.marked(self.impossible)

    def table(self, blocks: Blocks) -> FloatArray:
        """The values as a table of pairs. Cells between two blocks are left out."""
        table = np.zeros(blocks.shape)
        if self.unknown_rows is not None or self.unknown_columns is not None:
            unknown = np.zeros(blocks.shape, np.bool_)
            if self.unknown_rows is not None:
                unknown |= self.unknown_rows[:, None]
            if self.unknown_columns is not None:
                unknown |= blocks.of_receivers(self.unknown_columns)
            if self.off_roster is not None:
                unknown &= ~(self.off_roster[:, None] | blocks.of_receivers(self.off_roster))
            table[unknown & blocks.others()] = np.nan
        inside = blocks.share(self.senders, self.receivers)
        table[blocks.cells(self.senders[inside], self.receivers[inside])] = self.values[inside]
        return table
