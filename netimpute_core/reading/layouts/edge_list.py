"""Edge lists: one row for each tie, with one or many networks, long or wide."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import (
    Texts,
    grouped,
    is_date,
    is_gap,
    is_number,
    is_value,
    is_whole,
    parse_number,
    where,
)
from netimpute_core.reading.codes import nobodys_numbers
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.headings import (
    SOME_ID,
    id_weight,
    names_occasion,
    sounds_like_ties,
)
from netimpute_core.reading.layouts.lists import LIST, Splitter
from netimpute_core.reading.layouts.tie_words import (
    is_ticked,
    likely_meaning,
    relations_in,
    says_no,
    tie_values,
)
from netimpute_core.reading.layouts.waves import wave_name
from netimpute_core.reading.parts import Columns, Table, Ties, both_ways
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.reading.thresholds import ANSWERS, ENOUGH, HALF, MANY, SAMPLE, SCALE, share
from netimpute_core.reading.words import is_called
from netimpute_core.study.labels import counts_up, folded, grouped_id
from netimpute_core.study.limits import MAX_NETWORKS

Pair = tuple[str, str]


def one_receiver_a_row(table: Table, pair: Pair, known: Set[str]) -> Table:
    """The receivers of one sender may stand together in a cell."""
    people = set(map(folded, table.answers[pair[0]])) | known
    split = Splitter(people)
    parts = {cell: split(cell) for cell in table.answers[pair[1]] if LIST.search(cell)}
    if share(folded(each) in people for row in parts.values() for each in row if row[1:]) < HALF:
        return table
    cells = [parts.get(cell, [cell]) for cell in table.column(pair[1])]
    return replace(table, frame=table.frame.assign(**{pair[1]: cells}).explode(pair[1]))


def read_edges(
    table: Table, pair: Pair, group: str | None, ids: Set[str], inquiry: Inquiry
) -> Iterator[Ties]:
    """`group` is the column within which the tables' `ids` are unique, if there is one."""
    table = table if ids else _one_group(table, pair, inquiry)
    frame = table.frame
    others = [name for name in frame if name not in (*pair, group) and table.answers[name]]
    kind = _marker(table, others, words.DIRECTION, lambda x: folded(x) in words.DIRECTIONS)
    unknown = _marker(table, others, words.UNKNOWN_FLAG, is_value)
    others = [name for name in others if name not in (kind, unknown)]
    values, splits = _column_roles(table, pair, others, inquiry)
    others += [name for name in table.called(words.WEIGHT) if not table.answers[name]]
    if spare := [name for name in others if name not in (*pair, *values, *splits)]:
        inquiry.note(f"'{table.key}': not used for the ties: {listing(spare, SCALE)}.")
    ends = _ends(table, pair, group, ids)
    inquiry.describe(table.key, pair_columns=pair, value_columns=values, split_columns=splits)
    inquiry.describe(table.key, rows=frame, owners=ends[:, 0])
    codes, labels = pd.factorize(pd.Series(ends.ravel(), dtype=object).mask(ends.ravel() == ""))
    senders, receivers = codes.reshape(-1, 2).T
    gaps = shared = np.zeros(len(frame), np.bool_)
    if unknown and unknown not in values + splits:
        gaps = where(is_ticked, table.column(unknown))
        inquiry.note(f"'{table.key}': the pairs that '{unknown}' marks are unknown.")
    directed = False if words.EGO_KEY in frame else table.sheet.directed
    if kind:  # Gephi's `Type`
        shared = where(lambda x: not words.DIRECTIONS.get(x.lower(), True), table.column(kind))
        directed = not shared.all()
    about: Any = {"kind": "edges", "directed": directed, "numbered": not table.sheet.header}
    for part, wave, rows in _split(table, splits):
        rows = rows & (receivers >= 0)
        for column in values or ("",):
            own = column.lstrip("_") if len(values) > 1 else ""
            name = "_".join(filter(None, (own, *part))) or table.name
            stem = "_".join(filter(None, (own, *(each for each in part if each != wave))))
            weights = _weights(table, column, rows, name, bool(own), inquiry)
            cells = senders[rows], receivers[rows], np.where(gaps[rows], np.nan, weights)
            about |= {"column": column, "wave": (stem or table.name, wave) if wave else None}
            ties = Ties(table.key, name, len(labels), *cells, list(labels), **about)
            yield both_ways(ties, shared[rows] & bool(directed))


def _marker(table: Table, names: list[str], called: re.Pattern[str], fits: Any) -> str:
    """The first of these columns that is so called, and whose every answer `fits`."""
    found = (x for x in table.called(called) if x in names and all(map(fits, table.answers[x])))
    return next(found, "")


def _ends(table: Table, pair: Pair, group: str | None, ids: Set[str]) -> Texts:
    ends = table.cells(pair).copy()
    numbered = all(map(is_number, table.answers[pair[0]][:SAMPLE]))
    for marker in filter(is_gap, pd.unique(ends.ravel())):
        initials = marker.isalpha() and not numbered and (marker in ids or marker in ends[:, 0])
        if not initials:  # as NA may be
            ends[ends == marker] = ""
    if (nameless := (ends[:, 0] == "") & (ends[:, 1] != "")).any():
        raise NetimputeError(
            f"Line {table.frame.index[nameless][0]} of '{table.key}' has a tie without a sender: "
            f"'{pair[0]}' is empty. Fill it in on every line."
        )
    if group in table.frame:
        plain = {"", *nobodys_numbers(ends[:, 1], [*ids, *ends[:, 0]])}
        for side in ends.T:
            pairs = zip(table.frame[group], side, strict=True)
            side[:] = [x if x in plain else grouped_id(within, x) for within, x in pairs]
    return ends


def _one_group(table: Table, pair: Pair, inquiry: Inquiry) -> Table:
    """Without a table of people, nothing else shows that ids start again in each class."""
    frame = table.frame
    for name in (each for each in table.called(words.GROUP) if each not in pair):
        if share(frame.groupby(pair[0])[name].nunique() > 1) > HALF:
            groups = table.answers[name][:SAMPLE]
            options = {f"only {each}": f"Use only {name} {each}." for each in groups}
            flags = {f"only {each}": flag("rows", each, name) for each in groups}
            options["same"] = f"They need not be: an id is the same person in every {name}."
            finding = f"In '{table.key}' the same ids stand under more than one '{name}'."
            first = f"only {groups[0]}"
            answer = inquiry.ask("second-key", name, finding, options, first, flags=flags)
            if answer != "same":
                return table.only(frame[name] == answer.removeprefix("only "))
    return table


def _column_roles(table: Table, pair: Pair, others: list[str], inquiry: Inquiry) -> list[Columns]:
    """The columns with the ties' values, and those that split the list into networks."""
    values = inquiry.said("value_columns", table.key, table.name)
    splits = inquiry.said("split_columns", table.key, table.name)
    what = f"further column in '{table.key}' called"
    for name in (*(values or ()), *(splits or ())):
        check_choice(name, [each for each in table.frame if each not in pair], what)
    if splits is None:
        free = [name for name in others if name not in (values or ())]
        splits = [name for name in free if _splits(table, pair, name, others, inquiry)]
    if values is None:
        rest = [name for name in others if name not in splits]
        weight = next((name for name in rest if is_called(name, words.WEIGHT)), "")
        values = [name for name in rest if _is_value(table, pair, name, weight, inquiry)]
        if values and values != [weight]:
            shown = listing(values, SCALE)
            inquiry.note(f"'{table.key}': the ties' values are taken from {shown}.")
    return [tuple(values), tuple(name for name in splits if name not in values)]


def _splits(table: Table, pair: Pair, name: str, others: list[str], inquiry: Inquiry) -> bool:
    frame, answers = table.frame, table.answers[name]
    numeric, few = all(map(is_value, answers[:SAMPLE])), 1 < len(answers) <= ANSWERS
    siena = not table.sheet.header and others[1:] == [name] and numeric and not answers[ANSWERS:]
    weight = numeric and is_called(name, words.WEIGHT)
    kind = is_called(name, words.KIND_OF_TIE) and len(answers) > 1 and not weight
    if not (few or kind or siena):
        return False
    again, still = (int(frame.duplicated([*pair, *more]).sum()) for more in ([], [name]))
    wave = is_called(name, words.WAVE) and (again > 2 * still or words.squeezed(name) != "time")
    dates = all(map(is_date, answers))
    counts = "0" not in answers and counts_up(sorted(answers, key=lambda each: (len(each), each)))
    counts = counts and numeric and not is_called(name, words.BOOKKEEPING)
    each = Candidate("networks", "The wave or the kind of tie: each value is a network of its own.")
    once_each = (counts or dates) and again >= ENOUGH > still + 1
    each.weigh(
        (wave or kind, PROOF, "it is called like a wave or a kind of tie"),
        (siena, PROOF, "RSiena's lists have sender, receiver, value and wave"),
        (not (numeric or dates) and again > 2 * still, PROOF, "pairs come back under other words"),
        (once_each, STRONG + HINT, "pairs come back, once for each"),
        (is_called(name, words.WEIGHT) and not kind, -PROOF, "it is called like a weight"),
        (not table.sheet.header and others[1:] and not siena, -STRONG, "it stands where values do"),
    )
    finding = f"'{table.key}' lists pairs again with another '{name}': {listing(sorted(answers))}."
    one = usual("one", "Something else: it is all one network.")
    return decide(inquiry, "splits", name, finding, [each, one]) is each


def _is_value(table: Table, pair: Pair, name: str, weight: str, inquiry: Inquiry) -> bool:
    """`weight` is the column that is called like the ties' values, if there is one."""
    frame, answers = table.frame, table.answers[name]
    numeric = share(map(is_value, answers[:SAMPLE])) >= HALF and "+" not in answers
    worded = not numeric and 1 < len(answers) <= ANSWERS
    denies = worded and any(likely_meaning(each) != "tie" for each in answers)
    zeros = share(where(says_no, table.column(name))) if numeric else 0
    fewest, people = sorted(len(table.answers[end]) for end in pair)
    all_pairs = len(frame) > HALF * people * (people - 1)
    facts = {len(frame[[end, name]].drop_duplicates()) - len(table.answers[end]) for end in pair}
    of_one = len(answers) > 1 and 0 in facts and len(frame) >= MANY + fewest
    places = frame.groupby(pair[0]).cumcount() + 1
    counter = (places > 1).sum() >= ENOUGH and (frame[name].map(parse_number) == places).all()
    serial = len(answers) == len(frame) >= ENOUGH and all(map(is_whole, answers[:SAMPLE]))
    varies = len(answers) > 1 or answers[0] in ("0", "1")
    about = words.ABOUT_THE_PAIR.search(name) or names_occasion(name)
    record = is_called(name, words.BOOKKEEPING) or id_weight(name) >= SOME_ID
    deletes = zeros and not all_pairs and table.sheet.header
    value = Candidate("value", "The value of the tie: where it is 0, there is none.").weigh(
        (name == weight and (numeric or worded), 2 * PROOF, "it is called like a weight"),
        (numeric and varies, STRONG, "it holds numbers"),
        (denies or (worded and is_called(name, words.RATING)), STRONG, "its words rate the tie"),
        (numeric and sounds_like_ties(name), SIGN, "it sounds like a tie"),
        (weight and name != weight, -PROOF, f"'{weight}' holds the values"),
        (record, -PROOF, "it is called like a record's number"),
        (about or is_called(name, words.KIND_OF_TIE), -STRONG - SIGN, "it describes the pair"),
        (of_one, -STRONG, "it is the same in all the rows of one person"),
        (counter, -STRONG, "it counts each sender's rows"),
        (serial, -SIGN, "each row has another whole number"),
        (all(map(words.YEAR.fullmatch, answers)), -SIGN, "they may be years"),
        (deletes, -SIGN, "its zeros would delete listed ties"),
        (zeros > HALF, HINT, "most pairs have no tie"),
    )
    finding = f"'{table.key}' has a further column '{name}', with {listing(answers, 4)}."
    other = usual("other", "Something else: each row is a tie, whatever it says.", weight=SIGN)
    preview = frame[[*pair, name]].head(6)
    return decide(inquiry, "edge-column", name, finding, [other, value], preview=preview) is value


def _split(table: Table, splits: Columns) -> list[tuple[Columns, str, BoolArray]]:
    """For each network the parts of its name, the one of them that is a wave, and its rows."""
    found: list[tuple[Columns, str, BoolArray]] = [((), "", np.ones(len(table.frame), np.bool_))]
    for name in splits:
        column, answers = table.frame[name], list(pd.unique(table.column(name)))
        if "" in answers:
            raise NetimputeError(
                f"Line {column.index[column == ''][0]} of '{table.key}' does not say which network "
                f"its tie belongs to: '{name}' is empty. Fill it in."
            )
        spellings = grouped((folded(each), each) for each in answers)
        prefix = name if table.sheet.header else "wave"
        kinds = relations_in(answers) or {wave_name(prefix, v[0]): v for v in spellings.values()}
        is_wave = is_called(prefix, words.WAVE) or all(map(is_date, answers))
        if len(kinds) <= MAX_NETWORKS:
            found = [
                ((*part, kind), kind if is_wave else wave, rows & own)
                for part, wave, rows in found
                for kind, cells in kinds.items()
                if (rows & (own := column.isin(cells).to_numpy())).any()
            ]
        if (count := max(len(kinds), len(found))) > MAX_NETWORKS:
            raise NetimputeError(
                f"{listing(splits)} would split '{table.key}' into {count:,} networks, and the "
                f"limit is {MAX_NETWORKS}. Split it by another column, or by none (--split-by)."
            )
    return sorted(found, key=lambda each: each[2].argmax() if splits else 0)


def _weights(
    table: Table, column: str, rows: BoolArray, name: str, wide: bool, inquiry: Inquiry
) -> FloatArray:
    if not column:
        return np.ones(int(rows.sum()))
    cells = table.column(column)[rows]
    weights, blank = tie_values(table.sheet, cells, name, inquiry, column), cells == ""
    if blank.any() and not (weights == 0).any():
        options = {"unknown": "Unknown, to be imputed.", "no-tie": "No tie.", "tie": "A tie of 1."}
        lines = counted(int(blank.sum()), "row")
        finding = f"In '{table.key}', '{column}' is empty in {lines}, and is never 0."
        proposed, preview = "no-tie" if wide else "unknown", table.frame[rows][blank].head(6)
        answer = inquiry.ask("blanks", table.key, finding, options, proposed, preview=preview)
        weights[blank] = {"unknown": np.nan, "no-tie": 0.0, "tie": 1.0}[answer]
    return weights
