"""A named vector of numbers or of category codes: what every model reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netimpute_core.arrays import FloatArray, read_only


@dataclass(frozen=True, eq=False)
class Column:
    """A named variable.

    `values` are numbers, or positions in `levels` (the first is the reference). NaN is unknown.
    """

    name: str
    values: FloatArray
    levels: tuple[str, ...] | None = None

    def design(self) -> FloatArray:
        """Return the design columns: the numbers, or one indicator for each level after the first."""
        return self.values[:, None] if self.levels is None else self._indicators

    @cached_property
    def _indicators(self) -> FloatArray:
        return read_only(indicators(self.values, len(self.levels or ())).T)

    def design_names(self) -> list[str]:
        if self.levels is None:
            return [self.name]
        return [f"{self.name}_{level}" for level in self.levels[1:]]


def indicators(codes: FloatArray, levels: int) -> FloatArray:
    """Return one row for each level after the first, which is 1 where the code is that level."""
    # By arithmetic and not by comparison, so that an unknown value stays unknown.
    return np.maximum(1 - np.abs(codes - np.arange(1.0, levels)[:, None]), 0)
