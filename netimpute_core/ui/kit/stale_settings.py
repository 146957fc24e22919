"""Finds the options or constraints that do not fit the data, so that only those need to go."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from netimpute_core.errors import NetimputeError

# Each item of these stands by itself: a formula, a target, one network's mask, one rule.
_ITEMISED = {
    "models",
    "targets",
    "method",
    "method_options",
    "structural",
    "nomination_limit",
    "net_dependence",
    "group_level",
    "waves",
    "attr_types",
    "derived",
    "applies_if",
    "bounds",
}


@dataclass(frozen=True)
class ValidSettings:
    """Settings split into those `kept`, and those `dropped`, each with its name and the reason."""

    kept: dict[str, Any]
    dropped: list[tuple[str, str]]


def keep_valid(
    given: Mapping[str, Any], check: Callable[[dict[str, Any]], object]
) -> ValidSettings:
    """Add the parts of `given` one by one, and leave out each that `check` refuses.

    A part may need a later one, so those refused get a second try.
    """
    kept: dict[str, Any] = {}
    waiting = [(name, part) for name, value in given.items() for part in _parts(name, value)]
    reasons: list[tuple[str, str]] = []
    for _ in range(2):
        refused, reasons = [], []
        for name, part in waiting:
            trial = {**kept, name: _joined(kept[name], part) if name in kept else part}
            try:
                check(trial)
                kept = trial
            except NetimputeError as error:
                refused.append((name, part))
                reasons.append((name, str(error)))
        waiting = refused
    return ValidSettings(kept, list(dict.fromkeys(reasons)))


def _parts(name: str, value: Any) -> Iterator[Any]:
    if name in _ITEMISED and isinstance(value, Mapping):
        for key, each in value.items():
            if name == "net_dependence" and _is_list_of_pairs(each):
                yield from ({key: [pair]} for pair in each)
            else:
                yield {key: each}
    elif name in ("models", "targets") and isinstance(value, list | tuple):
        yield from ([each] for each in value)
    else:
        yield value


def _is_list_of_pairs(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(x, list | tuple) for x in value)


def _joined(old: Any, part: Any) -> Any:
    if isinstance(old, Mapping):
        return {**old, **{k: _joined(old[k], v) if k in old else v for k, v in part.items()}}
    return [*old, *part]
