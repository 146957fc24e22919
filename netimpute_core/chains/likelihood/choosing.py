"""The compiled choice among each person's candidate values, one person after the other."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.chains.likelihood.homophily import Homophily, move, tie_terms
from netimpute_core.ties.bitsets import EITHER, lowest_one, person_at, without_lowest
from netimpute_core.ties.outcomes import Outcomes, counts_for, log_likelihood


@compiled
def choose(
    people: IntArray,
    values: FloatArray,
    bins: IntArray,
    log_weights: FloatArray,
    homophily: Homophily,
    weights: FloatArray,
    outcomes: Outcomes,
    uniform: FloatArray,
) -> FloatArray:
    """Draw one of each person's `values`, by `log_weights`, her ties and all outcomes that read it.

    Later people see the values drawn before, in `homophily` and in `outcomes`.
    """
    seating, weighed = homophily.seating, len(outcomes.spread) > 0
    drawn, chances = np.empty(len(people)), np.empty(values.shape[1])
    by_bin = np.empty((len(weights), homophily.pools.shape[2]))
    readers = np.empty(64 * outcomes.bits.shape[3] + 1, np.int64)
    for p in range(len(people)):
        i, count = people[p], 0
        if weighed and counts_for(outcomes, i):
            readers[0], count = i, 1
        for word in range(outcomes.bits.shape[3]):
            left = np.uint64(0)
            for network in range(len(outcomes.bits)):
                left |= outcomes.bits[network, EITHER, i, word]
            while left:
                readers[count] = person_at(seating, i, 64 * word + lowest_one(left))
                count += counts_for(outcomes, readers[count])
                left = without_lowest(left)
        tie_terms(homophily, i, by_bin)
        highest, total = -np.inf, 0.0
        for c in range(len(chances)):
            chances[c] = log_weights[p, c]
            for t in range(len(weights)):
                chances[c] += weights[t] * by_bin[t, bins[p, c]]
            for k in range(count):
                outcomes.values[0, i] = values[p, c]
                chances[c] += log_likelihood(outcomes, seating, readers[k])
            highest = max(highest, chances[c])
        for c in range(len(chances)):
            total += np.exp(chances[c] - highest)
            chances[c] = total
        chosen = 0
        while chosen < len(chances) - 1 and chances[chosen] <= uniform[p] * total:
            chosen += 1
        drawn[p] = values[p, chosen]
        move(homophily, i, bins[p, chosen])
        if weighed:
            outcomes.values[0, i] = drawn[p]
    return drawn
