"""One complete network as adjacency lists, with a cache of what was computed from it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property, lru_cache, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray, compiled
from netimpute_core.errors import check_choice
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.network import Network

WEIGHT_MEANINGS = {
    "distance": "A larger weight puts two people further apart, as in the R package.",
    "strength": "A larger weight brings two people closer: the distance is 1 / weight.",
}

Derived = TypeVar("Derived")


class Lists(NamedTuple):
    """Adjacency lists. Person i's entries are `start[i]:start[i + 1]` of `other` and `weight`.

    Positions are unsigned, which spares compiled loops the test for a negative index.
    """

    start: NDArray[np.uint64]
    other: NDArray[np.uint32]
    weight: FloatArray

    @property
    def counts(self) -> IntArray:
        start = self.start.view(np.int64)
        return start[1:] - start[:-1]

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
    With `blocks`, no tie runs between two of them, and each is measured as if it stood alone.
    """

    is_rough = False

    def __init__(
        self,
        n: int,
        senders: IntArray,
        receivers: IntArray,
        weights: FloatArray | None,
        directed: bool,
        strength: bool = False,
        blocks: Blocks | None = None,
    ) -> None:
        self.n = n
        self.blocks = blocks or _one_block(n)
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
        return cls.from_table(ties, _one_block(len(ties)), directed, weighted, strength)

    @classmethod
    def from_table(
        cls,
        table: NDArray[Any],
        blocks: Blocks,
        directed: bool,
        weighted: bool | None = None,
        strength: bool = False,
    ) -> Graph:
        """From a table of pairs. NaN counts as no tie, and cells of oneself are ignored."""
        senders, receivers = blocks.pairs(table > 0)
        apart = senders != receivers
        senders, receivers = senders[apart], receivers[apart]
        weights = table[blocks.cells(senders, receivers)].astype(np.float64)
        if weighted is None:
            weighted = bool((weights != 1).any())
        given = weights if weighted else None
        return cls(len(table), senders, receivers, given, directed, strength, blocks)

    @classmethod
    def of(cls, network: Network, strength: bool = False) -> Graph:
        """Of the known ties."""
        about = network.blocks, network.directed, network.weighted, strength
        return cls.from_table(network.ties, *about)

    @cached_property
    def rough(self) -> Graph:
        """A twin whose measures of paths and walks cost in step with the ties, and are less exact.

        In a large block, paths are searched from a fixed sample of people only.
        """
        self.partners  # noqa: B018  (so that the twin shares the lists)
        twin = copy.copy(self)
        twin.is_rough, twin.derived = True, {}
        return twin

    def block_totals(self, values: NDArray[Any]) -> FloatArray:
        """For each person, the sum of the values in her block."""
        return self.blocks.totals(values)[self.blocks.of]

    def block_maxima(self, values: FloatArray) -> FloatArray:
        """For each person, the largest value in her block."""
        blocks = self.blocks
        return np.maximum.reduceat(values[blocks.members], blocks.starts[:-1])[blocks.of]

    def within(self, block: int) -> Graph:
        """One block by itself, with its people numbered from 0."""
        people, (start, other, weight) = self.blocks.people(block), self.outgoing
        first = start[people].astype(np.int64)
        counts = start[people + 1].astype(np.int64) - first
        entries = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        ends = np.repeat(np.arange(len(people)), counts), self.blocks.place[other[entries]]
        weights = None if self.weights is None else weight[entries]
        return Graph(len(people), *ends, weights, self.directed, self.strength)

    @cached_property
    def outgoing(self) -> Lists:
        weights = np.ones(len(self.senders)) if self.weights is None else self.weights
        start = np.zeros(self.n + 1, np.uint64)
        start[1:] = np.bincount(self.senders, minlength=self.n).cumsum()
        return Lists(start, self.receivers.astype(np.uint32), np.array(weights, dtype=np.float64))

    @cached_property
    def incoming(self) -> Lists:
        if not self.directed:
            return self.outgoing
        out = self.outgoing
        turned = Lists(
            np.zeros_like(out.start), np.empty_like(out.other), np.empty_like(out.weight)
        )
        _turn(*out, *turned)
        return turned

    @cached_property
    def partners(self) -> Partners:
        room = len(self.senders) * (2 if self.directed else 1)
        start, other = np.zeros(self.n + 1, np.uint64), np.empty(room, np.uint32)
        sent, received = np.zeros(room), np.zeros(room)
        used = _merge(*self.outgoing, *self.incoming, start, other, sent, received)
        sent, received = sent[:used], received[:used]
        return Partners(Lists(start, other[:used], sent + received), sent, received)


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
    """Divide, with NaN where the divisor is 0."""
    return np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below != 0)


@lru_cache(maxsize=4)
def _one_block(people: int) -> Blocks:
    return Blocks.single(people)


@compiled
def _turn(
    start: IntArray,
    other: IntArray,
    weight: FloatArray,
    in_start: IntArray,
    in_other: IntArray,
    in_weight: FloatArray,
) -> None:
    one = np.uint64(1)
    for receiver in other:
        in_start[receiver + 1] += one
    for i in range(len(start) - 1):
        in_start[i + 1] += in_start[i]
    free = in_start.copy()
    for i in range(len(start) - 1):
        for k in range(start[i], start[i + 1]):
            in_other[free[other[k]]], in_weight[free[other[k]]] = i, weight[k]
            free[other[k]] += one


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
