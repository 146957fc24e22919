"""A proposal, and what the detectors share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.study.study import Study

BY_CHANCE = 1e-4  # a pattern that chance would give more often than this is not proposed


@dataclass(frozen=True, eq=False)
class Proposal:
    """A declaration that fits the data, with the `evidence` in a sentence.

    One that is not `sure` is shown, but taken only if the user picks it. `breaks` marks the people
    who break it in a completed study; it is None where there is no rule to break.
    """

    declaration: Declaration
    evidence: str
    sure: bool = True
    breaks: Callable[[Study], BoolArray] | None = field(default=None, repr=False)


class Recorded(Protocol):
    """What a reader saw of the design in the files."""

    @property
    def waves(self) -> Sequence[str]: ...
    @property
    def series(self) -> Mapping[str, Mapping[str, str]]: ...
    @property
    def no_row(self) -> Mapping[str, Sequence[str]]: ...
    @property
    def not_enrolled(self) -> Mapping[str, Sequence[str]]: ...


def numbers(study: Study, name: str) -> FloatArray | None:
    """Return a variable's numbers as the table has them, or None if it holds categories."""
    attribute = study.attributes[name]
    if attribute.levels is None:
        return attribute.values
    column = study.table[name]
    if attribute.kind == "multinomial" or not pd.api.types.is_numeric_dtype(column):
        return None
    return np.asarray(column.to_numpy(np.float64, na_value=np.nan))


def numeric_variables(study: Study) -> dict[str, FloatArray]:
    found = {name: numbers(study, name) for name in study.attributes}
    return {name: values for name, values in found.items() if values is not None}


def some_rows(size: int, most: int) -> IntArray:
    """Return up to `most` rows, the same ones each time, on which to look for candidates."""
    return np.sort(np.random.default_rng(0).permutation(size)[:most])


def correlations(columns: FloatArray) -> FloatArray:
    """Return the correlations of the columns, with each gap taken as the column's mean."""
    known = ~np.isnan(columns)
    means = np.nansum(columns, axis=0) / np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, columns - means, 0.0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    return np.asarray(unit.T @ unit)
