"""Proportional-odds regression, with the predictors shrunk."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, log_expit, logit

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import Candidates, Method, Task, Weighable
from netimpute_core.methods.scored import Likelihood, fit_scored
from netimpute_core.numerics.penalised import standardisation

_LOGISTIC_VARIANCE = 3.3
_IMAGINED = 0.5  # of an average person, spread over the levels, so that none is impossible


class _Ordinal(Weighable):
    """The chance of a level or a lower one is expit(cut - score).

    That of the level itself is F(upper) × (1 - F(lower)) × (1 - exp(lower - upper)), so the fit is a
    logistic one on two rows for each person, and a term for each gap between cuts.
    """

    def __init__(self, task: Task, steps: FloatArray) -> None:
        self._steps, self._rng, cuts = steps, task.rng, len(steps) - 1
        self._center, self._factor = standardisation(task.x)
        self._x, self._codes = (task.x - self._center) * self._factor, steps.searchsorted(task.y)
        x = np.vstack([self._x, np.zeros((len(steps), len(self._center)))])
        codes = np.append(self._codes, np.arange(len(steps)))
        weights = np.append(np.ones(len(task.y)), np.full(len(steps), _IMAGINED / len(steps)))
        upper, lower, places = codes < cuts, codes > 0, np.eye(cuts)
        self._rows = np.block(
            [[places[codes[upper]], -x[upper]], [-places[codes[lower] - 1], x[lower]]]
        )
        self._weights, counts = (
            np.append(weights[upper], weights[lower]),
            np.bincount(codes, weights),
        )
        self._gaps, self._inner = np.diff(np.eye(cuts, self._rows.shape[1]), axis=0), counts[1:-1]
        plain = logit(counts.cumsum()[:-1] / counts.sum())
        likelihood = Likelihood(self._value, self._derivatives)
        self._posterior = fit_scored(task, likelihood, plain, _LOGISTIC_VARIANCE)

    def _value(self, coefficients: FloatArray) -> float:
        if ((gaps := self._gaps @ coefficients) <= 0).any():
            return -np.inf
        between = self._inner @ np.log(-np.expm1(-gaps))
        return float(self._weights @ log_expit(self._rows @ coefficients) + between)

    def _derivatives(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        chance = expit(self._rows @ coefficients)
        pull = 1 / np.expm1(np.minimum(self._gaps @ coefficients, 100.0))
        gradient = (self._weights * (1 - chance)) @ self._rows + (self._inner * pull) @ self._gaps
        of_rows = self._rows * np.sqrt(self._weights * chance * (1 - chance))[:, None]
        of_gaps = self._gaps * np.sqrt(self._inner * pull * (1 + pull))[:, None]
        return gradient, np.vstack([of_rows, of_gaps])

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.candidates(x).choose(self._rng)

    def candidates(self, x: FloatArray) -> Candidates:
        cuts, slopes = np.split(self._posterior.drawn, [len(self._steps) - 1])
        return self._every_level(np.sort(cuts), (x - self._center) @ (self._factor * slopes))

    def candidates_for_known(self, rows: IntArray) -> Candidates:
        cuts, slopes = np.split(self._posterior.mode, [len(self._steps) - 1])
        scores, codes = self._x[rows] @ slopes, self._codes[rows]
        ends = np.concatenate([[-np.inf], cuts, [np.inf]])
        low, high = expit(ends[codes] - scores), expit(ends[codes + 1] - scores)
        # One Newton step back from each person's own pull on the fit, at the mean leverage.
        bend, leverage = np.mean(low * (1 - low) + high * (1 - high)), self._posterior.leverage
        return self._every_level(
            cuts, scores - leverage / (1 - leverage) * (low + high - 1) / max(bend, 0.05)
        )

    def _every_level(self, cuts: FloatArray, scores: FloatArray) -> Candidates:
        chances = np.diff(expit(cuts - scores[:, None]), axis=1, prepend=0.0, append=1.0)
        values = np.zeros(chances.shape) + self._steps
        return Candidates(values, np.log(np.maximum(chances, 1e-300)), sampled=False)


def _fit(task: Task) -> Weighable:
    return _Ordinal(task, np.unique(task.y) if task.steps is None else task.steps)


METHOD = Method(
    "ordinal",
    "Proportional-odds regression on all predictors: draws one of the levels, and uses their order.",
    _fit,
    numbers=False,
    shrinks=True,
    kind="ordinal",
)
