"""Finding the column that identifies the people of a table."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import grouped, is_measure, is_number, numbering
from netimpute_core.reading.directory import Directory
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.headings import (
    AN_ID,
    ROW_NAMES,
    SOME_ID,
    id_weight,
    names_occasion,
    sounds_like_ties,
)
from netimpute_core.reading.layouts.lists import Splitter
from netimpute_core.reading.layouts.nomination_columns import in_series, stem_of
from netimpute_core.reading.parts import Table
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import (
    ANSWERS,
    ENOUGH,
    FEW,
    HALF,
    MOST,
    NEARLY_ALL,
    SAMPLE,
    SCALE,
    SOME,
    share,
)
from netimpute_core.study.labels import counts_up, folded

Others = Sequence[Sequence[str]]  # the labels of each of the other files
BY_ORDER = "row-order"
_LONGEST_NAME = 4  # words: a longer answer is a sentence


def find_id(table: Table, people: Others, inquiry: Inquiry) -> tuple[str, ...]:
    """The id column, or none."""
    frame = table.frame
    weights = {name: id_weight(name) * bool(table.sheet.header) for name in frame}
    items = {x for x in in_series(table) if not weights[x]} - {frame.columns[0]}
    names = [x for x in frame if x not in items and _tells_apart(table, x, weights[x])]
    held = {name: _share_held(table.answers[name], people) for name in names}
    holds = {name: held[name] > (SOME if weights[name] else MOST) for name in names}
    holders = [name for name in names if holds[name]]
    has_id = any(weights[name] >= SOME_ID for name in set(names) - table.tool_columns)
    numbers = numbering(len(frame))
    by_order = usual(BY_ORDER, "None: the first row is person 1, and so on.", (), SIGN)
    orders: dict[tuple[str, ...], Candidate] = {}  # columns that agree are one candidate
    by_names, spelt = False, {folded(label) for each in people for label in each[:SAMPLE]}
    for name in sorted(names, key=lambda each: each in table.tool_columns):
        cells, by_tool = list(map(folded, frame[name])), name in table.tool_columns
        unique, first = len(set(cells)) == len(cells), name == frame.columns[0] and not has_id
        text = not any(map(is_number, table.answers[name][:SAMPLE]))
        ragged = not table.sheet.header and share(frame.iloc[:, -1] == "") > FEW
        looks_it = name == ROW_NAMES or ragged or text or (len(cells) > 2 and counts_up(cells))
        named = _is_named(table, name, text)
        asks = table.tool_columns and words.ASKS_WHO.search(f"{name} {table.wording(name)}")
        typed = table.tool_columns and text and not by_tool and not sounds_like_ties(name)
        typed = typed and all(0 < len(cell.split()) <= _LONGEST_NAME for cell in cells)
        each = Candidate(name, f"The column '{name}'.", (name,)).weigh(
            (weights[name] and not by_tool, weights[name], "it is called like an id"),
            (weights[name] and by_tool, SIGN - bool(holders[1:]), "it numbers the responses"),
            (asks and not by_tool, STRONG, "its question asks who one is"),
            (typed and not (asks or named or weights[name]), SIGN, "it may be their typed names"),
            (unique, HINT, "each row has another value"),
            (first and unique and not by_tool, HINT + SIGN * looks_it, "it comes first"),
            (holds[name], PROOF, f"it has {held[name]:.0%} of the people of the other files"),
            (holds[name] and held[name] < NEARLY_ALL, -SIGN, "it lacks some of them"),
            (holds[name] and not spelt & set(cells), -SIGN, "the other files spell them otherwise"),
            (holders and not holds[name], -STRONG, "another column has those of the other files"),
            (named and not by_tool, STRONG, "people name each other by its values"),
        )
        # Where two columns fit the ties in different orders, their names do not settle it.
        fits = held[name] >= max(held.values()) and holds[name] and unique
        like_id = weights[name] or (len(cells) >= ENOUGH and not words.A_RANK.search(name))
        each.allows = bool(
            (fits and like_id) or (by_tool and weights[name] and not (text or by_names))
        )
        by_names |= text and named
        if each.score > orders.get(tuple(cells), by_order).score:
            orders[tuple(cells)] = each
    found = list(orders.values())
    if tuple(numbers) not in orders and not any(weights[name] for name in holders):
        as_well = holders and len(spelt & set(numbers)) > MOST * len(spelt)
        as_well = as_well and _share_held(numbers, people) >= max(held.values())
        found.append(by_order.weigh((as_well, PROOF, "the other files' people may be row numbers")))
    said = inquiry.said("answers", f"id-column:{table.key}")
    if said in (*frame, BY_ORDER) and said not in [each.option for each in found]:
        hers = Candidate(said, f"The column '{said}'.", (said,))
        found.append(by_order if said == BY_ORDER else hers)
    if not found or found == [by_order]:
        return ()
    shown = [each.option for each in found if each.value]
    finding = f"In '{table.key}', {listing(shown)} could say who is who."
    matters = len(holders) > 1 or by_order.score > PROOF or any(each.allows for each in found)
    how = {"blocks": matters, "preview": frame[shown].head(6)}
    return decide(inquiry, "id-column", table.key, finding, found, **how).value


def _tells_apart(table: Table, name: str, weight: int) -> bool:
    """Whether a column has a value of its own for nearly everyone, be it within a class or wave."""
    frame, answers = table.frame, table.answers[name]
    occasions = [each for each in frame if names_occasion(each) and each != name]
    if weight == AN_ID or (weight and not names_occasion(name) and len(answers) > ANSWERS):
        return True
    if not answers or any(map(is_measure, answers[:SAMPLE])):
        return False
    own = len(answers) / len(frame)
    if occasions and len(answers) > 1 and own < NEARLY_ALL and not names_occasion(name):
        own = 1 - share(frame.duplicated([*occasions, name]))
    typed = table.tool_columns and not is_number(answers[0])  # some start twice, or break off
    return own >= (NEARLY_ALL if not (weight or typed) else MOST if weight < SOME_ID else HALF)


def _share_held(values: Sequence[str], people: Others) -> float:
    directory = Directory(values)
    held = ((directory.find(x) >= 0).sum() / min(len(x), len(values)) for x in people if x)
    return float(max(held, default=0.0)) if values else 0.0


def _is_named(table: Table, name: str, text: bool) -> bool:
    """Whether a column's values stand in other people's answers, or in the headings."""
    frame, own = table.frame.head(SAMPLE), set(map(folded, table.answers[name]))
    split, enough = Splitter(own), max(2, SOME * min(len(own), SAMPLE))
    headings = "\n".join(folded(f"{each} {table.wording(each)}") for each in frame)
    if text and sum(len(each) > 1 and each in headings for each in list(own)[:SAMPLE]) > enough:
        return True
    others = frame.columns.difference([name, *table.tool_columns])
    for stem, columns in grouped((stem_of(each), each) for each in others).items():
        sounds = sounds_like_ties(f"{columns[0]} {table.wording(columns[0])}".strip())
        if (stem == stem_of(name) and not text) or not (text or sounds or columns[1:]):
            continue
        cells = frame[columns].to_numpy(dtype=object)
        cells = pd.unique(cells[(cells != frame[[name]].to_numpy()) & (cells != "")])
        named = [folded(part) in own for part in {x for cell in cells for x in split(cell)}]
        scale = not (text or sounds) and len(named) <= SCALE
        if sum(named) > enough and share(named) > (0 if text else HALF) and not scale:
            return True
    return False
