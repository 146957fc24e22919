"""Measures that count walks of every length, and the spectral radius that makes them converge."""

from __future__ import annotations

from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.measures.graph import Graph, Lists, once_per_graph

_DAMPING = 0.85
_TOLERANCE = 1e-11
_POWER_STEPS = 3000
_NEGLIGIBLE = 1e-200  # a smaller entry of a vector is close to underflow


def bonacich_power(graph: Graph) -> FloatArray:
    if not len(graph.senders):
        return np.full(graph.n, np.nan)
    lists = graph.outgoing._replace(weight=np.ones(len(graph.senders)))
    power = _walks(lists, _decay(spectral_radius(lists)), lists.counts.astype(np.float64))
    power /= power.max()
    return power * np.sqrt(graph.n / (power @ power))


def alpha_centrality(graph: Graph) -> FloatArray:
    return _walks(graph.incoming, _decay(_weighted_radius(graph)), np.ones(graph.n))


def pagerank(graph: Graph) -> FloatArray:
    into, sent = graph.incoming, graph.outgoing.sums(graph.outgoing.weight)
    # What people without ties pass to everybody alike only changes the scale.
    rank = _walks(into._replace(weight=into.weight / sent[into.other]), _DAMPING, np.ones(graph.n))
    return rank / rank.sum()


def eigenvector(graph: Graph) -> FloatArray:
    """Where equal scores end up if passed on for ever: unique, also among equally strong parts."""
    if not len(graph.senders):
        return np.ones(graph.n)
    if (radius := _weighted_radius(graph)) == 0:
        return np.zeros(graph.n)
    solve = _solver(graph.incoming.sparse() / radius, 1 + 1e-7)
    score = np.ones(graph.n)
    for _ in range(100):
        previous, score = score, solve(score)
        score /= score.max()
        if np.abs(score - previous).max() < 1e-12:
            break
    # Rounding must not tell equals apart, or a scaled analysis would blow the difference up.
    return np.ones(graph.n) if score.min() > 1 - 1e-7 else np.abs(score.round(13))


def information_centrality(graph: Graph) -> FloatArray:
    """Within each connected part, since no information passes between parts."""
    from scipy.sparse.csgraph import connected_components

    lists = graph.partners.lists
    ties = lists._replace(weight=np.ones(len(lists.other))).sparse()
    part = connected_components(ties, directed=False)[1]
    information = np.zeros(graph.n)
    for label in np.flatnonzero(np.bincount(part) > 1):
        members = np.flatnonzero(part == label)
        system = 1 - ties[members][:, members].toarray()
        system[np.diag_indices(len(members))] += lists.counts[members]
        inverse = np.linalg.inv(system)
        spread = (inverse.trace() - 2 * inverse.sum(axis=1)) / graph.n
        information[members] = 1 / (inverse.diagonal() + spread)
    return information


def spectral_radius(lists: Lists) -> float:
    """The largest eigenvalue: that of the strongest of the parts in which all reach each other."""
    n = len(lists.start) - 1
    members, ends = np.zeros(n, np.int64), np.zeros(n + 1, np.int64)
    parts = _strong_parts(lists.start, lists.other, members, ends)
    vector, unsettled = np.ones(n), np.zeros(parts)
    radius = _power_method(*lists, members, ends, vector, unsettled)
    for part in np.flatnonzero(unsettled > radius):
        inside = members[ends[part] : ends[part + 1]]
        radius = max(radius, _noda(lists.sparse()[inside][:, inside], vector[inside]))
    return radius


@once_per_graph
def _weighted_radius(graph: Graph) -> float:
    return spectral_radius(graph.outgoing)


def _decay(radius: float) -> float:
    return 0.75 / radius if radius > 0 else 0.01


def _walks(lists: Lists, decay: float, base: FloatArray) -> FloatArray:
    """Solve x = base + decay · Wx. NaN if there are more walks than a number can hold."""
    total = base.copy()
    _gauss_seidel(*lists, decay, base, total)
    return total if np.isfinite(total).all() else np.full(len(total), np.nan)


def _solver(matrix: Any, shift: float) -> Any:
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    # Above the radius no pivoting is needed, and without it positive vectors stay positive.
    system = (shift * eye_array(matrix.shape[0]) - matrix).tocsc()
    options = {"SymmetricMode": True}
    return splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def _noda(matrix: Any, vector: FloatArray) -> float:
    """Inverse iteration from above, for parts such as long chains where powers are too slow."""
    for _ in range(200):
        image, real = matrix @ vector, vector > _NEGLIGIBLE
        upper = float((image[real] / vector[real]).max())
        if upper - image.sum() / vector.sum() <= _TOLERANCE * upper:
            break
        vector = np.abs(_solver(matrix, upper * (1 + _TOLERANCE))(vector))
        vector /= vector.max()
    return upper


@compiled
def _gauss_seidel(
    start: IntArray,
    other: IntArray,
    weight: FloatArray,
    decay: float,
    base: FloatArray,
    total: FloatArray,
) -> None:
    growing = True
    while growing:
        growing = False
        for i in range(len(total)):
            passed = 0.0
            for k in range(start[i], start[i + 1]):
                passed += weight[k] * total[other[k]]
            new = base[i] + decay * passed
            growing |= new - total[i] > 1e-15 * new
            total[i] = new


@compiled
def _strong_parts(start: IntArray, other: IntArray, members: IntArray, ends: IntArray) -> int:
    """Tarjan's algorithm. Part p is `members[ends[p]:ends[p + 1]]`; single people are left out."""
    n = len(start) - 1
    number, low = np.zeros(n, np.int64), np.zeros(n, np.int64)
    path, waiting, cursor = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    visited = held = parts = 0
    for root in range(n):
        depth = -1 if number[root] else 0
        path[0] = root
        while depth >= 0:
            v = path[depth]
            if not number[v]:
                visited += 1
                number[v] = low[v] = visited
                cursor[v], waiting[held] = start[v], v
                held += 1
            if cursor[v] < np.int64(start[v + 1]):
                w = other[cursor[v]]
                if number[w]:
                    low[v] = min(low[v], low[w])
                    cursor[v] += 1
                else:
                    depth += 1
                    path[depth] = w
                continue
            depth -= 1
            if low[v] == number[v]:
                end = ends[parts]
                while low[v] <= n:
                    held -= 1
                    members[end], low[waiting[held]] = waiting[held], n + 1
                    end += 1
                if end - ends[parts] > 1:
                    parts += 1
                    ends[parts] = end
    return parts


@compiled
def _power_method(
    start: IntArray,
    other: IntArray,
    weight: FloatArray,
    members: IntArray,
    ends: IntArray,
    vector: FloatArray,
    unsettled: FloatArray,
) -> float:
    """The largest radius among parts that settle. Others get an upper bound and their last vector.

    The radius lies between the least and the greatest growth of any entry of a positive vector.
    """
    n = len(vector)
    place, x, image = np.zeros(n, np.int64), np.zeros(n), np.zeros(n)
    rows, columns = np.zeros(len(other), np.uint32), np.zeros(len(other), np.uint32)
    values = np.zeros(len(other))
    radius = 0.0
    for part in range(len(unsettled)):
        first, size, ties = ends[part], ends[part + 1] - ends[part], 0
        for i in range(size):
            place[members[first + i]], x[i] = first + i + 1, 1.0
        for i in range(size):
            for k in range(start[members[first + i]], start[members[first + i] + 1]):
                if place[other[k]] > first:
                    rows[ties], columns[ties] = i, place[other[k]] - first - 1
                    values[ties] = weight[k]
                    ties += 1
        for step in range(_POWER_STEPS):
            for i in range(size):
                image[i] = 0.0
            # Four far-apart ties at a time, so that no sum waits for the one before.
            quarter = np.uint64(ties // 4)
            for k in range(quarter):
                for lane in range(np.uint64(4)):
                    at = k + lane * quarter
                    image[rows[at]] += values[at] * x[columns[at]]
            for k in range(ties - ties % 4, ties):
                image[rows[k]] += values[k] * x[columns[k]]
            if step % 8 == 0:
                lower, upper, mass, grown = np.inf, 0.0, 0.0, 0.0
                for i in range(size):
                    mass, grown = mass + x[i], grown + image[i]
                    if x[i] > _NEGLIGIBLE:
                        lower, upper = min(lower, image[i] / x[i]), max(upper, image[i] / x[i])
                # Remote entries settle long after the radius does. Once growth that merely runs
                # down a hierarchy has had time to end, let them count by their size.
                if step > min(2 * size, 300):
                    lower = grown / mass
                unsettled[part] = upper
                if upper <= radius or upper - lower <= _TOLERANCE * upper:
                    radius, unsettled[part] = max(radius, upper), 0.0
                    break
                # Keeping a part of x stops a periodic network from oscillating.
                kept, passed = 0.15 / mass**0.125, 0.85 / (grown / mass) / mass**0.125
            for i in range(size):
                x[i] = kept * x[i] + passed * image[i]
        for i in range(size):
            vector[members[first + i]] = x[i]
    return radius
