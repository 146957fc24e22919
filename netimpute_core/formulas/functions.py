"""The functions that a formula may call."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray


@dataclass(frozen=True)
class Function:
    """`apply` works value by value."""

    description: str
    apply: Callable[[FloatArray], FloatArray]


FUNCTIONS = {
    "I": Function("plain arithmetic with + - * / ^, as in I(age^2)", lambda values: values),
    "log": Function("the natural logarithm, for values above 0", np.log),
    "log2": Function("the logarithm to base 2: one unit is a doubling", np.log2),
    "log10": Function("the logarithm to base 10", np.log10),
    "log1p": Function("the logarithm of 1 plus the value, for counts that can be 0", np.log1p),
    "sqrt": Function("the square root, for values from 0 up", np.sqrt),
    "exp": Function("the exponential", np.exp),
    "abs": Function("the value without its sign", np.abs),
}
# These depend on everybody's values, and `design.py` remembers what they found.
FITTED = {
    "scale": "standard deviations from the mean; with scale = FALSE, the distance from it",
    "factor": "each value as a category of its own",
    "poly": "a curve of a given degree, as in poly(age, 2)",
}
DESCRIPTIONS = {name: each.description for name, each in FUNCTIONS.items()} | FITTED

OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


def centre_and_spread(values: FloatArray) -> tuple[float, float]:
    """The mean and standard deviation of the known values. NaN where there is none."""
    known = values[np.isfinite(values)]
    if len(known) < 2 or known.min() == known.max():
        return known[0] if len(known) else np.nan, np.nan
    return known.mean(), known.std(ddof=1)


def distinct_values(values: FloatArray) -> FloatArray:
    return np.unique(values[np.isfinite(values)])


def positions(values: FloatArray, distinct: FloatArray) -> FloatArray:
    """Each value's place among the sorted `distinct` ones. NaN for any other."""
    places = np.searchsorted(distinct, values)
    return np.where(np.append(distinct, np.nan)[places] == values, places, np.nan)


@dataclass(frozen=True)
class Polynomials:
    """Orthogonal polynomials of length 1 over some values, as R's `poly` gives them.

    Each follows from the two before it, by a `centre` and a `length`. A degree that the values are
    too few to tell from the lower ones has the length infinity, and is 0 everywhere.
    """

    centres: tuple[float, ...]
    lengths: tuple[float, ...]

    @classmethod
    def over(cls, values: FloatArray, degree: int) -> Polynomials:
        known = values[np.isfinite(values)]
        possible = min(degree, max(len(np.unique(known)) - 1, 0))
        centres, lengths = [], [np.sqrt(len(known))]
        before, current = np.zeros_like(known), np.ones_like(known) / lengths[0]
        for _ in range(possible):
            centres.append(known @ current**2)
            following = (known - centres[-1]) * current - lengths[-1] * before
            lengths.append(np.sqrt(following @ following))
            before, current = current, following / lengths[-1]
        lacking = degree - possible
        return cls((*centres, *[0.0] * lacking), (*lengths, *[np.inf] * lacking))

    def at(self, values: FloatArray) -> list[FloatArray]:
        found = [np.zeros_like(values), np.ones_like(values) / self.lengths[0]]
        for centre, last, length in zip(self.centres, self.lengths, self.lengths[1:], strict=False):
            if np.isinf(length):
                found.append(0 * values)
            else:
                found.append(((values - centre) * found[-1] - last * found[-2]) / length)
        return found[2:]
