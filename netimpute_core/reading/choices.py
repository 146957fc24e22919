"""Everything that the user has said about how her files are to be read."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from netimpute_core.errors import NetimputeError, listing

EVERY = "*"
EVERY_NETWORK = "*networks"
EVERY_VARIABLE = "*variables"

ROLES = {
    "table": "A table of people",
    "matrix": "A network, as a matrix",
    "edges": "A network, as a list of ties",
    "nominations": "A network, as a nomination list",
    "mask": "Impossible ties (structural zeros)",
    "skip": "Not used",
}

Lists = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Choices:
    """Stored in project files, so a field keeps its name and meaning. An empty one says nothing.

    A *source* is a file, or one sheet or object in it. Variables and networks go by the names
    that they have before `names` is applied. The key `EVERY` speaks for all that have no entry.
    Values are text, as the user would type them.
    """

    answers: Mapping[str, str] = field(default_factory=dict)  # a question's key: an option
    # By source.
    roles: Mapping[str, str] = field(default_factory=dict)  # one of ROLES
    id_columns: Lists = field(default_factory=dict)  # (id,), (school, id), or () for row order
    pair_columns: Lists = field(default_factory=dict)  # of an edge list: (sender, receiver)
    value_columns: Lists = field(default_factory=dict)  # of an edge list: one for each network
    split_columns: Lists = field(default_factory=dict)  # of an edge list: wave, kind of tie
    masks: Lists = field(default_factory=dict)  # the networks that a mask applies to
    # By column.
    rows: Lists = field(default_factory=dict)  # use only the rows with one of these values
    non_respondent_rows: Lists = field(default_factory=dict)  # these values mark non-respondents
    # By variable or network.
    leave_out: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    missing_codes: Lists = field(default_factory=dict)
    real_values: Lists = field(default_factory=dict)  # look like codes, but are answers
    structural_codes: Lists = field(default_factory=dict)
    fixed_codes: Lists = field(default_factory=dict)  # a tie that has to be there
    tie_values: Lists = field(default_factory=dict)  # these are a tie, and all others none
    nominations: Lists = field(default_factory=dict)  # its columns; () if they are variables
    directed: Mapping[str, bool] = field(default_factory=dict)
    non_respondents: Lists = field(default_factory=dict)  # ids; () if everybody answered

    def with_entry(self, name: str, key: str, value: Any) -> Choices:
        """A copy in which the field `name` holds `value` for `key`, or nothing if that is None."""
        entries = {each: held for each, held in getattr(self, name).items() if each != key}
        if value is not None:
            entries[key] = tuple(value) if isinstance(value, list) else value
        changes: dict[str, Any] = {name: entries}
        return replace(self, **changes)

    def with_answers(self, answers: Mapping[str, str]) -> Choices:
        return replace(self, answers={**self.answers, **answers})

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, without the fields that say nothing."""
        said = {each.name: getattr(self, each.name) for each in fields(self)}
        return dict(json.loads(json.dumps({k: x for k, x in said.items() if x}, default=dict)))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Choices:
        kinds = {each.name: str(each.type) for each in fields(cls)}
        if not isinstance(stored, Mapping):
            raise NetimputeError("The reading choices are damaged.")
        if unknown := [name for name in stored if name not in kinds]:
            raise NetimputeError(
                f"The reading choices hold {listing(unknown)}, which this version does not know. "
                "Update netimpute."
            )
        return cls(**{name: _checked(name, kinds[name], each) for name, each in stored.items()})


def _checked(name: str, kind: str, value: Any) -> Any:
    entry = {"Lists": "tuple[str, ...]", "Mapping[str, str]": "str", "Mapping[str, bool]": "bool"}
    if kind in entry and isinstance(value, Mapping):
        return {str(key): _checked(name, entry[kind], each) for key, each in value.items()}
    if kind == "tuple[str, ...]" and isinstance(value, list | tuple):
        return tuple(_checked(name, "str", each) for each in value)
    if type(value).__name__ == kind:
        return value
    raise NetimputeError(f"The reading choice '{name}' is damaged.")
