"""Matching in which every donor has a chance that falls with the distance."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods import sample
from netimpute_core.methods.base import Draw, Method, Parameter, Task
from netimpute_core.methods.linear import bootstrap_counts, fit_linear

_PAIRS_AT_ONCE = 250_000
_PAIRS_IN_ALL = 25_000_000  # beyond this, each batch of recipients sees a sample of the donors
_FEWEST_DONORS = 500


def fit(task: Task) -> Draw:
    counts = bootstrap_counts(task)
    fitted = fit_linear(task, counts)
    x, y, weights = task.x[counts > 0], task.y[counts > 0], counts[counts > 0]
    if not len(fitted.slopes) or y.min() == y.max():
        return sample.fit(task)
    explained = float(fitted.slopes @ fitted.slopes)
    odds = explained / fitted.squared_error if fitted.squared_error > 0 else np.inf
    kappa = task.tuning["kappa"] or min(100.0, (50 * odds) ** (3 / 8))

    # Each donor is judged by the regression without that donor.
    places = fitted.coordinates(x)
    slack = 1 - weights * (1 / fitted.rows + (places**2).sum(axis=1))
    pull = weights * (y - fitted.predict(x)) / np.where(slack > 1e-8, slack, np.inf)
    slopes = fitted.slopes - places * pull[:, None]
    scores = (places * slopes).sum(axis=1)
    touching = 1e-10 * y.std()

    def choose(recipients: FloatArray, pool: IntArray) -> IntArray:
        distance = np.maximum(np.abs(scores[pool] - recipients @ slopes[pool].T), touching)
        closeness = (distance.min(axis=1, keepdims=True) / distance) ** kappa
        running = np.cumsum(weights[pool] * closeness, axis=1)
        drawn = task.rng.random((len(recipients), 1)) * running[:, -1:]
        return pool[(running < drawn).sum(axis=1)]

    def draw(rows: FloatArray) -> FloatArray:
        size = min(len(y), max(_FEWEST_DONORS, _PAIRS_IN_ALL // max(len(rows), 1)))
        step = max(1, _PAIRS_AT_ONCE // size)
        values = np.empty(len(rows))
        for start in range(0, len(rows), step):
            pool = task.rng.choice(len(y), size, replace=False, shuffle=False)
            batch = slice(start, start + step)
            values[batch] = y[choose(fitted.coordinates(rows[batch]), pool)]
        return values

    return draw


METHOD = Method(
    "midastouch",
    "Matching in which anybody can be the donor, and similar cases are likelier. For small samples.",
    fit,
    {
        "kappa": Parameter(
            0.0, 0.0, 100.0, "How strongly near donors are preferred. 0 sets it from the fit."
        )
    },
)
