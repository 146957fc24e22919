"""Everybody's partners in several networks, sorted into kinds so that none counts twice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import BoolArray, IntArray, compiled
from netimpute_core.measures.graph import Graph


class Ties(NamedTuple):
    """Person i's partners of kind k are `others[starts[k, i]:starts[k, i + 1]]`."""

    starts: IntArray
    others: IntArray


def partner_lists(graphs: Sequence[Graph], people: int) -> Ties:
    """A kind for those tied in each network alone. Closer partners tend to be more alike, so there
    are three more: mutual in the last of several networks (or in the only one), in two, and in more.
    """
    starts = np.zeros((len(graphs), people + 1), np.int64)
    others, mutual = [np.empty(0, np.int64)], [np.empty(0, np.bool_)]
    for row, graph in zip(starts, graphs, strict=True):
        lists, sent, received = graph.partners
        row[:] = lists.start.astype(np.int64) + sum(map(len, others))
        others.append(lists.other.astype(np.int64))
        mutual.append((sent * received > 0) & graph.directed)
    return Ties(*_by_kind(starts, np.concatenate(others), np.concatenate(mutual)))


@compiled
def _by_kind(starts: IntArray, others: IntArray, mutual: BoolArray) -> tuple[IntArray, IntArray]:
    networks, people = len(starts), starts.shape[1] - 1
    kinds = networks + min(networks, 3)
    found, kind_of = np.zeros((kinds, people + 1), np.int64), np.full(len(others), -1)
    shared, last = np.zeros(people, np.int64), np.zeros(people, np.int64)
    for i in range(people):
        for k in range(networks):
            for entry in range(starts[k, i], starts[k, i + 1]):
                shared[others[entry]] += 1
                last[others[entry]] = k
        for k in range(networks):
            for entry in range(starts[k, i], starts[k, i + 1]):
                j = others[entry]
                if last[j] == k:
                    kind = k if shared[j] == 1 else networks + min(shared[j] - 1, 2)
                    kind = networks if mutual[entry] and shared[j] >= min(networks, 2) else kind
                    kind_of[entry], shared[j] = kind, 0
                    found[kind, i + 1] += 1
    total = 0
    for kind in range(kinds):
        for i in range(people + 1):
            total += found[kind, i]
            found[kind, i] = total
    sorted_others, used = np.empty(total, np.int64), found.copy()
    for i in range(people):
        for k in range(networks):
            for entry in range(starts[k, i], starts[k, i + 1]):
                if kind_of[entry] >= 0:
                    sorted_others[used[kind_of[entry], i]] = others[entry]
                    used[kind_of[entry], i] += 1
    return found, sorted_others
