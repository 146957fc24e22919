"""How hard the predictors of an attribute are shrunk before any data are seen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from netimpute_core.chains.design.group_terms import GroupTerms
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.vocabulary import NodeVariable
from netimpute_core.methods.base import Prior
from netimpute_core.study.attributes import Attribute

# What each family of predictors is expected to explain, relative to the residual variance. Its
# columns share that, so the more there are, the harder each is shrunk.
_EXPECTED_VARIANCE = {
    "attributes": 0.07,
    "its other waves": 1.0,
    "its near repeats": 10.0,
    "group means": 0.07,
    "degrees": 0.06,
    "other structure": 0.003,
    "partners' values of the target": 0.012,
    "partners' categories of the target": 0.3,
    "partners' other values": 0.04,
    "other homophily": 0.001,
}
_FEW_PEOPLE = 25  # with about this many answers or fewer, chance passes for signal too easily
_TYPICAL_PARTNER = ("alter_mean", "alter_mean_in", "alter_mean_out", "alter_mode")


class _Group(NamedTuple):
    """Columns whose precision is learnt together."""

    family: str
    source: tuple[str | None, ...]


def attribute_prior(
    target: Attribute,
    predictors: Sequence[NodeVariable],
    shares: Sequence[str],
    unshrunk: Collection[str],
    grouped: GroupTerms | None,
    layout: Layout,
    answers: int | None = None,
) -> Prior:
    """For the columns of the group means, the predictors, and the partners' shares in each network of
    `shares`. `answers` counts the rows of the fit, if those are not the people who answered.
    """
    columns: list[_Group | None] = [
        _Group("group means", (each.name, level.name))
        for each, level in (grouped.averaged if grouped else ())
        for _ in each.design_names()
    ]
    kin = dict.fromkeys(layout.other_waves(target.name), "its other waves")
    kin |= dict.fromkeys(layout.repeats[target.name], "its near repeats")
    for each in predictors:
        width = len(each.design_names()) if isinstance(each, Attribute) else each.width
        group = (
            _Group(kin[each.name], (each.name,)) if each.name in kin else _group(each, target.name)
        )
        columns += [None if each.name in unshrunk else group] * width
    for network in shares:
        columns += [_Group("partners' categories of the target", (network,))] * len(
            target.originals
        )
    shrunk = [group for group in columns if group is not None]
    number = {group: k for k, group in enumerate(dict.fromkeys(shrunk))}
    sizes = Counter(group.family for group in shrunk)
    caution = 1 + (_FEW_PEOPLE / max(answers or np.count_nonzero(target.known), 1)) ** 2
    return Prior(
        np.array([-1 if group is None else number[group] for group in columns], np.int64),
        caution
        * np.array([sizes[each.family] / _EXPECTED_VARIANCE[each.family] for each in number]),
    )


def _group(variable: NodeVariable, target: str) -> _Group:
    if isinstance(variable, Attribute):
        return _Group("attributes", (variable.name,))
    source = variable.network, variable.attribute
    if variable.measure in ("indegree", "outdegree"):
        return _Group("degrees", (variable.network, variable.measure))
    if variable.attribute is None:
        return _Group("other structure", source)
    if variable.measure not in _TYPICAL_PARTNER:
        return _Group("other homophily", source)
    own = variable.attribute == target
    return _Group("partners' values of the target" if own else "partners' other values", source)
