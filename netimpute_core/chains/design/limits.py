"""What the rules leave open for one variable at one visit, as a restriction of its candidates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.methods.base import Candidates, Draw, Weighable
from netimpute_core.numerics.matching import nearest_value
from netimpute_core.study.design.filters import Filter
from netimpute_core.study.design.scales import Scale, between, slack

_CANDIDATES = 20
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Limits:
    """Each of some gaps needs a number from `low` to `high` that passes the `demands` on it.

    `aim` has the mean and spread that known totals give each, or NaN.
    """

    scale: Scale
    low: FloatArray
    high: FloatArray
    demands: tuple[tuple[Filter, BoolArray], ...]
    aim: FloatArray | None = None

    def part(self, rows: BoolArray | IntArray) -> Limits:
        demands = tuple((each, bound[rows]) for each, bound in self.demands)
        aim = None if self.aim is None else self.aim[:, rows]
        return Limits(self.scale, self.low[rows], self.high[rows], demands, aim)

    def shared(self, of: IntArray) -> Limits:
        """For one value in each group, which has to suit all its members. `of` counts from 0."""
        count = int(of.max()) + 1
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        np.maximum.at(low, of, self.low)
        np.minimum.at(high, of, self.high)
        demands = tuple((each, np.bincount(of, bound, count) > 0) for each, bound in self.demands)
        return Limits(self.scale, low, np.maximum(low, high), demands)

    def restrict(self, offered: Candidates) -> Candidates:
        """Without what the rules forbid. Who is left with none gets the nearest value that they allow."""
        offered = offered if self.aim is None else self._aimed(offered, self.aim)
        values, log_weights = offered.values, offered.log_weights
        allowed = self._allows(self.scale.numbers(values))
        if len(stuck := np.flatnonzero(~allowed.any(axis=1))):
            values = values.copy()
            values[stuck], allowed[stuck] = self.part(stuck).nearest(values[stuck]), True
        return Candidates(values, np.where(allowed, log_weights, -np.inf), offered.sampled)

    def draw(self, own: Draw, x: FloatArray, rng: np.random.Generator) -> FloatArray:
        """One value for each row of `x`, by any method."""
        if isinstance(own, Weighable):
            return self.restrict(own.candidates(x)).choose(rng)
        parts = np.split(x, range(_ROWS_AT_ONCE, len(x), _ROWS_AT_ONCE))
        values = np.concatenate([own(np.repeat(part, _CANDIDATES, axis=0)) for part in parts])
        values = values.reshape(len(x), _CANDIDATES)
        return self.restrict(Candidates(values, np.zeros(values.shape), sampled=True)).choose(rng)

    def nearest(self, values: FloatArray) -> FloatArray:
        """Gaps by values, each moved into the limits: to an observed number if they hold one."""
        scale, numbers = self.scale, self.scale.numbers(values)
        # A hair inside, so that the bound also holds when it is computed the other way round.
        inset = np.where(self.high - self.low > 4 * slack(self.low), slack(0.0), 0.0)
        low, high = self.low + inset, self.high - inset
        choices = [scale.tightened((self.low, self.high), scale.whole)] if scale.whole else []
        choices.append(between(scale.seen if scale.steps is None else scale.steps, self._loose))
        for first, last in choices:
            low, high = np.where(first <= last, first, low), np.where(first <= last, last, high)
        moved = np.clip(numbers, low[:, None], high[:, None])
        for demand, bound in self.demands:
            if demand.numbers is not None and bound.any():
                tried = np.broadcast_to(demand.numbers, (bound.sum(), len(demand.numbers)))
                barred = np.where(self.part(bound)._allows(tried), 0, np.inf)[:, None]
                apart = np.abs(moved[bound][..., None] - demand.numbers) + barred
                moved[bound] = demand.numbers[apart.argmin(axis=2)]
        return np.where(self._allows(numbers), values, scale.values(moved))

    def _aimed(self, offered: Candidates, aim: FloatArray) -> Candidates:
        """Sampled candidates are moved to the aim. Levels are weighed by their nearness to it."""
        rows, scale = ~np.isnan(aim[0]), self.scale
        (mean, spread), numbers = aim[:, rows, None], scale.numbers(offered.values[rows])
        values, log_weights = offered.values.copy(), offered.log_weights.copy()
        if offered.sampled:
            apart = numbers - numbers.mean(axis=1, keepdims=True)
            moved = mean + spread * apart / np.maximum(
                apart.std(axis=1, keepdims=True), spread * 1e-6
            )
            values[rows] = scale.values(nearest_value(scale.seen, moved))
        else:
            log_weights[rows] = -(((numbers - mean) / spread) ** 2) / 2
        return Candidates(values, log_weights, offered.sampled)

    @property
    def _loose(self) -> tuple[FloatArray, FloatArray]:
        return self.low - slack(self.low), self.high + slack(self.high)

    def _allows(self, numbers: FloatArray) -> BoolArray:
        low, high = self._loose
        allowed: BoolArray = (numbers >= low[:, None]) & (numbers <= high[:, None])
        for demand, bound in self.demands:
            allowed &= ~bound[:, None] | demand.passes(numbers)
        return allowed
