"""Whether a table is a list of ties, and which two columns are their ends."""

from __future__ import annotations

import re
from collections.abc import Set
from itertools import pairwise

from netimpute_core.errors import NetimputeError
from netimpute_core.reading import words
from netimpute_core.reading.cells import is_number, is_whole
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate
from netimpute_core.reading.layouts.headings import (
    ROW_NAMES,
    SOME_ID,
    find_ends,
    id_weight,
    names_occasion,
    sounds_like_ties,
)
from netimpute_core.reading.layouts.lists import Splitter
from netimpute_core.reading.parts import Table
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import (
    ENOUGH,
    HALF,
    HANDFUL,
    MANY,
    MOST,
    SAMPLE,
    SCALE,
    SOME,
    share,
)
from netimpute_core.reading.words import is_called
from netimpute_core.study.labels import folded

_LABEL = "A list of ties: who names whom."
_LEADING = 4  # an edge list has its ends among its first columns, unless their names say so


def weigh_edges(
    table: Table, known: Set[str], sizes: Set[int], inquiry: Inquiry
) -> Candidate | None:
    """The likeliest sender and receiver. `known` and `sizes` are those of the other files."""
    names = [name for name in table.frame.columns if name != ROW_NAMES]
    if chosen := inquiry.said("pair_columns", table.key, table.name):
        pair = table.checked(chosen)
        if len(set(pair)) != 2 or len(pair) != 2:
            raise NetimputeError(f"Name two columns of '{table.key}': the sender and the receiver.")
        return Candidate("edges", _LABEL, pair).weigh((True, PROOF * PROOF, "you named its ends"))
    if len(names) < 2:
        return None
    named = {find_ends(names, words.ENDS_OR_VARIABLES): STRONG, find_ends(names, words.ENDS): PROOF}
    if is_called(names[1], words.NAMED_BY):
        named[names[1], names[0]] = PROOF
    arrows = (re.fullmatch(r"-*>|-+|→", cell) for cell in table.column(names[1])[:SAMPLE])
    if names[2:] and all(arrows):
        named[names[0], names[2]] = PROOF
    pairs = list(pairwise(names[:_LEADING]))
    if id_weight(names[1]) and sounds_like_ties(names[0]) > sounds_like_ties(names[1]):
        pairs[0] = (names[1], names[0])  # friend, pupil
    ids, ties = list(filter(id_weight, names)), list(filter(sounds_like_ties, names))
    if ids and len(ties) == 1 and ids[0] != ties[0] and not any(map(names_occasion, names)):
        pairs.append((ids[0], ties[0]))  # id, age, friend
    pairs = list(dict.fromkeys([*filter(None, reversed(named)), *pairs]))
    found = [_weigh(table, pair, named.get(pair, 0), known, sizes) for pair in pairs]
    return max(found, key=lambda each: each.score)


def _weigh(
    table: Table, pair: tuple[str, str], named: int, known: Set[str], sizes: Set[int]
) -> Candidate:
    frame, (first, second), headed = table.frame, pair, bool(table.sheet.header)
    senders, receivers = (set(map(folded, table.answers[name])) for name in pair)
    others = [name for name in frame.columns if name not in (*pair, ROW_NAMES)]
    numeric, unique = all(map(is_number, receivers)), frame[first].is_unique
    overlap = share(each in senders or each in known for each in receivers)
    shared = overlap >= HALF and all(map(is_whole, receivers)) if numeric else overlap >= SOME
    keys = [name for name in others if id_weight(name) and frame[name].is_unique]
    found = Candidate("edges", _LABEL, pair).weigh(
        (named, named, f"'{first}' and '{second}' are what the ends of a tie are called"),
        (shared, SIGN if numeric else STRONG, f"{overlap:.0%} of those in '{second}' are people"),
        (shared and overlap >= MOST, HINT, "that is most of them"),
        (shared and not unique, SIGN, f"those in '{first}' have several rows"),
    )
    keyed = [name for name in keys if id_weight(name) != SOME_ID]
    if named:
        doubtful = keyed and len(frame) >= HANDFUL and (named < PROOF or not shared)
        return found.weigh((doubtful, -PROOF, "another column has an id for each row"))
    made_up = not headed or is_called(first + second, words.MADE_UP_ENDS) or others == ["Freq"]
    stems = [re.sub(r"\d+|(?<=[_\d])[a-z]$", "", name) for name in frame.columns]
    in_family = any(stems.count(stems[frame.columns.get_loc(name)]) > 1 for name in pair)
    sounds = headed and sounds_like_ties(second)
    one_person = headed and not others and words.ONE_PERSON.search(second) and not id_weight(second)
    one_person = one_person and numeric == all(map(is_number, senders))
    answers = receivers <= {*words.YES_NO, "0", "1"} and headed
    row_first = others[:1] == [frame.columns[0]] and frame.iloc[:, 0].is_unique
    two_ids = unique and len(receivers - senders) == len(frame) and not one_person
    few = len(senders | receivers) <= SCALE
    recurring = frame.duplicated([*pair, *frame.columns[_LEADING - 1 : _LEADING]]).mean() > SOME
    weights = len(others) == 1 and not headed and all(map(is_number, table.answers[others[0]]))
    weights = weights and (not numeric or table.answers[others[0]] == ["1"])
    split = Splitter(senders | known) if unique else None
    lists = split and any(len(split(cell)) > 1 for cell in table.answers[second][:SAMPLE])
    narrow = numeric and len(receivers) < SOME * len(senders) and not one_person
    elsewhere = share(each in known for each in senders | receivers) > MOST
    return found.weigh(
        (not others, HINT, "it has two columns"),
        (shared and made_up, SIGN, "its columns have no names of their own"),
        (shared and sounds, SIGN, f"'{second}' sounds like a tie"),
        (one_person and not shared, STRONG, f"'{second}' sounds like a person"),
        (in_family and not made_up, -PROOF, "its columns are numbered, like items or nominations"),
        (any(map(names_occasion, pair)), -PROOF, "a class or a wave is no person"),
        (unique and (lists or (others and not weights)), -PROOF, "each person has one row"),
        (unique and numeric and (headed or len(frame) >= ENOUGH), -SIGN, "nobody has two rows"),
        (unique and shared and not numeric and not all(frame[second]), -STRONG, "some name nobody"),
        (not all(frame[first]), -STRONG, f"'{first}' has gaps"),
        (numeric and not (made_up or sounds or id_weight(first)), -SIGN, "numbers may be scores"),
        (len(senders) <= 2 and len(frame) > MANY, -STRONG, f"'{first}' has only two values"),
        (numeric and len(frame) in sizes, -SIGN, "it has a row for each person of the network"),
        (numeric and len(others) >= _LEADING, -STRONG, "it has many columns"),
        (narrow, -STRONG, f"'{second}' has few different numbers"),
        (answers, -PROOF, f"'{second}' holds yes and no"),
        (few and row_first, -STRONG, "the first column has another word in each row"),
        (two_ids and (len(frame) >= ENOUGH or id_weight(first)), -PROOF, "it pairs two ids"),
        (elsewhere and not few and not unique, STRONG, "both hold the people of other files"),
        (keys, -STRONG - SIGN * few, "another column has an id for each row"),
        (recurring and (few or numeric), -STRONG, "the same pairs come again and again"),
        (share(frame[first] == frame[second]) > SOME, -STRONG, "many would name themselves"),
    )
