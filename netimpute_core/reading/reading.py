"""The one way from a user's files to a study, behind the app and the command."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.events import Event
from netimpute_core.reading.assembly.masks import separate_masks
from netimpute_core.reading.assembly.networks import (
    Placed,
    place,
    settle_all_tied,
    settle_direction,
    settle_signs,
)
from netimpute_core.reading.assembly.people import People, gather_people
from netimpute_core.reading.assembly.respondents import settle_respondents
from netimpute_core.reading.assembly.tie_codes import Decoded, decode_networks
from netimpute_core.reading.assembly.variables import (
    Variable,
    as_series,
    collect_variables,
    declared_type,
    mark_gaps,
)
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.layouts.detect import Found, sort_files
from netimpute_core.reading.parts import Ties, check_people
from netimpute_core.reading.questions import Inquiry, Question, Source
from netimpute_core.reading.uploads import Upload
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import ConflictError, constrain
from netimpute_core.study.labels import canonical
from netimpute_core.study.study import Codebook, Study

__all__ = ["Choices", "Question", "Reading", "ReadingError", "Source", "Upload", "read_files"]


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood, under the proposed answers where she has given none.

    `questions` are still open, and `answered` are not. `notes` are the study's but for the
    outcomes of questions. `original_names` leads from each variable and network to the name by
    which `Choices` knows it, and `codes` from that name to the missing codes found in it.
    `left_out` says of each such name whether it was among the "variables" or the "networks".
    `unused` are the choices that name something which the files do not have.
    """

    study: Study | None
    questions: tuple[Question, ...] = ()
    answered: tuple[Question, ...] = ()
    sources: tuple[Source, ...] = ()
    notes: tuple[Event, ...] = ()
    original_names: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[tuple[str, str], ...] = ()

    @property
    def doubts(self) -> tuple[Question, ...]:
        """The open questions that must be answered before a run."""
        return tuple(question for question in self.questions if question.blocks)

    @property
    def blocked(self) -> bool:
        return self.study is None or bool(self.doubts)


class ReadingError(NetimputeError):
    """`reading` has no study, but says how far the files were understood."""

    def __init__(self, message: str, reading: Reading | None = None) -> None:
        super().__init__(message)
        self.reading = reading or Reading(None)


def read_files(uploads: Sequence[Upload], choices: Choices | None = None) -> Reading:
    inquiry = Inquiry(choices or Choices())
    try:
        study, names = _read(uploads, inquiry)
    except NetimputeError as error:
        raise ReadingError(str(error), _reading(None, {}, inquiry)) from error
    return _reading(study, names, inquiry)


def _reading(study: Study | None, names: Mapping[str, str], inquiry: Inquiry) -> Reading:
    asked = list(inquiry.questions.values())
    notes = (*inquiry.notes, *(study.notes if study else ()))
    if study is not None:
        outcomes = (each.as_event for each in asked if each.worth_telling)
        study = replace(study, notes=(*outcomes, *notes))
    return Reading(
        study,
        tuple(question for question in asked if question.answer is None),
        tuple(question for question in asked if question.answer is not None),
        tuple(inquiry.sources.values()),
        notes,
        {shown: original for original, shown in names.items()},
        inquiry.codes,
        inquiry.left_out,
        inquiry.unused(),
    )


def _read(uploads: Sequence[Upload], inquiry: Inquiry) -> tuple[Study, dict[str, str]]:
    found = sort_files(uploads, inquiry)
    networks, masks = separate_masks(found.networks, inquiry)
    networks = [
        each
        for each in _apart_from_variables(networks, found, inquiry)
        if not inquiry.leaves_out(each.name, "networks")
    ]
    people, found = gather_people(
        Found(found.rolls, [*networks, *(mask for mask, _ in masks)]), inquiry
    )
    check_people(people.source, len(people.ids), len(networks))
    masks = [
        (mask, each[1]) for mask, each in zip(found.networks[len(networks) :], masks, strict=True)
    ]
    found.networks = found.networks[: len(networks)]
    decoded = decode_networks(found.networks, inquiry)
    variables = collect_variables(found, people, inquiry)
    mark_gaps(list(variables.values()), any(each.impossible.any() for each in decoded), inquiry)
    table = pd.DataFrame(
        {name: as_series(each, inquiry) for name, each in variables.items()},
        index=range(len(people.ids)),
    )
    placed = [place(each, people, inquiry) for each in decoded]
    _add_masks(placed, masks, people, inquiry)
    for each in placed:
        settle_all_tied(each, inquiry)
    settle_respondents(placed, people, found.rolls, table, inquiry)
    placed = _without_unknown(placed, inquiry)
    for each in placed:
        settle_signs(each, people.ids, inquiry)
        settle_direction(each, people.ids, inquiry)
    _mention_twins(placed, inquiry)
    _describe_networks(found.networks, inquiry)
    return _build(table, variables, placed, people, inquiry)


def _apart_from_variables(networks: list[Ties], found: Found, inquiry: Inquiry) -> list[Ties]:
    columns = {name for roll in found.rolls for name in roll.table.frame.columns}
    columns |= {name for each in networks for name in each.traits}
    apart = []
    for each in networks:
        if each.name in columns:
            inquiry.note(
                f"A variable is called '{each.name}', so the network is '{each.name}_network'."
            )
        apart.append(replace(each, name=f"{each.name}_network") if each.name in columns else each)
    return apart


def _add_masks(
    placed: list[Placed], masks: list[tuple[Ties, list[str]]], people: People, inquiry: Inquiry
) -> None:
    for mask, targets in masks:
        cells = place(Decoded(mask, np.zeros(mask.values.shape, dtype=np.bool_)), people, inquiry)
        for each in placed:
            if {each.ties.name, each.ties.name.removesuffix("_network")} & set(targets):
                each.impossible |= (cells.values == 1) | cells.impossible
    if people.main is not None and (group := people.main.group):
        # Ids start with their group, also those of people who were added.
        own = map(canonical, people.main.table.column(group))
        added = [each.rpartition("-")[0] for each in people.ids[len(people.main.table.frame) :]]
        groups = pd.factorize(np.array([*own, *added], dtype=object))[0]
        for each in placed:
            each.impossible |= groups[:, None] != groups
        if placed:
            inquiry.note(f"Ties between people with a different '{group}' are impossible.")


def _without_unknown(placed: list[Placed], inquiry: Inquiry) -> list[Placed]:
    """A network of which nothing is known cannot be imputed, and would stop the run of the others."""
    kept = []
    for each in placed:
        known = ~np.isnan(each.values) & ~each.impossible
        np.fill_diagonal(known, False)
        # If she named the non-respondents herself, she must be able to take that back.
        if known.any() or inquiry.said("non_respondents", each.ties.name) is not None:
            kept.append(each)
    for each in placed if kept else ():
        if each not in kept:
            inquiry.note(f"'{each.ties.name}' is left out: it holds no answers.", warning=True)
    return kept or placed


def _mention_twins(placed: list[Placed], inquiry: Inquiry) -> None:
    """A folder may hold one wave twice, coded in two ways."""
    seen: dict[bytes, str] = {}
    for each in placed:
        tied, name = each.values > 0, each.ties.name
        np.fill_diagonal(tied, False)
        first = seen.setdefault(np.packbits(tied).tobytes(), name)
        if first != name and 10 <= tied.sum() < tied.size / 2:
            inquiry.note(
                f"'{first}' and '{name}' have the same ties. If they are one network, leave one out.",
                warning=True,
            )


def _describe_networks(networks: list[Ties], inquiry: Inquiry) -> None:
    for key in dict.fromkeys(each.key for each in networks):
        names = listing((each.name for each in networks if each.key == key), 8)
        people = inquiry.sources[key].detail
        inquiry.describe(key, detail=f"{people}, and the ties of {names}" if people else names)


def _with_ids(table: pd.DataFrame, people: People) -> tuple[pd.DataFrame, str | None]:
    """The table with its id column where the user had it."""
    main = people.main
    columns = main.id_columns if main is not None else ()
    if not columns and not people.named and people.ids == [str(k + 1) for k in range(len(table))]:
        return table, None
    name = "_".join(columns) or "id"
    while name in table.columns:
        name += "_"
    plain = all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", each) for each in people.ids)
    before = list(main.table.frame.columns) if main is not None and len(columns) == 1 else [name]
    before = before[: before.index(columns[0])] if len(columns) == 1 else []
    place_at = max((table.columns.get_loc(each) + 1 for each in before if each in table), default=0)
    ids = pd.Series(people.ids, dtype=object)
    return pd.concat(
        [
            table.iloc[:, :place_at],
            (ids.astype(np.int64) if plain else ids).rename(name),
            table.iloc[:, place_at:],
        ],
        axis=1,
    ), name


def _build(
    table: pd.DataFrame,
    variables: Mapping[str, Variable],
    placed: list[Placed],
    people: People,
    inquiry: Inquiry,
) -> tuple[Study, dict[str, str]]:
    types = {name: declared_type(each, table[name], inquiry) for name, each in variables.items()}
    if people.main is not None and people.main.group:
        for name, kind in zip(people.main.id_columns, ("multinomial", "ignore"), strict=True):
            types |= {name: types[name] or kind} if name in types else {}
    table, id_column = _with_ids(table, people)
    originals = [*table.columns, *(each.ties.name for each in placed)]
    names = {name: inquiry.said("names", name) or name for name in originals}
    shown = [names[name] for name in originals]
    if twice := [name for name in dict.fromkeys(shown) if shown.count(name) > 1]:
        raise NetimputeError(f"Two variables or networks are called {listing(twice)}. Rename one.")
    by_name = {names[each.ties.name]: each for each in placed}
    directions: dict[str, Any] = {name: each.directed for name, each in by_name.items()}
    study = build_study(
        table.rename(columns=names),
        {name: each.values for name, each in by_name.items()},
        id=id_column and names[id_column],
        attr_types={names[name]: kind for name, kind in types.items() if kind},
        directed=directions,
        signed=[name for name, each in by_name.items() if each.signed],
        matched=True,
    )
    study = _with_impossible(study, by_name, inquiry)
    return replace(study, codebook=_codebook(variables, names)), names


def _with_impossible(study: Study, placed: Mapping[str, Placed], inquiry: Inquiry) -> Study:
    masks = {name: each.impossible for name, each in placed.items() if each.impossible.any()}
    try:
        return constrain(study, structural=masks) if masks else study
    except ConflictError as error:
        options = {
            "keep": "Keep them as exceptions. No other tie is imputed in an impossible cell.",
            "discard": "Discard them: they become 'no tie'.",
        }
        finding = " ".join(conflict.message for conflict in error.conflicts)
        rows = [
            (conflict.network, study.ids[i], study.ids[j])
            for conflict in error.conflicts
            for i, j in np.argwhere(conflict.cells)[:500]
        ]
        preview = pd.DataFrame(rows, columns=["Network", "From", "To"])
        answer = inquiry.ask("impossible-ties", "all", finding, options, "keep", preview=preview)
        return constrain(study, structural=masks, on_conflict=answer)


def _codebook(variables: Mapping[str, Variable], names: Mapping[str, str]) -> Codebook:
    titles, values = {}, {}
    for name, each in variables.items():
        if each.sheet is not None and each.title in each.sheet.codebook.variable_labels:
            titles[names[name]] = each.sheet.codebook.variable_labels[each.title]
        if each.value_labels:
            values[names[name]] = dict(each.value_labels)
    return Codebook(titles, values)
