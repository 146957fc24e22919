"""Networks as GraphML, with the same data set's attributes on the nodes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from xml.sax.saxutils import escape

from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import Kind, column_kinds, typed
from netimpute_core.exports.edgelists import edges
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules, renamed
from netimpute_core.exports.text import column_texts, number_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_IN_XML = NameRules(lambda text: _NOT_XML.sub("\ufffd", text))
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_TYPES = {"number": "double", "boolean": "boolean"}


def _plan(source: Imputations) -> Export:
    networks, left_out = source.networks_without_gaps()
    study = source.study
    # Readers make an attribute "id" of the node's own id, which already holds a column so named.
    columns = [name for name in study.table if not name == study.id_column == "id"]
    names = _IN_XML.assign(columns, ["id"])
    files = [
        File.of_text(f"graphml/{source.stems[name]}_{k}.graphml", _lines, source, name, k, names)
        for name in networks
        for k in source.numbers
    ]
    notes = [
        "graphml/NAME_K.graphml is the network NAME in data set K, with that data set's variables. "
        "Each tie has a weight, and says whether it was imputed.",
        *left_out,
        *renamed(source.stems, "In file names"),
        *renamed(names, "GraphML does not allow every name"),
    ]
    return Export(files, notes)


def _xml(text: str) -> str:
    return escape(_IN_XML.sanitise(text), _ENTITIES)


def _key(key: str, owner: str, name: str, kind: str) -> str:
    return f'<key id="{key}" for="{owner}" attr.name="{_xml(name)}" attr.type="{kind}"/>\n'


def _lines(source: Imputations, name: str, number: int, names: Mapping[str, str]) -> Iterator[str]:
    ids = list(map(_xml, _IN_XML.assign(source.study.ids).values()))
    kinds = column_kinds(source)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    columns = []
    if "name" not in names:
        yield _key("v0", "node", "name", "string")
        columns.append([f'<data key="v0">{each}</data>' for each in ids])
    table = source.table(number)
    for k, (column, legal) in enumerate(names.items(), 1):
        # A reader would fill a boolean's gap with "false".
        kind: Kind = (
            "text" if kinds[column] == "boolean" and table[column].hasnans else kinds[column]
        )
        yield _key(f"v{k}", "node", legal, _TYPES.get(kind, "string"))
        texts = column_texts(typed(table[column], kind) if kind == "number" else table[column])
        if kind != "number":
            texts = [text and (text.lower() if kind == "boolean" else _xml(text)) for text in texts]
        columns.append([f'<data key="v{k}">{text}</data>' if text else "" for text in texts])
    yield _key("weight", "edge", "weight", "double") + _key("imputed", "edge", "imputed", "boolean")
    yield f'<graph edgedefault="{"un" * (not source.networks[name].directed)}directed">\n'
    for person, *cells in zip(ids, *columns, strict=True):
        yield f'<node id="{person}">{"".join(cells)}</node>\n'
    for sender, receiver, weight, imputed in edges(source, name, number):
        yield (
            f'<edge source="{ids[sender]}" target="{ids[receiver]}">'
            f'<data key="weight">{number_text(weight)}</data>'
            f'<data key="imputed">{"true" if imputed else "false"}</data></edge>\n'
        )
    yield "</graph>\n</graphml>\n"


FORMAT = Format(
    "graphml",
    "GraphML",
    "One file for each network and data set, with the variables on the nodes.",
    "Gephi, visone, Cytoscape, igraph and NetworkX.",
    _plan,
)
