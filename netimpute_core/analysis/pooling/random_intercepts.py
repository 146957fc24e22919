"""A linear or logistic regression with a random intercept for each group, on one data set."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.special import expit

from netimpute_core.analysis.pooling import estimation
from netimpute_core.analysis.pooling.estimation import SEPARATION, Estimate
from netimpute_core.analysis.pooling.failures import FitFailed
from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.numerics.mixed import fit_mixed

LOGISTIC_VARIANCE = np.pi**2 / 3
_LARGEST_RATIO = 1e6  # of the variance between groups to that within


def random_intercepts(x: FloatArray, y: FloatArray, groups: IntArray, logistic: bool) -> Estimate:
    """Fit by REML, or by Laplace's approximation if `logistic`, as lme4 does by default.

    `r_squared` is the share of the variance that the terms explain (Nakagawa's marginal R²).
    """
    groups = np.unique(groups, return_inverse=True)[1]
    totals, sizes = np.bincount(groups, y), np.bincount(groups)
    if logistic and estimation.logistic(x, y, False) is None:
        raise FitFailed(SEPARATION)
    if np.ptp(y - (totals / sizes)[groups]) <= 1e-12 * np.ptp(y):
        raise FitFailed("the outcome does not vary within any group")
    family = "binomial" if logistic else "gaussian"
    found = fit_mixed(y, x, {"group": groups}, family=family, eliminate="group")
    between, scale = found.variances["group"], found.residual_variance
    if not found.converged or between > _LARGEST_RATIO * scale:
        raise FitFailed("the estimation did not converge")
    fixed, weights = x @ found.coefficients, np.ones(len(y))
    if logistic:
        chance = expit(fixed + found.effects["group"][groups])
        weights = chance * (1 - chance)
    within = LOGISTIC_VARIANCE if logistic else scale
    return Estimate(
        found.coefficients,
        found.covariance,
        float(fixed.var() / (fixed.var() + between + within)),
        df=_satterthwaite(x, groups, weights, between / scale, known_scale=logistic),
        units=len(sizes),
        components=(between, within),
    )


def _satterthwaite(
    x: FloatArray, groups: IntArray, weights: FloatArray, ratio: float, known_scale: bool
) -> FloatArray:
    """Return each coefficient's degrees of freedom, from the expected REML information.

    Unlike with the observed information, a term that is constant within groups gets about as many
    as there are groups even where their variance is estimated at 0. In units of the residual
    variance, the rows' covariance is V = 1 / weights + ratio ZZ', and P is REML's projection.
    """
    back = np.linalg.inv(estimation.triangular_factor(x))
    x, most = x @ back, len(x) - len(back)
    sums = sparse.csr_array((weights, (groups, np.arange(len(x))))) @ x
    totals = np.bincount(groups, weights)
    shrink = 1 / (1 + ratio * totals)
    u, d = sums * shrink[:, None], totals * shrink  # Z'V⁻¹X, and the diagonal of Z'V⁻¹Z
    covariance = np.linalg.inv(x.T * weights @ x - ratio * sums.T @ u)
    own, carried = np.sum(u @ covariance * u, axis=1), covariance @ u.T @ u
    trace = d.sum() - own.sum()  # of Z'PZ
    square = d @ d - 2 * d @ own + np.trace(carried @ carried)  # of its square
    if square <= 1e-10 * (d @ d):
        raise FitFailed("the terms already give each group a level of its own")
    variance = np.diagonal(back @ covariance @ back.T)
    slope = np.diagonal(back @ carried @ covariance @ back.T) / variance  # of its log, in the ratio
    noise = slope**2 / square
    if not known_scale:
        # V is homogeneous in the two variances, which gives the rest of their information.
        left = most - trace**2 / square
        if left <= 1e-8 * most:
            raise FitFailed("the groups are too small to tell their variance from that of people")
        noise = noise + (1 - slope * trace / square) ** 2 / left
    return np.clip(1 / np.maximum(noise, 1e-300), 1, most)
