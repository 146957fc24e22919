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
    """`coefficients` has a row for each category, the intercept first; of two, for the second only."""

    base: FloatArray
    coefficients: FloatArray
    curvatures: list[Curvature]

    def draw_coefficients(self, rng: np.random.Generator) -> FloatArray:
        """Rows are drawn one by one. A contrast adds the noise of two, hence the factor."""
        rows = len(self.coefficients)
        factor = np.sqrt(1 - 1 / rows) if rows > 1 else 1.0
        return self.coefficients + factor * np.array([each.noise(rng) for each in self.curvatures])

    def draw_codes(
        self, coefficients: FloatArray, x: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        scores = self.base + rng.gumbel(size=(len(x), len(self.base)))
        scores[:, -len(coefficients) :] += coefficients[:, 0] + x @ coefficients[:, 1:].T
        return scores.argmax(axis=1).astype(np.float64)


def fit_multinomial(
    x: FloatArray,
    codes: IntArray,
    levels: int,
    prior: FloatArray,
    start: FloatArray | None,
    passes: int,
    tolerance: float,
) -> Multinomial:
    """Fit each category against the rest in turn, so that cost grows only linearly with their number."""
    base = np.log(np.bincount(codes, minlength=levels) + 0.5)
    design = np.column_stack([np.ones(len(x)), x])
    precision = np.concatenate([[_INTERCEPT_PRECISION], prior])
    modelled = range(levels) if levels > 2 else [1]
    shape = (len(modelled), design.shape[1])
    coefficients = start.copy() if start is not None and start.shape == shape else np.zeros(shape)
    scores = np.tile(base[:, None], len(x))
    scores[-len(modelled) :] += coefficients @ design.T
    curvatures: list[Curvature] = []
    for _ in range(passes if levels > 2 else 1):
        before, curvatures = coefficients.copy(), []
        for row, level in enumerate(modelled):
            scores[level] = -np.inf
            coefficients[row], bend = fit_logistic(
                design,
                (codes == level).astype(np.float64),
                precision,
                offset=base[level] - np.logaddexp.reduce(scores, axis=0),
                start=coefficients[row],
                tolerance=tolerance,
            )
            scores[level] = base[level] + design @ coefficients[row]
            curvatures.append(bend)
        if levels > 2:
            # What all categories share is invisible to the data, so the prior puts it at 0.
            shared = coefficients.mean(axis=0)
            coefficients -= shared
            scores -= design @ shared
        if np.abs(coefficients - before).max() < 0.01:
            break
    return Multinomial(base, coefficients, curvatures)
