"""The compiled sweep of the Gibbs scheme."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, compiled, inlined
from netimpute_core.numerics.matching import pick_donor
from netimpute_core.ties.bitsets import (
    PLACE,
    RECEIVED,
    SENT,
    Bits,
    Seating,
    as_int,
    count_shared,
    flip_tie,
    lowest_one,
    person_at,
)

LIVE_TERMS = ("reciprocity", "twopath", "gwesp", "gwodegree", "gwidegree", "gwdegree")


class Predictor(NamedTuple):
    """`live` · terms, plus for each k `by_cell[k, orientation, cell]` times the terms in `factors[k]`.

    An undirected network has two orientations, a directed one has one.
    """

    live: FloatArray
    factors: BoolArray
    by_cell: FloatArray


@inlined
def _gwesp(bits: Bits, seating: Seating, i: int, j: int, tied: int, decay: float) -> float:
    base = 1 - np.exp(-decay)
    change = np.exp(decay) * (1 - base ** count_shared(bits, SENT, i, RECEIVED, j))
    for side in range(2):
        for word in range(bits.shape[2]):
            both = bits[side, i, word] & bits[side, j, word]
            while both:
                h = person_at(seating, i, 64 * word + lowest_one(both))
                first, last = (i, h) if side == SENT else (h, j)
                change += base ** (count_shared(bits, SENT, first, RECEIVED, last) - tied)
                both &= both - np.uint64(1)
    return change


@compiled
def sweep(
    ties: NDArray[Any],
    bits: Bits,
    seating: Seating,
    senders: IntArray,
    receivers: IntArray,
    required: BoolArray,
    order: IntArray,
    uniform: FloatArray,
    predictor: Predictor,
    decay: FloatArray,
    limit: int,
    donor_scores: FloatArray,
    donor_values: FloatArray,
    donors: int,
) -> None:
    """Redraw each cell once, in `order`, changing `ties` and `bits`. Without donors, ties are 0 or 1."""
    live, factors, by_cell = predictor
    sides = by_cell.shape[1]
    terms, needed = np.zeros(len(live)), np.zeros(len(live), np.bool_)
    for term in range(len(live)):
        needed[term] = live[term] != 0
        for k in range(len(factors)):
            needed[term] |= factors[k, term]
    sent, received = np.zeros(len(ties), np.int64), np.zeros(len(ties), np.int64)
    for i in range(len(ties)):
        sent[i] = count_shared(bits, SENT, i, SENT, i)
        received[i] = count_shared(bits, RECEIVED, i, RECEIVED, i)
    for cell in order:
        i, j = as_int(senders[cell]), as_int(receivers[cell])
        tied = as_int(ties[i, seating[PLACE, j]] > 0)
        if not tied and (sent[i] >= limit or (sides == 2 and sent[j] >= limit)):
            continue
        mean_score = chance = 0.0
        for side in range(sides):
            terms[0] = ties[j, seating[PLACE, i]]
            terms[1] = count_shared(bits, SENT, i, RECEIVED, j) > 0
            if needed[2]:
                terms[2] = _gwesp(bits, seating, i, j, tied, decay[0])
            if needed[3] or needed[4] or needed[5]:
                terms[3] = (1 - np.exp(-decay[1])) ** (sent[i] - tied)
                terms[4] = (1 - np.exp(-decay[2])) ** (received[j] - tied)
                terms[5] = terms[3] + terms[4]
            score = 0.0
            for term in range(len(live)):
                score += live[term] * terms[term]
            for k in range(len(factors)):
                product = by_cell[k, side, cell]
                for term in range(len(live)):
                    product *= terms[term] if factors[k, term] else 1.0
                score += product
            mean_score += score / sides
            chance += 1 / (1 + np.exp(-score)) / sides
            if sides == 2:
                i, j = j, i
        if len(donor_scores):
            value = donor_values[pick_donor(donor_scores, mean_score, donors, uniform[cell])]
        else:
            value = 1.0 if uniform[cell] < chance else 0.0
        if value == 0 and required[cell]:
            continue
        change = as_int(value > 0) - tied
        for _ in range(sides):
            ties[i, seating[PLACE, j]] = value
            if change:
                flip_tie(bits, seating, i, j)
                sent[i] += change
                received[j] += change
            i, j = j, i
