"""Measures and statistics of a network among those who are in it. One who has left is no isolate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.measures.diagnostics import STATISTICS, network_statistics
from netimpute_core.measures.features import Feature, Features
from netimpute_core.measures.graph import Graph
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.columns import Column
from netimpute_core.study.design.enrolment import not_enrolled
from netimpute_core.study.network import Network
from netimpute_core.study.signed import parts_of
from netimpute_core.study.study import Study

NETWORK_STATISTICS = {"ties": "The number of ties.", **STATISTICS} | {
    "density": "The share of the possible ties that exist."
}


def not_there(study: Study) -> dict[str, BoolArray]:
    """Mark who was not enrolled, by variable and network. A signed network counts as its two parts."""
    return {
        part: away for name, away in not_enrolled(study).items() for part in parts_of(study, name)
    }


def taking_part(network: Network) -> BoolArray:
    """Mark the people who can have any tie."""
    possible = network.possible
    found: BoolArray = (possible | network.blocks.transposed(possible)).any(axis=1)
    return found


def whole_network(network: Network, among: BoolArray | bool = True) -> FloatArray:
    """Return the `NETWORK_STATISTICS` of those who take part. An unknown tie counts as none."""
    people, blocks = taking_part(network) & among, network.blocks
    if not people.any():
        return np.full(len(NETWORK_STATISTICS), np.nan)
    cells = network.possible & people[:, None] & blocks.of_receivers(people)
    number, (senders, receivers) = np.cumsum(people) - 1, blocks.pairs(cells & (network.ties > 0))
    ends, own = (number[senders], number[receivers]), Blocks.from_labels(blocks.of[people])
    graph = Graph(int(people.sum()), *ends, None, network.directed, blocks=own)
    found = dict(zip(STATISTICS, network_statistics(graph), strict=True))
    found["density"] = len(senders) / cells.sum() if cells.any() else np.nan
    return np.array([len(senders) // (1 if network.directed else 2), *found.values()])


def enrolled_graph(study: Study, name: str, strength: bool) -> Graph:
    """Each who was not enrolled is in a block of her own, and so counts in nobody else's measures."""
    graph, away = Graph.of(study.networks[name], strength), not_there(study).get(name)
    if away is None:
        return graph
    alone = away & (graph.partners.lists.counts == 0)  # a tie may have been kept as an exception
    blocks = Blocks.from_labels(np.where(alone, -1 - np.arange(graph.n), graph.blocks.of))
    ties = graph.senders, graph.receivers, graph.weights
    return Graph(graph.n, *ties, graph.directed, strength, blocks)


class Measures:
    """The node measures of one data set. They are undefined for those who were not enrolled."""

    def __init__(self, study: Study, wanted: list[Feature], strength: bool) -> None:
        networks = dict.fromkeys(each.network for each in wanted)
        graphs = {name: enrolled_graph(study, name, strength) for name in networks}
        self._features, self._away = Features(graphs, study.attributes), not_there(study)

    def column(self, feature: Feature) -> Column:
        column, away = self._features.column(feature), self._away.get(feature.network, False)
        return replace(column, values=np.where(away, np.nan, column.values))
