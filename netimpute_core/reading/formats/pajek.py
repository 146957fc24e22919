"""Pajek networks and projects."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

from netimpute_core.reading.cells import Texts, as_texts, is_number
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Cell, listing_of, tie_numbers, tie_value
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
    cells: list[Cell] = field(default_factory=list)
    matrix: Any = None
    has_arcs: bool = False


def _read(file: File) -> list[Ties]:
    blocks: list[list[_Section]] = [[]]
    for text in map(str.strip, file.text.split("\n")):
        if start := re.match(r"\*(\w*)(.*)", text):
            if start[1].lower() in _OBJECTS:
                blocks.append([])
            blocks[-1].append(_Section(start[1].lower(), start[2].strip()))
        elif text and not text.startswith(("%", "#")) and blocks[-1]:
            blocks[-1][-1].lines.append(_WORD.findall(text))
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
    fitting = [{name: x for name, x in traits.items() if len(x) == each.size} for each in networks]
    return [
        replace(x, traits={**x.traits, **own}) for x, own in zip(networks, fitting, strict=True)
    ]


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
    used = {key: x for key, x in relations.items() if x.cells or x.name or x.matrix is not None}
    return [
        _ties(file, each.name or (title or file.stem) + (key and f"_{key}"), each, people)
        for key, each in (used or relations).items()
    ]


def _people(file: File, vertices: _Section, size: int) -> dict[str, Any]:
    lines = [line for line in vertices.lines if line[1:]]
    given = {_person(file, line[0], size): line[1].strip('"').strip() for line in lines}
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
        relation.matrix = tie_numbers(file, words).reshape(size, size)
        return
    is_list, shared = section.kind.endswith("list"), section.kind.startswith("edges")
    for line in section.lines:
        own = relation
        if line[0].endswith(":"):
            own, line = relations.setdefault(line[0][:-1], _Relation()), line[1:]
        if len(line) < 2 - is_list:
            raise file.error(f"has a tie without a receiver: '{' '.join(line)}'. Correct it.")
        valued = line[2:] and (is_number(line[2]) or line[2].upper() in ("NA", "NAN"))
        value = tie_value(file, line[2]) if valued and not is_list else 1.0
        sender, *receivers = (_person(file, word, size) for word in (line if is_list else line[:2]))
        own.cells += [(sender, receiver, value, shared) for receiver in receivers]


def _person(file: File, word: str, size: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", word) or not 1 <= int(word) <= size:
        raise file.error(f"names the vertex '{word[:40]}', but its vertices are 1 to {size}.")
    return int(word) - 1


def _ties(file: File, name: str, relation: _Relation, people: dict[str, Any]) -> Ties:
    if relation.matrix is not None:
        if relation.cells:
            raise file.error("gives one network both as a matrix and as a list. Keep one.")
        return matrix_ties(key=file.key, name=name, values=relation.matrix, **people)
    directed = not all(cell[3] for cell in relation.cells) if relation.cells else relation.has_arcs
    cells = [(i, j, value, shared and directed) for i, j, value, shared in relation.cells]
    return listing_of(file, name, cells, directed=directed, **people)


FORMAT = Format(
    "Pajek",
    "Networks and projects (.net, .paj). Partitions and vectors become variables.",
    lambda file: bool(re.search(r"^[ \t]*\*vertices\s", file.head, re.MULTILINE | re.IGNORECASE)),
    _read,
    rank=2,
)
