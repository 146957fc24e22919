"""Measures that count walks of every length, and the spectral radius that makes them converge."""

from __future__ import annotations

from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.measures.graph import Graph, Lists, once_per_graph, ratio
from netimpute_core.study.blocks import Blocks

_DAMPING = 0.85
_TOLERANCE = 1e-11
_POWER_STEPS = 3000
_ROUGH_TOLERANCE, _ROUGH_STEPS = 1e-3, 40
_NEGLIGIBLE = 1e-200  # a smaller entry of a vector is close to underflow


def bonacich_power(graph: Graph) -> FloatArray:
    lists = graph.outgoing._replace(weight=np.ones(len(graph.senders)))
    decay = _decay(spectral_radii(lists, graph.blocks, graph.is_rough))
    power = _walks(graph, lists, decay, lists.counts.astype(np.float64))
    power = ratio(power, graph.block_maxima(power))
    squares = power @ power if graph.blocks.count == 1 else graph.block_totals(power * power)
    scaled: FloatArray = power * np.sqrt(graph.blocks.own_sizes / squares)
    return scaled


def alpha_centrality(graph: Graph) -> FloatArray:
    return _walks(graph, graph.incoming, _decay(_weighted_radii(graph)), np.ones(graph.n))


def pagerank(graph: Graph) -> FloatArray:
    into, sent = graph.incoming, graph.outgoing.sums(graph.outgoing.weight)
    shares = into._replace(weight=into.weight / sent[into.other])
    # What people without ties pass to everybody alike only changes the scale.
    rank = _walks(graph, shares, np.full(graph.blocks.count, _DAMPING), np.ones(graph.n))
    return rank / graph.block_totals(rank)


def eigenvector(graph: Graph) -> FloatArray:
    """Return eigenvector centrality as the limit from equal scores, which is unique for any graph."""
    into, radius = graph.incoming, _weighted_radii(graph)[graph.blocks.of]
    without_cycles = (radius == 0) & (graph.block_totals(into.counts) > 0)
    scale = np.nan_to_num(ratio(np.ones(graph.n), radius))
    solve = _solver(into._replace(weight=into.weight * scale[into.other]).sparse(), 1 + 1e-7)
    score = np.ones(graph.n)
    for _ in range(100):
        previous, score = score, solve(score)
        score /= graph.block_maxima(score)
        if np.abs(score - previous).max() < 1e-12:
            break
    # Rounding must not tell equals apart, or a scaled analysis would blow the difference up.
    equal = -graph.block_maxima(-score) > 1 - 1e-7
    return np.where(without_cycles, 0.0, np.where(equal, 1.0, np.abs(score.round(13))))


def information_centrality(graph: Graph) -> FloatArray:
    """Return information centrality, computed within each connected component."""
    lists = graph.partners.lists
    pairs = lists.owner, lists.other.astype(np.int64)
    parts = Blocks.connected(graph.n, pairs)
    information, counts, block_sizes = np.zeros(graph.n), lists.counts, graph.blocks.own_sizes
    size_of_part = parts.sizes[parts.of[pairs[0]]]
    for size in np.unique(size_of_part).tolist():  # all the parts of one size at once
        numbers, own = np.flatnonzero(parts.sizes == size), np.arange(size)
        members = parts.members[parts.starts[numbers][:, None] + own]
        one, other = (ends[size_of_part == size] for ends in pairs)
        systems = np.ones((len(numbers), size, size))
        systems[np.searchsorted(numbers, parts.of[one]), parts.place[one], parts.place[other]] = 0
        systems[:, own, own] += counts[members]
        inverse = np.linalg.inv(systems)
        diagonal = inverse[:, own, own]
        spread = diagonal.sum(axis=1, keepdims=True) - 2 * inverse.sum(axis=2)
        information[members] = 1 / (diagonal + spread / block_sizes[members])
    return information


def spectral_radii(lists: Lists, blocks: Blocks, rough: bool = False) -> FloatArray:
    """Each block's largest eigenvalue: that of the strongest of its parts in which all reach all."""
    n = len(lists.start) - 1
    members, ends = np.zeros(n, np.int64), np.zeros(n + 1, np.int64)
    parts = _strong_parts(lists.start, lists.other, members, ends)
    block_of = blocks.of[members[ends[:parts]]].astype(np.int64)
    vector, unsettled, radii = np.ones(n), np.zeros(parts), np.zeros(blocks.count)
    _power_method(*lists, members, ends, block_of, rough, vector, unsettled, radii)
    if len(slow := np.flatnonzero(unsettled > radii[block_of])):
        matrix = lists.sparse()
        for part, block in zip(slow, block_of[slow], strict=True):
            inside = members[ends[part] : ends[part + 1]]
            radii[block] = max(radii[block], _noda(matrix[inside][:, inside], vector[inside]))
    return radii


@once_per_graph
def _weighted_radii(graph: Graph) -> FloatArray:
    return spectral_radii(graph.outgoing, graph.blocks)


def _decay(radii: FloatArray) -> FloatArray:
    return np.divide(0.75, radii, out=np.full(len(radii), 0.01), where=radii > 0)


def _walks(graph: Graph, lists: Lists, decay: FloatArray, base: FloatArray) -> FloatArray:
    """Solve x = base + decay · Wx in each block. NaN if there are more walks than a number holds."""
    total, blocks = base.copy(), graph.blocks
    tolerance = _ROUGH_TOLERANCE if graph.is_rough else 1e-15
    _gauss_seidel(*lists, blocks.members, blocks.starts, decay, base, tolerance, total)
    if np.isfinite(total).all():
        return total
    return np.where(graph.block_totals(~np.isfinite(total)) > 0, np.nan, total)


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
    members: IntArray,
    starts: IntArray,
    decay: FloatArray,
    base: FloatArray,
    tolerance: float,
    total: FloatArray,
) -> None:
    for block in range(len(decay)):
        growing = True
        while growing:
            growing = False
            for place in range(starts[block], starts[block + 1]):
                i, passed = np.uint32(members[place]), 0.0
                for k in range(start[i], start[i + 1]):
                    passed += weight[k] * total[other[k]]
                new = base[i] + decay[block] * passed
                growing |= new - total[i] > tolerance * new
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
    block_of: IntArray,
    rough: bool,
    vector: FloatArray,
    unsettled: FloatArray,
    radii: FloatArray,
) -> None:
    """Each block's largest radius among parts that settle. Others get an upper bound and their last vector.

    The radius lies between the least and the greatest growth of any entry of a positive vector.
    """
    n = len(vector)
    place, x, image = np.zeros(n, np.int64), np.zeros(n), np.zeros(n)
    rows, columns = np.zeros(len(other), np.uint32), np.zeros(len(other), np.uint32)
    values = np.zeros(len(other))
    tolerance = _ROUGH_TOLERANCE if rough else _TOLERANCE
    for part in range(len(unsettled)):
        first, size, ties = ends[part], ends[part + 1] - ends[part], 0
        radius = radii[block_of[part]]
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
                if rough and step >= _ROUGH_STEPS:
                    upper = lower = grown / mass
                if upper <= radius or upper - lower <= tolerance * upper:
                    radii[block_of[part]], unsettled[part] = max(radius, upper), 0.0
                    break
                # Keeping a part of x stops a periodic network from oscillating.
                kept, passed = 0.15 / mass**0.125, 0.85 / (grown / mass) / mass**0.125
            for i in range(size):
                x[i] = kept * x[i] + passed * image[i]
        for i in range(size):
            vector[members[first + i]] = x[i]
