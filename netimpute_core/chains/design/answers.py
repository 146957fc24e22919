"""The attributes of one chain under the study's rules: their start, their limits and their result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.design.keeper import Keeper, Values
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.design.limits import Limits
from netimpute_core.chains.starts import starting_attributes
from netimpute_core.chains.state import ChainState, Memory
from netimpute_core.numerics.components import fill_with_means
from netimpute_core.study.columns import Column

_DRAWN = "drawn"


class Answers:
    """Values are given by variable, one for each gap that the layout's attribute has."""

    def __init__(self, layout: Layout, memory: Mapping[str, Memory]) -> None:
        self._layout, self._memory = layout, memory
        self._keepers = [Keeper(rules, layout) for rules in layout.rules]
        self._keeper_of = {name: keeper for keeper in self._keepers for name in keeper.gaps}
        self._computed: set[str] = set()

    def starts(self, rng: np.random.Generator) -> dict[str, FloatArray]:
        layout = self._layout
        attributes = {k: each for k, each in layout.attributes.items() if k not in layout.items}
        values = starting_attributes(attributes, layout.drawn, rng)
        for name in values.keys() & layout.units.keys():
            groups = layout.units[name].of[attributes[name].missing]
            _, firsts, of = np.unique(groups, return_index=True, return_inverse=True)
            values[name] = values[name][firsts][of]
        return values | self.within_rules(values, rng)

    def resumed(self, state: ChainState) -> dict[str, FloatArray]:
        kept = {name: self._memory[name].get(_DRAWN) for name in self._layout.drawn}
        return {name: state.values[name] if each is None else each for name, each in kept.items()}

    def remember(self, values: Values, reported: Values) -> None:
        """Keep what the chain needs in order to go on, where the result does not hold it."""
        for name in self._layout.drawn:
            self._memory[name].pop(_DRAWN, None)
            if name not in reported or not np.array_equal(values[name], reported[name]):
                self._memory[name][_DRAWN] = values[name]

    def within_rules(self, values: Values, rng: np.random.Generator) -> dict[str, FloatArray]:
        return {k: x for each in self._keepers for k, x in each.within_rules(values, rng).items()}

    def open(self) -> None:
        for keeper in self._keepers:
            keeper.open()

    def limits(self, name: str) -> Limits | None:
        return self._keeper_of[name].limits(name) if name in self._keeper_of else None

    def settle(self, values: Values, columns: Mapping[str, Column]) -> Iterator[Column]:
        """Note new values, and give the totals that change with them."""
        for name in values.keys() & self._keeper_of.keys():
            self._keeper_of[name].settle(name, values[name])
        for rules in self._layout.rules:
            due = [
                total
                for total, items in rules.items.items()
                if total not in self._computed or values.keys() & set(items.names)
            ]
            if due:
                now = {k: scale.numbers(columns[k].values) for k, scale in rules.scales.items()}
                numbers = rules.computed(now)
                self._computed.update(due)
                yield from (
                    Column(k, fill_with_means(numbers[k][:, None].copy())[:, 0]) for k in due
                )

    def close(self, values: Values, before: Values) -> dict[str, FloatArray]:
        return {k: x for each in self._keepers for k, x in each.close(values, before).items()}

    def reported(self, columns: Mapping[str, Column]) -> dict[str, FloatArray]:
        """A value for each of the study's missing cells; NaN if it turns out not to apply."""
        ruled = {k: x for keeper in self._keepers for k, x in keeper.reported().items()}
        return {
            name: ruled.get(name, columns[name].values)[gaps]
            for name, gaps in self._layout.gaps.items()
        }
