"""Typed columns, for the formats in which a column has a single type."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.text import column_texts

Kind = Literal["number", "boolean", "date", "datetime", "text"]
SECONDS_A_DAY = 86_400
_EXACT_WHOLE_NUMBERS = 2**53
_LARGEST_NUMBER = np.float64(8.9e307)  # Stata reads larger ones as missing


def kind_of(column: pd.Series) -> Kind:
    """Return the type that holds every value of a column exactly, or else "text"."""
    if column.dtype.kind == "f":
        return "text" if (column.dropna().abs() > _LARGEST_NUMBER).any() else "number"
    known = column.dropna()
    cells = known.drop_duplicates() if column.dtype.kind in "iub" else known  # elsewhere 1 == True
    kinds = set(map(kind_of_cell, cells.tolist()))
    if kinds == {"date", "datetime"}:
        return "datetime"
    if not kinds:
        return "number"
    return kinds.pop() if len(kinds) == 1 else "text"


def kind_of_cell(value: object) -> Kind:
    if isinstance(value, str):
        return "text"
    if isinstance(value, (float, np.floating)):
        return "number" if abs(float(value)) <= _LARGEST_NUMBER else "text"
    if isinstance(value, (bool, np.bool_)):
        return "boolean"
    if isinstance(value, (int, np.integer)):
        return "number" if abs(int(value)) <= _EXACT_WHOLE_NUMBERS else "text"
    if not isinstance(value, datetime.date) or not 1901 <= value.year <= 2200:
        return "text"
    if not isinstance(value, datetime.datetime):
        return "date"
    if value.tzinfo is not None or value.microsecond:
        return "text"
    return "date" if value.time() == datetime.time() else "datetime"


def column_kinds(source: Imputations) -> dict[str, Kind]:
    """Return each column's type.

    A continuous attribute is a number even where its file held the digits as text.
    """
    kinds = {name: kind_of(column) for name, column in source.study.table.items()}
    for name, attribute in source.study.attributes.items():
        if attribute.levels is None and attribute.kind != "ordinal":
            kinds[name] = "number"
        elif source.study.table[name].isna().all():  # a measure, which only completed data have
            kinds[name] = kind_of(pd.Series(attribute.originals))
    return kinds


def typed(column: pd.Series, kind: Kind) -> pd.Series:
    """Convert a column to doubles with NaN (also booleans), timestamps with NaT, or strings with None."""
    if kind == "text":
        return pd.Series(column_texts(column), dtype=object)
    if kind in ("date", "datetime"):
        return pd.Series(pd.to_datetime(column.to_numpy(dtype=object)))
    if column.dtype == np.float64:
        return pd.Series(column.to_numpy())
    return pd.Series(column.astype(object).where(column.notna()).to_numpy().astype(np.float64))


def stacked(source: Imputations, name: str, kind: Kind) -> pd.Series:
    """One column of the original data, and below it that of each completed data set."""
    parts = [typed(source.study.table[name], kind)] * (source.fit.m + 1)
    if name in source.fit.methods:
        parts[1:] = [typed(source.column(name, number), kind) for number in source.numbers]
    return pd.concat(parts, ignore_index=True)


def ordinal_codes(source: Imputations, name: str, kind: Kind) -> dict[Any, int]:
    """Number an ordinal's levels from 1, by their typed value. Empty if its own numbers keep the order."""
    attribute = source.study.attributes.get(name)
    if attribute is None or attribute.kind != "ordinal":
        return {}
    levels = typed(pd.Series(attribute.originals, dtype=object), kind).tolist()
    if kind in ("number", "boolean") and levels == sorted(levels):
        return {}
    return {level: code for code, level in enumerate(levels, 1)}


def seconds_since(start: str, column: pd.Series) -> pd.Series:
    """Convert timestamps to seconds since `start`, the day from which a program counts its dates."""
    elapsed = column.to_numpy("datetime64[s]") - np.datetime64(start, "s")
    return pd.Series(elapsed / np.timedelta64(1, "s"))


def whole_numbers(column: pd.Series) -> bool:
    return bool((column.dropna() % 1 == 0).all())


def value_labels(source: Imputations, name: str, kind: Kind) -> Mapping[float | str, str]:
    """Return the codebook's value labels that fit a column of this type."""
    labels = source.study.codebook.value_labels.get(name, {})
    if kind == "boolean":
        return {0.0: "FALSE", 1.0: "TRUE"}
    if kind not in ("number", "text"):
        return {}
    return {key: text for key, text in labels.items() if isinstance(key, str) == (kind == "text")}
