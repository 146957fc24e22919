"""A formula's terms as columns of numbers, as in R's model matrix."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.formulas.factors import Learnt, Lookup, evaluate
from netimpute_core.formulas.formula import Factor, Formula
from netimpute_core.formulas.wording import Wording
from netimpute_core.study.columns import Column
from netimpute_core.study.limits import MAX_CELLS

MAX_COLUMNS = 1_000


class Part(NamedTuple):
    """What a column takes from one factor: one of its columns, and of a category one level."""

    name: str  # R's
    label: str  # for a reader
    factor: Factor | None = None  # None if it is held
    column: int = 0
    level: int | None = None


@dataclass(frozen=True, eq=False)
class Frozen:
    """A design's columns, to be computed at other values.

    The centre and spread of scale(), the basis of poly() and the levels of factor() stay as they
    were first found. A value that factor() did not meet then is unknown.
    """

    formula: Formula
    columns: tuple[tuple[Part, ...], ...]
    learnt: Learnt

    def at(self, lookup: Lookup, rows: int = 1) -> FloatArray:
        """Rows by columns. Only the names that the columns read are looked up.

        Values of different shapes are broadcast: candidates × people for one name and people for
        the others give candidates × people × columns. `rows` counts only if nothing is read.
        """
        needed = dict.fromkeys(part.factor for parts in self.columns for part in parts)
        lookup = cache(lookup)
        with np.errstate(all="ignore"):
            values = {f: evaluate(self.formula, f, lookup, self.learnt) for f in needed if f}
            shapes = [found[0].values.shape for found in values.values()]
            return _products(self.columns, values, np.broadcast_shapes(*shapes or [(rows,)]))

    def keeping(self, kept: Iterable[bool]) -> Frozen:
        """Without the columns that a model dropped."""
        return replace(self, columns=tuple(itertools.compress(self.columns, kept)))

    def reading(self, names: Collection[str]) -> BoolArray:
        """Which columns change with any of these names."""
        read = [
            [n for p in parts if p.factor for n in p.factor.variables] for parts in self.columns
        ]
        return np.array([any(name in names for name in each) for each in read], np.bool_)


@dataclass(frozen=True, eq=False)
class Design:
    """A design matrix without an intercept. NaN is unknown or undefined, such as log(0).

    Column k belongs to the term `terms[k]`, and is still to be multiplied by each of `held[k]`.
    `names` are R's, such as `wave11`, and `labels` are for reading: `wave1: 1 (vs 0)`.
    """

    names: list[str]
    matrix: FloatArray
    terms: list[str]
    held: list[tuple[str, ...]]
    labels: list[str] = field(default_factory=list)
    frozen: Frozen | None = None  # `expand` always gives it


def expand(
    formula: Formula,
    lookup: Lookup,
    hold: Collection[str] = (),
    *,
    rows: int | None = None,
    learnt: Learnt | None = None,
    wording: Wording | None = None,
) -> Design:
    """A bare name in `hold` counts as 1, for a caller that multiplies by its current value.

    `rows` matters only if the terms read nothing. Without it, a held name or else the response
    is then looked up for its length. `learnt` is taken over from an earlier design's `frozen`.
    With `wording`, the labels are in its words.
    """
    lookup, learnt = cache(lookup), dict(learnt or {})
    factors = dict.fromkeys(factor for term in formula.terms for factor in term.factors)
    with np.errstate(all="ignore"):
        values = {f: evaluate(formula, f, lookup, learnt) for f in factors if f.name not in hold}
        if values:
            rows = len(next(iter(values.values()))[0].values)
        elif rows is None:
            rows = len(lookup(next(iter(formula.variables), formula.response)).values)
        choices = _choices(formula, values, wording)
        _check_size(formula, choices, rows)
        by_term = [  # the first factor varies fastest
            (term, backwards[::-1])
            for term, parts in zip(formula.terms, choices, strict=True)
            for backwards in itertools.product(*reversed(parts))
        ]
        columns = tuple(parts for _, parts in by_term)
        return Design(
            [":".join(part.name for part in parts) for parts in columns],
            _products(columns, values, (rows,)),
            [term.label for term, _ in by_term],
            [tuple(part.label for part in parts if part.factor is None) for parts in columns],
            [" × ".join(part.label for part in parts) for parts in columns],
            Frozen(formula, columns, learnt),
        )


def _choices(
    formula: Formula, values: dict[Factor, list[Column]], wording: Wording | None
) -> list[list[list[Part]]]:
    """For each factor of each term, the parts of which each column takes one."""
    choices = []
    has_baseline = formula.intercept
    for term, contrasted in zip(formula.terms, formula.contrasted, strict=True):
        parts: list[list[Part]] = []
        for factor, contrast in zip(term.factors, contrasted, strict=True):
            name, label = (
                factor.label,
                wording.factor(factor) if wording else factor.name or factor.label,
            )
            if factor not in values:
                parts.append([Part(name, label)])
            elif (degrees := len(values[factor])) > 1:
                parts.append(
                    [
                        Part(f"{name}{k + 1}", f"{label}: degree {k + 1}", factor, k)
                        for k in range(degrees)
                    ]
                )
            elif (levels := values[factor][0].levels) is None:
                parts.append([Part(name, label, factor)])
            else:
                # Without an intercept, the first category takes its place with all its levels.
                first = int(contrast and has_baseline)
                said = [wording.level(factor, each) for each in levels] if wording else levels
                versus = f" (vs {said[0]})" if first and levels else ""
                parts.append(
                    [
                        Part(name + level, f"{label}: {said[k]}{versus}", factor, level=k)
                        for k, level in enumerate(levels[first:], first)
                    ]
                )
                has_baseline = True
        choices.append(parts)
    return choices


def _products(
    columns: Sequence[tuple[Part, ...]], values: dict[Factor, list[Column]], shape: tuple[int, ...]
) -> FloatArray:
    matrix = np.ones((len(columns), *shape))
    for product, parts in zip(matrix, columns, strict=True):
        for part in parts:
            if part.factor is not None:
                found = values[part.factor][part.column].values
                product *= found if part.level is None else 1 - np.sign(np.abs(found - part.level))
        product[np.isinf(product)] = np.nan
    return np.moveaxis(matrix, 0, -1)


def _check_size(formula: Formula, choices: list[list[list[Part]]], rows: int) -> None:
    counts = [math.prod(map(len, parts)) for parts in choices]
    most = min(MAX_COLUMNS, MAX_CELLS // max(rows, 1))
    if sum(counts) > most:
        largest = formula.terms[counts.index(max(counts))]
        raise formula.error_at(
            largest.factors[0].variables[0],
            f"The formula gives {sum(counts):,} columns, and the limit is {most:,}. "
            f"Use fewer terms or categories; the largest term is {largest.label}.",
        )
