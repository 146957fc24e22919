"""Removes collinear predictors. Each method returns the positions of those removed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.selection.moments import Moments

EQUAL = 1e-11  # correlations closer than this differ only by rounding


def close_pairs(moments: Moments, starts: IntArray, threshold: float) -> list[tuple[int, int]]:
    """Return the pairs of predictors that correlate above the threshold, the closest first."""
    closeness = np.maximum.reduceat(np.maximum.reduceat(moments.pairwise(), starts), starts, axis=1)
    earlier, later = np.nonzero(np.triu(closeness > threshold + EQUAL, 1))
    order = np.argsort(-closeness[earlier, later].round(10), kind="stable")
    return list(zip(earlier[order].tolist(), later[order].tolist(), strict=True))


def prune_pairs(
    pairs: Sequence[tuple[int, int]], relevance: Sequence[float], exempt: BoolArray
) -> dict[int, int]:
    """Remove the less relevant of each pair (if equal, the earlier).

    Maps each removed one to the other.
    """
    removed: dict[int, int] = {}
    for earlier, later in pairs:
        if earlier in removed or later in removed or (exempt[earlier] and exempt[later]):
            continue
        weaker = relevance[later] < relevance[earlier] - EQUAL
        if exempt[earlier] or (weaker and not exempt[later]):
            removed[later] = earlier
        else:
            removed[earlier] = later
    return removed


def prune_inflated(
    moments: Moments, starts: IntArray, threshold: float, exempt: BoolArray
) -> list[int]:
    """Remove the predictor with the highest variance inflation until none exceeds the threshold."""
    matrix = moments.mean_filled()
    matrix[np.diag_indices(len(matrix))] += 1e-8  # there may be more columns than people
    unit = np.repeat(np.arange(len(starts)), np.diff([*starts, len(matrix)]))
    removed: list[int] = []
    while True:
        left = np.flatnonzero(~np.isin(unit, removed))
        inverse = np.linalg.inv(matrix[np.ix_(left, left)]).astype(np.float64, order="F")
        more = _remove_some(inverse, unit[left], exempt, threshold)
        if not more:
            return removed
        removed += more


def _remove_some(
    inverse: FloatArray, unit: IntArray, exempt: BoolArray, threshold: float
) -> list[int]:
    """Update the inverse after each removal, until too many of its digits may have cancelled."""
    from scipy.linalg.blas import dger

    open_to_removal, trusted_above = ~exempt[unit], inverse.diagonal().max(initial=0) / 1000
    removed: list[int] = []
    while open_to_removal.any():
        inflation = np.where(open_to_removal, inverse.diagonal(), 0.0)
        worst = inflation.max()
        if worst <= threshold or (removed and worst < trusted_above):
            break
        rounding = max(1e-9, 1e-13 * worst)
        removed.append(int(unit[np.argmax(inflation >= worst * (1 - rounding))]))
        for column in np.flatnonzero(unit == removed[-1]):
            open_to_removal[column] = False
            edge = inverse[:, column].copy()
            inverse = dger(-1 / edge[column], edge, edge, a=inverse, overwrite_a=True)
    return removed
