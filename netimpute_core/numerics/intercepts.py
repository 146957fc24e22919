"""The linear algebra of crossed random intercepts.

A factor with tiny groups, such as the pair, has very many of them but a diagonal block. It is
eliminated first, which leaves a dense system with one row for each sender and each receiver.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from netimpute_core.arrays import FloatArray, IntArray

_TINY_GROUP = 4


class Intercepts:
    """The indicators of all groups, side by side, with the eliminated factor last."""

    def __init__(
        self, groups: Mapping[str, IntArray], sizes: Mapping[str, int], eliminate: str | None = None
    ) -> None:
        tiny = [
            name
            for name, codes in groups.items()
            if codes.ndim == 1 and np.bincount(codes).max() <= _TINY_GROUP
        ]
        last = eliminate or max(tiny, key=sizes.__getitem__, default=None)
        self.names = sorted(groups, key=lambda name: name == last)
        self.sizes = [sizes[name] for name in self.names]
        blocks = [_indicators(groups[name], sizes[name]) for name in self.names]
        self.z = sparse.hstack(blocks, format="csr")
        self.cut = sum(sizes[name] for name in groups if name != last)
        self.broad, self.tiny = self.z[:, : self.cut], self.z[:, self.cut :]
        self.broad_t, self.tiny_t = self.broad.T.tocsr(), self.tiny.T.tocsr()

    def split(self, effects: FloatArray) -> dict[str, FloatArray]:
        return dict(zip(self.names, np.split(effects, np.cumsum(self.sizes)[:-1]), strict=True))

    def weigh(self, weights: FloatArray) -> Products:
        weighted = _scale_rows(self.broad, weights)
        return Products(
            self, (self.broad_t @ weighted).toarray(), self.tiny_t @ weighted, self.tiny_t @ weights
        )


@dataclass(frozen=True, eq=False)
class Products:
    """Z'WZ in blocks: the dense one, the eliminated factor against it, and the diagonal one."""

    intercepts: Intercepts
    dense: FloatArray
    cross: Any
    diagonal: FloatArray


class Posterior:
    """M = (Z'WZ + 1 / variances)⁻¹, the covariance of the effects given all else."""

    def __init__(self, products: Products, variances: FloatArray) -> None:
        self.intercepts, self.cut = products.intercepts, products.intercepts.cut
        each = np.repeat(variances, self.intercepts.sizes)
        self.spread = np.sqrt(each[: self.cut])
        gain = each[self.cut :] * products.diagonal
        self.shrink = each[self.cut :] / (1 + gain)
        self.carried = _scale_rows(products.cross, self.shrink)
        reduced = products.dense - (products.cross.T @ self.carried).toarray()
        reduced *= self.spread * self.spread[:, None]
        reduced[np.diag_indices(self.cut)] += 1
        self.root = linalg.cholesky(reduced, lower=True, overwrite_a=True, check_finite=False)
        self.log_determinant = float(np.log1p(gain).sum() + 2 * np.log(self.root.diagonal()).sum())

    def times(self, values: FloatArray) -> FloatArray:
        """Multiply a vector or a matrix by M."""
        head, tail = values[: self.cut], values[self.cut :]
        head = self._dense_times(head - self.carried.T @ tail)
        return np.concatenate([head, (self.shrink * tail.T).T - self.carried @ head])

    def noise(self, rng: np.random.Generator) -> FloatArray:
        """A draw from N(0, M)."""
        standard = rng.standard_normal(self.cut)
        head = self.spread * linalg.solve_triangular(self.root, standard, lower=True, trans="T")
        tail = np.sqrt(self.shrink) * rng.standard_normal(len(self.shrink))
        return np.concatenate([head, tail - self.carried @ head])

    def row_variances(self) -> FloatArray:
        """The diagonal of Z M Z'."""
        rows = self.intercepts.broad - self.intercepts.tiny @ self.carried
        counts = np.diff(rows.indptr)
        filled = np.arange(counts.max()) < counts[:, None]
        places, values = np.zeros(filled.shape, dtype=np.int32), np.zeros(filled.shape)
        places[filled], values[filled] = rows.indices, rows.data
        covariance = self._dense_times(np.eye(self.cut))
        total = self.intercepts.tiny @ self.shrink
        for place, value in zip(places.T, values.T, strict=True):
            total += value * (values * covariance[place[:, None], places]).sum(axis=1)
        return total

    def _dense_times(self, values: FloatArray) -> FloatArray:
        scaled = (self.spread * values.T).T
        return (self.spread * linalg.cho_solve((self.root, True), scaled, check_finite=False).T).T


def _indicators(codes: IntArray, size: int) -> Any:
    starts = np.arange(0, codes.size + 1, codes.size // len(codes))
    return sparse.csr_array((np.ones(codes.size), codes.flatten(), starts), (len(codes), size))


def _scale_rows(matrix: Any, factors: FloatArray) -> Any:
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
