"""What an attribute's gaps hold before the first iteration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.correlated import correlations
from netimpute_core.numerics.matching import match_donors
from netimpute_core.study.attributes import Attribute

_TWIN_CORRELATION = 0.8


def starting_attributes(
    attributes: Mapping[str, Attribute], targets: Iterable[str], rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Observed values at random, but from a like donor if the person answered a near twin.

    Twins, such as one question in several waves, would otherwise copy each other's random start for
    ever, and outvote the wave that the person did answer.
    """
    starts = {}
    closeness = dict(zip(attributes, correlations(list(attributes.values())), strict=True))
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
