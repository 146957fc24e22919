"""What the readers of graph files share: from nodes and edges to a `Ties`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import listing
from netimpute_core.reading.cells import Texts, as_texts, filled, grouped, is_gap, parse_number
from netimpute_core.reading.formats.base import File
from netimpute_core.reading.parts import Ties, check_people
from netimpute_core.reading.words import YES_NO
from netimpute_core.study.labels import repeated
from netimpute_core.study.limits import MAX_NETWORKS, MAX_VARIABLES

_WEIGHTS = ("weight", "value", "strength")
_RELATIONS = ("network", "relation", "layer", "kind", "type")
_DRAWING = {"x", "y", "z", "r", "g", "b", "x_coordinate", "y_coordinate", "graphics"}
Cell = tuple[int, int, float, bool]  # from, to, value, and whether to list it the other way too


@dataclass
class Graph:
    """Collects a network while it is read. Nodes and edges carry their attributes as text."""

    file: File
    directed: bool
    nodes: dict[str, Mapping[str, str]] = field(default_factory=dict)
    edges: list[tuple[str, str, bool, Mapping[str, str]]] = field(default_factory=list)

    def add_node(self, node: str | None, about: Mapping[str, str]) -> None:
        if node is None:
            raise self.file.error("has a node without an id. Export it again.")
        if node in self.nodes:
            raise self.file.error(f"has two nodes with the id '{node}'. Give each its own.")
        self.nodes[node] = about
        check_people(self.file.key, len(self.nodes))

    def add_edge(
        self, a: Any, b: Any, about: Mapping[str, str], directed: bool | None = None
    ) -> None:
        self.edges.append((a, b, self.directed if directed is None else directed, about))

    def listings(self, name: str, numbered: bool = False) -> list[Ties]:
        """One network, or one for each kind of tie that its edges name."""
        if not self.nodes:
            raise self.file.error("holds no people. Check that you chose the right file.")
        ends = dict.fromkeys(end for edge in self.edges for end in edge[:2])
        if unknown := [end for end in ends if end not in self.nodes]:
            raise self.file.error(f"has ties of {listing(unknown)}, who are not among its nodes.")
        people = self._people(numbered)
        keys = list(dict.fromkeys(key for edge in self.edges for key in edge[3]))
        weight, relation = _first_of(_WEIGHTS, keys), _first_of(_RELATIONS, keys)
        kinds = grouped((edge[3].get(relation) or name, edge) for edge in self.edges)
        if not 1 < len(kinds) <= MAX_NETWORKS:
            kinds, relation = {name: self.edges}, ""
        if spare := [key for key in keys if key not in (weight, relation, "id", "label")]:
            self.file.inquiry.note(f"'{self.file.key}': not used for the ties: {listing(spare)}.")
        return [self._listing(kind, edges, weight, people) for kind, edges in kinds.items()]

    def _listing(self, name: str, edges: list[Any], weight: str, people: dict[str, Any]) -> Ties:
        position = {node: k for k, node in enumerate(self.nodes)}
        directed = any(edge[2] for edge in edges) if edges else self.directed
        cells = [
            (
                position[a],
                position[b],
                tie_value(self.file, about.get(weight) or "1"),
                directed and not one_way,
            )
            for a, b, one_way, about in edges
        ]
        return listing_of(self.file, name, cells, directed=directed, **people)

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
        ids, size = list(self.nodes), len(self.nodes)
        naming = [key for each in ("name", "label", "id") for key in traits if key.lower() == each]
        names = [list(x) for x in map(traits.__getitem__, naming) if len(filled(x)) == size]
        names = [each for each in names if not repeated(each)]
        made_up = all(each.removeprefix("n").isdecimal() for each in ids)
        labels = [*names, ids] if made_up else [ids, *names]
        traits = {
            key: each
            for key, each in traits.items()
            if any(each) and list(each) != labels[0] and key != "id"
        }
        if numbered and not names:
            return {"size": size, "traits": traits}
        return {"size": size, "labels": labels[0], "aliases": labels[1:], "traits": traits}

    def _joins_only_unlike(self, types: Texts) -> bool:
        """igraph marks the two modes by a logical attribute called `type`."""
        of = dict(zip(self.nodes, (each.lower() for each in types), strict=True))
        logical = set(of.values()) in ({"true", "false"}, {"0", "1"})
        return logical and len(self.edges) > 1 and all(of[e[0]] != of[e[1]] for e in self.edges)


def listing_of(file: File, name: str, cells: Sequence[Cell], **about: Any) -> Ties:
    table = np.array(cells, dtype=np.float64).reshape(-1, 4)
    back = table[(table[:, -1] > 0) & (table[:, 0] != table[:, 1])]
    table = np.vstack([table, back[:, [1, 0, 2, 3]]])
    senders, receivers = table[:, :2].astype(np.int64).T
    return Ties(
        key=file.key, name=name, senders=senders, receivers=receivers, values=table[:, 2], **about
    )


def tie_value(file: File, text: str) -> float:
    value = YES_NO.get(text.lower(), parse_number(text))
    if math.isnan(value) and not is_gap(text, among_numbers=True):
        raise file.error(f"has '{text[:40]}' where the value of a tie should be. Correct it.")
    return value


def tie_numbers(file: File, words: Any) -> FloatArray:
    values = {word: tie_value(file, word) for word in set(words)}
    return np.array([values[word] for word in words], dtype=np.float64)


def _first_of(wanted: Sequence[str], keys: Sequence[str]) -> str:
    return next((key for each in wanted for key in keys if key.lower() == each), "")
