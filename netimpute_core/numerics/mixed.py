"""Regression with crossed random intercepts: Gaussian exactly, others by Laplace's approximation."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import optimize, special

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.numerics.intercepts import Intercepts, Posterior

_STEP = 1e-5  # of the finite differences, on the search's scale
_SEARCH = {"ftol": 1e-13, "gtol": 2e-4, "maxiter": 200, "maxls": 10}


@dataclass(frozen=True, eq=False)
class MixedFit:
    """A fitted mixed model.

    `criterion` is -2 log-likelihood, or its REML counterpart. `effects` are indexed by code.

    `draw(rng)` gives coefficients and effects from their joint posterior at these variances.
    """

    coefficients: FloatArray
    covariance: FloatArray
    variances: dict[str, float]
    residual_variance: float
    effects: dict[str, FloatArray]
    criterion: float
    converged: bool
    draw: Callable[[np.random.Generator], tuple[FloatArray, dict[str, FloatArray]]] = field(
        repr=False
    )


@dataclass(frozen=True, eq=False)
class _Solution:
    """A solution on whitened columns, with `variances` relative to `scale` and the working `weights`."""

    coefficients: FloatArray
    effects: FloatArray
    variances: FloatArray
    scale: float
    criterion: float
    converged: bool
    posterior: Posterior
    weights: FloatArray
    covariance: FloatArray | None = None


def fit_mixed(
    y: FloatArray,
    x: FloatArray,
    groups: Mapping[str, IntArray],
    *,
    family: str = "gaussian",
    reml: bool = True,
    sizes: Mapping[str, int] | None = None,
    weights: FloatArray | None = None,
    eliminate: str | None = None,
) -> MixedFit:
    """Fit a regression with crossed random intercepts.

    `x` includes the intercept, and `family` is "gaussian", "binomial" or "poisson".

    A group gives each row a code below its size. With two columns of codes, a row gets the sum of
    two effects, as an undirected pair does from its two people. A row counts `weights` times.
    `eliminate` names a group with one column of codes that is to take no dense system.
    """
    counts = np.ones(len(y)) if weights is None else weights
    sizes = {name: int(codes.max()) + 1 for name, codes in groups.items()} | dict(sizes or {})
    intercepts = Intercepts(groups, sizes, eliminate)
    whiten, log_determinant = _whitening(x, counts)
    columns = x @ whiten
    if family == "gaussian":
        found = _fit_gaussian(y, columns, counts, intercepts, reml)
    else:
        found = _Laplace(_FAMILIES[family], y, columns, counts, intercepts).fit()
    information, response = _information(columns, found.weights, found.posterior)
    values, vectors = np.linalg.eigh(information)
    root = vectors * np.sqrt(found.scale / np.maximum(values, 1e-14))
    coefficients = whiten @ found.coefficients

    def draw(rng: np.random.Generator) -> tuple[FloatArray, dict[str, FloatArray]]:
        shift = root @ rng.standard_normal(len(root))
        noise = np.sqrt(found.scale) * found.posterior.noise(rng)
        effects = found.effects - response @ shift + noise
        return coefficients + whiten @ shift, intercepts.split(effects)

    variances = dict(zip(intercepts.names, found.variances * found.scale, strict=True))
    return MixedFit(
        coefficients,
        whiten @ (root @ root.T if found.covariance is None else found.covariance) @ whiten.T,
        {name: float(variances[name]) for name in groups},
        found.scale,
        intercepts.split(found.effects),
        found.criterion + (log_determinant if family == "gaussian" and reml else 0.0),
        found.converged,
        draw,
    )


def _whitening(x: FloatArray, counts: FloatArray) -> tuple[FloatArray, float]:
    """Return the matrix that makes the columns orthonormal, without aliased ones, and log |X'WX|."""
    triangle = np.linalg.qr(x * np.sqrt(counts)[:, None], mode="r")
    norms = np.linalg.norm(triangle, axis=0)
    norms[norms == 0] = 1
    _, singular, directions = np.linalg.svd(triangle / norms, full_matrices=False)
    real = singular > 1e-11 * singular[0]
    log_determinant = 2 * float(np.log(singular[real]).sum() + np.log(norms).sum())
    return directions[real].T / singular[real] / norms[:, None], log_determinant


def _information(
    x: FloatArray, weights: FloatArray, posterior: Posterior
) -> tuple[FloatArray, FloatArray]:
    """X'V⁻¹X, and how far the effects fall when each coefficient rises."""
    weighted = x * weights[:, None]
    sums = posterior.intercepts.z.T @ weighted
    response = posterior.times(sums)
    return x.T @ weighted - sums.T @ response, response


class _VarianceScale:
    """Variances on a scale where 0 can be reached and a step of 1 is about a standard error."""

    def __init__(self, intercepts: Intercepts, weights: FloatArray) -> None:
        totals = intercepts.split(intercepts.z.T @ weights).values()
        self.typical = np.array([each[each > 0].mean() for each in totals])
        self.stretch = np.sqrt([np.count_nonzero(each) for each in totals])
        self.start = 0.5 * self.stretch
        self.bounds = [(0.0, most) for most in self.stretch * np.log1p(1e7 * self.typical)]

    def variances(self, point: FloatArray) -> FloatArray:
        return np.expm1(point / self.stretch) / self.typical


def _settled(result: Any, bounds: list[tuple[float, float]]) -> bool:
    """Whether the gradient vanishes. The optimiser's own flag can fail on rounding noise."""
    low, high = np.array(bounds).T
    return bool(np.abs(np.clip(result.x - result.jac, low, high) - result.x).max() < 0.05)


def _fit_gaussian(
    y: FloatArray, x: FloatArray, counts: FloatArray, intercepts: Intercepts, reml: bool
) -> _Solution:
    ordinary = (counts * y) @ x
    both = np.column_stack([x, y - x @ ordinary])
    weighted = both * counts[:, None]
    gram, sums, products = both.T @ weighted, intercepts.z.T @ weighted, intercepts.weigh(counts)
    freedom = max(counts.sum() - reml * x.shape[1], 1.0)
    rounding = 1e-14 * gram[-1, -1] + 1e-28 * float(counts @ y**2) + 1e-300
    scale = _VarianceScale(intercepts, counts)

    def solve(point: FloatArray, converged: bool = False) -> _Solution:
        variances = scale.variances(point)
        posterior = Posterior(products, variances)
        solved = posterior.times(sums)
        reduced = gram - sums.T @ solved
        shift = np.linalg.solve(reduced[:-1, :-1], reduced[:-1, -1])
        residual = float(max(reduced[-1, -1] - shift @ reduced[:-1, -1], rounding) / freedom)
        criterion = posterior.log_determinant + freedom * (1 + np.log(2 * np.pi * residual))
        if reml:
            criterion += np.linalg.slogdet(reduced[:-1, :-1])[1]
        effects = solved[:, -1] - solved[:, :-1] @ shift
        return _Solution(
            ordinary + shift, effects, variances, residual, criterion, converged, posterior, counts
        )

    result = optimize.minimize(
        lambda point: solve(point).criterion,
        scale.start,
        method="L-BFGS-B",
        bounds=scale.bounds,
        options=_SEARCH | {"eps": _STEP},
    )
    return solve(result.x, _settled(result, scale.bounds))


@dataclass(frozen=True)
class _Family:
    """A GLM family with its canonical link. `variance` and its log-`slope` are functions of the mean."""

    link: Callable[[Any], Any]
    mean: Callable[[Any], Any]
    variance: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    log_likelihood: Callable[[Any, Any], Any]


def _exp(eta: FloatArray) -> FloatArray:
    return np.exp(np.minimum(eta, 30))


_FAMILIES = {
    "binomial": _Family(
        special.logit,
        special.expit,
        lambda mean: mean * (1 - mean),
        lambda mean: 1 - 2 * mean,
        lambda y, eta: y * eta - np.logaddexp(0, eta),
    ),
    "poisson": _Family(
        np.log,
        _exp,
        lambda mean: mean,
        lambda mean: 1.0,
        lambda y, eta: y * np.minimum(eta, 30) - _exp(eta) - special.gammaln(y + 1),
    ),
}


def _inverse_curvature(
    value: Callable[[FloatArray], float],
    gradient: Callable[[FloatArray], FloatArray],
    point: FloatArray,
    variances: int,
) -> FloatArray | None:
    """The coefficients' block of the inverse Hessian, or None if this is no clear minimum.

    Unlike in the Gaussian model, the uncertainty of the variances spreads to the coefficients.
    `point` starts with the variances; one at 0 is held there. `gradient` is in the coefficients.
    """
    size, free = 0.01, np.flatnonzero(point[:variances] > 0.03)
    steps = size * np.eye(len(point))[[*free, *range(variances, len(point))]]
    at_point, count = gradient(point), len(free)
    hessian = np.zeros((len(steps), len(steps)))
    hessian[count:] = np.transpose([gradient(point + step) - at_point for step in steps]) / size
    hessian[:count, count:] = hessian[count:, :count].T
    for a, b in itertools.combinations_with_replacement(range(count), 2):
        corners = itertools.product((1, -1), repeat=2)
        total = sum(s * t * value(point + s * steps[a] + t * steps[b]) for s, t in corners)
        hessian[a, b] = hessian[b, a] = total / (2 * size) ** 2
    hessian = (hessian + hessian.T) / 2
    if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] < 1e-6:
        return None
    return np.asarray(np.linalg.inv(hessian)[count:, count:], dtype=np.float64)


class _Laplace:
    """Minimises the approximate deviance over coefficients and variances together."""

    def __init__(
        self, family: _Family, y: FloatArray, x: FloatArray, counts: FloatArray, groups: Intercepts
    ) -> None:
        self.family, self.y, self.x, self.counts, self.intercepts = family, y, x, counts, groups
        self.z = groups.z
        self.effects = np.zeros(self.z.shape[1])  # each search for the mode starts at the last

    def fit(self) -> _Solution:
        mean = (self.counts @ self.y + 0.5) / (self.counts.sum() + 1)
        scale = _VarianceScale(self.intercepts, self.counts * self.family.variance(mean))
        origin, axes = self._start(self.family.link(mean) * self.counts @ self.x, scale)
        count = len(scale.start)

        def solve(point: FloatArray, converged: bool = False) -> _Solution:
            coefficients = origin + axes @ point[count:]
            return self._at_mode(coefficients, scale.variances(point[:count]), converged)

        def value_and_slopes(point: FloatArray) -> tuple[float, FloatArray]:
            here = solve(point)
            moved = [solve(point + step).criterion for step in _STEP * np.eye(count, len(point))]
            slopes = (np.array(moved) - here.criterion) / _STEP
            return here.criterion, np.concatenate([slopes, self._gradient(here) @ axes])

        bounds = scale.bounds + [(-np.inf, np.inf)] * len(origin)
        result = optimize.minimize(
            value_and_slopes,
            np.concatenate([scale.start, np.zeros(len(origin))]),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=_SEARCH | {"gtol": 2e-3},
        )
        best = solve(result.x, _settled(result, bounds))
        inverse = _inverse_curvature(
            lambda point: solve(point).criterion,
            lambda point: self._gradient(solve(point)) @ axes,
            result.x,
            count,
        )
        return best if inverse is None else replace(best, covariance=2 * axes @ inverse @ axes.T)

    def _start(
        self, coefficients: FloatArray, scale: _VarianceScale
    ) -> tuple[FloatArray, FloatArray]:
        """Return starting coefficients, and axes along which the deviance has equal curvature."""
        variances = scale.variances(scale.start)
        here = self._at_mode(coefficients, variances)
        for _ in range(12):
            values, vectors = np.linalg.eigh(_information(self.x, here.weights, here.posterior)[0])
            axes = vectors / np.sqrt(2 * np.maximum(values, 1e-8))
            step = axes @ (self._gradient(here) @ axes)
            trials = (self._at_mode(here.coefficients - step / 2**k, variances) for k in range(10))
            better = next((each for each in trials if each.criterion < here.criterion), here)
            here, gain = better, here.criterion - better.criterion
            if gain < 0.5:
                break
        return here.coefficients, axes

    def _at_mode(
        self, coefficients: FloatArray, variances: FloatArray, converged: bool = False
    ) -> _Solution:
        """Find the mode of the random effects by Newton's method."""
        fixed, each = self.x @ coefficients, np.repeat(variances, self.intercepts.sizes)
        precision = np.divide(1, each, out=np.zeros(len(each)), where=each > 0)

        def deviance(effects: FloatArray) -> float:
            fit = self.counts @ self.family.log_likelihood(self.y, fixed + self.z @ effects)
            return float(precision @ effects**2 - 2 * fit)

        effects = np.where(each > 0, self.effects, 0.0)
        value = deviance(effects)
        for _ in range(100):
            random = self.z @ effects
            mean = self.family.mean(fixed + random)
            weights = self.counts * self.family.variance(mean)
            posterior = Posterior(self.intercepts.weigh(weights), variances)
            working = weights * random + self.counts * (self.y - mean)
            step = posterior.times(self.z.T @ working) - effects
            if np.abs(step).max() < 1e-10:
                break
            for _ in range(40):
                if (trial := deviance(effects + step)) <= value + 1e-11 * abs(value):
                    break
                step /= 2
            effects, value = effects + step, trial
        self.effects = effects
        criterion = value + posterior.log_determinant
        return _Solution(
            coefficients, effects, variances, 1.0, criterion, converged, posterior, weights
        )

    def _gradient(self, at: _Solution) -> FloatArray:
        """Return the criterion's gradient in the coefficients, including their effect on the determinant."""
        mean = self.family.mean(self.x @ at.coefficients + self.z @ at.effects)
        pull = at.weights * self.family.slope(mean) * at.posterior.row_variances()
        pull -= at.weights * (self.z @ at.posterior.times(self.z.T @ pull))
        return (pull - 2 * self.counts * (self.y - mean)) @ self.x
