"""Ties inside a table of people: columns of nominations, or a column for each classmate."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.files.cells import YES_NO, Texts, filled, is_gap, is_number
from netimpute_core.files.choices import EVERY, EVERY_NETWORK
from netimpute_core.files.layouts.headings import id_rank, sounds_like_ties
from netimpute_core.files.layouts.matrix import find_matrix, read_matrix
from netimpute_core.files.layouts.rolls import Roll
from netimpute_core.files.parts import ColumnFacts, Listing, Ties, without_declared_codes
from netimpute_core.files.questions import Guess, Inquiry
from netimpute_core.study.labels import folded, grouped_id, match_labels

_NOBODY = {"0", "none", "nobody", "no one", "noone", "-", "--"}
_LIST_SEPARATOR = re.compile(r"\s*[,;|\n]\s*")
_LIST = re.compile(r"\w\s*[;|,]\s*\w|\d \d")
_BRACKETED = re.compile(r"\[(.*)\]|c\((.*)\)|\{(.*)\}")  # as Python and R print a list
_ONE_PERSON = re.compile(
    r"best|supervisor|boss|manager|mentor|reports|partner|(id|friend)$", re.IGNORECASE
)


@dataclass(frozen=True)
class _Evidence:
    """Of the filled cells in a group of columns."""

    count: int
    on_roster: float
    numeric: bool
    like_a_scale: bool
    spread: float
    repeats: float
    packed: bool


def extract_ties(
    roll: Roll, known: Set[str], insist: bool, inquiry: Inquiry
) -> tuple[Roll, list[Ties]]:
    """The table without its ties, and those. `known` are the people of the other files."""
    roll, matrices = _extract_matrices(roll, inquiry)
    free = [name for name in roll.table.frame.columns if name not in roll.id_columns]
    groups: dict[str, tuple[str, ...]] = {}
    for name, columns in inquiry.choices.nominations.items():
        if columns and set(columns) <= set(free):
            groups[name] = inquiry.said("nominations", name)
    free = [name for name in free if not any(name in each for each in groups.values())]
    candidates = _candidates(free, roll)
    for name, columns in candidates.items():
        alone = len(candidates) == 1
        shown = roll.table.name if alone and not groups else name
        if inquiry.said("nominations", shown) is None and _are_nominations(
            roll, shown, columns, known, alone, inquiry
        ):
            groups[shown] = columns
    if insist and not groups and free:
        groups[roll.table.name] = tuple(free)
    inquiry.describe(roll.table.key, nominations=groups)
    listings = [_read(roll, name, columns, inquiry) for name, columns in groups.items()]
    return roll.without([c for each in groups.values() for c in each]), [*matrices, *listings]


def _extract_matrices(roll: Roll, inquiry: Inquiry) -> tuple[Roll, list[Ties]]:
    """Roster questions: `friend_ann`, `friend_bo`, ... with a 0 or 1 in each."""
    table, found = roll.table, []
    if roll.ids is None or roll.group or not 3 <= len(roll.ids) <= table.frame.shape[1]:
        return roll, []
    ids = roll.ids
    people = {folded(each): each for each in ids}
    blocks: dict[str, dict[str, str]] = {}
    for name in table.frame.columns:
        bare = name.rstrip("])")
        for start in (0, *(m.end() for m in re.finditer(r"[\W_]|\D(?=\d+$)", bare))):
            if (person := people.get(folded(bare[start:]))) and name not in roll.id_columns:
                blocks.setdefault(bare[:start].strip("_.-:[( "), {})[name] = person
                break
    for prefix, columns in blocks.items():
        cells = table.frame[list(columns)].to_numpy(dtype=object)
        own = [cells[ids.index(person), k] for k, person in enumerate(columns.values())]
        hollow = np.mean([is_gap(cell, True) or _says_no(cell) for cell in own]) > 0.8
        answers = set(cells.ravel()) - {"", "NA"}
        as_ticks = len(answers) == 1 or any(map(_says_no, answers)) or not prefix
        unasked = all(is_gap(cell, True) for cell in own) and len(own) > 9
        if len(columns) < 0.8 * len(people) or not hollow or not (as_ticks or unasked):
            continue
        columns |= _without_a_row(roll, columns, answers)
        cells = table.frame[list(columns)].to_numpy(dtype=object)
        grid = np.vstack(
            [["", *columns.values()], np.column_stack([np.array(ids, dtype=object), cells])]
        ).astype(object)
        facts = {
            person: table.sheet.facts.get(name, ColumnFacts()) for name, person in columns.items()
        }
        sheet = without_declared_codes(replace(table.sheet, cells=grid, lengths=None, facts=facts))
        matrix = find_matrix(sheet, set(), insist=False)
        if matrix is not None:
            found.append(read_matrix(sheet, matrix, inquiry, prefix or table.name))
            roll = roll.without(list(columns))
    return roll, list(found)


def _says_no(cell: str) -> bool:
    return cell == "0" or YES_NO.get(cell.lower()) == 0


def _without_a_row(roll: Roll, columns: dict[str, str], answers: Set[str]) -> dict[str, str]:
    """The columns of the same question that are about people who did not answer."""
    name, person = next(iter(columns.items()))
    bare = name.rstrip("])")
    start, end = bare[: -len(person)], name[len(bare) :]
    found = {}
    for other in roll.variables if start else ():
        label = other.removeprefix(start).removesuffix(end)
        alike = other == start + label + end and is_number(label) == is_number(person)
        if alike and other not in columns and set(filled(roll.table.column(other))) <= answers:
            found[other] = label
    return found


def _candidates(names: list[str], roll: Roll) -> dict[str, tuple[str, ...]]:
    """Columns whose names differ only in a running number, and every other column by itself."""
    families: dict[str, list[str]] = {}
    for name in names:
        pattern = re.sub(r"(?<=[_. ])[a-z]$", "0", name.casefold())
        families.setdefault(
            re.sub(r"[\W_]*\d+(st|nd|rd|th)?[\W_]*", "#", pattern).strip("#"), []
        ).append(name)
    groups: dict[str, tuple[str, ...]] = {}
    for family in families.values():
        for name, columns in _by_wave(family, roll).items():
            groups[name if name not in groups else columns[0]] = tuple(columns)
    return groups


def _by_wave(family: list[str], roll: Roll) -> dict[str, list[str]]:
    if len(family) == 1:
        return {family[0]: family}
    runs = [list(re.finditer(r"\d+", name)) for name in family]
    if all(len(each) == 2 for each in runs):
        options = [_without_run(family, [each[k] for each in runs]) for k in (1, 0)]
        is_wave = re.search(
            r"(wave|time|(?<![a-z])[wt])[\W_]?$", family[0][: runs[0][1].start()], re.I
        )
        if is_wave or _repeats(roll, options[1]) + 0.1 < _repeats(roll, options[0]):
            return options[1]
        return options[0]
    numbered = [(name, each[-1]) for name, each in zip(family, runs, strict=True) if each]
    if not numbered:
        return {family[0][:-1].rstrip("_. "): family}
    stem = _drop(*numbered[0])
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
    return "_".join(filter(None, (before, after))) or "nominations"


def _without_run(family: list[str], runs: list[re.Match[str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, run in zip(family, runs, strict=True):
        groups.setdefault(_drop(name, run), []).append(name)
    return groups


def _repeats(roll: Roll, groups: dict[str, list[str]]) -> float:
    rows = [row for each in groups.values() for row in _named(roll, each, set())]
    return 1 - sum(len(set(row)) for row in rows) / max(1, sum(map(len, rows)))


def _named(roll: Roll, columns: Sequence[str], codes: Set[str]) -> list[list[str]]:
    """For each row, whom it names."""
    own = {folded(each) for each in roll.plain_ids}
    cells: Texts = roll.table.frame[list(columns)].to_numpy(dtype=object)
    whole_numbers = all(each.isdecimal() for each in own)

    def people(cell: str) -> list[str]:
        if folded(cell) in own:
            return [cell]
        if inside := _BRACKETED.fullmatch(cell):
            cell = re.sub(r"(?<!\w)['\"]|['\"](?!\w)", "", "".join(inside.groups(""))).strip()
        parts = (
            re.split(r"[\s,;|]+", cell)
            if whole_numbers and not re.search(r"[^\W\d]", cell)
            else _LIST_SEPARATOR.split(cell)
        )
        return [
            part
            for part in parts
            if folded(part) in own
            or not (is_gap(part) or folded(part) in _NOBODY or folded(part) in codes)
        ]

    meaning = {cell: people(cell) for cell in pd.unique(cells.ravel())}
    return [[person for cell in row for person in meaning[cell]] for row in cells]


def _name_column(roll: Roll, columns: Sequence[str], nominees: list[str]) -> str | None:
    """A column of names, if people are named by that and not by their id."""
    frame = roll.table.frame
    best, most = None, int((match_labels(nominees, roll.plain_ids) >= 0).sum())
    for name in frame.columns:
        if (
            id_rank(name) is not None
            and name not in (*roll.id_columns, *columns)
            and frame[name].is_unique
        ):
            count = int((match_labels(nominees, list(frame[name])) >= 0).sum())
            if count > 2 * most:
                best, most = name, count
    return best


def _weigh(roll: Roll, columns: Sequence[str], known: Set[str]) -> _Evidence | None:
    rows = _named(roll, columns, set())
    named = [person for row in rows for person in row]
    distinct = list(dict.fromkeys(named))
    if not distinct:
        return None
    by_name = _name_column(roll, columns, distinct)
    people = list(dict.fromkeys(roll.table.column(by_name) if by_name else roll.plain_ids))
    matched = match_labels(distinct, people) >= 0
    if not sounds_like_ties(columns[0]) and not all(map(is_number, distinct)):
        exact = {folded(each) for each in people}  # the team `T1` is not person 1
        matched = np.array([folded(each) in exact for each in distinct])
    listed = {
        each for each, ok in zip(distinct, matched, strict=True) if ok or folded(each) in known
    }
    numeric = all(map(is_number, distinct))
    gaps = np.vectorize(is_gap, otypes=[bool])(
        roll.table.frame[list(columns)].to_numpy(dtype=object)[:300]
    )
    small = numeric and all(len(folded(each)) == 1 or each == "10" for each in listed)
    return _Evidence(
        count=len(named),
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
    has_lists = any(_LIST.search(each) and not is_number(each) for each in cells[:500])
    fractions = not all(each.lstrip("-").isdecimal() for each in numbers)
    if single and id_rank(name) == 2:
        return False  # people's own names
    # "2,3" is two friends or a decimal comma.
    pairs = sounds and not has_lists and any(re.fullmatch(r"\d+,[1-9]\d*", n) for n in numbers)
    if not (has_lists or pairs) and (fractions or (single and numbers and not sounds)):
        return False
    found = _weigh(roll, columns, known)
    if found is None:  # nobody named anybody
        return sounds and not single and (alone or len(columns) > 4)
    if found.on_roster < 0.3:
        names = sounds and not found.numeric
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
    if found.like_a_scale and not has_lists:
        return None
    if len(columns) == 1 and not has_lists:
        one_person = _ONE_PERSON.search(columns[0]) and found.on_roster > 0.7
        return Guess("nominations", sure=False) if one_person else None
    tiny, varied = rows <= 6, found.repeats < 0.25 and found.spread > 0.35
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
    rows = _named(roll, columns, codes)
    senders = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    named = [person for row in rows for person in row]
    ids = roll.ids or roll.plain_ids
    if by_name := _name_column(roll, columns, list(dict.fromkeys(named))):
        places = match_labels(named, list(table.column(by_name)))
        named = [ids[k] if k >= 0 else person for k, person in zip(places, named, strict=True)]
    elif roll.group:
        groups = table.column(roll.group)
        named = [grouped_id(groups[k], person) for k, person in zip(senders, named, strict=True)]
    words = _NOBODY - codes - {"-", "--"}
    nobody = table.frame[list(columns)].map(lambda cell: cell.lower() in words).any(axis=1)
    positions, labels = pd.factorize(np.array([*ids, *named], dtype=object))
    return Listing(
        key=table.key,
        name=name,
        size=len(labels),
        labels=list(labels),
        senders=senders,
        receivers=positions[len(ids) :],
        values=np.ones(len(senders)),
        kind="nominations",
        asked=np.arange(len(ids)),
        wrote_nobody=[each for each, said in zip(ids, nobody, strict=True) if said],
        directed=True,
    )
