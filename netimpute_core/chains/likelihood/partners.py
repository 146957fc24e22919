"""Everybody's partners in several networks, sorted into kinds so that none counts twice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import IntArray, compiled
from netimpute_core.measures.graph import Graph


class Ties(NamedTuple):
    """Person i's partners of kind k are `others[starts[k, i]:starts[k, i + 1]]`; mutual ones twice."""

    starts: IntArray
    others: IntArray


def partner_lists(graphs: Sequence[Graph], people: int) -> Ties:
    """A kind for those tied in each network alone, one for several networks, and one for three or more."""
    starts, others = np.zeros((len(graphs), people + 1), np.int64), [np.empty(0, np.int64)]
    for row, graph in zip(starts, graphs, strict=True):
        lists, sent, received = graph.partners
        times = 1 + ((sent > 0) & (received > 0) & graph.directed)
        row[:] = np.append(0, times.cumsum())[lists.start] + sum(map(len, others))
        others.append(lists.other.repeat(times).astype(np.int64))
    ties = Ties(starts, np.concatenate(others))
    return ties if len(graphs) < 2 else Ties(*_by_overlap(*ties))


@compiled
def _by_overlap(starts: IntArray, others: IntArray) -> tuple[IntArray, IntArray]:
    networks, people = len(starts), starts.shape[1] - 1
    kinds = networks + min(networks - 1, 2)
    found, kind_of = np.zeros((kinds, people + 1), np.int64), np.full(len(others), -1)
    shared, first, last = (
        np.zeros(people, np.int64),
        np.zeros(people, np.int64),
        np.zeros(people, np.int64),
    )
    for i in range(people):
        for k in range(networks):
            for entry in range(starts[k, i], starts[k, i + 1]):
                j = others[entry]
                if last[j] <= i * networks:
                    shared[j], first[j] = 0, k
                shared[j] += last[j] != i * networks + k + 1
                last[j] = i * networks + k + 1
        for k in range(networks):
            for entry in range(starts[k, i], starts[k, i + 1]):
                j = others[entry]
                if first[j] == k:
                    kind_of[entry] = k if shared[j] == 1 else networks + (shared[j] > 2)
                    found[kind_of[entry], i + 1] += 1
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
