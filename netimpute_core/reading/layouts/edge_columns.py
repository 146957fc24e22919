"""Whether a table is a list of ties, and which two columns are their ends."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.reading.cells import YES_NO, filled, is_number
from netimpute_core.reading.layouts.headings import (
    find_pair,
    id_rank,
    sounds_like_group,
    sounds_like_one_person,
    sounds_like_ties,
    sounds_like_time,
    squeezed,
)
from netimpute_core.reading.layouts.lists import LIST, Splitter
from netimpute_core.reading.layouts.margins import ROW_NAMES
from netimpute_core.reading.parts import Table
from netimpute_core.reading.questions import Guess, Inquiry
from netimpute_core.study.labels import folded

_CONNECTORS = re.compile(r"-*>|-+|→")
_NAMED_BY = re.compile("(nominated|named|chosen|selected|rated|cited|mentioned)by")


@dataclass(frozen=True, eq=False)
class EdgeTable:
    table: Table
    pair: tuple[str, str]

    @property
    def people(self) -> list[str]:
        ends = self.table.frame[list(self.pair)].to_numpy(dtype=object).ravel()
        return [label for label in pd.unique(ends) if label]


def find_edges(
    table: Table, known: Set[str], sizes: Set[int], insist: bool, inquiry: Inquiry
) -> EdgeTable | None:
    names = list(table.frame.columns)
    if chosen := inquiry.said("pair_columns", table.key, table.name):
        pair = [check_choice(name, names, f"column in '{table.key}' called") for name in chosen]
        if len(set(pair)) != 2 or len(pair) != 2:
            raise NetimputeError(f"Name two columns of '{table.key}': the sender and the receiver.")
        return EdgeTable(table, (pair[0], pair[1]))
    if (named := find_pair(names)) and (insist or not _is_table_of_people(table, named)):
        return EdgeTable(_one_receiver_a_row(table, named, known), named)
    usable = [name for name in names if name != ROW_NAMES]
    if len(usable) > 1 and _NAMED_BY.fullmatch(squeezed(usable[1])):
        return EdgeTable(table, (usable[1], usable[0]))
    for first, second, guess in _guesses(table, usable, known, sizes):
        if guess.sure or insist:
            return EdgeTable(table, (first, second))
        finding = f"The columns '{first}' and '{second}' of '{table.key}' could be people's ids."
        options = {"edges": "A list of ties: who names whom.", "table": "A table of people."}
        preview = table.frame.head(6)
        answer = inquiry.ask("layout", table.key, finding, options, guess.proposed, preview=preview)
        return EdgeTable(table, (first, second)) if answer == "edges" else None
    if insist and len(usable) < 2:
        raise NetimputeError(f"'{table.key}' has one column, and a list of ties needs two.")
    return EdgeTable(table, (usable[0], usable[1])) if insist else None


def _guesses(
    table: Table, names: list[str], known: Set[str], sizes: Set[int]
) -> Iterator[tuple[str, str, Guess]]:
    pairs = list(pairwise(names[:4]))
    if len(names) == 3 and all(map(_CONNECTORS.fullmatch, table.frame[names[1]].head(50))):
        pairs = [(names[0], names[2])]  # ann -> bo
    if (
        len(names) > 1
        and id_rank(names[1]) is not None
        and sounds_like_ties(names[0]) > sounds_like_ties(names[1])
    ):
        pairs[0] = (names[1], names[0])  # friend, pupil
    if _first_names_the_rest(table, names):
        pairs = pairs[:1]
    for first, second in pairs:
        if guess := _judge(table, first, second, known, sizes):
            yield first, second, guess
    if len(names) == 2 and (guess := _judge_two_columns(table, names[0], names[1], known)):
        yield names[0], names[1], guess
    elif long := _long_nominations(table, names):
        yield *long, Guess("edges", sure=False)


def _first_names_the_rest(table: Table, names: list[str]) -> bool:
    """In a nomination list, the first and second choice are not the two ends of a tie."""
    frame = table.frame.head(20_000)
    if len(names) < 3 or not frame[names[0]].is_unique:
        return False
    named = frame[names[1:]].to_numpy(dtype=object).ravel()
    return bool(frame[names[0]].isin(named).mean() > 0.6)


def _judge_two_columns(table: Table, first: str, second: str, known: Set[str]) -> Guess | None:
    """With one row for each person, `employee,manager` has the shape of `name,team`."""
    senders, cells = (list(map(folded, table.frame[name].head(20_000))) for name in (first, second))
    named, headed = set(filled(cells)), bool(table.sheet.header)
    split = Splitter(set(senders) | known)
    lists = any(len(split(each)) > 1 for each in named)
    if not named or lists or not all(senders) or named <= {*YES_NO, "0", "1"}:
        return None
    if len(set(senders)) < len(senders) or _same(senders, cells) > 0.3:
        return None
    if all(map(is_number, senders)) != all(map(is_number, named)) or (
        id_rank(first) is not None and id_rank(second) is not None
    ):
        return None
    overlap = len(named & (set(senders) | known)) / len(named)
    sounds = headed and sounds_like_one_person(second)
    if all(map(is_number, named)):
        if overlap == 1 and sounds and (len(named) > 2 or len(senders) < 7):
            return Guess("edges", sure=False)
        varied = overlap == 1 and len(named) > max(3, 0.6 * len(senders))
        return Guess("table", sure=False) if varied and not sounds_like_ties(second) else None
    if overlap >= 0.7 and "" in cells:
        return None  # a nomination list
    if sounds or (overlap >= 0.25 and max(map(len, named)) > 1):
        two_answers = not overlap and len(named) <= 2 < len(senders) - 4
        return Guess("table" if two_answers else "edges", sure=overlap >= 0.7)
    both_names = len(named) > 0.7 * len(senders) and not any(map(is_number, senders))
    return Guess("table", sure=False) if both_names and id_rank(first) is None else None


def _long_nominations(table: Table, names: list[str]) -> tuple[str, str] | None:
    """`id, age, friend`, with a row for each friend."""
    frame = table.frame.head(20_000)
    first = next((name for name in names if id_rank(name) is not None), None)
    seconds = [name for name in names if sounds_like_ties(name) and name != first]
    if first is None or len(seconds) != 1 or frame[first].is_unique:
        return None
    if any(sounds_like_group(name) or sounds_like_time(name) for name in names):
        return None  # the ids may start again in each class or wave
    named = {folded(each) for each in filled(frame[seconds[0]])}
    listed = named & {folded(each) for each in frame[first]}
    return (first, seconds[0]) if len(listed) > max(3, 0.7 * len(named)) else None


def _one_receiver_a_row(table: Table, pair: tuple[str, str], known: Set[str]) -> Table:
    """The receivers of one sender may stand together in a cell."""
    senders, receivers = (pd.unique(table.column(name)) for name in pair)
    people = {folded(each) for each in senders} | known
    split = Splitter(people)
    parts = {cell: split(cell) for cell in receivers if LIST.search(cell)}
    named = [
        folded(each) in people for several in parts.values() for each in several if several[1:]
    ]
    if not named or np.mean(named) < 0.5:
        return table
    cells = [parts.get(cell, [cell]) for cell in table.column(pair[1])]
    return replace(table, frame=table.frame.assign(**{pair[1]: cells}).explode(pair[1]))


def _is_table_of_people(table: Table, pair: tuple[str, str]) -> bool:
    """A variable may be called `source` or `start`, too."""
    senders, receivers = (set(filled(pd.unique(table.column(name)))) for name in pair)
    frame = table.frame
    has_id = any(id_rank(name) == 0 and frame[name].is_unique for name in frame.columns)
    has_names = any(id_rank(n) == 2 and n not in pair and frame[n].is_unique for n in frame)
    if has_names and len(frame) > 8 and not senders & receivers:
        return True
    surely_ties = squeezed(pair[0]) not in ("start", "origin", "i", "u", "name1", "id1")
    return has_id and len(frame) > 3 and (not senders & receivers or not surely_ties)


def _judge(table: Table, first: str, second: str, known: Set[str], sizes: Set[int]) -> Guess | None:
    """Whether two columns that have no telling names are the two ends of ties."""
    frame, headed = table.frame.head(20_000), bool(table.sheet.header)
    senders, receivers = ([folded(cell) for cell in frame[name]] for name in (first, second))
    named, about_ties = set(filled(receivers)), headed and sounds_like_ties(second)
    if not named or not all(senders) or (about_ties and second[-1].isdecimal()):
        return None
    numeric, unique = all(map(is_number, named)), len(set(senders)) == len(senders)
    overlap = len(named & (set(senders) | known)) / len(named)
    leads = first == frame.columns[0] and not numeric
    if about_ties and overlap and not unique and (id_rank(first) is not None or leads):
        return Guess("edges", sure=True)
    one_row_each = unique and (headed or (frame.shape[1] > 2 and not _has_weights(frame, numeric)))
    if overlap < (0.5 if numeric else 0.25) or one_row_each or _same(senders, receivers) > 0.3:
        return None
    if not numeric:  # two columns of answers, such as yes and no, also share their values
        answers = len(named | set(senders)) <= 2 < len(frame) - 2 or frame.duplicated().mean() > 0.8
        if answers or not headed or frame.shape[1] == 2 or len(named & known) > len(named) / 2:
            return None if answers else Guess("edges", sure=True)
        return _judge_words(frame, first, second, len(named | set(senders)))
    recurring = frame.duplicated([first, second, *frame.columns[3:4]]).mean() > 0.25
    whole = all(each.isdecimal() for each in named)
    made_up = (first + second).upper() in ("V1V2", "X1X2", "01")  # as R and pandas name them
    made_up |= list(frame.columns[-3:]) in ([first, second, "Freq"], ["Var1", "Var2", "value"])
    items = first[:-1] == second[:-1] and not made_up
    has_id = any(id_rank(name) == 0 or (id_rank(name) and frame[name].is_unique) for name in frame)
    if frame.shape[1] > 5 or recurring or not whole or (headed and (has_id or items)):
        return None
    if len(frame) in sizes or (unique and len(frame) > 4):
        return Guess("table", sure=False)
    return Guess("edges", sure=not headed or made_up or id_rank(first) is not None)


def _judge_words(frame: pd.DataFrame, first: str, second: str, words: int) -> Guess | None:
    """Two variables may share their answers: agree and disagree, or two countries."""
    before = frame.columns[: frame.columns.get_loc(first)]
    has_id = any(name != ROW_NAMES and frame[name].is_unique for name in before)
    if words <= 7 and (has_id or frame.duplicated([first, second]).mean() > 0.25):
        return None if has_id or frame.shape[1] > 4 else Guess("table", sure=False)
    if has_id:
        return Guess("table" if id_rank(before[0]) is not None else "edges", sure=False)
    return Guess("edges", sure=frame.shape[1] <= 4 or bool(frame[first].nunique() > 7))


def _same(senders: list[str], receivers: list[str]) -> float:
    return float(np.mean([a == b for a, b in zip(senders, receivers, strict=True)]))


def _has_weights(frame: pd.DataFrame, numeric_ids: bool) -> bool:
    third = set(frame.iloc[:, 2])
    return (
        frame.shape[1] == 3 and all(map(is_number, third)) and (not numeric_ids or third == {"1"})
    )
