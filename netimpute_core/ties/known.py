"""A network as the sampler holds it: what is known for good, and its current completion."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray
from netimpute_core.dyads.terms import DyadTerm, network_terms
from netimpute_core.measures.graph import Graph
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.network import Network, hardly_known
from netimpute_core.study.rules import Deduction
from netimpute_core.ties.bitsets import Bits, Seating, seating_of, tie_bits

# What is known of a cell. REQUIRED is a tie that a rule implies, of unknown weight.
NO_TIE, TIE, UNKNOWN, IMPOSSIBLE, REQUIRED = range(5)
Cells = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class KnownTies:
    """One byte for each cell of a table of pairs, so that it travels to a worker cheaply.

    `observed` has the ties that were reported. `senders` and `receivers` are the study's gaps, and
    `deduced` holds what the rules say of each: NaN where it has to be drawn.
    """

    name: str
    directed: bool
    weighted: bool
    limit: int | None
    blocks: Blocks
    cells: Cells
    observed: Graph
    senders: IntArray
    receivers: IntArray
    deduced: SingleArray

    @classmethod
    def of(cls, network: Network, deduction: Deduction) -> KnownTies:
        ties = deduction.ties(network)
        cells = (ties > 0).view(np.uint8)
        cells[np.isnan(ties)] = UNKNOWN
        if network.name in deduction.present:
            cells[np.isnan(ties) & deduction.present[network.name]] = REQUIRED
        cells[~network.possible] = IMPOSSIBLE
        if network.structural_ones is not None:
            cells[network.structural_ones] = IMPOSSIBLE  # nothing to draw there, nor to learn
        about = network.name, network.directed, network.weighted, network.limit, network.blocks
        deduced = ties[network.blocks.cells(*network.gaps)].astype(np.float32)
        return cls(*about, cells, Graph.of(network), *network.gaps, deduced)

    @cached_property
    def seating(self) -> Seating:
        return seating_of(self.blocks)

    @cached_property
    def as_observed(self) -> CurrentTies:
        return CurrentTies(self, np.empty(0), False)

    @cached_property
    def density(self) -> float:
        """The share of ties among the known cells."""
        return int(np.count_nonzero(self.cells == TIE)) / max(
            int(np.count_nonzero(self.cells <= TIE)), 1
        )

    @cached_property
    def open_count(self) -> int:
        return int(np.count_nonzero(self.open))

    def at_gaps(self, table: NDArray[Any]) -> NDArray[Any]:
        return table[self.blocks.cells(self.senders, self.receivers)]

    @cached_property
    def open(self) -> BoolArray:
        """The gaps that have to be drawn."""
        return np.isnan(self.deduced)

    @cached_property
    def _unknown_and_possible(self) -> tuple[IntArray, IntArray]:
        """The cells of each row."""
        unknown = np.count_nonzero(self.cells == UNKNOWN, axis=1)
        return unknown, np.count_nonzero(self.cells != IMPOSSIBLE, axis=1)

    @cached_property
    def absent(self) -> BoolArray:
        """The people of whose row hardly anything is known."""
        return hardly_known(*self._unknown_and_possible)

    @cached_property
    def most_ties(self) -> int:
        """The limit, or if that is less, a little more than the fullest row seems to have."""
        unknown, possible = self._unknown_and_possible
        share, ties = 1 - unknown / np.maximum(possible, 1), self.sure_ties
        telling = (share > 0) & (2 * share >= share[ties > 0].max(initial=0))
        most = max((ties[telling] / share[telling]).max(initial=0), ties.max())
        return min(int(most + np.sqrt(most) + 1), self.limit or len(ties))

    @cached_property
    def sure_ties(self) -> IntArray:
        """For each person, the ties that she is known to send, by her answers or by the rules."""
        sure = np.flatnonzero((self.deduced > 0) | self.required)
        ends = [self.senders[sure], self.receivers[sure]][: 1 if self.directed else 2]
        return np.bincount(
            np.concatenate([self.observed.senders, *ends]), minlength=len(self.cells)
        )

    @cached_property
    def required(self) -> BoolArray:
        return self.at_gaps(self.cells) == REQUIRED

    @cached_property
    def implied(self) -> BoolArray:
        """The gaps in which a rule implies a tie. Under a limit they count as reported instead."""
        return ((self.deduced > 0) | self.required) & (self.limit is None)

    def unreported(self, cells: Cells) -> Cells:
        """With the implied ties UNKNOWN.

        A rule reveals only ties, so whoever has some would look as if she named everybody.
        """
        if not self.implied.any():
            return cells
        cells, ends = cells.copy(), (self.senders[self.implied], self.receivers[self.implied])
        cells[self.blocks.cells(*ends)] = UNKNOWN
        if not self.directed:
            cells[self.blocks.cells(*ends[::-1])] = UNKNOWN
        return cells


class CurrentTies:
    """The known ties, and a value for each gap."""

    def __init__(self, known: KnownTies, values: FloatArray, strength: bool) -> None:
        self.known = known
        self.values = values
        self.tied = drawn = np.flatnonzero(values != 0)
        observed, n = known.observed, len(known.cells)
        ends = [(known.senders[drawn], known.receivers[drawn])]
        if not known.directed:
            ends.append(ends[0][::-1])
        senders = np.concatenate([observed.senders, *(each[0] for each in ends)])
        receivers = np.concatenate([observed.receivers, *(each[1] for each in ends)])
        order = np.argsort(senders.astype(np.int64) * n + receivers, kind="stable")
        weights = None
        if observed.weights is not None:
            weights = np.concatenate([observed.weights, *[values[drawn]] * len(ends)])[order]
        self.graph = Graph(
            n, senders[order], receivers[order], weights, known.directed, strength, observed.blocks
        )

    @cached_property
    def matrix(self) -> NDArray[Any]:
        """A table of pairs; bytes for a binary network. Do not change it."""
        graph, blocks = self.graph, self.known.blocks
        matrix = np.zeros(blocks.shape, np.uint8 if graph.weights is None else np.float64)
        matrix[blocks.cells(graph.senders, graph.receivers)] = (
            1 if graph.weights is None else graph.weights
        )
        return matrix

    @cached_property
    def degrees(self) -> IntArray:
        """The numbers of ties sent, and received."""
        graph = self.graph
        return np.array(
            [np.bincount(ends, minlength=graph.n) for ends in (graph.senders, graph.receivers)]
        )

    @cached_property
    def log_activity(self) -> FloatArray:
        logs = np.log1p(self.degrees[0])
        return logs - logs.mean()

    @cached_property
    def _strengths(self) -> tuple[FloatArray, FloatArray]:
        graph = self.graph
        sent, received = (
            np.bincount(ends, graph.weights, graph.n).astype(np.float64)
            for ends in (graph.senders, graph.receivers)
        )
        return sent, received

    @cached_property
    def log_degrees(self) -> list[tuple[str, str, FloatArray]]:
        """The personal `terms` as logs, each with the two parts of its name."""
        logs = dict(zip(("outdeg", "indeg"), np.log1p(self._strengths), strict=True))
        return [(kind, aspect, logs[aspect]) for kind in ("ego", "alter") for aspect in logs]

    @cached_property
    def bits(self) -> Bits:
        return tie_bits(
            self.known.seating, self.known.cells.shape[1], self.graph.senders, self.graph.receivers
        )

    @cached_property
    def terms(self) -> list[DyadTerm]:
        """What this network offers to the tie model of another."""
        return network_terms(self.known.name, self.matrix, self._strengths, self.known.blocks)


def starting_values(known: KnownTies, sample: bool, rng: np.random.Generator) -> FloatArray:
    """No tie in each open gap, or with `sample` an observed cell's value; a tie where required."""
    values = np.where(known.open, 0.0, known.deduced).astype(np.float64)
    tied = known.required.copy()
    if sample and known.open.any():
        wanted = known.open & ~tied & (rng.random(len(values)) < known.density)
        tied |= wanted if known.limit is None else _within_limit(known, known.limit, wanted, rng)
    weights = known.observed.weights
    values[tied] = rng.choice(weights, tied.sum()) if weights is not None and len(weights) else 1.0
    return values


def _within_limit(
    known: KnownTies, limit: int, wanted: BoolArray, rng: np.random.Generator
) -> BoolArray:
    sent = known.sure_ties.copy()
    kept = np.zeros_like(wanted)
    for gap in rng.permutation(np.flatnonzero(wanted)):
        ends = [known.senders[gap], known.receivers[gap]][: 1 if known.directed else 2]
        kept[gap] = (sent[ends] < limit).all()
        sent[ends] += kept[gap]
    return kept
