"""Flags correlations that rest on so few people that even 1.00 can be chance. They still select."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.measures.features import Features, list_features
from netimpute_core.selection.result import Candidate
from netimpute_core.study.study import Study

_FEWEST_KNOWN, _FEWEST_UNUSUAL = 10, 5
_FIRST_LOOK = 1_000


@dataclass(frozen=True)
class SmallSamples:
    """The number of people behind each flagged correlation, by target and candidate."""

    values: Mapping[tuple[str, str], int]
    gaps: Mapping[tuple[str, str], int]

    def people(self, target: str, candidate: Candidate) -> int | None:
        """Return the people behind a candidate's larger correlation, or None if that is not flagged."""
        found = self.gaps if candidate.with_gaps > candidate.with_values else self.values
        return found.get((target, candidate.name)) if candidate.relevance > 0 else None


def find_small_samples(study: Study, measure_set: Sequence[str], strength: bool) -> SmallSamples:
    """Flag correlations for which few people have both values, or one variable is nearly constant."""
    if not study.incomplete_attributes:
        return SmallSamples({}, {})
    features = Features.of(study, strength)
    columns = [*study.attributes.values(), *map(features.column, list_features(study, measure_set))]
    x = np.array([each.values for each in columns], dtype=np.float64)
    values: dict[tuple[str, str], int] = {}
    gaps: dict[tuple[str, str], int] = {}
    for name in study.incomplete_attributes:
        target = study.attributes[name]
        for found, y in ((values, target.values), (gaps, target.missing)):
            # What enough of the first people show needs no look at the rest of a large study.
            doubtful = np.flatnonzero(_too_few(x[:, :_FIRST_LOOK], y[:_FIRST_LOOK]) >= 0)
            for k, few in zip(doubtful, _too_few(x[doubtful], y), strict=True):
                if few >= 0:
                    found[name, columns[k].name] = int(few)
    return SmallSamples(values, gaps)


def _too_few(x: FloatArray, y: FloatArray | BoolArray) -> IntArray:
    """For each row of `x`, the few people on whom its correlation with `y` rests, or -1 if enough."""
    both = np.isfinite(x) & np.isfinite(y)
    known, unusual = both.sum(axis=1), np.minimum(_unusual(x, both), _unusual(y, both))
    return np.where(known < _FEWEST_KNOWN, known, np.where(unusual < _FEWEST_UNUSUAL, unusual, -1))


def _unusual(values: FloatArray | BoolArray, known: BoolArray) -> IntArray:
    """How many in each row differ from its median, which is the usual value if there is one."""
    ordered = np.sort(np.where(known, values, np.nan), axis=1)
    median = np.take_along_axis(ordered, known.sum(axis=1, keepdims=True) // 2, axis=1)
    counts: IntArray = (known & ~np.isclose(values, median, atol=0, rtol=1e-9)).sum(axis=1)
    return counts
