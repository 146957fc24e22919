"""Ties inside a table of people: columns of nominations."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.reading.assembly.tie_codes import nobodys_numbers
from netimpute_core.reading.cells import YES_NO, is_gap, is_number
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK
from netimpute_core.reading.layouts.headings import (
    id_rank,
    sounds_like_one_person,
    sounds_like_ties,
)
from netimpute_core.reading.layouts.named_by import (
    fitting,
    nominees,
    other_numberings,
    settle_numbering,
)
from netimpute_core.reading.layouts.nomination_columns import (
    ABSENT,
    NOBODY,
    candidates,
    holds_lists,
    name_column,
    whom_named,
)
from netimpute_core.reading.layouts.person_table import Roll
from netimpute_core.reading.layouts.rosters import extract_rosters
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.parts import Listing, Ties
from netimpute_core.reading.questions import Guess, Inquiry
from netimpute_core.study.labels import folded, match_labels

# Few people are named so often that their ids look like a rating scale.
_SUPERIOR = re.compile(r"(manager|supervisor|boss|mentor|reports.?to)(.?id)?", re.IGNORECASE)
# `friend2` is a person, where `trust2` and `friend2_age` may be scores.
_A_PERSON = re.compile(
    "(friend|freund(in)?|vriend|amig[oa]|nom(ination|inee)?|choice|name)(id)?(wave|[awt])?$"
)


@dataclass(frozen=True)
class _Evidence:
    """Of the filled cells in a group of columns.

    `slips` counts those that name oneself or someone again, as a share of what chance would give.
    """

    count: int
    people: int
    on_roster: float
    numeric: bool
    like_a_scale: bool
    spread: float
    repeats: float
    packed: bool
    slips: float


def extract_ties(
    roll: Roll, known: Set[str], insist: bool, inquiry: Inquiry
) -> tuple[Roll, list[Ties]]:
    """The table without its ties, and those. `known` are the people of the other files."""
    roll, matrices = extract_rosters(roll, inquiry)
    free = [name for name in roll.table.frame.columns if name not in roll.id_columns]
    groups: dict[str, tuple[str, ...]] = {}
    for name, columns in inquiry.choices.nominations.items():
        if columns and set(columns) <= set(free):
            groups[name] = inquiry.said("nominations", name)
    taken = {name for each in groups.values() for name in each}
    taken |= {
        each.name for each in matrices if each.name in free and holds_lists(roll, [each.name])
    }
    free = [name for name in free if name not in taken]
    families, others = candidates(free, roll), other_numberings(roll)
    for name, columns in families.items():
        alone = len(families) == 1
        shown = roll.table.name if alone and not groups else name
        if inquiry.said("nominations", shown) is None and _are_nominations(
            fitting(roll, others, columns)[0], shown, columns, known, alone, inquiry
        ):
            groups[shown] = columns
    if insist and not groups and free:
        groups[roll.table.name] = tuple(free)
    inquiry.describe(roll.table.key, nominations=groups)
    listings = []
    for name, columns in groups.items():
        numbered = settle_numbering(roll, fitting(roll, others, columns), columns, inquiry)
        listings.append(_read(numbered, name, columns, inquiry))
    # Some tools give a roster's answers a second time, as a list in one column.
    spent = [name for name in roll.variables if name in taken.union(*groups.values())]
    return roll.without(spent), [*matrices, *listings]


def _weigh(roll: Roll, columns: Sequence[str], known: Set[str]) -> _Evidence | None:
    by_name = name_column(roll, columns)
    cells = roll.table.frame[list(columns)].to_numpy(dtype=object)
    fillers = {folded(each) for each in nobodys_numbers(cells.ravel(), roll.plain_ids)}
    rows = whom_named(roll, columns, set() if by_name else fillers, by_name)
    named = [person for row in rows for person in row]
    distinct = list(dict.fromkeys(named))
    if not distinct:
        return None
    people = list(dict.fromkeys(roll.table.column(by_name) if by_name else roll.plain_ids))
    matched = match_labels(distinct, people) >= 0
    if not sounds_like_ties(columns[0]) and not all(map(is_number, distinct)):
        exact = {folded(each) for each in people}  # the team `T1` is not person 1
        matched = np.array([folded(each) in exact for each in distinct])
    listed = {
        each for each, ok in zip(distinct, matched, strict=True) if ok or folded(each) in known
    }
    numeric = all(map(is_number, distinct))
    gaps = np.vectorize(is_gap, otypes=[bool])(cells[:300])
    small = numeric and all(len(folded(each)) == 1 or each == "10" for each in listed)
    lists = [
        [folded(own), *(folded(each) for each in row if each in listed)]
        for own, row in zip(roll.plain_ids, rows, strict=True)
    ]
    by_chance = sum(len(each) * (len(each) - 1) / 2 for each in lists) / len(people)
    return _Evidence(
        slips=sum(len(each) - len(set(each)) for each in lists) / max(by_chance, 1),
        count=len(named),
        people=len(listed),
        on_roster=sum(each in listed for each in named) / len(named),
        numeric=numeric,
        like_a_scale=small and len(people) > len(listed) + 3 and len(named) > 2 * len(listed),
        spread=len(listed) / min(len(people), len(named)),
        repeats=1 - sum(len(set(row)) for row in rows) / len(named),
        packed=bool(
            gaps[:, -1].mean() > gaps[:, 0].mean() + 0.2 and (gaps[:, :-1] <= gaps[:, 1:]).all()
        ),
    )


def _are_nominations(
    roll: Roll, name: str, columns: tuple[str, ...], known: Set[str], alone: bool, inquiry: Inquiry
) -> bool:
    """`alone` says that the table has no other columns, but for its ids."""
    table, single = roll.table, len(columns) == 1
    sounds = sounds_like_ties(columns[0]) and bool(table.sheet.header)
    cells = pd.unique(table.frame[list(columns)].to_numpy(dtype=object).ravel())
    numbers = [folded(each) for each in cells[:500] if is_number(each)]
    has_lists = holds_lists(roll, columns)
    fractions = not all(each.lstrip("-").isdecimal() for each in numbers)
    if has_lists or not numbers:
        sounds |= sounds_like_ties(table.sheet.codebook.variable_labels.get(columns[0], ""))
    if single and (id_rank(name) == 2 or name in tool_columns(table.sheet.cells[0])):
        return False  # people's own names
    if single and alone and f"layout:{table.key}" in inquiry.questions:
        return False  # she was asked already whether the two columns are ties
    # "2,3" is two friends or a decimal comma.
    pairs = sounds and not has_lists and any(re.fullmatch(r"\d+,[1-9]\d*", n) for n in numbers)
    if not (has_lists or pairs) and (fractions or (single and numbers and not sounds)):
        return False
    found = _weigh(roll, columns, known)
    if found is None:  # nobody named anybody
        return sounds and not single and (alone or len(columns) > 4)
    if found.on_roster < 0.3:
        names = sounds and not found.numeric and not {c.lower() for c in cells} <= {*YES_NO, ""}
        if names and not single and len(cells) > max(8, found.count / 3):
            return _ego_networks(roll, columns, alone, inquiry)
        return names and alone and len(table.frame) <= 3
    if pairs:
        likely = found.on_roster > 0.9 and not found.like_a_scale
        guess = Guess("nominations", sure=False) if likely else None
    elif found.numeric:
        guess = _guess_from_numbers(found, columns, sounds, has_lists, alone, len(table.frame))
    else:
        guess = _guess_from_names(found, roll, columns, sounds, alone)
    if guess is None or guess.sure:
        return guess is not None
    options = {
        "nominations": "The ids of the people whom each one named.",
        "variables": "Ordinary variables.",
    }
    finding = f"In '{table.key}', the values of {listing(columns, 3)} could be people's ids."
    preview = table.frame[[*roll.id_columns, *columns[:8]]].head(6)
    answer = inquiry.ask("columns-hold", name, finding, options, guess.proposed, preview=preview)
    return answer == "nominations"


def _guess_from_names(
    found: _Evidence, roll: Roll, columns: Sequence[str], sounds: bool, alone: bool
) -> Guess | None:
    first = roll.table.column(columns[0])
    own = sum(folded(a) == folded(b) for a, b in zip(first, roll.plain_ids, strict=True))
    if own > len(first) / 2:
        return None
    if sounds:
        return Guess("nominations", sure=True)
    letters = max(map(len, first)) == 1  # such as grades, or f and m
    if found.on_roster < 0.7 or (letters and (found.spread < 0.6 or len(columns) == 1)):
        return None
    return Guess("nominations", sure=alone or len(columns) > 1)


def _guess_from_numbers(
    found: _Evidence, columns: Sequence[str], sounds: bool, has_lists: bool, alone: bool, rows: int
) -> Guess | None:
    """Small whole numbers are ids too, so a rating scale or a test score must not pass."""
    if found.like_a_scale and not has_lists and not _SUPERIOR.fullmatch(columns[0]):
        return None
    if len(columns) == 1 and not has_lists:
        one_person = sounds_like_one_person(columns[0]) and found.on_roster > 0.7
        one_person = one_person and (found.people > 2 or not found.like_a_scale)
        return Guess("nominations", sure=False) if one_person else None
    tiny, varied = rows <= 6, found.repeats < 0.25 and found.spread > 0.35
    a_person = _A_PERSON.search(re.sub(r"[\W\d_]", "", columns[0].casefold()))
    if sounds and found.slips and not (tiny or has_lists or a_person):
        return Guess("variables" if found.slips > 0.5 and not alone else "nominations", sure=False)
    if sounds or (alone and found.packed):
        return Guess("nominations", sure=tiny or varied)
    if tiny or found.on_roster < 0.85 or found.spread < 0.6 or found.repeats > 0.1:
        return None
    return Guess("nominations" if found.packed or has_lists or alone else "variables", sure=False)


def _ego_networks(roll: Roll, columns: Sequence[str], alone: bool, inquiry: Inquiry) -> bool:
    problem = (
        f"The people named in {listing(columns, 3)} of '{roll.table.key}' are not those who "
        "answered. That is ego-network data, which cannot be imputed as a network: it needs one "
        "group, whose members name each other. If it is such a group, write the same ids in "
        "both places."
    )
    if alone:
        raise NetimputeError(problem)
    inquiry.note(problem, warning=True)
    return False


def _read(roll: Roll, name: str, columns: Sequence[str], inquiry: Inquiry) -> Listing:
    table = roll.table
    codes = {
        folded(c)
        for key in (name, EVERY_NETWORK, EVERY)
        for c in inquiry.said("missing_codes", key) or ()
    }
    codes |= {
        code
        for column in columns
        if column in table.sheet.facts
        for code in table.sheet.facts[column].missing
    }
    senders, named = nominees(roll, columns, codes)
    ids = roll.ids or roll.plain_ids
    words = NOBODY - codes - {"-", "--"}
    nobody = table.frame[list(columns)].map(lambda cell: cell.lower() in words).any(axis=1)
    positions, labels = pd.factorize(np.array([*ids, *named], dtype=object))
    return Listing(
        key=table.key,
        name=name,
        size=len(labels),
        labels=list(labels),
        senders=np.array(senders, dtype=np.int64),
        receivers=positions[len(ids) :],
        values=np.ones(len(senders)),
        kind="nominations",
        asked=np.arange(len(ids)),
        wrote_nobody=[each for each, said in zip(ids, nobody, strict=True) if said],
        coded_absent=[ids[k] for k in _coded_absent(roll, columns, codes)],
        directed=True,
    )


def _coded_absent(roll: Roll, columns: Sequence[str], codes: Set[str]) -> list[int]:
    """The rows that start with a code, unless it also fills the unused places of the others."""
    cells = roll.table.frame[list(columns)].to_numpy(dtype=object)
    first = cells[:, 0]
    numbers = nobodys_numbers(first, roll.plain_ids)
    marks = [
        each
        for each in set(first)
        if not is_gap(each)
        and (each in numbers or folded(each) in codes or ABSENT.fullmatch(folded(each)))
        and not (cells[first != each] == each).any()
    ]
    return [k for k, each in enumerate(first) if each in marks]
