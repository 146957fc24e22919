"""Measures of a person's own ties, and of the ties among her partners."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.measures.graph import Graph, once_per_graph, ratio


class EgoNetworks(NamedTuple):
    """Each person's triangles, clustering and constraint."""

    triangles: FloatArray
    clustering: FloatArray
    constraint: FloatArray


def total_degree(graph: Graph) -> IntArray:
    return graph.outgoing.counts + graph.incoming.counts * graph.directed


def partner_count(graph: Graph) -> IntArray:
    return graph.partners.lists.counts


def mutual_count(graph: Graph) -> IntArray:
    return graph.outgoing.counts + graph.incoming.counts - partner_count(graph)


def reciprocal_degree(graph: Graph) -> FloatArray:
    if not graph.directed or graph.weights is not None:
        return np.full(graph.n, np.nan)
    return mutual_count(graph).astype(np.float64)


def reciprocity_ratio(graph: Graph) -> FloatArray:
    if graph.directed and graph.weights is not None:
        lists, sent, received = graph.partners
        return ratio(lists.sums(np.abs(sent - received)), lists.counts)
    return ratio(reciprocal_degree(graph), partner_count(graph))


def weighted_degree(graph: Graph) -> FloatArray:
    lists = graph.partners.lists if graph.directed else graph.outgoing
    return lists.sums(lists.weight)


def neighbor_degree(graph: Graph) -> FloatArray:
    degree, out, into = total_degree(graph), graph.outgoing, graph.incoming
    return ratio(
        out.sums(degree[out.other]) + into.sums(degree[into.other]), out.counts + into.counts
    )


def prestige(graph: Graph) -> FloatArray:
    return graph.incoming.sums(1 / graph.outgoing.counts[graph.incoming.other])


def redundancy(graph: Graph) -> FloatArray:
    return ratio(2 * ego_networks(graph).triangles, partner_count(graph))


def effective_size(graph: Graph) -> FloatArray:
    return partner_count(graph).astype(np.float64) - np.nan_to_num(redundancy(graph))


def coreness(graph: Graph) -> IntArray:
    import igraph

    once = graph.directed | (graph.senders < graph.receivers)
    edges = np.column_stack([graph.senders[once], graph.receivers[once]]).tolist()
    return np.array(igraph.Graph(graph.n, edges, directed=graph.directed).coreness(mode="all"))


@once_per_graph
def ego_networks(graph: Graph) -> EgoNetworks:
    lists, sent, received = graph.partners
    closeness = np.sqrt(lists.weight / (np.sign(sent) + np.sign(received)))
    found = np.zeros((3, graph.n))
    _close_triangles(*lists, closeness, found)
    return EgoNetworks(*found)


@compiled
def _close_triangles(
    start: IntArray, other: IntArray, weight: FloatArray, closeness: FloatArray, found: FloatArray
) -> None:
    n = len(start) - 1
    total = np.zeros(n)
    for i in range(n):
        for k in range(start[i], start[i + 1]):
            total[i] += weight[k]
    # Both are 0 for whoever is not a partner of i, so the innermost loop needs no branch.
    close_to_ego, share_through = np.zeros(n), np.zeros(n)
    for i in range(n):
        pairs = running = 0.0
        for k in range(start[i], start[i + 1]):
            close_to_ego[other[k]] = closeness[k]
            share_through[other[k]] = weight[k] / total[i] / total[other[k]]
            pairs += running * closeness[k]
            running += closeness[k]
        corners, closed, constraint = 0, 0.0, 0.0
        for k in range(start[i], start[i + 1]):
            j = other[k]
            shared, share = 0.0, weight[k] / total[i]
            for q in range(start[j], start[j + 1]):
                h = other[q]
                corners += close_to_ego[h] > 0
                shared += close_to_ego[h]
                share += share_through[h] * weight[q]
            closed += closeness[k] * shared
            constraint += share * share
        found[0, i] = corners / 2
        found[1, i] = closed / 2 / pairs if pairs > 0 else 0.0
        found[2, i] = constraint if total[i] > 0 else np.nan
        for k in range(start[i], start[i + 1]):
            close_to_ego[other[k]] = share_through[other[k]] = 0.0
