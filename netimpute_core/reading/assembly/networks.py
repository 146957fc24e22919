"""Each network as cells among the study's people: its repeats, absentees, signs and direction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.cells import parse_number
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.evidence import (
    HINT,
    PROOF,
    SIGN,
    STRONG,
    Candidate,
    Outcome,
    Reason,
    decide,
    usual,
)
from netimpute_core.reading.parts import Marks, Ties, both_ways
from netimpute_core.reading.questions import flag
from netimpute_core.reading.thresholds import ENOUGH, MANY, SAMPLE, SURPRISE
from netimpute_core.study.blocks import Pairs
from netimpute_core.study.inputs.edge_rules import REPEATS, place_edges, repeated_rows
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import name_pairs

_ROUNDING = 1e-13  # two weights that differ by less were the same before they were saved


@dataclass(eq=False)
class Placed:
    """`spoke` marks those who are a sender in the file, be it of ties that were left out."""

    ties: Ties
    people: People
    cells: Reported
    directed: bool | None
    spoke: BoolArray
    signed: bool = False

    def change(self, **fields: Any) -> None:
        self.cells = replace(self.cells, **fields)

    def add_mirrors(self, marked: Marks = np.True_) -> None:
        """List the `marked` cells the other way round too, where that is not listed already."""
        self.cells = both_ways(self.cells, marked & (self.cells.mirror_cells() < 0))

    def mark(self, name: str, people: BoolArray) -> None:
        if people.any():
            self.change(**{name: self.mask(name) | people})

    def mask(self, name: str) -> BoolArray:
        """One of the cells' masks by person, which marks nobody if it is not set."""
        given = getattr(self.cells, name)
        return np.zeros(self.cells.size, np.bool_) if given is None else given

    def rows_with(self, marked: BoolArray | slice = slice(None)) -> BoolArray:
        return np.bincount(self.cells.senders[marked], minlength=self.cells.size) > 0

    def rule_out(self, pairs: Sequence[IntArray]) -> None:
        if len(pairs[0]):
            every = np.hstack([pairs, *filter(None, [self.cells.impossible])])
            self.change(impossible=tuple(every))

    def within(self, groups: IntArray) -> None:
        """Allow ties only within these groups, besides any that it has."""
        self.change(groups=pd.factorize(self.groups.astype(np.int64) * len(groups) + groups)[0])

    @property
    def groups(self) -> IntArray:
        given = self.cells.groups
        return np.zeros(self.cells.size, np.int64) if given is None else given

    @property
    def possible(self) -> BoolArray:
        """Which of the listed cells can hold a tie."""
        cells = self.cells
        inside = self.groups[cells.senders] == self.groups[cells.receivers]
        if cells.impossible is None:
            return np.asarray(inside)
        keys = self._keys((cells.senders, cells.receivers))
        return inside & ~np.isin(keys, self._keys(cells.impossible))

    def _keys(self, pairs: Pairs) -> IntArray:
        return pairs[0].astype(np.int64) * self.cells.size + pairs[1]

    def unlisted(self) -> IntArray:
        """For each person, how many possible cells of her row are 0 because they are not listed."""
        cells, groups = self.cells, self.groups
        asked = ~self.mask("unknown_columns") & ~self.mask("off_roster")
        senders, receivers = cells.senders, cells.receivers
        if cells.impossible is not None:
            keys = np.union1d(self._keys((senders, receivers)), self._keys(cells.impossible))
            senders, receivers = np.divmod(keys, cells.size)
        inside = asked[receivers] & (groups[senders] == groups[receivers]) & (senders != receivers)
        listed = np.bincount(senders[inside], minlength=cells.size)
        count = np.bincount(groups, asked).astype(np.int64)[groups] - asked - listed
        return np.where(self.mask("unknown_rows") | self.mask("off_roster"), 0, count)

    def returned(self) -> FloatArray:
        """For each listed cell, what the other person says."""
        cells, mirror = self.cells, self.cells.mirror_cells()
        unknown = self.mask("unknown_rows")[cells.receivers]
        unknown |= self.mask("unknown_columns")[cells.senders]
        return np.where(mirror >= 0, cells.values[mirror], np.where(unknown, np.nan, 0.0))

    def in_one_triangle(self) -> bool:
        senders, receivers = self.cells.ties
        return len(senders) > ENOUGH and len(np.unique(senders < receivers)) == 1


def place(ties: Ties, people: People) -> Placed:
    size, places, inquiry = len(people.ids), people.places(ties.labels or ()), people.inquiry
    if ties.kind == "matrix" and not pd.Index(places[places >= 0]).is_unique:
        raise NetimputeError(
            f"'{ties.key}' has two labels for one person, which differ only in capitals or "
            "spaces. Give each person one row and one column."
        )
    ends, rule = (places[ties.senders], places[ties.receivers]), "once"
    if (again := repeated_rows(size, *ends) & (np.abs(ties.values) > 0)).any():
        by_pair = pd.Series(ties.values).groupby(list(ends)).transform("nunique")
        pairs = (ends[0][again], ends[1][again])
        count = counted(len(set(zip(*pairs, strict=True))), "repeated tie")
        finding = f"'{ties.name}' has {count}: {name_pairs(pairs, people.ids)}."
        options = {each: REPEATS[each] for each in ("once", "add")}
        unequal = any(by_pair[again] > 1)
        rule = inquiry.ask("repeats", ties.name, finding, options, rule, blocks=unequal)
    cells, notes = place_edges(ties.name, people.ids, *ends, ties.values, rule)
    inquiry.notes += notes
    directed = inquiry.said("directed", ties.name, EVERY)
    spoke = np.isin(np.arange(size), ends[0])
    placed = Placed(ties, people, cells, ties.directed if directed is None else directed, spoke)
    inside = (ends[0] >= 0) & (ends[1] >= 0) & (ends[0] != ends[1])
    fixed = tuple(end[inside & ties.fixed] for end in ends)
    placed.rule_out([end[inside & ties.impossible] for end in ends])
    placed.change(structural_ones=fixed if len(fixed[0]) else None)
    if ties.groups is not None:
        groups = np.full(size, "", dtype=object)
        groups[places[places >= 0]] = np.array(ties.groups, dtype=object)[places >= 0]
        placed.within(pd.factorize(groups)[0] * all(groups))
        told = "Ties between them are" if all(groups) else "Mark ties between them as"
        inquiry.note(f"'{ties.name}' was asked within groups. {told} impossible.", not all(groups))
    if ties.is_closed:
        _settle_absent(placed)
    return placed


def _ask_direction(placed: Placed, finding: str, blocks: bool, *reasons: Reason) -> bool:
    """`reasons` are those for an undirected network."""
    name, inquiry = placed.ties.name, placed.people.inquiry
    directed = usual("directed", "Directed: naming someone does not mean being named.", weight=HINT)
    shared = Candidate("undirected", "Undirected: one person's answer holds for both.")
    rivals = [directed, shared.weigh(*reasons)]
    how = {"blocks": blocks, "flags": {each.option: flag(each.option, name) for each in rivals}}
    return decide(inquiry, "direction", name, finding, rivals, always=True, **how) is directed


def settle_one_way_list(placed: Placed) -> None:
    """Programs write an undirected tie once, often with the lower id first."""
    cells, ties, ids = placed.cells, placed.ties, placed.people.ids
    if ties.kind not in ("edges", "graph") or placed.directed:
        return
    one_way = not (cells.mirror_cells() >= 0).any()
    if placed.directed is None and ties.kind == "edges" and one_way and len(cells.values) > ENOUGH:
        numbers = np.array([parse_number(each) for each in ids])
        orders = [np.arange(len(ids)), np.argsort(np.argsort(ids))]
        orders += [] if np.isnan(numbers).any() else [numbers]
        sorted_ = any(len(set(x[cells.senders] < x[cells.receivers])) == 1 for x in orders)
        count, people = len(cells.values), len(np.union1d(cells.senders, cells.receivers))
        web = count > max(MANY, people)  # a hierarchy has fewer ties than people
        every_pair = 2 * count == len(ids) * (len(ids) - 1) and (cells.values == 0).any()
        by_chance = Outcome(*cells.ties, placed.groups).returned_by_chance
        placed.directed = _ask_direction(
            placed,
            f"'{ties.name}' never lists a pair in both directions.",
            bool(web and (sorted_ or by_chance > 1) and not every_pair),
            (every_pair, PROOF, "it lists every pair once"),
            (web and sorted_, STRONG, "the ids of each pair are in order"),
            (by_chance > SURPRISE, SIGN, f"even by chance {by_chance:.0f} ties would be returned"),
        )
    if placed.directed is False and (one_way or ties.directed is False):
        placed.add_mirrors()


def _settle_absent(placed: Placed) -> None:
    """People whom a matrix or a graph does not have, or has only as a row or as a column."""
    ties, people = placed.ties, placed.people
    no_row, no_column = (~people.among(ties.labels, ~x) for x in (ties.rowless, ties.columnless))
    if not (no_row | no_column).any():
        return
    what = " or ".join(["row"] * int(no_row.any()) + ["column"] * int(no_column.any()))
    who = np.array(people.ids)[no_row | no_column]
    options = {
        "unknown": "Nothing: impute them.",
        "no-ties": "There are none.",
        "impossible": "They are impossible: these people were not in the group.",
    }
    count = counted(len(who), "person", "people")
    finding = f"'{ties.key}' has no {what} for {count}: {listing(who)}."
    answer = people.inquiry.ask("absent", ties.key, finding, options, "unknown")
    if answer == "unknown":
        placed.change(unknown_rows=no_row, unknown_columns=no_column)
    elif answer == "impossible":
        placed.mark("off_roster", no_row & no_column)
        for lacking, is_row in ((no_row & ~no_column, True), (no_column & ~no_row, False)):
            whose, others = np.nonzero(placed.groups[lacking, None] == placed.groups)
            whose = np.flatnonzero(lacking)[whose]
            placed.rule_out((whose, others) if is_row else (others, whose))


def settle_all_tied(placed: Placed) -> None:
    """Where no answer is 0, another number may stand for 'no tie', as in 1 = yes and 2 = no."""
    values, name, inquiry = placed.cells.values, placed.ties.name, placed.people.inquiry
    known = ~np.isnan(values) & placed.possible
    if known.sum() <= MANY or not (values[known] > 0).all() or placed.unlisted().any():
        return
    distinct, counts = np.unique(values[known], return_counts=True)
    if len(distinct) > 2:
        inquiry.warn(
            f"In '{name}' everybody is tied to everybody, since no answer is 0. If these are "
            "ratings, you can say which values count as a tie."
        )
    if len(distinct) == 2:
        low, high = map(as_text, distinct)
        options = {a: f"{a} is a tie, and {b} is none." for a, b in ((low, high), (high, low))}
        options["both"] = "Both: everybody is tied to everybody, more or less strongly."
        finding = f"Every answer in '{name}' is {low} or {high}, and none is 0."
        answer = inquiry.ask("all-tied", name, finding, options, (low, high)[counts.argmin()])
        if answer != "both":
            placed.change(values=np.where(known, values == float(answer), values))


def settle_signs(placed: Placed) -> None:
    cells, name, ids = placed.cells, placed.ties.name, placed.people.ids
    if not (negative := cells.values < 0).any():
        return
    options = {
        "split": "A negative tie, such as dislike. Impute a positive and a negative network that "
        "exclude each other, and join them again afterwards.",
        "missing": "A code for 'no answer': unknown, to be imputed.",
        "no-tie": "No tie.",
    }
    where = name_pairs((cells.senders[negative], cells.receivers[negative]), ids)
    finding = (
        f"'{name}' has {counted(int(negative.sum()), 'negative value')}, at {where}. A tie is "
        "modelled as absent or present, and cannot be negative."
    )
    answer = placed.people.inquiry.ask("negative", name, finding, options, "split")
    placed.signed = answer == "split"
    if not placed.signed:
        placed.change(values=np.where(negative, np.nan if answer == "missing" else 0, cells.values))


def settle_direction(placed: Placed) -> None:
    name, is_matrix = placed.ties.name, placed.ties.kind == "matrix"
    if placed.directed:
        return
    cells, back = placed.cells, placed.returned()
    differs = np.abs(cells.values - back) > _ROUNDING * np.abs(cells.values)
    lopsided = (np.isnan(cells.values) != np.isnan(back)).any()
    lopsided |= (placed.mask("unknown_rows") != placed.mask("unknown_columns")).any()
    if placed.directed is None and not differs.any():
        if lopsided and ((cells.values > 0) & (back > 0)).any():
            finding = f"Wherever both people answered, '{name}' is symmetric."
            reason = (is_matrix, STRONG, "no pair disagrees")
            placed.directed = _ask_direction(placed, finding, False, reason)
    elif placed.directed is None and is_matrix and placed.in_one_triangle():
        finding = f"All the ties of '{name}' stand on one side of its diagonal."
        half = len(cells.ties[0]) >= cells.size
        reason = (half, STRONG, "a hierarchy has fewer ties")
        placed.directed = _ask_direction(placed, finding, half, reason)
    if placed.directed is not False or not differs.any():
        return
    half, ours = is_matrix and placed.in_one_triangle(), cells.values
    answer = "either" if half else _ask_disagreements(placed, differs, back)
    stronger = (np.abs(ours) > np.abs(back)) | ((ours == -back) & (ours > 0))
    agreed = np.where(stronger == (answer == "either"), ours, back)
    placed.change(values=np.where(differs, np.nan if answer == "unknown" else agreed, ours))
    placed.add_mirrors(differs)


def _ask_disagreements(placed: Placed, differs: BoolArray, back: FloatArray) -> str:
    cells, name = placed.cells, placed.ties.name
    ids, inquiry = placed.people.ids, placed.people.inquiry
    rows = np.column_stack([cells.senders, cells.receivers, cells.values, back])[differs]
    rows = np.unique(np.where(rows[:, :1] < rows[:, 1:2], rows, rows[:, [1, 0, 3, 2]]), axis=0)
    weighted = bool((cells.values[cells.values > 0] != 1).any())
    options = {
        "either": "If either of the two reports it" + ", with the higher value" * weighted + ".",
        "both": "Only if both report it" + ", with the lower value" * weighted + ".",
        "unknown": "That is unknown: impute it.",
    }
    where = name_pairs((cells.senders[differs], cells.receivers[differs]), ids, directed=False)
    finding = f"'{name}' is undirected, but the two sides of {counted(len(rows), 'pair')} disagree: {where}."
    shown = [(ids[int(i)], ids[int(j)], one, other) for i, j, one, other in rows[:SAMPLE]]
    preview = pd.DataFrame(shown, columns=["One", "Other", "One says", "Other says"])
    return inquiry.ask("disagreements", name, finding, options, "either", preview=preview)
