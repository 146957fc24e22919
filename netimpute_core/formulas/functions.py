"""All that a formula can compute."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray


@dataclass(frozen=True)
class Function:
    description: str
    apply: Callable[[FloatArray], FloatArray]


def _scale(values: FloatArray) -> FloatArray:
    known = np.extract(np.isfinite(values), values)
    if len(known) < 2 or known.min() == known.max():
        return values * np.nan
    return (values - known.mean()) / known.std(ddof=1)


FUNCTIONS = {
    "I": Function("plain arithmetic with + - * / ^, as in I(age^2)", lambda values: values),
    "log": Function("the natural logarithm, for values above 0", np.log),
    "log1p": Function("the logarithm of 1 plus the value, for counts that can be 0", np.log1p),
    "sqrt": Function("the square root, for values from 0 up", np.sqrt),
    "exp": Function("the exponential", np.exp),
    "abs": Function("the value without its sign", np.abs),
    "scale": Function("standard deviations from the mean", _scale),
}

OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
