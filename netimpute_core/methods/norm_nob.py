"""Linear regression with noise, at the estimated coefficients."""

from __future__ import annotations

from netimpute_core.methods.base import Draw, Method, Task
from netimpute_core.methods.linear import fit_linear


def fit(task: Task) -> Draw:
    return fit_linear(task).with_noise(task.rng)


METHOD = Method(
    "norm.nob",
    "A linear prediction plus noise, as if the regression were known exactly. For teaching: "
    "intervals come out too narrow.",
    fit,
    proper=False,
)
