"""The completed study as it stands within a chain: what every model reads."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from netimpute_core.chains.likelihood.homophily import Ties
from netimpute_core.measures.features import Features
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.columns import Column
from netimpute_core.ties.bitsets import seating_of
from netimpute_core.ties.known import CurrentTies


class World:
    """`iteration` counts those that are finished. With `rough`, predictors sample their distances."""

    def __init__(self, attributes: Mapping[str, Column], blocks: Blocks, rough: bool) -> None:
        self.columns = dict(attributes)
        self.networks: dict[str, CurrentTies] = {}
        self.features = Features({}, attributes, rough)
        self.blocks, self.seating = blocks, seating_of(blocks)
        self.rough, self.iteration = rough, 0
        self._ties: dict[tuple[tuple[str, ...], bool], Ties] = {}

    def set_attribute(self, column: Column) -> None:
        self.columns[column.name] = column
        self.features.set_attribute(column)

    def set_network(self, name: str, ties: CurrentTies) -> None:
        self.networks[name] = ties
        self.features.set_graph(name, ties.graph)
        self._ties.clear()

    def ties_in(self, networks: tuple[str, ...]) -> Ties:
        """Everybody's partners. In the first iteration, imputed ties only echo the random start."""
        key = networks, self.iteration == 0
        if key not in self._ties:
            starts = np.zeros((len(networks), len(self.blocks.of) + 1), np.int64)
            others = [np.empty(0, np.int64)]
            for row, name in zip(starts, networks, strict=True):
                current = self.networks[name]
                graph = current.graph if self.iteration else current.known.observed
                sides = [(graph.senders, graph.receivers), (graph.receivers, graph.senders)]
                owners, partners = np.concatenate(sides[: 1 + graph.directed], axis=1)
                row[1:] = np.bincount(owners, minlength=graph.n).cumsum()
                row += sum(map(len, others))
                others.append(partners[owners.argsort(kind="stable")].astype(np.int64))
            self._ties[key] = Ties(starts, np.concatenate(others))
        return self._ties[key]
