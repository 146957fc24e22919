"""One analysis under several shifts of the imputed values, and where its conclusion would turn."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.ergm import PooledErgm, pool_ergm_model
from netimpute_core.analysis.pooling.failures import Cancelled, Progress
from netimpute_core.analysis.pooling.pooled import PooledRegression, pool_model
from netimpute_core.analysis.pooling.result import BASELINES, Pooled
from netimpute_core.chains.api import check_fit
from netimpute_core.chains.result import Fit
from netimpute_core.chains.run import with_shift
from netimpute_core.chains.shift import LARGEST_FACTOR, LARGEST_LOG_ODDS, check_shifts
from netimpute_core.errors import NetimputeError, check_choice, is_number
from netimpute_core.events import Event
from netimpute_core.study.study import Study

MOST_AMOUNTS = 41
_STEPS = 4  # to each side


@dataclass(frozen=True)
class Scale:
    """What a shift of `target` means. `level` is the category whose log odds it moves, if any."""

    target: str
    network: bool
    level: str | None
    usual_reach: float
    furthest: float

    @classmethod
    def of(cls, study: Study, target: str) -> Scale:
        if target in study.networks:
            return cls(target, True, None, 4.0, LARGEST_FACTOR)
        attribute = study.attributes[target]
        if attribute.levels is not None:
            return cls(target, False, attribute.levels[-1], 2.0, LARGEST_LOG_ODDS)
        spread = float(f"{np.nanstd(attribute.values) or 1:.2g}")
        return cls(target, False, None, spread, 100 * spread)

    @property
    def neutral(self) -> float:
        return float(self.network)

    @property
    def meaning(self) -> str:
        if self.network:
            return f"Factor on the odds of an unknown tie in '{self.target}'"
        odds = f"the log odds of '{self.level}' in " if self.level else ""
        return f"Amount added to {odds}the imputed values of '{self.target}'"

    def amounts(self, reach: float | None = None, steps: int = _STEPS) -> tuple[float, ...]:
        """Return evenly spaced amounts, up to `reach` on each side."""
        reach, shares = reach or self.usual_reach, np.arange(-steps, steps + 1) / steps
        return tuple(float(f"{x:.3g}") for x in (reach**shares if self.network else reach * shares))

    def beyond(self, amount: float) -> str:
        """Return the assumption of any shift past `amount`, to follow "if" or "unless"."""
        lower = amount < self.neutral
        if not self.network and self.level is None:
            return (
                f"those who lack '{self.target}' lie more than {abs(amount):.3g} "
                f"{'below' if lower else 'above'} others like them"
            )
        odds = (
            f"{'less' if lower else 'more'} than {amount if self.network else math.exp(amount):.2g}"
        )
        if self.network:
            return f"the absent have {odds} times the odds of a tie in '{self.target}' of those like them"
        return (
            f"those who lack '{self.target}' have {odds} times the odds of '{self.level}' of others "
            "like them"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The result of `sensitivity_analysis`, which lists its public fields."""

    scale: Scale
    table: pd.DataFrame
    labels: dict[str, str]
    log: tuple[Event, ...]

    @property
    def events(self) -> list[str]:
        return [event.message for event in self.log]

    @property
    def terms(self) -> list[str]:
        """Without the intercept, unless there is nothing else."""
        every = self.table.index.unique("term").tolist()
        return [term for term in every if term not in BASELINES] or every

    def of(self, term: str) -> pd.DataFrame:
        known = self.table.index.unique("term").tolist()
        return self.table.xs(check_choice(term, known, "term"), level="term")

    def turning_points(self, term: str) -> dict[float, int]:
        """Return the nearest amount on each side at which the 95% interval says something else.

        With each goes what the interval says there: 1 or -1 for an effect, 0 for no clear one.
        """
        rows, found = self.of(term), {}
        signs = _signs(rows)
        start = rows.index.get_loc(self.scale.neutral)
        places = np.log(rows.index) if self.scale.network else rows.index
        for step, end in ((-1, -1), (1, len(rows))):
            k = next((k for k in range(start, end, step) if signs[k] != signs[start]), None)
            if k is not None:
                bound = rows["ci_low" if (signs[start] or signs[k]) > 0 else "ci_high"].to_numpy()
                share = bound[k - step] / (bound[k - step] - bound[k])
                place = places[k - step] + share * (places[k] - places[k - step])
                found[math.exp(place) if self.scale.network else float(place)] = int(signs[k])
        return found

    def conclusion(self, term: str) -> str:
        rows, points, name = self.of(term), self.turning_points(term), self.labels[term]
        words = {1: "positive", -1: "negative"}
        sign = _signs(rows)[rows.index.get_loc(self.scale.neutral)]
        tried = f"{rows.index[0]:g} to {rows.index[-1]:g}"
        tried = (
            f"{'factors' if self.scale.network else 'shifts'} of {tried} on '{self.scale.target}'"
        )
        if sign and points:
            unless = ", or ".join(map(self.scale.beyond, points))
            return f"The {words[sign]} effect of '{name}' holds unless {unless} (tried: {tried})."
        if sign:
            return f"The {words[sign]} effect of '{name}' holds for all that was tried: {tried}."
        if not points:
            return f"'{name}' has no clear effect for all that was tried: {tried}."
        ifs = ", and ".join(f"{words[s]} if {self.scale.beyond(x)}" for x, s in points.items())
        return f"'{name}' has no clear effect. It would be {ifs} (tried: {tried})."

    def __repr__(self) -> str:
        warnings = [f"Warning: {message}" for message in self.events]
        return "\n".join([*map(self.conclusion, self.terms), *warnings])


def _signs(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(1 * (rows["ci_low"] > 0) - 1 * (rows["ci_high"] < 0))


def sensitivity_analysis(
    fit: Fit, pooled: Pooled, target: str, amounts: Iterable[float] | None = None
) -> Sensitivity:
    """Repeat an analysis, supposing that those who did not answer differ from those who did.

    Args:
        fit: The result of `netmice`.
        pooled: What `pool_regression` or `pool_ergm` gave for it.
        target: The imputed variable or network to shift, as by the option `shift` of `netmice`.
        amounts: The shifts to try. By default nine: factors from 1/4 to 4 for a network, -2 to 2
            for the log odds of two categories, and a standard deviation each way for a number.

    Returns:
        An object with `table` (the pooled coefficients, by amount and term), `events`,
        `turning_points(term)` and `conclusion(term)`, a sentence.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import netmice, pool_regression, sensitivity_analysis
        >>> x, noise = np.random.default_rng(1).normal(size=(2, 60))
        >>> data = pd.DataFrame({"x": x, "y": np.where(np.arange(60) % 7, x + noise, np.nan)})
        >>> fit = netmice(data, m=3, maxit=2, seed=1)
        >>> found = sensitivity_analysis(fit, pool_regression(fit, "y ~ x"), "y", [-0.5, 0.5])
        >>> print(found.conclusion("x"))
        The positive effect of 'x' holds for all that was tried: shifts of -0.5 to 0.5 on 'y'.
    """
    return vary(check_fit(fit), pooled, target, amounts)


def shiftable(fit: Fit) -> list[str]:
    attributes = fit.study.attributes
    numbers = [name for name in fit.imputed_attributes if len(attributes[name].levels or ()) <= 2]
    not_drawn = {*fit.study.design.derived, *fit.study.design.group_level}
    return [*fit.imputed_networks, *(name for name in numbers if name not in not_drawn)]


def vary(
    fit: Fit,
    pooled: Pooled,
    target: str,
    amounts: Iterable[float] | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    if not isinstance(pooled, PooledRegression | PooledErgm):
        raise NetimputeError("Give the result of pool_regression or pool_ergm as the analysis.")
    if target in fit.study.attributes:
        check_shifts(fit.study, {target: 0.0})  # which says why it cannot be shifted
    check_choice(target, shiftable(fit), "imputed number, two-category variable or network")
    scale, others = Scale.of(fit.study, target), check_shifts(fit.study, fit.settings.shift or {})
    tried = check_amounts(scale, scale.amounts() if amounts is None else amounts)
    for amount in tried:
        check_shifts(fit.study, {target: amount})
    tables, log = {}, []
    for k, amount in enumerate(tried):
        part = failures.part_of(progress, k, len(tried))
        failures.report(part, 0.0)
        shifted = with_shift(fit, others | {target: amount})
        try:
            if isinstance(pooled, PooledErgm):
                found: Pooled = pool_ergm_model(shifted, pooled.model, part)
            else:
                found = pool_model(shifted, pooled.model, part)
        except NetimputeError as error:
            if isinstance(error, Cancelled) or amount == scale.neutral:
                raise
            log.append(Event(f"There is no result at {amount:g}. {error}", warning=True))
            continue
        if found.failed:
            message = f"At {amount:g}, the fit failed {failures.describe(found.failed)}."
            log.append(Event(f"{message} Only the others were pooled.", warning=True))
        tables[amount] = found.coefficients
    if len(tables) > 1 and all(each.equals(tables[scale.neutral]) for each in tables.values()):
        message = (
            f"No shift of '{target}' changes this analysis, so that says nothing of how robust it is. "
            "A shift does not spread to other variables: shift one that the analysis uses."
        )
        log.append(Event(message, warning=True))
    table = pd.concat(tables, names=["amount"])
    shared = table.index.get_level_values("term").isin(tables[scale.neutral].index)
    labels = {term: term for term in tables[scale.neutral].index} | pooled.labels
    return Sensitivity(scale, table[shared], labels, tuple(log))


def check_amounts(scale: Scale, amounts: Iterable[float]) -> list[float]:
    """Return them in order, with the one that changes nothing."""
    given = list(amounts) if isinstance(amounts, Iterable) else [amounts]
    if not 0 < len(given) <= MOST_AMOUNTS or not all(is_number(x, -1e50, 1e50) for x in given):
        raise NetimputeError(f"Give 1 to {MOST_AMOUNTS} numbers as the amounts; got {given!r:.60}.")
    if scale.network and min(given) <= 0:
        raise NetimputeError(
            f"For the network '{scale.target}' an amount multiplies the odds of a tie, so it has to "
            "be above 0: 0.5 halves them."
        )
    return sorted({scale.neutral, *map(float, given)})
