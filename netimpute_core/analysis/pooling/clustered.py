"""Regression on many rows, with standard errors for rows that share a person or a class.

A row belongs to two units: its sender and its receiver, or their classes. Rows without a unit in
common count as independent (dyadic clustering: Aronow, Samii and Assenova 2015). If every row's two
units are the same, this is ordinary clustering.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from netimpute_core.analysis.pooling.estimation import SEPARATION, Estimate, triangular_factor
from netimpute_core.analysis.pooling.failures import FitFailed
from netimpute_core.arrays import BoolArray, FloatArray, IntArray, compiled

_NEWTON_STEPS = 30
_SETTLED = 1e-4  # the most that the last step may move any row's log-odds; it leaves its square
_MOST_LEVERAGES = 30_000_000  # beyond this many numbers, units are too many for one to matter


@dataclass(frozen=True, eq=False)
class Units:
    """Each row's two units, and a number that it shares with the rows of the same two."""

    first: IntArray
    second: IntArray
    cell: IntArray

    @classmethod
    def of(cls, first: IntArray, second: IntArray) -> Units:
        low, high = np.minimum(first, second).astype(np.int64), np.maximum(first, second)
        cell = np.unique(low * (int(high.max(initial=0)) + 1) + high, return_inverse=True)[1]
        return cls(first, second, cell)

    def __getitem__(self, rows: BoolArray) -> Units:
        return Units(self.first[rows], self.second[rows], self.cell[rows])


def clustered(
    x: FloatArray,
    y: FloatArray,
    units: Units,
    logistic: bool,
    intercept: bool,
    start: FloatArray | None = None,
) -> Estimate:
    """Fit a linear or logistic regression. `start` may hold the coefficients of similar data."""
    factor = triangular_factor(x)
    back = np.linalg.inv(factor)
    z, y = x @ back, np.ascontiguousarray(y)  # orthonormal columns, in which units do not matter
    if logistic:
        usual = math.log(y.mean() / (1 - y.mean())) * intercept
        theta = usual * z.sum(axis=0) if start is None else factor @ start
        theta, information, fit = _maximise(z, y, theta)
        null = len(y) * (y.mean() * usual - np.logaddexp(0, usual))
    else:
        theta, information = y @ z, np.eye(len(back))
        fit, null = np.sum((y - z @ theta) ** 2), np.sum((y - intercept * y.mean()) ** 2)
    # In the basis where the information is 1, the covariance is the variance of the scores.
    root = np.linalg.inv(np.linalg.cholesky(information)).T
    spread = 1.0 if logistic else fit / len(y)
    variance, alone, count = _score_variance(z, y, theta, logistic, units, root, spread)
    out = back @ root
    return Estimate(
        back @ theta,
        out @ variance @ out.T,
        max(float(1 - fit / null), 0.0),
        df=np.full(len(theta), count - 1.0),
        units=count,
        on_one_unit=np.diagonal(out @ alone @ out.T) > 1e-6 * np.sum(out**2, axis=1),
    )


def _maximise(
    z: FloatArray, y: FloatArray, theta: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """Newton's method. Returns the estimate, its information and the log-likelihood."""
    longest_row = math.sqrt(np.einsum("ij,ij->i", z, z).max())
    gradient, information, fit = _logistic_sums(z, y, theta)
    for _ in range(_NEWTON_STEPS):
        if not np.linalg.eigvalsh(information)[0] > 1e-13:
            break
        step = np.linalg.solve(information, gradient)
        settled = longest_row * np.linalg.norm(step) < _SETTLED
        for _ in range(_NEWTON_STEPS):
            trial = _logistic_sums(z, y, theta + step)
            if trial[2] >= fit - 1e-10 * abs(fit):
                break
            step /= 2
        theta, (gradient, information, fit) = theta + step, trial
        if settled:
            return theta, information, fit
    raise FitFailed(SEPARATION)


def _score_variance(
    z: FloatArray,
    y: FloatArray,
    theta: FloatArray,
    logistic: bool,
    units: Units,
    root: FloatArray,
    spread: float,
) -> tuple[FloatArray, FloatArray, int]:
    """Return the variance, the directions that rest on a single unit, and the number of units.

    The small-sample correction is the jackknife's: each unit's scores are inflated to what leaving
    it out would change (MacKinnon, Nielsen and Webb 2023).
    """
    size, k = int(max(units.first.max(), units.second.max())) + 1, len(theta)
    scores, cells = np.zeros((size, k)), np.zeros((int(units.cell.max()) + 1, k))
    leverages = np.zeros((size if size * k * k <= _MOST_LEVERAGES else 0, k, k))
    used = np.zeros(size, np.bool_)
    _unit_sums(
        z, y, theta, logistic, units.first, units.second, units.cell, scores, cells, leverages, used
    )
    scores, cells, alone = scores @ root, cells @ root, np.zeros((k, k))
    if len(leverages):
        leverages = root.T @ (leverages + np.tril(leverages, -1).swapaxes(1, 2)) @ root
        rest, axes = np.linalg.eigh(np.eye(k) - leverages)
        along = np.einsum("uij,ui->uj", axes, scores) / np.where(rest > 1e-8, rest, np.inf)
        scores = np.einsum("uij,uj->ui", axes, along)
        single = axes.swapaxes(1, 2)[rest <= 1e-8]
        alone = single.T @ single
    count = int(used.sum())
    own = cells.T @ cells
    # Each cell is counted with both of its units. What is left without it is the covariance between
    # cells, which chance can make negative.
    values, vectors = np.linalg.eigh((count - 1) / count * scores.T @ scores - 2 * own)
    between = vectors * np.maximum(values, 0) @ vectors.T
    return own + between + spread * alone, alone, count


@compiled
def _logistic_sums(
    z: FloatArray, y: FloatArray, theta: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    k = len(theta)
    gradient, information, fit = np.zeros(k), np.zeros((k, k)), 0.0
    product = 1.0  # of many rows' denominators, which spares a logarithm for each
    for row in range(len(y)):
        eta = 0.0
        for a in range(k):
            eta += z[row, a] * theta[a]
        small = math.exp(-abs(eta))
        rarer = small / (1 + small)
        residual = y[row] - rarer if eta < 0 else y[row] - 1 + rarer
        fit += y[row] * eta - max(eta, 0.0)
        product *= 1 + small
        if product > 1e200:
            fit, product = fit - math.log(product), 1.0
        for a in range(k):
            gradient[a] += residual * z[row, a]
            weighted = rarer * (1 - rarer) * z[row, a]
            for b in range(a + 1):
                information[a, b] += weighted * z[row, b]
    for a in range(k):
        for b in range(a):
            information[b, a] = information[a, b]
    return gradient, information, fit - math.log(product)


@compiled
def _unit_sums(
    z: FloatArray,
    y: FloatArray,
    theta: FloatArray,
    logistic: bool,
    first: IntArray,
    second: IntArray,
    cell: IntArray,
    scores: FloatArray,
    cells: FloatArray,
    leverages: FloatArray,
    used: BoolArray,
) -> None:
    """Add up the scores by unit and by pair of different units, and the information by unit."""
    k = len(theta)
    for row in range(len(y)):
        mean = 0.0
        for a in range(k):
            mean += z[row, a] * theta[a]
        weight = 1.0
        if logistic:
            mean = 1 / (1 + math.exp(-mean))
            weight = mean * (1 - mean)
        for side in range(1 + (first[row] != second[row])):
            unit = second[row] if side else first[row]
            used[unit] = True
            for a in range(k):
                score = (y[row] - mean) * z[row, a]
                scores[unit, a] += score
                cells[cell[row], a] += side * score
                for b in range(a + 1 if len(leverages) else 0):
                    leverages[unit, a, b] += weight * z[row, a] * z[row, b]
