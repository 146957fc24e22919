"""One workbook: the stacked attributes, and each network's ties."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.delivery import HOW_TO_USE, gaps_note
from netimpute_core.exports.edgelists import COLUMNS, edges
from netimpute_core.exports.excel_xml import Table, add_empty_sheet, filled
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.mice import KEYS, stacked_names
from netimpute_core.exports.names import NameRules, renamed

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767
_MOST_CELLS = 25_000_000  # a sheet's XML must stay under 2 GB
_ATTRIBUTES, _READ_ME = "attributes", "read me"
_SHEETS = NameRules(
    lambda name: re.sub(r"[\[\]:*?/\\\x00-\x1f]|^'|'$", "_", name) or "_", 31, str.lower
)


def _plan(source: Imputations) -> Export:
    if (rows := source.study.size * (source.fit.m + 1)) > _MOST_ROWS:
        raise NetimputeError(
            f"An Excel sheet cannot hold these {rows:,} rows. Download them as CSV."
        )
    if (cells := rows * source.study.table.shape[1]) > _MOST_CELLS:
        raise NetimputeError(f"{cells:,} cells are too many for a workbook. Download them as CSV.")
    if (columns := source.study.table.shape[1] + len(KEYS)) > _MOST_COLUMNS:
        raise NetimputeError(
            f"An Excel sheet cannot hold these {columns:,} columns. Download them as CSV."
        )
    source.require_short_texts(_LONGEST_TEXT, _length_in_excel, "An Excel cell")
    fitting = [
        name
        for name in source.networks
        if not source.keeps_gaps(name) and _most_ties(source, name) <= _MOST_ROWS
    ]
    sheets = _SHEETS.assign(fitting, [_ATTRIBUTES, _READ_ME, "History"])
    names, notes = stacked_names(source.study)
    notes.insert(
        0,
        "In the workbook, the sheet 'attributes' stacks the data sets. The column .imp is 0 for your "
        f"data with their gaps and 1 to {source.fit.m} for the completed ones, and .id is the person."
        + " Each network's sheet lists its ties in every completed data set, an undirected tie "
        "once. The column imputed is 1 for an imputed tie." * bool(sheets),
    )
    notes += renamed(sheets, "In sheet names")
    if left_out := [name for name in source.networks if name not in sheets]:
        notes.append(
            f"Not in the workbook: {listing(left_out, 50)}. A sheet cannot list unknown ties, or "
            f"more than {_MOST_ROWS:,} rows. Download the {'matrices' if source.fits_matrices else 'R file'}."
        )
    return Export([File("completed.xlsx", lambda: [_write(source, names, sheets, notes)])], notes)


def _length_in_excel(text: str) -> int:
    """Excel counts UTF-16 units, so an emoji is two."""
    return len(text.encode("utf-16-le", "replace")) // 2


def _most_ties(source: Imputations, name: str) -> int:
    total = 0
    for part in source.parts(name):
        total += source.study.networks[part].tie_count * source.fit.m
        total += sum(
            int(np.count_nonzero(chain.values.get(part, ()))) for chain in source.fit.chains
        )
    return total


def _write(
    source: Imputations, names: Mapping[str, str], sheets: Mapping[str, str], notes: Sequence[str]
) -> bytes:
    from xlsxwriter import Workbook

    tables: dict[str, Table] = {_ATTRIBUTES: ([*KEYS, *names.values()], _attribute_rows(source))}
    for name, title in sheets.items():
        tables[title] = [KEYS[0], *COLUMNS], _tie_rows(source, name)
    stream = io.BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        for title, (header, _) in tables.items():
            add_empty_sheet(book, title, len(header))
        read_me = book.add_worksheet(_READ_ME)
        read_me.set_column(0, 0, 110, book.add_format({"text_wrap": True}))
        for row, note in enumerate([HOW_TO_USE, gaps_note(source.fit), *notes]):
            read_me.write_string(row, 0, note[:_LONGEST_TEXT])
    return filled(stream.getvalue(), list(tables.values()))


def _people(source: Imputations) -> Sequence[object]:
    """Return the ids as the id column holds them, so that Excel's lookups match across sheets."""
    study = source.study
    return study.ids if study.id_column is None else study.table[study.id_column].tolist()


def _attribute_rows(source: Imputations) -> Iterator[Sequence[object]]:
    people = _people(source)
    for number in range(source.fit.m + 1):
        table = source.table(number)
        cells = np.where(table.isna().to_numpy(bool), np.array(None), table.astype(object))
        for person, row in zip(people, cells.tolist(), strict=True):
            yield number, person, *row


def _tie_rows(source: Imputations, name: str) -> Iterator[Sequence[object]]:
    people = _people(source)
    for number in source.numbers:
        for sender, receiver, weight, imputed in edges(source, name, number):
            yield number, people[sender], people[receiver], weight, int(imputed)


FORMAT = Format(
    "excel",
    "Excel (.xlsx)",
    "One workbook: a sheet with the variables of all data sets, and one with each network's ties.",
    "looking at the completed data in Excel or LibreOffice.",
    _plan,
)
