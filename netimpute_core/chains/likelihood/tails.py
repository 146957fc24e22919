"""Values beyond the observed range, for a variable whose outcome may call for them.

If those with extreme outcomes are the ones missing, their values lie outside what was seen. Holding
them inside would make a curve or an interaction come out too strong.
"""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray

_FEWEST_DISTINCT = 30  # with fewer it may be a rating scale, whose ends are all there is
_REACH, _STEPS = 0.4, 30  # of the observed range, on each side
_NATURAL_LIMITS = np.array([-100.0, -1.0, 0.0, 1.0, 10.0, 100.0])
_MOST_DECIMALS = 6


def with_tails(observed: FloatArray) -> FloatArray | None:
    """The distinct values and some beyond them, with as many decimals; None for a scale of few steps.

    An end that two people share is taken as a limit, and so is 0, ±1, 10 or ±100 if nobody passed it.
    """
    values, counts = np.unique(observed, return_counts=True)
    if len(values) < _FEWEST_DISTINCT:
        return None
    further = np.linspace(0, _REACH * (values[-1] - values[0]), _STEPS)
    lowest = _NATURAL_LIMITS[values[0] >= _NATURAL_LIMITS].max(initial=-np.inf)
    highest = _NATURAL_LIMITS[values[-1] <= _NATURAL_LIMITS].min(initial=np.inf)
    added = np.concatenate(
        [values[0] - further * (counts[0] == 1), values[-1] + further * (counts[-1] == 1)]
    )
    for decimals in range(_MOST_DECIMALS + 1):
        if (values.round(decimals) == values).all():
            added = added.round(decimals)
            break
    # The limit itself stays out, since a formula may take its logarithm.
    return np.union1d(values, added[(lowest < added) & (added < highest)])
