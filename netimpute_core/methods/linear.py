"""The least-squares fit that the linear methods share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.events import Event
from netimpute_core.methods.base import Draw, Task
from netimpute_core.numerics.components import varying

_SATURATED = Event(
    "There were too few observed values for all predictors, so the regression used only their "
    "leading components.",
    warning=True,
)


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A regression on `coordinates`, which are centred and orthonormal on the fitted rows.

    So the coefficients are independent, and what the columns do not tell apart has none.
    """

    center: FloatArray
    basis: FloatArray
    intercept: float
    slopes: FloatArray
    squared_error: float
    rows: int

    @property
    def degrees_of_freedom(self) -> int:
        return max(self.rows - len(self.slopes) - 1, 1)

    def coordinates(self, x: FloatArray) -> FloatArray:
        return (x - self.center) @ self.basis

    def predict(self, x: FloatArray) -> FloatArray:
        return self.intercept + (x - self.center) @ (self.basis @ self.slopes)

    def draw(self, rng: np.random.Generator) -> tuple[LinearFit, float]:
        """Coefficients and a residual standard deviation from their posterior."""
        sigma = float(np.sqrt(self.squared_error / rng.chisquare(self.degrees_of_freedom)))
        intercept = self.intercept + sigma * rng.standard_normal() / np.sqrt(self.rows)
        slopes = self.slopes + sigma * rng.standard_normal(len(self.slopes))
        drawn = LinearFit(self.center, self.basis, intercept, slopes, self.squared_error, self.rows)
        return drawn, sigma

    def with_noise(self, rng: np.random.Generator) -> Draw:
        """Predictions plus normal noise of the estimated size, with the divisor that mice uses."""
        sigma = np.sqrt(self.squared_error / max(self.degrees_of_freedom - 1, 1))
        return lambda x: self.predict(x) + sigma * rng.standard_normal(len(x))


def bootstrap_counts(task: Task) -> FloatArray:
    """How often each observed row occurs in one resample."""
    size = len(task.y)
    return np.bincount(task.rng.integers(size, size=size), minlength=size).astype(np.float64)


def fit_linear(task: Task, counts: FloatArray | None = None) -> LinearFit:
    x, y, weights = task.x, task.y, np.ones(len(task.y))
    if counts is not None:
        x, y, weights = x[counts > 0], y[counts > 0], counts[counts > 0]
    rows = len(task.y)
    center, mean = weights @ x / rows, float(weights @ y / rows)
    root = np.sqrt(weights)
    centred, response = (x - center) * root[:, None], (y - mean) * root
    gram = centred.T @ centred
    scale = np.divide(1, np.sqrt(gram.diagonal()), out=np.zeros(len(gram)), where=varying(x))
    variances, directions = np.linalg.eigh(gram * scale * scale[:, None])
    rank = int((variances > 1e-11 * variances.max(initial=0)).sum())
    if rank and rank >= len(y) - 1:
        # A fit through every point would claim that nothing is uncertain.
        rank = (len(y) - 1) // 2
        task.report(_SATURATED)
    kept = slice(len(gram) - rank, None)
    basis = scale[:, None] * directions[:, kept] / np.sqrt(variances[kept])
    slopes = response @ centred @ basis
    residuals = response - centred @ (basis @ slopes)
    return LinearFit(center, basis, mean, slopes, float(residuals @ residuals), rows)
