"""Each network as a matrix over the study's people: its repeats, absentees and direction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.assembly.tie_codes import Decoded
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.parts import Listing, Square, Ties
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import disagreeing_pairs, looks_undirected, name_cells

_DIRECTIONS = {
    "directed": "Directed: naming someone does not mean being named.",
    "undirected": "Undirected: one person's answer holds for both.",
}


@dataclass(eq=False)
class Placed:
    """`listed` marks the cells that an edge or nomination list speaks of."""

    ties: Ties
    values: FloatArray
    impossible: BoolArray
    directed: bool | None
    listed: BoolArray | None = None
    signed: bool = False


def place(decoded: Decoded, people: People, inquiry: Inquiry) -> Placed:
    ties, size = decoded.ties, len(people.ids)
    places = people.places(ties.labels or ())
    directed = inquiry.said("directed", ties.name, EVERY)
    placed = Placed(
        ties,
        np.zeros((size, size)),
        np.zeros((size, size), dtype=np.bool_),
        ties.directed if directed is None else directed,
    )
    inside = places >= 0
    if isinstance(ties, Listing):
        _place_listing(placed, ties, decoded.impossible, places, people, inquiry)
    elif np.array_equal(places, np.arange(size)):
        placed.values[:], placed.impossible[:] = ties.values, decoded.impossible
    else:
        if len(set(places[inside].tolist())) < inside.sum():
            raise NetimputeError(
                f"'{ties.key}' has two labels for one person, which differ only in capitals or "
                "spaces. Give each person one row and one column."
            )
        there, here = np.ix_(places[inside], places[inside]), np.ix_(inside, inside)
        placed.values[there], placed.impossible[there] = ties.values[here], decoded.impossible[here]
    if not isinstance(ties, Listing) or ties.kind == "graph":
        _settle_absent(placed, places, people, inquiry)
    return placed


def _place_listing(
    placed: Placed,
    ties: Listing,
    impossible: BoolArray,
    places: IntArray,
    people: People,
    inquiry: Inquiry,
) -> None:
    senders, receivers = places[ties.senders], places[ties.receivers]
    inside = (senders >= 0) & (receivers >= 0)
    if dropped := int((~inside & (ties.values > 0)).sum()):
        inquiry.note(
            f"'{ties.name}': {counted(dropped, 'tie')} with people outside the study left out."
        )
    senders, receivers, values = senders[inside], receivers[inside], ties.values[inside]
    placed.impossible[senders[impossible[inside]], receivers[impossible[inside]]] = True
    size = len(people.ids)
    by_cell = pd.Series(values).groupby(senders * size + receivers)
    merged, counts = by_cell.max(), by_cell.count()
    twice = ((counts > 1) & (by_cell.max().abs() > 0)).to_numpy() & (merged.index % (size + 1) != 0)
    if twice.any():
        cells = np.zeros((size, size), dtype=np.bool_)
        cells.ravel()[merged.index[twice]] = True
        differ = bool((by_cell.min() != merged)[twice].any())
        options = {
            "once": "One tie, with its highest value." if differ else "One tie.",
            "add": "Add them up, as the strength of the tie.",
        }
        repeats = counted(int(twice.sum()), "repeated tie")
        finding = f"'{ties.name}' has {repeats}: {name_cells(cells, people.ids)}."
        if inquiry.ask("repeats", ties.name, finding, options, "once", blocks=differ) == "add":
            merged = by_cell.sum(min_count=1)
    placed.values.ravel()[merged.index] = merged.to_numpy()
    placed.listed = np.zeros((size, size), dtype=np.bool_)
    placed.listed[senders, receivers] = True
    np.fill_diagonal(placed.listed, False)
    listed = placed.listed
    one_way = not (listed & listed.T).any()
    if placed.directed is None and ties.kind == "edges" and one_way and listed.sum() >= 6:
        every_pair = listed.sum() == size * (size - 1) // 2 and bool((values == 0).any())
        finding = f"'{ties.name}' never lists a pair in both directions."
        placed.directed = _ask_direction(ties, finding, not every_pair, inquiry)
    if (
        placed.directed is False
        and ties.kind != "nominations"
        and (one_way or ties.directed is False)
    ):
        placed.values[:] = np.where(listed, placed.values, placed.values.T)
        placed.listed = listed | listed.T


def _ask_direction(
    ties: Ties, finding: str, directed: bool, inquiry: Inquiry, blocks: bool = False
) -> bool:
    flags = {each: flag(each, ties.name) for each in _DIRECTIONS}
    proposed = "directed" if directed else "undirected"
    answer = inquiry.ask(
        "direction", ties.name, finding, _DIRECTIONS, proposed, blocks=blocks, flags=flags
    )
    return answer == "directed"


def _settle_absent(placed: Placed, places: IntArray, people: People, inquiry: Inquiry) -> None:
    """People whom a matrix or a graph does not have, or has only as a row or as a column."""
    ties = placed.ties
    no_row = ~np.isin(np.arange(len(people.ids)), places)
    no_column = no_row.copy()
    if isinstance(ties, Square):
        for lacking, among_labels in ((no_row, ties.rowless), (no_column, ties.columnless)):
            if among_labels is not None:
                lacking[places[among_labels & (places >= 0)]] = True
    if not (no_row | no_column).any():
        return
    what = (
        "no row or column"
        if (no_row == no_column).all()
        else "no row"
        if no_row.any()
        else "no column"
    )
    who = np.array(people.ids)[no_row | no_column]
    options = {
        "unknown": "Nothing: impute them.",
        "no-ties": "There are none.",
        "impossible": "They are impossible: these people were not in the group.",
    }
    finding = (
        f"'{ties.key}' has {what} for {counted(len(who), 'person', 'people')}: {listing(who)}."
    )
    answer = inquiry.ask("absent", ties.key, finding, options, "unknown")
    cells = no_row[:, None] | no_column
    placed.values[cells] = np.nan if answer == "unknown" else 0.0
    placed.impossible[cells] = answer == "impossible"


def settle_all_tied(placed: Placed, inquiry: Inquiry) -> None:
    """Where no answer is 0, another number may stand for 'no tie', as in 1 = yes and 2 = no."""
    known = ~np.isnan(placed.values) & ~placed.impossible
    np.fill_diagonal(known, False)
    answers, name = placed.values[known], placed.ties.name
    if len(answers) < 12 or not (answers > 0).all():
        return
    distinct, counts = np.unique(answers, return_counts=True)
    if len(distinct) > 2:
        inquiry.note(
            f"In '{name}' everybody is tied to everybody, since no answer is 0. If these are "
            "ratings, you can say which values count as a tie.",
            warning=True,
        )
    if len(distinct) != 2:
        return
    low, high = map(as_text, distinct)
    options = {
        low: f"{low} is a tie, and {high} is none.",
        high: f"{high} is a tie, and {low} is none.",
        "both": "Both: everybody is tied to everybody, more or less strongly.",
    }
    finding = f"Every answer in '{name}' is {low} or {high}, and none is 0."
    answer = inquiry.ask("all-tied", name, finding, options, (low, high)[counts.argmin()])
    if answer != "both":
        placed.values[known] = answers == float(answer)
        np.fill_diagonal(placed.values, 0.0)


def settle_signs(placed: Placed, ids: Sequence[str], inquiry: Inquiry) -> None:
    negative = placed.values < 0
    np.fill_diagonal(negative, False)
    if not negative.any():
        return
    name = placed.ties.name
    options = {
        "split": "A negative tie, such as dislike. Impute a positive and a negative network that "
        "exclude each other, and join them again afterwards.",
        "missing": "A code for 'no answer': unknown, to be imputed.",
        "no-tie": "No tie.",
    }
    finding = (
        f"'{name}' has {counted(int(negative.sum()), 'negative value')}, at "
        f"{name_cells(negative, ids)}. A tie is modelled as absent or present, and cannot be negative."
    )
    answer = inquiry.ask("negative", name, finding, options, "split")
    placed.signed = answer == "split"
    if not placed.signed:
        placed.values[negative] = np.nan if answer == "missing" else 0.0


def in_one_triangle(tied: BoolArray) -> bool:
    fewer, more = sorted((np.triu(tied, 1).sum(), np.tril(tied, -1).sum()))
    return bool(fewer == 0 and more >= 6)


def settle_direction(placed: Placed, ids: Sequence[str], inquiry: Inquiry) -> None:
    values, ties = placed.values, placed.ties
    if placed.directed is None:
        missing = np.isnan(values)
        if (missing != missing.T).any() and looks_undirected(values):
            finding = f"Wherever both people answered, '{ties.name}' is symmetric."
            placed.directed = _ask_direction(ties, finding, placed.listed is not None, inquiry)
        elif missing.any() and placed.listed is not None:
            placed.directed = not looks_undirected(values)
        elif placed.listed is None and in_one_triangle(np.abs(values) > 0):
            finding = f"All the ties of '{ties.name}' stand on one side of its diagonal."
            half = bool((np.abs(values) > 0).sum() >= len(values))  # a hierarchy has fewer ties
            placed.directed = _ask_direction(ties, finding, not half, inquiry, blocks=half)
    if placed.directed is False and placed.listed is None and in_one_triangle(np.abs(values) > 0):
        values[:] = np.where(values == 0, values.T, values)
    if placed.directed is not False or not (differs := disagreeing_pairs(values)).any():
        return
    pairs = np.argwhere(np.triu(differs))
    weighted = bool((values[values > 0] != 1).any())
    options = {
        "either": "If either of the two reports it" + ", with the higher value" * weighted + ".",
        "both": "Only if both report it" + ", with the lower value" * weighted + ".",
        "unknown": "That is unknown: impute it.",
    }
    finding = (
        f"'{ties.name}' is undirected, but the two sides of {counted(len(pairs), 'pair')} "
        f"disagree: {name_cells(differs, ids, directed=False)}."
    )
    shown = [(ids[i], ids[j], values[i, j], values[j, i]) for i, j in pairs[:500]]
    preview = pd.DataFrame(shown, columns=["One", "Other", "One says", "Other says"])
    answer = inquiry.ask("disagreements", ties.name, finding, options, "either", preview=preview)
    ours, theirs = values[differs], values.T[differs]
    stronger = (np.abs(ours) > np.abs(theirs)) | ((ours == -theirs) & (ours > 0))
    values[differs] = (
        np.nan if answer == "unknown" else np.where(stronger == (answer == "either"), ours, theirs)
    )
