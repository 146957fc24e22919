"""What the readers of graph files share: from nodes and edges to a `Ties`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import listing
from netimpute_core.reading.cells import Texts, as_texts, grouped, is_gap, parse_number
from netimpute_core.reading.formats.base import File
from netimpute_core.reading.parts import Ties, both_ways, check_people, matrix_ties
from netimpute_core.reading.words import YES_NO
from netimpute_core.study.labels import repeated
from netimpute_core.study.limits import MAX_NETWORKS, MAX_VARIABLES

_WEIGHTS = ("weight", "value", "strength")
_RELATIONS = ("network", "relation", "layer", "kind", "type")
_DRAWING = {"x", "y", "z", "r", "g", "b", "x_coordinate", "y_coordinate", "graphics"}
About = Mapping[str, str]


@dataclass
class Graph:
    """Collects a network while it is read. Nodes and edges carry their attributes as text."""

    file: File
    name: str
    directed: bool
    nodes: dict[str, About] = field(default_factory=dict)
    edges: list[tuple[str, str, bool, About]] = field(default_factory=list)
    matrix: FloatArray | None = None  # in place of edges

    def add_node(self, node: str | None, about: About) -> None:
        if node is None:
            raise self.file.error("has a node without an id. Export it again.")
        if node in self.nodes:
            raise self.file.error(f"has two nodes with the id '{node}'. Give each its own.")
        self.nodes[node] = about
        check_people(self.file.key, len(self.nodes))

    def add_edge(self, ends: Iterable[Any], about: About, directed: bool | None = None) -> None:
        a, b = ends
        self.edges.append((a, b, self.directed if directed is None else directed, about))

    def networks(self, numbered: bool = False) -> list[Ties]:
        """One network, or one for each kind of tie that its edges name."""
        if not self.nodes:
            raise self.file.error("holds no people. Check that you chose the right file.")
        ends = dict.fromkeys(end for edge in self.edges for end in edge[:2])
        if unknown := [end for end in ends if end not in self.nodes]:
            raise self.file.error(f"has ties of {listing(unknown)}, who are not among its nodes.")
        people = self._people(numbered)
        if self.matrix is not None:
            if self.edges:
                raise self.file.error("gives one network both as a matrix and as a list. Keep one.")
            return [matrix_ties(self.file.key, self.name, self.matrix, **people)]
        keys = list(dict.fromkeys(key for edge in self.edges for key in edge[3]))
        weight, relation = _first_of(_WEIGHTS, keys), _first_of(_RELATIONS, keys)
        kinds = grouped((edge[3].get(relation) or self.name, edge) for edge in self.edges)
        if not 1 < len(kinds) <= MAX_NETWORKS:
            kinds, relation = {self.name: self.edges}, ""
        if spare := [key for key in keys if key not in (weight, relation, "id", "label")]:
            self.file.inquiry.note(f"'{self.file.key}': not used for the ties: {listing(spare)}.")
        return [self._ties(kind, edges, weight, people) for kind, edges in kinds.items()]

    def _ties(self, name: str, edges: list[Any], weight: str, people: dict[str, Any]) -> Ties:
        place = {node: k for k, node in enumerate(self.nodes)}
        a, b = (np.array([place[edge[end]] for edge in edges], np.int64) for end in (0, 1))
        shared = ~np.array([edge[2] for edge in edges], np.bool_)
        values = tie_numbers(self.file, [about.get(weight) or "1" for *_, about in edges])
        directed = not shared.all() if edges else self.directed
        ties = Ties(self.file.key, name, len(place), a, b, values, directed=directed, **people)
        return both_ways(ties, shared & directed)

    def _people(self, numbered: bool) -> dict[str, Any]:
        """A complete set of names is taken for the labels, as programs number their nodes."""
        keys = list(dict.fromkeys(key for about in self.nodes.values() for key in about))
        if len(keys) > MAX_VARIABLES:
            raise self.file.error(f"has more than the limit of {MAX_VARIABLES} variables.")
        traits = {
            key: as_texts(about.get(key, "") for about in self.nodes.values())
            for key in keys
            if key.lower() not in _DRAWING
        }
        if "type" in traits and self._joins_only_unlike(traits["type"]):
            raise self.file.two_mode()
        ids = list(self.nodes)
        naming = [key for each in ("name", "label", "id") for key in traits if key.lower() == each]
        names = [list(x) for x in map(traits.__getitem__, naming) if all(x) and not repeated(x)]
        made_up = all(each.removeprefix("n").isdecimal() for each in ids)
        labels = [*names, ids] if made_up else [ids, *names]
        traits.pop("id", None)
        traits = {key: x for key, x in traits.items() if any(x) and list(x) != labels[0]}
        labelled = {} if numbered and not names else {"labels": labels[0], "aliases": labels[1:]}
        return {"traits": traits, **labelled}

    def _joins_only_unlike(self, types: Texts) -> bool:
        """igraph marks the two modes by a logical attribute called `type`."""
        of = dict(zip(self.nodes, (each.lower() for each in types), strict=True))
        logical = set(of.values()) in ({"true", "false"}, {"0", "1"})
        return logical and len(self.edges) > 1 and all(of[e[0]] != of[e[1]] for e in self.edges)


def tie_numbers(file: File, texts: Any) -> FloatArray:
    values = {text: YES_NO.get(text.lower(), parse_number(text)) for text in dict.fromkeys(texts)}
    for text, value in values.items():
        if np.isnan(value) and not is_gap(text, among_numbers=True):
            raise file.error(f"has '{text[:40]}' where the value of a tie should be. Correct it.")
    return np.array([values[text] for text in texts], dtype=np.float64)


def networks_of(file: File, graphs: Sequence[Graph]) -> list[Ties]:
    """Those of all a file's graphs. One by itself is called after the file."""
    if not graphs:
        raise file.error("holds no graph. Export it again.")
    for number, graph in enumerate(graphs, 1):
        graph.name = (graph.name or f"{file.stem}_{number}") if graphs[1:] else file.stem
    return [ties for graph in graphs for ties in graph.networks()]


def _first_of(wanted: Sequence[str], keys: Sequence[str]) -> str:
    return next((key for each in wanted for key in keys if key.lower() == each), "")
