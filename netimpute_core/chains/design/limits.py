"""What the rules leave open for one variable at one visit, as a restriction of its candidates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.methods.base import Candidates, Draw, Weighable
from netimpute_core.study.design.filters import Filter
from netimpute_core.study.design.scales import Scale, between, slack

_CANDIDATES = 20


@dataclass(frozen=True, eq=False)
class Limits:
    """Each of some gaps needs a number from `low` to `high` that passes the `demands` on it.

    `rows` are their places among all of the variable's gaps. `weigh` takes such places and their
    candidates, and gives the log of how well each fits the known totals.
    """

    scale: Scale
    low: FloatArray
    high: FloatArray
    demands: tuple[tuple[Filter, BoolArray], ...]
    rows: IntArray
    weigh: Callable[[IntArray, FloatArray, FloatArray], FloatArray] | None = None

    def part(self, rows: BoolArray | IntArray) -> Limits:
        demands = tuple((each, bound[rows]) for each, bound in self.demands)
        return replace(
            self, low=self.low[rows], high=self.high[rows], demands=demands, rows=self.rows[rows]
        )

    def shared(self, of: IntArray) -> Limits:
        """For one value in each group, which has to suit all its members. `of` counts from 0."""
        count = int(of.max()) + 1
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        np.maximum.at(low, of, self.low)
        np.minimum.at(high, of, self.high)
        demands = tuple((each, np.bincount(of, bound, count) > 0) for each, bound in self.demands)
        return Limits(self.scale, low, np.maximum(low, high), demands, np.arange(count))

    def restrict(self, offered: Candidates) -> Candidates:
        """Without what the rules forbid. Who is left with none gets the nearest value that they allow."""
        numbers, log_weights = self.scale.numbers(offered.values), offered.log_weights
        if self.weigh is not None:
            log_weights = log_weights + self.weigh(self.rows, numbers, log_weights)
        allowed, values = self._allows(numbers), offered.values
        if (stuck := ~allowed.any(axis=1)).any():
            values = values.copy()
            values[stuck], allowed[stuck] = self.part(stuck).nearest(values[stuck]), True
        return Candidates(values, np.where(allowed, log_weights, -np.inf), offered.sampled)

    def draw(self, own: Draw, x: FloatArray, rng: np.random.Generator) -> FloatArray:
        """One value for each row of `x`, by any method."""
        if isinstance(own, Weighable):
            return self.restrict(own.candidates(x)).choose(rng)
        values = own(np.repeat(x, _CANDIDATES, axis=0)).reshape(len(x), _CANDIDATES)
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

    @property
    def _loose(self) -> tuple[FloatArray, FloatArray]:
        return self.low - slack(self.low), self.high + slack(self.high)

    def _allows(self, numbers: FloatArray) -> BoolArray:
        low, high = self._loose
        allowed: BoolArray = (numbers >= low[:, None]) & (numbers <= high[:, None])
        for demand, bound in self.demands:
            allowed &= ~bound[:, None] | demand.passes(numbers)
        return allowed
