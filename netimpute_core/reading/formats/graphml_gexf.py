"""GraphML and GEXF. Read here, as igraph takes only a file's first graph and no mixed edges."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph, networks_of
from netimpute_core.reading.parts import Ties
from netimpute_core.reading.words import DIRECTIONS

_KINDS, _ENDS = ("node", "edge"), ("source", "target")
_TRUTH = {"true": "TRUE", "1": "TRUE", "yes": "TRUE", "false": "FALSE", "0": "FALSE", "no": "FALSE"}


def _read(file: File) -> list[Ties]:
    """A document that defines entities is refused."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(file.text.lstrip())
    except DefusedXmlException as error:
        problem = "defines XML entities, which are never expanded. Export it again."
        raise file.error(problem) from error
    except (ParseError, ValueError) as error:
        raise file.error(f"is cut off or damaged ({error}). Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # without its namespace
    if root.find(".//hyperedge") is not None or root.find(".//node/graph") is not None:
        raise file.error("has groups of nodes or hyperedges. Export it as a plain graph.")
    keys = [key for key in root.iterfind("key") if key.get("yfiles.type") is None]
    read = _gexf if root.tag == "gexf" else partial(_graphml, keys)
    return networks_of(file, [read(file, each) for each in root.iterfind("graph")])


def _graphml(keys: list[Element], file: File, element: Element) -> Graph:
    graph = Graph(file, element.get("id", ""), element.get("edgedefault") != "undirected")
    own = {x: [key for key in keys if key.get("for", "all") in (x, "all")] for x in _KINDS}
    for node in element.iterfind("node"):
        about = _attributes(node, own["node"])
        if (label := node.findtext(".//NodeLabel")) is not None:  # from yEd
            about.setdefault("label", label.strip())
        graph.add_node(node.get("id"), about)
    for edge in element.iterfind("edge"):
        directed = {"true": True, "false": False}.get(edge.get("directed", ""))
        graph.add_edge(map(edge.get, _ENDS), _attributes(edge, own["edge"]), directed)
    return graph


def _gexf(file: File, element: Element) -> Graph:
    if element.get("mode") == "dynamic":
        file.inquiry.warn(
            f"'{file.key}' changes over time. All its ties are taken together, and of each "
            "attribute the last value. Export each wave by itself to keep them apart."
        )
    graph = Graph(file, "", DIRECTIONS.get(element.get("defaultedgetype", ""), False))
    keys = {x: element.findall(f"attributes[@class='{x}']/attribute") for x in _KINDS}

    def about(each: Element, *built_in: str) -> dict[str, str]:
        own = {name: each.attrib[name] for name in built_in if name in each.attrib}
        return own | {name: x for name, x in _attributes(each, keys[each.tag]).items() if x}

    for node in element.iter("node"):
        graph.add_node(node.get("id"), about(node, "label"))
    for edge in element.iter("edge"):
        directed = DIRECTIONS.get(edge.get("type", ""))
        graph.add_edge(map(edge.get, _ENDS), about(edge, "weight", "kind"), directed)
    return graph


def _attributes(element: Element, keys: Iterable[Element]) -> dict[str, str]:
    """What a node or an edge has for each declared attribute, or else its default."""
    given = {data.get("key"): data.text or "" for data in element.iterfind("data")}
    for each in element.iterfind("attvalues/attvalue"):
        given[each.get("for", each.get("id"))] = each.get("value", "")
    about = {}
    for key in keys:
        text = given.get(key.get("id"), key.findtext("default", "")).strip()
        if key.get("attr.type") == "boolean":
            text = _TRUTH.get(text.lower(), text)
        about[key.get("attr.name") or key.get("title") or str(key.get("id"))] = text
    return about


FORMAT = Format(
    "GraphML and GEXF",
    "Graphs as igraph, networkx, yEd and Gephi write them, with the people's variables.",
    lambda file: bool(re.match(r"\s*(?=<).*?<(\w+:)?(graphml|gexf)", file.head, re.DOTALL)),
    _read,
)
