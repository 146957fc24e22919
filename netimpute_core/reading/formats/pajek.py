"""Pajek networks and projects."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from netimpute_core.reading.cells import Texts, as_texts, is_number, numbering
from netimpute_core.reading.directory import unpadded
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import About, Graph, tie_numbers
from netimpute_core.reading.parts import Ties, check_people

_WORD = re.compile(r'"[^"]*"|\S+')
_TIE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OBJECTS = ("network", "partition", "vector", "permutation", "cluster", "hierarchy")
_PAJEK_MISSING = ("9999998", "999999998")


@dataclass
class _Section:
    kind: str
    rest: str
    lines: list[list[str]] = field(default_factory=list)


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
    for k, each in enumerate(networks):
        own = {name: values for name, values in traits.items() if len(values) == each.size}
        name = each.name if networks[1:] else file.stem
        networks[k] = replace(each, name=name, traits={**each.traits, **own})
    return networks


def _network(file: File, block: list[_Section]) -> list[Ties]:
    """A network for each relation, which `:2 "advice"` or a line's `2:` gives its number."""
    title = (block[0].kind == "network" and block[0].rest.strip('"')) or file.stem
    nodes = _nodes(file, [section for section in block if section.kind == "vertices"])
    graphs = defaultdict[str, Graph](lambda: Graph(file, "", False, nodes))
    for section in block:
        if section.kind in _TIE_SECTIONS:
            _read_ties(file, section, graphs)
            check_people(file.key, len(nodes), len(graphs))
        elif section.kind not in ("network", "vertices", "description", "end"):
            raise file.error(f"has a section *{section.kind} that cannot be read. Remove it.")
    if not graphs:
        raise file.error("is cut off: it has no *Arcs, *Edges or *Matrix. Save it again.")
    used = {key: x for key, x in graphs.items() if x.edges or x.name or x.matrix is not None}
    found = []
    for number, graph in (used or graphs).items():
        graph.name = graph.name or title + (number and f"_{number}")
        found += graph.networks(numbered=True)
    return found


def _nodes(file: File, vertices: list[_Section]) -> dict[str, About]:
    counts = re.findall(r"\b[0-9]{1,12}\b", vertices[0].rest) if len(vertices) == 1 else []
    if not counts or not (size := int(counts[0])):
        raise file.error("needs one *Vertices line with the number of people for each network.")
    if counts[1:] and 0 < int(counts[1]) < size:
        raise file.two_mode()
    check_people(file.key, size)
    given = {unpadded(x[0]): x[1].strip('"').strip() for x in vertices[0].lines if x[1:]}
    if unknown := given.keys() - set(numbers := numbering(size)):
        raise file.error(f"names the vertex '{min(unknown)}', but its vertices are 1 to {size}.")
    return {k: {"label": given.get(k) or k} if given else {} for k in numbers}


def _read_ties(file: File, section: _Section, graphs: dict[str, Graph]) -> None:
    heading = re.match(r":\s*(\d+)\s*(.*)", section.rest)
    number, name = heading.groups() if heading else ("", "")
    again = section.kind == "matrix" and number in graphs
    graph = graphs[str(len(graphs) + 1) if again else number]
    graph.name = graph.name or name.strip('" ')
    graph.directed |= (directed := section.kind.startswith("arcs"))
    if section.kind == "matrix":
        check_people(file.key, size := len(graph.nodes), len(graphs), square=True)
        words = [word for line in section.lines for word in line]
        if len(words) != size * size:
            raise file.error(f"has {len(words):,} values in a matrix that needs {size * size:,}.")
        graph.matrix = tie_numbers(file, words).reshape(size, size)
        return
    is_list = section.kind.endswith("list")
    for line in section.lines:
        own, line = (graphs[line[0][:-1]], line[1:]) if line[0].endswith(":") else (graph, line)
        if len(line) < 2 - is_list:
            raise file.error(f"has a tie without a receiver: '{' '.join(line)}'. Correct it.")
        valued = line[2:] and (is_number(line[2]) or line[2].upper() in ("NA", "NAN"))
        about = {"weight": line[2]} if valued and not is_list else {}
        for receiver in line[1:] if is_list else line[1:2]:
            own.add_edge((x.lstrip("0") or x for x in (line[0], receiver)), about, directed)


FORMAT = Format(
    "Pajek",
    "Networks and projects (.net, .paj). Partitions and vectors become variables.",
    lambda file: bool(re.search(r"^[ \t]*\*vertices\s", file.head, re.MULTILINE | re.IGNORECASE)),
    _read,
    rank=2,
)
