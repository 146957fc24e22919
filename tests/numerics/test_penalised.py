import numpy as np
import pytest

from netimpute_core.numerics.multinomial import Multinomial
from netimpute_core.numerics.penalised import curvature, fit_logistic
from netimpute_core.numerics.reduction import reduce_design


@pytest.mark.parametrize("rows", [3, 40])
def test_curvature_equals_the_plain_inverse_by_rows_and_by_columns(rows):
    rng = np.random.default_rng(rows)
    x, prior, vector = rng.normal(size=(rows, 6)), rng.uniform(0.1, 9, 6), rng.normal(size=6)
    covariance, bend = np.linalg.inv(x.T @ x + np.diag(prior)), curvature(x, prior)
    np.testing.assert_allclose(bend.solve(vector), covariance @ vector)
    np.testing.assert_allclose(bend.shares(), 1 - prior * covariance.diagonal())
    drawn = np.cov([bend.noise(rng) for _ in range(8000)], rowvar=False)
    np.testing.assert_allclose(drawn, covariance, atol=0.06 * covariance.max())


def test_the_logistic_mode_is_found_from_far_away_and_under_separation():
    x = np.column_stack([np.ones(20), np.linspace(-1, 1, 20)])
    y, prior, weights = (x[:, 1] > 0) * 1.0, np.array([0.1, 0.1]), np.arange(1.0, 21)
    mode, _ = fit_logistic(x, y, prior, weights=weights, start=np.array([30.0, -50.0]))
    np.testing.assert_allclose(
        weights * (y - 1 / (1 + np.exp(-x @ mode))) @ x, prior * mode, atol=1e-6
    )


def test_the_multinomial_fit_equals_statsmodels_under_a_flat_prior():
    from statsmodels.discrete.discrete_model import MNLogit

    rng = np.random.default_rng(1)
    x = rng.normal(size=(900, 2))
    codes = (x @ rng.normal(size=(2, 3)) + rng.gumbel(size=(900, 3))).argmax(axis=1)
    model = Multinomial.of(x, codes, 3, np.full(2, 1e-3), tolerance=1e-6)
    mode = model.mode(None, passes=50)[0]
    expected = MNLogit(codes, np.column_stack([np.ones(900), x])).fit(disp=0)
    np.testing.assert_allclose((mode[1:] - mode[0])[:, 1:], expected.params.T[:, 1:], atol=0.02)
    drawn = np.array([model.draw(mode, 5, rng) for _ in range(150)])
    np.testing.assert_allclose((drawn[:, 1:] - drawn[:, :1]).std(axis=0), expected.bse.T, rtol=0.2)


@pytest.mark.parametrize(
    ("allowed", "charge", "columns"),
    [(99, True, 9), (6, True, 6), (6, False, 9), (0, True, 3), (1, True, 4)],
)
def test_a_budget_compresses_only_what_is_neither_forced_nor_protected(allowed, charge, columns):
    x = np.random.default_rng(1).normal(size=(50, 9))
    forced, protected = np.arange(9) == 8, np.arange(9) < 2
    mapping = reduce_design(x, slice(None), forced, protected, allowed, charge).mapping
    assert mapping.shape[1] == columns
    np.testing.assert_array_equal((x @ mapping)[:, :3], x[:, [8, 0, 1]])
