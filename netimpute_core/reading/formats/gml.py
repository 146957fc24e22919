"""GML. Read here, as igraph turns a weight that is absent or unknown into the same value."""

from __future__ import annotations

import html
import re
from xml.etree.ElementTree import Element, SubElement

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph, networks_of
from netimpute_core.reading.parts import Ties

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]]|[^\s\[\]"]+')


def _read(file: File) -> list[Ties]:
    return networks_of(file, [_graph(file, each) for each in _parse(file).iterfind("graph")])


def _graph(file: File, element: Element) -> Graph:
    graph = Graph(file, "", element.get("directed") == "1")
    for node in element.iterfind("node"):
        graph.add_node(node.attrib.pop("id", None), node.attrib)
    for about in (edge.attrib for edge in element.iterfind("edge")):
        graph.add_edge([about.pop("source", None), about.pop("target", None)], about)
    return graph


def _parse(file: File) -> Element:
    """The file as a tree, in which a list in brackets is an element, and a value an attribute."""
    open_lists, key = [Element("")], None
    for match in (each for each in _TOKEN.finditer(file.text) if each[0][0] != "#"):
        token = match[0]
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif token == "]" or (key is None and token[0] in '["'):
            line = file.text.count("\n", 0, match.start()) + 1
            raise file.error(f"is damaged in line {line}. Export it again.")
        elif key is not None and token == "[":
            open_lists.append(SubElement(open_lists[-1], key))
        elif key is not None:
            open_lists[-1].set(key, html.unescape(token.strip('"')))
        key = token if key is None and token != "]" else None
    if len(open_lists) > 1 or key is not None:
        raise file.error("is cut off: a bracket is never closed. Export it again.")
    return open_lists[0]


FORMAT = Format(
    "GML",
    "Graphs, with the people's variables.",
    lambda file: bool(re.search(r"^[ \t]*graph\s*\[", file.head, re.MULTILINE)),
    _read,
    rank=2,
)
