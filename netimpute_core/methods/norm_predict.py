"""Regression imputation."""

from __future__ import annotations

from netimpute_core.methods.base import Draw, Method, Task
from netimpute_core.methods.linear import fit_linear


def fit(task: Task) -> Draw:
    return fit_linear(task).predict


METHOD = Method(
    "norm.predict",
    "The linear prediction itself, without noise. For teaching: it overstates every relationship.",
    fit,
    proper=False,
)
