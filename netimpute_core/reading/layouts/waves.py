"""Tables with a row for each person and wave, and the order of waves in time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.reading import words
from netimpute_core.reading.cells import is_number
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.study.labels import canonical, folded

_MONTHS = 12


def wave_name(column: str, cell: str) -> str:
    """`wave2` for the number 2 in the column `wave`. A word stays as it is."""
    return column + folded(cell) if is_number(cell) else cell


def in_order_of_time(waves: Iterable[str]) -> list[str]:
    """By words such as `pre` and `post`, and by numbers or dates; failing that, as they came."""
    numbers = {each: list(map(int, re.findall(r"\d+", each))) for each in waves}
    if all(re.search(r"\d[-/.]\d\d?[-/.]\d{4}$", each) for each in numbers):  # the year comes last
        months = [k for k in (-2, -3) if all(x[k] <= _MONTHS for x in numbers.values())]
        sure = len(months) == 1 or (months and not any("/" in each for each in numbers))
        numbers = {
            each: [x[-1], x[months[0]], *x] if sure else x[-1:] for each, x in numbers.items()
        }
    elif all(re.search(r"\d[-/.]\d{4}$", each) for each in numbers):  # a month and a year
        numbers = {each: x[::-1] for each, x in numbers.items()}
    shapes = [re.sub(r"\d+", "#", each).casefold() for each in numbers]
    stages = [[k for k, form in enumerate(words.WAVES_IN_ORDER) if form.search(x)] for x in shapes]
    places = zip(
        (x[:1] or [1] for x in stages), map(shapes.index, shapes), numbers.values(), strict=True
    )
    return sorted(numbers, key=dict(zip(numbers, places, strict=True)).__getitem__)


def by_wave(people: PersonTable) -> Iterator[tuple[str, PersonTable]]:
    """Each wave's name and rows. A table without waves is one, without a name."""
    if people.wave is None:
        yield "", people
        return
    names = np.array([wave_name(people.wave, cell) for cell in people.table.column(people.wave)])
    ids = np.array(_one_spelling(people), dtype=object)
    for name in in_order_of_time(names.tolist()):
        rows = names == name
        yield name, replace(people, table=people.table.only(rows), ids=list(ids[rows]))


def _one_spelling(people: PersonTable) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(canonical(each), each) for each in people.ids or ()]


def side_by_side(people: PersonTable) -> PersonTable:
    """One row for each person, and a column for each wave of whatever differs between them."""
    if people.wave is None:
        return people
    ids, table = pd.Series(_one_spelling(people)), people.table
    everyone = ids.drop_duplicates()
    waves = {k: x.table.frame.set_axis(x.ids).reindex(everyone) for k, x in by_wave(people)}
    columns, stems, facts, book = {}, {}, dict(table.sheet.facts), table.sheet.codebook
    titles, labels = dict(book.variable_labels), dict(book.value_labels)
    tools = set(table.tool_columns)
    for name in table.frame.columns.drop(people.wave):
        given = table.frame[name].where(table.answered(name)).set_axis(ids)
        by_person = given.groupby(level=0)
        if name in people.id_columns or by_person.nunique().max() <= 1:
            cells = table.frame[name].set_axis(ids)[~ids.duplicated().to_numpy()]
            columns[name] = (
                cells if name in people.id_columns else by_person.first().reindex(everyone)
            )
            continue
        for wave, frame in waves.items():
            if frame[name].isin(table.answers[name]).any():
                wide = f"{name}_{wave}"
                columns[wide], stems[wide] = frame[name], (name, wave)
                tools |= {wide} if name in tools else set()
                for about in (facts, titles, labels):
                    about |= {wide: about[name]} if name in about else {}  # type: ignore[assignment]
    lines = table.frame.index[everyone.index]
    frame = pd.DataFrame(columns, dtype=object).fillna("").set_axis(lines)
    book = replace(book, variable_labels=titles, value_labels=labels)
    sheet = replace(table.sheet, facts=facts, codebook=book)
    table = replace(table, frame=frame, sheet=sheet, tool_columns=frozenset(tools))
    kept = np.ones(len(everyone), np.bool_)
    return replace(people, table=table, ids=list(everyone), kept=kept, wave=None, stems=stems)
