"""GEXF, as Gephi writes it."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph, parse_xml
from netimpute_core.reading.parts import Ties
from netimpute_core.reading.words import DIRECTIONS


def _read(file: File) -> list[Ties]:
    element = parse_xml(file).find("graph")
    if element is None:
        raise file.error("holds no graph. Export it again.")
    if element.get("mode") == "dynamic":
        file.inquiry.warn(
            f"'{file.key}' changes over time. All its ties are taken together, and of each "
            "attribute the last value. Export each wave by itself to keep them apart."
        )
    graph = Graph(file, DIRECTIONS.get(element.get("defaultedgetype", ""), False))
    node_columns, edge_columns = _columns(element, "node"), _columns(element, "edge")
    for node in element.iter("node"):
        graph.add_node(node.get("id"), _values(node, node_columns, ("label",)))
    for edge in element.iter("edge"):
        about = _values(edge, edge_columns, ("weight", "kind"))
        ends = edge.get("source"), edge.get("target")
        graph.add_edge(ends, about, DIRECTIONS.get(edge.get("type", "")))
    return graph.listings(file.stem)


def _columns(graph: Element, kind: str) -> dict[str | None, Element]:
    return {
        each.get("id"): each for each in graph.iterfind(f"attributes[@class='{kind}']/attribute")
    }


def _values(
    element: Element, columns: dict[str | None, Element], built_in: tuple[str, ...]
) -> dict[str, str]:
    given = {
        each.get("for", each.get("id")): each.get("value", "")
        for each in element.iterfind("attvalues/attvalue")
    }
    about = {name: element.attrib[name] for name in built_in if name in element.attrib}
    for key, column in columns.items():
        if text := given.get(key, column.findtext("default", "")).strip():
            about[column.get("title") or str(key)] = text
    return about


FORMAT = Format(
    "GEXF",
    "Gephi's graph files, with the people's variables.",
    lambda file: file.head.lstrip().startswith("<") and "<gexf" in file.head,
    _read,
)
