"""Measures of shortest paths: how near people are, and who lies between them."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.measures import searches
from netimpute_core.measures.graph import Graph, Lists, once_per_graph, ratio
from netimpute_core.study.blocks import Blocks

# A rough graph searches a larger block from a sample of its people.
LARGEST_EXACT, SAMPLED_SOURCES = 128, 64
# Steps are counted from 64 people at once, so a sample pays later, and only for long paths.
_LARGEST_COUNTED, _NEAR_STEPS = 1000, 8


class _Sources(NamedTuple):
    """Whom searches start from. In each person's block, one of the `sample` stands for `scale`."""

    exact: IntArray
    sample: IntArray
    scale: FloatArray


class Reach(NamedTuple):
    """For each person: how many others she reaches, and the sum of distances and of 1 / distance."""

    people: FloatArray
    distance: FloatArray
    nearness: FloatArray


@once_per_graph
def reach_by_steps(graph: Graph) -> Reach:
    """Return each person's reach along the direction of ties, ignoring weights."""
    return _count_steps(graph, graph.incoming)


@once_per_graph
def reach_either_way(graph: Graph) -> Reach:
    """Return each person's reach, ignoring direction. A mutual pair is as near as its shorter tie."""
    lists, sent, received = graph.partners
    if graph.weights is None:
        return _count_steps(graph, lists) if graph.directed else reach_by_steps(graph)
    there, back = (_lengths(graph, np.where(w > 0, w, np.nan)) for w in (sent, received))
    ties = lists.start, lists.other, np.fmin(there, back)
    sums, sources = np.zeros((3, graph.n)), _sources(graph)
    searches.sum_distances(*ties, sources.exact, True, sums)
    if len(sources.sample):
        # One's partners would outweigh all others wherever one of them is in the sample.
        sampled, direct = np.zeros_like(sums), ties[2]
        searches.sum_distances(*ties, sources.sample, False, sampled)
        is_drawn = np.isin(lists.other, sources.sample)
        near = [np.ones(len(direct)), direct, 1 / direct]
        sampled = np.maximum(sampled - [lists.sums(each * is_drawn) for each in near], 0)
        sums += (sampled * sources.scale + [lists.sums(each) for each in near]) * (
            sources.scale > 0
        )
    return Reach(*sums)


def closeness(graph: Graph) -> FloatArray:
    reach = reach_either_way(graph)
    return ratio(reach.people, reach.distance)


def harmonic_closeness(graph: Graph) -> FloatArray:
    return ratio(reach_either_way(graph).nearness, graph.blocks.own_sizes - 1)


def gil_schmidt(graph: Graph) -> FloatArray:
    reach = reach_by_steps(graph)
    return reach.nearness / np.maximum(reach.people, 1)


def betweenness(graph: Graph) -> FloatArray:
    sources, sizes = _sources(graph), graph.blocks.own_sizes
    through = _credits(graph, graph.outgoing, sources.exact, searches.SHARE_OF_PATHS)
    if len(sources.sample):
        # Half the sample search forwards and half backwards. A path credits a person by how far
        # from the source she is, so the two halves add up to her whole share (Geisberger, Sanders
        # and Schultes), and a source's own partners are not credited with all its paths.
        for lists, half in ((graph.outgoing, 0), (graph.incoming, 1)):
            found = _credits(graph, lists, sources.sample[half::2].copy(), searches.FAR_SHARE)
            through += 2 * sources.scale * found
    return ratio(through, (sizes - 1) * (sizes - 2))


def stress(graph: Graph) -> FloatArray:
    return _share(graph, graph.outgoing, searches.NUMBER_OF_PATHS)


def load(graph: Graph) -> FloatArray:
    return _share(graph, graph.incoming, searches.LOAD)


def _share(graph: Graph, lists: Lists, credit: int) -> FloatArray:
    through, sources = np.zeros(graph.n), _sources(graph)
    starts = np.concatenate([sources.exact, sources.sample])
    searches.credit_steps(lists.start, lists.other, starts, credit, through)
    return ratio(through, graph.block_totals(through))


def _credits(graph: Graph, lists: Lists, sources: IntArray, credit: int) -> FloatArray:
    through = np.zeros(graph.n)
    if graph.weights is None:
        searches.credit_steps(lists.start, lists.other, sources, credit, through)
    else:
        lengths = _lengths(graph, lists.weight)
        searches.credit_distances(lists.start, lists.other, lengths, sources, credit, through)
    return through


def _lengths(graph: Graph, weights: FloatArray) -> FloatArray:
    return 1 / weights if graph.strength else weights


def _count_steps(graph: Graph, backwards: Lists) -> Reach:
    sums, order = np.zeros((3, graph.n)), _breadth_first(graph)
    sources = _sources(graph, _LARGEST_COUNTED)
    ties = backwards.start, backwards.other
    if not len(sources.sample):
        searches.sum_steps(*ties, order, 1, graph.n, sums)
        return Reach(*sums)
    # Near people weigh most and are cheap to count, so only the far ones are estimated.
    large, far = sources.scale[order] > 0, np.zeros_like(sums)
    searches.sum_steps(*ties, order[~large], 1, graph.n, sums)
    searches.sum_steps(*ties, order[large], 1, _NEAR_STEPS, sums)
    searches.sum_steps(*ties, sources.sample, _NEAR_STEPS + 1, graph.n, far)
    return Reach(*(sums + far * sources.scale))


@once_per_graph
def _breadth_first(graph: Graph) -> IntArray:
    return searches.breadth_first(*graph.partners.lists[:2])


def _sources(graph: Graph, largest: int = LARGEST_EXACT) -> _Sources:
    return _choose_sources(graph.blocks, largest if graph.is_rough else graph.n)


@lru_cache(maxsize=8)
def _choose_sources(blocks: Blocks, largest: int) -> _Sources:
    """The sample is the same in every chain and iteration, so that it adds no noise to a trace."""
    large = blocks.sizes > largest
    rng = np.random.default_rng(0)
    drawn = [
        rng.permutation(blocks.people(k))[:SAMPLED_SOURCES] for k in np.flatnonzero(large).tolist()
    ]
    return _Sources(
        np.flatnonzero(~large[blocks.of]).astype(np.uint32),
        np.concatenate([[], *drawn]).astype(np.uint32),
        (large * blocks.sizes / SAMPLED_SOURCES)[blocks.of],
    )
