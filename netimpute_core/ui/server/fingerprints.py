"""A digest of a value, to tell whether it changed, and its size in memory."""

from __future__ import annotations

import dataclasses
import hashlib
import numbers
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from plotly.basedatatypes import BaseFigure

_CELLS_AT_ONCE = 2**18
_ROWS_WEIGHED = 500


def fingerprint(value: Any) -> str:
    """Return a digest that is equal for equal contents, whether typed, computed or read from a file."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)
        digest.update(b"\0")
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[str | bytes | memoryview]:
    if isinstance(value, pd.DataFrame):
        yield from _pieces([value.index, value.columns, value.to_numpy()])
    elif (
        isinstance(value, pd.Series)
        and value.dtype.kind in "iuf"
        and not (value.abs() > 2**53).any()
    ):
        yield from _pieces(value.to_numpy(np.float64, na_value=np.nan))
    elif isinstance(value, pd.Series | pd.Index):
        cells = zip(value.tolist(), value.isna().tolist(), strict=True)
        yield repr([None if is_gap else str(cell) for cell, is_gap in cells])
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield f"{value.dtype}{value.shape}"
        flat = value.ravel()
        for start in range(0, len(flat), _CELLS_AT_ONCE):
            some = flat[start : start + _CELLS_AT_ONCE]
            yield np.where(some == some, some, np.nan).data  # NaN has many bit patterns
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, each.name) for each in dataclasses.fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple | np.ndarray | set | frozenset):
        yield f"[{len(value)}"
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        if all(isinstance(each, str) for each in items):  # such as everybody's id
            yield repr([*map(str, items)])
        else:
            for each in items:
                yield from _pieces(each)
    elif isinstance(value, bytes):
        yield hashlib.sha256(value).digest()
    elif isinstance(value, numbers.Real):
        yield repr(float(value))
    else:
        yield repr(str(value) if isinstance(value, str) else value)


def bytes_held(value: Any, seen: dict[int, Any] | None = None) -> int:
    """Roughly the memory that `value` keeps alive. What it holds twice counts once."""
    seen = {} if seen is None else seen
    if id(value) in seen:
        return 0
    seen[id(value)] = value
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame | pd.Series):
        return _bytes_of_table(value)
    if isinstance(value, BaseFigure):
        return bytes_held(value.to_dict(), seen)
    if dataclasses.is_dataclass(value):
        return sum(bytes_held(getattr(value, f.name), seen) for f in dataclasses.fields(value))
    if isinstance(value, Mapping):
        return sum(bytes_held(each, seen) for each in value.values())
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], str | numbers.Number) and len(value) > 1000:
            return len(value) * (8 + sys.getsizeof(value[0]))
        return sum(bytes_held(each, seen) for each in value)
    return sys.getsizeof(value)


def _bytes_of_table(table: pd.DataFrame | pd.Series) -> int:
    """Judge a long table by some of its rows: texts are weighed one by one, which takes seconds."""
    some = table.iloc[:: len(table) // _ROWS_WEIGHED + 1]
    return int(np.sum(some.memory_usage(deep=True)) * len(table) / max(len(some), 1))
