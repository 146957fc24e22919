"""What a reader finds in a file: grids of cells, and networks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.cells import Texts, as_texts
from netimpute_core.study.limits import MAX_PEOPLE, MAX_VARIABLES, check_size
from netimpute_core.study.study import Codebook

MAX_COLUMNS = MAX_PEOPLE + MAX_VARIABLES
MAX_ROWS = 4_100_000  # every pair of 2,000 people
MAX_GRID_CELLS = (MAX_PEOPLE + 20) * MAX_COLUMNS


@dataclass(frozen=True, eq=False)
class ColumnFacts:
    """What a file declares about a column."""

    missing: frozenset[str] = frozenset()
    categorical: bool = False
    levels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """`key` names the source in messages and choices. `name` is what a network would be called."""

    key: str
    name: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet(Part):
    """Cells as text, before it is known what they hold. `lines` are the rows' numbers in the file.

    `lengths` counts the cells that each line of a text file has. An `exact` sheet comes from a
    statistics program: it has no titles or spare rows. An `optional` one is among several in its
    file, and may be about something else. `mark` is the decimal mark.
    """

    cells: Texts
    lines: IntArray
    lengths: IntArray | None = None
    separator: str | None = None
    header: bool | None = None
    exact: bool = False
    optional: bool = False
    directed: bool | None = None
    mark: str = "either"
    facts: Mapping[str, ColumnFacts] = field(default_factory=dict)
    codebook: Codebook = field(default_factory=Codebook)
    empty_lines: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Part):
    """Named columns of text, indexed by line."""

    frame: pd.DataFrame
    sheet: Sheet

    def column(self, name: str) -> Texts:
        texts: Texts = self.frame[name].to_numpy(dtype=object)
        return texts


@dataclass(frozen=True, eq=False, kw_only=True)
class Ties(Part):
    """A network among `labels`, or among numbered people if there are none.

    `aliases` are other labels for the same people, and `traits` what the file says about them.
    """

    size: int
    values: FloatArray
    labels: Sequence[str] | None = None
    aliases: Sequence[Sequence[str]] = ()
    traits: Mapping[str, Texts] = field(default_factory=dict)
    directed: bool | None = None

    @property
    def is_closed(self) -> bool:
        """Whether it lists all its people, with or without ties."""
        return not isinstance(self, Listing) or self.kind == "graph"


@dataclass(frozen=True, eq=False, kw_only=True)
class Square(Ties):
    """A matrix. `rowless` marks the people who have only a column, and `columnless` the reverse."""

    rowless: BoolArray | None = None
    columnless: BoolArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Listing(Ties):
    """Ties one by one, as positions in `labels`.

    `kind` is "graph" if the file lists all its people and is complete, else "edges" or
    "nominations". `asked` are those who have a row in a nomination list, and `wrote_nobody` those
    who wrote 0 or "none" in it. `coded_absent` have a code or a word such as "absent" instead.
    """

    senders: IntArray
    receivers: IntArray
    kind: str = "graph"
    asked: IntArray | None = None
    wrote_nobody: Sequence[str] = ()
    coded_absent: Sequence[str] = ()
    column: str = ""
    numbered: bool = False


def check_people(key: str, people: int, networks: int = 1) -> None:
    try:
        check_size(people, networks)
    except NetimputeError as error:
        raise NetimputeError(f"'{key}' is too large. {error}") from error


def check_grid(key: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_GRID_CELLS:
        raise NetimputeError(
            f"'{key}' is too large, with {rows:,} rows and {columns:,} columns. The limit is "
            f"{MAX_PEOPLE:,} people, {MAX_VARIABLES} variables and {MAX_ROWS:,} listed ties. "
            "Keep one school or firm, and remove the rows and columns that you do not need."
        )


def without_declared_codes(sheet: Sheet) -> Sheet:
    """With NA for what SPSS declares missing: for ties, where she is not shown the codes."""
    if not any(each.missing for each in sheet.facts.values()):
        return sheet
    cells = sheet.cells.copy()
    for title, column in zip(cells[0], cells[1:].T, strict=True):
        column[np.isin(column, list(sheet.facts.get(title, ColumnFacts()).missing))] = "NA"
    return replace(sheet, cells=cells)


def sheet_of_columns(key: str, name: str, columns: Mapping[str, Any], **facts: Any) -> Sheet:
    """An exact sheet from named columns of any type."""
    rows = max(map(len, columns.values()), default=0)
    check_grid(key, rows, len(columns))
    cells = np.empty((rows + 1, len(columns)), dtype=object)
    for k, (title, values) in enumerate(columns.items()):
        codes, distinct = pd.factorize(pd.Series(values))
        cells[0, k] = title
        cells[1:, k] = np.append(as_texts(distinct), "")[codes]
    facts = {"header": True, **facts}
    return Sheet(key=key, name=name, cells=cells, lines=np.arange(rows + 1), exact=True, **facts)
