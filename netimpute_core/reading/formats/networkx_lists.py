"""What networkx's `write_edgelist` and `write_adjlist` save."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.parts import Part, Ties, check_grid, check_people, sheet_of_columns

_TIE = re.compile(r"([^{}]+?)([ \t,;|])\{(|['\"].*)\}\s*")
_ENTRY = re.compile(r"""['"]([^'"]+)['"]: (?:np\.\w+\()?('[^']*'|"[^"]*"|\[[^\]]*\]|[^,)]*)""")
_LONGEST_LINE = 2000  # on a longer one the pattern of a tie is slow
_STAMP = re.compile(r"#.*\n+# GMT \w{3} \w{3} ")


def _lines(text: str) -> list[tuple[int, str]]:
    numbered = enumerate(text.split("\n"), 1)
    return [(k, line.strip()) for k, line in numbered if line.strip() and line[0] != "#"]


def _is_edge_list(file: File) -> bool:
    first = _lines(file.head)[:1]
    return bool(first and len(first[0][1]) < _LONGEST_LINE and _TIE.fullmatch(first[0][1]))


def _read(file: File) -> list[Part]:
    lines = _lines(file.text)
    check_grid(file.key, len(lines), 1)
    return [_edge_list(file, lines) if _is_edge_list(file) else _adjacency_list(file, lines)]


def _edge_list(file: File, lines: list[tuple[int, str]]) -> Part:
    rows = []
    for number, line in lines:
        tie = _TIE.fullmatch(line)
        ends = tie[1].split(tie[2]) if tie else []
        if tie is None or len(ends) != 2:
            raise file.error(
                f"is an edge list from networkx, but line {number} is not two ids and their data. "
                "If names hold spaces, save it with write_edgelist(..., delimiter=';')."
            )
        data = {key: value.strip("'\"") for key, value in _ENTRY.findall(tie[3])}
        rows.append({**data, "source": ends[0], "target": ends[1]})
    frame = pd.DataFrame(rows, dtype=object)
    if "weight" in frame:
        frame["weight"] = frame["weight"].fillna("1")  # as networkx counts a tie without one
    return sheet_of_columns(file.key, file.stem, frame)


def _adjacency_list(file: File, lines: list[tuple[int, str]]) -> Part:
    if not lines or "{" in file.text:
        raise file.error(
            "is not a plain adjacency list. In networkx, save it with write_graphml instead."
        )
    rows = [re.split(r"[\t,;]" if re.search(r"[\t,;]", file.head) else " +", x) for _, x in lines]
    check_people(file.key, len(rows))
    named = [person for row in rows for person in row[1:]]
    places, labels = pd.factorize(np.array([*(row[0] for row in rows), *named], dtype=object))
    senders = np.repeat(places[: len(rows)], [len(row) - 1 for row in rows])
    cells = senders, places[len(rows) :], np.ones(len(named))
    return Ties(file.key, file.stem, len(labels), *cells, list(labels), kind="edges")


FORMAT = Format(
    "networkx",
    "Edge lists with their data in braces, and adjacency lists.",
    lambda file: _is_edge_list(file) or file.suffix == ".adjlist" or bool(_STAMP.match(file.head)),
    _read,
    rank=8,
)
