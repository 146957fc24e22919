"""Random intercepts for nested groups, drawn in time linear in the number of people."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray

_PRIOR_SCALE = 0.5  # of the half-Cauchy prior on a level's spread, relative to the residual one
_LOG_RATIOS = (-12.0, 12.0)
_MOST_SHRINKS = 60


class Nesting:
    """Groups within groups, from the outermost inwards, as the rows of one fit see them.

    A level's `ratio` is the variance of its intercepts over that of the residuals. `levels` number
    everybody's group, and `rows` are the people with an outcome; a group may have none.
    """

    def __init__(self, levels: Sequence[IntArray], rows: IntArray) -> None:
        self._of_rows = [each[rows] for each in levels]
        self._innermost, self._counts = levels[-1], [int(each.max()) + 1 for each in levels]
        self._parents = [np.zeros(count, np.int64) for count in self._counts]
        for parents, (outer, inner) in zip(self._parents[1:], pairwise(levels), strict=True):
            parents[inner] = outer
        self._sizes = np.bincount(self._of_rows[-1], minlength=self._counts[-1]).astype(np.float64)

    def whitened(self, columns: FloatArray, ratios: FloatArray) -> FloatArray:
        """Columns by rows, the intercept first, turned so that their errors are independent."""
        columns = columns.copy()
        for of, count, ratio in zip(
            self._of_rows[::-1], self._counts[::-1], ratios[::-1], strict=True
        ):
            ones = columns[0].copy()
            sizes = np.bincount(of, ones * ones, count)
            part = (1 - (1 + ratio * sizes) ** -0.5) / np.maximum(sizes, 1e-300)
            for column in columns:
                column -= ones * (part * np.bincount(of, ones * column, count))[of]
        return columns

    def draw_ratios(
        self, residuals: FloatArray, ratios: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """One Gibbs step for each level, with the intercepts and the residual variance summed out."""
        sums, squares = self._sums(residuals), residuals @ residuals
        ratios = ratios.copy()
        for k in range(len(ratios)):

            def log_density(log_ratio: float, level: int = k) -> float:
                ratios[level] = np.exp(log_ratio)
                _, explained, volume = self._upwards(sums, ratios)
                prior = log_ratio / 2 - np.log1p(ratios[level] / _PRIOR_SCALE**2)
                misfit = max(squares - explained, 1e-12 * squares)
                return float(prior - volume / 2 - len(residuals) / 2 * np.log(misfit))

            ratios[k] = np.exp(_slice_step(log_density, np.log(ratios[k]), rng))
        return ratios

    def draw_intercepts(
        self, residuals: FloatArray, ratios: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """For everybody, the sum of the intercepts of her groups. A group without rows has its prior."""
        summaries, explained, _ = self._upwards(self._sums(residuals), ratios)
        misfit = max(float(residuals @ residuals) - explained, 0.0)
        variance = misfit / rng.chisquare(len(residuals))
        totals = np.zeros(1)
        for (sizes, sums), parents, ratio in zip(summaries, self._parents, ratios, strict=True):
            above, spread = totals[parents], ratio / (1 + ratio * sizes)
            noise = np.sqrt(variance * spread) * rng.standard_normal(len(sizes))
            totals = above + spread * (sums - sizes * above) + noise
        return totals[self._innermost]

    def _sums(self, residuals: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._of_rows[-1], residuals, self._counts[-1]), np.float64)

    def _upwards(
        self, sums: FloatArray, ratios: FloatArray
    ) -> tuple[list[tuple[FloatArray, FloatArray]], float, float]:
        """Each level's effective sizes and sums, the squares that groups explain, and log |covariance|."""
        summaries, sizes, explained, volume = [], self._sizes, 0.0, 0.0
        for k in range(len(ratios) - 1, -1, -1):
            summaries.append((sizes, sums))
            inflation = 1 + ratios[k] * sizes
            explained += ratios[k] * (sums / inflation) @ sums
            volume += np.log(inflation).sum()
            if k:
                sizes, sums = (
                    np.asarray(
                        np.bincount(self._parents[k], each / inflation, self._counts[k - 1]), float
                    )
                    for each in (sizes, sums)
                )
        return summaries[::-1], explained, volume


def _slice_step(
    log_density: Callable[[float], float], at: float, rng: np.random.Generator
) -> float:
    """Neal's slice sampler, shrinking from the whole range."""
    (low, high), height = _LOG_RATIOS, log_density(at) - rng.exponential()
    for _ in range(_MOST_SHRINKS):
        tried = rng.uniform(low, high)
        if log_density(tried) >= height:
            return tried
        low, high = (tried, high) if tried < at else (low, tried)
    return at
