"""Logistic regression for two or more categories, with normal priors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.numerics.penalised import Curvature, fit_logistic

# The intercepts' prior is centred on the categories' observed shares.
_INTERCEPT_PRECISION = 0.1


@dataclass(frozen=True, eq=False)
class Multinomial:
    """A multinomial logit.

    Coefficients have a row for each category, the intercept first; with two categories, one row for
    the second.

    `outcomes` is categories × rows, and `base` the logs of the categories' counts.
    """

    design: FloatArray
    outcomes: FloatArray
    base: FloatArray
    prior: FloatArray
    tolerance: float

    @classmethod
    def of(
        cls, x: FloatArray, codes: IntArray, levels: int, prior: FloatArray, tolerance: float
    ) -> Multinomial:
        outcomes = (codes == np.arange(levels)[:, None]).astype(np.float64)
        base = np.log(outcomes.sum(axis=1, keepdims=True) + 0.5)
        design = np.concatenate([np.ones((1, len(x))), x.T]).T
        return cls(
            design, outcomes, base, np.concatenate([[_INTERCEPT_PRECISION], prior]), tolerance
        )

    def mode(self, start: FloatArray | None, passes: int) -> tuple[FloatArray, list[Curvature]]:
        levels = len(self.base)
        shape = (levels if levels > 2 else 1, len(self.prior))
        if start is None or start.shape != shape:
            start = np.zeros(shape)
        return self._fit(self.outcomes, np.zeros(shape), start, passes)

    def draw(self, mode: FloatArray, passes: int, rng: np.random.Generator) -> FloatArray:
        """Draw coefficients: the posterior mode after perturbing the outcomes and the prior mean.

        Where the posterior is normal, that is a draw from it. Where the categories are nearly
        separated, it keeps them so, which a draw from a normal approximation does not.
        """
        scores = self.scores(mode, self.design)
        chances = np.exp(scores - np.logaddexp.reduce(scores, axis=0))
        jolts = np.sqrt(chances) * rng.standard_normal(chances.shape)
        outcomes = self.outcomes + jolts - chances * jolts.sum(axis=0)
        centre = rng.standard_normal(mode.shape) / np.sqrt(self.prior)
        return self._fit(outcomes, centre, mode, passes)[0]

    def draw_codes(
        self, coefficients: FloatArray, x: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        scores = self.scores(coefficients, np.column_stack([np.ones(len(x)), x]))
        return (scores + rng.gumbel(size=scores.shape)).argmax(axis=0).astype(np.float64)

    def scores(self, coefficients: FloatArray, design: FloatArray) -> FloatArray:
        scores = self.base.repeat(len(design), axis=1)
        scores[-len(coefficients) :] += coefficients @ design.T
        return scores

    def _fit(
        self, outcomes: FloatArray, centre: FloatArray, start: FloatArray, passes: int
    ) -> tuple[FloatArray, list[Curvature]]:
        """Fit each category against the rest in turn, so that cost grows linearly with their number."""
        several = len(start) > 1
        fixed, departures = self.scores(centre, self.design), start - centre
        curvatures: list[Curvature] = []
        for left in reversed(range(passes if several else 1)):
            if several:
                # What all categories share is invisible to the data, so the prior settles it.
                departures -= departures.sum(axis=0) / len(departures)
            scores = self.scores(centre + departures, self.design)
            before, curvatures = departures.copy(), []
            for row, level in enumerate(range(len(scores))[-len(start) :]):
                scores[level] = -np.inf
                departures[row], bend = fit_logistic(
                    self.design,
                    outcomes[level],
                    self.prior,
                    offset=fixed[level] - np.logaddexp.reduce(scores, axis=0),
                    start=departures[row],
                    tolerance=self.tolerance,
                )
                scores[level] = fixed[level] + self.design @ departures[row]
                curvatures.append(bend)
            if left and np.abs(departures - before).max() < 0.01:
                break
        if several:
            departures -= departures.sum(axis=0) / len(departures)
        return centre + departures, curvatures
