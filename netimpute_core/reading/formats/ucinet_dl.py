"""UCINET's DL text format."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from netimpute_core.arrays import IntArray
from netimpute_core.reading.cells import numbering
from netimpute_core.reading.codes import UCINET_GAP
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import tie_numbers
from netimpute_core.reading.parts import Ties, check_people, matrix_ties
from netimpute_core.study.labels import match_labels, repeated

_WORD = re.compile(r'"[^"\n]*"|[^\s,]+')
_LABELS = re.compile(r"\b(?:(row|col|column|level|matrix)[ \t]+)?labels[ \t]*:", re.IGNORECASE)
_SETTING = re.compile(
    r"^[ \t]*(format\b|diagonal\b|(\w+ )?labels embedded|n[mrc]? *=).*", re.I | re.M
)
_LAYOUTS = {
    "fullmatrix": "fullmatrix", "fm": "fullmatrix", "upperhalf": "upperhalf", "uh": "upperhalf",
    "lowerhalf": "lowerhalf", "lh": "lowerhalf", "edgelist1": "edgelist", "el1": "edgelist",
    "edgelist": "edgelist", "nodelist1": "nodelist", "nl1": "nodelist", "nodelist": "nodelist",
}  # fmt: skip


class _Header:
    """What stands before `DATA:`. Labels may be `embedded` in the rows, and in the columns."""

    def __init__(self, file: File, text: str) -> None:
        start, *blocks = _LABELS.split(text)
        later = [match[0] for block in blocks[1::2] for match in _SETTING.finditer(block)]
        settings = " ".join([start, *later]).lower()
        numbers = {k: int(n) for k, n in re.findall(r"\b(n[mrc]?)[\s=,]+([0-9]{1,12})\b", settings)}
        layout = next(iter(re.findall(r"\bformat[\s=:]+(\w+)", settings)), "fm")
        self.size, self.count = numbers.get("n") or numbers.get("nr", 0), numbers.get("nm", 1)
        if layout.endswith("2") or numbers.get("nc", self.size) != self.size:
            raise file.two_mode()
        if layout not in _LAYOUTS:
            raise file.error(
                f"has the DL format '{layout}'. Export it from UCINET as a full matrix."
            )
        if not self.size or not self.count:
            raise file.error(
                "does not say how many people it has. Its first line should be: DL N=25"
            )
        self.layout = _LAYOUTS[layout]
        check_people(file.key, self.size, self.count, square=not self.layout.endswith("list"))
        labels = {
            (kind or "").lower()[:3]: _labels(_SETTING.sub("", block), self.size)
            for kind, block in zip(blocks[::2], blocks[1::2], strict=True)
        }
        self.rows = labels.get("row") or labels.get("") or labels.get("col", [])
        self.columns = labels.get("col", self.rows)
        self.levels = labels.get("lev") or labels.get("mat", [])
        self.diagonal = not re.search(r"diagonal[\s=:]+(absent|no)", settings)
        sides = set(re.findall(r"(?:(row|col)\w* )?labels[\s=:]+embedded", settings)) or {""}
        self.embedded = ["embedded" in settings and bool(sides & {"", x}) for x in ("row", "col")]


def _read(file: File) -> list[Ties]:
    halves = re.split(r"\bdata[ \t]*:|^[ \t]*data[ \t]*$", file.text, maxsplit=1, flags=re.I | re.M)
    if len(halves) != 2:
        raise file.error("is a DL file without a line 'DATA:'. It may be cut off.")
    header = _Header(file, halves[0])
    read = _lists if header.layout.endswith("list") else _matrices
    networks = read(file, header, halves[1])
    names = header.levels
    if header.count == 1 or len(names) != header.count:
        names = [file.stem + f"_{k + 1}" * (header.count > 1) for k in range(header.count)]
    return [
        replace(each, name=name, values=np.where(each.values >= UCINET_GAP, np.nan, each.values))
        for each, name in zip(networks, names, strict=True)
    ]


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(text)]


def _labels(block: str, size: int) -> list[str]:
    lines = [line.strip().strip('"') for line in block.split("\n") if line.strip()]
    words = _words(block)
    return lines if len(lines) == size < len(words) else words


def _matrices(file: File, header: _Header, data: str) -> list[Ties]:
    size, (in_rows, in_columns) = header.size, header.embedded
    given = np.ones((size, size), dtype=np.bool_)
    if header.layout != "fullmatrix":
        given = np.triu(given) if header.layout == "upperhalf" else np.tril(given)
    np.fill_diagonal(given, header.diagonal)
    words = _words(data) if '"' in data or "," in data else data.split()
    words = [word for word in words if word != "!"]
    each = int(given.sum()) + size * (in_rows + in_columns)
    if len(words) != each * header.count:
        raise file.error(
            f"has {len(words):,} values after 'DATA:', but its first lines promise "
            f"{each * header.count:,}. It may be cut off; export it again."
        )
    networks: list[Ties] = []
    for start in range(0, len(words), each) if each else [0] * header.count:
        block = np.array(words[start : start + each], dtype=object)
        rows, columns = header.rows, header.columns
        if in_columns:
            columns, block = list(block[:size]), block[size:]
        if in_rows:
            starts = np.cumsum(np.r_[0, given.sum(axis=1)[:-1] + 1])
            rows, block = list(block[starts]), np.delete(block, starts)
        values = np.zeros((size, size))
        values[given] = tie_numbers(file, block)
        if header.layout != "fullmatrix":
            values = np.where(given, values, values.T)
        if labels := rows or columns or None:
            values = values[:, _column_order(file, labels, columns or rows, size)]
        directed = None if header.layout == "fullmatrix" else False
        networks.append(matrix_ties(file.key, "", values, labels=labels, directed=directed))
    return networks


def _column_order(file: File, rows: list[str], columns: list[str], size: int) -> IntArray:
    _check_labels(file, rows, size)
    _check_labels(file, columns, size)
    if ((order := match_labels(columns, rows)) < 0).all():
        raise file.two_mode()
    if sorted(order) != list(range(size)):
        raise file.error("names other people in its columns than in its rows. Correct them.")
    return np.argsort(order)


def _lists(file: File, header: _Header, data: str) -> list[Ties]:
    blocks = re.split(r"^[ \t]*[!|][ \t]*$", data.rstrip().removesuffix("!"), flags=re.MULTILINE)
    if len(blocks) != header.count:
        raise file.error(f"promises {header.count} networks, but holds {len(blocks)}.")
    labels = list(header.rows)
    position = {label.casefold(): k for k, label in enumerate(labels)}

    def person(word: str) -> int:
        if any(header.embedded):
            if word.casefold() not in position:
                position[word.casefold()] = len(labels)
                labels.append(word)
            number = position[word.casefold()]
        else:
            is_count = re.fullmatch(r"[0-9]{1,9}", word)
            number = int(word) - 1 if is_count else position.get(word.casefold(), -1)
        if not 0 <= number < header.size:
            raise file.error(f"names '{word[:40]}', who is not among its {header.size} people.")
        return number

    networks, is_edge = [], header.layout == "edgelist"
    for block in blocks:
        ends, texts = [], []
        for line in filter(None, map(_words, block.split("\n"))):
            if is_edge and line[3:]:
                raise file.error(f"has more than two people and a value in '{' '.join(line[:6])}'.")
            sender, *receivers = map(person, line[:2] if is_edge else line)
            ends += [(sender, receiver) for receiver in receivers]
            texts += (line[2:] if is_edge and line[2:] else ["1"]) * len(receivers)
        a, b = np.array(ends, np.int64).reshape(-1, 2).T
        networks.append(Ties(file.key, "", header.size, a, b, tie_numbers(file, texts)))
    if any(header.embedded):  # people without ties are counted, but never named
        labels += [f"unnamed {k}" for k in numbering(header.size - len(labels))]
    if labels:
        _check_labels(file, labels, header.size)
    return [replace(each, labels=labels or None) for each in networks]


def _check_labels(file: File, labels: list[str], size: int) -> None:
    if len(labels) != size:
        raise file.error(
            f"has {len(labels)} labels for {size} people. Put labels with spaces in quotation marks."
        )
    if twice := repeated(labels):
        raise file.error(f"has the label '{twice[0]}' twice. Give each person their own.")


FORMAT = Format(
    "UCINET DL",
    "Full and half matrices, edge lists and node lists, with one or several networks.",
    lambda file: bool(
        re.match(r"\s*dl[\s,:]+(n[mrc]?[\s=,]+\d|format\b|title\b)", file.head, re.IGNORECASE)
    ),
    _read,
    rank=2,
)
