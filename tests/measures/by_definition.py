"""Slow, plain versions of the measures, on dense matrices."""

import numpy as np


def indices_as_in_r(ties, codes):
    """The E-I and Blau indices with partners of unknown category in the divisor."""
    partners = (ties > 0) * 1.0 + (ties > 0).T
    own = codes[:, None] == np.unique(codes[~np.isnan(codes)])
    counts, degree = partners @ own, partners.sum(axis=1)
    degree[degree == 0] = np.nan
    outside = (counts.sum(axis=1) - 2 * (counts * own).sum(axis=1)) * own.any(axis=1)
    return outside / degree, 1 - (counts**2).sum(axis=1) / degree**2
