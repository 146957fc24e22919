"""GraphML. Read here, as igraph takes only the first graph of a file and no mixed edges."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph, parse_xml
from netimpute_core.reading.parts import Ties

_TRUTH = {"true": "TRUE", "1": "TRUE", "yes": "TRUE", "false": "FALSE", "0": "FALSE", "no": "FALSE"}


def _read(file: File) -> list[Ties]:
    root = parse_xml(file)
    graphs = root.findall("graph")
    if not graphs:
        raise file.error("holds no graph. Export it again.")
    if root.find(".//hyperedge") is not None or root.find(".//node/graph") is not None:
        raise file.error("has groups of nodes or hyperedges. Export it as a plain graph.")
    node_keys, edge_keys = _keys(root, "node"), _keys(root, "edge")
    found = []
    for number, element in enumerate(graphs, 1):
        graph = Graph(file, element.get("edgedefault", "directed") != "undirected")
        for node in element.iterfind("node"):
            about = _data(node, node_keys)
            if (label := node.findtext(".//NodeLabel")) is not None:  # from yEd
                about.setdefault("label", label.strip())
            graph.add_node(node.get("id"), about)
        for edge in element.iterfind("edge"):
            directed = {"true": True, "false": False}.get(edge.get("directed", ""))
            ends = edge.get("source"), edge.get("target")
            graph.add_edge(ends, _data(edge, edge_keys), directed)
        name = file.stem if len(graphs) == 1 else element.get("id") or f"{file.stem}_{number}"
        found += graph.listings(name)
    return found


def _keys(root: Element, kind: str) -> dict[str | None, Element]:
    return {
        key.get("id"): key
        for key in root.iterfind("key")
        if key.get("for", "all") in (kind, "all") and key.get("yfiles.type") is None
    }


def _data(element: Element, keys: dict[str | None, Element]) -> dict[str, str]:
    given = {data.get("key"): data.text or "" for data in element.iterfind("data")}
    about = {}
    for name, key in keys.items():
        text = given.get(name, key.findtext("default", "")).strip()
        if key.get("attr.type") == "boolean":
            text = _TRUTH.get(text.lower(), text)
        about[key.get("attr.name") or str(name)] = text
    return about


FORMAT = Format(
    "GraphML",
    "One or several graphs, with the people's variables.",
    lambda file: (
        file.head.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?graphml", file.head))
    ),
    _read,
)
