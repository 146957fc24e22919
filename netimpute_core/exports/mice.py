"""Attributes as one stacked CSV file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import kind_of
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules, renamed
from netimpute_core.exports.text import cell_text, column_texts, csv_cell, guard_note
from netimpute_core.study.study import Study

KEYS = (".imp", ".id")


def stacked_names(study: Study) -> tuple[dict[str, str], list[str]]:
    """The columns' names beside `.imp` and `.id`, and a note on those that had to change."""
    names = NameRules().assign(study.table.columns, KEYS)
    return names, renamed(names, "The first two columns need their names")


def _plan(source: Imputations) -> Export:
    names, notes = stacked_names(source.study)
    gap = gap_text(source)
    coded = [
        name
        for name, each in source.study.attributes.items()
        if each.kind == "multinomial" and kind_of(source.study.table[name]) == "number"
    ]
    if coded:
        notes.append(
            f"The numbers in {listing(coded, 500)} stand for categories: in R, use factor()."
        )
    notes = [
        "attributes.csv stacks the data sets. The column .imp is 0 for your data with their gaps "
        f"and 1 to {source.fit.m} for the completed ones, and .id is the person. "
        + (
            "A gap is written NA."
            if gap
            else "A gap is an empty cell, since NA is one of your values."
        ),
        f'In R: imp <- mice::as.mids(read.csv("attributes.csv", na.strings = "{gap}", '
        'colClasses = c(.id = "character"), stringsAsFactors = TRUE, encoding = "UTF-8"))',
        *order_notes(source, {new: old for old, new in names.items()}),
        *notes,
        *guard_note(source.texts, source.guard_formulas),
    ]
    return Export([File.of_text("attributes.csv", _lines, source, names, gap)], notes)


def gap_text(source: Imputations) -> str:
    return "" if "NA" in source.texts else "NA"


def order_notes(source: Imputations, columns: Mapping[str, str]) -> list[str]:
    """Give the order of each ordinal, which CSV cannot hold. `columns` maps headings to variables."""
    attributes = source.study.attributes
    orders = [
        f"'{heading}' has {' < '.join(map(cell_text, attributes[name].originals))}"
        for heading, name in columns.items()
        if name in attributes and attributes[name].kind == "ordinal"
    ]
    note = f"CSV keeps no order of categories: {'; '.join(orders)}. The R, SPSS and Stata files keep it."
    return [note] * bool(orders)


def csv_cells(column: pd.Series, gap: str, guard: bool) -> list[str]:
    texts = column_texts(column)
    if not pd.api.types.is_numeric_dtype(column):
        texts = [None if text is None else csv_cell(text, guard) for text in texts]
    return [gap if text is None else text for text in texts]


def _lines(source: Imputations, names: Mapping[str, str], gap: str) -> Iterator[str]:
    guard = source.guard_formulas
    yield ",".join(csv_cell(name, guard) for name in [*KEYS, *names.values()]) + "\n"
    ids = [csv_cell(each, guard) for each in source.study.ids]
    columns = {name: csv_cells(column, gap, guard) for name, column in source.study.table.items()}
    for number in range(source.fit.m + 1):
        table = source.table(number)
        columns |= {
            name: csv_cells(table[name], gap, guard) for name in source.fit.imputed_attributes
        }
        rows = zip(ids, *columns.values(), strict=True)
        yield "".join(f"{number},{','.join(row)}\n" for row in rows)


FORMAT = Format(
    "mice",
    "CSV for R's mice",
    "The variables of all data sets in one table, below your original data.",
    "R (mice::as.mids), Python, and any program that reads CSV.",
    _plan,
)
