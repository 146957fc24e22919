"""Tables with a row for each person and wave, and the order of waves in time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, permutations

import numpy as np
import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import is_number
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ANSWERS
from netimpute_core.study.labels import canonical, folded

_DATE_FORMS = ("%d.%m.%Y", "%m.%d.%Y", "%d.%m.%y", "%m.%d.%y", "%m.%Y")
_MOST_ORDERS = 24  # all the orders of four waves


def wave_name(column: str, cell: str) -> str:
    """`wave2` for the number 2 in the column `wave`. A word stays as it is."""
    return column + folded(cell) if is_number(cell) else cell


def orders_in_time(waves: Iterable[str]) -> list[tuple[str, ...]]:
    """The orders that dates, numbers and words such as `pre` leave open, the likeliest first."""
    names = pd.Series(list(dict.fromkeys(waves)), dtype=object)
    dates = names.str.replace(r"^\D*", "", regex=True).str.replace("[-/]", ".", regex=True)
    dotted = not names.str.contains("[-/]").any()  # with dots, the day always comes first
    forms = (form for form in _DATE_FORMS if not (dotted and form.startswith("%m.%d")))
    times = [pd.to_datetime(dates, format=form, errors="coerce") for form in forms]
    if by_date := [tuple(names[each.argsort()]) for each in times if each.notna().all()]:
        return list(dict.fromkeys(by_date))
    shapes, places = [re.sub(r"\d+", "#", each).casefold() for each in names], {}
    for name, shape in zip(names, shapes, strict=True):
        stage = next((k for k, form in enumerate(words.WAVES_IN_ORDER) if form.search(shape)), 1)
        places[name] = stage, shapes.index(shape), list(map(int, re.findall(r"\d+", name)))
    order = tuple(sorted(places, key=places.__getitem__))
    if len({stage for stage, _, _ in places.values()}) == len(set(shapes)):
        return [order]
    return list(dict.fromkeys([*islice(permutations(order), _MOST_ORDERS), order[::-1]]))


def settle_order(waves: Iterable[str], blocks: bool, inquiry: Inquiry) -> tuple[str, ...]:
    """The waves in order of time. She is asked if their names do not give it."""
    orders = {",".join(each): each for each in orders_in_time(waves)}
    taken = next(iter(orders))
    if len(orders) > 1:
        shown = listing(orders[taken], ANSWERS)
        finding = f"The names of the waves {shown} do not show which came first."
        options = {option: ", then ".join(each) + "." for option, each in orders.items()}
        taken = inquiry.ask("wave-order", "waves", finding, options, taken, blocks=blocks)
    return orders[taken]


def by_wave(people: PersonTable) -> Iterator[tuple[str, PersonTable]]:
    """Each wave's name and rows. A table without waves is one, without a name."""
    if people.wave is None:
        yield "", people
        return
    names = np.array([wave_name(people.wave, cell) for cell in people.table.column(people.wave)])
    ids = np.array(_one_spelling(people), dtype=object)
    for name in orders_in_time(names.tolist())[0]:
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
    columns, stems = {}, {}
    for name in table.frame.columns.drop(people.wave):
        by_person = table.frame[name].where(table.answered(name)).set_axis(ids).groupby(level=0)
        if name in people.id_columns:
            columns[name] = table.frame[name].iloc[everyone.index].set_axis(everyone)
        elif by_person.nunique().max() <= 1:
            columns[name] = by_person.first().reindex(everyone)
        else:
            for wave, frame in waves.items():
                if frame[name].isin(table.answers[name]).any():
                    columns[f"{name}_{wave}"], stems[f"{name}_{wave}"] = frame[name], (name, wave)
    lines = table.frame.index[everyone.index]
    frame = pd.DataFrame(columns, dtype=object).fillna("").set_axis(lines)
    facts = {wide: table.sheet.about(name) for wide, (name, _) in stems.items()}
    tools = table.tool_columns | {x for x, (name, _) in stems.items() if name in table.tool_columns}
    sheet = replace(table.sheet, facts={**table.sheet.facts, **facts})
    table = replace(table, frame=frame, sheet=sheet, tool_columns=tools)
    kept = np.ones(len(everyone), np.bool_)
    return replace(people, table=table, ids=list(everyone), kept=kept, wave=None, stems=stems)
