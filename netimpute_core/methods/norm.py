"""Bayesian linear regression."""

from __future__ import annotations

from netimpute_core.methods.base import Draw, Method, Task
from netimpute_core.methods.linear import fit_linear


def fit(task: Task) -> Draw:
    drawn, sigma = fit_linear(task).draw(task.rng)
    return lambda x: drawn.predict(x) + sigma * task.rng.standard_normal(len(x))


METHOD = Method(
    "norm",
    "Bayesian linear regression: a prediction plus normal noise. For roughly bell-shaped amounts.",
    fit,
)
