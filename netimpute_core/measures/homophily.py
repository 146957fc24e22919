"""Homophily measures: a person's alters' attributes, and her similarity to them. Weights are ignored."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.measures.graph import Graph
from netimpute_core.study.columns import Column

FOR_NUMBERS = {
    "diff_out": "mean difference in {attribute} from the people one names",
    "diff_in": "mean difference in {attribute} from the people one is named by",
    "alter_mean": "mean {attribute} of one's partners",
    "alter_mean_in": "mean {attribute} of the people one is named by",
    "alter_mean_out": "mean {attribute} of the people one names",
    "alter_min": "lowest {attribute} among one's partners",
    "alter_max": "highest {attribute} among one's partners",
}
FOR_CATEGORIES = {
    "ei_index": "whether one's partners share one's {attribute} (−1) or differ in it (+1)",
    "blau_index": "how mixed one's partners are in {attribute}",
    "alter_mode": "the most common {attribute} among one's partners",
}
READS_OWN_VALUE = frozenset({"diff_out", "diff_in", "ei_index"})


def block_measures(attribute: Column) -> dict[str, str]:
    return FOR_NUMBERS if attribute.levels is None else FOR_CATEGORIES


def homophily_block(graph: Graph, attribute: Column) -> FloatArray:
    """One row for each of `block_measures`. Partners whose value is unknown are left out."""
    lists, sent, received = graph.partners
    values = np.array(attribute.values, dtype=np.float64)
    block = np.empty((len(block_measures(attribute)), graph.n))
    if attribute.levels is None:
        _compare_numbers(lists.start, lists.other, sent, received, values, block)
    else:
        rank = _text_ranks(attribute.levels)
        _compare_categories(lists.start, lists.other, sent, received, values, rank, block)
    return block


@lru_cache(maxsize=256)
def _text_ranks(labels: tuple[str, ...]) -> IntArray:
    return np.argsort(sorted(range(len(labels)), key=labels.__getitem__))


@compiled
def _compare_numbers(
    start: IntArray,
    other: IntArray,
    sent: FloatArray,
    received: FloatArray,
    values: FloatArray,
    block: FloatArray,
) -> None:
    for i in range(len(values)):
        named = naming = sum_out = sum_in = diff_out = diff_in = 0.0
        lowest, highest = np.inf, -np.inf
        for k in range(start[i], start[i + 1]):
            value = values[other[k]]
            if not np.isnan(value):
                out, into, apart = sent[k] > 0, received[k] > 0, abs(value - values[i])
                named, naming = named + out, naming + into
                sum_out, sum_in = sum_out + out * value, sum_in + into * value
                diff_out, diff_in = diff_out + out * apart, diff_in + into * apart
                lowest, highest = min(lowest, value), max(highest, value)
        block[0, i], block[1, i] = diff_out / named, diff_in / naming
        block[2, i] = (sum_out + sum_in) / (named + naming)
        block[3, i], block[4, i] = sum_in / naming, sum_out / named
        block[5, i] = lowest if named + naming else np.nan
        block[6, i] = highest if named + naming else np.nan


@compiled
def _compare_categories(
    start: IntArray,
    other: IntArray,
    sent: FloatArray,
    received: FloatArray,
    codes: FloatArray,
    rank: IntArray,
    block: FloatArray,
) -> None:
    counts = np.zeros(len(rank))
    for i in range(len(codes)):
        known = squares = 0.0
        mode = -1
        for k in range(start[i], start[i + 1]):
            if not np.isnan(codes[other[k]]):
                level, ties = int(codes[other[k]]), 1.0 + (sent[k] > 0 and received[k] > 0)
                squares += ties * (2 * counts[level] + ties)
                counts[level] += ties
                known += ties
                lead = 1.0 if mode < 0 else counts[level] - counts[mode]
                if lead > 0 or (lead == 0 and rank[level] < rank[mode]):
                    mode = level
        block[0, i] = np.nan if np.isnan(codes[i]) else 1 - 2 * counts[int(codes[i])] / known
        block[1, i] = 1 - squares / (known * known)
        block[2, i] = mode if known else np.nan
        for k in range(start[i], start[i + 1]):
            if not np.isnan(codes[other[k]]):
                counts[int(codes[other[k]])] = 0.0
