"""What a reader finds in a file: grids of cells, and networks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.reading.cells import Texts, as_texts, filled
from netimpute_core.reading.thresholds import HALF
from netimpute_core.reading.words import is_called
from netimpute_core.study.limits import MAX_BLOCK, MAX_VARIABLES, check_matrix, check_size

MAX_COLUMNS = MAX_BLOCK + MAX_VARIABLES
MAX_ROWS = 4_100_000  # every pair of 2,000 people
MAX_GRID_CELLS = (MAX_BLOCK + 20) * MAX_COLUMNS  # with room for titles and totals
Columns = tuple[str, ...]
Marks = BoolArray | np.bool_  # one for each, or one for all
_BY_CELL = ("senders", "receivers", "values")
_BY_LABEL = ("labels", "groups", "rowless", "columnless", "wrote_nobody", "coded_absent")


@dataclass(frozen=True, eq=False)
class ColumnFacts:
    """What a file declares about a column. `wording` is the question that it answers."""

    wording: str = ""
    value_labels: Mapping[float | str, str] = field(default_factory=dict)
    missing: frozenset[str] = frozenset()
    categorical: bool = False
    levels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Part:
    """`key` names the source in messages and choices. `name` is what a network would be called."""

    key: str
    name: str


@dataclass(frozen=True, eq=False)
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
    empty_lines: tuple[int, ...] = ()

    def about(self, column: str) -> ColumnFacts:
        return self.facts.get(column) or ColumnFacts()


@dataclass(frozen=True, eq=False)
class Table(Part):
    """Named columns of text, indexed by line. A survey tool filled in the `tool_columns`."""

    frame: pd.DataFrame
    sheet: Sheet
    tool_columns: frozenset[str] = frozenset()

    @cached_property
    def _columns(self) -> dict[str, Texts]:
        return dict(zip(self.frame.columns, self.frame.to_numpy(dtype=object).T, strict=True))

    @cached_property
    def answers(self) -> dict[str, list[str]]:
        """Each column's different cells, without gaps."""
        return {name: filled(pd.unique(self.column(name))) for name in self.frame.columns}

    def column(self, name: str) -> Texts:
        return self._columns[name]

    def cells(self, names: Sequence[str]) -> Texts:
        return np.array([self._columns[name] for name in names], dtype=object).T

    def wording(self, name: str) -> str:
        return self.sheet.about(name).wording

    def called(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name in self.frame if is_called(name, pattern)]

    def answered(self, name: str) -> pd.Series:
        """Which rows have no gap in a column."""
        return self.frame[name].isin(self.answers[name])

    def checked(self, names: Iterable[str]) -> tuple[str, ...]:
        """Columns that she has named, if the table has them."""
        what = f"column in '{self.key}' called"
        return tuple(check_choice(name, list(self.frame), what) for name in names)

    def only(self, rows: Any) -> Table:
        return self if rows.all() else replace(self, frame=self.frame[rows])


@dataclass(frozen=True, eq=False)
class Ties(Part):
    """A network as cells, among `labels` or else among numbered people. Other cells are 0.

    `kind` is "matrix" or "graph" if the file lists all its people, else "edges" or "nominations".
    `aliases` are other labels for the same people, and `traits` what the file says about them.
    The masks go by label: who has no row, no column, wrote "none", or has a code such as "absent"
    in place of any name. People in different `groups` could not name each other.
    """

    size: int
    senders: IntArray
    receivers: IntArray
    values: FloatArray
    labels: Sequence[str] | None = None
    kind: str = "graph"
    aliases: Sequence[Sequence[str]] = ()
    traits: Mapping[str, Texts] = field(default_factory=dict)
    directed: bool | None = None
    rowless: Marks = np.False_
    columnless: Marks = np.False_
    wrote_nobody: Marks = np.False_
    coded_absent: Marks = np.False_
    groups: Sequence[str] | None = None
    has_zeros: bool = True  # whether a matrix has any, off its diagonal
    column: str = ""  # of an edge list, with the values
    numbered: bool = False  # a bare list of numbers, in which unused ones may be people
    wave: tuple[str, str] | None = None  # what was measured, and when
    impossible: Marks = np.False_  # the cells that had such a code
    fixed: Marks = np.False_

    @property
    def is_closed(self) -> bool:
        """Whether it lists all its people, with or without ties."""
        return self.kind in ("matrix", "graph")

    def among(self, stays: BoolArray) -> Ties:
        """Without the other labels, and without the ties to them."""
        place, ties = np.cumsum(stays) - 1, only_cells(self, stays[self.receivers])
        given = {name: x for name in _BY_LABEL if np.iterable(x := getattr(self, name))}
        changed: dict[str, Any] = {name: np.asarray(each)[stays] for name, each in given.items()}
        changed |= {name: changed[name].tolist() for name in given.keys() & {"labels", "groups"}}
        changed |= {"senders": place[ties.senders], "receivers": place[ties.receivers]}
        return replace(ties, size=int(stays.sum()), **changed)

    def with_zeros(self) -> Ties:
        """A matrix with every cell of its rows and columns listed."""
        values, listed = np.zeros((self.size, self.size)), np.ones((self.size, self.size), np.bool_)
        values[self.senders, self.receivers] = self.values
        listed[self.rowless] = listed.T[self.columnless] = False
        senders, receivers = np.nonzero(listed)
        return replace(self, senders=senders, receivers=receivers, values=values[listed])


def only_cells(cells: Any, kept: BoolArray) -> Any:
    """`Ties` or `Reported` cells, without those that are not `kept`."""
    return replace(cells, **{x: getattr(cells, x)[kept] for x in _BY_CELL})


def both_ways(cells: Any, marked: Marks) -> Any:
    """`Ties` or `Reported` cells, with the `marked` ones listed again the other way round."""
    a, b, values = cells.senders, cells.receivers, cells.values
    back = marked & (a != b)
    senders, receivers = np.r_[a, b[back]], np.r_[b, a[back]]
    return replace(cells, senders=senders, receivers=receivers, values=np.r_[values, values[back]])


def matrix_ties(key: str, name: str, values: FloatArray, **about: Any) -> Ties:
    """The cells of a matrix that are not 0."""
    size, (senders, receivers) = len(values), (x.astype(np.int32) for x in np.nonzero(values))
    about = {"kind": "matrix", "has_zeros": len(senders) < size * (size - 1), **about}
    return Ties(key, name, size, senders, receivers, values[senders, receivers], **about)


def check_people(key: str, people: int, *counts: int, square: bool = False) -> None:
    """`counts` are of networks and variables. A `square` file may hold fewer people than a list."""
    try:
        (check_matrix if square else check_size)(people, *counts)
    except NetimputeError as error:
        raise NetimputeError(f"'{key}' is too large. {error}") from error


def check_grid(key: str, rows: int, columns: int, margins: int | None = None) -> None:
    """`margins` counts the columns of labels and totals, if it is known that there are no more."""
    if margins is not None and min(rows, columns) > max(MAX_BLOCK, HALF * rows):
        check_people(key, min(rows, columns - margins), square=True)
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_GRID_CELLS:
        raise NetimputeError(
            f"'{key}' is too large, with {rows:,} rows and {columns:,} columns. The limit is "
            f"{MAX_BLOCK:,} people in a matrix, {MAX_VARIABLES} variables and {MAX_ROWS:,} listed ties. "
            "Keep one school or firm, and remove the rows and columns that you do not need."
        )


def without_declared_codes(sheet: Sheet) -> Sheet:
    """With NA for what SPSS declares missing: for ties, where she is not shown the codes."""
    if not any(each.missing for each in sheet.facts.values()):
        return sheet
    cells = sheet.cells.copy()
    for title, column in zip(cells[0], cells[1:].T, strict=True):
        column[np.isin(column, list(sheet.about(title).missing))] = "NA"
    return replace(sheet, cells=cells)


def sheet_of_columns(key: str, name: str, columns: Any, **about: Any) -> Sheet:
    """An exact sheet from a data frame, or from a mapping of names to columns of any type."""
    rows = max((len(values) for _, values in columns.items()), default=0)
    check_grid(key, rows, len(columns.keys()))
    cells = np.empty((rows + 1, len(columns.keys())), dtype=object)
    for k, (title, values) in enumerate(columns.items()):
        codes, distinct = pd.factorize(pd.Series(values))
        cells[0, k], cells[1:, k] = title, np.append(as_texts(distinct), "")[codes]
    return Sheet(key, name, cells, np.arange(rows + 1), header=True, exact=True, **about)
