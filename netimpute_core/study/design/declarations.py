"""A study's design as plain values, and the checks of their form that need no data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, is_number, listing
from netimpute_core.study.labels import as_text

Value = str | float | bool
Bound = float | str | None
# The answers to a filter question that lead on: listed, or as {"min": 1, "max": None}.
Answers = tuple[Value, ...] | Mapping[str, float | None]

_EXAMPLES = {
    "groups": "groups='class', or groups=['school', 'class']",
    "group_level": "group_level=['teacher'], or group_level={'sector': 'school'}",
    "waves": "waves={'mood': ['mood1', 'mood2']}",
    "enrolled": "enrolled=['in1', 'in2']",
    "attr_types": "attr_types={'drinks': 'count', 'mood': ['low', 'middle', 'high']}",
    "derived": "derived={'total': 'q1 + q2 + q3'}",
    "applies_if": "applies_if={'per_day': {'smokes': ['yes']}, 'pay': {'hours': {'min': 1}}}",
    "bounds": "bounds={'tenure': (0, 'age - 16'), 'pay': (0, None)}",
}


@dataclass(frozen=True)
class StudyDesign:
    """What was declared, under the names of the arguments of `netmice`.

    `groups` go from the outermost inwards. `group_level` gives each variable's group column, or None
    if the data decide. `ordinal` gives the levels in order, or nothing for a variable's own order.
    `implied_groups` is the column between whose groups no tie is possible.
    """

    groups: tuple[str, ...] = ()
    group_level: Mapping[str, str | None] = field(default_factory=dict)
    waves: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    enrolled: tuple[str, ...] = ()
    ordinal: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)
    counts: tuple[str, ...] = ()
    derived: Mapping[str, str] = field(default_factory=dict)
    applies_if: Mapping[str, Mapping[str, Answers]] = field(default_factory=dict)
    bounds: Mapping[str, tuple[Bound, Bound]] = field(default_factory=dict)
    implied_groups: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.arguments())

    @property
    def nesting(self) -> tuple[str, ...]:
        return self.groups or self.implied_groups

    @property
    def attr_types(self) -> dict[str, Any]:
        orders = {name: list(levels) or "ordinal" for name, levels in self.ordinal.items()}
        return orders | dict.fromkeys(self.counts, "count")

    @cached_property
    def wave_of(self) -> dict[str, int]:
        """The wave of each variable, network and column of enrolment, counted from 0."""
        series = (*self.waves.values(), self.enrolled)
        return {name: k for each in series for k, name in enumerate(each) if name is not None}

    def arguments(self) -> dict[str, Any]:
        """The keywords of `netmice` or `read_design` that declare it, as JSON can hold them."""
        levels = self.group_level
        given = {
            "groups": list(self.groups),
            "group_level": dict(levels) if any(levels.values()) else list(levels),
            "waves": {name: list(each) for name, each in self.waves.items()},
            "enrolled": list(self.enrolled),
            "attr_types": self.attr_types,
            "derived": dict(self.derived),
            "applies_if": {
                name: {k: list(v) if isinstance(v, tuple) else dict(v) for k, v in each.items()}
                for name, each in self.applies_if.items()
            },
            "bounds": {name: list(each) for name, each in self.bounds.items()},
        }
        return {key: value for key, value in given.items() if value}

    def to_json(self) -> dict[str, Any]:
        return self.arguments() | {"implied_groups": list(self.implied_groups)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> StudyDesign:
        design = read_design(**{key: stored.get(key) for key in _EXAMPLES})
        return replace(design, implied_groups=_names(stored.get("implied_groups"), "groups"))


def read_design(
    *,
    groups: Any = None,
    group_level: Any = None,
    waves: Any = None,
    enrolled: Any = None,
    attr_types: Any = None,
    derived: Any = None,
    applies_if: Any = None,
    bounds: Any = None,
) -> StudyDesign:
    """Check the form of each argument. Of `attr_types`, only ordinals and counts are kept."""
    types = _by_name(attr_types, "attr_types")
    design = StudyDesign(
        _names(groups, "groups"),
        _read_group_level(group_level),
        {name: _read_series(each) for name, each in _by_name(waves, "waves").items()},
        _names(enrolled, "enrolled"),
        {
            name: () if isinstance(kind, str) else _values(kind, "attr_types")
            for name, kind in types.items()
            if _is_list(kind) or kind == "ordinal"
        },
        tuple(name for name, kind in types.items() if not _is_list(kind) and kind == "count"),
        {name: _text(each, "derived") for name, each in _by_name(derived, "derived").items()},
        {name: _read_filters(each) for name, each in _by_name(applies_if, "applies_if").items()},
        {name: _read_bounds(name, each) for name, each in _by_name(bounds, "bounds").items()},
    )
    _check_waves(design)
    return design


def _malformed(argument: str, given: Any) -> NetimputeError:
    return NetimputeError(f"Write {argument} as in {_EXAMPLES[argument]}; got {given!r:.80}.")


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def _by_name(given: Any, argument: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise _malformed(argument, given)
    return {as_text(name): each for name, each in (given or {}).items()}


def _text(given: Any, argument: str) -> str:
    if not isinstance(given, str) or not given.strip():
        raise _malformed(argument, given)
    return given.strip()


def _values(given: Any, argument: str) -> tuple[Value, ...]:
    listed = list(given) if _is_list(given) else [given]
    values = tuple(each.item() if isinstance(each, np.generic) else each for each in listed)
    if not all(isinstance(each, str | int | float) and not pd.isna(each) for each in values):
        raise _malformed(argument, given)
    return values


def _names(given: Any, argument: str) -> tuple[str, ...]:
    names = () if given is None else tuple(map(as_text, _values(given, argument)))
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise NetimputeError(f"{argument} names {listing(twice)} twice. Name each column once.")
    return names


def _read_group_level(given: Any) -> dict[str, str | None]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(_names(given, "group_level"))
    return {
        name: None if level is None else _text(level, "group_level")
        for name, level in _by_name(given, "group_level").items()
    }


def _read_series(given: Any) -> tuple[str | None, ...]:
    if not _is_list(given) or isinstance(given, set | frozenset):
        raise _malformed("waves", given)
    return tuple(None if each is None else _names(each, "waves")[0] for each in given)


def _check_waves(design: StudyDesign) -> None:
    lengths = {name: len(each) for name, each in design.waves.items()}
    if len(set(lengths.values())) > 1:
        most, fewest = max(lengths, key=lengths.__getitem__), min(lengths, key=lengths.__getitem__)
        raise NetimputeError(
            f"In waves, '{most}' has {lengths[most]} entries and '{fewest}' has {lengths[fewest]}. "
            "Give each one entry for each wave, with None where it was not asked."
        )
    count = max(lengths.values(), default=0)
    if design.enrolled and len(design.enrolled) != count:
        raise NetimputeError(
            f"enrolled names {listing(design.enrolled)}, but the number of waves is {count}. Give "
            f"one column for each wave, and the waves as in {_EXAMPLES['waves']}."
        )
    named = [name for each in (*design.waves.values(), design.enrolled) for name in each if name]
    if twice := [name for name in dict.fromkeys(named) if named.count(name) > 1]:
        raise NetimputeError(f"The waves name {listing(twice)} twice. Each belongs to one wave.")


def _read_filters(given: Any) -> dict[str, Answers]:
    if not isinstance(given, Mapping) or not given:
        raise _malformed("applies_if", given)
    return {name: _read_answers(each) for name, each in _by_name(given, "applies_if").items()}


def _read_answers(given: Any) -> Answers:
    if not isinstance(given, Mapping):
        if not (values := _values(given, "applies_if")):
            raise _malformed("applies_if", given)
        return values
    ends = {check_choice(end, ("min", "max"), "end of a range"): x for end, x in given.items()}
    if not ends or not all(each is None or is_number(each) for each in ends.values()):
        raise _malformed("applies_if", given)
    return {end: _finite(ends.get(end)) for end in ("min", "max")}


def _finite(number: float | None) -> float | None:
    return None if number is None or np.isinf(number) else float(number)


def _read_bounds(name: str, given: Any) -> tuple[Bound, Bound]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise _malformed("bounds", given)
    low, high = (
        _finite(each) if each is None or is_number(each) else _text(each, "bounds")
        for each in given
    )
    if isinstance(low, float) and isinstance(high, float) and low > high:
        raise NetimputeError(
            f"The bounds of '{name}' are {low:g} and {high:g}. Give the lower one first."
        )
    return low, high
