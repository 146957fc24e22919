"""Bayesian regression on all predictors, which learns how hard to shrink each group of them."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import (
    Candidates,
    Method,
    Parameter,
    Prior,
    Task,
    Weighable,
    is_due,
)
from netimpute_core.numerics.matching import match_donors, nearest_value, values_around
from netimpute_core.numerics.multinomial import Multinomial
from netimpute_core.numerics.penalised import curvature, learn_precisions, standardisation

_TRUST = 1.5  # as how many coefficients the expected precision of a group counts
_LOGISTIC_VARIANCE = 4.0  # takes the place of the residual variance, on the scale of log-odds
_UNSHRUNK_LINEAR, _UNSHRUNK_LOGISTIC = 0.1, 0.25  # just enough to keep the fit finite
_FIRST_UPDATES = 4  # later visits start from the last one's precisions, and update once at most
_MOST_LEVERAGE = 0.5
_CANDIDATES = 20
_SMOOTHING = 0.6
_WIDER = 3  # times as many donors lend their residuals to the candidates as to a single draw


class Regression(Weighable):
    """One draw of the parameters. A score is the mean of a number, or a category's log-odds.

    `slopes` is columns by scores, and `spread` the residual one: 0 for categories. It is drawn
    around `usual_spread`.
    """

    intercepts: FloatArray
    slopes: FloatArray
    spread: float
    usual_spread = 0.0

    def scores(self, x: FloatArray) -> FloatArray:
        return (x - self._center) @ self.slopes + self.intercepts

    def _standardised(self, task: Task) -> FloatArray:
        self._center, self._factor = standardisation(task.x)
        return (task.x - self._center) * self._factor


def fit_regression(task: Task) -> Regression:
    prior = task.prior or Prior(np.zeros(task.x.shape[1], np.int64), np.array([30.0]))
    return _Categories(task, prior) if task.levels else _Numbers(task, prior)


def _by_column(prior: Prior, precisions: FloatArray, unshrunk: float) -> FloatArray:
    return np.concatenate((precisions, (unshrunk,)))[prior.groups]


def _start(task: Task, expected: FloatArray) -> tuple[FloatArray, int]:
    """The precisions, and how often to update them at this visit."""
    remembered = task.memory.get("precisions")
    if remembered is None or remembered.shape != expected.shape or "learnt" not in task.memory:
        return expected, _FIRST_UPDATES
    return remembered, int(is_due(task.memory, "learning"))


class _Numbers(Regression):
    def __init__(self, task: Task, prior: Prior) -> None:
        x, rng, rows = self._standardised(task), task.rng, len(task.y)
        self._rng, self._y = rng, task.y
        self._values = np.unique(task.y) if task.steps is None else task.steps
        # A few large donors would otherwise set the tail alike in every imputation.
        self._pool = rng.integers(rows, size=rows) if task.skewed else slice(None)
        self._donors = int(task.tuning.get("donors", 1))
        mean = task.y.sum() / rows
        y = task.y - mean
        if rows < 3 or x.shape[1] == 0 or not np.count_nonzero(y != y[0]):
            # Nothing to regress: the approximate Bayesian bootstrap.
            self.intercepts, self.slopes = np.array([mean]), np.zeros((x.shape[1], 1))
            self.spread = self.usual_spread = y.std() or 1.0
            self._leverage = 0.0
            self._fitted, self._residuals = np.full(rows, mean), rng.choice(y, rows)
            return
        precisions, updates = _start(task, prior.precisions)
        products = y @ x
        for _ in range(max(updates, 1)):
            by_column = _by_column(prior, precisions, _UNSHRUNK_LINEAR)
            bend = curvature(x, by_column)
            slopes = bend.solve(products)
            fitted = x @ slopes
            residuals = y - fitted
            misfit = residuals @ residuals + (by_column * slopes) @ slopes
            if updates:
                shares = bend.shares()
                freedom = max(rows - 1 - shares[prior.groups < 0].sum(), 1.0)
                squares = slopes**2 * freedom / misfit
                precisions = learn_precisions(
                    prior.groups, shares, squares, prior.precisions, _TRUST
                )
                task.memory.update(precisions=precisions, learnt=np.array([freedom, shares.sum()]))
        freedom, determined = task.memory["learnt"]
        self.usual_spread = np.sqrt(misfit / freedom)
        self.spread = np.sqrt(misfit / rng.chisquare(freedom))
        self.slopes = ((slopes + self.spread * bend.noise(rng)) * self._factor)[:, None]
        self.intercepts = mean + self.spread * rng.standard_normal(1) / np.sqrt(rows)
        self._fitted, self._leverage = mean + fitted, min((1 + determined) / rows, _MOST_LEVERAGE)
        # A fit's residuals are too small, the more so the more it has learnt from them.
        self._residuals = residuals * (
            self.spread / max(np.sqrt(residuals @ residuals / rows), 1e-300)
        )

        if task.steps is not None:
            # Some noise in each residual lets the tails reach further than any donor's does.
            noise = self.spread * rng.standard_normal(rows)
            self._residuals = np.sqrt(1 - _SMOOTHING**2) * self._residuals + _SMOOTHING * noise

    def __call__(self, x: FloatArray) -> FloatArray:
        predicted = self.scores(x)[:, 0]
        donors = match_donors(self._fitted[self._pool], predicted, self._donors, self._rng)
        return nearest_value(self._values, predicted + self._residuals[self._pool][donors])

    def candidates(self, x: FloatArray) -> Candidates:
        return self._around(self.scores(x)[:, 0], 1.0)

    def candidates_for_known(self, rows: IntArray) -> Candidates:
        y = self._y[rows]
        predicted = y - (y - self._fitted[rows]) / (1 - self._leverage)
        return self._around(predicted, np.sqrt(1 + self._leverage))

    def _around(self, predicted: FloatArray, widening: float) -> Candidates:
        pool = self._pool
        lenders = self._fitted[pool], widening * self._residuals[pool], _WIDER * self._donors
        values = values_around(predicted, *lenders, self._values, _CANDIDATES, self._rng)
        return Candidates(values, np.zeros(values.shape), sampled=True)


class _Categories(Regression):
    def __init__(self, task: Task, prior: Prior) -> None:
        x, self._rng, self.spread = self._standardised(task), task.rng, 0.0
        codes, expected = task.y.astype(np.int64), prior.precisions / _LOGISTIC_VARIANCE
        precisions, updates = _start(task, expected)
        mode = task.memory.get("coefficients", np.empty((0, 0)))
        updates = max(updates, mode.shape[1] != x.shape[1] + 1)
        for _ in range(updates):
            by_column = _by_column(prior, precisions, _UNSHRUNK_LOGISTIC)
            model = Multinomial.of(x, codes, task.levels, by_column, tolerance=4.0)
            mode, curvatures = model.mode(mode, passes=1)
            shares = np.sum([each.shares()[1:] for each in curvatures], axis=0)
            squares = np.square(mode[:, 1:]).sum(axis=0)
            if task.levels > 2:
                shares = shares * (1 - 1 / task.levels)
            precisions = learn_precisions(prior.groups, shares, squares, expected, 2 * _TRUST)
            task.memory.update(
                precisions=precisions, coefficients=mode, learnt=shares.sum(keepdims=True)
            )
        if not updates:
            # The draw refits the model anyway, and needs the mode only for the size of its jolts.
            by_column = _by_column(prior, precisions, _UNSHRUNK_LOGISTIC)
            model = Multinomial.of(x, codes, task.levels, by_column, tolerance=4.0)
        self._model, self._mode, determined = model, mode, task.memory["learnt"][0]
        self._leverage = min((1 + determined / max(task.levels - 1, 1)) / len(x), _MOST_LEVERAGE)
        drawn = np.zeros((task.levels, mode.shape[1]))
        drawn[-len(mode) :] = model.draw(mode, 1, task.rng)
        self.intercepts = model.base[:, 0] + drawn[:, 0]
        self.slopes = (drawn[:, 1:] * self._factor).T

    def __call__(self, x: FloatArray) -> FloatArray:
        scores = self.scores(x)
        return (scores + self._rng.gumbel(size=scores.shape)).argmax(axis=1).astype(np.float64)

    def candidates(self, x: FloatArray) -> Candidates:
        return _every_category(self.scores(x))

    def candidates_for_known(self, rows: IntArray) -> Candidates:
        scores = self._model.scores(self._mode, self._model.design[rows])
        chances = np.exp(scores - np.logaddexp.reduce(scores, axis=0))
        # One Newton step back from each person's own pull on the fit, at the mean leverage.
        variance = max((chances * (1 - chances)).sum() / len(rows), 0.05) / max(len(scores) - 1, 1)
        pull = self._leverage / (1 - self._leverage) / variance / len(scores)
        return _every_category((scores - pull * (self._model.outcomes[:, rows] - chances)).T)


def _every_category(scores: FloatArray) -> Candidates:
    codes = np.zeros_like(scores, order="C") + np.arange(scores.shape[1])
    return Candidates(codes, np.ascontiguousarray(scores), sampled=False)


METHOD = Method(
    "shrinkage",
    "Learns from all predictors how much each deserves to count, and gives only observed values.",
    fit_regression,
    {"donors": Parameter(10, 1, 10_000, "From how many similar people the residual is borrowed.")},
    categories=True,
    shrinks=True,
)
