"""Tables, their labels and their cells as JSON that gives back the same values and types."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.project.archive import ArchiveReader, ArchiveWriter, require

_NULLABLE = {
    "boolean",
    *(f"Float{bits}" for bits in (32, 64)),
    *(f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)),
}
_TAGGED: dict[str, Callable[[Any], Any]] = {
    "NA": lambda _: pd.NA,
    "NaT": lambda _: pd.NaT,
    "float": float,
    "timestamp": pd.Timestamp,
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": lambda parts: datetime.timedelta(*parts),
    "decimal": Decimal,
    "tuple": lambda items: tuple(map(cell_from_json, items)),
    "list": lambda items: list(map(cell_from_json, items)),
}


def cell_to_json(value: Any) -> Any:
    """Convert a cell to a JSON value or to `[tag, content]`. A type without a tag becomes text."""
    if value is None or isinstance(value, str):
        return value
    if value is pd.NA or value is pd.NaT:
        return ["NA" if value is pd.NA else "NaT", None]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else ["float", str(value)]
    for kind, tag in (
        (pd.Timestamp, "timestamp"),
        (datetime.datetime, "datetime"),
        (datetime.date, "date"),
        (datetime.time, "time"),
    ):
        if isinstance(value, kind):
            return [tag, value.isoformat()]
    if isinstance(value, datetime.timedelta):
        return ["duration", [value.days, value.seconds, value.microseconds]]
    if isinstance(value, Decimal):
        return ["decimal", str(value)]
    if isinstance(value, tuple | list):
        return ["tuple" if isinstance(value, tuple) else "list", list(map(cell_to_json, value))]
    return str(value)


def cell_from_json(stored: Any) -> Any:
    require(not isinstance(stored, dict), "an unknown kind of cell")
    if not isinstance(stored, list):
        return stored
    tag, content = stored
    return _TAGGED[tag](content)


def table_to_json(table: pd.DataFrame, writer: ArchiveWriter) -> dict[str, Any]:
    return {
        "index": index_to_json(table.index, writer),
        "columns": index_to_json(table.columns, writer),
        "values": [_values_to_json(column, writer) for _, column in table.items()],
    }


def table_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> pd.DataFrame:
    index = index_from_json(stored["index"], reader)
    columns = [_values_from_json(each, reader) for each in stored["values"]]
    require(all(len(column) == len(index) for column in columns), "columns of different lengths")
    table = pd.DataFrame(dict(enumerate(columns)), index=pd.RangeIndex(len(index)))
    table.index, table.columns = index, index_from_json(stored["columns"], reader)
    return table


def index_to_json(index: pd.Index, writer: ArchiveWriter) -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(k) for k in range(index.nlevels)]
        return {"levels": [index_to_json(level, writer) for level in levels]}
    name = cell_to_json(index.name)
    if isinstance(index, pd.RangeIndex):
        return {"name": name, "range": [index.start, index.stop, index.step]}
    return {"name": name, "values": _values_to_json(index.to_series(), writer)}


def index_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> pd.Index:
    if "levels" in stored:
        levels = [index_from_json(level, reader) for level in stored["levels"]]
        return pd.MultiIndex.from_arrays(levels)
    name = cell_from_json(stored["name"])
    if "range" in stored:
        numbered = range(*stored["range"])
        require(len(numbered) <= 1_000_000, "too many labels")
        return pd.RangeIndex(numbered, name=name)
    values = _values_from_json(stored["values"], reader)
    return pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False)


def _values_to_json(series: pd.Series, writer: ArchiveWriter) -> dict[str, Any]:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return {
            "type": "category",
            "categories": index_to_json(dtype.categories, writer),
            "ordered": bool(dtype.ordered),
            "codes": series.cat.codes.tolist(),
        }
    if isinstance(dtype, pd.DatetimeTZDtype):
        in_utc = writer.add_array(series.dt.tz_convert(None).to_numpy())
        return {"type": "zoned", "zone": str(dtype.tz), "array": in_utc}
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM":
        return {"type": "array", "array": writer.add_array(series.to_numpy())}
    if isinstance(dtype, pd.StringDtype) or str(dtype) in _NULLABLE:
        cells = series.to_numpy(dtype=object, na_value=None)
        return {"type": str(dtype), "cells": list(map(cell_to_json, cells))}
    return {"type": "object", "cells": list(map(cell_to_json, series))}


def _values_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> pd.Series:
    kind = stored["type"]
    if kind == "category":
        categories = index_from_json(stored["categories"], reader)
        return pd.Series(pd.Categorical.from_codes(stored["codes"], categories, stored["ordered"]))
    if kind in ("array", "zoned"):
        series = pd.Series(reader.array(stored["array"]), copy=True)
        return (
            series.dt.tz_localize("UTC").dt.tz_convert(stored["zone"])
            if kind == "zoned"
            else series
        )
    require(kind in {"object", "str", "string", *_NULLABLE}, "an unknown type of column")
    cells = np.fromiter(map(cell_from_json, stored["cells"]), object, len(stored["cells"]))
    series = pd.Series(cells, dtype=object)
    # Before pandas 3, converting to "str" would turn a gap into the word "None".
    return series.astype(kind).where(series.notna()) if kind == "str" else series.astype(kind)
