"""One complete network as neighbour lists, with a memory of whatever was derived from it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.errors import check_choice

WEIGHT_MEANINGS = {
    "distance": "A larger weight puts two people further apart, as in the R package.",
    "strength": "A larger weight brings two people closer: the distance is 1 / weight.",
}

Derived = TypeVar("Derived")


class Lists(NamedTuple):
    """Person i's entries are `start[i]:start[i + 1]` of `other` and `weight`.

    Positions are unsigned, which spares compiled loops the test for a negative index.
    """

    start: NDArray[np.uint64]
    other: NDArray[np.uint32]
    weight: FloatArray

    @property
    def counts(self) -> IntArray:
        return (self.start[1:] - self.start[:-1]).astype(np.int64)

    @property
    def owner(self) -> IntArray:
        """Whose list each entry is in."""
        return np.repeat(np.arange(len(self.start) - 1), self.counts)

    def sums(self, entries: NDArray[Any]) -> FloatArray:
        """For each person, the total of one value for each entry."""
        return np.bincount(self.owner, entries, len(self.start) - 1).astype(np.float64)

    def sparse(self) -> Any:
        from scipy.sparse import csr_array

        n = len(self.start) - 1
        positions = self.other.astype(np.int32), self.start.astype(np.int32)
        return csr_array((self.weight.copy(), *positions), shape=(n, n))


class Partners(NamedTuple):
    """Everybody tied to a person in either direction, once, with the weight each way or 0."""

    lists: Lists  # weighted by the sum of the two
    sent: FloatArray
    received: FloatArray


class Graph:
    """The non-zero cells, row by row and off the diagonal; both orientations if undirected.

    `weights` is None for a binary network. With `strength`, a tie's length is 1 / weight.
    """

    def __init__(
        self,
        n: int,
        senders: IntArray,
        receivers: IntArray,
        weights: FloatArray | None,
        directed: bool,
        strength: bool = False,
    ) -> None:
        assert n < 2**16, "the kernels number people in 16 bits"
        self.n = n
        self.senders = senders
        self.receivers = receivers
        self.weights = weights
        self.directed = directed
        self.strength = strength
        self.derived: dict[object, Any] = {}

    @classmethod
    def from_matrix(
        cls,
        ties: NDArray[Any],
        directed: bool,
        weighted: bool | None = None,
        strength: bool = False,
    ) -> Graph:
        """NaN counts as no tie, and the diagonal is ignored."""
        senders, receivers = np.divmod(np.flatnonzero(ties > 0), len(ties))
        apart = senders != receivers
        senders, receivers = senders[apart].astype(np.int32), receivers[apart].astype(np.int32)
        weights = ties[senders, receivers].astype(np.float64)
        if weighted is None:
            weighted = bool((weights != 1).any())
        return cls(len(ties), senders, receivers, weights if weighted else None, directed, strength)

    @cached_property
    def outgoing(self) -> Lists:
        weights = np.ones(len(self.senders)) if self.weights is None else self.weights
        return self._lists(self.senders, self.receivers, np.array(weights, dtype=np.float64))

    @cached_property
    def incoming(self) -> Lists:
        if not self.directed:
            return self.outgoing
        # Sixteen bits are sorted by radix, in linear time.
        order = np.argsort(self.receivers.astype(np.uint16), kind="stable")
        return self._lists(self.receivers, self.senders[order], self.outgoing.weight[order])

    @cached_property
    def partners(self) -> Partners:
        room = len(self.senders) * (2 if self.directed else 1)
        start, other = np.zeros(self.n + 1, np.uint64), np.empty(room, np.uint32)
        sent, received = np.zeros(room), np.zeros(room)
        used = _merge(*self.outgoing, *self.incoming, start, other, sent, received)
        sent, received = sent[:used], received[:used]
        return Partners(Lists(start, other[:used], sent + received), sent, received)

    def _lists(self, owners: IntArray, others: IntArray, weights: FloatArray) -> Lists:
        start = np.zeros(self.n + 1, np.uint64)
        start[1:] = np.bincount(owners, minlength=self.n).cumsum()
        return Lists(start, others.astype(np.uint32), weights)


def once_per_graph(derive: Callable[[Graph], Derived]) -> Callable[[Graph], Derived]:
    @wraps(derive)
    def remembered(graph: Graph) -> Derived:
        if derive not in graph.derived:
            graph.derived[derive] = derive(graph)
        return graph.derived[derive]

    return remembered


def means_strength(weights: object) -> bool:
    return check_choice(weights, WEIGHT_MEANINGS, "meaning of weights") == "strength"


def ratio(above: Any, below: Any) -> FloatArray:
    """NaN where the divisor is 0."""
    return np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below != 0)


@compiled
def _merge(
    out_start: IntArray,
    out_other: IntArray,
    out_weight: FloatArray,
    in_start: IntArray,
    in_other: IntArray,
    in_weight: FloatArray,
    start: IntArray,
    other: IntArray,
    sent: FloatArray,
    received: FloatArray,
) -> int:
    n = len(start) - 1
    place = np.zeros(n, np.int64)  # counted from 1
    used = 0
    for i in range(n):
        first = used
        for k in range(out_start[i], out_start[i + 1]):
            place[out_other[k]] = used + 1
            other[used], sent[used] = out_other[k], out_weight[k]
            used += 1
        for k in range(in_start[i], in_start[i + 1]):
            if place[in_other[k]] > first:
                received[place[in_other[k]] - 1] = in_weight[k]
            else:
                other[used], received[used] = in_other[k], in_weight[k]
                used += 1
        start[i + 1] = used
    return used
