"""One chain of the chained equations: visit each target in turn, and record the traces."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.chains.design.answers import Answers
from netimpute_core.chains.likelihood.outcomes import fit_outcomes, tabulate
from netimpute_core.chains.plan import Plan
from netimpute_core.chains.shift import shifted_codes, shifted_numbers, shifted_ties
from netimpute_core.chains.state import ChainState
from netimpute_core.chains.traces import moments
from netimpute_core.chains.visits import visit_order
from netimpute_core.chains.world import World
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.measures.diagnostics import network_statistics
from netimpute_core.study.columns import Column
from netimpute_core.ties.known import IMPOSSIBLE, NO_TIE, TIE, UNKNOWN, CurrentTies, starting_values
from netimpute_core.ties.task import TieTask


def advance(plan: Plan, number: int, state: ChainState, seconds: float) -> ChainState:
    """Run chain `number` until it is done or, after one iteration, `seconds` have passed.

    Where a chain pauses makes no difference to what it draws.
    """
    deadline = time.monotonic() + seconds
    # Several threads gain nothing on matrices this small, and would round differently.
    with _thread_pools().limit(limits=1):
        chain = _Chain(plan, number, state)
        while len(chain.record) < plan.settings.maxit:
            chain.iterate()
            if time.monotonic() >= deadline:
                break
        state = chain.state()
        if plan.shifts and state.iterations == plan.settings.maxit:
            return state.shifted(_Chain(plan, number, state).shift())
    return state


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _Chain:
    def __init__(self, plan: Plan, number: int, state: ChainState) -> None:
        self.plan, self.number, state = plan, number, state.unshifted()
        self.record = list(state.record)
        self.events = dict.fromkeys(state.events)
        self.memory = {
            name: dict(state.memory.get(name, {}))
            for name in (*plan.attribute_models, *plan.methods)
        }
        self.answers = Answers(plan.layout, self.memory)
        self.values: dict[str, FloatArray] = {}
        self.world = World(plan.attributes, plan.blocks, rough=not plan.settings.as_published)
        self.networks = self.world.networks
        rng = self._generator(0)
        self.order = visit_order(plan, rng)
        self._set_attributes(
            self.answers.resumed(state) if state.values or self.record else self.answers.starts(rng)
        )
        for name, known in plan.networks.items():
            sample = plan.settings.net_init == "sample"
            self._set_network(
                name,
                state.values[name] if name in state.values else starting_values(known, sample, rng),
            )
        self._repair()

    def state(self) -> ChainState:
        values = self.answers.reported(self.world.columns)
        self.answers.remember(self.values, values)
        values |= {name: self.values[name] for name in self.plan.tie_models}
        return ChainState(values, self.memory, np.array(self.record), tuple(self.events))

    def iterate(self) -> None:
        self.world.iteration = len(self.record)
        rng = self._generator(len(self.record) + 1)
        before = dict(self.values)
        self.answers.open()
        for name in self.order:
            visit = self._visit_network if name in self.networks else self._visit_attribute
            try:
                visit(name, rng)
            except np.linalg.LinAlgError as error:
                raise self._failure(name) from error
        self._set_attributes(self.answers.close(self.values, before))
        traces: list[float] = []
        for name, values in self.answers.reported(self.world.columns).items():
            traces += moments(
                values[~np.isnan(values)] + (self.plan.attributes[name].levels is not None)
            )
        for current in self.networks.values():
            traces += list(
                network_statistics(current.graph.rough if self.world.rough else current.graph)
            )
        for name in self.plan.tie_models:
            known, current = self.plan.networks[name], self.networks[name]
            drawn = current.values[current.tied[known.open[current.tied]]]
            traces += moments(drawn, zeros=known.open_count - len(drawn))
        self.record.append(np.array(traces, np.float64))

    def shift(self) -> dict[str, FloatArray]:
        """The values with the plan's shifts. The chain cannot go on from them."""
        self.world.iteration = len(self.record)
        rng, shifted = self._generator(len(self.record) + 1), {}
        # Networks come last, since each must keep the rules with the others as they are shifted.
        for name in sorted(
            self.plan.shifts, key=lambda name: (name in self.networks, self.order.index(name))
        ):
            amount, values, redraw = (
                self.plan.shifts[name],
                self.values[name],
                partial(self._redraw, name, rng),
            )
            if name in self.networks:
                self._set_network(
                    name, shifted_ties(self.plan.networks[name], values, amount, redraw, rng)
                )
                self._repair()
            elif self.plan.attributes[name].levels is None:
                shifted[name] = shifted_numbers(self.plan.attributes[name], values, amount, rng)
            else:
                shifted[name] = shifted_codes(values, amount, redraw, rng)
        self._set_attributes(shifted | self.answers.within_rules(self.values | shifted, rng))
        return dict(self.state().values)

    def _redraw(self, name: str, rng: np.random.Generator) -> FloatArray:
        """Another draw of one target. Everything else stays as it was."""
        before = dict(self.values)
        (self._visit_network if name in self.networks else self._visit_attribute)(name, rng)
        drawn = self.values[name]
        if name not in self.networks:
            self._set_attributes({name: before[name]})
        for other in self.networks:
            if self.values[other] is not before[other]:
                self._set_network(other, before[other])
        return drawn

    def _generator(self, iteration: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.plan.settings.seed, spawn_key=(self.number, iteration))
        return np.random.default_rng(seeds)

    def _visit_attribute(self, name: str, rng: np.random.Generator) -> None:
        model = self.plan.attribute_models[name]
        drawn = model.draw(
            self.world, rng, self.memory[name], self._reporter(name), self.answers.limits(name)
        )
        if not np.isfinite(drawn).all():
            raise self._failure(name)
        self._set_attributes({name: drawn})

    def _visit_network(self, name: str, rng: np.random.Generator) -> None:
        known, model = self.plan.networks[name], self.plan.tie_models[name]
        cells, free, values = known.cells, known.open, self.values[name]
        if (blocked := self._blocked(name)) is not None:
            cells = np.where(
                blocked & ((cells == NO_TIE) | (cells == UNKNOWN)), np.uint8(IMPOSSIBLE), cells
            )
            free = free & (known.at_gaps(cells) != IMPOSSIBLE)
            if not (cells <= TIE).any():
                self._reporter(name)(
                    Event(
                        "the rules leave no observed cell to learn from, so no tie is added.", True
                    )
                )
                return
        everywhere = free is known.open and known.open_count == len(free)
        if not (everywhere or free.any()):
            return
        gaps = slice(None) if everywhere else np.flatnonzero(free)
        others = {other: each for other, each in self.networks.items() if other != name}
        columns = self.world.columns
        if inputs := self.plan.tie_inputs.get(name):
            columns = inputs.columns(columns, rng, self.memory[name])
            others = {other: each for other, each in others.items() if other in inputs.names}
        later = self.order[self.order.index(name) + 1 :]
        # A network that still has its starting values would pass them on for several iterations.
        unready = later if self.plan.settings.scheme.shrinks and not self.record else ()
        fitted = fit_outcomes(self.plan.tie_outcomes[name], self.world, rng, self.memory[name])
        task = TieTask(
            model,
            self.networks[name],
            cells,
            known.senders[gaps],
            known.receivers[gaps],
            values[gaps],
            known.required[gaps],
            columns,
            {other: each for other, each in others.items() if other not in unready},
            others,
            later,
            rng,
            self.memory[name],
            self._reporter(name),
            tabulate(fitted, self.world, lambda each: each.network == name) if fitted else None,
            {each.model.name: each.residuals for each in fitted},
            drawn_before=bool(self.record),
        )
        drawn = self.plan.settings.scheme.draw(task)
        if not everywhere:
            values = values.copy()
            values[gaps] = drawn
        self._set_network(name, drawn if everywhere else values)
        self._repair()

    def _blocked(self, name: str) -> BoolArray | None:
        """The cells in which the rules allow no tie, given the other networks as they are now."""
        blocked = []
        for rule in self.plan.rules:
            if rule.kind == "necessary" and rule.second == name:
                blocked.append(self.networks[rule.first].matrix == 0)
            elif rule.kind == "forbidden" and name in (rule.first, rule.second):
                blocked.append(
                    self.networks[rule.second if name == rule.first else rule.first].matrix > 0
                )
        if not blocked:
            return None
        cells: BoolArray = np.logical_or.reduce(blocked)
        return (
            cells
            if self.plan.networks[name].directed
            else cells | self.plan.blocks.transposed(cells)
        )

    def _repair(self) -> None:
        """Remove imputed ties that a rule no longer allows, until none is left."""
        changed = bool(self.plan.rules)
        while changed:
            changed = False
            for name in self.plan.tie_models:
                known, blocked = self.plan.networks[name], self._blocked(name)
                if blocked is None:
                    continue
                broken = known.at_gaps(blocked) & known.open & ~known.required
                if (self.values[name][broken] > 0).any():
                    self._set_network(name, np.where(broken, 0.0, self.values[name]))
                    changed = True

    def _set_attributes(self, drawn: Mapping[str, FloatArray]) -> None:
        for name, each in drawn.items():
            attribute = self.plan.attributes[name]
            values = attribute.values.copy()
            values[attribute.missing] = self.values[name] = each
            self.world.set_attribute(Column(name, values, attribute.levels))
        for total in self.answers.settle(drawn, self.world.columns):
            self.world.set_attribute(total)

    def _set_network(self, name: str, values: FloatArray) -> None:
        self.values[name] = values
        strength = self.plan.settings.weights == "strength"
        self.world.set_network(name, CurrentTies(self.plan.networks[name], values, strength))

    def _reporter(self, name: str) -> Callable[[Event], None]:
        return lambda event: self.events.setdefault(
            Event(f"Model for '{name}': {event.message}", event.warning)
        )

    def _failure(self, name: str) -> NetimputeError:
        return NetimputeError(
            f"The model for '{name}' could not be fitted, in iteration {len(self.record) + 1} of chain "
            f"{self.number + 1}. Look for extreme values in the data, or simplify its formula."
        )
