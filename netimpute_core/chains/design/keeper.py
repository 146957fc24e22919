"""Keeps totals, bounds and filters through the iterations of one chain.

A person's gaps are drawn one after the other, each within what still lets the later ones keep the
rules. Ranges cannot foresee everything (2a + 3b = 7 has few whole solutions), so who ends an iteration
with a broken rule goes back to her values of the iteration before.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.design.limits import Limits
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.numerics.components import fill_with_means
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


class Keeper:
    """For one linked set of rules. `numbers` has NaN for what is yet to be drawn in this iteration."""

    def __init__(self, rules: AnswerRules, layout: Layout) -> None:
        self.rules, self._layout, self._latest = rules, layout, dict(rules.observed)
        drawn = set(layout.drawn)
        self.gaps = {k: np.flatnonzero(~rules.known[k]) for k in rules.order if k in drawn}
        self._people = np.unique(np.concatenate([np.empty(0, np.int64), *self.gaps.values()]))
        self.open()

    def open(self) -> None:
        self.numbers = dict(self.rules.observed)

    def settle(self, name: str, values: FloatArray) -> None:
        self.numbers[name] = self._latest[name] = self.rules.observed[name].copy()
        self.numbers[name][self.gaps[name]] = self.rules.scales[name].numbers(values)

    def limits(self, name: str, rows: IntArray | None = None) -> Limits | None:
        """For these `rows` of its gaps, or all. None if no rule limits the variable."""
        rules, everybody = self.rules, rows is None
        if not rules.demands[name] and not any(name in each.names for each in rules.relations):
            return None
        people = self.gaps[name] if rows is None else self.gaps[name][rows]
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
        # A start has no values yet from which to learn how items and totals go together.
        aim = self._aim(name, people) if everybody else None
        return Limits(rules.scales[name], low, high, demands, aim)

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
        open_ = np.ones(self.rules.size, np.bool_)
        propose: Callable[[str, IntArray], FloatArray] = lambda name, rows: wanted[name][rows]  # noqa: E731
        for _ in range(_MOST_TRIES):
            self._sweep(values, open_, propose)
            if not (open_ := self._broken()).any():
                return values
            propose = partial(self._at_random, rng)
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

    def _aim(self, name: str, people: IntArray) -> FloatArray | None:
        """The mean and spread of an item, given a person's known totals and settled items.

        They come from a normal model of the items and totals as they stand. Both are NaN for who has no
        known total with a further item to draw.
        """
        rules, totals = self.rules, self._layout.totals_of(name)
        items = list(
            dict.fromkeys(k for each in totals for k in rules.items[each].names if k != name)
        )
        if not items:
            return None
        given = np.array([self.numbers[k][people] for k in (*totals, *items)])
        settled, aim = ~np.isnan(given), np.full((2, len(people)), np.nan)
        rows = np.flatnonzero(
            settled[: len(totals)].any(axis=0) & ~settled[len(totals) :].all(axis=0)
        )
        if not len(rows):
            return None
        latest = rules.computed(self._latest)
        columns = fill_with_means(np.column_stack([latest[k] for k in (name, *totals, *items)]))
        means, spreads = columns.mean(axis=0), columns.std(axis=0)
        spreads[spreads == 0] = 1.0
        covariance = np.cov(columns / spreads, rowvar=False)
        patterns, of = np.unique(settled[:, rows], axis=1, return_inverse=True)
        by_pattern = np.split(rows[of.argsort(kind="stable")], np.bincount(of).cumsum()[:-1])
        for pattern, alike in zip(patterns.T, by_pattern, strict=True):
            used = 1 + np.flatnonzero(pattern)
            slopes = np.linalg.lstsq(
                covariance[np.ix_(used, used)], covariance[used, 0], rcond=1e-9
            )[0]
            beyond = (given[np.ix_(pattern, alike)].T - means[used]) / spreads[used]
            aim[0, alike] = means[0] + spreads[0] * (beyond @ slopes)
            aim[1, alike] = spreads[0] * np.sqrt(
                max(covariance[0, 0] - slopes @ covariance[used, 0], 1e-6)
            )
        return aim
