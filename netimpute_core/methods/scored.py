"""What the regressions for ordinals and counts share: Newton's method under a prior that is learnt."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.methods.base import Prior, Task
from netimpute_core.numerics.penalised import curvature, learn_precisions

_TRUST = 1.5
_UNSHRUNK, _INTERCEPT = 0.1, 0.01  # precisions, just enough to keep the fit finite
_FIRST_UPDATES, _MOST_STEPS, _MOST_HALVINGS = 4, 25, 30
_MOST_LEVERAGE = 0.5


class Likelihood(NamedTuple):
    """Both take the coefficients, the intercepts first.

    `derivatives` gives the gradient, and a matrix whose cross product is the curvature.
    """

    value: Callable[[FloatArray], float]
    derivatives: Callable[[FloatArray], tuple[FloatArray, FloatArray]]


class Posterior(NamedTuple):
    mode: FloatArray
    drawn: FloatArray
    leverage: float


def fit_scored(
    task: Task, likelihood: Likelihood, intercepts: FloatArray, variance: float
) -> Posterior:
    """`intercepts` are those without predictors, and `variance` stands for the residual one."""
    prior = task.prior or Prior(np.zeros(task.x.shape[1], np.int64), np.array([30.0]))
    expected, count = prior.precisions / variance, len(intercepts)
    centre = np.append(intercepts, np.zeros(len(prior.groups)))
    mode, precisions = (
        task.memory.get("coefficients", centre),
        task.memory.get("precisions", expected),
    )
    fresh = "precisions" not in task.memory
    if (mode.shape, precisions.shape) != (centre.shape, expected.shape):
        mode, precisions, fresh = centre, expected, True

    def fit(coefficients: FloatArray) -> float:
        return likelihood.value(coefficients) - by_column @ (coefficients - centre) ** 2 / 2

    for _ in range(_FIRST_UPDATES if fresh else 1):
        by_column = np.append(
            np.full(count, _INTERCEPT), np.append(precisions, _UNSHRUNK)[prior.groups]
        )
        mode = mode if fit(mode) > fit(centre) else centre
        for _ in range(_MOST_STEPS):
            gradient, root = likelihood.derivatives(mode)
            gradient, bend = gradient - by_column * (mode - centre), curvature(root, by_column)
            step, before = bend.solve(gradient), fit(mode)
            close = step @ gradient < 1.0
            halved = (mode + step / 2**k for k in range(_MOST_HALVINGS))
            mode = next((each for each in halved if fit(each) >= before), mode)
            if close:
                break
        shares = bend.shares()[count:]
        precisions = learn_precisions(prior.groups, shares, mode[count:] ** 2, expected, _TRUST)
    task.memory.update(precisions=precisions, coefficients=mode)
    leverage = min((1 + shares.sum()) / len(task.y), _MOST_LEVERAGE)
    return Posterior(mode, mode + bend.noise(task.rng), leverage)
