"""Endogenous terms: predictors of a tie that come from the rest of its own network."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.errors import NetimputeError, check_choice, is_number
from netimpute_core.events import Event
from netimpute_core.study.blocks import Blocks

ENDOGENOUS_TERMS = {
    "reciprocity": "the receiver's tie back to the sender",
    "twopath": "whether the sender reaches the receiver through somebody else",
    "gwesp": "shared partners, each further one counting for less",
    "gwodegree": "how few other ties the sender sends (1 for none, falling towards 0)",
    "gwidegree": "how few other ties the receiver receives (1 for none, falling towards 0)",
    "gwdegree": "how few other ties the two have, in an undirected network",
}
# An undirected network gets gwdegree in place of the other two degree terms.
REQUESTABLE_TERMS = tuple(name for name in ENDOGENOUS_TERMS if name != "gwdegree")
DEFAULT_TERMS = ("reciprocity", "twopath")
MAX_DECAY = 20.0  # beyond this, 1 - exp(-decay) is lost to rounding


@dataclass(frozen=True)
class Decay:
    """How slowly further partners and ties lose their weight in the gw terms."""

    esp: float = 0.69
    outdegree: float = 0.69
    indegree: float = 0.69

    def cautions(self) -> list[Event]:
        return [
            Event(
                f"The decay for {name} is {value:g}, so "
                + ("all partners count almost alike." if value > 5 else "only the first counts.")
                + " Usual values lie between 0.05 and 5.",
                warning=True,
            )
            for name, value in asdict(self).items()
            if 0 < value < 0.05 or value > 5
        ]


def read_endogenous(given: Any) -> tuple[str, ...]:
    """Check one term's name or several, and put them in the order of `ENDOGENOUS_TERMS`."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    names = list(given) if several else [given]
    if not names:
        raise NetimputeError("Choose at least one term for the network itself, such as 'twopath'.")
    for name in names:
        if isinstance(name, str) and name == "gwdegree":
            raise NetimputeError(
                "Ask for 'gwodegree' or 'gwidegree': an undirected network then gets 'gwdegree'."
            )
        check_choice(name, REQUESTABLE_TERMS, "endogenous term")
    return tuple(name for name in ENDOGENOUS_TERMS if name in names)


def read_decay(given: Any) -> Decay:
    """Check a decay: one number for all three gw terms, or a mapping with some of them."""
    if given is None or isinstance(given, Decay):
        return given or Decay()
    names = list(asdict(Decay()))
    values = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    for name, value in values.items():
        check_choice(name, names, "decay")
        if not is_number(value, 0, MAX_DECAY):
            raise NetimputeError(f"A decay is a number from 0 to {MAX_DECAY:g}; got {value!r}.")
    return Decay(**{name: float(value) for name, value in values.items()})


def adapt_terms(requested: Collection[str], directed: bool, weighted: bool) -> tuple[str, ...]:
    """The terms that stand in for those requested in this kind of network. There may be none."""
    terms = set(requested)
    geometric = {name for name in terms if name.startswith("gw")}
    if weighted and geometric:
        terms = terms - geometric | {"twopath"}
    if not directed:
        terms.discard("reciprocity")
        if degrees := terms & {"gwodegree", "gwidegree"}:
            terms = terms - degrees | {"gwdegree"}
    return tuple(name for name in ENDOGENOUS_TERMS if name in terms)


def endogenous_design(
    terms: Sequence[str],
    ties: NDArray[Any],
    senders: IntArray,
    receivers: IntArray,
    decay: Decay,
    blocks: Blocks | None = None,
) -> FloatArray:
    """Pairs by terms, from a table of pairs.

    An unknown cell leaves reciprocity unknown, and is no tie for the others.
    """
    design = np.empty((len(terms), len(senders)))
    if len(senders):
        cells = _Cells(ties, senders, receivers, decay, blocks or Blocks.single(len(ties)))
        for row, term in zip(design, terms, strict=True):
            row[:] = getattr(cells, term)()
    return design.T


@dataclass
class _Cells:
    """One method for each term. A gw term is the change in its statistic when the tie is added."""

    ties: NDArray[Any]
    senders: IntArray
    receivers: IntArray
    decay: Decay
    blocks: Blocks

    def reciprocity(self) -> NDArray[Any]:
        return self.ties[self.blocks.cells(self.receivers, self.senders)]

    def twopath(self) -> NDArray[Any]:
        return self._at(self._paths) > 0

    def gwodegree(self) -> FloatArray:
        others = self._present.sum(axis=1)[self.senders] - self._own
        return (-math.expm1(-self.decay.outdegree)) ** others.astype(np.float64)

    def gwidegree(self) -> FloatArray:
        others = self.blocks.column_sums(self._present)[self.receivers] - self._own
        return (-math.expm1(-self.decay.indegree)) ** others.astype(np.float64)

    def gwdegree(self) -> FloatArray:
        return self.gwodegree() + self.gwidegree()

    def gwesp(self) -> FloatArray:
        ratio = -math.expm1(-self.decay.esp)
        change = math.exp(self.decay.esp) * (1 - ratio ** self._at(self._paths))
        if not self._present.any():
            return change
        partners = np.asarray(self._paths[self._edges], dtype=np.float64)
        for own in (0, 1):
            # The ties to which this one adds a partner, weighted by how many they have without it.
            weighted = self._matrix(ratio ** np.maximum(partners - own, 0))
            gained = self._at(weighted @ self._adjacency.T + self._adjacency.T @ weighted)
            change += np.where(self._own == own, gained, 0.0)
        return change

    @cached_property
    def _present(self) -> NDArray[np.bool_]:
        present = np.abs(self.ties) > 0 if self.ties.dtype.kind == "f" else self.ties != 0
        present[np.arange(len(present)), self.blocks.place] = False
        return present

    @cached_property
    def _own(self) -> NDArray[np.bool_]:
        return self._present[self.blocks.cells(self.senders, self.receivers)]

    @cached_property
    def _edges(self) -> tuple[IntArray, IntArray]:
        return self.blocks.pairs(self._present)

    @cached_property
    def _adjacency(self) -> Any:
        return self._matrix(np.ones(len(self._edges[0]), dtype=np.float32))

    @cached_property
    def _paths(self) -> Any:
        return self._adjacency @ self._adjacency

    def _matrix(self, values: NDArray[Any]) -> Any:
        """The values on the ties: sparse, unless the network is so small or full that dense wins."""
        size = len(self.ties)
        if size > 150 and len(values) < 0.05 * size**2:
            from scipy.sparse import csr_array

            return csr_array((values, self._edges), shape=(size, size))
        dense = np.zeros((size, size), dtype=values.dtype)
        dense[self._edges] = values
        return dense

    def _at(self, matrix: Any) -> FloatArray:
        if not isinstance(matrix, np.ndarray):
            if len(self.senders) > len(self.ties) ** 2 // 20:
                matrix = matrix.toarray()
            else:
                matrix.sort_indices()
        return np.asarray(matrix[self.senders, self.receivers], dtype=np.float64)
