"""What attributes and other networks say about a pair, in the form that the rehearsed model uses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.dyads.terms import DyadTerm
from netimpute_core.numerics.penalised import standardisation
from netimpute_core.ties.bitsets import EITHER, RECEIVED, SENT, Bits, count_shared, has_bit
from netimpute_core.ties.task import TieTask
from netimpute_core.tune import T

DISTANCE, NEARNESS, SAME, PRODUCT = range(4)
Single = NDArray[np.float32]
_CHUNK = 2048  # rows of a design that stay in the processor's cache


class Covariates:
    """Columns about the sender, about the receiver, about the pair, and from each other network.

    `precisions` are their priors, for standardised columns.
    """

    def __init__(self, task: TieTask, choices: FloatArray) -> None:
        """`choices` counts the people whom each can name."""
        self._directed = task.directed
        terms, n = task.terms, len(task.cells)
        sides = [
            [
                *(_personal(task, term) for term in terms if term.kind == side),
                (np.log1p(choices), 1.0),
            ]
            for side in ("ego", "alter")
        ]
        self._ego, self._alter = (
            _standardised(np.array([values for values, _ in side])).astype(np.float32)
            for side in sides
        )
        pairs = list(_comparisons(task, terms))
        self._kinds = np.array([kind for kind, _, _, _ in pairs], np.int64)
        self._values = np.array([each[1:3] for each in pairs]).reshape(len(pairs), 2, n)
        used = {term.source for term in terms if term.kind in ("tie", "recip")}
        self._others = [other for name, other in task.others.items() if name in used]
        self._logs = np.log1p(np.arange(n))
        self.precisions = np.array(
            [each[-1] for each in (*sides[0], *sides[1], *pairs)]
            + T("other", [0.5, 0.5, 10, 3, 10, 10]) * len(self._others)
        )

    def design(self, senders: IntArray, receivers: IntArray) -> Single:
        """Columns by pairs. For an undirected network, the mean of the two orientations."""
        design = np.empty((len(self.precisions), len(senders)), np.float32)
        self.write(senders, receivers, design)
        return design

    def write(self, senders: IntArray, receivers: IntArray, out: Single) -> None:
        self._write(senders, receivers, out)
        if not self._directed:
            turned = np.empty_like(out)
            self._write(receivers, senders, turned)
            out += turned
            out /= 2

    def scores(self, slopes: FloatArray, senders: IntArray, receivers: IntArray) -> FloatArray:
        """`slopes @ design`, without ever holding the design."""
        scores = self._scores(slopes, senders, receivers)
        return scores if self._directed else (scores + self._scores(slopes, receivers, senders)) / 2

    def _write(self, senders: IntArray, receivers: IntArray, out: Single) -> None:
        ego, alter = len(self._ego), len(self._ego) + len(self._alter)
        self._ego.take(senders, axis=1, out=out[:ego], mode="clip")
        self._alter.take(receivers, axis=1, out=out[ego:alter], mode="clip")
        self._between(senders, receivers, out[alter:])

    def _scores(self, slopes: FloatArray, senders: IntArray, receivers: IntArray) -> FloatArray:
        ego, alter = len(self._ego), len(self._ego) + len(self._alter)
        scores = (slopes[:ego] @ self._ego).take(senders) + (slopes[ego:alter] @ self._alter).take(
            receivers
        )
        between = slopes[alter:].astype(np.float32)
        for start in range(0, len(scores), _CHUNK):
            part = slice(start, start + _CHUNK)
            design = np.empty((len(between), len(scores[part])), np.float32)
            self._between(senders[part], receivers[part], design)
            scores[part] += between @ design
        return scores

    def _between(self, senders: IntArray, receivers: IntArray, out: Single) -> None:
        first = len(self._kinds)
        _compare(self._kinds, self._values, senders, receivers, out)
        for k, other in enumerate(self._others):
            rows = out[first + 6 * k : first + 6 * (k + 1)]
            _relate(other.bits, self._logs, senders, receivers, rows)
            if other.known.weighted:
                tied = np.flatnonzero(rows[0])
                rows[5, tied] = np.log(other.matrix[senders[tied], receivers[tied]])


def _personal(task: TieTask, term: DyadTerm) -> tuple[FloatArray, float]:
    """These rest on n values and not on n², so they are shrunk hardest."""
    if term.source in task.others:
        return np.log1p(term.values), T("degree", 30)
    return term.values, T("favoured", 3) if term.source in task.model.favoured else T("node", 300)


def _comparisons(
    task: TieTask, terms: list[DyadTerm]
) -> Iterator[tuple[int, FloatArray, FloatArray, float]]:
    for term in terms:
        if term.kind == "same":
            yield SAME, term.values, term.values, T("pair", 10)
        elif term.kind == "absdiff":
            values = _standardised(term.values)
            yield DISTANCE, values, values, T("pair", 10)
            yield NEARNESS, values, values, T("pairnear", 30)
    for outcome, peers in task.model.peer_effects:
        for first in task.attributes[outcome].design().T:
            for second in task.attributes[peers].design().T:
                yield PRODUCT, _standardised(first), _standardised(second), T("peer", 3)
                yield PRODUCT, _standardised(second), _standardised(first), T("peer", 3)


def _standardised(values: FloatArray) -> FloatArray:
    """One row of values, or several."""
    center, factor = standardisation(np.atleast_2d(values).T)
    return ((values.T - center) * factor).T


@compiled
def _compare(
    kinds: IntArray, values: FloatArray, senders: IntArray, receivers: IntArray, out: Single
) -> None:
    for term in range(len(kinds)):
        kind, first, second, row = kinds[term], values[term, 0], values[term, 1], out[term]
        for k in range(len(senders)):
            a, b = first[np.uint32(senders[k])], second[np.uint32(receivers[k])]
            if kind == DISTANCE:
                row[k] = abs(a - b)
            elif kind == NEARNESS:
                row[k] = max(0.0, 1 - 2 * abs(a - b))
            elif kind == SAME:
                row[k] = a == b
            else:
                row[k] = a * b


@compiled
def _relate(
    bits: Bits, logs: FloatArray, senders: IntArray, receivers: IntArray, out: Single
) -> None:
    """The tie, its reverse, both, shared partners, and paths from sender to receiver."""
    for k in range(len(senders)):
        i, j = np.int64(senders[k]), np.int64(receivers[k])
        tie, reverse, shared = (
            has_bit(bits, SENT, i, j),
            has_bit(bits, RECEIVED, i, j),
            count_shared(bits, EITHER, i, EITHER, j),
        )
        out[0, k], out[1, k], out[2, k], out[3, k] = tie, reverse, tie and reverse, logs[shared]
        out[4, k] = logs[count_shared(bits, SENT, i, RECEIVED, j)] if shared else 0.0
        out[5, k] = 0.0
