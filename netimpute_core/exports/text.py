"""Cells as text: exact numbers, CSV quoting, and the guard against spreadsheet formulas."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import listing
from netimpute_core.study.labels import as_text

_FORMULA = re.compile(r"\s*[=+\-@].*[^\W_]", re.DOTALL)
_NUMBER = re.compile(r"\s*[+-]([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?%?\s*")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$|^$')


def cell_text(value: object) -> str:
    """Write a cell as text: 3 for 3.0, every digit of other numbers, and no time after a plain date."""
    text = as_text(value)
    return text.removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else text


def column_texts(column: pd.Series) -> list[str | None]:
    text = number_text if column.dtype == np.float64 else cell_text
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if gap else text(value) for value, gap in cells]


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() else "NA" if value != value else repr(value)


def would_run(text: str) -> bool:
    """Whether a spreadsheet takes it for a formula. `-1.5`, `-` and `++` are harmless."""
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)


def csv_cell(text: str, guard: bool) -> str:
    if guard and would_run(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def formula_warning(texts: Iterable[str]) -> str | None:
    risky = [text[:40] for text in texts if would_run(text)]
    return (
        f"A spreadsheet would run some text as a formula: {listing(risky, 3)}." if risky else None
    )


def guard_note(texts: Iterable[str], guard: bool) -> list[str]:
    if (warning := formula_warning(texts)) is None:
        return []
    if guard:
        return [
            f"{warning} In CSV files such text has an apostrophe in front, so that it stays text. "
            "You can switch that off when you download."
        ]
    return [f"{warning} It is written as it is, so do not open the CSV files in a spreadsheet."]


def matrix_rows(values: FloatArray, separator: str) -> Iterator[str]:
    """Yield each row of a matrix as text. Only non-zero cells are formatted, for speed."""
    for row in values:
        cells = ["0"] * len(row)
        places = np.flatnonzero(row)
        for place, value in zip(places.tolist(), row[places].tolist(), strict=True):
            cells[place] = number_text(value)
        yield separator.join(cells)


def matrix_csv(values: FloatArray, ids: Sequence[str], guard: bool) -> Iterator[str]:
    labels = [csv_cell(each, guard) for each in ids]
    yield f"id,{','.join(labels)}\n"
    for label, row in zip(labels, matrix_rows(values, ","), strict=True):
        yield f"{label},{row}\n"


def table_csv(table: pd.DataFrame) -> bytes:
    """Write a table as CSV, with the byte order mark that Excel needs and formulas guarded."""
    columns = ([name, *column_texts(table[name])] for name in table)
    rows = (
        ",".join(csv_cell(cell, guard=True) if cell else "" for cell in row)
        for row in zip(*columns, strict=True)
    )
    return "".join(f"{row}\n" for row in rows).encode("utf-8-sig")


def people_csv(ids: Sequence[str], guard: bool) -> Iterator[str]:
    yield "id\n"
    yield from (f"{csv_cell(each, guard)}\n" for each in ids)
