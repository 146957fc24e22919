"""Rubin's rules, with the degrees of freedom of Barnard and Rubin, as in R's mice."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr, stdtrit

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError

_SMALLEST_LAMBDA = 1e-4  # keeps the degrees of freedom finite when the imputations agree


def check_several(m: int) -> None:
    if m < 2:
        raise NetimputeError(
            f"Pooling needs at least 2 imputations, and there {'is 1' if m else 'are none'}. A "
            "single one hides how uncertain the imputed values are. Run again with 5 or more."
        )


def combine(
    estimates: FloatArray, variances: FloatArray, dfcom: float | FloatArray, terms: Sequence[object]
) -> pd.DataFrame:
    """Pool imputations × terms arrays of estimates and variances into one row for each term."""
    m = len(estimates)
    check_several(m)
    estimate, within = estimates.mean(axis=0), variances.mean(axis=0)
    between = (estimates - estimates[0]).var(axis=0, ddof=1)  # exactly 0 where all agree
    extra = (1 + 1 / m) * between
    total = within + extra
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(extra > 0, extra / total, 0.0)
        df = _degrees_of_freedom(share, m - 1, dfcom)
        columns = {
            **tested(estimate, np.sqrt(total), df),
            "fmi": share + (1 - share) * 2 / (df + 3),
            "riv": np.where(extra > 0, extra / within, 0.0),
        }
    columns |= {"lambda": share, "ubar": within, "b": between, "t": total}
    return pd.DataFrame(columns, pd.Index(terms, name="term"))


def tested(estimate: FloatArray, error: FloatArray, df: FloatArray) -> dict[str, FloatArray]:
    """Add Student's t test and the 95% interval to estimates and their standard errors."""
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = estimate / error
    margin = stdtrit(df, 0.975) * error
    return {
        "estimate": estimate,
        "std_error": error,
        "statistic": statistic,
        "df": df,
        "p_value": 2 * stdtr(df, -np.abs(statistic)),
        "ci_low": estimate - margin,
        "ci_high": estimate + margin,
    }


def _degrees_of_freedom(
    share: FloatArray, between_df: float, dfcom: float | FloatArray
) -> FloatArray:
    share = np.maximum(share, _SMALLEST_LAMBDA)
    observed = (1 + 2 / (dfcom + 1)) / (dfcom * (1 - share))
    # Without any variance within, as for a census, only the imputations' own count matters.
    return 1 / (share**2 / between_df + np.where(share < 1, observed, 0))


def joint_test(estimates: FloatArray, covariances: FloatArray, dfcom: float) -> dict[str, float]:
    """The pooled Wald test (D1) that all of the coefficients are 0."""
    m, k = estimates.shape
    scale = np.sqrt(np.diagonal(covariances.mean(axis=0)))
    estimates, within = estimates / scale, covariances.mean(axis=0) / np.outer(scale, scale)
    mean, between = estimates.mean(axis=0), np.cov(estimates.T).reshape(k, k)
    riv = (1 + 1 / m) * np.trace(np.linalg.solve(within, between)) / k
    statistic = mean @ np.linalg.solve(within, mean) / (k * (1 + riv))
    df = _joint_degrees_of_freedom(riv, k, m, dfcom)
    return {"statistic": statistic, "df1": k, "df2": df, "p_value": fdtrc(k, df, statistic)}


def _joint_degrees_of_freedom(riv: float, k: int, m: int, dfcom: float) -> float:
    """Return Reiter's (2007) degrees of freedom, or a single coefficient's where his expansion fails."""
    t = k * (m - 1)
    if k > 1 and t > 4:
        a = riv * t / (t - 2)
        complete = dfcom * (dfcom + 1) / (dfcom + 3)
        c1, c2 = complete - 2 * (1 + a), complete - 4 * (1 + a)
        if c2 > 0:
            first = c1 / ((1 + a) ** 2 * c2) + 8 * c1 / ((1 + a) * c2**2) + 4 / ((1 + a) * c2)
            second = 4 / (c2 * c1) + 16 * c1 / c2**3 + 8 / c2**2
            return 4 + 1 / (1 / c2 + a**2 * (first + second) / (t - 4))
    return float(_degrees_of_freedom(np.array(riv / (1 + riv)), t * (1 + 1 / k) / 2, dfcom))


def pooled_r_squared(values: FloatArray) -> float:
    """Average R² over imputations on Fisher's z scale, as mice's `pool.r.squared` does."""
    return float(np.tanh(np.arctanh(np.sqrt(np.clip(values, 0, 1 - 1e-15))).mean()) ** 2)
