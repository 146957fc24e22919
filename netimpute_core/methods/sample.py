"""The approximate Bayesian bootstrap: observed values, drawn from one resample of them."""

from __future__ import annotations

from netimpute_core.methods.base import Draw, Method, Task


def fit(task: Task) -> Draw:
    pool = task.rng.choice(task.y, len(task.y))
    return lambda x: task.rng.choice(pool, len(x))


METHOD = Method(
    "sample",
    "A random observed value. It keeps the distribution, but ignores all predictors.",
    fit,
    categories=True,
)
