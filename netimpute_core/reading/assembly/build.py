"""Putting the tables and networks of all files together into a study."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.reading import words
from netimpute_core.reading.assembly.masks import separate_masks
from netimpute_core.reading.assembly.networks import (
    Placed,
    place,
    settle_all_tied,
    settle_direction,
    settle_one_way_list,
    settle_signs,
)
from netimpute_core.reading.assembly.people import People, gather_people
from netimpute_core.reading.assembly.respondents import settle_respondents
from netimpute_core.reading.assembly.tie_codes import decode_networks
from netimpute_core.reading.assembly.variable_codes import mark_gaps
from netimpute_core.reading.assembly.variables import (
    Variables,
    as_series,
    collect_variables,
    declared_type,
    free_name,
    tell_of_codes,
)
from netimpute_core.reading.cells import grouped, numbering
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.layouts.detect import Found
from netimpute_core.reading.layouts.waves import settle_order
from netimpute_core.reading.parts import Ties, check_people
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ANSWERS, HALF, MANY, SAMPLE
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import ConflictError
from netimpute_core.study.labels import canonical
from netimpute_core.study.limits import MAX_BLOCK, MAX_CATEGORIES
from netimpute_core.study.partition import columns_that_hold_ties, group_numbers
from netimpute_core.study.study import Codebook, Study


@dataclass(frozen=True)
class Design:
    """What the files say of the study's design, by the names that the study has.

    `waves` are in order of time. `series` gives, for each thing that was measured in several, its
    variable or network in each of them. `no_row` has the people who lack a row in a wave of a long
    table, and `not_enrolled` those with whom a network rules out every tie (RSiena's 10).
    `groups` are the columns within which ties were taken to stay.
    """

    waves: tuple[str, ...] = ()
    series: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    no_row: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    not_enrolled: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    groups: tuple[str, ...] = ()


def assemble(
    found: Found, classes: Mapping[str, str], inquiry: Inquiry
) -> tuple[Study, dict[str, str], Design]:
    """The study, the name that each variable and network has in it, and its design."""
    networks, masks = separate_masks(found.networks, inquiry)
    networks = _apart_from_variables(networks, found, inquiry)
    networks = [each for each in networks if not inquiry.leaves_out(each.name, "networks")]
    people, matched = gather_people(found.tables, [*networks, *(x for x, _ in masks)], inquiry)
    check_people(people.source, len(people.ids), len(networks))
    networks, marks = matched[: len(networks)], matched[len(networks) :]
    decoded = decode_networks(networks, inquiry)
    variables = collect_variables(networks, people)
    mark_gaps(list(variables.values()), any(np.any(each.impossible) for each in decoded), inquiry)
    series = {name: as_series(each, inquiry) for name, each in variables.items()}
    table = pd.DataFrame(series, index=range(len(people.ids)))
    placed = [place(each, people) for each in decoded]
    for mask, (_, targets) in zip(marks, masks, strict=True):
        _apply_mask(place(mask, people), targets, placed)
    groups = _apply_second_key(placed, people)
    groups += filter(None, (_apply_classes(each, table, classes) for each in placed))
    for each in placed:
        settle_one_way_list(each)
        settle_all_tied(each)
    settle_respondents(placed, people, table)
    placed = _without_unknown(placed, inquiry)
    for each in placed:
        settle_signs(each)
        settle_direction(each)
    _describe(placed, inquiry)
    study, names = _build(table, _types(variables, table, people, groups), placed, people)
    tell_of_codes(study, names, inquiry)
    study, design = _with_labels(study, variables, names), _design(found, placed, people, names)
    return study, names, replace(design, groups=tuple({names[x]: 0 for x in groups if x in names}))


def _design(found: Found, placed: list[Placed], people: People, names: dict[str, str]) -> Design:
    stems = (stem for each in people.tables for stem in each.stems.items())
    measured = {name: stem for name, stem in stems if name in names}
    measured |= {each.ties.name: each.ties.wave for each in placed if each.ties.wave}
    given = [*found.rows_by_wave, *(wave for _, wave in measured.values())]
    waves = settle_order(given, bool(found.rows_by_wave), people.inquiry) if given else ()
    series: dict[str, dict[str, str]] = {}
    for name, (stem, wave) in sorted(measured.items(), key=lambda each: waves.index(each[1][1])):
        series.setdefault(stem, {})[wave] = names[name]
    ids = np.array(people.ids, dtype=object)
    no_row = {wave: tuple(ids[~people.among(rows)]) for wave, rows in found.rows_by_wave.items()}
    outside = {names[each.ties.name]: tuple(ids[_not_enrolled(each)]) for each in placed}
    if no_row:
        shown = listing(waves, ANSWERS)
        people.inquiry.note(f"Each person's rows stand side by side, as the waves {shown}.")
    return Design(tuple(waves), series, no_row, {name: who for name, who in outside.items() if who})


def _not_enrolled(placed: Placed) -> np.ndarray:
    size, ends = placed.cells.size, placed.cells.impossible
    listed = size - int(placed.mask("unknown_columns").sum())
    counts = [np.bincount(end, minlength=size) for end in np.unique(ends, axis=1)] if ends else [0]
    return placed.mask("off_roster") | (np.min(counts, axis=0) >= max(1, listed - 1))


def _apart_from_variables(networks: list[Ties], found: Found, inquiry: Inquiry) -> list[Ties]:
    columns = {name for each in found.tables for name in each.table.frame}
    columns |= {name for each in networks for name in each.traits}
    for name in (each.name for each in networks if each.name in columns):
        inquiry.note(f"A variable is called '{name}', so the network is '{name}_network'.")
    return [replace(x, name=f"{x.name}_network") if x.name in columns else x for x in networks]


def _apply_mask(marks: Placed, targets: list[str], placed: list[Placed]) -> None:
    settle_one_way_list(marks)
    for each in placed:
        if {each.ties.name, each.ties.name.removesuffix("_network")} & set(targets):
            each.rule_out(marks.cells.ties)
            each.mark("off_roster", marks.mask("off_roster"))


def _apply_second_key(placed: list[Placed], people: People) -> list[str]:
    """Ids start with their group, also those of people who were added."""
    if people.main is None or not (group := people.main.group):
        return []
    own = map(canonical, people.main.table.column(group))
    added = [each.rpartition("-")[0] for each in people.ids[len(people.main.table.frame) :]]
    numbers = pd.factorize(np.array([*own, *added], dtype=object))[0]
    for each in placed:
        each.within(numbers)
        people.inquiry.note(f"Ties between people with a different '{group}' are impossible.")
    return [group]


def _apply_classes(placed: Placed, table: pd.DataFrame, classes: Mapping[str, str]) -> str | None:
    """A small study's ties between classes stay, for her to decide on with the other constraints."""
    name, people = placed.ties.name, placed.people
    names = people.inquiry.choices.names
    given = classes.get(names.get(name, name)) or classes.get(EVERY)
    column = next((old for old, new in names.items() if new == given), given)
    if too_large := np.bincount(placed.groups).max() > MAX_BLOCK:
        column = _ask_classes(placed, table, column, people.inquiry)
    if not column or column not in table:
        return None
    numbers, (senders, receivers) = group_numbers(table, column, people.ids), placed.cells.ties
    if too_large or (numbers[senders] == numbers[receivers]).all():
        placed.within(numbers)
    return column


def _ask_classes(placed: Placed, table: pd.DataFrame, given: str | None, inquiry: Inquiry) -> str:
    name = placed.ties.name
    finding = f"There are {len(table):,} people, and the limit is {MAX_BLOCK:,} for one group."
    if given := given or inquiry.answer("class-column", name):
        check_choice(given, list(table), "variable")
    if not (columns := [*filter(None, [given]), *columns_that_hold_ties(table, [placed.cells])]):
        raise NetimputeError(
            f"'{placed.ties.key}' is too large. {finding} Give the table of people a column with "
            "everybody's class and name it (--classes), or impute each school or firm by itself."
        )
    options = {column: f"The ties of '{name}' stay within each '{column}'." for column in columns}
    return inquiry.ask("class-column", name, finding, options, columns[0])


def _without_unknown(placed: list[Placed], inquiry: Inquiry) -> list[Placed]:
    """A network of which nothing is known cannot be imputed, and would stop the run of the others."""
    kept = [
        each
        for each in placed
        if (each.possible & ~np.isnan(each.cells.values)).any()
        or each.unlisted().any()
        or inquiry.said("non_respondents", each.ties.name) is not None  # she can take that back
    ]
    for each in placed:
        if kept and each not in kept:
            inquiry.warn(f"'{each.ties.name}' is left out: it holds no answers.")
    return kept or placed


def _describe(placed: list[Placed], inquiry: Inquiry) -> None:
    """Say which networks each file gave. A folder may hold one wave twice, coded in two ways."""
    seen: dict[int, str] = {}
    for each in placed:
        (senders, receivers), name, size = each.cells.ties, each.ties.name, each.cells.size
        keys = np.sort(senders.astype(np.int64) * size + receivers)
        first = seen.setdefault(hash(keys.tobytes()), name)
        if first != name and MANY <= len(senders) < HALF * size**2:
            both = f"'{first}' and '{name}'"
            inquiry.warn(f"{both} have the same ties. Is one a copy? Then leave it out.")
    for key, own in grouped((each.ties.key, each.ties.name) for each in placed).items():
        names, people = listing(own, 8), inquiry.sources[key].detail
        inquiry.describe(key, detail=f"{people}, and the ties of {names}" if people else names)


def _with_ids(table: pd.DataFrame, people: People) -> tuple[pd.DataFrame, str | None]:
    """The table with its id column where the user had it."""
    columns = people.main.id_columns if people.main else ()
    if not columns and not people.named and people.ids == numbering(len(table)):
        return table, None
    name = free_name("_".join(columns) or "id", table.columns)
    plain = all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", each) for each in people.ids)
    given = list(people.main.table.frame) if people.main and len(columns) == 1 else []
    before = given[: given.index(columns[0])] if given else []
    at = max((table.columns.get_loc(each) + 1 for each in before if each in table), default=0)
    ids = pd.Series(people.ids, dtype=object, name=name).astype(np.int64 if plain else object)
    return pd.concat([table.iloc[:, :at], ids, table.iloc[:, at:]], axis=1), name


def _types(
    variables: Variables, table: pd.DataFrame, people: People, groups: list[str]
) -> dict[str, str]:
    types = {name: declared_type(x, table[name], people.inquiry) for name, x in variables.items()}
    for name in table:
        is_group = name in groups or words.is_called(name, words.GROUP)
        if is_group and not types[name] and table[name].nunique() > MAX_CATEGORIES:
            types[name] = "multinomial"  # and so set aside for its categories, not as free text
    if people.main is not None and people.main.group:
        for name, kind in zip(people.main.id_columns, ("multinomial", "ignore"), strict=True):
            types |= {name: types[name] or kind} if name in types else {}
    return {name: kind for name, kind in types.items() if kind}


def _build(
    table: pd.DataFrame, types: dict[str, str], placed: list[Placed], people: People
) -> tuple[Study, dict[str, str]]:
    table, id_column = _with_ids(table, people)
    originals = [*table.columns, *(each.ties.name for each in placed)]
    names = {name: people.inquiry.said("names", name) or name for name in originals}
    if twice := [name for name, count in Counter(map(names.get, originals)).items() if count > 1]:
        raise NetimputeError(f"Two variables or networks are called {listing(twice)}. Rename one.")
    by_name = {names[each.ties.name]: each for each in placed}
    build = partial(
        build_study,
        table.rename(columns=names),
        {name: each.cells for name, each in by_name.items()},
        id=id_column and names[id_column],
        attr_types={names[name]: kind for name, kind in types.items()},
        directed=dict[str, Any]((name, each.directed) for name, each in by_name.items()),
        signed=[name for name, each in by_name.items() if each.signed],
        matched=True,
    )
    try:
        return build(), names
    except ConflictError as error:
        return build(on_conflict=_ask_conflicts(error, people)), names


def _with_labels(study: Study, variables: Variables, names: dict[str, str]) -> Study:
    facts = {names[name]: each.facts for name, each in variables.items()}
    titles = {name: each.wording for name, each in facts.items() if each.wording}
    values = {name: each.value_labels for name, each in facts.items() if each.value_labels}
    return replace(study, codebook=Codebook(titles, values))


def _ask_conflicts(error: ConflictError, people: People) -> str:
    options = {
        "keep": "Keep them as exceptions. No other tie is imputed in an impossible cell.",
        "discard": "Discard them: they become 'no tie'.",
    }
    rows = [
        (conflict.network, people.ids[i], people.ids[j])
        for conflict in error.conflicts
        for i, j in np.column_stack(conflict.pairs)[:SAMPLE]
    ]
    preview = pd.DataFrame(rows, columns=["Network", "From", "To"])
    finding = " ".join(conflict.message for conflict in error.conflicts)
    proposed = "keep" if len(people.ids) <= MAX_BLOCK else "discard"  # else groups would be joined
    return people.inquiry.ask("impossible-ties", "all", finding, options, proposed, preview=preview)
