"""Attributes as one stacked CSV file with a row for each person and wave."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from netimpute_core.analysis.by_wave import enrolment, wave_count
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.mice import KEYS, csv_cells, gap_text, order_notes
from netimpute_core.exports.names import NameRules, renamed
from netimpute_core.exports.text import csv_cell, guard_note

Columns = Mapping[
    str, Sequence[str | None]
]  # for each heading, the column that fills it in each wave


def _plan(source: Imputations) -> Export:
    study, count = source.study, wave_count(source.study.design)
    in_waves = study.design.wave_of
    series = [
        (stem, [*names, *[None] * count][:count])
        for stem, names in study.design.waves.items()
        if any(name in study.table for name in filter(None, names))
    ]
    stable = [(name, [name] * count) for name in study.table.columns if name not in in_waves]
    names = NameRules().assign([name for name, _ in stable], KEYS)
    stems = NameRules().assign([stem for stem, _ in series], [*KEYS, *names.values()])
    taken = [*KEYS, *names.values(), *stems.values()]
    added = NameRules().assign(["id"] * (study.id_column is None) + ["wave"], taken)
    columns: Columns = {names[name]: row for name, row in stable} | {
        stems[x]: row for x, row in series
    }
    gap = gap_text(source)
    alone = "No waves are declared, so everybody has one row. Declare them on the Design page."
    notes = [
        *[alone] * (not study.design.waves),
        "waves.csv has a row for each person and each wave in which she was enrolled. The column "
        f".imp is 0 for your data with their gaps and 1 to {source.fit.m} for the completed ones, "
        f"{added['wave']} counts the waves from 1, and .id numbers the rows of one data set. What "
        "was measured once is repeated in each of a person's rows.",
        f'In R: imp <- mice::as.mids(read.csv("waves.csv", na.strings = "{gap}", '
        'stringsAsFactors = TRUE, encoding = "UTF-8"))',
        *order_notes(
            source, {heading: next(filter(None, row)) for heading, row in columns.items()}
        ),
        *renamed(names | stems, "A name can stand only once"),
        *guard_note(source.texts, source.guard_formulas),
    ]
    return Export([File.of_text("waves.csv", _lines, source, columns, added, gap)], notes)


def _lines(
    source: Imputations, columns: Columns, added: Mapping[str, str], gap: str
) -> Iterator[str]:
    study, guard = source.study, source.guard_formulas
    people, waves = np.nonzero(enrolment(study).T)
    ids = [[source.csv_ids[k] for k in people]] if "id" in added else []
    keys = [list(map(str, range(1, len(people) + 1))), *ids, list(map(str, waves + 1))]
    yield ",".join(csv_cell(name, guard) for name in [*KEYS, *added.values(), *columns]) + "\n"
    texts: dict[str | None, list[str]] = {None: [gap] * study.size}
    for number in range(source.fit.m + 1):
        table = source.table(number)
        changed = source.fit.imputed_attributes if number else table.columns
        texts |= {name: csv_cells(table[name], gap, guard) for name in changed}
        cells = [
            np.array([texts[x] for x in row], dtype=object)[waves, people]
            for row in columns.values()
        ]
        yield "".join(f"{number},{','.join(row)}\n" for row in zip(*keys, *cells, strict=True))


FORMAT = Format(
    "waves",
    "CSV by person and wave",
    "The variables of all data sets in one long table, with a row for each person and wave.",
    "growth curves and other models of repeated measures, in any program.",
    _plan,
)
