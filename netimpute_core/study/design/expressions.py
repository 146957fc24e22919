"""The arithmetic of totals and bounds: on numbers, and on the ranges that unknown numbers may take."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.formulas.functions import FUNCTIONS, OPERATORS
from netimpute_core.formulas.parser import parse_arithmetic

Range = tuple[Any, Any]  # the lowest and the highest value, each a number or one for each person
EVERYTHING: Range = (-np.inf, np.inf)

# Each rising function's inverse, and the lowest number that it takes.
_RISING: dict[str, tuple[Callable[[Any], Any], float]] = {
    "I": (lambda values: values, -np.inf),
    "log": (np.exp, 0.0),
    "log2": (np.exp2, 0.0),
    "log10": (lambda values: 10.0**values, 0.0),
    "log1p": (np.expm1, -1.0),
    "sqrt": (lambda values: np.maximum(values, 0) ** 2, 0.0),
    "exp": (lambda values: np.log(np.maximum(values, 0)), -np.inf),
}


@dataclass(frozen=True)
class Expression:
    """`steps` compute it in postfix order, as those of a formula's factor do."""

    steps: tuple[tuple[str, str], ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(value for kind, value in self.steps if kind == "name"))

    @property
    def linear(self) -> bool:
        """Whether it only adds and subtracts."""
        return all(kind in ("name", "number") or value in ("+", "-") for kind, value in self.steps)

    def at(self, numbers: Mapping[str, Any]) -> FloatArray:
        """Its value; NaN where an input is NaN, and where it is undefined."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for kind, value in self.steps:
                if kind == "operator":
                    right = stack.pop()
                    stack.append(OPERATORS[value](stack.pop(), right))
                elif kind == "call":
                    stack.append(FUNCTIONS[value].apply(stack.pop()))
                else:
                    stack.append(numbers[value] if kind == "name" else np.float64(value))
        return np.where(np.isfinite(stack[0]), stack[0], np.nan)

    def expanded(self, definitions: Mapping[str, Expression]) -> Expression:
        """With each defined name replaced by its definition, through any depth."""
        steps: list[tuple[str, str]] = []
        for kind, value in self.steps:
            defined = kind == "name" and value in definitions
            steps += definitions[value].expanded(definitions).steps if defined else [(kind, value)]
        return Expression(tuple(steps))

    def narrowed(
        self, ranges: Mapping[str, Range], wanted: Range
    ) -> tuple[Range, dict[str, Range]]:
        """The range of its value, and the inputs' ranges in which that value can be a `wanted` one."""
        found: list[Range] = []
        needed: dict[str, Range] = {}
        with np.errstate(all="ignore"):
            for (kind, value), inputs in zip(self.steps, self._inputs, strict=True):
                if inputs:
                    found.append(_defined(_forward(value, *(found[k] for k in inputs))))
                else:
                    found.append(ranges[value] if kind == "name" else (np.float64(value),) * 2)
            asked = {len(found) - 1: wanted}
            for place in range(len(found) - 1, -1, -1):
                (kind, value), inputs = self.steps[place], self._inputs[place]
                if kind == "name":
                    needed[value] = overlap(needed.get(value, EVERYTHING), asked[place])
                elif inputs:
                    result = overlap(asked[place], found[place])
                    back = _backward(value, result, *(found[k] for k in inputs))
                    asked |= dict(zip(inputs, map(_defined, back), strict=True))
        return found[-1], needed

    @cached_property
    def _inputs(self) -> list[tuple[int, ...]]:
        """For each step, the places of the steps that it reads."""
        stack: list[int] = []
        inputs = []
        for place, (kind, _) in enumerate(self.steps):
            count = {"operator": 2, "call": 1}.get(kind, 0)
            inputs.append(tuple(stack.pop() for _ in range(count))[::-1])
            stack.append(place)
        return inputs


def parse_expression(given: str | float) -> Expression:
    if isinstance(given, str):
        return Expression(parse_arithmetic(given))
    return Expression((("number", repr(given)),))


def overlap(one: Range, other: Range) -> Range:
    return np.maximum(one[0], other[0]), np.minimum(one[1], other[1])


def _defined(span: Range) -> Range:
    return np.fmax(span[0], -np.inf), np.fmin(span[1], np.inf)


def _corners(operation: Callable[[Any, Any], Any], a: Range, b: Range) -> Range:
    corners = [operation(x, y) for x in a for y in b]
    return reduce(np.fmin, corners), reduce(np.fmax, corners)


def _where(condition: Any, one: Range, other: Range) -> Range:
    return np.where(condition, one[0], other[0]), np.where(condition, one[1], other[1])


def _quotient(a: Range, b: Range) -> Range:
    # A divisor that only touches 0 from above still leaves the sign of the quotient known.
    one_sign = (b[1] < 0) | (b[0] > 0) | ((b[0] == 0) & (b[1] > 0) & ((a[0] > 0) | (a[1] < 0)))
    return _where(one_sign, _corners(np.divide, a, (b[0] + 0.0, b[1])), EVERYTHING)


def _magnitude(a: Range) -> Range:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _signed(size: Range, a: Range) -> Range:
    """The values within `a` whose magnitude can be within `size`."""
    return (
        np.where(a[0] > -size[0], size[0], -size[1]),
        np.where(a[1] < size[0], -size[0], size[1]),
    )


def _is_even(b: Range) -> Any:
    return (b[0] == b[1]) & (np.mod(b[0], 2) == 0)


def _forward(operation: str, a: Range, b: Range = EVERYTHING) -> Range:
    if operation == "+":
        return a[0] + b[0], a[1] + b[1]
    if operation == "-":
        return a[0] - b[1], a[1] - b[0]
    if operation == "*":
        return _corners(np.multiply, a, b)
    if operation == "/":
        return _quotient(a, b)
    if operation == "^":
        base = _where(_is_even(b), _magnitude(a), a)
        sure = (base[0] >= 0) | ((a[0] == a[1]) & (b[0] == b[1]))
        return _where(sure, _corners(np.power, base, b), EVERYTHING)
    if operation == "abs":
        return _magnitude(a)
    apply, lowest = FUNCTIONS[operation].apply, _RISING[operation][1]
    return apply(np.maximum(a[0], lowest)), apply(a[1])


def _backward(operation: str, result: Range, a: Range, b: Range = EVERYTHING) -> list[Range]:
    if operation == "+":
        return [_forward("-", result, b), _forward("-", result, a)]
    if operation == "-":
        return [_forward("+", result, b), _forward("-", a, result)]
    if operation == "*":
        return [_quotient(result, b), _quotient(result, a)]
    if operation == "/":
        return [_corners(np.multiply, result, b), _quotient(a, result)]
    if operation == "^":
        positive = np.maximum(result[0], 0.0), np.maximum(result[1], 0.0)
        root = _corners(np.power, positive, (1 / b[0],) * 2)
        solvable = (b[0] == b[1]) & (b[0] != 0) & (_is_even(b) | (a[0] >= 0))
        return [
            _where(solvable, _where(_is_even(b), _signed(root, a), root), EVERYTHING),
            EVERYTHING,
        ]
    if operation == "abs":
        return [_signed(result, a)]
    inverse = _RISING[operation][0]
    return [(inverse(result[0]), inverse(result[1]))]
