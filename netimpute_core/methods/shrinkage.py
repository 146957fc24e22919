"""Bayesian regression on all predictors, which learns how hard to shrink each group of them."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.methods.base import Draw, Method, Parameter, Prior, Task
from netimpute_core.numerics.matching import match_donors, nearest_value
from netimpute_core.numerics.multinomial import Multinomial
from netimpute_core.numerics.penalised import curvature, learn_precisions, standardisation

_TRUST = 1.5  # as how many coefficients the expected precision of a group counts
_LOGISTIC_VARIANCE = 4.0  # takes the place of the residual variance, on the scale of log-odds
_UNSHRUNK_LINEAR, _UNSHRUNK_LOGISTIC = 0.1, 0.25  # just enough to keep the fit finite
_FIRST_UPDATES = 4  # later visits start from the last one's precisions, and update once


def _fit(task: Task) -> Draw:
    center, factor = standardisation(task.x)
    x = (task.x - center) * factor
    prior = task.prior or Prior(np.zeros(len(center), np.int64), np.array([30.0]))
    draw = _fit_categories(task, x, prior) if task.levels else _fit_numbers(task, x, prior)
    return lambda rows: draw((rows - center) * factor)


def _by_column(prior: Prior, precisions: FloatArray, unshrunk: float) -> FloatArray:
    return np.append(precisions, unshrunk)[prior.groups]


def _start(task: Task, expected: FloatArray) -> tuple[FloatArray, int]:
    remembered = task.memory.get("precisions")
    if remembered is None or remembered.shape != expected.shape:
        return expected, _FIRST_UPDATES
    return remembered, 1


def _fit_numbers(task: Task, x: FloatArray, prior: Prior) -> Draw:
    rng, rows = task.rng, len(task.y)
    mean = task.y.mean()
    y = task.y - mean
    if rows < 3 or x.shape[1] == 0 or np.ptp(task.y) == 0:
        # Nothing to regress: the approximate Bayesian bootstrap.
        pool = rng.choice(task.y, rows)
        return lambda wanted: rng.choice(pool, len(wanted))
    precisions, updates = _start(task, prior.precisions)
    products, free = y @ x, prior.groups < 0
    for _ in range(updates):
        by_column = _by_column(prior, precisions, _UNSHRUNK_LINEAR)
        bend = curvature(x, by_column)
        slopes, shares = bend.solve(products), bend.shares()
        fitted = x @ slopes
        residuals = y - fitted
        misfit = residuals @ residuals + (by_column * slopes) @ slopes
        freedom = max(rows - 1 - shares[free].sum(), 1.0)
        squares = slopes**2 * freedom / misfit
        precisions = learn_precisions(prior.groups, shares, squares, prior.precisions, _TRUST)
    task.memory["precisions"] = precisions
    sigma = np.sqrt(misfit / rng.chisquare(freedom))
    slopes = slopes + sigma * bend.noise(rng)
    shift = sigma * rng.standard_normal() / np.sqrt(rows)
    # A fit's residuals are too small, the more so the more it has learnt from them.
    residuals *= sigma / max(np.sqrt(residuals @ residuals / rows), 1e-300)
    values = np.unique(task.y)

    def draw(wanted: FloatArray) -> FloatArray:
        predicted = wanted @ slopes + shift
        donors = match_donors(fitted, predicted, int(task.tuning["donors"]), rng)
        return nearest_value(values, mean + predicted + residuals[donors])

    return draw


def _fit_categories(task: Task, x: FloatArray, prior: Prior) -> Draw:
    codes, expected = task.y.astype(np.int64), prior.precisions / _LOGISTIC_VARIANCE
    precisions, updates = _start(task, expected)
    mode = task.memory.get("coefficients", np.empty(0))
    for _ in range(updates):
        by_column = _by_column(prior, precisions, _UNSHRUNK_LOGISTIC)
        model = Multinomial.of(x, codes, task.levels, by_column, tolerance=4.0)
        mode, curvatures = model.mode(mode, passes=1)
        shares = np.sum([each.shares()[1:] for each in curvatures], axis=0)
        squares = np.square(mode[:, 1:]).sum(axis=0)
        if task.levels > 2:
            shares = shares * (1 - 1 / task.levels)
        precisions = learn_precisions(prior.groups, shares, squares, expected, 2 * _TRUST)
    task.memory.update(precisions=precisions, coefficients=mode)
    drawn = model.draw(mode, 1, task.rng)
    return lambda wanted: model.draw_codes(drawn, wanted, task.rng)


METHOD = Method(
    "shrinkage",
    "Learns from all predictors how much each deserves to count, and gives only observed values.",
    _fit,
    {"donors": Parameter(10, 1, 10_000, "From how many similar people the residual is borrowed.")},
    categories=True,
    shrinks=True,
)
