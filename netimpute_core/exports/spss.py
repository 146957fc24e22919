"""Attributes as SPSS's own multiple imputation saves them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import (
    column_kinds,
    ordinal_codes,
    seconds_since,
    value_labels,
    whole_numbers,
)
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules, only_letters_and_digits, renamed, shortened
from netimpute_core.exports.spss_stata import StackedTable, written_by
from netimpute_core.exports.text import cell_text

_RESERVED = re.compile(r"ALL|AND|BY|EQ|GE|GT|LE|LT|NE|NOT|OR|TO|WITH", re.IGNORECASE)
_LONGEST_VALUE_LABEL, _LONGEST_VARIABLE_LABEL = 120, 255
_LONGEST_TEXT = 32_767  # bytes


def _legal(name: str) -> str:
    name = re.sub(r"\.$", "_", only_letters_and_digits(name, "_.@#$", "_"))
    return name if name[:1].isalpha() and not _RESERVED.fullmatch(name) else f"v_{name}"


def _plan(source: Imputations) -> Export:
    source.require_short_texts(_LONGEST_TEXT, lambda text: len(text.encode()), "An SPSS variable")
    layout = StackedTable.of(source, NameRules(_legal, 64, str.casefold), "Imputation_")
    notes = [
        "attributes.sav stacks the data sets. Imputation_ is 0 for your data with their gaps and "
        f"1 to {source.fit.m} for the completed ones. In SPSS choose Data > Split File > Compare "
        "groups, with Imputation_ as the group. The analyses that can pool then do so.",
        *renamed(layout.names, "SPSS does not allow every name, and shows yours as the label"),
    ]
    kinds = column_kinds(source)
    if coded := [name for name, kind in kinds.items() if ordinal_codes(source, name, kind)]:
        notes.append(
            f"To keep their order, the categories of {listing(coded, 500)} are numbered from 1, with "
            "your answers as the value labels."
        )
    return Export([File("attributes.sav", lambda: _write(layout))], notes)


def _write(layout: StackedTable) -> Iterator[bytes]:
    import pyreadstat

    source, kinds = layout.source, column_kinds(layout.source)
    columns = layout.columns(kinds)
    labels: dict[str, dict] = {layout.counter: {0: "Original data"}}
    formats, blank_is_missing = {layout.counter: "F8.0"}, {}
    measures = dict.fromkeys(columns, "nominal")
    for name, legal in layout.names.items():
        kind, column = kinds[name], columns[legal]
        known = value_labels(source, name, kind)
        if codes := ordinal_codes(source, name, kind):
            known = {code: known.get(level, cell_text(level)) for level, code in codes.items()}
            kind, column = "number", column.map(codes).astype(float)
            columns[legal] = column
        if kind == "text":
            # A label's value may not be wider than the column, and a blank is valid unless declared.
            width = max((len(text.encode()) for text in column.dropna()), default=1)
            known = {key: text for key, text in known.items() if len(str(key).encode()) <= width}
            if column.isna().any():
                blank_is_missing[legal] = [""]
            columns[legal] = column.fillna("")
        elif kind in ("number", "boolean"):
            digits = len(f"{column.abs().max():.0f}") + 1
            whole = whole_numbers(column)
            formats[legal] = f"F{min(40, max(8, digits + 4 * (not whole)))}.{0 if whole else 3}"
        else:
            columns[legal] = seconds_since("1582-10-14", column)
            formats[legal] = "DATE11" if kind == "date" else "DATETIME20"
        if known:
            labels[legal] = {k: shortened(text, _LONGEST_VALUE_LABEL) for k, text in known.items()}
        if (attribute := source.study.attributes.get(name)) and attribute.levels is None:
            measures[legal] = "ordinal" if attribute.kind == "ordinal" else "scale"

    def write(path: str) -> None:
        pyreadstat.write_sav(
            pd.DataFrame(columns, copy=False),
            path,
            column_labels={
                name: shortened(label, _LONGEST_VARIABLE_LABEL)
                for name, label in layout.variable_labels().items()
            },
            variable_value_labels=labels,
            missing_ranges={name: list(codes) for name, codes in blank_is_missing.items()},
            variable_measure=measures,
            variable_format=formats,
            row_compress=True,
        )

    return written_by(write, "SPSS")


FORMAT = Format(
    "spss",
    "SPSS (.sav)",
    "The variables of all data sets in one file, with your labels, numbered by Imputation_.",
    "SPSS, which then pools its analyses.",
    _plan,
)
