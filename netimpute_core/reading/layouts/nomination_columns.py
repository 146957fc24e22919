"""Which columns belong to one nomination question."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from netimpute_core.reading import words
from netimpute_core.reading.cells import grouped, is_date, is_gap, is_number, where
from netimpute_core.reading.layouts.lists import LIST
from netimpute_core.reading.parts import Table
from netimpute_core.reading.thresholds import SAMPLE, share

_NOT_A_PLACE = re.compile(
    r".*(wave|time|(?<![a-z])[wt])[\W_]?\d+|.*(19[5-9]|20[0-4])\d", re.IGNORECASE
)
# What may count the places of a list: 2, 2nd, second, or the last letter of q5b and friendB.
_COUNTER = re.compile(
    rf"\d+(?:(?:st|nd|rd|th)(?![a-z]))?|(?i:(?<![a-z])(?:{'|'.join(words.ORDINALS)})(?![a-z]))"
    r"|(?<=[_. \d])[a-zA-Z]$|(?<=[a-z])[A-Z]$"
)
_LISTED = 0.2  # of a column's cells: in a list, at least so many name several people
Groups = dict[str, list[str]]


def stem_of(name: str) -> str:
    """A name without its running numbers."""
    return re.sub(r"[\W_]*\0[\W_]*", "#", _COUNTER.sub("\0", name)).strip("#").casefold()


def in_series(table: Table) -> set[str]:
    """The columns that differ from another only in a running number, as items and nominations do."""
    stems = pd.Series([stem_of(name) for name in table.frame], table.frame.columns)
    return set(stems.index[stems.duplicated(keep=False) & ~stems.isin(("q", "qid", "v"))])


def holds_lists(table: Table, columns: Sequence[str]) -> bool:
    cells = (cell for name in columns for cell in table.answers[name][:SAMPLE])
    return any(LIST.search(cell) and not is_number(cell) and not is_date(cell) for cell in cells)


def column_groups(table: Table, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Columns whose names differ only in a running number, and every other column by itself."""
    families: dict[object, list[str]] = {}
    for name in names:
        runs, cells = list(_COUNTER.finditer(name)), table.answers[name][:SAMPLE]
        lists = share(bool(re.search(r"[;|]|,.*,|\d[, ]\d|\w,\w", x)) for x in cells) > _LISTED
        question = stem_of(name) == "q" and len(runs) == 1 and not any(map(is_number, cells))
        alone = (runs and not any(map(_counts_places, runs))) or question
        alone = alone or (lists and holds_lists(table, [name]) and not _is_section(table, name))
        families.setdefault(name if alone else (stem_of(name), max(1, len(runs))), []).append(name)
    groups: dict[str, tuple[str, ...]] = {}
    for family in families.values():
        for name, columns in _questions(family, table).items():
            groups[name if name not in groups else columns[0]] = tuple(columns)
    return groups


def _is_section(table: Table, name: str) -> bool:
    """A form may ask each class the same question on a page of its own, so nobody answers two."""
    alike = [each for each in table.frame if stem_of(each) == stem_of(name)]
    return bool(alike[1:]) and np.sum([*map(table.answered, alike)], axis=0).max() == 1


def _counts_places(run: re.Match[str]) -> bool:
    """A wave or a year does not."""
    return not _NOT_A_PLACE.fullmatch(run.string[: run.end()])


def _place(run: re.Match[str]) -> int:
    text = run[0].lower()
    if text in words.ORDINALS:
        return words.ORDINALS.index(text) + 1
    return ord(text) - ord("a") + 1 if text.isalpha() else int(text.rstrip("stndrh")[:9])


def _questions(family: list[str], table: Table) -> Groups:
    """In `friend2_1`, one number is the place in the list, and the other the wave or question."""
    runs = [list(_COUNTER.finditer(name)) for name in family]
    apart = {name: [name] for name in family}
    numbered = [each[0] for each in runs if each]
    if len(family) == 1 or not numbered:
        return apart
    if runs[0][1:]:
        ways = [
            (min(map(_place, counter)) > 1, _without(counter))
            for counter in reversed(list(zip(*runs, strict=True)))
            if len(set(map(_place, counter))) > 1 and all(map(_counts_places, counter))
        ]
        return min(ways, key=lambda way: (way[0], _slips(table, way[1])), default=(0, apart))[1]
    places, stem = sorted(map(_place, numbered)), next(iter(_without(numbered)))
    if numbered[0][0].isalpha() and places[0] > 2:
        return apart  # friend_m and friend_f
    waves: dict[str, dict[int, str]] = {}
    starts = [b for a, b in pairwise(places) if b - a > 1]
    for run in numbered:  # friend11 ... friend119, friend21 ...: the wave, then the place
        digits = str(_place(run))
        waves.setdefault(stem + digits[0], {})[int(digits[1:] or 0)] = run.string
    if len(waves) > 1 and all(sorted(x) == list(range(1, len(x) + 1)) for x in waves.values()):
        return {name: list(each.values()) for name, each in waves.items()}
    if starts and stem.lower() in ("q", "v", "var"):  # V10 to V12, and V20 to V22
        stretches = grouped((sum(_place(run) >= x for x in starts), run.string) for run in numbered)
        return {each[0]: each for each in stretches.values()}
    return {stem: family}


def _without(runs: Sequence[re.Match[str]]) -> Groups:
    """The columns by what is left of their names without these running numbers."""
    groups: Groups = {}
    for run in runs:
        before = run.string[: run.start()].rstrip("_. -#")
        after = run.string[run.end() :].lstrip("_. -")
        if after.startswith("]") and "[" in before:  # friend[SQ001]
            before, after = before.rpartition("[")[0].rstrip(), after[1:]
        name = "_".join(filter(None, (before, after))) or "nominations"
        groups.setdefault(name, []).append(run.string)
    return groups


def _slips(table: Table, groups: Groups) -> int:
    """A list names nobody twice, and is filled from its start."""
    count = 0
    for columns in groups.values():
        cells = table.cells(columns)[:SAMPLE]
        empty = where(is_gap, cells) | (cells == "0")
        count += int((empty[:, :-1] & ~empty[:, 1:]).sum() + (~empty).sum())
        count -= sum(len(set(row[~gaps])) for row, gaps in zip(cells, empty, strict=True))
    return count
