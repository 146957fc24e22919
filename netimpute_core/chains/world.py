"""The completed study as it stands within a chain: what every model reads."""

from __future__ import annotations

from collections.abc import Mapping

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.likelihood.calibration import expected_weights
from netimpute_core.chains.likelihood.partners import Ties, partner_lists
from netimpute_core.measures.features import Features
from netimpute_core.measures.graph import Graph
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
        self._weights: dict[tuple[tuple[str, ...], bool], FloatArray] = {}

    def set_attribute(self, column: Column) -> None:
        self.columns[column.name] = column
        self.features.set_attribute(column)

    def set_network(self, name: str, ties: CurrentTies) -> None:
        self.networks[name] = ties
        self.features.set_graph(name, ties.graph)
        self._ties.clear()
        self._weights.clear()

    def ties_in(self, networks: tuple[str, ...]) -> Ties:
        """Everybody's partners."""
        key = networks, self.iteration == 0
        if key not in self._ties:
            self._ties[key] = partner_lists(self._graphs(networks), len(self.blocks.of))
        return self._ties[key]

    def expected_weights(self, networks: tuple[str, ...]) -> FloatArray:
        key = networks, self.iteration == 0
        if key not in self._weights:
            self._weights[key] = expected_weights(
                self.ties_in(networks), self._graphs(networks), self.blocks
            )
        return self._weights[key]

    def _graphs(self, networks: tuple[str, ...]) -> list[Graph]:
        """In the first iteration, imputed ties only echo the random start, and are left out."""
        current = [self.networks[name] for name in networks]
        return [each.graph if self.iteration else each.known.observed for each in current]
