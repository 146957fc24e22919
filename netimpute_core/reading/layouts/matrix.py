"""Recognising a matrix in a grid of cells, and reading its ties."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.cells import YES_NO, Texts, is_gap, is_number, parse_number
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK
from netimpute_core.reading.layouts.decimals import own_mark
from netimpute_core.reading.layouts.headings import TOTALS, is_heading
from netimpute_core.reading.layouts.margins import with_empty_rows
from netimpute_core.reading.parts import Sheet, Square, check_people
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import canonical, counts_up, folded, match_labels, repeated

_MADE_UP_PREFIX = re.compile(r"(x|v|id|n|node|actor|p|var)[._ ]?\d+", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """A matrix's cells, and its labels where it has any."""

    cells: Texts
    rows: list[str] | None = None
    columns: list[str] | None = None


def find_matrix(sheet: Sheet, known: Set[str], insist: bool) -> Grid | None:
    """`insist` takes any grid of a square's shape, as the user says that it is a matrix."""
    cells = sheet.cells
    if cells.shape[1] < 2 or len(cells) > 3 * cells.shape[1] + 3:
        return None
    if (grid := _labelled(cells, insist)) is not None:
        return grid
    height, width = cells.shape
    first_row, first_column = list(cells[0]), list(cells[:, 0])
    if are_labels(first_row) and (insist or not is_heading(first_row)):
        body = cells[1:] if height == width + 1 else with_empty_rows(sheet, 1, width)
        named = sum(folded(label) in known for label in first_row) > width / 2
        made_up = width > 5 and all(map(_MADE_UP_PREFIX.fullmatch, first_row))
        if (
            body is not None
            and _is_numeric(body)
            and (insist or named or made_up or _is_hollow(body))
        ):
            return Grid(body, first_row, first_row)
    has_row_labels = width == height + 1 and not sheet.header and are_labels(first_column)
    if has_row_labels and _is_numeric(cells[:1, 1:]) and (insist or _is_hollow(cells[:, 1:])):
        return Grid(cells[:, 1:], first_column, first_column)
    body = cells if height == width else with_empty_rows(sheet, 0, width)
    if body is not None and not sheet.header and _is_numeric(body[:1]) and _is_numeric(body):
        ragged_list = not _is_hollow(body) and (body == "").any() and not (body == "0").any()
        if insist or _is_hollow(body) or (not ragged_list and (width > 4 or (body == "0").any())):
            return Grid(body)
    return None


def _labelled(cells: Texts, insist: bool) -> Grid | None:
    """Rows and columns that name the same people, or mostly so."""
    if len(cells) < 2:
        return None
    used = np.flatnonzero([bool(title) or any(cells[:, k]) for k, title in enumerate(cells[0])])
    used = np.array([k for k in used if k and not TOTALS.fullmatch(cells[0, k])], dtype=np.int64)
    rows, columns = list(cells[1:, 0]), list(cells[0, used])
    if not columns or (is_number(cells[0, 0]) and not (len(rows) > 3 and counts_up(columns))):
        return None
    if len(set(columns)) < 0.75 * len(columns) or len(set(rows)) < 0.75 * len(rows):
        return None
    body, columns = cells[1:, used], _spelt_as(rows, columns)
    found = match_labels(columns, list(dict.fromkeys(rows)))
    matched = int((found >= 0).sum())
    few_answered = matched == len(rows) > 3 and _is_hollow(body[found[found >= 0]][:, found >= 0])
    enough = few_answered or matched >= max(2, 0.5 * len(columns), 0.3 * len(rows))
    if not enough or not (insist or _is_numeric(body)):
        return None
    if insist:
        return Grid(body, rows, columns)
    by_prefix = not {folded(each) for each in columns} & {folded(each) for each in rows}
    if by_prefix and not _numbers_mean_people(body, columns, found):
        return None
    strays = [label for label, place in zip(columns, found, strict=True) if place < 0]
    inside_table = strays and matched == len(rows)
    if inside_table and _are_variables(body[:, found < 0], body[:, found >= 0], strays, rows):
        return None
    return Grid(body, rows, columns)


def _spelt_as(rows: list[str], columns: list[str]) -> list[str]:
    """R makes `Ann.Berg` of a column called Ann Berg."""
    dotted = {re.sub(r"\W", ".", each): each for each in rows}
    return [dotted.get(each, each) for each in columns] if len(dotted) == len(rows) else columns


def _numbers_mean_people(body: Texts, columns: list[str], found: IntArray) -> bool:
    """The column `X1` is person 1, but `friend1` and `item1` usually are not."""
    own = body[found[found >= 0], np.flatnonzero(found >= 0)]
    made_up = all(_MADE_UP_PREFIX.fullmatch(each) or is_number(each) for each in columns)
    hollow = np.mean([is_gap(cell, True) or cell == "0" for cell in own]) > (
        0.7 if made_up else 0.95
    )
    if len(own) < 0.8 * len(body):
        return False
    return bool((made_up and len(own) > 8) or (hollow and (made_up or (body == "0").any())))


def _are_variables(extra: Texts, ties: Texts, titles: list[str], people: list[str]) -> bool:
    """Whether columns without a row hold something else than ties, as `age` would."""
    if (
        all(map(is_number, people))
        and not any(map(is_number, titles))
        and not any(map(_MADE_UP_PREFIX.fullmatch, titles))
    ):
        return True
    usual = {*pd.unique(ties.ravel()), "", "0", "1"}
    return any(np.mean([cell not in usual for cell in column]) > 0.5 for column in extra.T)


def are_labels(cells: list[str]) -> bool:
    if not all(cells) or len(set(cells)) < len(cells):
        return False
    return (
        all(re.fullmatch(r"[1-9]\d*", cell) for cell in cells)
        or (counts_up(cells) and len(cells) > 2)
        or not any(is_number(cell) or is_gap(cell) for cell in cells)
    )


def _is_numeric(cells: Texts) -> bool:
    """Nearly all cells are what a matrix holds. The few others are reported when it is read."""
    sample = cells[:60, :60]
    words = sum(
        not (is_number(c) or is_gap(c, True) or c.lower() in YES_NO) for c in sample.ravel()
    )
    return bool(words <= 0.25 * sample.size)


def _is_hollow(cells: Texts) -> bool:
    """People do not name themselves, so most of the diagonal is 0, a gap or one code."""
    diagonal = list(np.diagonal(cells))
    empty = [is_gap(cell, True) or parse_number(cell) == 0 for cell in diagonal]
    return bool(np.mean(empty) > 0.7) or (len(diagonal) > 4 and len(set(diagonal)) == 1)


def read_matrix(sheet: Sheet, grid: Grid, inquiry: Inquiry, name: str | None = None) -> Square:
    name = name or sheet.name
    check_people(sheet.key, max(grid.cells.shape))
    grid = _without_sums(grid, sheet.key, inquiry)
    values, blank = tie_values(sheet, grid.cells, name, inquiry, grid)
    if mark := _mark_for_no_tie(grid.cells, values, blank, _declared_codes(name, inquiry)):
        blank = grid.cells == mark
    labels, rowless, columnless = None, None, None
    if grid.rows is not None and grid.columns is not None:
        labels, values, blank, rowless, columnless = _square_up(
            sheet, grid.rows, grid.columns, values, blank
        )
    np.fill_diagonal(blank, False)
    half = _unused_half(values, blank)
    _check_lengths(sheet, half is not None or not (values == 0).any())
    if half is not None:
        blank &= ~half
        inquiry.note(f"'{sheet.key}' gives one triangle of a matrix, so '{name}' is undirected.")
    _settle_blanks(sheet.key, values, blank, half is not None, mark, inquiry)
    if half is not None:
        values = np.where(half, values.T, values)
    return Square(
        key=sheet.key,
        name=name,
        size=len(values),
        labels=labels,
        values=values,
        directed=False if half is not None else None,
        rowless=rowless,
        columnless=columnless,
    )


def _without_sums(grid: Grid, key: str, inquiry: Inquiry) -> Grid:
    """A last row or column that adds up the others is nobody, whatever it is called."""
    height, width = grid.cells.shape
    rows, columns = height - _ends_in_sums(grid.cells), width - _ends_in_sums(grid.cells.T)
    if (rows, columns) == (height, width) or (grid.rows is None and rows != columns):
        return grid
    inquiry.note(f"'{key}': the sums at the edge of the matrix are passed over.")
    return Grid(
        grid.cells[:rows, :columns],
        grid.rows and grid.rows[:rows],
        grid.columns and grid.columns[:columns],
    )


def _ends_in_sums(cells: Texts) -> bool:
    numbers = np.vectorize(parse_number, otypes=[float])(cells[:, : min(40, cells.shape[1] - 1)])
    last = numbers[-1]
    return bool((last > 1).sum() > 2 and np.allclose(np.nansum(numbers[:-1], axis=0), last))


def _mark_for_no_tie(cells: Texts, values: FloatArray, blank: BoolArray, codes: Set[str]) -> str:
    """A dash, a dot or NA that fills the answered rows of a matrix without zeros, or else ''."""
    answered = (np.abs(values) > 0).any(axis=1)
    if not 5 <= len(values) >= max((values == 0).sum(), blank[answered].sum()):
        return ""
    gaps = pd.Series(cells[answered][np.isnan(values[answered])]).value_counts()
    many = len(gaps) and gaps.iloc[0] > answered.sum() * (1 + 0.4 * len(values))
    return str(gaps.index[0]) if many and gaps.index[0].casefold() not in codes else ""


def _declared_codes(name: str, inquiry: Inquiry) -> set[str]:
    return {
        code.casefold()
        for key in (name, EVERY_NETWORK, EVERY)
        for code in inquiry.said("missing_codes", key) or ()
    }


def tie_values(
    sheet: Sheet, cells: Texts, name: str, inquiry: Inquiry, grid: Grid | None = None
) -> tuple[FloatArray, BoolArray]:
    """The numbers, with NaN for gaps, and which cells are simply empty."""
    declared = _declared_codes(name, inquiry)
    codes, distinct = pd.factorize(cells.ravel())
    codes = codes.reshape(cells.shape)
    mark = own_mark(distinct, name, sheet, inquiry)
    numbers = np.array([parse_number(text, mark) for text in distinct], dtype=np.float64)
    for k in np.flatnonzero(np.isnan(numbers)):
        text = distinct[k]
        if is_gap(text, among_numbers=True) or text.casefold() in declared:
            continue
        numbers[k] = YES_NO.get(text.lower(), np.nan)
        places = np.argwhere(codes == k)
        if grid is not None and all(_is_own(grid, i, j) for i, j in places):
            numbers[k] = np.nan
        elif np.isnan(numbers[k]):
            where = _place(
                sheet, grid, *next(p for p in places if grid is None or not _is_own(grid, *p))
            )
            raise NetimputeError(
                f"'{sheet.key}' has '{text[:40]}' {where}, where a tie's value should be. Correct "
                f"it, or name it as a missing code (--missing-codes)."
            )
    return numbers[codes], (distinct == "")[codes]


def _is_own(grid: Grid, row: int, column: int) -> bool:
    same = grid.rows and grid.columns and folded(grid.rows[row]) == folded(grid.columns[column])
    return bool(
        same
        or (
            row == column
            and (not grid.rows or not grid.columns or grid.rows[row] not in grid.columns)
        )
    )


def _place(sheet: Sheet, grid: Grid | None, row: int, column: int = 0) -> str:
    if grid is None:
        return "among its ties"
    if grid.rows and grid.columns:
        return f"in the row of '{grid.rows[row]}' and the column of '{grid.columns[column]}'"
    return f"in row {row + 1}, column {column + 1}"


def _square_up(
    sheet: Sheet, rows: list[str], columns: list[str], values: FloatArray, blank: BoolArray
) -> tuple[Sequence[str], FloatArray, BoolArray, BoolArray | None, BoolArray | None]:
    """The columns in the order of the rows. Whoever has only one of the two gets the other."""
    for side, labels in (("row", rows), ("column", columns)):
        if not all(labels):
            raise NetimputeError(
                f"The matrix in '{sheet.key}' has no label for {side} {labels.index('') + 1}. "
                f"Label it, or remove the {side}."
            )
        if twice := repeated(labels):
            both = [str(k + 1) for k, label in enumerate(labels) if canonical(label) == twice[0]]
            raise NetimputeError(
                f"The matrix in '{sheet.key}' has the id {listing(twice)} twice, as {side}s "
                f"{' and '.join(both)}. Give each person one {side}."
            )
    places = match_labels(columns, rows)
    extra = np.flatnonzero(places < 0)
    places[extra] = len(rows) + np.arange(len(extra))
    if len(set(places.tolist())) < len(places):
        raise NetimputeError(f"Two columns of '{sheet.key}' name the same person. Keep one.")
    prefixed = all(map(is_number, rows)) and all(map(_MADE_UP_PREFIX.fullmatch, columns))
    people = [*rows, *(re.sub(r"^\D+", "", columns[k]) if prefixed else columns[k] for k in extra)]
    check_people(sheet.key, len(people))
    square, empty = (
        np.full((len(people),) * 2, np.nan),
        np.zeros((len(people),) * 2, dtype=np.bool_),
    )
    square[: len(rows), places], empty[: len(rows), places] = values, blank
    everyone = np.arange(len(people))
    rowless, columnless = everyone >= len(rows), ~np.isin(everyone, places)
    if rowless.any() and columnless.any():
        raise NetimputeError(
            f"The matrix in '{sheet.key}' names other people in its columns than in its rows: "
            f"{listing(np.array(people)[rowless])} only as a column, and "
            f"{listing(np.array(people)[columnless])} only as a row. Use the same ids for both."
        )
    return people, square, empty, rowless, columnless


def _unused_half(values: FloatArray, blank: BoolArray) -> BoolArray | None:
    """The triangle that holds nothing, if the other is not just the first people's answers."""
    known, size = ~np.isnan(values), len(values)
    upper = np.triu(np.ones_like(known), 1)
    for half in (upper.T, upper):
        other = known & half.T
        if size < 3 or (known & half).any() or other.any(axis=1).sum() < 2:
            continue
        ticks_only = not (values[other] == 0).any() and (blank & half.T).any()
        if other.sum() > 0.5 * half.sum() or (ticks_only and other.sum() >= 10):
            return half
    return None


def _check_lengths(sheet: Sheet, may_be_ragged: bool) -> None:
    if sheet.lengths is None or (may_be_ragged and sheet.separator != " "):
        return
    lengths, width = sheet.lengths, sheet.cells.shape[1]
    rising = (np.diff(lengths[1:]) == 1).all()
    if (short := (lengths < width) & (lengths > 1)).any() and not (may_be_ragged and rising):
        raise NetimputeError(
            f"Line {sheet.lines[short][0]} of the matrix in '{sheet.key}' has "
            f"{lengths[short][0]} cells instead of {width}. The file may be cut off. Give each row "
            "a cell for every person, with NA for what is unknown."
        )


def _settle_blanks(
    key: str, values: FloatArray, blank: BoolArray, half: bool, mark: str, inquiry: Inquiry
) -> None:
    """Beside zeros an empty cell is unknown. Without any, it may be how 'no tie' was written."""
    zeros = values == 0
    np.fill_diagonal(zeros, False)
    if not blank.any() or zeros.any():
        return
    empty_rows = blank.sum(axis=1) == len(blank) - 1
    if (blank.any(axis=1) == empty_rows).all() and len(np.unique(values[values > 0])) > 1:
        return  # everybody rated everybody, but for those who did not answer
    options = {"no-tie": "No tie.", "unknown": "Unknown, to be imputed."}
    if empty_rows.any() and not half:
        people = counted(int(empty_rows.sum()), "person", "people")
        options = {
            "by-row": f"No tie, but the {people} with an empty row did not answer.",
            **options,
        }
    finding = f"The matrix in '{key}' has {counted(int(blank.sum()), 'empty cell')} and no zeros."
    finding += f" They are written as '{mark}'." * bool(mark)
    answer = inquiry.ask("blanks", key, finding, options, next(iter(options)))
    if answer != "unknown":
        values[blank & ~empty_rows[:, None] if answer == "by-row" else blank] = 0.0
