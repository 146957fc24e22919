"""Totals and means that equal their items, some of which may be reversed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.formulas.tokens import quote_name
from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import (
    Proposal,
    correlations,
    numbers,
    numeric_variables,
    some_rows,
)
from netimpute_core.study.study import Study

_ROWS = 600
_MOST_CANDIDATES = 60
_SPARE_ROWS = 8  # beyond one for each item: so many exact sums are no chance
_NEARLY_ALL = 0.98  # a slip of the pen does not hide a total
_NEARLY_EXPLAINED = 0.1  # of the variance is left: from here on, whole weights are tried


@dataclass(frozen=True)
class _Sum:
    """`total` is (the items, each times its sign, plus `constant`) / `divisor`, within `tolerance`."""

    total: str
    signs: Mapping[str, int]
    constant: float
    divisor: int
    tolerance: float

    def errors(self, columns: Mapping[str, FloatArray]) -> FloatArray:
        added = sum(sign * columns[name] for name, sign in self.signs.items()) + self.constant
        return np.asarray(np.abs(columns[self.total] - added / self.divisor))

    def counts(self, columns: Mapping[str, FloatArray]) -> tuple[int, int]:
        """Count the people for whom it holds, and those for whom that can be told."""
        errors = self.errors(columns)
        return int((errors <= self.tolerance).sum()), int(np.isfinite(errors).sum())

    def turned(self, place: Mapping[str, int]) -> Iterator[_Sum]:
        """Yield a difference as a sum: `c = t - a - b` as `t = a + b + c`."""
        added = [name for name, sign in self.signs.items() if sign > 0]
        if self.divisor == 1 and len(added) == 1:
            items = sorted({self.total, *self.signs} - {*added}, key=place.__getitem__)
            yield _Sum(added[0], dict.fromkeys(items, 1), -self.constant, 1, self.tolerance)

    @property
    def text(self) -> str:
        terms = [(sign, quote_name(name)) for name, sign in self.signs.items()]
        terms += [(int(np.sign(self.constant)), f"{abs(self.constant):g}")] * bool(self.constant)
        terms.sort(key=lambda term: -term[0])
        text = " ".join(f"{'+' if sign > 0 else '-'} {term}" for sign, term in terms)
        text = text.removeprefix("+ ")
        return text if self.divisor == 1 else f"({text}) / {self.divisor}"


def propose_totals(study: Study) -> Iterator[Proposal]:
    """Propose each variable that is a sum or a mean of others, where any of them has gaps."""
    columns = numeric_variables(study)
    for each in _independent_sums(columns):
        if any(study.attributes[name].missing.any() for name in [each.total, *each.signs]):
            exact, known = each.counts(columns)
            who = f"all {known:,}" if exact == known else f"{exact:,} of the {known:,}"
            yield Proposal(
                Declaration("derived", each.total, each.text),
                f"That holds for {who} people with all these values.",
                sure=exact == known,
                breaks=partial(_differ, each) if exact == known else None,
            )


def _independent_sums(columns: Mapping[str, FloatArray]) -> list[_Sum]:
    place = {name: k for k, name in enumerate(columns)}

    def rank(each: _Sum) -> tuple[bool, int, int, int]:
        """A sum can be solved for any of its items, so one way round has to be chosen."""
        negative = sum(sign < 0 for sign in each.signs.values())
        unnamed = not words.has(each.total, words.COMPUTED)
        return unnamed, negative, len(each.signs), -place[each.total]

    taken: dict[str, _Sum] = {}
    suspects = set(columns)
    while suspects:  # a total of subscales can hide the subscales' own items at first
        free = {name: values for name, values in columns.items() if name not in taken}
        found, before = list(_sums(free, suspects)), len(taken)
        for each in sorted([*found, *(way for x in found for way in x.turned(place))], key=rank):
            if each.total not in taken and not _follows(each, list(taken.values()), place):
                exact, known = each.counts(columns)
                taken |= {each.total: each} if exact >= _NEARLY_ALL * known else {}
        suspects = {each.total for each in found} - taken.keys() if len(taken) > before else set()
    return sorted(taken.values(), key=lambda each: place[each.total])


def _sums(columns: Mapping[str, FloatArray], totals: Collection[str]) -> Iterator[_Sum]:
    if len(names := list(columns)) < 3:
        return
    pool = some_rows(len(columns[names[0]]), 5 * _ROWS)
    sample = np.column_stack([values[pool] for values in columns.values()])
    alike = np.abs(correlations(sample))
    sample = sample[np.argsort(np.isnan(sample).sum(axis=1), kind="stable")]
    for k, name in enumerate(names):
        rows = np.flatnonzero(~np.isnan(sample[:, k]))[:_ROWS]
        if name not in totals or len(np.unique(sample[rows, k])) < 3:
            continue
        near = sorted([j for j in np.argsort(-alike[k]) if j != k][:_MOST_CANDIDATES])
        others = sample[np.ix_(rows, near)]
        if found := _explain(name, sample[rows, k], [names[j] for j in near], others):
            yield found


def _explain(total: str, y: FloatArray, names: list[str], x: FloatArray) -> _Sum | None:
    """Add the most telling column, one at a time, for as long as that explains more than chance."""
    known = ~np.isnan(x)
    filled = np.where(known, x, np.nansum(x, axis=0) / np.maximum(known.sum(axis=0), 1))
    chosen: list[int] = []
    rows = np.ones(len(y), np.bool_)
    while rows.sum() >= len(chosen) + _SPARE_ROWS:
        basis = np.linalg.qr(np.column_stack([np.ones(rows.sum()), x[rows][:, chosen]]))[0]
        left = y[rows] - basis @ (basis.T @ y[rows])
        if len(chosen) > 1 and left @ left <= _NEARLY_EXPLAINED * rows.sum() * y[rows].var():
            items = {names[j]: x[rows, j] for j in sorted(chosen)}
            if found := _with_whole_weights(total, y[rows], items):
                return found
        # Where a candidate has a gap, it can explain nothing.
        rest = (filled[rows] - basis @ (basis.T @ filled[rows])) * known[rows]
        spread = (rest**2).sum(axis=0) * (left**2 @ known[rows])
        usable = ((rest**2).sum(axis=0) > 1e-9) & (spread > 0)
        usable &= known[rows].sum(axis=0) > len(chosen) + _SPARE_ROWS
        gains = np.where(usable, (left @ rest) ** 2 / np.where(usable, spread, 1), 0)
        counts = known[rows].sum(axis=0)
        best = int((gains * np.sqrt(counts)).argmax())
        if best in chosen or gains[best] <= min(0.15, 12 / max(counts[best], 1)):
            break
        chosen.append(best)
        rows &= known[:, best]
    return None


def _with_whole_weights(total: str, y: FloatArray, items: Mapping[str, FloatArray]) -> _Sum | None:
    x = np.column_stack([*items.values(), np.ones(len(y))])
    weights = np.linalg.lstsq(x, y, rcond=None)[0][:-1]
    used = np.abs(weights) > np.abs(weights).max() / 2
    if used.sum() < 2:
        return None
    signs = {
        name: int(np.sign(w)) for name, w, use in zip(items, weights, used, strict=True) if use
    }
    added = sum(sign * items[name] for name, sign in signs.items())
    for divisor in (1, len(signs)):
        constant = float(np.round(np.median(y * divisor - added)))
        found = _Sum(total, signs, constant, divisor, _tolerance(y, rounded=divisor > 1))
        if (found.errors({**items, total: y}) <= found.tolerance).mean() >= _NEARLY_ALL:
            return found
    return None


def _tolerance(total: FloatArray, rounded: bool) -> float:
    """A mean is often saved with few decimals. With none, too much would pass for one."""
    slack = 1e-9 * max(1.0, float(np.abs(total).max()))
    decimals = next((k for k in range(8) if (np.abs(total.round(k) - total) <= slack).all()), 0)
    return slack + (0.5 * 10.0**-decimals if rounded and decimals else 0.0)


def _follows(new: _Sum, taken: list[_Sum], place: Mapping[str, int]) -> bool:
    """Whether a sum says nothing beyond those taken, or would be computed from itself."""
    items = {each.total: set(each.signs) for each in taken}
    reached = set(new.signs)
    while more := set().union(*(items.get(name, ()) for name in reached)) - reached:
        reached |= more
    if new.total in reached:
        return True
    equations = np.zeros((len(taken) + 1, len(place)))
    for row, each in zip(equations, [*taken, new], strict=True):
        row[[place[name] for name in each.signs]] = list(each.signs.values())
        row[place[each.total]] = -each.divisor
    return bool(np.linalg.matrix_rank(equations) <= len(taken))


def _differ(rule: _Sum, study: Study) -> BoolArray:
    found = {name: numbers(study, name) for name in [rule.total, *rule.signs]}
    columns = {name: values for name, values in found.items() if values is not None}
    return rule.errors(columns) > rule.tolerance
