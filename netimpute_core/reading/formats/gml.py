"""GML. Read here, as igraph turns a weight that is absent or unknown into the same value."""

from __future__ import annotations

import html
import re
from typing import Any

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph
from netimpute_core.reading.parts import Ties

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]]|[^\s\[\]"]+')
Entries = list[tuple[str, Any]]


def _read(file: File) -> list[Ties]:
    graphs = [value for key, value in _parse(file) if key == "graph" and isinstance(value, list)]
    if not graphs:
        raise file.error("holds no graph. Export it again.")
    found = []
    for number, entries in enumerate(graphs, 1):
        graph = Graph(file, ("directed", "1") in entries)
        for key, value in entries:
            if key in ("node", "edge") and isinstance(value, list):
                about = {name: text for name, text in value if isinstance(text, str)}
                if key == "node":
                    graph.add_node(about.pop("id", None), about)
                else:
                    graph.add_edge(about.pop("source", None), about.pop("target", None), about)
        found += graph.listings(file.stem if len(graphs) == 1 else f"{file.stem}_{number}")
    return found


def _parse(file: File) -> Entries:
    open_lists: list[Entries] = [[]]
    key = None
    for match in _TOKEN.finditer(file.text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif token == "]" or (key is None and token[0] in '["'):
            line = file.text.count("\n", 0, match.start()) + 1
            raise file.error(f"is damaged in line {line}. Export it again.")
        elif key is None:
            key = token
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            open_lists[-1].append((key, value))
            if token == "[":
                open_lists.append(value)
            key = None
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
