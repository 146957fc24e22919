"""A formula's terms as columns of numbers, as in R's model matrix."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.formulas.functions import FUNCTIONS, OPERATORS
from netimpute_core.formulas.parser import Factor, Formula
from netimpute_core.study.columns import Column
from netimpute_core.study.limits import MAX_CELLS

MAX_COLUMNS = 1_000

# R's name, values unless held, a level's code, and the name for a reader
Part = tuple[str, FloatArray | None, int | None, str]


@dataclass(frozen=True, eq=False)
class Design:
    """Rows by columns, without an intercept. NaN is unknown or undefined, such as log(0).

    Column k belongs to the term `terms[k]`, and is still to be multiplied by each of `held[k]`.
    `names` are R's, such as `wave11`, and `labels` are for reading: `wave1: 1 (vs 0)`.
    """

    names: list[str]
    matrix: FloatArray
    terms: list[str]
    held: list[tuple[str, ...]]
    labels: list[str] = field(default_factory=list)


def expand(
    formula: Formula,
    lookup: Callable[[str], Column],
    hold: Collection[str] = (),
    *,
    rows: int | None = None,
) -> Design:
    """A bare name in `hold` counts as 1, for a caller that multiplies by its current value.

    `rows` matters only if the terms read nothing. Without it, a held name or else the response
    is then looked up for its length.
    """
    read: dict[str, Column] = {}

    def column(name: str) -> Column:
        if name not in read:
            read[name] = lookup(name)
        return read[name]

    with np.errstate(all="ignore"):
        choices = _choices(formula, column, hold)
        if read or rows is None:
            rows = len(column(next(iter(read or formula.variables), formula.response)).values)
        matrix = np.ones((_count_columns(formula, choices, rows), rows))
        design = Design([], matrix.T, [], [])
        for term, parts in zip(formula.terms, choices, strict=True):
            held = tuple(each.name for each in term.factors if each.name and each.name in hold)
            for backwards in itertools.product(*reversed(parts)):  # the first varies fastest
                product = matrix[len(design.names)]
                for _, values, code, _ in backwards:
                    if values is not None:
                        product *= values if code is None else 1 - np.sign(np.abs(values - code))
                product[np.isinf(product)] = np.nan
                design.names.append(":".join(part[0] for part in reversed(backwards)))
                design.labels.append(" × ".join(part[3] for part in reversed(backwards)))
                design.terms.append(term.label)
                design.held.append(held)
    return design


def _choices(
    formula: Formula, column: Callable[[str], Column], hold: Collection[str]
) -> list[list[list[Part]]]:
    """For each factor of each term, the parts of which each column takes one."""
    choices = []
    has_baseline = formula.intercept
    computed: dict[str, FloatArray] = {}
    for term, contrasted in zip(formula.terms, formula.contrasted, strict=True):
        parts: list[list[Part]] = []
        for factor, contrast in zip(term.factors, contrasted, strict=True):
            label, name = factor.label, factor.name
            if name is None:
                if label not in computed:
                    computed[label] = compute(formula, factor, column)
                parts.append([(label, computed[label], None, label)])
            elif name in hold:
                parts.append([(label, None, None, name)])
            elif (found := column(name)).levels is None:
                parts.append([(label, found.values, None, name)])
            else:
                # Without an intercept, the first category takes its place with all its levels.
                first = int(contrast and has_baseline)
                versus = f" (vs {found.levels[0]})" if first and found.levels else ""
                parts.append(
                    [
                        (label + level, found.values, k, f"{name}: {level}{versus}")
                        for k, level in enumerate(found.levels[first:], first)
                    ]
                )
                has_baseline = True
        choices.append(parts)
    return choices


def _count_columns(formula: Formula, choices: list[list[list[Part]]], rows: int) -> int:
    counts = [math.prod(map(len, parts)) for parts in choices]
    most = min(MAX_COLUMNS, MAX_CELLS // max(rows, 1))
    if sum(counts) > most:
        largest = formula.terms[counts.index(max(counts))]
        raise formula.error_at(
            largest.factors[0].variables[0],
            f"The formula gives {sum(counts):,} columns, and the limit is {most:,}. "
            f"Use fewer terms or categories; the largest term is {largest.label}.",
        )
    return sum(counts)


def compute(formula: Formula, factor: Factor, column: Callable[[str], Column]) -> FloatArray:
    stack: list[Any] = []
    for kind, value in factor.steps:
        if kind == "name":
            stack.append(_as_numbers(formula, value, column(value)))
        elif kind == "number":
            stack.append(np.float64(value))
        elif kind == "call":
            stack.append(FUNCTIONS[value].apply(stack.pop()))
        else:
            right, left = stack.pop(), stack.pop()
            stack.append(OPERATORS[value](left, right))
    return stack.pop()


def _as_numbers(formula: Formula, name: str, column: Column) -> FloatArray:
    """Two categories that are written as numbers, such as 0 and 1, count as those numbers."""
    if column.levels is None:
        return np.asarray(column.values, dtype=np.float64)
    try:
        first, second = (float({"FALSE": 0, "TRUE": 1}.get(k, k)) for k in column.levels)
    except ValueError:
        raise formula.error_at(
            name,
            f"'{name}' holds categories, so nothing can be computed from it. Use it by itself "
            "or in an interaction, or give it the type continuous (numbers).",
        ) from None
    return first + column.values * (second - first)
