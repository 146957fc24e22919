"""Principal components, and the screens that go before a fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, compiled

_MANY_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Components:
    """Principal components.

    `loadings` has one column for each kept component; `sdev` covers all components.
    """

    center: FloatArray
    scale: FloatArray
    loadings: FloatArray
    sdev: FloatArray

    def scores(self, x: FloatArray) -> FloatArray:
        return (x - self.center) / self.scale @ self.loadings


def principal_components(x: FloatArray, keep: float, scale: bool = True) -> Components:
    """The leading `keep` components of finite, varying columns, or as many as have variance."""
    center = x.mean(axis=0)
    spread = x.std(axis=0, ddof=1) if scale else np.ones(x.shape[1])
    scaled = (x - center) / spread
    if len(x) > _MANY_ROWS:  # the same directions, without a left vector as long as the table
        scaled = np.asarray(np.linalg.qr(scaled, mode="r"))
    _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
    real = int((singular > 1e-8 * singular.max(initial=0)).sum())
    loadings = directions[: int(min(keep, real))].T
    if loadings.size:
        # A component's sign is arbitrary: fix it, so that results do not depend on the library.
        # Two columns always load equally, so rounding errors must not decide which is the largest.
        largest = np.abs(loadings).round(9).argmax(axis=0)
        loadings = loadings * np.sign(loadings[largest, range(loadings.shape[1])])
    return Components(center, spread, loadings, singular / np.sqrt(max(len(x) - 1, 1)))


def fill_with_means(x: FloatArray) -> FloatArray:
    """Replace what is not finite by its column's mean, or by 0 in a column without values."""
    columns = np.array(x.T, dtype=np.float64, order="C")
    _fill(columns)
    return columns.T


@compiled
def _fill(columns: FloatArray) -> None:
    for k in range(len(columns)):
        total, known = 0.0, 0
        for row in range(columns.shape[1]):
            if np.isfinite(columns[k, row]):
                total, known = total + columns[k, row], known + 1
        for row in range(columns.shape[1] if known < columns.shape[1] else 0):
            if not np.isfinite(columns[k, row]):
                columns[k, row] = total / max(known, 1)


def varying(x: FloatArray) -> BoolArray:
    """Mark the finite columns that vary by more than rounding."""
    if len(x) == 0:
        return np.zeros(x.shape[1], dtype=np.bool_)
    high, low = x.max(axis=0), x.min(axis=0)
    differs: BoolArray = high - low > 1e-12 * np.maximum(np.abs(high), np.abs(low))
    return differs


def independent_columns(x: FloatArray, tolerance: float = 1e-7) -> BoolArray:
    """From left to right, the columns that are no combination of earlier ones and a constant."""
    kept = varying(x)
    if not kept.any():
        return kept
    centred = x[:, kept] - x[:, kept].mean(axis=0)
    # The triangular factor has the columns' geometry in far fewer rows.
    columns = np.asarray(np.linalg.qr(centred / np.linalg.norm(centred, axis=0), mode="r"))
    basis = np.empty((len(columns), 0))
    for place, column in zip(np.flatnonzero(kept), columns.T, strict=True):
        residual = column - basis @ (basis.T @ column)
        residual -= basis @ (basis.T @ residual)
        length = np.linalg.norm(residual)
        kept[place] = length > tolerance
        if kept[place]:
            basis = np.column_stack([basis, residual / length])
    return kept
