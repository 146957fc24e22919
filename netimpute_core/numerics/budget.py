"""How many predictor columns the data can carry."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, check_choice, is_number

BUDGET_RULES = {
    "package": "Count the rarer value of a yes/no target, and charge formula and protected columns.",
    "paper": "Count all observed values, and charge only the automatic predictors.",
}


@dataclass(frozen=True)
class Budget:
    """A limit on predictors: at most `n`, and one for every `ratio` observations, but at least `min`."""

    n: float | None = None
    ratio: float | None = None
    min: float | None = None
    rule: str = "package"

    def columns(self, observations: float) -> float:
        """Return the number of columns allowed, or infinity if there is no limit."""
        if self.n == 0:
            return 0
        by_count = math.inf if self.n is None else math.floor(self.n)
        by_data = math.inf if self.ratio is None else math.floor(observations / self.ratio)
        return max(1, min(by_count, max(by_data, math.floor(self.min or 0))))


def effective_size(observed: FloatArray, binary: bool) -> int:
    """The count of the rarer outcome of a 0/1 response, else the number of values."""
    ones = int((observed != 0).sum())
    return min(ones, len(observed) - ones) if binary else len(observed)


def read_budget(given: Any, name: str, allow_none: bool = False) -> Budget:
    """Check a budget such as `{"n": 5, "ratio": 10}`; with `allow_none`, also "none" for no limit."""
    if allow_none and isinstance(given, str) and given == "none":
        return Budget()
    if not isinstance(given, Mapping) or (given.get("n") is None and given.get("ratio") is None):
        raise NetimputeError(
            f"{name} must set n (the most columns), ratio (observations for each column) or both, "
            f"as in {{'n': 5, 'ratio': 10}}; got {given!r}."
        )
    for key, value in given.items():
        if check_choice(key, ("n", "ratio", "min", "rule"), f"{name} key") == "rule":
            check_choice(value, BUDGET_RULES, "budget rule")
            continue
        usable = is_number(value, 0) and math.isfinite(value) and (key != "ratio" or value > 0)
        if value is not None and not usable:
            lowest = "above 0" if key == "ratio" else "from 0 up"
            raise NetimputeError(f"In {name}, {key} must be a number {lowest}; got {value!r}.")
    return Budget(**given)
