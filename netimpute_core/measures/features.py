"""Node measures as predictors: their names, and their values while networks and attributes change."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from netimpute_core.arrays import FloatArray, read_only
from netimpute_core.measures.graph import Graph
from netimpute_core.measures.homophily import (
    FOR_NUMBERS,
    READS_OWN_VALUE,
    block_measures,
    homophily_block,
)
from netimpute_core.measures.registry import HOMOPHILY, MEASURES, expand_measure_set
from netimpute_core.study.columns import Column, indicators
from netimpute_core.study.study import Study

_SOURCE, _MEASURE = attrgetter("network", "attribute"), attrgetter("measure")
_Source = tuple[str, str | None]
_WHOLE_BLOCK = tuple(FOR_NUMBERS)


@dataclass(frozen=True)
class Feature:
    """A measure of one network, or one column of its homophily block for `attribute`.

    `aliases` are all the names that a formula may use, `name` first. `levels` is set if categorical.
    """

    name: str
    aliases: tuple[str, ...]
    network: str
    attribute: str | None
    measure: str
    description: str
    levels: tuple[str, ...] | None = None

    @property
    def reads_own_value(self) -> bool:
        """Whether the feature depends on a person's own value, and so must not predict that attribute."""
        return self.measure in READS_OWN_VALUE

    @property
    def width(self) -> int:
        return 1 if self.levels is None else max(len(self.levels) - 1, 0)


def list_features(study: Study, measure_set: str | Iterable[str]) -> list[Feature]:
    """By network: the measures as asked for, then each attribute's homophily block.

    A name is bare only with a single network. One that a variable or an earlier feature has gets the
    network's prefix, and then a number.
    """
    measures = expand_measure_set(measure_set)
    if HOMOPHILY in measures and "isolate" not in measures:
        measures = (*measures, "isolate")  # it says why a block's values are undefined
    features = [
        feature
        for network in study.networks
        for feature in network_features(network, measures, study.attributes.values())
    ]
    taken = {*study.table.columns, *study.networks}
    names = []
    for feature in features:
        bare, prefixed = feature.aliases
        usable = len(study.networks) == 1 and bare not in taken
        names.append(distinct_name(bare if usable else prefixed, taken))
        taken.add(names[-1])
    named = []
    for feature, name in zip(features, names, strict=True):
        prefixed = feature.aliases[1]
        aliases = (name,) if prefixed in taken else (name, prefixed)
        taken.add(prefixed)
        named.append(replace(feature, name=name, aliases=aliases))
    return named


def network_features(
    network: str, measures: Sequence[str], attributes: Iterable[Column]
) -> Iterator[Feature]:
    """One network's features under their bare names, with the prefixed name as second alias."""
    for name in measures:
        if name != HOMOPHILY:
            text = f"{network}: {MEASURES[name].description}"
            yield Feature(name, (name, f"{network}_{name}"), network, None, name, text)
    for attribute in attributes if HOMOPHILY in measures else ():
        for suffix, template in block_measures(attribute).items():
            name = f"{attribute.name}_{suffix}"
            text = f"{network}: {template.format(attribute=attribute.name)}"
            levels = attribute.levels if suffix == "alter_mode" else None
            aliases = (name, f"{network}_{name}")
            yield Feature(name, aliases, network, attribute.name, suffix, text, levels)


def distinct_name(name: str, taken: set[str]) -> str:
    """`name`, or else the first of `name_2`, `name_3`, ... that is free."""
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}_{number}"
    return found


class Features:
    """Values of features, each computed when first asked for and kept until its sources change.

    If `rough`, `design` measures each graph's rough twin. `column` is always exact.
    """

    def __init__(
        self, graphs: Mapping[str, Graph], attributes: Mapping[str, Column], rough: bool = False
    ) -> None:
        self._rough = rough
        self._grouped: dict[
            int, tuple[object, list[tuple[_Source, tuple[str, ...], list[Feature]]]]
        ] = {}
        self._graphs = dict(graphs)
        self._attributes = dict(attributes)
        # Homophily values by network, attribute and measure. A graph keeps its own measures.
        self._blocks: dict[str, dict[str, dict[str, FloatArray]]] = {name: {} for name in graphs}
        # Design columns by network, attribute and measures: most targets ask for the same ones.
        self._runs: dict[str, dict[str | None, dict[tuple[str, ...], FloatArray]]] = {
            name: {} for name in graphs
        }

    @classmethod
    def of(cls, study: Study, strength: bool = False) -> Features:
        """Make the features of a study.

        Unknown ties count as 0, and unknown attribute values stay unknown.
        """
        graphs = {name: Graph.of(network, strength) for name, network in study.networks.items()}
        return cls(graphs, study.attributes)

    def graph(self, name: str) -> Graph:
        return self._graphs[name]

    def set_graph(self, name: str, graph: Graph) -> None:
        self._graphs[name] = graph
        self._blocks[name], self._runs[name] = {}, {}

    def set_attribute(self, column: Column) -> None:
        self._attributes[column.name] = column
        for network in self._graphs:
            self._blocks[network].pop(column.name, None)
            self._runs[network].pop(column.name, None)

    def column(self, feature: Feature) -> Column:
        return Column(feature.name, self._values(feature), feature.levels)

    def design(self, features: tuple[Feature, ...]) -> FloatArray:
        """Return a people × columns matrix, `Feature.width` for each feature, with NaN where undefined."""
        if id(features) not in self._grouped:
            runs = [(source, list(run)) for source, run in groupby(features, _SOURCE)]
            named = [(source, tuple(map(_MEASURE, run)), run) for source, run in runs]
            self._grouped[id(features)] = features, named  # holding it keeps its id its own
        rows = [self._run(*each) for each in self._grouped[id(features)][1]]
        return np.concatenate(rows or [np.empty(0)]).reshape(-1, self._people()).T

    def _people(self) -> int:
        for graph in self._graphs.values():
            return graph.n
        return next((len(column.values) for column in self._attributes.values()), 1)

    def _values(self, feature: Feature, rough: bool = False) -> FloatArray:
        if feature.attribute is None:
            graph = self._graphs[feature.network]
            return MEASURES[feature.measure].values(graph.rough if rough else graph)
        blocks = self._blocks[feature.network]
        if feature.attribute not in blocks:
            attribute = self._attributes[feature.attribute]
            values = read_only(homophily_block(self._graphs[feature.network], attribute))
            blocks[feature.attribute] = dict(zip(block_measures(attribute), values, strict=True))
        return blocks[feature.attribute][feature.measure]

    def _run(
        self, source: _Source, measures: tuple[str, ...], features: list[Feature]
    ) -> FloatArray:
        """The design columns of features of one network and attribute, end to end."""
        runs = self._runs[source[0]].setdefault(source[1], {})
        if measures not in runs and measures == _WHOLE_BLOCK and source[1] is not None:
            runs[measures] = homophily_block(
                self._graphs[source[0]], self._attributes[source[1]]
            ).ravel()
        elif measures not in runs:
            runs[measures] = np.concatenate(
                [
                    self._values(each, self._rough)
                    if each.levels is None
                    else indicators(self._values(each), len(each.levels)).ravel()
                    for each in features
                ]
            )
        return runs[measures]
