"""The likelihood of a person's ties at each value that one of her attributes could take.

Values fall into bins. Two bins attract each other by exp(slopes · likeness), and a person takes her
partners from her block by that attraction. That gives two terms for each kind of partner: whom she is tied
to, and to how many. Ties are not independent, so `calibration.py` learns how much each term counts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled, inlined
from netimpute_core.chains.likelihood.partners import Ties
from netimpute_core.ties.bitsets import BLOCK, Seating

WHOM, HOW_MANY = range(2)
_FEWEST_BINS, _MOST_BINS = 12, 24
_MOST_STEPS = 12
_COMMON_PRECISION = 0.5  # just enough to keep the slopes finite where no tie crosses a category
_KIND_PRECISION = 2.0  # of a kind's slopes around the common ones: some kinds have few ties


class Homophily(NamedTuple):
    """`attraction` is kinds by bins by bins, and `pools` its sum over each block's people.

    `bins` has each person's. By kind and block, `usual` is the mean number of ties, and
    `typical` the mean pool.
    """

    ties: Ties
    seating: Seating
    bins: IntArray
    attraction: FloatArray
    log_attraction: FloatArray
    pools: FloatArray
    usual: FloatArray
    typical: FloatArray


def bin_edges(values: FloatArray) -> FloatArray:
    """Between the distinct values if they are few, and else half by rank and half evenly."""
    distinct, bins = np.unique(values), min(max(len(values) // 3, _FEWEST_BINS), _MOST_BINS)
    if len(distinct) <= bins:
        return (distinct[1:] + distinct[:-1]) / 2
    shares = np.linspace(0, 1, bins + 1)[1:-1]
    low, high = np.quantile(values, (0.01, 0.99))
    return (np.quantile(values, shares) + low + shares * (high - low)) / 2


def likeness_of(values: FloatArray, edges: FloatArray | None, levels: int) -> FloatArray:
    """Aspects by bins by bins: sameness of categories, or distance and nearness of numbers."""
    if edges is None:
        return np.array([np.eye(levels), np.zeros((levels, levels))])
    bins = np.searchsorted(edges, values)
    counts = np.bincount(bins, minlength=len(edges) + 1)
    means = np.bincount(bins, values, len(counts)) / np.maximum(counts, 1)
    centres = np.where(counts > 0, means, np.append(edges, values.max()))
    apart = np.abs(centres[:, None] - centres) / (values.std() or 1.0)
    return np.array([apart, np.maximum(1 - 2 * apart, 0)])


@compiled
def fit_homophily(
    ties: Ties,
    seating: Seating,
    blocks: int,
    bins: IntArray,
    likeness: FloatArray,
    noise: FloatArray,
) -> Homophily:
    """Draw each kind's slopes. `noise` has two standard normal numbers for each."""
    kinds, count, n = len(ties.starts), likeness.shape[1], len(bins)
    people, sizes = np.zeros((blocks, count)), np.zeros(blocks)
    for i in range(n):
        people[seating[BLOCK, i], bins[i]] += 1
        sizes[seating[BLOCK, i]] += 1
    logs, attraction = np.zeros((kinds, count, count)), np.ones((kinds, count, count))
    pools, usual = np.zeros((kinds, blocks, count)), np.zeros((kinds, blocks))
    typical = np.full((kinds, blocks), 1e-9)
    # One table for each kind, and a last one for all of them together.
    found, offered = np.zeros((kinds + 1, count, count)), np.zeros((kinds + 1, count, count))
    for k in range(kinds):
        for i in range(n):
            block, degree = seating[BLOCK, i], ties.starts[k, i + 1] - ties.starts[k, i]
            usual[k, block] += degree / sizes[block]
            for entry in range(ties.starts[k, i], ties.starts[k, i + 1]):
                found[k, bins[i], bins[ties.others[entry]]] += 1
                found[kinds, bins[i], bins[ties.others[entry]]] += 1
            share = degree / max(sizes[block] - 1, 1)
            for b in range(count if degree else 0):
                chance = share * (people[block, b] - (b == bins[i]))
                offered[k, bins[i], b] += chance
                offered[kinds, bins[i], b] += chance
    common = (0.0, 0.0, _COMMON_PRECISION)
    if kinds:
        tables = found[kinds], offered[kinds], likeness
        first, second = _fit_attraction(*tables, common, 0.0, 0.0, logs[0], attraction[0])
        common = (first, second, _KIND_PRECISION)
    for k in range(kinds):
        tables = found[k], offered[k], likeness
        _fit_attraction(*tables, common, noise[k, 0], noise[k, 1], logs[k], attraction[k])
        for block in range(blocks):
            for b in range(count):
                for a in range(count if people[block, b] else 0):
                    pools[k, block, a] += people[block, b] * attraction[k, b, a]
            for a in range(count):
                others = max(pools[k, block, a] - attraction[k, a, a], 0.0)
                typical[k, block] += people[block, a] * others / sizes[block]
    return Homophily(ties, seating, bins, attraction, logs, pools, usual, typical)


@inlined
def _fit_attraction(
    found: FloatArray,
    offered: FloatArray,
    likeness: FloatArray,
    prior: tuple[float, float, float],
    first_noise: float,
    second_noise: float,
    logs: FloatArray,
    attraction: FloatArray,
) -> tuple[float, float]:
    """Newton's method for the two slopes, from the ties `found` and those `offered` by chance.

    `prior` has their two means and their precision.
    """
    first, second, precision = prior
    _attract(likeness, first, second, logs, attraction)
    for attempt in range(_MOST_STEPS):
        g1, g2 = precision * (prior[0] - first), precision * (prior[1] - second)
        h11, h12, h22 = precision, 0.0, precision
        for a in range(len(found)):
            ties = total = m1 = m2 = m11 = m12 = m22 = 0.0
            for b in range(len(found)):
                u, v, w = likeness[0, a, b], likeness[1, a, b], offered[a, b] * attraction[a, b]
                ties, g1, g2 = ties + found[a, b], g1 + found[a, b] * u, g2 + found[a, b] * v
                total, m1, m2 = total + w, m1 + w * u, m2 + w * v
                m11, m12, m22 = m11 + w * u * u, m12 + w * u * v, m22 + w * v * v
            if ties > 0:
                m1, m2 = m1 / total, m2 / total
                g1, g2 = g1 - ties * m1, g2 - ties * m2
                h11 += ties * (m11 / total - m1 * m1)
                h12 += ties * (m12 / total - m1 * m2)
                h22 += ties * (m22 / total - m2 * m2)
        determinant = h11 * h22 - h12 * h12
        step1, step2 = (h22 * g1 - h12 * g2) / determinant, (h11 * g2 - h12 * g1) / determinant
        length = max(abs(step1), abs(step2))
        first, second = first + step1 / max(length, 1.0), second + step2 / max(length, 1.0)
        done = length < 0.2 or attempt == _MOST_STEPS - 1
        if done:
            # Each tie was counted at both its ends, which doubles the curvature.
            along = second_noise * np.sqrt(2 * h11 / determinant)
            first, second = (
                first + first_noise * np.sqrt(2 / h11) - along * h12 / h11,
                second + along,
            )
        _attract(likeness, first, second, logs, attraction)
        if done:
            break
    return first, second


@inlined
def _attract(
    likeness: FloatArray, first: float, second: float, logs: FloatArray, attraction: FloatArray
) -> None:
    for a in range(len(logs)):
        for b in range(a + 1):
            log = max(min(first * likeness[0, a, b] + second * likeness[1, a, b], 12.0), -12.0)
            logs[a, b] = logs[b, a] = log
            attraction[a, b] = attraction[b, a] = np.exp(log)


@inlined
def tie_terms(homophily: Homophily, i: int, out: FloatArray) -> None:
    """Write both terms of each kind, by bins."""
    ties, block, own = homophily.ties, homophily.seating[BLOCK, i], homophily.bins[i]
    for k in range(len(ties.starts)):
        whom, how_many = out[2 * k + WHOM], out[2 * k + HOW_MANY]
        degree, pool = ties.starts[k, i + 1] - ties.starts[k, i], homophily.pools[k, block]
        typical = homophily.typical[k, block]
        for a in range(len(pool)):
            relative = max(pool[a] - homophily.attraction[k, own, a], 1e-9) / typical
            whom[a] = -degree * np.log(relative)
            how_many[a] = -whom[a] - homophily.usual[k, block] * relative
        for entry in range(ties.starts[k, i], ties.starts[k, i + 1]):
            logs = homophily.log_attraction[k, homophily.bins[ties.others[entry]]]
            for a in range(len(pool)):
                whom[a] += logs[a]


@inlined
def move(homophily: Homophily, i: int, new: int) -> None:
    """Put a person into another bin."""
    old, block = homophily.bins[i], homophily.seating[BLOCK, i]
    homophily.bins[i] = new
    for k in range(len(homophily.pools)):
        for a in range(homophily.pools.shape[2]):
            change = homophily.attraction[k, new, a] - homophily.attraction[k, old, a]
            homophily.pools[k, block, a] += change
