"""Pajek networks and projects."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netimpute_core.reading.cells import Texts, as_texts, is_number
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import listing_of, tie_value
from netimpute_core.reading.parts import Ties, check_people, matrix_ties
from netimpute_core.study.labels import repeated

_WORD = re.compile(r'"[^"]*"|\S+')
_TIE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OBJECTS = ("network", "partition", "vector", "permutation", "cluster", "hierarchy")
_PAJEK_MISSING = ("9999998", "999999998")


@dataclass
class _Section:
    kind: str
    rest: str
    lines: list[list[str]] = field(default_factory=list)


@dataclass
class _Relation:
    name: str = ""
    cells: list[tuple[int, int, float]] = field(default_factory=list)
    shared: list[tuple[int, int, float]] = field(default_factory=list)
    matrix: Any = None
    has_arcs: bool = False


def _read(file: File) -> list[Ties]:
    blocks: list[list[_Section]] = [[]]
    for section in _sections(file):
        if section.kind in _OBJECTS:
            blocks.append([])
        blocks[-1].append(section)
    networks: list[Ties] = []
    traits: dict[str, Texts] = {}
    for block in filter(None, blocks):
        if block[0].kind in ("partition", "vector"):
            values = [word for each in block for line in each.lines for word in line]
            name = block[0].rest.strip('"') or f"{block[0].kind}{len(traits) + 1}"
            traits[name] = as_texts("" if each in _PAJEK_MISSING else each for each in values)
        elif block[0].kind in ("network", "vertices"):
            networks += _network(file, block)
    if not networks:
        raise file.error("has no *Vertices line. Save it again from Pajek.")
    if len(networks) == 1:
        networks = [replace(networks[0], name=file.stem)]
    return [replace(each, traits={**each.traits, **_sized(traits, each.size)}) for each in networks]


def _sized(traits: dict[str, Texts], size: int) -> dict[str, Texts]:
    return {name: values for name, values in traits.items() if len(values) == size}


def _sections(file: File) -> list[_Section]:
    sections: list[_Section] = []
    for line in map(str.strip, file.text.split("\n")):
        if start := re.match(r"\*(\w*)(.*)", line):
            sections.append(_Section(start[1].lower(), start[2].strip()))
        elif line and not line.startswith(("%", "#")) and sections:
            sections[-1].lines.append(_WORD.findall(line))
    return sections


def _network(file: File, block: list[_Section]) -> list[Ties]:
    title = block[0].rest.strip('"') if block[0].kind == "network" else ""
    vertices = [section for section in block if section.kind == "vertices"]
    counts = re.findall(r"\b[0-9]{1,12}\b", vertices[0].rest) if len(vertices) == 1 else []
    if not counts or not int(counts[0]):
        raise file.error("needs one *Vertices line with the number of people for each network.")
    size = int(counts[0])
    if counts[1:] and 0 < int(counts[1]) < size:
        raise file.two_mode()
    check_people(file.key, size)
    relations: dict[str, _Relation] = {}
    for section in block:
        if section.kind in _TIE_SECTIONS:
            _read_ties(file, section, size, relations)
            check_people(file.key, size, len(relations))
        elif section.kind not in ("network", "vertices", "description", "end"):
            raise file.error(f"has a section *{section.kind} that cannot be read. Remove it.")
    if not relations:
        raise file.error("is cut off: it has no *Arcs, *Edges or *Matrix. Save it again.")
    people = _people(file, vertices[0], size)
    used = {
        key: each
        for key, each in relations.items()
        if each.cells or each.shared or each.name or each.matrix is not None
    }
    return [
        _ties(file, each.name or (title or file.stem) + (key and f"_{key}"), each, people)
        for key, each in (used or relations).items()
    ]


def _people(file: File, vertices: _Section, size: int) -> dict[str, Any]:
    given = {
        _person(file, line[0], size): line[1].strip('"').strip()
        for line in vertices.lines
        if line[1:]
    }
    labels = [given.get(k) or str(k + 1) for k in range(size)]
    if not given or repeated(labels):
        return {"size": size, "traits": {"label": as_texts(labels)} if given else {}}
    return {"size": size, "labels": labels, "aliases": [[str(k + 1) for k in range(size)]]}


def _read_ties(file: File, section: _Section, size: int, relations: dict[str, _Relation]) -> None:
    heading = re.match(r":\s*(\d+)\s*(.*)", section.rest)
    number = heading[1] if heading else ""
    if section.kind == "matrix" and number in relations:
        number = str(len(relations) + 1)
    relation = relations.setdefault(number, _Relation())
    relation.name = relation.name or (heading[2].strip('" ') if heading else "")
    relation.has_arcs |= section.kind.startswith("arcs")
    if section.kind == "matrix":
        check_people(file.key, size, len(relations), square=True)
        words = [word for line in section.lines for word in line]
        if len(words) != size * size:
            raise file.error(f"has {len(words):,} values in a matrix that needs {size * size:,}.")
        values = {word: tie_value(file, word) for word in set(words)}
        relation.matrix = np.array([values[word] for word in words]).reshape(size, size)
        return
    for line in section.lines:
        own = relation
        if line[0].endswith(":"):
            own, line = relations.setdefault(line[0][:-1], _Relation()), line[1:]
        is_list = section.kind.endswith("list")
        if len(line) < 2 - is_list:
            raise file.error(f"has a tie without a receiver: '{' '.join(line)}'. Correct it.")
        valued = (
            not is_list and line[2:] and (is_number(line[2]) or line[2].upper() in ("NA", "NAN"))
        )
        value = tie_value(file, line[2]) if valued else 1.0
        sender, *receivers = (_person(file, word, size) for word in (line if is_list else line[:2]))
        cells = own.cells if section.kind.startswith("arcs") else own.shared
        cells += [(sender, receiver, value) for receiver in receivers]


def _person(file: File, word: str, size: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", word) or not 1 <= int(word) <= size:
        raise file.error(f"names the vertex '{word[:40]}', but its vertices are 1 to {size}.")
    return int(word) - 1


def _ties(file: File, name: str, relation: _Relation, people: dict[str, Any]) -> Ties:
    if relation.matrix is not None:
        if relation.cells or relation.shared:
            raise file.error("gives one network both as a matrix and as a list. Keep one.")
        return matrix_ties(key=file.key, name=name, values=relation.matrix, **people)
    directed = bool(relation.cells) or (relation.has_arcs and not relation.shared)
    back = [(j, i, value) for i, j, value in relation.shared if directed and i != j]
    cells = relation.cells + relation.shared + back
    return listing_of(file, name, cells, directed=directed, **people)


FORMAT = Format(
    "Pajek",
    "Networks and projects (.net, .paj). Partitions and vectors become variables.",
    lambda file: bool(re.search(r"^[ \t]*\*vertices\s", file.head, re.MULTILINE | re.IGNORECASE)),
    _read,
    rank=2,
)
