"""Classes within schools, ties that stay within them, and variables that belong to the class."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import counted
from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import BY_CHANCE, Proposal, some_rows
from netimpute_core.study.blocks import Pairs
from netimpute_core.study.signed import joined_networks, parts_of
from netimpute_core.study.study import Study

_FEWEST_GROUPS = 5  # fewer are modelled as well by a category each
_FEWEST_PEOPLE = 50
_SMALLEST_MEAN_SIZE = 4
_MOST_TIES = 0.9
_TIES_TO_SCREEN = 2_000


def propose_groups(study: Study) -> Iterator[Proposal]:
    """Propose the nesting, and for each network whose ties all stay within a group, that they must."""
    ties = {name: _ties(study, name) for name in study.networks}
    candidates = _candidates(study, ties)
    if not candidates:
        return
    named = [name for name in candidates if words.has(name, words.GROUP)]
    inner = max(named or candidates, key=lambda name: candidates[name].max())
    chain = [inner]
    columns: dict[str, str | list[str]] = {name: name for name in candidates}
    if crossed := _school_and_room(candidates, named, ties):  # each school has its own class 1a
        school, inner = crossed
        chain, columns[inner], named = [inner], [school, inner], [*dict.fromkeys([*named, school])]
        candidates[inner] = pd.factorize(candidates[school] * study.size + candidates[inner])[0]
    inner = chain[0]
    for name in sorted(named, key=lambda name: -candidates[name].max()):
        outermost = candidates[chain[0]]
        if candidates[name].max() < outermost.max() and _constant(candidates[name], outermost):
            chain.insert(0, name)
    closed = {
        name: column
        for name, pairs in ties.items()
        if (column := next((x for x in chain[::-1] if _holds(candidates[x], pairs, 1)), None))
    }
    if closed or (candidates[inner].max() + 1 >= _FEWEST_GROUPS and study.size >= _FEWEST_PEOPLE):
        sizes = np.bincount(candidates[inner])
        span = " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
        evidence = f"'{inner}' sorts everybody into {len(sizes):,} groups of {span} people"
        if len(chain) > 1:
            evidence += f", each of which lies within one '{chain[-2]}'"
        yield Proposal(Declaration("groups", None, chain), f"{evidence}.")
    codes = {x: candidates[closed[x]] for x in closed if _allows(study, x, candidates[closed[x]])}
    within = {
        name: columns[closed[parts[0]]]
        for name in joined_networks(study)
        for parts in [parts_of(study, name)]
        if all(part in codes and closed[part] == closed[parts[0]] for part in parts)
    }
    if within:
        count = sum(study.networks[name].tie_count for name in codes)
        yield Proposal(
            Declaration("structural", None, within),
            f"None of the {count:,} observed ties is between two groups.",
            breaks=partial(_tied_outside, codes),
        )


def propose_group_level(study: Study, groups: Sequence[str]) -> Iterator[Proposal]:
    """Propose the variables with gaps on which all in a group agree, beyond chance."""
    group = study.table.groupby(list(groups), sort=False, dropna=False).ngroup().to_numpy()
    for name in study.incomplete_attributes:
        attribute = study.attributes[name]
        values, of = attribute.values[attribute.known], group[attribute.known]
        if name in groups or not _constant(values, of):
            continue
        codes = pd.factorize(values)[0]
        counts = np.bincount(codes)
        agreeing = len(of) - len(np.unique(of))
        unusual = of[codes != counts.argmax()]
        by_chance = agreeing * math.log(((counts / len(of)) ** 2).sum())
        if by_chance < math.log(BY_CHANCE) and len(unusual) - len(np.unique(unusual)) >= 3:
            yield Proposal(
                Declaration("group_level", name, None),
                f"In each of {counted(len(np.unique(of)), 'group')}, all who answered agree.",
                breaks=partial(_disagree, name, group),
            )


def _school_and_room(
    candidates: dict[str, IntArray], named: list[str], ties: dict[str, Pairs]
) -> tuple[str, str] | None:
    """Find two columns that give the classes only together: by their names, or as no tie leaves either."""
    schools = [name for name in named if words.has(name, words.SCHOOL)]
    rooms = [name for name in named if words.has(name, words.CLASS)]
    if schools and rooms:
        return (
            None
            if _constant(candidates[schools[0]], candidates[rooms[0]])
            else (schools[0], rooms[0])
        )
    closed = [k for k, x in candidates.items() if any(_holds(x, each, 1) for each in ties.values())]
    closed.sort(key=lambda name: words.has(name, words.CLASS) - words.has(name, words.SCHOOL))
    finest = [
        name
        for name in closed
        if not any(x != name and _constant(candidates[name], candidates[x]) for x in closed)
    ]
    return (finest[0], finest[1]) if len(finest) == 2 else None


def _ties(study: Study, name: str) -> Pairs:
    network = study.networks[name]
    return network.blocks.pairs(network.ties > 0)


def _candidates(study: Study, ties: dict[str, Pairs]) -> dict[str, IntArray]:
    """Number the groups of each complete column that is called like a group or holds the ties."""
    samples = [
        (senders[rows], receivers[rows])
        for senders, receivers in ties.values()
        for rows in [some_rows(len(senders), _TIES_TO_SCREEN)]
    ]
    found = {}
    for name, column in study.table.items():
        if name == study.id_column or column.hasnans:
            continue
        try:
            codes = pd.factorize(column)[0]
        except TypeError:  # cells that hold lists
            continue
        count = codes.max() + 1
        if not 2 <= count <= study.size / _SMALLEST_MEAN_SIZE:
            continue
        # Two groups without a tie between them are as a rule the sexes.
        share = _MOST_TIES if count >= _FEWEST_GROUPS else 1
        if words.has(str(name), words.GROUP) or (
            count > 2 and any(_holds(codes, pairs, share) for pairs in samples)
        ):
            found[str(name)] = codes
    return found


def _holds(codes: IntArray, pairs: Pairs, share: float) -> bool:
    """Whether at least `share` of the ties stay within the groups, and not by chance."""
    inside = int((codes[pairs[0]] == codes[pairs[1]]).sum())
    chance = ((np.bincount(codes) / len(codes)) ** 2).sum()
    # Halved, because a returned tie is no new evidence.
    return bool(inside >= share * len(pairs[0]) and chance ** (inside / 2) < BY_CHANCE**2)


def _allows(study: Study, name: str, codes: IntArray) -> bool:
    """Whether a network still allows ties between the groups."""
    network = study.networks[name]
    return bool((network.possible & (network.blocks.of_receivers(codes) != codes[:, None])).any())


def _constant(values: np.ndarray, group: IntArray) -> bool:
    one = np.empty(group.max(initial=0) + 1, values.dtype)
    one[group] = values
    return bool((one[group] == values).all())


def _tied_outside(groups: dict[str, IntArray], study: Study) -> BoolArray:
    marked = np.zeros(study.size, np.bool_)
    for name, codes in groups.items():
        senders, receivers = _ties(study, name)
        marked[senders[codes[senders] != codes[receivers]]] = True
    return marked


def _disagree(name: str, group: IntArray, study: Study) -> BoolArray:
    values = pd.Series(study.attributes[name].values)
    return np.asarray(values.groupby(group).transform("nunique") > 1)
