"""Linear regression with noise, fitted to a bootstrap resample."""

from __future__ import annotations

from netimpute_core.methods.base import Draw, Method, Task
from netimpute_core.methods.linear import bootstrap_counts, fit_linear


def fit(task: Task) -> Draw:
    return fit_linear(task, bootstrap_counts(task)).with_noise(task.rng)


METHOD = Method(
    "norm.boot",
    "A linear prediction plus normal noise, from a regression on a resample of the observed rows.",
    fit,
)
