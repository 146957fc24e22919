"""Slow, plain versions of the measures, on dense matrices."""

import igraph
import numpy as np
from scipy.sparse.csgraph import connected_components


def indices_as_in_r(ties, codes):
    """The E-I and Blau indices with partners of unknown category in the divisor."""
    partners = (ties > 0) * 1.0 + (ties > 0).T
    own = codes[:, None] == np.unique(codes[~np.isnan(codes)])
    counts, degree = partners @ own, partners.sum(axis=1)
    degree[degree == 0] = np.nan
    outside = (counts.sum(axis=1) - 2 * (counts * own).sum(axis=1)) * own.any(axis=1)
    return outside / degree, 1 - (counts**2).sum(axis=1) / degree**2


def random_network(seed, n, density, directed=True, weighted=False):
    rng = np.random.default_rng(seed)
    ties = (rng.random((n, n)) < density) * (rng.integers(1, 4, (n, n)) if weighted else 1.0)
    np.fill_diagonal(ties, 0)
    return (ties if directed else np.triu(ties) + np.triu(ties).T).astype(float)


def radius(ties):
    """By strong component, where the largest eigenvalue is simple and so well computed."""
    count, part = connected_components(ties, connection="strong")
    blocks = (ties[np.ix_(part == k, part == k)] for k in range(count))
    return max(np.linalg.eigvals(block).real.max() for block in blocks)


def flow_losses(ties):
    def flows(present):
        graph = igraph.Graph.Adjacency(present.tolist())
        pairs = range(len(ties))
        return np.array(
            [[graph.maxflow_value(s, t) if s != t else 0 for t in pairs] for s in pairs]
        )

    whole, losses = flows(ties > 0), []
    for person in range(len(ties)):
        others = np.outer(*[np.arange(len(ties)) != person] * 2)
        losses.append((whole - flows((ties > 0) & others))[others].sum())
    return np.array(losses, dtype=float)


def homophily_of_numbers(ties, x):
    """By suffix."""
    out = (ties > 0) & ~np.isnan(x)
    into = (ties > 0).T & ~np.isnan(x)
    apart = np.abs(x[:, None] - x)

    def mean(values, weights):
        with np.errstate(invalid="ignore"):
            return np.where(weights, weights * values, 0).sum(axis=1) / weights.sum(axis=1)

    return {
        "diff_out": mean(apart, out),
        "diff_in": mean(apart, into),
        "alter_mean": mean(x, out * 1 + into),
        "alter_mean_in": mean(x, into),
        "alter_mean_out": mean(x, out),
        "alter_min": np.fmin.reduce(np.where(out | into, x, np.nan), axis=1),
        "alter_max": np.fmax.reduce(np.where(out | into, x, np.nan), axis=1),
    }
