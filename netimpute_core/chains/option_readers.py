"""Each function checks one kind of option, and returns it in the form that the sampler uses."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from netimpute_core.errors import NetimputeError, check_choice, is_number
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.methods.registry import METHODS
from netimpute_core.numerics.budget import Budget, read_budget
from netimpute_core.selection.result import Selection
from netimpute_core.ties.task import Ridge

Reader = Callable[[Any, str], Any]
EVERY_TARGET = "*"


@dataclass(frozen=True)
class Number:
    lowest: float
    highest: float
    whole: bool = False

    def __call__(self, value: Any, name: str) -> float:
        if not is_number(value, self.lowest, self.highest) or (self.whole and value % 1):
            upper = "up" if math.isinf(self.highest) else f"to {self.highest:,}"
            kind = "a whole number" if self.whole else "a number"
            raise NetimputeError(
                f"{name} must be {kind} from {self.lowest} {upper}; got {value!r}."
            )
        return int(value) if self.whole else float(value)


@dataclass(frozen=True)
class OneOf:
    choices: Mapping[str, str]

    def __call__(self, value: Any, name: str) -> str:
        return check_choice(value, self.choices, f"{name} choice")


@dataclass(frozen=True)
class SomeOf:
    choices: Mapping[str, str]

    def __call__(self, value: Any, name: str) -> tuple[str, ...]:
        chosen = [check_choice(each, self.choices, f"{name} choice") for each in names(value, name)]
        return tuple(each for each in self.choices if each in chosen)


def names(value: Any, name: str) -> tuple[str, ...]:
    items = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(item, str) for item in items):
        raise NetimputeError(f"{name} must be a text or a list of texts; got {value!r}.")
    return tuple(dict.fromkeys(items))


def formulas(value: Any, name: str) -> tuple[Formula, ...]:
    texts = list(value.values()) if isinstance(value, Mapping) else value
    return tuple(parse_formula(text) for text in names(texts, name))


def budget(value: Any, name: str) -> Budget:
    return read_budget(value, name, allow_none=True)


def methods(value: Any, name: str) -> dict[str, str]:
    if isinstance(value, list):
        raise NetimputeError(
            f"{name} is one name, or maps targets to names with '*' for the rest, as in "
            f"{{'*': 'cart', 'age': 'norm'}}; got {value!r}."
        )
    given = value if isinstance(value, Mapping) else {EVERY_TARGET: value}
    return {
        target or EVERY_TARGET: check_choice(method, METHODS, "method")
        for target, method in given.items()
    }


def tuning(value: Any, name: str) -> dict[str, dict[str, float]]:
    if not isinstance(value, Mapping) or not all(isinstance(v, Mapping) for v in value.values()):
        raise NetimputeError(
            f"{name} maps methods or targets to their parameters, as in "
            f"{{'rf': {{'ntree': 20}}, 'age': {{'donors': 3}}}}; got {value!r}."
        )
    return {key: dict(parameters) for key, parameters in value.items()}


def amounts(value: Any, name: str) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise NetimputeError(
            f"{name} maps variables and networks to numbers, as in {{'mood': -2, 'friends': 0.5}}; "
            f"got {value!r}."
        )
    return {
        key: float(Number(-1e50, 1e50)(each, f"{name} of '{key}'")) for key, each in value.items()
    }


def ridge(value: Any, name: str) -> Ridge:
    given = value if isinstance(value, Mapping) else {"lambda": value}
    _check_keys(given, ("lambda", "scale"), name)
    scale = check_choice(given.get("scale", "fixed"), ("fixed", "epv"), f"{name} scale")
    return Ridge(Number(0, 1_000_000)(given.get("lambda", 0.01), name), scale == "epv")


def selection(value: Any, name: str) -> str | Selection:
    if isinstance(value, Selection | Mapping):  # a replay script gives it as stored
        return value if isinstance(value, Selection) else Selection.from_dict(value)
    return check_choice(value, ("all", "quickpred"), f"{name} choice")


def _check_keys(given: Mapping[str, Any], known: Collection[str], name: str) -> None:
    for key in given:
        check_choice(key, known, f"{name} key")
