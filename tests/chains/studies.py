"""Small simulated inputs for `netmice`."""

import numpy as np
import pandas as pd

from netimpute_core import complete_netmice


def random_network(rng, n, density, directed=True, weighted=False):
    ties = (rng.random((n, n)) < density) * (rng.integers(1, 5, (n, n)) if weighted else 1.0)
    ties = ties.astype(float)
    np.fill_diagonal(ties, 0)
    return ties if directed else np.triu(ties) + np.triu(ties).T


def hide(rng, ties, rows=0.0, cells=0.0, directed=True):
    hidden = (rng.random(ties.shape) < cells) | (rng.random(len(ties)) < rows)[:, None]
    hidden = hidden if directed else hidden | hidden.T
    np.fill_diagonal(hidden, False)
    return np.where(hidden, np.nan, ties)


def small_study(seed=0, n=30):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": rng.integers(20, 60, n).astype(float),
            "smokes": rng.integers(0, 2, n).astype(float),
            "team": rng.choice(["red", "green", "blue"], n),
        }
    )
    networks = {
        "friends": hide(rng, random_network(rng, n, 0.15), rows=0.2),
        "advice": hide(rng, random_network(rng, n, 0.2, weighted=True), cells=0.1),
    }
    return data.mask(rng.random(data.shape) < 0.15), networks


def completions(fit):
    return [complete_netmice(fit, k + 1) for k in range(fit.m)]


def assert_same_results(first, second):
    for one, other in zip(completions(first), completions(second), strict=True):
        pd.testing.assert_frame_equal(one.data, other.data, check_exact=True)
        for name, ties in one.networks.items():
            np.testing.assert_array_equal(ties, other.networks[name])
    for one, other in zip(first.traces, second.traces, strict=True):
        np.testing.assert_array_equal(one.values, other.values)
