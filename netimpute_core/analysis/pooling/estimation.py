"""A linear or logistic regression on one data set, and which of its columns can be estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError
from netimpute_core.numerics.components import independent_columns

# Under separation every step adds about 1 to the log-odds, and rounding would stop that near 37.
_NEWTON_STEPS = 30
_ROWS_AT_ONCE = 2_048
SEPARATION = "the terms predict the outcome perfectly in part of the data (separation)"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A regression fitted to one data set. `r_squared` is McFadden's for a logistic model."""

    coefficients: FloatArray
    covariance: FloatArray
    r_squared: float
    df: FloatArray | None = None  # of each coefficient, where the rows are not independent
    units: int = 0  # the people or groups that count as independent
    on_one_unit: BoolArray | None = None  # the coefficients that a single one of them decides
    components: tuple[float, float] | None = None  # the variances between and within groups


def triangular_factor(x: FloatArray) -> FloatArray:
    """Return R of x = QR, which has the columns' geometry in few rows. Long tables go in pieces."""
    whole = len(x) // _ROWS_AT_ONCE * _ROWS_AT_ONCE
    if whole and x.shape[1]:
        pieces = np.linalg.qr(x[:whole].reshape(-1, _ROWS_AT_ONCE, x.shape[1]), mode="r")
        x = np.vstack([*pieces, x[whole:]])
    return np.asarray(np.linalg.qr(x, mode="r")) if x.size else x


def estimable_columns(x: FloatArray) -> BoolArray:
    """Mark the columns that are no linear combination of earlier ones.

    A constant is treated like any other.
    """
    return independent_columns(np.vstack([x, -x])) if len(x) else np.zeros(x.shape[1], np.bool_)


def entangled_columns(x: FloatArray, keep: BoolArray) -> BoolArray:
    """Mark the kept columns that are collinear with a dropped one, and so absorb its effect."""
    unit = x / np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    entangled = np.zeros_like(keep)
    if keep.any() and not keep.all():
        weights = np.linalg.lstsq(unit[:, keep], unit[:, ~keep])[0]
        entangled[keep] = (np.abs(weights) > 1e-6).any(axis=1)
    return entangled


def least_squares(x: FloatArray, y: FloatArray, intercept: bool) -> Estimate:
    q, back = _orthonormal(x)
    residuals = y - q @ (q.T @ y)
    unexplained, total = residuals @ residuals, np.sum((y - intercept * y.mean()) ** 2)
    covariance = back @ back.T * unexplained / (len(y) - x.shape[1])
    return Estimate(back @ (q.T @ y), covariance, float(1 - unexplained / total))


def logistic(x: FloatArray, y: FloatArray, intercept: bool) -> Estimate | None:
    """Fit a logistic regression by maximum likelihood. Returns None under separation."""
    q, back = _orthonormal(x)
    sign, theta = 2 * y - 1, np.zeros(x.shape[1])
    for _ in range(_NEWTON_STEPS):
        eta = q @ theta
        try:
            step = np.linalg.solve(_information(q, eta), q.T @ (sign * expit(-sign * eta)))
        except np.linalg.LinAlgError:
            return None
        if np.abs(step).max() < 1e-9:
            return _logistic_estimate(q, back, theta + step, y, intercept)
        floor = _log_likelihood(eta, y) - 1e-9
        while not _log_likelihood(q @ (theta + step), y) >= floor and np.isfinite(step).all():
            step /= 2
        theta += step
    return None


def firth_logistic(x: FloatArray, y: FloatArray, intercept: bool) -> Estimate:
    """Fit a logistic regression with Firth's (1993) penalty, which keeps every estimate finite."""
    from scipy.optimize import minimize

    q, back = _orthonormal(x)

    def loss(theta: FloatArray) -> tuple[float, FloatArray]:
        eta = q @ theta
        p, information = expit(eta), _information(q, eta)
        leverage = p * (1 - p) * np.sum(q @ np.linalg.pinv(information) * q, axis=1)
        value = _log_likelihood(eta, y) + np.linalg.slogdet(information)[1] / 2
        return -value, -q.T @ (y - p + leverage * (0.5 - p))

    found = minimize(loss, np.zeros(x.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-9})
    if not np.abs(found.jac).max() < 1e-4:
        raise NetimputeError("The logistic regression does not converge. Use fewer terms.")
    return _logistic_estimate(q, back, found.x, y, intercept)


def _orthonormal(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return an orthonormal basis of `x`, and the matrix that maps its coefficients back to `x`."""
    q, r = np.linalg.qr(x)
    return q, np.linalg.inv(r)


def _information(q: FloatArray, eta: FloatArray) -> FloatArray:
    information: FloatArray = q.T * (expit(eta) * expit(-eta)) @ q
    return information


def _log_likelihood(eta: FloatArray, y: FloatArray) -> float:
    return float(-np.logaddexp(0, (1 - 2 * y) * eta).sum())


def _logistic_estimate(
    q: FloatArray, back: FloatArray, theta: FloatArray, y: FloatArray, intercept: bool
) -> Estimate:
    eta = q @ theta
    null = np.full(len(y), np.log(y.mean() / (1 - y.mean())) if intercept else 0.0)
    covariance = back @ np.linalg.inv(_information(q, eta)) @ back.T
    explained = 1 - _log_likelihood(eta, y) / _log_likelihood(null, y)
    return Estimate(back @ theta, covariance, max(explained, 0.0))
