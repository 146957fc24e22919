"""What a correlation screen lets through when no candidate has anything to do with the target."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.study.attributes import Attribute


def share_by_chance(
    target: Attribute, mincor: float | FloatArray, use_missingness: bool
) -> FloatArray:
    """The share of unrelated, complete numeric candidates that reach `mincor`."""
    from scipy.special import betainc

    def stays_below(people: int) -> FloatArray:
        # Among unrelated normal variables, r² follows a beta distribution.
        return np.asarray(betainc(0.5, max(people - 2, 1e-9) / 2, np.square(mincor)))

    below = stays_below(int(target.known.sum())) ** target.design().shape[1]
    return 1 - below * (stays_below(len(target.values)) if use_missingness else 1)


def mincor_beyond_chance(target: Attribute, use_missingness: bool) -> float:
    """The least `mincor`, in hundredths, that at most one unrelated candidate in twenty reaches."""
    hundredths = np.arange(101) / 100
    return float(
        hundredths[np.argmax(share_by_chance(target, hundredths, use_missingness) <= 0.05)]
    )
