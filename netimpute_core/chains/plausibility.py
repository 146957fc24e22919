"""Whether the imputed ties are far more than the observed ones would suggest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.events import Event
from netimpute_core.study.network import Network

_TIMES_AS_DENSE = 1.6
_FEWEST_EXTRA_TIES = 30  # a few people can be that much more active by chance


def density_warnings(network: Network, imputations: Sequence[FloatArray]) -> Iterator[Event]:
    """Chains can agree with each other on a wrong number of ties, so the traces need not show it."""
    known = network.chosen & ~network.missing
    expected = len(network.gaps[0]) * np.count_nonzero(network.ties[known]) / max(known.sum(), 1)
    drawn = np.mean([np.count_nonzero(values) for values in imputations])
    if expected and drawn > max(_TIMES_AS_DENSE * expected, expected + _FEWEST_EXTRA_TIES):
        yield Event(
            f"In '{network.name}', the imputed part is {drawn / expected:.1f} times as dense as the "
            "observed part. Unless those with gaps are known to be that well connected, too many "
            "ties were drawn: set a nomination limit, or mark the ties that cannot be.",
            warning=True,
        )
