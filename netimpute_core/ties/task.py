"""What a scheme is given for one visit to one network."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.dyads.endogenous import Decay, endogenous_design
from netimpute_core.dyads.terms import DyadTerm, attribute_terms
from netimpute_core.events import Event
from netimpute_core.formulas.design import Design, expand
from netimpute_core.formulas.formula import Formula
from netimpute_core.methods.choice import Choice
from netimpute_core.numerics.budget import Budget
from netimpute_core.numerics.components import fill_with_means
from netimpute_core.study.columns import Column
from netimpute_core.ties.known import Cells, CurrentTies
from netimpute_core.ties.outcomes import Outcomes


@dataclass(frozen=True)
class Ridge:
    strength: float = 0.0
    by_events: bool = False


@dataclass(frozen=True, eq=False)
class TieModel:
    """The settings for one network.

    `selected` names the terms to use, None for all. The attributes in `favoured` belong to a formula
    that uses this network's measures, and `peer_effects` pairs its outcome with the peers' attribute.
    `groups` numbers each person's group, which has a density of its own; None for her block.
    """

    formula: Formula | None
    selected: frozenset[str] | None
    endogenous: tuple[str, ...]
    decay: Decay
    budget: Budget
    compress_degrees: bool
    ridge: Ridge
    sweeps: int
    donors: int
    method: Choice
    random_intercepts: tuple[str, ...]
    favoured: frozenset[str] = frozenset()
    peer_effects: tuple[tuple[str, str], ...] = ()
    groups: IntArray | None = None

    def takes(self, term: DyadTerm) -> bool:
        return self.selected is None or term.name in self.selected or term.source in self.favoured


@dataclass(frozen=True, eq=False)
class TieTask:
    """Draw a value for each cell of `senders` and `receivers`; an undirected pair is listed once.

    In `cells`, whatever the rules forbid just now is IMPOSSIBLE. `values` are the present ones.
    `later` names the networks that are yet to be drawn in this iteration, and `others` leaves out
    those of them that must not be read. Rows are weighed by `outcomes`; an attribute in `residuals`
    is one of these, and predicts ties only by what its formula leaves unexplained.
    """

    model: TieModel
    current: CurrentTies
    cells: Cells
    senders: IntArray
    receivers: IntArray
    values: FloatArray
    required: BoolArray
    attributes: Mapping[str, Column]
    others: Mapping[str, CurrentTies]
    every_other: Mapping[str, CurrentTies]
    later: Collection[str]
    rng: np.random.Generator
    memory: dict[str, FloatArray]
    report: Callable[[Event], None]
    outcomes: Outcomes | None = None
    residuals: Mapping[str, Sequence[Column]] = field(default_factory=dict)
    drawn_before: bool = False

    @property
    def directed(self) -> bool:
        return self.current.known.directed

    @property
    def weighted(self) -> bool:
        return self.current.known.weighted

    @property
    def limit(self) -> int:
        """The most ties in a row."""
        return self.current.known.limit or len(self.cells)

    def uses(self, network: str, *suffixes: str) -> bool:
        """Whether any of these terms of another network is selected."""
        selected = self.model.selected
        return selected is None or any(f"{network}_{each}" in selected for each in suffixes)

    @property
    def columns(self) -> list[Column]:
        """The attributes, each outcome as its residuals."""
        return [each for k, x in self.attributes.items() for each in self.residuals.get(k, [x])]

    @property
    def terms(self) -> list[DyadTerm]:
        """The automatic terms. A formula may use any of `all_terms`."""
        terms = [term for column in self.columns for term in attribute_terms(column)]
        terms += [term for other in self.others.values() for term in other.terms]
        return [term for term in terms if self.model.takes(term)]

    @cached_property
    def all_terms(self) -> list[DyadTerm]:
        terms = [term for column in self.attributes.values() for term in attribute_terms(column)]
        return terms + [term for other in self.every_other.values() for term in other.terms]

    def endogenous(
        self, names: Sequence[str], senders: IntArray, receivers: IntArray
    ) -> FloatArray:
        return endogenous_design(
            tuple(names),
            self.current.matrix,
            senders,
            receivers,
            self.model.decay,
            self.current.known.blocks,
        )

    def formula_design(self, senders: IntArray, receivers: IntArray) -> Design:
        """The formula's columns, with its endogenous factors held. All rows at once, for scale()."""
        if self.model.formula is None:
            return Design([], np.empty((len(senders), 0)), [], [])
        terms = {term.name: term for term in self.all_terms}

        def lookup(name: str) -> Column:
            if name in self.model.endogenous:
                return Column(name, self.endogenous([name], senders, receivers)[:, 0])
            return Column(name, terms[name].at(senders, receivers))

        design = expand(self.model.formula, lookup, self.model.endogenous, rows=len(senders))
        if np.isnan(design.matrix).any():
            self.report(UNDEFINED_TERM)
        return Design(design.names, fill_with_means(design.matrix), design.terms, design.held)


UNDEFINED_TERM = Event(
    "where a term of its formula is undefined, as log(0) is, the term's mean stands in."
)
