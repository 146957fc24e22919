"""Which column holds the numbers by which people name each other. It need not be their id."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from netimpute_core.errors import listing
from netimpute_core.reading.assembly.tie_codes import nobodys_numbers
from netimpute_core.reading.layouts.headings import id_rank, sounds_like_group, sounds_like_ties
from netimpute_core.reading.layouts.nomination_columns import name_column, whom_named
from netimpute_core.reading.layouts.person_table import Roll
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import canonical, grouped_id, match_labels

_A_NUMBER = re.compile(r"(nr|[\W_]no|num|number|nummer|code)\.?$|seat|roster", re.IGNORECASE)


def other_numberings(roll: Roll) -> list[Roll]:
    """The table as if its id were another number: a place on the roster, perhaps within a class."""
    frame, found = roll.table.frame, []
    if not roll.id_columns:
        return []
    tools = tool_columns(frame.columns)
    groups = [name for name in roll.variables if sounds_like_group(name)]
    for name in roll.variables:
        numbers = [canonical(each) for each in frame[name]]
        if name in tools or sounds_like_ties(name):
            continue
        if id_rank(name) is None and not _A_NUMBER.search(name):
            continue
        if not all(map(str.isdecimal, numbers)) or numbers == list(map(canonical, roll.plain_ids)):
            continue
        keys = [(name,), *((group, name) for group in groups if group != name)]
        unique = [key for key in keys if not frame.duplicated(list(key)).any()]
        if unique and len(set(numbers)) > 4:
            found.append(replace(roll, id_columns=unique[0]))
    return found


def fitting(roll: Roll, others: Sequence[Roll], columns: Sequence[str]) -> list[Roll]:
    """The numberings that have about as many of those named as any. The id, if so, is last."""
    if not others:
        return [roll]
    named = list({each for row in whom_named(roll, columns, set()) for each in row})
    rolls = [*(each for each in others if each.id_columns[-1] not in columns), roll]
    counts = [(match_labels(named, list(set(each.plain_ids))) >= 0).sum() for each in rolls]
    most = max(counts)
    return [each for each, n in zip(rolls, counts, strict=True) if n >= 0.8 * most > 0] or [roll]


def settle_numbering(
    roll: Roll, rolls: Sequence[Roll], columns: Sequence[str], inquiry: Inquiry
) -> Roll:
    """One of the `rolls` that fit. Under the right one, ties are returned and go to others."""
    if list(rolls) == [roll]:
        return roll
    options = {
        ",".join(each.id_columns): f"Their '{each.id_columns[-1]}'"
        + (f", within the same '{each.group}'." if each.group else ".")
        for each in rolls
    }
    by_option = dict(zip(options, rolls, strict=True))
    key = roll.table.key
    if len(rolls) == 1:
        answer = next(iter(options))
    elif (asked := inquiry.questions.get(f"named-by:{key}")) and asked.taken.value in options:
        answer = asked.taken.value  # one answer holds for all the questions of a table
    else:
        names = [each.id_columns[-1] for each in rolls]
        finding = f"In '{key}', the numbers in {listing(columns, 3)} fit {listing(names)}."
        proposed = max(reversed(options), key=lambda each: _sense(by_option[each], columns))
        preview = roll.table.frame[[*names, *columns[:5]]].head(6)
        answer = inquiry.ask("named-by", key, finding, options, proposed, preview=preview)
    chosen = by_option[answer]
    if chosen.group and chosen.group != roll.group:
        inquiry.note(
            f"In '{key}', people name each other by their '{chosen.id_columns[-1]}' within one "
            f"'{chosen.group}'. Mark the ties between these groups as impossible.",
            warning=True,
        )
    return chosen


def _sense(roll: Roll, columns: Sequence[str]) -> int:
    """Returned ties, less those to oneself."""
    senders, named = nominees(roll, columns, set())
    ids = roll.ids or roll.plain_ids
    ties = {(ids[k], person) for k, person in zip(senders, named, strict=True)}
    return sum(-1 if a == b else (b, a) in ties for a, b in ties)


def nominees(roll: Roll, columns: Sequence[str], codes: set[str]) -> tuple[list[int], list[str]]:
    """For each nomination, its row, and the id of whom it names."""
    by_name = name_column(roll, columns)
    rows = whom_named(roll, columns, codes, by_name)
    senders = [k for k, row in enumerate(rows) for _ in row]
    ids = roll.ids or roll.plain_ids
    labels = list(roll.table.column(by_name)) if by_name else roll.plain_ids
    written, distinct = [person for row in rows for person in row], list(dict.fromkeys(labels))
    # A spreadsheet drops the zeros of 007 in one column, and keeps them in another.
    places = match_labels(written, distinct)
    named = [distinct[k] if k >= 0 else each for k, each in zip(places, written, strict=True)]
    if roll.group and not by_name:
        groups = roll.table.column(roll.group)
        fillers = nobodys_numbers(named, labels)
        named = [
            each if each in fillers else grouped_id(groups[k], each)
            for k, each in zip(senders, named, strict=True)
        ]
        labels = [grouped_id(*each) for each in zip(groups, labels, strict=True)]
    id_of, taken = dict(zip(labels, ids, strict=True)), set(map(canonical, ids))
    # Number 25 of the roster may have no row, and is then not the person whose id is 25.
    prefix = by_name or "_".join(roll.id_columns)
    return senders, [
        id_of.get(each) or (f"{prefix} {each}" if canonical(each) in taken else each)
        for each in named
    ]
