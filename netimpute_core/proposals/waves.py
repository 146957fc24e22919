"""The same thing measured in several waves, and who belonged to the study in each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import counted
from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import Proposal, Recorded
from netimpute_core.study.signed import joined_networks, part_names, parts_of
from netimpute_core.study.study import Study

Waves = Mapping[str, Sequence[str | None]]

_PIECE = re.compile(r"\d+|[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_TOGETHER = 0.75  # of the gaps in either of two variables are in both: they were asked at once
_FEWEST_GAPS = 4
_LASTING = 0.2  # the least Jaccard index of two waves of one network
_BY_NAME = "The names differ only by the wave."
_EXPECTED_TIES = 8  # that nobody named them is no chance, if so many ties were to be expected


@dataclass(frozen=True, eq=False)
class _Series:
    """Names that differ in one place, by the number there. `marked` if that is called a wave."""

    stem: str
    names: dict[int, str]
    marked: bool


def propose_waves(
    study: Study, recorded: Recorded | None, items: Collection[Collection[str]]
) -> Iterator[Proposal]:
    """Propose each variable and network that has waves. The `items` of a total are not its waves."""
    used: set[str] = set()
    stems: set[str] = set()
    for stem, row in _recorded_series(study, recorded):
        used.update(filter(None, row))
        stems.add(stem)
        yield Proposal(
            Declaration("waves", stem, row), "Your files say to which wave each belongs."
        )
    networks = [
        each
        for each in _series(joined_networks(study))
        if each.marked or not words.has(each.stem, words.NUMBERED_ITEM) or _drifts(study, each)
    ]
    numbered = [
        each
        for each in _series(study.attributes)
        if not words.has(each.stem, words.ANSWERING)
        and not _is_enrolment(study, each.stem, list(each.names.values()))
        and (each.marked or (not _are_items(each, items) and _on_one_scale(study, each)))
    ]
    variables = [each for each in numbered if each.marked or not _asked_at_once(study, each)]
    clear = [*networks, *(each for each in variables if each.marked)]
    if used and recorded is not None:
        numbers = _numbers_of(recorded.waves)
    else:
        clear = clear or _aligned(study, variables)
        numbers = sorted({number for each in clear for number in each.names})
    at_once = [each for each in numbered if each.names.keys() == {*numbers}]
    for each in dict.fromkeys([*clear, *variables, *at_once]):
        if each.names.keys() <= {*numbers} and used.isdisjoint(each.names.values()):
            stem = each.stem
            while stem in stems:
                stem += "_"
            used.update(each.names.values())
            stems.add(stem)
            row = [each.names.get(number) for number in numbers]
            doubt = "" if each in clear else _doubt(each, len(numbers), each not in variables)
            yield Proposal(Declaration("waves", stem, row), doubt or _BY_NAME, not doubt)


def _doubt(series: _Series, waves: int, asked_at_once: bool) -> str:
    """Say why the numbers in these variables' names may not be their waves; "" if they are."""
    if asked_at_once:
        return "The same people lack them all, so they may instead be the items of one scale."
    count = len(series.names)
    # The columns of a file without headings are numbered so, whichever waves they are from.
    if count < waves and series.names == {k: f"{series.stem}_{k}" for k in range(1, count + 1)}:
        return (
            f"There are {count} columns for {waves} waves. If they are not from the first "
            f"{count}, confirm this and then click Change."
        )
    return ""


def _recorded_series(
    study: Study, recorded: Recorded | None
) -> Iterator[tuple[str, list[str | None]]]:
    known = {*study.attributes, *study.networks, *study.signed}
    for stem, names in recorded.series.items() if recorded else ():
        assert recorded is not None
        row = [name if (name := names.get(wave)) in known else None for wave in recorded.waves]
        if sum(map(bool, row)) > 1 and not _is_enrolment(study, stem, row):
            yield stem, row


def _numbers_of(waves: Sequence[str]) -> list[int]:
    """Return the numbers in the waves' labels if each has its own, and else 1, 2, 3, ..."""
    own = [int(found[0]) for label in waves if (found := re.search(r"\d+", label))]
    return own if len(set(own)) == len(waves) else list(range(1, len(waves) + 1))


def propose_enrolment(study: Study, waves: Waves, recorded: Recorded | None) -> Iterator[Proposal]:
    """Propose who was not enrolled in each wave: from 0/1 columns, or from what the files lack."""
    count = max(map(len, waves.values()), default=0)
    asked = [[row[k] for row in waves.values() if row[k:] and row[k]] for k in range(count)]
    by_wave = [[part for name in names for part in parts_of(study, str(name))] for names in asked]
    candidates = [
        (each.stem, [each.names[number] for number in sorted(each.names)])
        for each in _series(study.table.columns)
    ]
    if recorded is not None:
        candidates += [(stem, list(names.values())) for stem, names in recorded.series.items()]
    for stem, columns in candidates:
        if len(columns) != count or not all(_is_flag(study, name) for name in columns):
            continue
        away = [np.asarray(study.table[name] == 0) for name in columns]
        if not np.any(away) or any(
            _traces(study, *each).any() for each in zip(by_wave, away, strict=True)
        ):
            continue
        named = words.has(stem, words.ENROLLED)
        if named or _expected_ties(study, by_wave, away) >= _EXPECTED_TIES:
            evidence = f"{_who(away)} a 0 there, and no answers or ties in that wave."
            sure = named or not words.has(stem, words.ANSWERING)
            breaks = partial(_present_anyway, by_wave, away) if sure else None
            yield Proposal(Declaration("enrolled", None, columns), evidence, sure, breaks)
            return
    yield from _from_the_files(study, by_wave, recorded)


def _from_the_files(
    study: Study, by_wave: list[list[str]], recorded: Recorded | None
) -> Iterator[Proposal]:
    if recorded is None or not by_wave:
        return
    ids = pd.Index(study.ids)
    coded = [
        np.logical_and.reduce([ids.isin(recorded.not_enrolled.get(x, ())) for x in networks])
        if (networks := [_whole(study, name) for name in names if name in study.networks])
        else np.zeros(study.size, np.bool_)
        for names in by_wave
    ]
    away = [who & ~_traces(study, names, who) for names, who in zip(by_wave, coded, strict=True)]
    evidence, sure = "every tie ruled out in a wave, as by Siena's code 10.", True
    if not np.any(away) and len(recorded.waves) == len(by_wave):
        no_row = np.array([ids.isin(recorded.no_row.get(wave, ())) for wave in recorded.waves])
        there = ~no_row | [_traces(study, *each) for each in zip(by_wave, no_row, strict=True)]
        # Who is there before and after a wave only missed it.
        away = list(~(np.maximum.accumulate(there) & np.maximum.accumulate(there[::-1])[::-1]))
        with_ties = [any(name in study.networks for name in names) for names in by_wave]
        # Where others without a row were named, the file simply leaves out the absent.
        named_anyway = (no_row & there).sum() > np.sum(away) / 2
        sure = not named_anyway and all(
            tied or not who.any() for tied, who in zip(with_ties, away, strict=True)
        )
        evidence = "no row in the first or last waves, and nobody names them there. " + (
            "They seem to have joined late or left."
            if sure
            else "Confirm this if they joined late or left. If they only did not answer, do not."
        )
    if np.any(away):
        value = [{"not": list(ids[who])} for who in away]
        yield Proposal(Declaration("enrolled", None, value), f"{_who(away)} {evidence}", sure)


def _series(names: Iterable[str]) -> list[_Series]:
    """Group names by each number or word such as `pre` in them. Those that say "wave" come first."""
    found: dict[tuple[str, str, bool], dict[int, str]] = {}
    for name in names:
        for piece in _PIECE.finditer(name):
            before, after, text = name[: piece.start()], name[piece.end() :], piece[0].casefold()
            stage = [k for k, form in enumerate(words.STAGES, 1) if form.fullmatch(text)]
            if stage or (text.isdecimal() and len(text) <= 4):
                number = stage[0] if stage else int(text)
                found.setdefault((before, after, bool(stage)), {})[number] = name
    series = []
    for (before, after, staged), members in found.items():
        mark = None if staged else words.WAVE_MARK.search(words.spaced(before))
        # `t1` by itself may as well be an item.
        if mark and (len(mark[2]) > 1 or mark[1] or after):
            before = before[: before.casefold().rindex(mark[2])]
        else:
            mark = None
        years = all(1900 < number < 2100 for number in members)
        stem = "_".join(filter(None, (part.strip("_. -") for part in (before, after))))
        if len(members) > 1:
            series.append(
                _Series(
                    stem or next(iter(members.values())), members, bool(mark or staged or years)
                )
            )
    return sorted(series, key=lambda each: not each.marked)


def _drifts(study: Study, series: _Series) -> bool:
    """Whether three or more networks are each like the next, and the first least like the last."""
    names = [series.names[number] for number in sorted(series.names)]
    if len(names) < 3 or not all(name in study.networks for name in names):
        return False
    steps = min(_overlap(study, *pair) for pair in pairwise(names))
    return steps >= _LASTING and steps > _overlap(study, names[0], names[-1])


def _overlap(study: Study, one: str, other: str) -> float:
    """Return the Jaccard index of two networks, over the pairs that are known in both."""
    first, second = study.networks[one].ties, study.networks[other].ties
    either = ((first > 0) | (second > 0)) & ~np.isnan(first) & ~np.isnan(second)
    return int(((first > 0) & (second > 0)).sum()) / max(int(either.sum()), 1)


def _on_one_scale(study: Study, series: _Series) -> bool:
    """Whether these could be one measure: numbers that jump away and come back are not."""
    columns = [study.table[series.names[number]] for number in sorted(series.names)]
    if not all(column.dtype.kind in "iuf" and column.notna().any() for column in columns):
        return True
    steps = list(pairwise((column.min(), column.max()) for column in columns))
    return not (any(b[0] > a[1] for a, b in steps) and any(b[1] < a[0] for a, b in steps))


def _are_items(series: _Series, items: Collection[Collection[str]]) -> bool:
    names = list(series.names.values())
    if any(len({*names} & {*each}) > 1 for each in items) or not words.spaced(series.stem):
        return True
    return words.has(series.stem, words.NUMBERED_ITEM)


def _asked_at_once(study: Study, series: _Series) -> bool:
    names = list(series.names.values())
    shares = [_shared_gaps(study, *pair) for pair in combinations(names[:4], 2)]
    return min(shares) >= _TOGETHER


def _shared_gaps(study: Study, one: str, other: str) -> float:
    first, second = study.attributes[one].missing, study.attributes[other].missing
    either = int((first | second).sum())
    return int((first & second).sum()) / either if either >= _FEWEST_GAPS else 0.0


def _aligned(study: Study, variables: Sequence[_Series]) -> list[_Series]:
    """Return two series whose gaps go together number by number, as absence from a wave causes."""
    for one, other in combinations(variables[:30], 2):
        if one.names.keys() == other.names.keys() and not {*one.names.values()} & {
            *other.names.values()
        }:
            first, second = list(one.names)[-2:]
            same, crossed = (
                np.mean([_shared_gaps(study, one.names[j], other.names[k]) for j, k in pairs])
                for pairs in (
                    ((first, first), (second, second)),
                    ((first, second), (second, first)),
                )
            )
            if same - crossed >= _TOGETHER / 2:
                return [one, other]
    return []


def _is_enrolment(study: Study, stem: str, names: Sequence[str | None]) -> bool:
    return words.has(stem, words.ENROLLED) and all(
        _is_flag(study, name) for name in filter(None, names)
    )


def _is_flag(study: Study, name: str) -> bool:
    column = study.table.get(name)
    if column is None or not pd.api.types.is_numeric_dtype(column) or column.dtype.kind == "c":
        return False
    return bool(np.isin(column.to_numpy(np.float64, na_value=np.nan), (0, 1)).all())


def _whole(study: Study, part: str) -> str:
    return next((name for name in study.signed if part in part_names(name)), part)


def _traces(study: Study, names: Sequence[str], people: BoolArray) -> BoolArray:
    """Mark those of `people` who have an answer or a tie in any of `names`."""
    found = np.zeros(study.size, np.bool_)
    for name in names:
        if name in study.networks:
            tied = study.networks[name].ties > 0
            found |= tied.any(axis=1) | (study.blocks.column_sums(tied) > 0)
        elif name in study.attributes:
            found |= study.attributes[name].known
    return found & people


def _expected_ties(study: Study, by_wave: list[list[str]], away: list[BoolArray]) -> float:
    return sum(
        who.sum() * study.networks[name].tie_count / study.size
        for names, who in zip(by_wave, away, strict=True)
        for name in names
        if name in study.networks
    )


def _who(away: Sequence[BoolArray]) -> str:
    return counted(int(np.any(away, axis=0).sum()), "person has", "people have")


def _present_anyway(by_wave: list[list[str]], away: list[BoolArray], study: Study) -> BoolArray:
    found = [_traces(study, names, who) for names, who in zip(by_wave, away, strict=True)]
    return np.asarray(np.any(found, axis=0))
