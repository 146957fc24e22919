"""Rank-normalised, folded, split R-hat (Vehtari and others, 2021), as the R package computes it."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from netimpute_core.arrays import FloatArray

FEWEST_ITERATIONS = 7


def rhat(trace: FloatArray) -> float:
    """Of the second half of an iterations × chains trace. NaN if too short, flat or undefined."""
    kept = trace[len(trace) // 2 :]
    if len(trace) < FEWEST_ITERATIONS or not np.isfinite(kept).all():
        return np.nan
    return float(np.fmax(_split_rhat(kept), _split_rhat(np.abs(kept - np.median(kept)))))


def _split_rhat(kept: FloatArray) -> float:
    half = len(kept) // 2
    pieces = np.hstack([kept[:half], kept[-half:]])
    if (pieces == pieces[0]).all():
        return np.nan
    ordered = np.sort(pieces, axis=None)
    below, through = (np.searchsorted(ordered, pieces, side) for side in ("left", "right"))
    scores = ndtri((below + through) / (2 * pieces.size))
    within, between = scores.var(axis=0, ddof=1).mean(), scores.mean(axis=0).var(ddof=1)
    return float(np.sqrt((half - 1) / half + between / within))
