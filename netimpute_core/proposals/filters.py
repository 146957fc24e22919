"""Questions that were put only to those who gave a certain answer to another."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import BY_CHANCE, Proposal, some_rows
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study

_ROWS = 3_000
_MOST_ANSWERS = 12
_FEWEST = 5  # people on either side of the filter
_USUALLY, _MOSTLY = 0.5, 0.75
_ANY_SPLIT_BY_CHANCE = 0.02


def propose_filters(
    study: Study, not_filters: Collection[str], computed: Collection[str]
) -> Iterator[Proposal]:
    """Propose the variables that are empty for everybody with certain answers to another."""
    gappy = [name for name in study.incomplete_attributes if name not in computed]
    rows = some_rows(study.size, _ROWS)
    answers = {
        name: found
        for name in study.attributes
        if name not in not_filters
        and not (words.has(name, words.ANSWERING) or words.has(name, words.GROUP))
        and (found := _answers(study, name, rows))
    }
    if not gappy or not answers:
        return
    filled = np.column_stack([study.attributes[name].known[rows] for name in gappy])
    candidates: dict[str, list[str]] = {}
    for name, (codes, values) in answers.items():
        gave = (codes[rows] == np.arange(len(values))[:, None]).astype(np.float32)
        never = gave @ filled.astype(np.float32) == 0
        for k in np.flatnonzero(gave.sum(axis=1) @ never >= _FEWEST):
            candidates.setdefault(gappy[k], []).append(name)
    limit = math.log(BY_CHANCE / len(answers))
    taken: dict[str, str] = {}
    for name in filter(candidates.__contains__, gappy):
        splits = [
            (*split, other)
            for other in candidates[name]
            if (split := _split(study, name, other, answers[other][0], limit))
            and not _leads_to(other, name, taken)
        ]
        if not splits:
            continue
        _, applies, other = max(splits, key=lambda each: each[0])
        codes, values = answers[other]
        inside, outside = (np.isin(codes, np.flatnonzero(side)) for side in (applies, ~applies))
        taken[name] = other
        chosen = [values[k] for k in np.flatnonzero(applies)]
        yield Proposal(
            Declaration("applies_if", name, {other: chosen}),
            f"{(inside & study.attributes[name].known).sum():,} of these {inside.sum():,} people "
            f"answered it, and none of the {outside.sum():,} others.",
            breaks=partial(_answered_anyway, name, other, chosen),
        )


def _answers(study: Study, name: str, rows: IntArray) -> tuple[IntArray, list[object]] | None:
    """Number the answers to a question that has few, with -1 for a gap, and list them."""
    attribute = study.attributes[name]
    if len(np.unique(attribute.values[rows])) > _MOST_ANSWERS + 1:
        return None
    distinct = np.unique(attribute.values[attribute.known])
    codes = np.where(attribute.known, np.searchsorted(distinct, attribute.values), -1)
    return codes, [_plain(study, name, value) for value in distinct]


def _plain(study: Study, name: str, value: float) -> object:
    original = study.attributes[name].decode(np.array([value]))[0]
    if isinstance(original, float) and original.is_integer():
        return int(original)
    return original if isinstance(original, str | int | float) else as_text(original)


def _split(
    study: Study, name: str, other: str, codes: IntArray, limit: float
) -> tuple[float, BoolArray] | None:
    """Return the share who answered `name` where it applies, and the answers for which it does."""
    known, filled = codes >= 0, study.attributes[name].known
    people, answered = np.bincount(codes[known]), np.bincount(codes[known], filled[known])
    if answered.sum() < _FEWEST:
        return None
    share = answered.sum() / (people[answered > 0].sum() + 1)
    # An answer that few gave may lack the follow-up by chance.
    applies = (answered > 0) | ((1 - share) ** people > 0.25)
    outside = known & ~applies[codes]
    if share < _USUALLY or outside.sum() * math.log1p(-share) > limit:
        return None
    if _is_picked_to_fit(people, applies, int(answered.sum())):
        return None
    return (share, applies) if _took_part(study, name, other, outside) else None


def _is_picked_to_fit(people: IntArray, applies: BoolArray, answered: int) -> bool:
    """Whether some such split would turn up by chance, as among many answers that few gave each."""
    splits = math.comb(len(people), int(applies.sum())) // 2
    inside, everybody = (
        math.lgamma(count + 1) - math.lgamma(count - answered + 1)
        for count in (people[applies].sum(), people.sum())
    )
    return math.log(max(splits, 1)) + inside - everybody > math.log(_ANY_SPLIT_BY_CHANCE)


def _took_part(study: Study, name: str, other: str, people: BoolArray) -> bool:
    """Whether these people answered the rest. If not, `other` only says who was absent."""
    for network in study.networks.values():
        if network.non_respondents[people].mean() > _MOSTLY:
            return False
    if study.networks or study.attributes[other].missing.any():
        return True
    rest = [each for each in study.incomplete_attributes if each != name]
    return not rest or any(study.attributes[x].missing[people].mean() < _USUALLY for x in rest)


def _leads_to(start: str, end: str, filters: dict[str, str]) -> bool:
    while start != end and start in filters:
        start = filters[start]
    return start == end


def _answered_anyway(name: str, other: str, chosen: list[object], study: Study) -> BoolArray:
    values = study.attributes[other].values
    known = np.unique(values[~np.isnan(values)])
    excluded = [value for value in known if _plain(study, other, value) not in chosen]
    return np.isin(values, excluded) & study.attributes[name].known
