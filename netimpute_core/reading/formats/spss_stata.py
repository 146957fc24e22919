"""SPSS and Stata data files, with their labels and declared missing codes."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import pandas as pd

from netimpute_core.reading.cells import cell_text
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.parts import ColumnFacts, Sheet, check_grid, sheet_of_columns

_HEADER_BYTES = 200  # a portable file names itself within these


def _kind(file: File) -> str | None:
    start = file.content[:_HEADER_BYTES]
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    old_stata = re.match(rb"[h-s][\x01\x02]\x01", start)  # the release, the byte order and the type
    if old_stata or start.startswith(b"<stata_dta>"):
        return "dta"
    return "por" if b"SPSS PORT FILE" in start else None


def _read(file: File) -> list[Sheet]:
    _, about = _load(file, metadataonly=True)
    check_grid(file.key, about.number_rows or 0, about.number_columns)
    frame, about = _load(file, **({} if _kind(file) == "por" else {"user_missing": True}))
    for name, codes in about.missing_user_values.items():  # Stata's .a to .z
        frame[name] = frame[name].mask(frame[name].isin(codes))
    facts = {name: _facts(name, frame[name], about, _kind(file) == "dta") for name in frame.columns}
    if {"_fromid", "_toid", "_nodeid", "_name"} <= set(frame.columns):
        return _nwcommands(file, frame, facts)
    return [sheet_of_columns(file.key, file.stem, frame, facts=facts)]


def _load(file: File, **options: bool) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{_kind(file)}")
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                return read(io.BytesIO(file.content), **options)
            except UnicodeDecodeError:  # older files do not say how their text is encoded
                return read(io.BytesIO(file.content), encoding="WINDOWS-1252", **options)
    except Exception as error:
        raise file.error(
            f"is cut off or damaged ({error}). Open it in SPSS or Stata, and save it again."
        ) from error


def _facts(name: str, values: pd.Series, about: Any, is_stata: bool) -> ColumnFacts:
    """Codes are categories if every one has a label, unless the file calls them a scale."""
    seen = set(values.dropna().unique())
    ranges = about.missing_ranges.get(name, ())
    missing = {value for value in seen if any(r["lo"] <= value <= r["hi"] for r in ranges)}
    labels = about.variable_value_labels.get(name, {})
    labels = {code: x for code, x in labels.items() if not (is_stata and isinstance(code, str))}
    is_scale = about.variable_measure.get(name) in ("scale", "ordinal")
    categorical = bool(labels) and seen - missing <= set(labels) and not is_scale
    wording = about.column_names_to_labels.get(name) or ""
    return ColumnFacts(wording, labels, frozenset(map(cell_text, missing)), categorical)


def _nwcommands(file: File, frame: pd.DataFrame, facts: dict[str, ColumnFacts]) -> list[Sheet]:
    """Stata's nwcommands keeps an edge list and the people's table side by side in one file."""
    networks = [f"_{name}" for name in frame["_name"].dropna() if f"_{name}" in frame]
    people = frame[frame["_nodeid"].notna()]
    traits = ["_nodeid", *(name for name in frame.columns if not name.startswith("_"))]
    ties = frame[["_fromid", "_toid", *dict.fromkeys(networks)]]
    directions = set(frame.get("_directed", pd.Series()).dropna()) - {""}
    directed = True if directions == {"true"} else None
    return [
        sheet_of_columns(f"{file.key}: people", file.stem, people[traits], facts=facts),
        sheet_of_columns(f"{file.key}: ties", file.stem, ties, directed=directed),
    ]


FORMAT = Format(
    "SPSS and Stata",
    "Data files (.sav, .zsav, .por, .dta), with their labels and declared missing codes.",
    lambda file: _kind(file) is not None,
    _read,
)
