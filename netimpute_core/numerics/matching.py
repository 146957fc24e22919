"""Finding a donor among those whose score is nearest."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, compiled


def match_donors(
    donor_scores: FloatArray, recipient_scores: FloatArray, donors: int, rng: np.random.Generator
) -> IntArray:
    """For each recipient, the index of one of the `donors` nearest, drawn uniformly."""
    order, scores = sort_scores(donor_scores)
    wanted = np.array(recipient_scores, dtype=np.float64)
    return order[_pick_each(scores, wanted, int(donors), rng.random(len(wanted)))]


def values_around(
    predicted: FloatArray,
    fitted: FloatArray,
    residuals: FloatArray,
    donors: int,
    values: FloatArray,
    count: int,
    rng: np.random.Generator,
) -> FloatArray:
    """For each prediction, `count` of the sorted `values`, each the nearest to it plus a residual.

    Those are drawn with replacement from the `donors` around it in the ranks of the `fitted` values.
    """
    order = np.lexsort((rng.random(len(fitted)), fitted))
    uniform = rng.random((len(predicted), count + 1))
    ranked = fitted[order], residuals[order], min(donors, len(order))
    return _values_around(predicted.copy(), *ranked, values.astype(np.float64), uniform)


def nearest_value(values: FloatArray, wanted: FloatArray) -> FloatArray:
    """For each wanted number, the nearest of the sorted, distinct `values`."""
    return values[np.searchsorted((values[1:] + values[:-1]) / 2, wanted)]


def sort_scores(scores: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the scores' order and the sorted scores, with differences due to rounding removed.

    A matrix product can round equal rows differently, and the few odd ones would get every match.
    """
    order = np.argsort(scores, kind="stable")
    return order, _level(np.asarray(scores, dtype=np.float64)[order])


@compiled
def _level(scores: FloatArray) -> FloatArray:
    rounding = 1e-13 * max(abs(scores[0]), abs(scores[-1]))
    for k in range(1, len(scores)):
        if scores[k] - scores[k - 1] <= rounding:
            scores[k] = scores[k - 1]
    return scores


@compiled
def _first_beyond(scores: FloatArray, score: float, offset: float, or_at: bool) -> int:
    """The first position whose score exceeds `score` by more than `offset`, or by just that."""
    low, high = 0, len(scores)
    while low < high:
        middle = (low + high) // 2
        difference = scores[middle] - score
        if difference > offset or (or_at and difference == offset):
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def pick_donor(sorted_scores: FloatArray, score: float, donors: int, u: float) -> int:
    """The position of one of the `donors` nearest scores, from a uniform number in [0, 1).

    All who are as far away as the last of the nearest share the places that are left equally.
    """
    size = len(sorted_scores)
    donors = max(1, min(donors, size))
    score = min(max(score, sorted_scores[0]), sorted_scores[-1])
    left = right = _first_beyond(sorted_scores, score, 0.0, True)
    reach = 0.0
    for _ in range(donors):
        below = score - sorted_scores[left - 1] if left > 0 else np.inf
        above = sorted_scores[right] - score if right < size else np.inf
        if right == size or (left > 0 and below < above):
            left, reach = left - 1, below
        else:
            right, reach = right + 1, above
    start = _first_beyond(sorted_scores, score, -reach, True)
    stop = _first_beyond(sorted_scores, score, reach, False)
    nearer = count = 0
    if reach > 0:
        nearer = _first_beyond(sorted_scores, score, -reach, False)
        count = _first_beyond(sorted_scores, score, reach, True) - nearer
    slot = u * donors
    if slot < count:
        return nearer + int(slot)
    place = start + int((slot - count) / (donors - count) * (stop - start - count))
    return max(0, min(place + count if place >= nearer else place, stop - 1))


@compiled
def _pick_each(scores: FloatArray, wanted: FloatArray, donors: int, u: FloatArray) -> IntArray:
    picked = np.empty(len(wanted), dtype=np.int64)
    for k in range(len(wanted)):
        picked[k] = pick_donor(scores, wanted[k], donors, u[k])
    return picked


@compiled
def _values_around(
    predicted: FloatArray,
    fitted: FloatArray,
    residuals: FloatArray,
    donors: int,
    values: FloatArray,
    uniform: FloatArray,
) -> FloatArray:
    found = np.empty((len(predicted), uniform.shape[1] - 1))
    for k, score in enumerate(predicted):
        # Among equal fitted values, a prediction may stand anywhere.
        low, high = (
            _first_beyond(fitted, score, 0.0, True),
            _first_beyond(fitted, score, 0.0, False),
        )
        middle = low + (high - low) * uniform[k, -1]
        first = int(min(max(middle - donors / 2, 0), len(fitted) - donors))
        for c in range(found.shape[1]):
            wanted = score + residuals[first + int(uniform[k, c] * donors)]
            above = min(_first_beyond(values, wanted, 0.0, True), len(values) - 1)
            below = max(above - 1, 0)
            found[k, c] = values[
                below if wanted - values[below] <= values[above] - wanted else above
            ]
    return found
