"""Ties inside a table of people: columns that hold the people whom each one named."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import (
    Texts,
    filled,
    grouped,
    is_gap,
    is_number,
    is_value,
    is_whole,
    parse_number,
    where,
)
from netimpute_core.reading.codes import nobodys_numbers
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.headings import A_PERSON, id_weight, sounds_like_ties
from netimpute_core.reading.layouts.named_by import Key, Naming, choose_key, find_keys, fitting_keys
from netimpute_core.reading.layouts.nomination_columns import column_groups, holds_lists, stem_of
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.reading.layouts.rosters import read_rosters
from netimpute_core.reading.layouts.waves import by_wave
from netimpute_core.reading.parts import Columns, Table, Ties
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import (
    ENOUGH,
    FEW,
    HALF,
    HANDFUL,
    MANY,
    MOST,
    SAMPLE,
    SCALE,
    SOME,
    share,
)
from netimpute_core.study.labels import folded

Groups = dict[str, Columns]


def extract_ties(
    people: PersonTable, tables: list[PersonTable], known: Set[str], inquiry: Inquiry
) -> tuple[PersonTable, list[Ties]]:
    """The table without its ties, and those. `tables` and `known` people are of all the files."""
    table, networks = people.table, []
    waves = [(wave, part, find_keys(part, tables)) for wave, part in by_wave(people)]
    rosters: Groups = {}
    for wave, part, keys in waves:
        for columns, ties in read_rosters(part, keys, inquiry):
            rosters[ties.name] = columns
            networks.append(_in_wave(ties, wave))
    # Some tools give a roster's answers a second time, as a list in one column.
    spent = {name for name in rosters if name in people.variables and holds_lists(table, [name])}
    spent = spent.union(*rosters.values())
    free = [name for name in people.variables if name not in {*spent, *people.id_columns}]
    groups: Groups = {
        name: inquiry.said("nominations", name)
        for name, columns in inquiry.choices.nominations.items()
        if columns and set(columns) <= set(free)
    }
    free = [name for name in free if name not in table.tool_columns.union(*groups.values())]
    _, fullest, keys = max(waves, key=lambda each: (each[1].table.cells(free) != "").sum())
    groups |= _find_lists(fullest, keys, free, known, inquiry)
    if inquiry.role(table) == "nominations" and not groups and free:
        groups[table.name] = tuple(free)
    inquiry.describe(table.key, nominations=groups, rosters=rosters)
    _warn_of_unread_ties(table, [x for x in free if x not in chain(*groups.values())], inquiry)
    for name, columns in groups.items():
        fit = fitting_keys(keys, columns, fullest.table.cells(columns), sounds=True)
        chosen = choose_key(table.key, columns, fit, inquiry)
        for wave, part, own in waves:
            key = next((each for each in own if each.columns == chosen.columns), own[0])
            networks.append(_in_wave(_read(part.table, key, name, columns, inquiry), wave))
    return people.without(sorted(spent.union(*groups.values()))), networks


def _warn_of_unread_ties(table: Table, free: list[str], inquiry: Inquiry) -> None:
    """Lists of names, or a column for nearly everybody, whose people are not those of the table."""
    enough = max(MANY, HALF * len(table.frame))
    for columns in grouped((stem_of(x.partition("[")[0]), x) for x in free).values():
        answers = {each for name in columns for each in table.answers[name]}
        ticks = table.tool_columns and len(answers) <= 2 and len(columns) >= len(table.frame)
        if not (ticks or sounds_like_ties(f"{columns[0]} {table.wording(columns[0])}")):
            continue
        if max(len(columns), len(answers) * holds_lists(table, columns)) > enough:
            inquiry.warn(
                f"{listing(columns, 3)} of '{table.key}' may hold ties, but was not read as a "
                "network: no column says who is who in the same words. If it holds ties, add a "
                "column in which each person is written as she is there."
            )


def _in_wave(ties: Ties, wave: str) -> Ties:
    return replace(ties, name=f"{ties.name}_{wave}", wave=(ties.name, wave)) if wave else ties


def _find_lists(
    people: PersonTable, keys: list[Key], free: list[str], known: Set[str], inquiry: Inquiry
) -> Groups:
    table, weighed = people.table, {}
    groups = column_groups(table, free)
    alone = len(groups) == 1 and not table.tool_columns
    given = any(x and set(x) <= set(table.frame) for x in inquiry.choices.nominations.values())
    for name, columns in groups.items():
        name = table.name if alone and not given else name
        asked = alone and len(columns) == 1 and f"layout:{table.key}" in inquiry.questions
        open_ = inquiry.said("nominations", name) is None and not asked
        if open_ and (each := _weigh(table, keys, columns, known, alone, inquiry)):
            weighed[name] = each
    sure = {len(x.value) for x in weighed.values() if x.score >= STRONG + SIGN} - {1}
    found = {}
    for name, each in weighed.items():
        columns = each.value
        alike = len(columns) in sure and min(each.reasons, default=(0,))[0] >= 0
        each.weigh((alike and each.score <= STRONG + HINT, SIGN, "another list has as many places"))
        variables = usual("variables", "Ordinary variables.")
        variables.allows, each.allows = each.allows, False
        finding = f"In '{table.key}', the values of {listing(columns, 3)} could stand for people."
        preview = table.frame[[*people.id_columns, *columns[:8]]].head(6)
        if decide(inquiry, "columns-hold", name, finding, [each, variables], preview=preview).value:
            found[name] = columns
    return found


def _weigh(
    table: Table, keys: list[Key], columns: Columns, known: Set[str], alone: bool, inquiry: Inquiry
) -> Candidate | None:
    """None if the columns cannot hold people. `alone` says that the table has no others."""
    first, single, cells = columns[0], len(columns) == 1, table.cells(columns)
    answers = list(dict.fromkeys(cell for name in columns for cell in table.answers[name][:SAMPLE]))
    numbers, lists = list(filter(is_number, answers)), holds_lists(table, columns)
    worded = (lists or not numbers) and sounds_like_ties(table.wording(first))
    sounds = bool(table.sheet.header) and (sounds_like_ties(first) or worded)
    fractions = [each for each in numbers if not is_whole(each)]
    pairs = all(re.fullmatch(r"\d+,[1-9]\d*", each) for each in fractions) and bool(fractions)
    pairs = pairs and not lists and (sounds or table.sheet.separator == ",")  # "2,3" may be two
    found = Candidate("nominations", "The people whom each one named.", columns)
    if not answers:
        unused = sounds and not single and (alone or len(columns) >= ENOUGH)
        return found.weigh((unused, PROOF, "it is called like a list"))
    if (fractions and not (lists or pairs)) or (single and id_weight(first) == A_PERSON):
        return None
    if len(answers) <= SCALE and len(cells) > SAMPLE and not sounds:
        return None  # so many people would not name so few
    naming = fitting_keys(keys, columns, cells, sounds)[0]
    rows, named, key = naming.rows, naming.named, naming.key
    listed = (naming.found >= 0) | (key.is_id & where(lambda x: folded(x) in known, named))
    held, whom = share(listed), pd.unique(named[listed])
    numeric = all(map(is_number, (pd.unique(named) if held < SOME else whom)[:SAMPLE]))
    nominee = sounds and not single and words.A_NOMINEE.fullmatch(re.sub(r"[\W\d_]", "", first))
    if held < SOME and len(named):
        in_words = sounds and not single and not all(map(is_value, answers))
        strangers = nominee if numeric else in_words
        tiny = strangers and alone and len(cells) < HANDFUL
        if strangers and not tiny and len(answers) > max(MANY, SOME * len(named)):
            _not_one_group(table, columns, alone and not numeric, inquiry)
        return found.weigh((tiny, PROOF, "it is called like a list"))
    if share(naming.found == rows) > HALF and len(rows) > 1:
        return None  # a copy of their own names
    if single and len(set(named)) == len(named) == len(cells) > MANY and not sounds:
        return None  # a further id
    found.allows = pairs or not key.columns
    spread = len(whom) / max(min(len(set(key.labels)), len(named)), 1)
    found.weigh((True, HINT * (held >= MOST), f"{held:.0%} of its values are people of the study"))
    if numeric:
        found.weigh((nominee, SIGN, f"'{first}' is what a person who was named is called"))
        found.weigh((spread >= HALF or words.SUPERIOR.search(first), HINT, "many are named"))
        return _weigh_numbers(found, naming, cells, sounds, lists or pairs, alone)
    letters = max(map(len, whom)) == 1 and not sounds and (single or spread < MOST)
    return found.weigh(
        (True, SIGN + HINT * (held >= MOST), "words seldom equal someone's name by chance"),
        (sounds, STRONG, "it is called like a tie"),
        (alone or lists or not single, SIGN, "it has the form of a list"),
        (letters, -STRONG, "single letters may be grades or answers"),
    )


def _weigh_numbers(
    found: Candidate, naming: Naming, cells: Texts, sounds: bool, lists: bool, alone: bool
) -> Candidate:
    """Small whole numbers are ids too, so a rating scale or a test score must not pass."""
    first, single = found.value[0], len(found.value) == 1 and not lists
    labels = pd.to_numeric(pd.Series(list(set(naming.key.labels))), errors="coerce")
    whom = pd.unique(naming.named[naming.found >= 0])
    highest, held = max(map(parse_number, whom), default=0), share(naming.found >= 0)
    rare = held >= MOST and len(whom) > 1 and (labels <= highest).sum() < SOME * highest
    gaps = where(is_gap, cells[:SAMPLE])
    packed = share(gaps[:, -1]) > share(gaps[:, 0]) + FEW and (gaps[:, :-1] <= gaps[:, 1:]).all()
    unused = len(labels) >= len(whom) + HANDFUL
    scale = highest < SCALE and len(naming.named) > 2 * len(whom)
    scale = scale and (unused or naming.outcome.careless)
    scale = scale and not (single and words.SUPERIOR.search(first) and len(whom) > 2)
    return found.weigh(
        (sounds and (not single or words.ONE_PERSON.search(first)), STRONG, "it sounds like a tie"),
        (rare, STRONG, "few numbers are ids, and yet these are"),
        (not single, HINT, "it has several places"),
        (single, -SIGN, "one column of numbers is usually a variable"),
        (packed, SIGN, "its places are filled from the left"),
        (alone and packed, SIGN, "the table holds nothing else"),
        (lists, HINT, "some cells hold several numbers"),
        (scale and not (lists and sounds), -PROOF, "its numbers look like a rating scale"),
        *naming.outcome.reasons,
    )


def _not_one_group(table: Table, columns: Sequence[str], refuse: bool, inquiry: Inquiry) -> None:
    problem = (
        f"The people named in {listing(columns, 3)} of '{table.key}' are not those who answered. "
        "That is ego-network data, which cannot be imputed as a network: it needs one group, whose "
        "members name each other. If it is such a group, write the same ids in both places."
    )
    if refuse:
        raise NetimputeError(problem)
    inquiry.warn(problem)


def _read(table: Table, key: Key, name: str, columns: Sequence[str], inquiry: Inquiry) -> Ties:
    cells = table.cells(columns)
    codes = inquiry.declared_codes(name).union(*(table.sheet.about(x).missing for x in columns))
    ties, first = key.network(table, name, *key.mentions(cells, codes)), cells[:, 0]
    nobody = where(lambda x: words.NOBODY.fullmatch(x) and x.lower() not in codes, cells)
    # A code says that someone was absent, unless it also fills the unused places of the others.
    marks = nobodys_numbers(first, key.labels)
    marks |= {each for each in set(first) if folded(each) in codes or words.ABSENT.fullmatch(each)}
    absent = [each for each in filled(marks) if not (cells[first != each] == each).any()]
    rowless = (0, ties.size - len(cells))
    wrote, coded = (np.pad(x, rowless) for x in (nobody.any(axis=1), np.isin(first, absent)))
    return replace(ties, kind="nominations", directed=True, wrote_nobody=wrote, coded_absent=coded)
