"""Five statistics of a whole network. Only the presence of ties counts."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.measures.graph import Graph, ratio
from netimpute_core.measures.local import ego_networks, partner_count
from netimpute_core.measures.paths import reach_by_steps

STATISTICS = {
    "density": "The share of all pairs that are tied.",
    "reciprocity": "The share of ties that are returned.",
    "transitivity": "How often two partners of one person are tied to each other.",
    "n_isolates": "The number of people without any tie.",
    "avg_inv_geodesic": "How near people are: the mean of 1 / steps, with 0 for no path.",
}


def network_statistics(graph: Graph) -> FloatArray:
    """In the order of `STATISTICS`; NaN where one is undefined. Pairs count within blocks."""
    ties, pairs, partners = len(graph.senders), graph.blocks.pair_count, partner_count(graph)
    fractions = [
        (ties, pairs),
        (2 * ties - partners.sum(), ties) if graph.directed else (1, 1),
        (2 * ego_networks(graph).triangles.sum(), partners @ (partners - 1)),
        (graph.n - np.count_nonzero(partners), 1),
        (reach_by_steps(graph).nearness.sum(), pairs),
    ]
    return ratio(*np.array(fractions, dtype=np.float64).T)
