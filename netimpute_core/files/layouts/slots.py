"""Which columns belong to one nomination question, and whom they name."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set

import pandas as pd

from netimpute_core.files.cells import Texts, is_date, is_gap, is_number
from netimpute_core.files.layouts.lists import LIST, Splitter
from netimpute_core.files.layouts.rolls import Roll
from netimpute_core.study.labels import folded, match_labels

NOBODY = {"0", "none", "nobody", "no one", "noone", "-", "--"}
_WAVE = re.compile(r"(wave|time|(?<![a-z])[wt])[\W_]?$", re.IGNORECASE)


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
    runs = list(re.finditer(r"\d+", name))
    if len(runs) == 1 and _WAVE.search(name[: runs[0].start()]):
        return name
    if holds_lists(roll, [name]):
        rows = [row for row in whom_named(roll, [name], set(), name_column(roll, [name])) if row]
        if sum(len(row) > 1 for row in rows) > 0.2 * len(rows):
            return name
    pattern = re.sub(r"(?<=[_. ])[a-z]$", "0", name.casefold())
    stem = re.sub(r"[\W_]*\d+(st|nd|rd|th)?[\W_]*", "#", pattern).strip("#")
    if stem == "q" and len(runs) == 1 and not any(map(is_number, roll.table.column(name))):
        return name  # Q5 and Q6 are two questions
    return stem, len(runs) > 1


def _by_wave(family: list[str], roll: Roll) -> dict[str, list[str]]:
    if len(family) == 1:
        return {family[0]: family}
    runs = [list(re.finditer(r"\d+", name)) for name in family]
    if all(len(each) == 2 for each in runs):
        options = [_without_run(family, [each[k] for each in runs]) for k in (1, 0)]
        is_wave = _WAVE.search(family[0][: runs[0][1].start()])
        if is_wave or _repeats(roll, options[1]) + 0.1 < _repeats(roll, options[0]):
            return options[1]
        return options[0]
    numbered = [(name, each[-1]) for name, each in zip(family, runs, strict=True) if each]
    if not numbered:
        return {family[0][:-1].rstrip("_. "): family}
    stem = _drop(*numbered[0])
    stem = "nominations" if stem == "st" else stem  # 1st, 2nd, 3rd
    waves: dict[str, list[str]] = {}
    slots: dict[str, list[int]] = {}
    for name, run in numbered:  # friend11 ... friend119, friend21 ...: the wave, then the place
        waves.setdefault(stem + run[0][0], []).append(name)
        slots.setdefault(run[0][0], []).append(int(run[0][1:] or 0))
    if len(waves) > 1 and all(
        sorted(each) == list(range(1, len(each) + 1)) for each in slots.values()
    ):
        return waves
    return {stem: family}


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


def _repeats(roll: Roll, groups: dict[str, list[str]]) -> float:
    rows = [row for each in groups.values() for row in whom_named(roll, each, set())]
    return 1 - sum(len(set(row)) for row in rows) / max(1, sum(map(len, rows)))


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
