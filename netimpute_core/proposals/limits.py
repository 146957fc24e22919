"""Nomination limits: many name the same number of people, and nobody names more."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import counted
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import BY_CHANCE, Proposal
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Study

_IN_DOUBT = 0.01


def propose_limits(study: Study) -> Iterator[Proposal]:
    parts = {part for name in study.signed for part in part_names(name)}
    for name, network in study.networks.items():
        if name in parts or network.limit or not network.directed or not network.incomplete:
            continue
        sent = _sent(study, name)
        most = int(sent.max())
        # Who named everybody she could says nothing about a limit.
        free = ~network.non_respondents & ((network.possible & ~network.missing).sum(axis=1) > most)
        at, below = (int((free & (sent == count)).sum()) for count in (most, most - 1))
        if not most or not at:
            continue
        # Without a limit, people stop more readily the more they have named. Grant that this brings
        # the share who stop half way to all: how likely is it then that not one went on?
        chance = ((1 + below / (below + at)) / 2) ** at
        if chance < _IN_DOUBT:
            yield Proposal(
                Declaration("nomination_limit", name, most),
                f"{counted(at, 'person', 'people')} named {most}, {below:,} named {most - 1}, and "
                "nobody named more.",
                sure=chance < BY_CHANCE,
                breaks=partial(_names_more, name, most),
            )


def _sent(study: Study, name: str) -> IntArray:
    return np.asarray((study.networks[name].ties > 0).sum(axis=1))


def _names_more(name: str, most: int, study: Study) -> BoolArray:
    return _sent(study, name) > most
