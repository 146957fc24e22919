"""Runs of the `paper` preset on simulated data. paper_draws.json has what release 0.1.0 drew for them.

With that release installed, `python tests/released/paper_draws.py` prints the file.
"""

import json

import numpy as np
import pandas as pd

from netimpute_core import complete_netmice, netmice

CASES = {
    "defaults": {},
    "formulas": {"models": ["score ~ age * team + friends_indegree", "friends ~ age_absdiff"]},
    "simultaneous": {"net_update": "simultaneous", "method": {"score": "norm"}},
}


def draws(case):
    """By target, the imputed values of one short run."""
    rng, n = np.random.RandomState(3), 36  # this generator's numbers never change
    data = pd.DataFrame({"age": rng.normal(40, 9, n), "team": rng.choice(list("abc"), n)})
    data = data.assign(score=data["age"] / 9 + rng.normal(size=n), smokes=rng.randint(0, 2, n))
    data = data.mask(rng.random_sample(data.shape) < 0.15)
    friends = (rng.random_sample((n, n)) < 0.15) * 1.0
    advice = np.triu(rng.randint(1, 5, (n, n)) * (rng.random_sample((n, n)) < 0.2), 1) * 1.0
    friends[:3], advice[4, 20:] = np.nan, np.nan
    np.fill_diagonal(friends, 0)
    networks = {"friends": friends, "advice": advice + advice.T}
    fit = netmice(data, networks, preset="paper", m=1, maxit=2, seed=7, ncores=1, **CASES[case])
    done = complete_netmice(fit, 1)
    values = {name: done.data[name][data[name].isna()].tolist() for name in data}
    return values | {k: done.networks[k][np.isnan(x)].tolist() for k, x in networks.items()}


if __name__ == "__main__":
    print(json.dumps({case: draws(case) for case in CASES}))
