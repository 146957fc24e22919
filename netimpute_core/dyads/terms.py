"""Predictors of a tie from attributes and other networks. No term is stored for all n² pairs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.columns import Column

TERM_KINDS = {
    "ego": "{what} of the sender",
    "alter": "{what} of the receiver",
    "absdiff": "how far apart the two are in {what}",
    "same": "whether the two have the same {what}",
    "tie": "the sender's tie to the receiver in {what}",
    "recip": "the receiver's tie to the sender in {what}",
}


@dataclass(frozen=True, eq=False)
class DyadTerm:
    """`values` is a table of pairs for the kinds "tie" and "recip", else one value for each person.

    `source` names the attribute or network that it reads, and `what` says which aspect of it.
    Without `blocks`, a table is the n × n matrix.
    """

    name: str
    kind: str
    values: NDArray[Any]
    source: str
    what: str
    blocks: Blocks | None = None

    @property
    def description(self) -> str:
        return TERM_KINDS[self.kind].format(what=self.what)

    def at(self, senders: IntArray, receivers: IntArray) -> FloatArray:
        """The term for each pair; NaN where it reads an unknown value."""
        if self.kind == "ego":
            return self.values[senders]
        if self.kind == "alter":
            return self.values[receivers]
        if self.kind in ("tie", "recip"):
            cells = (senders, receivers) if self.kind == "tie" else (receivers, senders)
            return self.values[self.blocks.cells(*cells) if self.blocks else cells].astype(
                np.float64
            )
        distance = np.abs(self.values[senders] - self.values[receivers])
        return distance if self.kind == "absdiff" else 1.0 - np.sign(distance)


def attribute_terms(column: Column) -> list[DyadTerm]:
    name, values = column.name, column.values
    if column.levels is None:
        kinds = ("ego", "alter", "absdiff")
        return [DyadTerm(f"{name}_{kind}", kind, values, name, name) for kind in kinds]
    terms = [
        DyadTerm(f"{name}_{kind}_{level}", kind, indicator, name, f"{name} = {level}")
        for level, indicator in zip(column.levels[1:], column.design().T, strict=True)
        for kind in ("ego", "alter")
    ]
    return [*terms, DyadTerm(f"{name}_same", "same", values, name, name)]


def network_terms(
    name: str,
    ties: NDArray[Any],
    degrees: tuple[FloatArray, FloatArray] | None = None,
    blocks: Blocks | None = None,
) -> list[DyadTerm]:
    """The terms that another network gives. `degrees` saves summing its rows and columns."""
    if degrees is None:
        known = np.nan_to_num(ties)
        degrees = known.sum(axis=1), (blocks or Blocks.single(len(ties))).column_sums(known)
    sent, received = degrees
    return [
        DyadTerm(f"{name}_tie", "tie", ties, name, name, blocks),
        DyadTerm(f"{name}_recip", "recip", ties, name, name, blocks),
        DyadTerm(f"{name}_ego_outdeg", "ego", sent, name, f"{name} ties sent"),
        DyadTerm(f"{name}_ego_indeg", "ego", received, name, f"{name} ties received"),
        DyadTerm(f"{name}_alter_indeg", "alter", received, name, f"{name} ties received"),
        DyadTerm(f"{name}_alter_outdeg", "alter", sent, name, f"{name} ties sent"),
    ]


def dyad_design(terms: Sequence[DyadTerm], senders: IntArray, receivers: IntArray) -> FloatArray:
    """Return the terms' values as a pairs × terms matrix."""
    design = np.empty((len(terms), len(senders)))
    for row, term in zip(design, terms, strict=True):
        row[:] = term.at(senders, receivers)
    return design.T
