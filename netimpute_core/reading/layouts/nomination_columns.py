"""Which columns belong to one nomination question, and whom they name."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from itertools import pairwise

import numpy as np
import pandas as pd

from netimpute_core.reading.cells import NO_ANSWER, Texts, is_date, is_gap, is_number
from netimpute_core.reading.layouts.lists import LIST, Splitter
from netimpute_core.reading.layouts.person_table import Roll
from netimpute_core.study.labels import folded, match_labels

NOBODY = {"0", "none", "nobody", "no one", "noone", "-", "--"}
ABSENT = re.compile(NO_ANSWER.pattern + "|absent|abwesend|afwezig|ausente|sick|ill|no consent")
_WAVE = re.compile(r"(wave|time|(?<![a-z])[wt])[\W_]?$", re.IGNORECASE)
_YEAR = re.compile(r"(19[5-9]|20[0-4])\d")
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"]
# What may count the places of a list: 2, 2nd, second, or the last letter of q5b and friendB.
_COUNTER = re.compile(
    rf"\d+(?:(?:st|nd|rd|th)(?![a-z]))?|(?i:(?<![a-z])(?:{'|'.join(_ORDINALS)})(?![a-z]))"
    r"|(?<=[_. \d])[a-zA-Z]$|(?<=[a-z])[A-Z]$"
)


def candidates(names: list[str], roll: Roll) -> dict[str, tuple[str, ...]]:
    """Columns whose names differ only in a running number, and every other column by itself."""
    families: dict[object, list[str]] = {}
    for name in names:
        families.setdefault(_family(name, roll), []).append(name)
    groups: dict[str, tuple[str, ...]] = {}
    for family in families.values():
        for name, columns in _by_wave(family, roll).items():
            groups[name if name not in groups else columns[0]] = tuple(columns)
    return groups


def _family(name: str, roll: Roll) -> object:
    """A column that is a whole list, or the only one of its wave, is a question by itself."""
    runs = list(_COUNTER.finditer(name))
    if runs and not any(map(_may_count_places, runs)):
        return name
    if holds_lists(roll, [name]):
        rows = [row for row in whom_named(roll, [name], set(), name_column(roll, [name])) if row]
        if sum(len(row) > 1 for row in rows) > 0.2 * len(rows):
            return name
    stem = re.sub(r"[\W_]*\0[\W_]*", "#", _COUNTER.sub("\0", name)).strip("#").casefold()
    if stem == "q" and len(runs) == 1 and not any(map(is_number, roll.table.column(name))):
        return name  # Q5 and Q6 are two questions
    return stem, max(1, len(runs))


def _may_count_places(run: re.Match[str]) -> bool:
    is_wave = run[0].isdecimal() and _WAVE.search(run.string[: run.start()])
    return not (is_wave or _YEAR.fullmatch(run[0]))


def _place(run: re.Match[str]) -> int:
    text = run[0].lower()
    if text in _ORDINALS:
        return _ORDINALS.index(text) + 1
    return ord(text) - ord("a") + 1 if text.isalpha() else int(text.rstrip("stndrh")[:9])


def _by_wave(family: list[str], roll: Roll) -> dict[str, list[str]]:
    if len(family) == 1:
        return {family[0]: family}
    runs = [list(_COUNTER.finditer(name)) for name in family]
    if len(runs[0]) > 1:
        return _by_best_counter(family, runs, roll)
    numbered = [(name, each[0]) for name, each in zip(family, runs, strict=True) if each]
    places = sorted(_place(run) for _, run in numbered)
    if not numbered or (numbered[0][1][0].isalpha() and places[0] > 2):
        return {name: [name] for name in family}  # friend_m and friend_f
    stem = _drop(*numbered[0])
    waves: dict[str, list[str]] = {}
    slots: dict[str, list[int]] = {}
    for name, run in numbered:  # friend11 ... friend119, friend21 ...: the wave, then the place
        digits = str(_place(run))
        waves.setdefault(stem + digits[0], []).append(name)
        slots.setdefault(digits[0], []).append(int(digits[1:] or 0))
    if len(waves) > 1 and all(
        sorted(each) == list(range(1, len(each) + 1)) for each in slots.values()
    ):
        return waves
    starts = [b for a, b in pairwise(places) if b - a > 1]
    if starts and stem.lower() in ("q", "v", "var"):  # V10 to V12, and V20 to V22
        stretches: dict[int, list[str]] = {}
        for name, run in numbered:
            stretches.setdefault(sum(_place(run) >= each for each in starts), []).append(name)
        return {each[0]: each for each in stretches.values()}
    return {stem: family}


def _by_best_counter(
    family: list[str], runs: list[list[re.Match[str]]], roll: Roll
) -> dict[str, list[str]]:
    """In `friend2_1`, one number is the place in the list, and the other the wave or question."""
    options = []
    for counter in reversed(list(zip(*runs, strict=True))):
        places = {_place(run) for run in counter}
        if len(places) > 1 and all(map(_may_count_places, counter)):
            options.append((min(places) > 1, _without_run(family, list(counter))))
    if len(options) < 2:
        return options[0][1] if options else {name: [name] for name in family}
    return min(options, key=lambda each: (each[0], _misfits(roll, each[1])))[1]


def _drop(name: str, run: re.Match[str]) -> str:
    before, after = name[: run.start()].rstrip("_. -#"), name[run.end() :].lstrip("_. -")
    if after.startswith("]") and "[" in before:  # friend[SQ001]
        before, after = before.rpartition("[")[0].rstrip(), after[1:]
    return "_".join(filter(None, (before, after))) or "nominations"


def _without_run(family: list[str], runs: list[re.Match[str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, run in zip(family, runs, strict=True):
        groups.setdefault(_drop(name, run), []).append(name)
    return groups


def _misfits(roll: Roll, groups: dict[str, list[str]]) -> int:
    """A list names nobody twice, and is filled from its start."""
    count = 0
    for columns in groups.values():
        rows = whom_named(roll, columns, set())
        count += sum(len(row) - len(set(row)) for row in rows)
        empty = np.isin(roll.table.frame[columns].to_numpy(dtype=object), ["", "NA", ".", "0"])
        count += int((empty[:, :-1] & ~empty[:, 1:]).sum())
    return count


def whom_named(
    roll: Roll, columns: Sequence[str], codes: Set[str], by_name: str | None = None
) -> list[list[str]]:
    """For each row, whom it names."""
    own = {folded(each) for each in (roll.table.column(by_name) if by_name else roll.plain_ids)}
    cells: Texts = roll.table.frame[list(columns)].to_numpy(dtype=object)
    split = Splitter(own)

    def people(cell: str) -> list[str]:
        return [
            part
            for part in ([] if is_gap(cell) and folded(cell) not in own else split(cell))
            if folded(part) in own
            or not (is_gap(part) or folded(part) in NOBODY or folded(part) in codes)
            if folded(part) in own or not ABSENT.fullmatch(folded(part))
        ]

    meaning = {cell: people(cell) for cell in pd.unique(cells.ravel())}
    return [[person for cell in row for person in meaning[cell]] for row in cells]


def name_column(roll: Roll, columns: Sequence[str]) -> str | None:
    """A column of names, if people are named by that and not by their id."""

    def recognised(name: str | None) -> int:
        named = {each for row in whom_named(roll, columns, set(), name) for each in row}
        people = list(roll.table.column(name)) if name else roll.plain_ids
        return int((match_labels(list(named), people) >= 0).sum())

    others = [name for name in roll.name_columns if name not in columns]
    best, most = None, recognised(None) if others else 0
    for name in others:
        if (count := recognised(name)) > 2 * most:
            best, most = name, count
    return best


def holds_lists(roll: Roll, columns: Sequence[str]) -> bool:
    cells = pd.unique(roll.table.frame[list(columns)].to_numpy(dtype=object).ravel())
    return any(
        LIST.search(each) and not is_number(each) and not is_date(each) for each in cells[:500]
    )
