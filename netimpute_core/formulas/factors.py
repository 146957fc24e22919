"""The values of one factor of a formula: a number, a category, or the columns of a curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.formulas import functions
from netimpute_core.formulas.formula import Factor, Formula
from netimpute_core.study.columns import Column

# What scale(), factor() and poly() found in the data, by the factor's label and the step in it.
Learnt = dict[tuple[str, int], Any]
Lookup = Callable[[str], Column]


def evaluate(formula: Formula, factor: Factor, column: Lookup, learnt: Learnt) -> list[Column]:
    """Evaluate a factor to one column, or one for each degree of a polynomial.

    What `learnt` lacks is added to it.
    """
    kind, value = factor.steps[-1]
    plain = kind == "name" or (kind == "factor" and len(factor.steps) == 2)
    if plain and ((found := column(factor.steps[0][1])).levels is not None or kind == "name"):
        return [found]
    values = compute(formula, factor, column, learnt)
    key = (factor.label, len(factor.steps) - 1)
    if kind == "factor":
        distinct = _remembered(learnt, key, functions.distinct_values, values)
        levels = tuple(f"{each:.15g}" for each in distinct + 0.0)
        return [Column(factor.label, functions.positions(values, distinct), levels)]
    if kind == "poly":
        curves = _remembered(learnt, key, functions.Polynomials.over, values, int(value)).at(values)
        return [Column(factor.label, each) for each in curves]
    if kind == "powers":
        return [Column(factor.label, values**power) for power in range(1, int(value) + 1)]
    return [Column(factor.label, values)]


def compute(
    formula: Formula, factor: Factor, column: Lookup, learnt: Learnt | None = None
) -> FloatArray:
    """Evaluate a factor's arithmetic; for factor() and poly(), that of their argument."""
    stack: list[Any] = []
    learnt = {} if learnt is None else learnt
    for place, (kind, value) in enumerate(factor.steps):
        if kind == "name":
            stack.append(_as_numbers(formula, value, column(value)))
        elif kind == "number":
            stack.append(np.float64(value))
        elif kind == "call":
            stack.append(functions.FUNCTIONS[value].apply(stack.pop()))
        elif kind == "scale":
            values, key = np.asarray(stack.pop()), (factor.label, place)
            centre, spread = _remembered(learnt, key, functions.centre_and_spread, values)
            stack.append((values - centre) / (spread if value == "TRUE" else 1))
        elif kind == "operator":
            right, left = stack.pop(), stack.pop()
            stack.append(functions.OPERATORS[value](left, right))
    return stack.pop()


def _remembered(learnt: Learnt, key: tuple[str, int], find: Callable[..., Any], *given: Any) -> Any:
    if key not in learnt:
        learnt[key] = find(*given)
    return learnt[key]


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
