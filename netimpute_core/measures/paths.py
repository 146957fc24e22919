"""Measures of shortest paths: how near people are, and who lies between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.measures import searches
from netimpute_core.measures.graph import Graph, Lists, once_per_graph, ratio


class Reach(NamedTuple):
    """For each person: how many others she reaches, and the sum of distances and of 1 / distance."""

    people: FloatArray
    distance: FloatArray
    nearness: FloatArray


@once_per_graph
def reach_by_steps(graph: Graph) -> Reach:
    """Along the direction of ties, whatever their weights."""
    return _count_steps(graph, graph.incoming)


@once_per_graph
def reach_either_way(graph: Graph) -> Reach:
    """Whatever the direction of ties; a pair tied both ways is as near as its shorter tie."""
    lists, sent, received = graph.partners
    if graph.weights is None:
        return _count_steps(graph, lists) if graph.directed else reach_by_steps(graph)
    there, back = (_lengths(graph, np.where(w > 0, w, np.nan)) for w in (sent, received))
    sums = np.zeros((3, graph.n))
    searches.sum_distances(lists.start, lists.other, np.fmin(there, back), sums)
    return Reach(*sums)


def closeness(graph: Graph) -> FloatArray:
    reach = reach_either_way(graph)
    return ratio(reach.people, reach.distance)


def harmonic_closeness(graph: Graph) -> FloatArray:
    return ratio(reach_either_way(graph).nearness, graph.n - 1)


def gil_schmidt(graph: Graph) -> FloatArray:
    reach = reach_by_steps(graph)
    return reach.nearness / np.maximum(reach.people, 1)


def betweenness(graph: Graph) -> FloatArray:
    start, other, weight = graph.outgoing
    through = np.zeros(graph.n)
    if graph.weights is None:
        searches.credit_steps(start, other, searches.SHARE_OF_PATHS, through)
    else:
        searches.credit_distances(start, other, _lengths(graph, weight), through)
    return ratio(through, (graph.n - 1) * (graph.n - 2))


def stress(graph: Graph) -> FloatArray:
    return _share(graph.outgoing, searches.NUMBER_OF_PATHS)


def load(graph: Graph) -> FloatArray:
    return _share(graph.incoming, searches.LOAD)


def _share(lists: Lists, credit: int) -> FloatArray:
    through = np.zeros(len(lists.start) - 1)
    searches.credit_steps(lists.start, lists.other, credit, through)
    return ratio(through, through.sum())


def _lengths(graph: Graph, weights: FloatArray) -> FloatArray:
    return 1 / weights if graph.strength else weights


def _count_steps(graph: Graph, backwards: Lists) -> Reach:
    sums = np.zeros((3, graph.n))
    around = graph.partners.lists
    searches.sum_steps(backwards.start, backwards.other, around.start, around.other, sums)
    return Reach(*sums)
