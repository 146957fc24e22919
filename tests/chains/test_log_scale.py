"""Skewed amounts are modelled by their logarithm, where that fits better."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from netimpute_core import complete_netmice, continue_netmice, netmice
from netimpute_core.chains.log_scale import LogScale
from netimpute_core.methods.base import Task


def drawn(fit):
    return np.array([complete_netmice(fit, k + 1).data["y"] for k in range(fit.m)], float)


def amounts(rng, n):
    x = rng.normal(size=n)
    y = rng.lognormal(0.9 * x, 0.3)
    return pd.DataFrame({"x": x, "y": np.where(rng.random(n) < expit(1.5 * x - 1), np.nan, y)}), y


def test_the_absent_keep_their_large_amounts():
    data, truth = amounts(np.random.default_rng(0), 3000)
    gaps = data["y"].isna().to_numpy() & (truth < data["y"].max())
    imputed = drawn(netmice(data, m=10, maxit=2, seed=1))
    assert np.median(imputed[:, gaps] / truth[gaps]) == pytest.approx(1, abs=0.04)
    high = gaps & (data["x"] > 1.5)
    assert imputed[:, high].mean() == pytest.approx(truth[high].mean(), rel=0.1)
    assert np.isin(imputed, truth).all()


@pytest.mark.parametrize("zeros", [0, 30])
def test_the_scale_follows_the_fit_and_not_the_skew(zeros):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(300, 1))
    multiplied = rng.lognormal(0.7 * x[:, 0], 0.5)
    added = np.maximum(5 * np.exp(x[:, 0]) + rng.normal(size=300), 0.1)
    for y, columns, wanted in ((multiplied, x, True), (added, np.exp(x), False)):
        y[y.argsort()[:zeros]] = 0
        scale = LogScale.of(y, None)
        assert scale.fits_better(Task(y, columns, rng)) is wanted
        np.testing.assert_array_equal(scale.back(scale.logs(y)), y)


def test_ratings_negative_and_symmetric_variables_keep_their_scale():
    rng = np.random.default_rng(2)
    for y in (
        rng.geometric(0.6, 200).clip(max=5) * 1.0,
        rng.lognormal(size=200) - 1,
        rng.normal(9, 1, 200),
    ):
        assert LogScale.of(y, None) is None


def test_bounds_hold_and_a_continued_run_equals_a_longer_one():
    rng = np.random.default_rng(3)
    data, truth = amounts(rng, 150)
    data = data.assign(z=np.log(truth) + rng.normal(size=150), most=1.2 * truth)
    options = {"m": 2, "seed": 1, "models": ["z ~ log(y)"], "bounds": {"y": (0, "most")}}
    whole = drawn(netmice(data, maxit=5, **options))
    assert ((whole > 0) & (whole <= 1.2 * truth)).all()
    continued = continue_netmice(netmice(data, maxit=4, **options), 1)
    np.testing.assert_array_equal(drawn(continued), whole)
