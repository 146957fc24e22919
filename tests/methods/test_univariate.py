import tracemalloc

import numpy as np
import pytest

from netimpute_core.methods.base import Task
from netimpute_core.methods.linear import fit_linear
from netimpute_core.methods.registry import METHODS

DONOR = ["pmm", "midastouch", "sample", "cart", "rf"]
LINEAR = ["norm", "norm.nob", "norm.boot", "norm.predict"]
ALL = [*DONOR, *LINEAR, "mean"]
PROPER = [*DONOR, "norm", "norm.boot"]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def impute(name, y, x, new, seed=0, levels=0, **tuning):
    method = METHODS[name]
    defaults = {key: each.default for key, each in method.parameters.items()}
    return method.fit(Task(y, x, np.random.default_rng(seed), defaults | tuning, levels))(new)


def line(rows, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 2))
    return 3 + 2 * x[:, 0] + rng.normal(size=rows), x


def test_only_three_methods_draw_no_parameters():
    assert [name for name in ALL if METHODS[name].proper] == PROPER


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("rows", "columns"), [(1, 0), (1, 3), (2, 1), (9, 0), (5, 12), (30, 2)])
@pytest.mark.parametrize("slope", [0, 1])
def test_tiny_wide_constant_and_perfectly_fitted_data(name, rows, columns, slope):
    rng = np.random.default_rng(rows)
    x, new = rng.normal(size=(rows, columns)), rng.normal(size=(7, columns))
    y = 4 + slope * (x.sum(axis=1) if columns else rng.normal(size=rows))
    for seed in range(3):
        values = impute(name, y, x, new, seed)
        assert values.shape == (7,)
        assert np.isfinite(values).all()
        assert name not in DONOR or np.isin(values, y).all()
    assert np.array_equal(values, impute(name, y, x, new, seed))
    assert impute(name, y, x, new[:0]).shape == (0,)


@pytest.mark.parametrize("name", sorted(set(ALL) - {"mean", "sample", "norm.predict"}))
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_slope_and_noise_are_recovered_in_any_unit(name, unit):
    (y, x), (_, new) = line(1500), line(1500, seed=2)
    values = impute(name, y * unit, (x + 1e4) * unit, (new + 1e4) * unit) / unit
    slope, intercept = np.polyfit(new[:, 0], values, 1)
    assert (slope, intercept) == pytest.approx((2, 3), abs=0.3 if name == "rf" else 0.15)
    assert np.std(values - slope * new[:, 0]) == pytest.approx(1, abs=0.35 if name == "rf" else 0.1)


def test_predictions_equal_least_squares_and_the_mean():
    y, x = line(40)
    design = np.column_stack([np.ones(40), x])
    np.testing.assert_allclose(
        impute("norm.predict", y, x, x), design @ np.linalg.lstsq(design, y)[0]
    )
    np.testing.assert_allclose(impute("mean", y, x, x), y.mean())


def test_drawn_coefficients_have_the_posterior_variance():
    (y, x), rng, far = line(20), np.random.default_rng(1), np.array([[3.0, -2.0]])
    design, row = np.column_stack([np.ones(20), x]), np.array([1, 3, -2])
    expected = np.linalg.lstsq(design, y)[1][0] / 15 * row @ np.linalg.inv(design.T @ design) @ row
    fitted = fit_linear(Task(y, x, rng))
    drawn = [fitted.draw(rng)[0].predict(far)[0] for _ in range(5000)]
    assert np.var(drawn) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("name", PROPER)
def test_the_imputed_mean_varies_as_much_as_the_observed_mean_is_uncertain(name):
    y, x = line(50)
    columns = 0 if name in ("pmm", "midastouch") else 1
    x, new = np.ones((50, columns)), np.ones((2000, columns))
    means = [impute(name, y, x, new, seed, ntree=1).mean() for seed in range(150)]
    assert np.std(means) == pytest.approx(y.std() / np.sqrt(50), rel=0.2)


@pytest.mark.parametrize("name", LINEAR)
def test_aliased_columns_change_nothing(name):
    y, x = line(40)
    twice = np.column_stack([np.ones(40), x, x[:, 0], x.sum(axis=1)])
    plain, aliased = (
        np.array([impute(name, y, each, each[:10], seed) for seed in range(200)])
        for each in (x, twice)
    )
    np.testing.assert_allclose(aliased.mean(axis=0), plain.mean(axis=0), atol=0.35)
    assert aliased.std(axis=0).mean() == pytest.approx(plain.std(axis=0).mean(), abs=0.1)


def test_a_saturated_regression_keeps_its_noise_and_says_so():
    rng, events = np.random.default_rng(1), []
    y, x = rng.normal(size=8), rng.normal(size=(8, 7))
    values = METHODS["norm"].fit(Task(y, x, rng, report=events.append))(x)
    assert np.abs(values - y).mean() > 0.1
    assert "too few observed values" in events[0].message


@pytest.mark.parametrize("columns", [0, 2])
def test_equal_scores_do_not_collapse_the_donor_pool(columns):
    rng = np.random.default_rng(1)
    x = (rng.random((3000, columns)) < 0.3).astype(float)
    y = (rng.random(3000) < 0.25 + 0.15 * x.sum(axis=1)).astype(float)
    means = [impute("pmm", y, x, x, seed).mean() for seed in range(8)]
    np.testing.assert_allclose(means, y.mean(), atol=0.04)


@pytest.mark.parametrize("name", ["cart", "rf"])
def test_trees_draw_categories_without_ordering_them(name):
    x = np.random.default_rng(1).uniform(0, 3, size=(600, 1))
    y = np.array([0.0, 2.0, 1.0])[x[:, 0].astype(int)]
    assert (impute(name, y[:400], x[:400], x[400:], levels=3) == y[400:]).mean() > 0.95


@pytest.mark.parametrize(
    ("name", "loose"),
    [
        ("pmm", {"donors": 200}),
        ("midastouch", {"kappa": 0.01}),
        ("cart", {"minbucket": 150}),
        ("cart", {"cp": 0.9}),
        ("rf", {"nodesize": 200}),
    ],
)
def test_tuning_can_loosen_a_method_until_it_ignores_the_predictors(name, loose):
    (y, x), (_, new) = line(200), line(1000, seed=2)
    assert np.corrcoef(impute(name, y, x, new), new[:, 0])[0, 1] > 0.7
    assert np.corrcoef(impute(name, y, x, new, **loose), new[:, 0])[0, 1] < 0.15


@pytest.mark.parametrize("name", ["pmm", "midastouch"])
def test_matching_many_rows_needs_no_table_of_all_pairs(name):
    y, x = line(30_000)
    impute(name, y[:9], x[:9], x[:9])
    tracemalloc.start()
    values = impute(name, y, x, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert np.polyfit(x[:, 0], values, 1)[0] == pytest.approx(2, abs=0.1)
