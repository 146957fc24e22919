"""Negative binomial regression that allows for extra zeros, with the predictors shrunk."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import Candidates, Method, Task, Weighable
from netimpute_core.methods.scored import Likelihood, fit_scored
from netimpute_core.numerics.penalised import standardisation

_CANDIDATES = 20
_SIZES = np.append(
    np.geomspace(0.1, 100, 22), [300, 3000, 1e5]
)  # the largest is Poisson's in effect
_EXTRA_ZEROS = np.arange(0, 0.95, 0.05)
_MOST_ROWS = 2000  # from which the shape is learnt
_FURTHEST = 2.0  # times the largest count: a log link must not carry a mean beyond that
_NO_ZERO_BY_CHANCE = 0.001


class _Count(Weighable):
    """The log of the mean is linear. The shape around it is drawn afterwards, on a grid."""

    def __init__(self, task: Task) -> None:
        self._rng, (self._center, self._factor) = task.rng, standardisation(task.x)
        self._x = np.column_stack([np.ones(len(task.y)), (task.x - self._center) * self._factor])
        # A question that only smokers answer has no zeros, and should get none.
        never_zero = task.y.min() > 0 and -len(task.y) * np.exp(-task.y.mean()) < np.log(
            _NO_ZERO_BY_CHANCE
        )
        self._start = float(
            never_zero or (task.y.min() == 1 and np.count_nonzero(task.y == 1) >= 7)
        )
        self._y = task.y - self._start
        mean = (self._y.sum() + 0.5) / len(self._y)
        self._highest = np.log(_FURTHEST * self._y.max() + 1)
        unexplained = max(self._y.var() - mean, 0.0) / mean**2
        self._size = 1 / max(task.memory.get("dispersion", [unexplained])[0], 1 / _SIZES[-1])
        likelihood = Likelihood(self._value, self._derivatives)
        self._posterior = fit_scored(
            task, likelihood, np.log([mean]), min(1 / mean + 1 / self._size, 4.0)
        )
        self._size, self._zeros = self._draw_shape()
        task.memory["dispersion"] = np.array([(1 / self._size + self._zeros) / (1 - self._zeros)])

    def _value(self, coefficients: FloatArray) -> float:
        logs = self._x @ coefficients
        return float(
            self._y @ logs - (self._y + self._size) @ np.logaddexp(0, logs - np.log(self._size))
        )

    def _derivatives(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        means = self._means(self._x @ coefficients)
        damping = self._size / (self._size + means)
        return (damping * (self._y - means)) @ self._x, self._x * np.sqrt(damping * means)[:, None]

    def _means(self, logs: FloatArray) -> FloatArray:
        return np.exp(np.clip(logs, -30.0, self._highest))

    def _draw_shape(self) -> tuple[float, float]:
        rows = self._rng.permutation(len(self._y))[:_MOST_ROWS]
        y, zero = self._y[rows], self._y[rows] == 0
        zeros = _EXTRA_ZEROS[(zero.mean() >= _EXTRA_ZEROS)][:, None]
        means = self._means(self._x[rows] @ self._posterior.drawn) / (1 - zeros)
        fits = np.empty((len(_SIZES), len(zeros)))
        for fit, size in zip(fits, _SIZES, strict=True):
            logs = y * np.log(means / size) - (y + size) * np.log1p(means / size) + np.log1p(-zeros)
            logs[:, zero] = np.log(np.exp(logs[:, zero]) + zeros + 1e-300)
            fit[:] = logs.sum(axis=1) + (gammaln(y + size) - gammaln(size)).sum()
        fits[:, 0] += np.log(len(zeros))  # no extra zeros is as likely as some
        size, share = np.unravel_index(
            (fits + self._rng.gumbel(size=fits.shape)).argmax(), fits.shape
        )
        return _SIZES[size], zeros[share, 0]

    def _draws(self, logs: FloatArray, count: int) -> FloatArray:
        shape = len(logs), count
        luck = self._rng.gamma(self._size, 1 / self._size, shape) * (
            self._rng.random(shape) >= self._zeros
        )
        means = np.minimum(luck * self._means(logs)[:, None] / (1 - self._zeros), 1e15)
        return np.asarray(self._start + self._rng.poisson(means), np.float64)

    def _logs(self, x: FloatArray) -> FloatArray:
        drawn = self._posterior.drawn
        return drawn[0] + (x - self._center) @ (self._factor * drawn[1:])

    def __call__(self, x: FloatArray) -> FloatArray:
        return self._draws(self._logs(x), 1)[:, 0]

    def candidates(self, x: FloatArray) -> Candidates:
        return self._offered(self._logs(x))

    def candidates_for_known(self, rows: IntArray) -> Candidates:
        logs, leverage = self._x[rows] @ self._posterior.mode, self._posterior.leverage
        means = self._means(logs)
        damping = self._size / (self._size + means)
        pull = damping * (self._y[rows] - means) / max(np.mean(damping * means), 0.05)
        return self._offered(logs - leverage / (1 - leverage) * pull)

    def _offered(self, logs: FloatArray) -> Candidates:
        values = self._draws(logs, _CANDIDATES)
        return Candidates(values, np.zeros(values.shape), sampled=True)


METHOD = Method(
    "count",
    "Negative binomial regression on all predictors, with extra zeros where the data have them. It "
    "can give more than the largest observed count.",
    _Count,
    numbers=False,
    shrinks=True,
    kind="count",
)
