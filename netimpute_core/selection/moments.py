"""Correlations over the rows in which both columns are known, from sums that can be added up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.numerics.components import fill_with_means, varying


def centred(x: FloatArray) -> FloatArray:
    """Subtract the columns' means, so that sums of squares lose no digits. NaN stays."""
    filled = fill_with_means(x)
    varies = varying(filled)
    filled -= filled.mean(axis=0)
    filled *= varies
    np.copyto(filled, np.nan, where=~np.isfinite(x))
    return filled


def correlation(
    count: FloatArray,
    x: FloatArray,
    y: FloatArray,
    xx: FloatArray,
    yy: FloatArray,
    xy: FloatArray,
) -> FloatArray:
    """The absolute correlation, from sums; 0 if either side is constant."""
    count = np.maximum(count, 1)
    spread_x, spread_y = xx - x * x / count, yy - y * y / count
    defined = (spread_x > 1e-11 * xx) & (spread_y > 1e-11 * yy)
    scale = np.sqrt(np.where(defined, spread_x * spread_y, np.inf))
    return np.minimum(np.abs(xy - x * y / count) / scale, 1.0)


@dataclass(frozen=True, eq=False)
class Moments:
    """Pairwise sums.

    At [a, b], over the rows that have both: their count, and the sums of a, a² and a·b.
    """

    count: FloatArray
    sums: FloatArray
    squares: FloatArray
    products: FloatArray

    @classmethod
    def of(cls, x: FloatArray) -> Moments:
        present = ~np.isnan(x)
        x = np.where(present, x, 0.0)
        # Columns with one source share their gaps, so few patterns need multiplying.
        patterns: dict[bytes, int] = {}
        first = [patterns.setdefault(np.packbits(c).tobytes(), k) for k, c in enumerate(present.T)]
        distinct, same_as = np.unique(np.array(first, dtype=np.int64), return_inverse=True)
        known = present[:, distinct].astype(np.float64)
        count = (known.T @ known)[np.ix_(same_as, same_as)]
        return cls(count, (x.T @ known)[:, same_as], ((x * x).T @ known)[:, same_as], x.T @ x)

    def __add__(self, other: Moments) -> Moments:
        return Moments(
            self.count + other.count,
            self.sums + other.sums,
            self.squares + other.squares,
            self.products + other.products,
        )

    def pairwise(self) -> FloatArray:
        sums, squares = self.sums, self.squares
        return correlation(self.count, sums, sums.T, squares, squares.T, self.products)

    def mean_filled(self) -> FloatArray:
        """Return signed correlations with gaps filled by column means. A constant's are 0."""
        mean = (self.sums.diagonal() / np.maximum(self.count.diagonal(), 1))[:, None]
        shifted = self.sums * mean.T
        covariance = self.products - shifted - shifted.T + self.count * mean * mean.T
        variance = covariance.diagonal()
        scale = np.sqrt(np.where(variance > 1e-11 * self.squares.diagonal(), variance, np.inf))
        matrix: FloatArray = covariance / scale / scale[:, None]
        np.fill_diagonal(matrix, 1.0)
        return matrix
