"""The numbers that a variable can take, as totals, bounds and filters see it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import is_number
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.expressions import Range

SLACK = 1e-9  # relative: sums of decimals are not exact


def slack(values: Any) -> Any:
    return SLACK * np.clip(np.abs(values), 1.0, 1e300)


@dataclass(frozen=True, eq=False)
class Scale:
    """`by_code` has the number of each category: its own if it is one, and else its position.

    `steps` are the only possible numbers, if there are such, and `seen` the observed ones; both rise.
    """

    by_code: FloatArray | None
    steps: FloatArray | None
    seen: FloatArray
    count: bool
    whole: bool  # all the observed numbers are

    @classmethod
    def of(cls, attribute: Attribute) -> Scale:
        by_code, steps, values = None, None, attribute.values[attribute.known]
        if attribute.levels is not None:
            own = attribute.originals if holds_numbers(attribute) else range(len(attribute.levels))
            by_code = np.array(own, np.float64)
            steps, values = np.sort(by_code), by_code[values.astype(np.int64)]
        elif attribute.kind == "ordinal":
            steps = attribute.scores
        seen = np.unique(values)
        return cls(by_code, steps, seen, attribute.kind == "count", not np.mod(seen, 1).any())

    def numbers(self, values: FloatArray) -> FloatArray:
        """From an attribute's values. NaN stays."""
        if self.by_code is None:
            return values
        return np.append(self.by_code, np.nan)[np.nan_to_num(values, nan=-1).astype(np.int64)]

    def values(self, numbers: FloatArray) -> FloatArray:
        """Back to an attribute's values, from numbers that it can take."""
        if self.by_code is None:
            return numbers
        return np.abs(numbers[..., None] - self.by_code).argmin(axis=-1).astype(np.float64)

    @property
    def possible(self) -> Range:
        if self.steps is not None:
            return self.steps[0], self.steps[-1]
        return 0.0 if self.count else -np.inf, np.inf

    def tightened(self, span: Range, whole: bool = False) -> Range:
        """The range between the lowest and the highest number in it that the variable can take."""
        low, high = span[0] - slack(span[0]), span[1] + slack(span[1])
        if self.steps is not None:
            return between(self.steps, (low, high))
        return (np.ceil(low) + 0.0, np.floor(high)) if self.count or whole else span


def between(steps: FloatArray, span: Range) -> Range:
    """The first and last of the rising `steps` within a range. With none, the first is the higher."""
    first, last = steps.searchsorted(span[0]), steps.searchsorted(span[1], "right") - 1
    return np.append(steps, np.inf)[first], np.append(steps, -np.inf)[last]


def holds_numbers(attribute: Attribute) -> bool:
    """Whether arithmetic on it means what it seems to. Ordered words count as 1, 2, 3, ..."""
    numeric = [is_number(each) or isinstance(each, bool) for each in attribute.originals]
    if attribute.kind == "ordinal":
        return not all(numeric) or np.array_equal(attribute.scores, attribute.originals)
    return all(numeric)
