"""Bias and coverage for a skewed variable: `python -m benchmarks.skewed`.

Of 200 simulated people without a network, about 40% lack a lognormal y, more often those high on
its cause x.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from netimpute_core import complete_netmice, netmice, pool

PEOPLE, RUNS, SLOPE, NOISE = 200, 120, 0.6, 0.6
TRUE_MEAN = np.exp((SLOPE**2 + NOISE**2) / 2)


def survey(seed):
    """The relative error of the imputed values, and whether the interval holds the true mean."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=PEOPLE)
    y = np.exp(SLOPE * x + NOISE * rng.normal(size=PEOPLE))
    gaps = rng.random(PEOPLE) < expit(x - 0.5)
    fit = netmice(pd.DataFrame({"x": x, "y": np.where(gaps, np.nan, y)}), {}, maxit=2, seed=seed)
    filled = [complete_netmice(fit, k).data[["y"]] for k in range(1, fit.m + 1)]
    mean = pool([t.mean() for t in filled], [t.sem() for t in filled], dfcom=PEOPLE - 1).iloc[0]
    error = np.mean([t["y"][gaps].mean() for t in filled]) / y[gaps].mean() - 1
    return error, mean["ci_low"] < TRUE_MEAN < mean["ci_high"]


if __name__ == "__main__":
    bias, coverage = np.mean([survey(seed) for seed in range(RUNS)], axis=0)
    print(f"Imputed values are off by {bias:+.0%}; {coverage:.0%} of the intervals hold the mean.")
