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
_FIRST_LOOKS = (200, 4_000)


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
    known = np.isfinite(x)
    values: dict[tuple[str, str], int] = {}
    gaps: dict[tuple[str, str], int] = {}
    for name in study.incomplete_attributes:
        target = study.attributes[name]
        for found, y in ((values, target.values), (gaps, target.missing)):
            # What enough of the first people show needs no look at the rest of a large study.
            doubtful = np.arange(len(x))
            for people in (*(each for each in _FIRST_LOOKS if each < study.size), study.size):
                few = _too_few(x, known, doubtful, y[:people])
                doubtful, few = doubtful[few >= 0], few[few >= 0]
            found |= {(name, columns[k].name): int(n) for k, n in zip(doubtful, few, strict=True)}
    return SmallSamples(values, gaps)


def _too_few(
    x: FloatArray, known: BoolArray, rows: IntArray, y: FloatArray | BoolArray
) -> IntArray:
    """For these rows of `x`, the few people on whom a correlation with `y` rests, or -1 if enough."""
    both = known[rows, : len(y)] & np.isfinite(y)
    people, unusual = both.sum(axis=1), _unusual(y, both)
    varies = unusual > 0
    unusual[varies] = np.minimum(unusual[varies], _unusual(x[rows[varies], : len(y)], both[varies]))
    return np.where(
        people < _FEWEST_KNOWN, people, np.where(unusual < _FEWEST_UNUSUAL, unusual, -1)
    )


def _unusual(values: FloatArray | BoolArray, known: BoolArray) -> IntArray:
    """How many in each row differ from its median, which is the usual value if there is one."""
    if values.dtype == np.bool_:
        ones = np.logical_and(known, values).sum(axis=1)
        return np.asarray(np.minimum(ones, known.sum(axis=1) - ones))
    ordered = np.sort(np.where(known, values, np.nan), axis=1)
    median = np.take_along_axis(ordered, known.sum(axis=1, keepdims=True) // 2, axis=1)
    counts: IntArray = (known & ~np.isclose(values, median, atol=0, rtol=1e-9)).sum(axis=1)
    return counts
