import numpy as np
import pytest
from scipy import optimize, special

from netimpute_core.numerics.mixed import fit_mixed

pytestmark = pytest.mark.filterwarnings("error")


def relations(size, seed=1):
    """A predictor and a latent tie with sender, receiver and pair effects of variance 1, 0.5, 0.3."""
    rng = np.random.default_rng(seed)
    i, j = np.nonzero(1 - np.eye(size))
    groups = {"ego": i, "dyad": np.minimum(i, j) * size + np.maximum(i, j), "alter": j}
    x = np.column_stack([np.ones(len(i)), rng.normal(size=len(i))])
    latent = x @ [-1, 0.8]
    for codes, variance in zip(groups.values(), (1, 0.3, 0.5), strict=True):
        latent += rng.normal(0, variance**0.5, codes.max() + 1)[codes]
    return latent, x, groups, rng


def indicators(fit, groups):
    z = np.hstack([np.eye(len(fit.effects[name]))[codes] for name, codes in groups.items()])
    return z, np.concatenate([np.full(len(fit.effects[k]), fit.variances[k]) for k in groups])


@pytest.mark.parametrize("reml", [True, False])
@pytest.mark.parametrize("names", [("ego", "dyad", "alter"), ("dyad",), ("alter",)])
def test_a_gaussian_fit_equals_generalised_least_squares_at_its_optimum(reml, names):
    latent, x, groups, rng = relations(9)
    y, groups = latent + rng.normal(0, 0.5, len(x)), {name: groups[name] for name in names}
    fit = fit_mixed(y, x, groups, reml=reml)
    z, variances = indicators(fit, groups)

    def direct(stretch):
        inverse = np.linalg.inv(
            stretch * (z * variances) @ z.T + fit.residual_variance * np.eye(72)
        )
        covariance = np.linalg.inv(x.T @ inverse @ x)
        beta = covariance @ x.T @ inverse @ y
        e = y - x @ beta
        criterion = e @ inverse @ e - np.linalg.slogdet(inverse)[1] + 72 * np.log(2 * np.pi)
        criterion -= reml * np.linalg.slogdet(2 * np.pi * covariance)[1]
        return criterion, beta, covariance, variances * (z.T @ inverse @ e)

    effects = np.concatenate([fit.effects[name] for name in groups])
    ours = (fit.criterion, fit.coefficients, fit.covariance, effects)
    for found, expected in zip(ours, direct(1), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8)
    assert fit.converged
    assert fit.criterion <= min(direct(0.98)[0], direct(1.02)[0]) + 1e-9


def test_draws_have_the_joint_posterior_and_an_absent_group_its_prior():
    latent, x, groups, rng = relations(6)
    fit = fit_mixed(latent + rng.normal(0, 0.5, 30), x, groups, sizes={"ego": 7})
    z, variances = indicators(fit, groups)
    both = np.hstack([x, z])
    prior = np.diag(np.r_[0, 0, 1 / np.maximum(variances, 1e-12)])
    expected = np.linalg.inv(both.T @ both / fit.residual_variance + prior)
    draws = [fit.draw(rng) for _ in range(3000)]
    drawn = np.array([np.concatenate([beta, *map(b.get, groups)]) for beta, b in draws])
    spread = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((np.cov(drawn.T) - expected) / spread).max() < 0.12
    assert fit.effects["ego"][6] == 0


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_laplace_reaches_the_optimum_that_a_plain_search_finds(family):
    latent, x, groups, rng = relations(8, seed=3)
    mean_of = special.expit if family == "binomial" else np.exp
    y = rng.binomial(1, mean_of(latent)) if family == "binomial" else rng.poisson(mean_of(latent))
    fit = fit_mixed(y.astype(float), x, groups, family=family)
    z, sizes = indicators(fit, groups)[0], [len(fit.effects[name]) for name in groups]

    def deviance(point):
        scaled, u = z * np.repeat(point[2:], sizes), np.zeros(z.shape[1])
        for _ in range(15):
            mean = mean_of(x @ point[:2] + scaled @ u)
            weights = mean * (1 - mean) if family == "binomial" else mean
            hessian = scaled.T * weights @ scaled + np.eye(len(u))
            u = u + np.linalg.solve(hessian, scaled.T @ (y - mean) - u)
        rest = (1 - y) * np.log1p(-mean) if family == "binomial" else -mean - special.gammaln(y + 1)
        return u @ u - 2 * (y * np.log(mean) + rest).sum() + np.linalg.slogdet(hessian)[1]

    ours = np.r_[fit.coefficients, np.sqrt(list(fit.variances.values()))]
    assert deviance(ours) == pytest.approx(fit.criterion, abs=1e-6)
    assert optimize.minimize(deviance, ours + 0.05).fun == pytest.approx(fit.criterion, abs=1e-3)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_both_orientations_at_half_weight_equal_each_pair_once(family):
    rng = np.random.default_rng(1)
    pairs = np.column_stack(np.triu_indices(25, 1))
    x = np.column_stack([np.ones(300), rng.normal(size=300)])
    y = x[:, 1] + rng.normal(size=25)[pairs].sum(axis=1) + rng.logistic(size=300)
    y = (y > 0) * 1.0 if family == "binomial" else y
    once = fit_mixed(y, x, {"person": pairs}, family=family)
    both = {"person": np.vstack([pairs, pairs[:, ::-1]])}
    twice = fit_mixed(np.r_[y, y], np.r_[x, x], both, family=family, weights=np.full(600, 0.5))
    np.testing.assert_allclose(twice.covariance, once.covariance, rtol=1e-3, atol=1e-6)
    assert twice.criterion == pytest.approx(once.criterion)
    assert once.variances["person"] == pytest.approx(1, abs=0.6)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("rows", [1, 2, 20])
@pytest.mark.parametrize("constant", [True, False])
def test_tiny_constant_separated_and_aliased_data_give_finite_draws(family, rows, constant):
    _, x, groups, rng = relations(5)
    x = np.column_stack([x, x])[:rows]
    y = np.zeros(rows) if constant else (x[:, 1] > 0) * 1.0
    fit = fit_mixed(y, x, {k: codes[:rows] for k, codes in groups.items()}, family=family)
    coefficients, effects = fit.draw(rng)
    assert np.isfinite(np.concatenate([coefficients, *effects.values()])).all()
