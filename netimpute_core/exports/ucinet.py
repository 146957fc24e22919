"""Networks as UCINET DL files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.edgelists import edges
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules, renamed
from netimpute_core.exports.text import number_text

_LABELS = NameRules(lambda label: re.sub(r"[\x00-\x1f]", " ", label).replace('"', "'"))
_KEYWORDS = "data|labels?|dl|n[rcm]?|format|diagonal|embedded|row|col|column|matrix|level"
_BARE_LABEL = re.compile(rf"(?!({_KEYWORDS})$)[\w.\-]+", re.IGNORECASE)


def _plan(source: Imputations) -> Export:
    names, left_out = source.networks_without_gaps()
    labels = _LABELS.assign(source.study.ids)
    files = [
        File.of_text(
            f"ucinet/{source.stems[name]}_{k}.dl", _lines, source, name, k, labels.values()
        )
        for name in names
        for k in source.numbers
    ]
    notes = [
        "ucinet/NAME_K.dl is the network NAME in data set K. DL has no undirected ties, so such a tie "
        "is listed in both directions.",
        *left_out,
        *renamed(source.stems, "In file names"),
        *renamed(labels, "A DL label cannot hold a quotation mark or a line break"),
    ]
    return Export(files, notes)


def _lines(source: Imputations, name: str, number: int, labels: Iterable[str]) -> Iterator[str]:
    written = ",".join(each if _BARE_LABEL.fullmatch(each) else f'"{each}"' for each in labels)
    yield f"DL n={source.study.size}\nformat = edgelist1\nlabels:\n{written}\ndata:\n"
    for sender, receiver, weight, _ in edges(source, name, number):
        yield f"{sender + 1} {receiver + 1} {number_text(weight)}\n"
        if not source.networks[name].directed:
            yield f"{receiver + 1} {sender + 1} {number_text(weight)}\n"


FORMAT = Format(
    "ucinet",
    "UCINET (.dl)",
    "One DL file for each network and data set.",
    "UCINET and NetDraw.",
    _plan,
)
