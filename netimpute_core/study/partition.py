"""Finding the blocks of a study: from its masks, or from the columns within which its ties stay."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.study.blocks import Blocks, Pairs
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import as_text
from netimpute_core.study.limits import MAX_BLOCK
from netimpute_core.study.study import Study

_MOST_TIES = 0.9


def in_finest_blocks(study: Study) -> Study:
    """The same study, stored by the smallest blocks between which no network allows a tie."""
    networks = study.networks.values()
    if not networks or any(each.structural is None for each in networks):
        return study
    possible = np.logical_or.reduce([each.possible for each in networks])
    blocks = blocks_allowed_by(possible, study.blocks)
    if blocks.count == study.blocks.count:
        return study
    return replace(study, networks={each.name: each.in_blocks(blocks) for each in networks})


def blocks_allowed_by(possible: BoolArray, layout: Blocks) -> Blocks:
    """The finest blocks that hold every true cell of a table in `layout`."""
    people = len(layout.of)
    blocks, crossing = Blocks(np.arange(people, dtype=np.int32)), possible
    # One link from each row that still leaves its block: a few rounds, and no list of all pairs.
    while len(senders := np.flatnonzero(crossing.any(axis=1))):
        receivers = layout.members[layout.first[senders] + crossing.argmax(axis=1)[senders]]
        blocks = joined(people, [blocks.links, (senders, receivers)])
        crossing = crossing & (layout.of_receivers(blocks.of) != blocks.of[:, None])
    return blocks


def joined(people: int, pairs: Collection[Pairs]) -> Blocks:
    """The finest blocks that keep the two of every pair together."""
    senders, receivers = (np.concatenate(ends) for ends in zip(*pairs, strict=True))
    return Blocks.connected(people, (senders, receivers))


def group_numbers(table: pd.DataFrame, column: str, ids: Collection[str]) -> IntArray:
    """A number for each person's value in a column between whose groups no tie is possible."""
    groups = table[check_choice(column, list(table.columns), "variable")]
    if groups.isna().any():
        raise NetimputeError(
            f"Ties between groups of '{column}' cannot be ruled out, because it is missing for "
            f"{listing(np.array(ids)[groups.isna()])}. Fill it in, or give a mask."
        )
    numbers: IntArray = pd.factorize(groups)[0]
    return numbers


def columns_that_hold_ties(table: pd.DataFrame, networks: Collection[Reported]) -> list[str]:
    """The complete columns within whose groups nearly all ties stay, and whose groups fit a block.

    Those that hold every tie come first, and among them those with the smallest groups.
    """
    ranks = {}
    ties = [each.ties for each in networks]
    count = sum(len(senders) for senders, _ in ties)
    for name, column in table.items():
        if not count or column.isna().any():
            continue
        try:
            numbers = pd.factorize(column)[0]
        except TypeError:  # cells that hold lists
            continue
        sizes = np.bincount(numbers)
        inside = sum(int((numbers[one] == numbers[other]).sum()) for one, other in ties)
        if len(sizes) > 1 and sizes.max() <= MAX_BLOCK and inside >= _MOST_TIES * count:
            ranks[str(name)] = (inside < count, -len(sizes))
    return sorted(ranks, key=ranks.__getitem__)


def block_column(study: Study) -> str | None:
    """The first column that tells the study's blocks apart, people who are alone in theirs aside."""
    together = study.blocks.own_sizes > 1
    numbers = pd.factorize(study.blocks.of[together])[0]
    for name, column in study.table.items():
        try:
            if np.array_equal(pd.factorize(column[together])[0], numbers):
                return str(name)
        except TypeError:  # cells that hold lists
            continue
    return None


def block_names(study: Study) -> dict[int, str]:
    """What each block of at least two people is called: by `block_column`, else by its first member."""
    blocks = study.blocks
    numbers = np.flatnonzero(blocks.sizes > 1)
    firsts = blocks.members[blocks.starts[numbers]]
    if len(numbers) < 2 or (column := block_column(study)) is None:
        names = [f"the group of {study.ids[person]}" for person in firsts]
    else:
        names = [group_name(column, value) for value in study.table[column].iloc[firsts]]
    return dict(zip(numbers.tolist(), names, strict=True))


def group_name(column: str, value: object) -> str:
    """A group's label, after its column's name if it is too short to speak for itself."""
    label = as_text(value)
    return f"{column} {label}" if len(label) < 6 else label
