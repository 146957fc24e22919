"""The kinds of tie value that a dyadic regression can model, and the fit through statsmodels."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray


@dataclass(frozen=True)
class Family:
    """A GLM family.

    `model` is statsmodels' class, with its default link. `scale` is what an estimate is in.
    """

    description: str
    model: str
    scale: str
    needs: str
    accepts: Callable[[FloatArray], BoolArray]
    free_dispersion: bool = True
    random_intercepts: bool = False


FAMILIES = {
    "gaussian": Family(
        "Linear: tie strengths, or the probability of a yes/no tie.",
        "Gaussian",
        "tie value",
        "numbers",
        np.isfinite,
        random_intercepts=True,
    ),
    "binomial": Family(
        "Logistic: yes/no ties.",
        "Binomial",
        "log-odds of a tie",
        "ties of 0 or 1",
        lambda y: (y == 0) | (y == 1),
        free_dispersion=False,
        random_intercepts=True,
    ),
    "poisson": Family(
        "Counts, such as the number of messages.",
        "Poisson",
        "log of the expected count",
        "whole numbers",
        lambda y: y % 1 == 0,
        free_dispersion=False,
        random_intercepts=True,
    ),
    "quasibinomial": Family(
        "Shares from 0 to 1, with the spread estimated.",
        "Binomial",
        "log-odds of the share",
        "values from 0 to 1",
        lambda y: y <= 1,
    ),
    "quasipoisson": Family(
        "Counts or amounts that vary more than Poisson counts do.",
        "Poisson",
        "log of the expected value",
        "values from 0 up",
        lambda y: y >= 0,
    ),
    "Gamma": Family(
        "Skewed amounts, when every pair has a value above 0.",
        "Gamma",
        "1 / expected value",
        "values above 0",
        lambda y: y > 0,
    ),
    "inverse.gaussian": Family(
        "Very skewed amounts, when every pair has a value above 0.",
        "InverseGaussian",
        "1 / expected value squared",
        "values above 0",
        lambda y: y > 0,
    ),
}


@dataclass(frozen=True, eq=False)
class GlmFit:
    """A fitted GLM. `runaway` marks the columns whose coefficient has no finite estimate."""

    coefficients: FloatArray
    covariance: FloatArray
    deviance: float
    dispersion: float
    converged: bool
    runaway: BoolArray


def fit_glm(y: FloatArray, x: FloatArray, weight: float, family: Family) -> GlmFit:
    """Fit a GLM. Each row counts `weight` times. Raises ValueError if the search breaks down."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    # Convergence and separation are judged below, and told in plain words.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        kind = getattr(families, family.model)()
        model = GLM(y, x, kind, freq_weights=np.full(len(y), weight), hasconst=True)
        scale = "X2" if family.free_dispersion else None
        found = model.fit(scale=scale, tol=1e-9, rtol=1e-12, maxiter=60)
        unscaled = np.asarray(found.normalized_cov_params)
        runaway = np.zeros(x.shape[1], dtype=np.bool_)
        if family.model in ("Binomial", "Poisson"):
            # At a maximum one more Newton step moves nothing; under separation it still moves by 1.
            step = unscaled @ (weight * (y - found.mu) @ x)
            runaway = np.abs(step) * np.maximum(np.ptp(x, axis=0), 1) > 0.01
            # A term that varies only among the separated rows stands still, but is just as unknown.
            runaway |= runaway.any() & (unscaled.diagonal() * np.ptp(x, axis=0) ** 2 > 1e6)
        return GlmFit(
            np.asarray(found.params),
            unscaled * found.scale,
            float(found.deviance),
            float(found.scale),
            bool(found.converged),
            runaway,
        )
