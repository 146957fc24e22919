"""Keeps totals, bounds and filters through the iterations of one chain.

A person's gaps are drawn one after the other, each within what still lets the later ones keep the
rules. Ranges cannot foresee everything (2a + 3b = 7 has few whole solutions), so who ends an iteration
with a broken rule goes back to her values of the iteration before.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.special import softmax

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.design.limits import Limits
from netimpute_core.chains.state import Memory
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.study.design.answer_rules import (
    ANYTHING,
    AS_OBSERVED,
    SAME_SIGN,
    AnswerRules,
    impossible,
    of_people,
)

Values = Mapping[str, FloatArray]  # by variable, one for each of its gaps

_MOST_TRIES = 300
_EXPECTED = "expected"


class Keeper:
    """For one linked set of rules. `numbers` has NaN for what is yet to be drawn in this iteration."""

    def __init__(self, rules: AnswerRules, layout: Layout, memory: Mapping[str, Memory]) -> None:
        self.rules, self._layout, self._memory = rules, layout, memory
        drawn = set(layout.drawn)
        self.gaps = {k: np.flatnonzero(~rules.known[k]) for k in rules.order if k in drawn}
        self._people = np.unique(np.concatenate([np.empty(0, np.int64), *self.gaps.values()]))
        self.open()

    def open(self) -> None:
        self.numbers = dict(self.rules.observed)

    def settle(self, name: str, values: FloatArray) -> None:
        self.numbers[name] = self.rules.observed[name].copy()
        self.numbers[name][self.gaps[name]] = self.rules.scales[name].numbers(values)

    def limits(self, name: str, rows: IntArray | None = None) -> Limits | None:
        """For these `rows` of its gaps, or all. None if no rule limits the variable."""
        rules, rows = self.rules, np.arange(len(self.gaps[name])) if rows is None else rows
        if not rules.demands[name] and not any(name in each.names for each in rules.relations):
            return None
        people = self.gaps[name][rows]
        numbers = rules.computed(self.numbers | {name: rules.observed[name]})
        low, high = (np.full(len(people), end) for end in rules.scales[name].possible)
        left = np.arange(len(people))
        for guess in (AS_OBSERVED, SAME_SIGN, ANYTHING):
            if len(left):
                ranges = rules.ranges(of_people(numbers, people[left]), people[left], guess, name)
                fine = ~impossible(ranges)
                low[left[fine]], high[left[fine]] = (end[fine] for end in ranges[name])
                left = left[~fine]
        demands = tuple((each, bound[people]) for each, bound in rules.demands[name])
        totals = [k for k in self._layout.totals_of(name) if rules.known[k][people].any()]
        weigh = partial(self._weigh, name, totals) if totals else None
        return Limits(rules.scales[name], low, high, demands, rows, weigh)

    def close(self, values: Values, before: Values) -> dict[str, FloatArray]:
        """The variables in which somebody has to go back to her values from `before`, with those."""
        broken = self._broken()
        changed = {
            name: np.where(broken[gaps], before[name], values[name])
            for name, gaps in self.gaps.items()
            if broken[gaps].any()
        }
        for name, each in changed.items():
            self.settle(name, each)
        return changed

    def within_rules(self, wanted: Values, rng: np.random.Generator) -> dict[str, FloatArray]:
        """The `wanted` values, moved as far as the rules need. Where that fails, others are tried."""
        values = {name: wanted[name].copy() for name in self.gaps}
        open_, propose = np.ones(self.rules.size, np.bool_), lambda name, rows: wanted[name][rows]
        for _ in range(_MOST_TRIES):
            self._sweep(values, open_, propose)
            if not (open_ := self._broken()).any():
                return values
            propose = partial(self._at_random, rng)  # type: ignore[assignment]
        raise NetimputeError(
            f"No values of {listing(self.gaps)} keep the rules for "
            f"{listing(np.array(self._layout.ids)[open_])}. Correct their answers, or the rules."
        )

    def reported(self) -> dict[str, FloatArray]:
        """Everybody's values, with NaN where a variable does not apply."""
        rules = self.rules
        numbers = rules.computed(self.numbers)
        applies = rules.applies(numbers, np.arange(rules.size))
        return {
            name: np.where(applies[name], rules.scales[name].values(each), np.nan)
            for name, each in numbers.items()
        }

    def _sweep(
        self,
        values: dict[str, FloatArray],
        people: BoolArray,
        propose: Callable[[str, IntArray], FloatArray],
    ) -> None:
        for name, gaps in self.gaps.items():
            self.settle(name, np.where(people[gaps], np.nan, values[name]))
        for name, gaps in self.gaps.items():
            if not len(rows := np.flatnonzero(people[gaps])):
                continue
            proposed, limits, of = (
                propose(name, rows),
                self.limits(name, rows),
                np.arange(len(rows)),
            )
            if unit := self._layout.units.get(name):
                _, firsts, of = np.unique(
                    unit.of[gaps[rows]], return_index=True, return_inverse=True
                )
                proposed, limits = proposed[firsts], limits and limits.shared(of)
            values[name][rows] = (limits.nearest(proposed[:, None])[:, 0] if limits else proposed)[
                of
            ]
            self.settle(name, values[name])

    def _at_random(self, rng: np.random.Generator, name: str, rows: IntArray) -> FloatArray:
        scale = self.rules.scales[name]
        numbers = rng.choice(scale.seen if scale.steps is None else scale.steps, len(rows))
        if scale.steps is None and rng.random() < 0.5:
            numbers = numbers + rng.integers(-2, 3, len(rows))
        return scale.values(np.maximum(numbers, scale.possible[0]))

    def _broken(self) -> BoolArray:
        """With a variable that belongs to a group, one member's trouble is that of all."""
        rules, broken = self.rules, np.zeros(self.rules.size, np.bool_)
        numbers = of_people(rules.computed(self.numbers), self._people)
        broken[self._people] = rules.broken(numbers, self._people)
        for unit in (self._layout.units[name] for name in self.gaps if name in self._layout.units):
            broken = unit.any(broken)[unit.of]
        return broken

    def _weigh(
        self,
        name: str,
        totals: list[str],
        rows: IntArray,
        numbers: FloatArray,
        log_weights: FloatArray,
    ) -> FloatArray:
        """How likely each known total is, if the items still to be drawn are as their models expect."""
        self._remember(name, rows, numbers, softmax(log_weights, axis=1))
        rules, people, logs = self.rules, self.gaps[name][rows], np.zeros(numbers.shape)
        for total in totals:
            items = rules.items[total]
            others = {k: self._expected(k, people) for k in items.names if k != name}
            centres = {k: mean[:, None] for k, (mean, _) in others.items()} | {name: numbers}
            expected = items.at(centres)
            variance = sum(
                (items.at(centres | {k: centres[k] + spread[:, None]}) - expected) ** 2
                for k, (_, spread) in others.items()
                if spread.any()
            )
            with np.errstate(all="ignore"):
                log = (
                    -(
                        (rules.observed[total][people, None] - expected) ** 2 / variance
                        + np.log(variance)
                    )
                    / 2
                )
            logs += np.where(np.isfinite(log), log, 0.0)
        return logs

    def _remember(
        self, name: str, rows: IntArray, numbers: FloatArray, chances: FloatArray
    ) -> None:
        mean = (chances * numbers).sum(axis=1)
        spread = np.sqrt((chances * (numbers - mean[:, None]) ** 2).sum(axis=1))
        moments = self._moments(name).copy()
        moments[:, rows] = mean, np.maximum(spread, 0.1 * self.rules.scales[name].seen.std())
        self._memory[name][_EXPECTED] = moments

    def _moments(self, name: str) -> FloatArray:
        """The mean and spread that its model last gave each gap; at first, those of all answers."""
        if _EXPECTED in self._memory[name]:
            return self._memory[name][_EXPECTED]
        observed = self.rules.observed[name]
        return np.repeat(
            [[np.nanmean(observed)], [np.nanstd(observed)]], len(self.gaps[name]), axis=1
        )

    def _expected(self, name: str, people: IntArray) -> tuple[FloatArray, FloatArray]:
        mean, spread = self.numbers[name][people], np.zeros(len(people))
        if (later := np.isnan(mean)).any():
            mean[later], spread[later] = self._moments(name)[
                :, self.gaps[name].searchsorted(people[later])
            ]
        return mean, spread
