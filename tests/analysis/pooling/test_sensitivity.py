import numpy as np
import pandas as pd
import pytest

from netimpute_core import (
    NetimputeError,
    netmice,
    plot_pooled,
    pool_regression,
    sensitivity_analysis,
)
from netimpute_core.analysis.pooling.sensitivity import Scale, Sensitivity
from tests.analysis.fits import example_fit


def treated_only_missing(**options):
    """Half of the treated lack y, so a shift of s moves the treatment's effect by s / 2."""
    rng, treated = np.random.default_rng(2), np.arange(200) % 2
    y = 0.6 * treated + rng.normal(size=200)
    data = pd.DataFrame({"treated": treated, "y": np.where(np.arange(200) % 4 == 1, np.nan, y)})
    return netmice(data, m=4, maxit=2, seed=1, **options)


def test_a_run_with_the_shift_at_the_turning_point_is_on_the_edge():
    fit = treated_only_missing()
    pooled = pool_regression(fit, "y ~ treated")
    found = sensitivity_analysis(fit, pooled, "y")
    rows = found.of("treated1")
    assert rows["estimate"][0] == pooled.coefficients["estimate"]["treated1"]
    assert np.polyfit(rows.index, rows["estimate"], 1)[0] == pytest.approx(0.5, abs=0.03)
    (point,) = found.turning_points("treated1")
    again = pool_regression(treated_only_missing(shift={"y": point}), "y ~ treated")
    assert again.coefficients["ci_low"]["treated1"] == pytest.approx(0, abs=0.01)
    assert f"holds unless those who lack 'y' lie more than {-point:.3g} below" in repr(found)
    assert plot_pooled(found).data[-1].x == (point,)


def test_a_runs_own_shift_is_not_added_to():
    fits = treated_only_missing(), treated_only_missing(shift={"y": 3})
    plain, shifted = (
        sensitivity_analysis(x, pool_regression(x, "y ~ treated"), "y", [1]) for x in fits
    )
    pd.testing.assert_frame_equal(plain.table, shifted.table)


def test_fewer_ties_of_the_absent_lower_the_density():
    fit = example_fit()
    found = sensitivity_analysis(fit, pool_regression(fit, "friends ~ 1"), "friends", [0.25, 4])
    assert (np.diff(found.of("(Intercept)")["estimate"]) > 0).all()


@pytest.mark.parametrize(
    ("estimates", "words"),
    [
        ([0, 2, 3], "positive effect of 'x' holds unless the absent have less than 0.5 times the"),
        ([-3, -2, 0], "negative effect of 'x' holds unless the absent have more than 2 times"),
        ([0, 2, 0], "less than 0.5 times the odds of a tie in 'f' of those like them, or the"),
        ([2, 2, 2], "holds for all that was tried: factors of 0.25 to 4"),
        ([0, 0, 0], "no clear effect for all"),
        ([-2, 0, 0], "would be negative if the absent have less than 0.5 times"),
    ],
)
def test_the_sentence(estimates, words):
    index = pd.MultiIndex.from_product([[0.25, 1, 4], ["x"]], names=["amount", "term"])
    table = pd.DataFrame({"estimate": estimates}, index).eval("ci_low = estimate - 1")
    scale = Scale.of(example_fit().study, "friends")
    found = Sensitivity(
        Scale("f", *list(vars(scale).values())[1:]),
        table.eval("ci_high = estimate + 1"),
        {"x": "x"},
        (),
    )
    assert words in found.conclusion("x")


@pytest.mark.parametrize(
    ("target", "amounts", "words"),
    [
        ("department", None, "has 3 categories"),
        ("departmen", None, "no imputed number"),
        ("friends", [0, 1], "above 0"),
        ("friends", [50], "from 0 to 20"),
        ("age", ["a lot"], "numbers"),
        ("age", [], "numbers"),
    ],
)
def test_refusals(target, amounts, words):
    pooled = pool_regression(example_fit(), "performance ~ age")
    with pytest.raises(NetimputeError, match=words):
        sensitivity_analysis(example_fit(), pooled, target, amounts)
