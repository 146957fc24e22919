"""A named vector of numbers or of category codes: what every model reads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are numbers, or positions in `levels` (the first is the reference). NaN is unknown."""

    name: str
    values: FloatArray
    levels: tuple[str, ...] | None = None

    def design(self) -> FloatArray:
        """Rows by columns: the numbers, or one indicator for each level after the first."""
        if self.levels is None:
            return self.values[:, None]
        indicators = (self.values[:, None] == np.arange(1, len(self.levels))).astype(np.float64)
        indicators[np.isnan(self.values)] = np.nan
        return indicators

    def design_names(self) -> list[str]:
        if self.levels is None:
            return [self.name]
        return [f"{self.name}_{level}" for level in self.levels[1:]]
