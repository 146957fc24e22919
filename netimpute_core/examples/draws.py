"""The random draws that the simulated surveys share."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from netimpute_core.arrays import FloatArray, IntArray


def person_ids(size: int) -> list[str]:
    width = max(2, len(str(size)))
    return [f"P{number:0{width}}" for number in range(1, size + 1)]


def same(values: np.ndarray) -> FloatArray:
    alike: FloatArray = (values[:, None] == values).astype(np.float64)
    return alike


def distance(values: FloatArray) -> FloatArray:
    apart: FloatArray = np.abs(values[:, None] - values)
    return apart


def closeness(rng: Generator, size: int) -> FloatArray:
    """Draw an unobserved, symmetric liking for each pair. It makes ties mutual and clustered."""
    x, y = rng.normal(size=(2, size))
    chemistry = rng.normal(0, 1.7, (size, size))
    liking: FloatArray = chemistry + chemistry.T - 2 * np.hypot(distance(x), distance(y))
    return liking


def nominate(rng: Generator, appeal: FloatArray, counts: IntArray) -> FloatArray:
    """Person i names `counts[i]` others, with odds exp(appeal[i]); never where that is -inf."""
    utility = appeal + rng.gumbel(size=appeal.shape)
    np.fill_diagonal(utility, -np.inf)
    rank = np.argsort(np.argsort(-utility, axis=1), axis=1)
    named: FloatArray = ((rank < counts[:, None]) & np.isfinite(utility)).astype(np.float64)
    return named


def pick(rng: Generator, propensity: FloatArray, count: int) -> IntArray:
    """The positions of `count` people, drawn with odds exp(propensity)."""
    return np.argsort(-propensity - rng.gumbel(size=len(propensity)))[:count]
