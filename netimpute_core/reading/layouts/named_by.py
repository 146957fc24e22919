"""The columns by which people may name each other. It need not be their id."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from netimpute_core.arrays import IntArray
from netimpute_core.errors import listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import Texts, is_gap, is_measure, is_number
from netimpute_core.reading.codes import nobodys_numbers
from netimpute_core.reading.directory import Directory
from netimpute_core.reading.evidence import HINT, SIGN, Candidate, Outcome, decide
from netimpute_core.reading.layouts.headings import id_weight, sounds_like_ties
from netimpute_core.reading.layouts.id_column import BY_ORDER
from netimpute_core.reading.layouts.lists import Splitter
from netimpute_core.reading.layouts.nomination_columns import in_series
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.reading.parts import Columns, Table, Ties
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ENOUGH, HALF, MOST, NEARLY_ALL, SAMPLE, share
from netimpute_core.study.labels import as_text, canonical, folded, grouped_id


@dataclass(frozen=True, eq=False)
class Key:
    """Each person's label, and the group within which it is hers. The table's own rows come first.

    `columns` are (label,) or (group, label), and none for the numbers of the rows.
    """

    columns: tuple[str, ...]
    ids: list[str]
    labels: list[str]
    groups: list[str]
    is_id: bool = False

    @cached_property
    def group_numbers(self) -> IntArray:
        return pd.factorize(np.array(list(map(canonical, self.groups)), dtype=object))[0]

    @cached_property
    def split(self) -> Splitter:
        return Splitter({folded(each) for each in self.labels if each})

    @cached_property
    def _index(self) -> tuple[Directory, pd.Series]:
        codes, distinct = pd.factorize(np.array(self.labels, dtype=object))
        people = pd.Series(np.arange(len(codes)), codes * len(codes) + self.group_numbers)
        return Directory(list(distinct)), people[~people.index.duplicated(keep=False)]

    def find(self, rows: IntArray, named: Texts, prefixes: bool = True) -> IntArray:
        """Whom each row means by the label that it `named`, or -1."""
        (directory, people), (codes, distinct) = self._index, pd.factorize(named)
        wanted = directory.find(distinct, prefixes)[codes] * len(self.ids)
        wanted += self.group_numbers[rows]
        return np.append(people.to_numpy(), -1)[people.index.get_indexer(wanted)]

    def _ids_of(self, rows: IntArray, named: Texts) -> Texts:
        """Their ids. Number 25 of a roster may have no row, and is then not the person with id 25."""
        found = self.find(rows, named)
        ids = np.array(self.ids, dtype=object)[found]
        fillers = nobodys_numbers(named[found < 0], self.labels)
        taken, prefix = set(map(canonical, self.ids)), "_".join(self.columns) or "row"
        for k in np.flatnonzero(found < 0):
            grouped = self.columns[1:] and named[k] not in fillers
            label = grouped_id(self.groups[rows[k]], named[k]) if grouped else named[k]
            ids[k] = f"{prefix} {label}" if canonical(label) in taken else label
        return ids

    def network(self, table: Table, name: str, rows: IntArray, named: Texts) -> Ties:
        """A tie from each of the `rows` to whom it `named`. Those without a row come last."""
        own = self.ids[: len(table.frame)]
        places, labels = pd.factorize(np.array([*own, *self._ids_of(rows, named)], dtype=object))
        receivers, rowless = places[len(own) :], np.arange(len(labels)) >= len(own)
        ties = Ties(table.key, name, len(labels), rows, receivers, np.ones(len(rows)), list(labels))
        groups = np.array([*self.groups[: len(own)], *[""] * rowless.sum()], dtype=object)
        groups[receivers[rowless[receivers]]] = groups[rows[rowless[receivers]]]
        within = list(groups) if self.columns[1:] and not self.is_id else None
        return replace(ties, rowless=rowless, groups=within)

    def mentions(self, cells: Texts, codes: Set[str] = frozenset()) -> tuple[IntArray, Texts]:
        """For each nomination in these rows of cells, its row and the label in it."""

        def is_person(part: str) -> bool:
            said = words.NOBODY.fullmatch(part) or words.ABSENT.fullmatch(part)
            nobody = said or is_gap(part, True) or folded(part) in codes
            return folded(part) in self.split.people or not nobody

        numbers, distinct = pd.factorize(cells.ravel())
        parts = [list(filter(is_person, [x] if is_gap(x) else self.split(x))) for x in distinct]
        rows = np.repeat(np.arange(len(cells)), cells.shape[1])
        named = pd.Series(parts, dtype=object).take(numbers).set_axis(rows).explode().dropna()
        return named.index.to_numpy(), named.to_numpy(dtype=object)


def find_keys(people: PersonTable, tables: Sequence[PersonTable]) -> list[Key]:
    """The id first. Other `tables` add the people who have no row here, and columns of their own."""
    ids, table = people.ids or people.plain_ids, people.table
    found: dict[tuple[str, ...], Key] = {}
    for other in [people, *(each for each in tables if each.ids and people.ids)]:
        places = np.arange(len(ids)) if other is people else Directory(other.ids or ()).find(ids)
        if (places < 0).all() and other.table.key != table.key:
            continue
        order = np.r_[places, np.setdiff1d(np.arange(len(other.table.frame)), places)]
        everyone = [*ids, *np.array(other.ids or ids, dtype=object)[order[len(ids) :]]]
        for columns, cells in _labelling_columns(other):
            columns = people.id_columns if columns == other.id_columns else columns
            cells = np.vstack([cells, ["", ""]])[order]
            if columns in found:  # this table's own cells hold for its rows
                own = np.column_stack([found[columns].groups, found[columns].labels])
                cells[: len(ids)] = own[: len(ids)]
            if columns not in found or len(everyone) > len(found[columns].ids):
                is_id = columns == people.id_columns
                found[columns] = Key(columns, everyone, list(cells[:, 1]), list(cells[:, 0]), is_id)
    numbers = [str(k + 1) for k in np.flatnonzero(people.kept)][: len(ids)]
    by_row = Key((), ids, numbers, [""] * len(ids), is_id=not people.id_columns)
    if not people.id_columns:
        return [by_row, *found.values()]
    return [*found.values(), *[by_row] * (not people.wave and not people.group)]


def _labelling_columns(people: PersonTable) -> list[tuple[tuple[str, ...], Texts]]:
    """The id, and the columns in which nearly everybody has a name or a number of her own."""
    table, found = people.table, [people.id_columns] * bool(people.id_columns)
    groups = [name for name in people.variables if words.is_called(name, words.GROUP)]
    others = table.tool_columns.union(groups, in_series(table) if table.sheet.header else ())
    for name in people.variables:
        answers = table.answers[name]
        odd = any(map(is_measure, answers[:SAMPLE]))
        called = id_weight(name) or words.A_NUMBER.search(name)
        if odd or name in others or sounds_like_ties(name):
            continue
        if len(answers) < ENOUGH and (not called or all(map(is_number, answers))):
            continue
        given = table.frame[table.answered(name)]
        keys = [(name,), *((group, name) for group in groups if called)]
        level = NEARLY_ALL if called or not is_number(answers[0]) else 1
        keys *= len(given) > HALF * len(table.frame)
        found += [key for key in keys if 1 - share(given.duplicated(list(key))) >= level][:1]
    no_group = np.full(len(table.frame), "", dtype=object)
    ways = [(key, np.column_stack([no_group, table.cells(key)])[:, -2:]) for key in found]
    for key, cells in list(ways):
        if labels := table.sheet.about(key[-1]).value_labels:  # SPSS keeps the names there
            names = {as_text(code): name for code, name in labels.items()}
            named = np.column_stack([cells[:, 0], [names.get(code, "") for code in cells[:, 1]]])
            ways.append(((*key[:-1], f"{key[-1]} (labels)"), named.astype(object)))
    return ways


class Naming:
    """What some cells yield under one key: each nomination's row, label and person (or -1)."""

    def __init__(self, key: Key, cells: Texts, prefixes: bool = True) -> None:
        rows, named = key.mentions(cells)
        real = ~np.isin(named, list(nobodys_numbers(named, key.labels)))
        self.key, self.rows, self.named = key, rows[real], named[real]
        self.found = key.find(self.rows, self.named, prefixes)

    @cached_property
    def outcome(self) -> Outcome:
        known = self.found >= 0
        return Outcome(self.rows[known], self.found[known], self.key.group_numbers)

    @property
    def candidate(self) -> Candidate:
        columns = self.key.columns
        label = f"Their '{columns[-1]}'" if columns else "The number of their row"
        label += f", within the same '{columns[0]}'." if columns[1:] else "."
        return Candidate(",".join(columns) or BY_ORDER, label, self, self.key.is_id).weigh(
            (True, HINT, f"it has {share(self.found >= 0):.0%} of those named"),
            (self.key.is_id and columns, HINT, "it is the id"),
            (not columns, -SIGN, "the order of rows is seldom kept"),
            *self.outcome.reasons,
        )


def fitting_keys(keys: Sequence[Key], columns: Columns, cells: Texts, sounds: bool) -> list[Naming]:
    """The keys that have about as many of those named as any, the likeliest first."""
    others = [x for x in keys if set(x.columns).isdisjoint(columns) and (x.columns or sounds)]
    found = [Naming(key, cells, prefixes=sounds) for key in keys if key.is_id or key in others]
    counts = [int((each.found >= 0).sum()) for each in found]
    fit = [each for each, count in zip(found, counts, strict=True) if count > MOST * max(counts)]
    distinct = {each.found.tobytes(): each for each in reversed(fit)}
    fit = [each for each in fit if each in distinct.values()]
    return sorted(fit, key=lambda each: -each.candidate.score) or found[:1]


def choose_key(source: str, columns: Sequence[str], fit: list[Naming], inquiry: Inquiry) -> Key:
    """Under the right key ties are returned, and go to others. The id is never given up unasked."""
    found = [each.candidate for each in fit]
    asked = inquiry.questions.get(f"named-by:{source}")  # one answer holds for the whole table
    chosen = next((each for each in found if asked and each.option == asked.taken.value), None)
    names = listing(each.option for each in found)
    finding = f"In '{source}', those named in {listing(columns, 3)} fit {names}."
    key: Key = (chosen or decide(inquiry, "named-by", source, finding, found)).value.key
    if not key.is_id:
        inquiry.describe(source, key_columns=inquiry.sources[source].key_columns + key.columns[-1:])
        by = "their row" if not key.columns else f"their '{key.columns[-1]}'"
        within = f" within one '{key.columns[0]}'" if key.columns[1:] else ""
        inquiry.note(f"In {listing(columns, 3)}, people name each other by {by}{within}.")
    return key
