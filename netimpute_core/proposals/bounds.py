"""A variable that never passes another, such as tenure ≤ age − 16.

Any two variables have a largest difference. It counts as a bound only where people crowd against it.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.formulas.tokens import quote_name
from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import Proposal, correlations, some_rows
from netimpute_core.study.study import Study

_ROWS = 3_000
_FEWEST_VALUES = 10  # rating scales crowd against everything
_PARTNERS = 4
_FEWEST_PEOPLE = 30
_WOULD_BREAK = 0.05  # of randomly paired values: else the bound says nothing
_NEAR = 0.3  # standard deviations of the room that is left
_CROWD = 0.1  # of the people are near a bound; under a bell curve of 100 people, about 0.02
_SMALLEST_CROWD = 12


def propose_bounds(study: Study, skip: Collection[str]) -> Iterator[Proposal]:
    rows = some_rows(study.size, _ROWS)
    names = [
        name
        for name, each in study.attributes.items()
        if each.levels is None
        and name not in skip
        and len(np.unique(each.values[rows])) > _FEWEST_VALUES
    ]
    if len(names) < 2:
        return
    sample = np.column_stack([study.attributes[name].values[rows] for name in names])
    alike = correlations(sample) - 2 * np.eye(len(names))
    bounding: set[str] = set()
    for k, name in enumerate(names):
        for j in np.argsort(-alike[k])[:_PARTNERS]:
            small, large = study.attributes[name], study.attributes[names[j]]
            if j == k or name in bounding or not (small.missing.any() or large.missing.any()):
                continue
            by_name = words.has(name, words.DURATION) and words.has(large.name, words.AGE)
            if _room(sample[:, k], sample[:, j], by_name) is None:
                continue
            if (room := _room(small.values, large.values, by_name)) is None:
                continue
            limit = quote_name(large.name) + f" {'-' if room > 0 else '+'} {abs(room)}" * bool(room)
            left = large.values - room - small.values
            bounding.add(large.name)
            yield Proposal(
                Declaration("bounds", name, [0 if np.nanmin(small.values) >= 0 else None, limit]),
                f"That holds for all {np.isfinite(left).sum():,} people with both values, and "
                f"{(left < 1).sum():,} of them reach the limit.",
                breaks=partial(_beyond, name, large.name, room),
            )
            break


def _room(small: FloatArray, large: FloatArray, by_name: bool) -> int | None:
    """Return the whole number by which `small` stays below `large`, if that looks like a rule."""
    both = ~np.isnan(small + large)
    small, large = small[both], large[both]
    if len(small) < _FEWEST_PEOPLE:
        return None
    room = math.floor((large - small).min() + 1e-9)
    left = large - room - small
    would_break = np.searchsorted(np.sort(large - room), small).mean() / len(large)
    if would_break < _WOULD_BREAK or room < 0 or not left.any():
        return None
    if by_name:
        return room
    near = left <= _NEAR * left.std()
    crowded = near.sum() >= max(_CROWD * len(left), _SMALLEST_CROWD) and left.std() * _NEAR >= 1
    # A crowd in one corner is only the floor of a skewed variable.
    along_the_line = crowded and min(small[near].std(), large[near].std()) >= large.std() / 2
    return room if along_the_line else None


def _beyond(name: str, other: str, room: int, study: Study) -> BoolArray:
    return study.attributes[name].values > study.attributes[other].values - room + 1e-9
