"""What an attribute's gaps hold before the first iteration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.numerics.matching import match_donors
from netimpute_core.study.attributes import Attribute

_TWIN_CORRELATION = 0.8
_FEWEST_PAIRS = 10


def starting_attributes(
    attributes: Mapping[str, Attribute], targets: Iterable[str], rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Observed values at random, but from a like donor if the person answered a near twin.

    Twins, such as one question in several waves, would otherwise copy each other's random start for
    ever, and outvote the wave that the person did answer.
    """
    starts = {}
    closeness = dict(zip(attributes, _closeness(list(attributes.values())), strict=True))
    for name in targets:
        target = attributes[name]
        values = target.values.copy()
        values[target.missing] = rng.choice(values[~target.missing], target.missing.sum())
        others = sorted(zip(closeness[name], attributes, strict=True))
        for twin in (attributes[k] for r, k in others if r > _TWIN_CORRELATION and k != name):
            donors, wanted = ~target.missing & ~twin.missing, target.missing & ~twin.missing
            picked = match_donors(twin.values[donors], twin.values[wanted], 3, rng)
            values[wanted] = target.values[donors][picked]
        starts[name] = values[target.missing]
    return starts


def _closeness(attributes: list[Attribute]) -> FloatArray:
    """Absolute correlations of the numbers or codes, each over the people who have both."""
    if not attributes:
        return np.empty((0, 0))
    values = np.array([each.values for each in attributes])
    known = np.isfinite(values).astype(np.float64)
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    pairs, sums = known @ known.T, centred @ known.T
    with np.errstate(all="ignore"):
        spread = pairs * (centred**2 @ known.T) - sums**2
        correlation = (pairs * (centred @ centred.T) - sums * sums.T) / np.sqrt(spread * spread.T)
    return np.where(np.isfinite(correlation) & (pairs >= _FEWEST_PAIRS), np.abs(correlation), 0.0)
