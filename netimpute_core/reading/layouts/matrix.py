"""A matrix: a row and a column for each person."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import Texts, is_gap, is_number, is_value, parse_number
from netimpute_core.reading.directory import Directory
from netimpute_core.reading.evidence import PROOF, SIGN, STRONG, Candidate
from netimpute_core.reading.layouts.headings import is_heading
from netimpute_core.reading.layouts.margins import with_empty_rows
from netimpute_core.reading.layouts.tie_words import likely_meaning, tie_values
from netimpute_core.reading.parts import Marks, Part, Sheet, Ties, check_people, matrix_ties
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import (
    ENOUGH,
    HALF,
    HANDFUL,
    MANY,
    MOST,
    NEARLY_ALL,
    SAMPLE,
    SOME,
    share,
)
from netimpute_core.study.labels import canonical, counts_up, folded, repeated

_CORNER = 60  # rows and columns that show what a matrix holds
Labels = list[str] | None


@dataclass(frozen=True, eq=False)
class Grid:
    """A matrix's cells, and its labels where it has any."""

    cells: Texts
    rows: Labels = None
    columns: Labels = None


def weigh_matrix(sheet: Sheet, known: Set[str]) -> Candidate | None:
    """The likeliest way to read a sheet as a matrix. `known` are the people of the other files."""
    height, width = sheet.cells.shape
    if width < 2 or width + 1 < SOME * height:
        return None
    found = [*_labelled_twice(sheet.cells), *_square(sheet, known)]
    for each in found:
        worded = share(not is_value(cell) for cell in each.value.cells[:_CORNER, :_CORNER].ravel())
        each.weigh((worded > SOME, -2 * PROOF, "many cells are words"))
    return max(found, key=lambda each: each.score, default=None)


def _matrix(cells: Texts, rows: Labels = None, columns: Labels = None) -> Candidate:
    return Candidate("matrix", "A network, as a matrix.", Grid(cells, rows, columns or rows))


def _labelled_twice(cells: Texts) -> Iterator[Candidate]:
    """Rows and columns that name the same people, or mostly so."""
    used = [k for k, title in enumerate(cells[0]) if k and (title or any(cells[:, k]))]
    used = [k for k in used if not words.TOTALS.fullmatch(cells[0, k])]
    rows, columns = list(cells[1:, 0]), list(cells[0, used])
    if not rows or not columns or min(len(set(x)) / len(x) for x in (rows, columns)) < MOST:
        return
    if is_number(cells[0, 0]) and not (len(cells) >= ENOUGH and counts_up(columns)):
        return
    dotted = {re.sub(r"\W", ".", each): each for each in rows}  # R makes Ann.Berg of Ann Berg
    columns = [dotted.get(each, each) for each in columns] if len(dotted) == len(rows) else columns
    body, found = cells[1:, used], Directory(list(dict.fromkeys(rows))).find(columns)
    inside = found >= 0
    matched, own = int(inside.sum()), body[found[inside], np.flatnonzero(inside)]
    few_answered = matched == len(rows) >= HANDFUL and _is_hollow(own)
    if not few_answered and matched < max(2, HALF * len(columns), SOME * len(rows)):
        return
    alike = bool(set(map(folded, columns)) & set(map(folded, rows)))
    made_up = all(map(words.NUMBERED_PERSON.fullmatch, columns))
    hollow = _is_hollow(own, NEARLY_ALL) and (body == "0").any()
    hollow = hollow or (made_up and (_is_hollow(own) or matched > ENOUGH))
    extra = [label for label, place in zip(columns, found, strict=True) if place < 0]
    usual = {*pd.unique(body[:, inside].ravel()), "", "0", "1"} if extra else set()
    numbered = any(is_number(each) or words.NUMBERED_PERSON.fullmatch(each) for each in extra)
    unusual = any(share(x not in usual for x in column) > HALF for column in body[:, ~inside].T)
    worded = all(map(is_number, rows)) and not numbered
    variables = extra and matched == len(rows) and (worded or unusual)
    by_number = hollow and matched > MOST * len(rows)
    yield _matrix(body, rows, columns).weigh(
        (alike, 2 * PROOF, f"{matched} people have both a row and a column"),
        (not alike and by_number, 2 * PROOF, "the columns are numbered like the rows"),
        (variables, -2 * PROOF, f"{listing(extra, 3)} holds something else than ties"),
    )


def _square(sheet: Sheet, known: Set[str]) -> Iterator[Candidate]:
    """As many rows as columns, with labels on one side or on none."""
    cells, (height, width) = sheet.cells, sheet.cells.shape
    top, side, found = list(cells[0]), list(cells[:, 0]), []
    if are_labels(top) and (body := with_empty_rows(sheet, 1, width)) is not None:
        made_up = width > ENOUGH and all(map(words.NUMBERED_PERSON.fullmatch, top))
        named = share(folded(label) in known for label in top) > HALF
        found.append(each := _matrix(body, top))
        each.weigh((named or made_up, STRONG, "the columns are called like people"))
        each.weigh((is_heading(top), -PROOF, "the first row is the heading of a table"))
    bare = not sheet.header and share(map(is_value, top[1:])) > MOST
    if bare and width == height + 1 and are_labels(side):
        found.append(_matrix(cells[:, 1:], side))
    bare = bare and share(map(is_value, top)) > MOST
    if bare and (body := with_empty_rows(sheet, 0, width)) is not None:
        zeros = (body == "0").any()
        full = zeros or (width >= ENOUGH and (body != "").all())
        found.append(_matrix(body).weigh((full, STRONG, "it is all numbers, without names")))
    for each in found:
        yield each.weigh(
            (True, SIGN, "it has as many rows as columns"),
            (_is_hollow(np.diagonal(each.value.cells)), PROOF, "nobody names herself"),
        )


def are_labels(cells: list[str]) -> bool:
    if not all(cells) or len(set(cells)) < len(cells):
        return False
    numbers = all(re.fullmatch(r"[1-9]\d*", cell) for cell in cells)
    numbers = numbers or (counts_up(cells) and len(cells) > 2)
    return numbers or not any(is_number(cell) or is_gap(cell) for cell in cells)


def _is_hollow(own: Texts, level: float = MOST) -> bool:
    """People do not name themselves, so most of the diagonal is 0, a gap or one code."""
    empty = share(is_gap(cell, True) or parse_number(cell) == 0 for cell in own)
    return empty > level or (level == MOST and len(own) >= ENOUGH and len(set(own)) == 1)


def read_matrix(sheet: Sheet, grid: Grid, inquiry: Inquiry) -> Ties:
    key, name = sheet.key, sheet.name
    grid = _without_sums(grid, key, inquiry)
    check_people(key, max(grid.cells.shape), square=True)
    labels, places = _people(key, grid)
    own = np.arange(len(grid.cells))[:, None] == places
    cells = grid.cells.copy()
    cells[own] = [cell if is_number(cell) else "" for cell in cells[own]]
    _check_words(key, replace(grid, cells=cells), inquiry.declared_codes(name))
    values = tie_values(sheet, cells, name, inquiry)
    below = np.arange(len(cells))[:, None] > places
    half = _unused_half(values, cells == "", below, ~below & ~own)
    _check_lengths(sheet, bool(half.any()) or 0 not in values)
    unasked, size = own | half, len(labels or cells)
    settle_blanks(sheet, cells, values, unasked, inquiry, answered=half.any())
    square = np.zeros((size, size))
    square[: len(cells), places] = values
    if half.any():
        inquiry.note(f"'{key}' gives one triangle of a matrix, so '{name}' is undirected.")
        square = square + square.T - np.diag(np.diagonal(square))
    if len(cells) <= SAMPLE:  # a larger matrix's text is not worth its memory
        inquiry.describe(key, rows=pd.DataFrame(grid.cells, grid.rows, grid.columns, dtype=object))
    rowless, columnless = np.arange(size) >= len(cells), ~np.isin(np.arange(size), places)
    ties = matrix_ties(key, name, square, labels=labels, rowless=rowless, columnless=columnless)
    return replace(ties, directed=False if half.any() else None, has_zeros=0 in values[~unasked])


def _without_sums(grid: Grid, key: str, inquiry: Inquiry) -> Grid:
    """A last row or column that adds up the others is nobody, whatever it is called."""

    def ends_in_sums(cells: Texts) -> bool:
        numbers = np.vectorize(parse_number, otypes=[float])(cells[:, :-1][:, :_CORNER])
        sums = np.nansum(numbers[:-1], axis=0)
        return bool((numbers[-1] > 1).sum() > 2 and np.allclose(sums, numbers[-1]))

    height, width = grid.cells.shape
    rows, columns = height - ends_in_sums(grid.cells), width - ends_in_sums(grid.cells.T)
    if (rows, columns) == (height, width) or (grid.rows is None and rows != columns):
        return grid
    inquiry.note(f"'{key}': the sums at the edge of the matrix are passed over.")
    labels = grid.rows and grid.rows[:rows], grid.columns and grid.columns[:columns]
    return Grid(grid.cells[:rows, :columns], *labels)


def _people(key: str, grid: Grid) -> tuple[list[str] | None, IntArray]:
    """Those with a row, then those with only a column, and the place of each column among them."""
    rows, columns = grid.rows, grid.columns
    if rows is None or columns is None:
        return None, np.arange(len(grid.cells))
    for side, labels in (("row", rows), ("column", columns)):
        if not all(labels):
            raise NetimputeError(
                f"The matrix in '{key}' has no label for {side} {labels.index('') + 1}. "
                f"Label it, or remove the {side}."
            )
        if twice := repeated(labels):
            both = [str(k + 1) for k, label in enumerate(labels) if canonical(label) == twice[0]]
            raise NetimputeError(
                f"The matrix in '{key}' has the id {listing(twice)} twice, as {side}s "
                f"{' and '.join(both)}. Give each person one {side}."
            )
    places = Directory(rows).find(columns)
    extra = [columns[k] for k in np.flatnonzero(places < 0)]
    places[places < 0] = len(rows) + np.arange(len(extra))
    if len(set(places.tolist())) < len(places):
        raise NetimputeError(f"Two columns of '{key}' name the same person. Keep one.")
    if extra and len(lacking := np.delete(rows, places[places < len(rows)])):
        raise NetimputeError(
            f"The matrix in '{key}' names other people in its columns than in its rows: "
            f"{listing(extra)} only as a column, and {listing(lacking)} only as a row. "
            "Use the same ids for both."
        )
    prefixed = all(map(is_number, rows)) and all(map(words.NUMBERED_PERSON.fullmatch, columns))
    return [*rows, *(re.sub(r"^\D+", "", each) if prefixed else each for each in extra)], places


def _check_words(key: str, grid: Grid, declared: Set[str]) -> None:
    """A word among a matrix's numbers is a slip, unless it says that there is no answer."""
    for text in pd.unique(grid.cells.ravel()):
        if not (is_value(text) or text.casefold() in declared or likely_meaning(text) == "unknown"):
            i, j = np.argwhere(grid.cells == text)[0]
            where = f"row {i + 1}, column {j + 1}"
            if grid.rows and grid.columns:
                where = f"the row of '{grid.rows[i]}' and the column of '{grid.columns[j]}'"
            raise NetimputeError(
                f"'{key}' has '{text[:40]}' in {where}, where a tie's value should be. Correct "
                "it, or name it as a missing code (--missing-codes)."
            )


def _unused_half(values: FloatArray, blank: BoolArray, *halves: BoolArray) -> Marks:
    """The triangle that holds nothing, if the other is not just the first people's answers."""
    known = ~np.isnan(values)
    for half, other in (halves, halves[::-1]) if len(values) == values.shape[1] > 2 else ():
        given = known & other
        if (known & half).any() or given.any(axis=1).sum() < 2:
            continue
        ticks_only = not (values[given] == 0).any() and (blank & other).any()
        if given.sum() > HALF * half.sum() or (ticks_only and given.sum() >= MANY):
            return half
    return np.False_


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


def settle_blanks(
    part: Part, cells: Texts, values: FloatArray, unasked: Marks, inquiry: Inquiry, answered: Marks
) -> None:
    """Beside zeros an empty cell is unknown. Without any, it may be how 'no tie' was written.

    So may a dash or a dot that fills the rows. The rows that were `answered` may be empty.
    """
    values[unasked & np.isnan(values)] = 0.0
    key, gaps, declared = part.key, np.isnan(values), inquiry.declared_codes(part.name)
    if not gaps.any() or (values[~unasked] == 0).any():
        return
    spoke = ((np.abs(values) > 0) & ~unasked).any(axis=1)
    marks = pd.Series(cells[spoke][gaps[spoke]]).value_counts()
    fills = len(values) >= ENOUGH and marks.max() > SOME * cells[spoke].size
    mark = marks.index[0] if fills and marks.index[0].casefold() not in declared else ""
    blank = gaps & (cells == mark)
    empty = (blank | unasked).all(axis=1) & blank.any(axis=1) & ~answered
    rated = len(np.unique(values[np.abs(values) > 0])) > 1
    if not blank.any() or (rated and (blank.any(axis=1) == empty).all()):
        return  # everybody rated everybody, but for those who did not answer
    options = {"no-tie": "No tie.", "unknown": "Unknown, to be imputed."}
    if empty.any():
        people = counted(int(empty.sum()), "person", "people")
        by_row = f"No tie, but the {people} with an empty row did not answer."
        options = {"by-row": by_row, **options}
    finding = f"The matrix in '{key}' has {counted(int(blank.sum()), 'empty cell')} and no zeros."
    finding += f" They are written as '{mark}'." * bool(mark)
    answer = inquiry.ask("blanks", key, finding, options, next(iter(options)))
    if answer != "unknown":
        values[blank & ~empty[:, None] if answer == "by-row" else blank] = 0.0
