"""Roster questions inside a table of people: a column for each person who could be named."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import Texts, filled, is_gap, is_number, is_value, where
from netimpute_core.reading.codes import nobodys_numbers
from netimpute_core.reading.directory import unpadded
from netimpute_core.reading.evidence import PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.headings import sounds_like_ties
from netimpute_core.reading.layouts.matrix import settle_blanks
from netimpute_core.reading.layouts.named_by import Key, Naming, choose_key, fitting_keys
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.reading.layouts.tie_words import is_ticked, relations_in, says_no, tie_values
from netimpute_core.reading.parts import Columns, Part, Table, Ties, only_cells
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ANSWERS, EXPECTED, MANY, MOST, share

_ITEMS = 30  # a questionnaire's scale seldom has more


@dataclass(frozen=True, eq=False)
class _Roster:
    """`people` has the person of each column, and `others` are choices such as 'None of them'.

    Where each class has its own question, `parts` says which one each column belongs to.
    """

    name: str
    people: dict[str, str]
    others: list[str]
    prefixed: bool
    parts: list[str]


def read_rosters(
    people: PersonTable, keys: Sequence[Key], inquiry: Inquiry
) -> Iterator[tuple[Columns, Ties]]:
    """`friend_ann`, `Friends [Bo]`, or `Q3_2` with the wording `Who are your friends? - Bo`."""
    table, keys = people.table, [each for each in keys if each.columns]
    free = [name for name in people.variables if name not in table.tool_columns]
    # `Q3_2` is about the person in its wording, who need not be number 2.
    for key in sorted(keys, key=lambda x: is_number(x.labels[0])):
        for roster in list(_rosters(table, free, key)):
            if set(roster.people) <= set(free) and _holds_ties(table, roster, key, inquiry):
                columns = (*roster.people, *roster.others)
                free = [name for name in free if name not in columns]
                own = _numbered_by(table, roster, keys, inquiry) or key
                for ties in _read(table, _in_order(table, roster, own, inquiry), own, inquiry):
                    yield columns, ties


def _ticks(table: Table, roster: _Roster) -> Texts:
    """The roster as a nomination list: the person in each cell that was ticked."""
    ticked = where(is_ticked, _answers(table, roster.people))
    return np.where(ticked, np.array(list(roster.people.values()), dtype=object), "")


def _numbered_by(table: Table, roster: _Roster, keys: list[Key], inquiry: Inquiry) -> Key | None:
    """Numbered columns fit every column that numbers the people, so what they yield decides."""
    if not all(map(is_number, roster.people.values())) or len(set(roster.parts)) > 1:
        return None
    fit = fitting_keys(keys, columns := tuple(roster.people), _ticks(table, roster), sounds=True)
    return choose_key(table.key, columns, fit, inquiry)


def _spelt(label: str) -> str:
    """Programs write `Ann.Berg` for Ann Berg, and `SQ007` for 7."""
    return re.sub(r"[._ ]+", " ", unpadded(label))


def _splits(heading: str, labels: dict[str, str], inside: bool) -> Iterator[tuple[str, str, str]]:
    """What stands before the person, the person, and what stands after, as in `friend_12_w1`."""
    ends = [m.start() for m in re.finditer(" - " if " - " in heading else "[_.]", heading)][-2:]
    for end in ends if inside else [len(heading.rstrip("])"))]:
        for start in (0, *(m.end() for m in re.finditer(r"[\W_]|\D(?=\d+$)", heading[:end]))):
            if heading[start:end][:1].isalnum() and _spelt(heading[start:end]) in labels:
                yield heading[:start], labels[_spelt(heading[start:end])], heading[end:]
                break


def _rosters(table: Table, free: list[str], key: Key) -> Iterator[_Roster]:
    labels = {_spelt(each): each for each in key.labels if each}
    if table.tool_columns:
        labels |= {code[1]: code[1] for code in map(words.ANSWER_CODE.fullmatch, labels) if code}
    needed = max(2, MOST * len(set(key.labels[: len(table.frame)])))
    wording = {n: re.sub(" [–—] ", " - ", table.wording(n)) for n in free if table.wording(n)}
    names = {name: name for name in free}
    ways = [(wording, False), (names, False), (wording, True)]
    ways += [(names, True)] * (len(labels) >= MANY)
    for headings, further_in in ways:
        blocks: dict[tuple[str, str], dict[str, str]] = {}
        for name, heading in headings.items():
            for before, person, after in _splits(heading, labels, further_in):
                blocks.setdefault((before, after), {})[name] = person
        partial: list[_Roster] = []
        for (before, after), block in blocks.items():
            by_names = all(headings[x] == x for x in block)
            stem = before if by_names else re.sub(r"\d+\]?$|^\d+_", "", next(iter(block)))
            stem = re.sub(r"(\[SQ|\(choice=)$", "", stem).strip("_.-:/[( ")
            stem = (stem + after.rstrip("])") * by_names).lstrip("_. ")
            stem = table.name if stem in ("", "X", "V") else stem
            people, others = _completed(table, block, headings, before, after)
            roster = _Roster(stem, people, others, bool(before), [stem] * len(people))
            if len(block) > needed:
                yield roster
            elif len(block) > 1 and _by_name(roster):
                _join(partial, roster)
        yield from (each for each in partial if len(each.people) > 2)


def _by_name(roster: _Roster) -> bool:
    return not any(is_number(person) or len(person) == 1 for person in roster.people.values())


def _join(rosters: list[_Roster], new: _Roster) -> None:
    """Questions about different people are parts of one roster."""
    for k, old in enumerate(rosters):
        if not set(old.people.values()) & set(new.people.values()):
            common = takewhile(lambda x: x[0] == x[1], zip(old.name, new.name, strict=False))
            name = re.sub(r"[\W_]+\w?$", "", "".join(letter for letter, _ in common))
            name = name if len(name) > 1 else old.name
            people, others = old.people | new.people, old.others + new.others
            rosters[k] = _Roster(name, people, others, True, old.parts + new.parts)
            return
    rosters.append(new)


def _completed(
    table: Table, block: dict[str, str], headings: dict[str, str], before: str, after: str
) -> tuple[dict[str, str], list[str]]:
    """The block with the same question's columns about people without a row; those about nobody."""
    answers = {"0", "1", *pd.unique(_answers(table, block).ravel())}
    numbered, people, others = is_number(next(iter(block.values()))), {}, []
    for name, heading in headings.items():
        label = heading.removeprefix(before).removesuffix(after)
        in_question = before and heading == before + label + after
        choice = re.split(r" - ", table.wording(name) if numbered else label)[-1] or label
        nobody = any(each.fullmatch(choice) for each in (words.NOBODY, words.OTHER, words.ABSENT))
        code = in_question and nobodys_numbers([label], block.values())
        if code or (in_question and nobody and not is_number(choice)):
            others.append(name)
        elif name in block:
            people[name] = block[name]
        elif in_question and is_number(label) == numbered:
            given = set(filled(pd.unique(_answers(table, {name: label}).ravel())))
            if given <= answers or (all(map(is_value, given)) and (numbered or after)):
                people[name] = unpadded(label) if numbered else label
    return people, others


def _answers(table: Table, people: dict[str, str]) -> Texts:
    """Some tools write the person's name where her box was ticked. SPSS declares its gaps."""
    cells = table.cells(list(people)).copy()
    for column, (name, person) in zip(cells.T, people.items(), strict=True):
        column[np.isin(column, list(table.sheet.about(name).missing))] = "NA"
        column[(column == person) & (not is_number(person))] = "1"
    return cells


def _grid(table: Table, roster: _Roster) -> tuple[np.ndarray, np.ndarray]:
    """The row and the person of each cell, row by row."""
    rows = np.repeat(np.arange(len(table.frame)), len(roster.people))
    return rows, np.tile(np.array(list(roster.people.values()), dtype=object), len(table.frame))


def _holds_ties(table: Table, roster: _Roster, key: Key, inquiry: Inquiry) -> bool:
    """`item1` to `item20` of 20 people are no ties, but columns that bear their names are."""
    cells, (rows, named) = _answers(table, roster.people).ravel(), _grid(table, roster)
    own, answers = cells[key.find(rows, named) == rows], filled(pd.unique(cells))
    ticked = where(is_ticked, cells)
    many, hollow = len(own) >= MANY, 1 - share(map(is_ticked, own)) > MOST
    ticks = len(set(cells[ticked])) == 1 or any(map(says_no, answers)) or not roster.prefixed
    yes_no = (set(answers), set(own)) == ({"1", "2"}, {"2"})
    unasked = many and (yes_no or all(is_gap(each, True) for each in own))
    numbered, fits = all(map(is_number, roster.people.values())), unasked or (hollow and ticks)
    sounds = any(map(sounds_like_ties, (roster.name, table.wording(next(iter(roster.people))))))
    found = Candidate("nominations", "Ties: a column for each person.").weigh(
        (_by_name(roster), PROOF, "its columns bear people's names"),
        (fits, STRONG, "nobody names herself"),
        (fits and len(own) * share(ticked) > 2 * EXPECTED, SIGN, "by chance many would"),
        (fits and not (numbered and roster.prefixed), SIGN, "its columns are called like the ids"),
        (fits and sounds, SIGN, "it is called like a tie"),
        (fits and len(roster.people) > _ITEMS, SIGN, "it has more columns than a scale has items"),
        (sum(not is_value(each) for each in answers) > ANSWERS, -2 * PROOF, "it holds free text"),
    )
    finding = f"In '{table.key}', the headings {listing(roster.people, 3)} could stand for people."
    rivals = [found, usual("variables", "Ordinary variables.")]
    preview = table.frame[list(roster.people)[:8]].head(6)
    return decide(inquiry, "columns-hold", roster.name, finding, rivals, preview=preview) is found


def _in_order(table: Table, roster: _Roster, key: Key, inquiry: Inquiry) -> _Roster:
    """Qualtrics numbers each question's choices by itself: a name added later keeps a high number."""
    by_place = {name: str(k + 1) for k, name in enumerate(roster.people)}
    moved = [name for name, person in roster.people.items() if person != by_place[name]]
    whom = table.wording(moved[0]).rpartition(" - ")[2] if moved and table.tool_columns else ""
    if not whom or is_number(whom) or not all(map(is_number, roster.people.values())):
        return roster
    found = []
    for option, people in (("by-number", roster.people), ("by-position", by_place)):
        label = f"{whom} is number {people[moved[0]]}."
        each = Candidate(option, label, replace(roster, people=people))
        result = Naming(key, _ticks(table, each.value)).outcome
        found.append(each.weigh((not result.slips, SIGN, "nobody names herself"), *result.reasons))
    finding = f"In '{table.key}', '{moved[0]}' is about {whom}, who is choice {by_place[moved[0]]}."
    return decide(inquiry, "roster-order", roster.name, finding, found, always=True).value


def _read(table: Table, roster: _Roster, key: Key, inquiry: Inquiry) -> Iterator[Ties]:
    cells, every = _answers(table, roster.people), key.network(table, "", *_grid(table, roster))
    receivers, groups, size = every.receivers.reshape(cells.shape), every.groups, len(cells)
    unasked = receivers == np.arange(size)[:, None]
    if key.columns[1:]:  # a small class leaves the last columns unused
        unasked |= (receivers >= size) & ~np.isin(receivers, receivers[where(is_ticked, cells)])
    elif len(set(roster.parts)) > 1:
        part = np.full(every.size, "", dtype=object)
        part[receivers[0]] = roster.parts
        if (cells[apart := part[:size, None] != part[receivers]] == "").all():
            unasked, groups = unasked | apart, list(part)
    used = np.isin(np.arange(every.size), np.r_[:size, receivers[~unasked]])
    columnless = ~np.isin(np.arange(every.size), receivers)
    every = replace(every, kind="matrix", groups=groups, columnless=columnless)
    others = table.frame[roster.others].to_numpy(dtype=object)
    answered = np.asarray(where(lambda x: is_ticked(x) or not is_value(x), others).any(axis=1))
    kinds = relations_in(filled(pd.unique(cells.ravel())))
    for kind, ticks in kinds.items() or [("", [])]:
        name, texts = "_".join(filter(None, (roster.name, kind))), np.where(unasked, "", cells)
        plain = np.where(np.isin(texts, list(set().union(*kinds.values()))), "1", texts)
        values = tie_values(table.sheet, plain, name, inquiry)
        settle_blanks(Part(table.key, name), texts, values, unasked, inquiry, answered)
        values[(values > 0) & ~np.isin(texts, ticks) & bool(kinds)] = 0.0
        ties = replace(every, name=name, values=values.ravel(), has_zeros=0 in values[~unasked])
        yield only_cells(ties, ((values != 0) & ~unasked).ravel()).among(used)
