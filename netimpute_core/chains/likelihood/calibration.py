"""How much each term of a likelihood should count, learnt on people whose value is known.

Each such person's true value is put among the candidates that her own model would offer, and a
conditional logit learns the weights under which the true one is picked. Without that, ties that
repeat each other, as those in a clique do, would count as fresh evidence.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.chains.likelihood.homophily import HOW_MANY, Homophily, tie_terms
from netimpute_core.chains.likelihood.partners import Ties
from netimpute_core.measures.graph import Graph
from netimpute_core.measures.local import ego_networks, partner_count
from netimpute_core.study.blocks import Blocks

# The prior spread of a weight, as a share of its mean: at least, and more for each unit of clustering.
_LEAST_DOUBT, _DOUBT_BY_CLUSTERING = 0.07, 2.0
_LEAST_WEIGHT = 0.1


def expected_weights(ties: Ties, graphs: Sequence[Graph], blocks: Blocks) -> FloatArray:
    """The prior means and precisions of the weights: 1, nearly for sure, if ties are independent."""
    clustering = 0.0
    for graph in graphs:
        partners = partner_count(graph)
        closed = 2 * ego_networks(graph).triangles.sum() / max(partners @ (partners - 1), 1)
        clustering += max(closed - partners.sum() / max(blocks.pair_count, 1), 0.0) / len(graphs)
    means = np.ones((len(ties.starts), 2))
    for row, degrees in zip(means, np.diff(ties.starts), strict=True):
        # How many partners one has says less, the more people differ in that for other reasons.
        apart = degrees - (blocks.totals(degrees) / blocks.sizes)[blocks.of]
        row[HOW_MANY] = min((degrees.sum() + 1) / (apart @ apart + 1), 1)
    means = np.maximum(means.ravel() * (1 - clustering / 2), _LEAST_WEIGHT)
    return np.array([means, ((_LEAST_DOUBT + _DOUBT_BY_CLUSTERING * clustering) * means) ** -2])


@compiled
def terms_at(homophily: Homophily, people: IntArray, bins: IntArray) -> FloatArray:
    """People by terms by candidates."""
    count = 2 * len(homophily.pools)
    terms = np.zeros((len(people), count, bins.shape[1]))
    by_bin = np.empty((count, homophily.pools.shape[2]))
    for p in range(len(people)):
        tie_terms(homophily, people[p], by_bin)
        for t in range(count):
            for c in range(bins.shape[1]):
                terms[p, t, c] = by_bin[t, bins[p, c]]
    return terms


def fit_weights(
    terms: FloatArray,
    log_weights: FloatArray,
    true: IntArray,
    prior: FloatArray,
) -> FloatArray:
    """The weights' posterior: its mode, and below it a root of its covariance.

    `true` is each person's own candidate. `prior` has the weights' means, and their precisions.
    """
    weights, last = prior[0].copy(), -np.inf
    step = np.zeros_like(weights)
    for _ in range(30):
        fit, gradient, bend = _derivatives(terms, log_weights, true, weights, prior)
        if fit < last:
            step /= 2
            weights -= step
            continue
        factor, step, _ = lapack.dposv(bend, gradient, lower=1)
        weights, last = weights + step, fit
        if step @ gradient < 0.5:
            break
    return np.vstack([weights, lapack.dtrtri(np.tril(factor), lower=1)[0]])


def draw_weights(posterior: FloatArray, rng: np.random.Generator) -> FloatArray:
    return posterior[0] + rng.standard_normal(posterior.shape[1]) @ posterior[1:]


@compiled
def _derivatives(
    terms: FloatArray,
    log_weights: FloatArray,
    true: IntArray,
    weights: FloatArray,
    prior: FloatArray,
) -> tuple[float, FloatArray, FloatArray]:
    """The log-posterior, its gradient, and the lower half of its curvature."""
    count, candidates = terms.shape[1:]
    gradient, bend, fit = np.zeros(count), np.zeros((count, count)), 0.0
    chances, means = np.empty(candidates), np.empty(count)
    for t in range(count):
        gradient[t], bend[t, t] = prior[1, t] * (prior[0, t] - weights[t]), prior[1, t]
        fit -= 0.5 * prior[1, t] * (prior[0, t] - weights[t]) ** 2
    for p in range(len(terms)):
        highest, total = -np.inf, 0.0
        for c in range(candidates):
            chances[c] = log_weights[p, c]
            for t in range(count):
                chances[c] += weights[t] * terms[p, t, c]
            highest = max(highest, chances[c])
        fit += chances[true[p]] - highest
        for c in range(candidates):
            chances[c] = np.exp(chances[c] - highest)
            total += chances[c]
        fit -= np.log(total)
        for t in range(count):
            means[t] = 0.0
            for c in range(candidates):
                means[t] += chances[c] * terms[p, t, c] / total
            gradient[t] += terms[p, t, true[p]] - means[t]
            for u in range(t + 1):
                product = 0.0
                for c in range(candidates):
                    product += (
                        chances[c] * (terms[p, t, c] - means[t]) * (terms[p, u, c] - means[u])
                    )
                bend[t, u] += product / total
    return fit, gradient, bend
