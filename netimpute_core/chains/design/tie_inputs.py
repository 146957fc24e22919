"""What a design changes in the model of a network: which waves it reads, and the terms of its groups."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.chains.design.group_terms import draw_effects
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.state import Memory, part_of
from netimpute_core.methods.base import Prior
from netimpute_core.study.columns import Column
from netimpute_core.study.design.groups import Grouping
from netimpute_core.study.network import Network
from netimpute_core.ties.task import TieModel

_DENSITY = "the group's density"
_NO_PRIOR = Prior(np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True, eq=False)
class TieInputs:
    """It reads the attributes and networks in `names`, and whether two share each of the `groups`.

    A tie model without a density for each group gets one as a predictor: it is drawn for the `levels`
    from the share of ties in the known part of the `rows`.
    """

    names: frozenset[str]
    groups: tuple[Column, ...]
    levels: tuple[Grouping, ...]
    rows: IntArray
    shares: FloatArray

    def columns(
        self, current: Mapping[str, Column], rng: np.random.Generator, memory: Memory
    ) -> dict[str, Column]:
        columns = {each.name: each for each in self.groups}
        columns |= {name: each for name, each in current.items() if name in self.names}
        if self.levels:
            levels, x = [each.of for each in self.levels], np.empty((len(self.rows), 0))
            with part_of(memory, "groups") as own:
                effects = draw_effects(self.shares, x, _NO_PRIOR, levels, self.rows, rng, own)
            columns[_DENSITY] = Column(_DENSITY, effects)
        return columns


def with_design(
    model: TieModel,
    network: Network,
    layout: Layout,
    others: Collection[str],
    in_formulas: Collection[str],
    own_densities: bool,
) -> tuple[TieModel, TieInputs]:
    """`others` names all attributes and networks. With `own_densities`, the tie model has them itself."""
    names = {k for k in others if layout.near(network.name, k)}
    names -= {*layout.group_columns, *layout.design.enrolled}
    names |= {*in_formulas, *model.favoured, *(k for pair in model.peer_effects for k in pair)}
    blocks = network.blocks
    # Without levels, a column of categories gives the one term that says whether two are alike.
    groups = tuple(
        Column(each.name, each.of.astype(np.float64), ())
        for each in layout.levels
        if each.name and (each.of != each.of[blocks.members[blocks.first]]).any()
    )
    levels = () if own_densities else layout.levels
    rows, shares = np.empty(0, np.int64), np.empty(0)
    if levels:
        known = network.chosen & ~network.missing
        rows = np.flatnonzero(known.any(axis=1) & ~network.non_respondents)
        shares = ((known & (network.ties > 0)).sum(axis=1) / np.maximum(known.sum(axis=1), 1))[rows]
    if layout.levels:
        model = replace(model, groups=layout.levels[-1].of)
    if model.selected is not None:
        added = {f"{each.name}_same" for each in groups} | {f"{_DENSITY}_ego"}
        model = replace(model, selected=model.selected | added)
    return model, TieInputs(frozenset(names), groups, levels, rows, shares)
