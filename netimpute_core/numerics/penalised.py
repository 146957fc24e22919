"""Regression with independent normal priors on the coefficients."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.special import expit

from netimpute_core.arrays import FloatArray, IntArray, SingleArray, compiled


class Curvature(Protocol):
    """The precision XᵀX + diag(prior) of a normal posterior, factored."""

    def solve(self, vector: FloatArray) -> FloatArray: ...

    def noise(self, rng: np.random.Generator) -> FloatArray:
        """Draw from the posterior, centred at 0."""

    def shares(self) -> FloatArray:
        """For each coefficient, how far the data and not the prior determine it, from 0 to 1."""


class _ByColumns:
    """The curvature as a columns × columns matrix."""

    def __init__(self, x: FloatArray, prior: FloatArray) -> None:
        self._prior = prior
        self._factor = _cholesky(np.asarray(x.T @ x, np.float64), prior)

    def solve(self, vector: FloatArray) -> FloatArray:
        return lapack.dpotrs(self._factor, vector, lower=1)[0]

    def noise(self, rng: np.random.Generator) -> FloatArray:
        return lapack.dtrtrs(self._factor, rng.standard_normal(len(self._prior)), lower=1, trans=1)[
            0
        ]

    def shares(self) -> FloatArray:
        inverse = lapack.dtrtri(self._factor, lower=1)[0]
        return np.maximum(1 - self._prior * np.einsum("ij,ij->j", inverse, inverse), 0.0)


class _ByRows:
    """For more columns than rows: the same through the Woodbury identity, on a rows × rows matrix."""

    def __init__(self, x: FloatArray, prior: FloatArray) -> None:
        self._spread = prior**-0.5
        self._z = x * self._spread
        self._factor = _cholesky(self._z @ self._z.T, 1.0)

    def solve(self, vector: FloatArray) -> FloatArray:
        return self._unexplained(self._spread * vector, 0.0)

    def noise(self, rng: np.random.Generator) -> FloatArray:
        rows, columns = self._z.shape
        noise = rng.standard_normal(columns + rows)
        return self._unexplained(noise[:columns], noise[columns:])

    def shares(self) -> FloatArray:
        whitened = lapack.dtrtri(self._factor, lower=1)[0] @ self._z
        return np.einsum("ij,ij->j", whitened, whitened)

    def _unexplained(self, vector: FloatArray, error: FloatArray | float) -> FloatArray:
        through_rows = lapack.dpotrs(self._factor, self._z @ vector + error, lower=1)[0]
        return self._spread * (vector - through_rows @ self._z)


def curvature(x: NDArray[Any], prior: FloatArray) -> Curvature:
    """Factor the posterior precision.

    `x` has at least one row and one column. With more columns than rows, `prior` is positive.
    """
    return _ByRows(x, prior) if x.shape[1] > x.shape[0] else _ByColumns(x, prior)


def _cholesky(products: FloatArray, diagonal: FloatArray | float) -> FloatArray:
    products.reshape(-1)[:: len(products) + 1] += diagonal
    factor, failed = lapack.dpotrf(products.T, lower=1)
    if failed:
        # Only rounding can do this, where columns nearly repeat each other.
        products.flat[:: len(products) + 1] += 1e-8 * max(1.0, products.diagonal().max())
        return np.linalg.cholesky(products).astype(np.float64)
    return factor


def fit_logistic(
    x: FloatArray | SingleArray,
    y: FloatArray,
    prior: FloatArray,
    *,
    weights: FloatArray | float = 1.0,
    offset: FloatArray | float = 0.0,
    start: FloatArray | None = None,
    tolerance: float = 1e-10,
) -> tuple[FloatArray, Curvature]:
    """The posterior mode by Newton's method, and the curvature of the last step.

    It stops after a step shorter than √tolerance posterior standard deviations. A `start`
    that belongs to other columns is not used.
    """

    def loss(coefficients: FloatArray, odds: FloatArray) -> float:
        misfit = np.maximum(odds, 0) + np.log1p(np.exp(-np.abs(odds))) - y * odds
        return float((weights * misfit).sum() + 0.5 * (prior * coefficients) @ coefficients)

    coefficients = start if start is not None and len(start) == len(prior) else np.zeros(len(prior))
    odds = (x @ coefficients.astype(x.dtype)).astype(np.float64) + offset
    for _ in range(50):
        chance = expit(odds)
        bend = curvature(
            x * np.sqrt(weights * chance * (1 - chance), dtype=x.dtype)[:, None], prior
        )
        gradient = (weights * (y - chance)).astype(x.dtype) @ x - prior * coefficients
        step = bend.solve(gradient)
        if step @ gradient < tolerance:
            return coefficients + step, bend
        move, before = x @ step.astype(x.dtype), loss(coefficients, odds)
        for _ in range(30):
            if loss(coefficients + step, odds + move) <= before:
                break
            step, move = step / 2, move / 2
        coefficients, odds = coefficients + step, odds + move
    return coefficients, bend


def learn_precisions(
    groups: IntArray, shares: FloatArray, squares: FloatArray, expected: FloatArray, trust: float
) -> FloatArray:
    """One step of MacKay's evidence update for each group's precision.

    `squares` are the squared coefficients. A gamma hyperprior worth `trust` coefficients draws each
    precision towards `expected`. Columns of group -1 are left out.
    """
    determined = np.bincount(groups + 1, shares, len(expected) + 1)[1:]
    size = np.bincount(groups + 1, squares, len(expected) + 1)[1:]
    return (determined + trust) / (size + trust / expected)


def standardisation(
    x: FloatArray, weights: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return the columns' means, and factors that give them unit spread (0 for a constant)."""
    share = np.full(len(x), 1 / len(x)) if weights is None else weights / weights.sum()
    center, factor, columns = np.empty(x.shape[1]), np.empty(x.shape[1]), x.T
    if not (columns.flags.carray and columns.dtype == np.float64):
        columns = np.array(columns, np.float64, order="C")
    _moments(columns, share, center, factor)
    return center, factor


@compiled
def _moments(
    columns: FloatArray, share: FloatArray, center: FloatArray, factor: FloatArray
) -> None:
    for k in range(len(columns)):
        mean = variance = 0.0
        for row in range(len(share)):
            mean += share[row] * columns[k, row]
        for row in range(len(share)):
            variance += share[row] * (columns[k, row] - mean) ** 2
        spread = np.sqrt(variance)
        center[k], factor[k] = mean, 1 / spread if spread > 1e-12 * abs(mean) else 0.0
