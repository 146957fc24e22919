"""Hide known values and ties, in the way in which the study's own are missing."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from netimpute_core.analysis.missingness import single_gaps
from netimpute_core.arrays import BoolArray, IntArray, read_only
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.apply import rules_of
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

# Shares of what is known: fewer would be too noisy to score, and more would make another study.
_LEAST, _MOST = 0.1, 0.25


def without(study: Study, hidden: Mapping[str, BoolArray]) -> Study:
    """Return the study with the `hidden` values of attributes, and cells of networks, set to missing."""
    table, attributes, networks = study.table.copy(), dict(study.attributes), dict(study.networks)
    for name, mask in hidden.items():
        if name in attributes:
            table[name] = table[name].mask(mask)
            values = np.where(mask, np.nan, attributes[name].values)
            attributes[name] = replace(attributes[name], values=read_only(values))
        else:
            ties = np.where(mask & networks[name].chosen, np.nan, networks[name].ties)
            networks[name] = replace(networks[name], ties=read_only(ties))
    return replace(study, table=table, attributes=attributes, networks=networks)


def with_recovered(study: Study, completed: Study, hidden: Mapping[str, BoolArray]) -> Study:
    """Return the study with what `completed` has in the `hidden` places. Its table is left as it is."""
    attributes, networks = dict(study.attributes), dict(study.networks)
    for name, mask in hidden.items():
        if name in attributes:
            values = np.where(mask, completed.attributes[name].values, attributes[name].values)
            attributes[name] = replace(attributes[name], values=read_only(values))
        else:
            ties = np.where(mask, completed.networks[name].ties, networks[name].ties)
            networks[name] = replace(networks[name], ties=read_only(ties))
    return replace(study, attributes=attributes, networks=networks)


def choose_hidden(study: Study, targets: Collection[str], seed: int) -> dict[str, BoolArray]:
    """Choose observed data to hide, by giving each person the missingness pattern of another."""
    rng = np.random.default_rng(seed)
    twin, order = rng.permutation(study.size), rng.permutation(study.size)
    hidden = {}
    for name in targets:
        if name in (*study.design.derived, *study.design.group_level):
            continue  # the items or the classmates would give it away
        if name in study.attributes:
            hidden[name] = _people(study.attributes[name], twin, order)
        else:
            # The same draws for each network, so that both halves of a signed one hide together.
            hidden[name] = _cells(
                study.networks[name], twin, order, np.random.default_rng([seed, 1])
            )
    # A known total would give a hidden item away, and so would an answer behind a hidden filter.
    for rules in rules_of(study):
        for name in rules.order:
            masks = [hidden[x.source] for x in rules.filters[name] if x.source in hidden]
            if masks and name not in study.design.group_level:
                hidden[name] = np.any(masks, axis=0) & rules.known[name] | hidden.get(name, False)
    return {name: mask for name, mask in hidden.items() if mask.any()}


def _people(attribute: Attribute, twin: IntArray, order: IntArray) -> BoolArray:
    known = attribute.known.copy()
    if attribute.levels is not None:  # a category that nobody had left could not be drawn
        last_first = order[::-1]
        known[last_first[np.unique(attribute.values[last_first], return_index=True)[1]]] = False
    return _take(attribute.missing[twin], known, order, attribute.missing.mean(), _LEAST)


def _cells(network: Network, twin: IntArray, order: IntArray, rng: Generator) -> BoolArray:
    blocks = network.blocks
    known, silent = network.chosen & ~network.missing, network.non_respondents
    hidden = np.zeros_like(known)
    if silent.any():
        hidden[_take(silent[twin], known.sum(axis=1) > 0, order, silent.mean(), _LEAST)] = True
    if (single := single_gaps(network)).any():
        share = single.sum() / (single.sum() + known.sum())
        free = known if network.directed else known & blocks.upper()
        classmate = np.empty_like(twin)  # a twin in her own block
        classmate[blocks.members] = twin[np.argsort(blocks.of[twin], kind="stable")]
        like = single[blocks.cells(classmate[:, None], blocks.of_receivers(classmate))].ravel()
        shuffled = rng.permutation(known.size)
        least = 0 if silent.any() else _LEAST
        hidden |= _take(like, free.ravel(), shuffled, share, least).reshape(known.shape)
    return (hidden if network.directed else hidden | blocks.transposed(hidden)) & known


def _take(
    preferred: BoolArray, free: BoolArray, order: IntArray, share: float, least: float
) -> BoolArray:
    """About `share` of the `free` entries: the `preferred` ones first, and each kind in `order`."""
    queue = np.concatenate([order[(free & wanted)[order]] for wanted in (preferred, ~preferred)])
    taken = np.zeros_like(free)
    taken[queue[: round(float(np.clip(share, least, _MOST)) * len(queue))]] = True
    return taken
