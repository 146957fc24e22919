"""The likelihood of the outcomes in a user's formulas, as one value or one row of ties changes.

A formula's score is tabulated along each variable or measure that can change, so that compiled loops
can evaluate any formula. `chains/likelihood/outcomes.py` makes the tables.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, inlined
from netimpute_core.ties.bitsets import (
    EITHER,
    RECEIVED,
    SENT,
    Bits,
    Seating,
    as_int,
    count_ones,
    count_shared,
    lowest_one,
    one_at,
    person_at,
    without_lowest,
)

# What can be recomputed from a person's own ties. A kind is its position here.
KINDS = (
    *("own value", "outdegree", "indegree", "total_degree", "isolate"),
    *("reciprocal_degree", "nonreciprocal_degree"),
    *("alter_mean", "alter_mean_in", "alter_mean_out", "diff_in", "diff_out"),
    *("alter_min", "alter_max", "ei_index", "blau_index", "alter_mode"),
)
OWN, _OUTDEGREE, _INDEGREE, _DEGREE, _ISOLATE, _MUTUAL, _ONE_WAY = range(7)
_MEAN, _MEAN_IN, _MEAN_OUT, _DIFF_IN, _DIFF_OUT, _MIN, _MAX, _EI, _BLAU, _MODE = range(7, 17)


class Outcomes(NamedTuple):
    """Outcome o has the scores `starts[o]:starts[o + 1]`: a mean, or one for each category.

    `observed` is NaN for whoever does not count, and `spread` is 0 for categories. Input f is the
    measure `kinds[f]` of `bits[networks[f]]` and `values[sources[f]]`. `tables[f, person, k]` is what
    it adds to `scores` at `knots[f, k]`, and the entry after the last knot is for an undefined value.
    `ranks` break a tie between two modes. `tally` and `summed` are room to work in.
    """

    observed: FloatArray
    spread: FloatArray
    starts: IntArray
    scores: FloatArray
    kinds: IntArray
    networks: IntArray
    sources: IntArray
    knots: FloatArray
    tables: FloatArray
    values: FloatArray
    ranks: IntArray
    bits: Bits
    tally: FloatArray
    summed: FloatArray


def no_outcomes() -> Outcomes:
    numbers, whole = np.empty((0, 0)), np.empty(0, np.int64)
    return Outcomes(
        *(numbers, np.empty(0), whole, numbers, whole, whole, whole, numbers),
        *(np.empty((0, 0, 0, 0)), numbers, np.empty((0, 0), np.int64)),
        *(np.empty((0, 0, 0, 0), np.uint64), np.empty(0), np.empty(0)),
    )


@inlined
def _count(kind: int, bits: Bits, h: int) -> float:
    sent = count_shared(bits, SENT, h, SENT, h)
    received = count_shared(bits, RECEIVED, h, RECEIVED, h)
    mutual = count_shared(bits, SENT, h, RECEIVED, h)
    if kind == _OUTDEGREE:
        return float(sent)
    if kind == _INDEGREE:
        return float(received)
    if kind == _DEGREE:
        return float(sent + received)
    if kind == _ISOLATE:
        return 1.0 if sent + received == 0 else 0.0
    return float(mutual if kind == _MUTUAL else sent + received - 2 * mutual)


@inlined
def measure(outcomes: Outcomes, seating: Seating, f: int, h: int) -> float:
    """Input f for person h, as `measures/` would give it."""
    kind, source, tally = outcomes.kinds[f], outcomes.sources[f], outcomes.tally
    if kind == OWN:
        return outcomes.values[source, h]
    bits = outcomes.bits[outcomes.networks[f]]
    if kind < _MEAN:
        return _count(kind, bits, h)
    own, count, total, lowest, highest = outcomes.values[source, h], 0.0, 0.0, np.inf, -np.inf
    outward, inward = kind not in (_MEAN_IN, _DIFF_IN), kind not in (_MEAN_OUT, _DIFF_OUT)
    for level in range(len(tally) if kind >= _EI else 0):
        tally[level] = 0.0
    for word in range(bits.shape[2]):
        left = bits[EITHER, h, word]
        while left:
            place = 64 * word + lowest_one(left)
            left = without_lowest(left)
            ties = as_int(outward) * count_ones(bits[SENT, h, word] & one_at(place))
            ties += as_int(inward) * count_ones(bits[RECEIVED, h, word] & one_at(place))
            value = outcomes.values[source, person_at(seating, h, place)]
            if np.isnan(value):
                continue
            count += ties
            total += ties * (abs(value - own) if kind in (_DIFF_IN, _DIFF_OUT) else value)
            lowest, highest = min(lowest, value), max(highest, value)
            if kind >= _EI:
                tally[int(value)] += ties
    if count == 0 or (kind == _EI and np.isnan(own)):
        return np.nan
    if kind < _EI:
        return lowest if kind == _MIN else highest if kind == _MAX else total / count
    if kind == _EI:
        return 1 - 2 * tally[int(own)] / count
    squares, mode = 0.0, 0
    for level in range(len(tally)):
        squares += tally[level] ** 2
        lead = tally[level] - tally[mode]
        if lead > 0 or (lead == 0 and outcomes.ranks[source, level] < outcomes.ranks[source, mode]):
            mode = level
    return 1 - squares / count**2 if kind == _BLAU else float(mode)


@inlined
def counts_for(outcomes: Outcomes, h: int) -> bool:
    for o in range(len(outcomes.spread)):  # noqa: SIM110, numba has no generators here
        if not np.isnan(outcomes.observed[o, h]):
            return True
    return False


@inlined
def log_likelihood(outcomes: Outcomes, seating: Seating, h: int) -> float:
    """Of the outcomes of h, at the present `values` and `bits`, up to a constant."""
    if not counts_for(outcomes, h):
        return 0.0
    summed, knots, tables = outcomes.summed, outcomes.knots, outcomes.tables
    last = knots.shape[1] - 1
    for s in range(len(summed)):
        summed[s] = outcomes.scores[h, s]
    for f in range(len(outcomes.kinds)):
        value, low, high, way = measure(outcomes, seating, f, h), 0, last, 0.0
        if np.isnan(value):
            low = high = last + 1
        else:
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if knots[f, middle] <= value else (low, middle)
            way = (value - knots[f, low]) / (knots[f, high] - knots[f, low])
        for s in range(len(summed)):
            summed[s] += (1 - way) * tables[f, h, low, s] + way * tables[f, h, high, s]
    total = 0.0
    for o in range(len(outcomes.spread)):
        seen, first, stop = outcomes.observed[o, h], outcomes.starts[o], outcomes.starts[o + 1]
        if np.isnan(seen):
            continue
        if outcomes.spread[o] > 0:
            total -= 0.5 * ((seen - summed[first]) / outcomes.spread[o]) ** 2
        else:
            odds = 0.0
            for s in range(first, stop):
                odds += np.exp(min(summed[s] - summed[first + int(seen)], 500.0))
            total -= np.log(odds)
    return total
