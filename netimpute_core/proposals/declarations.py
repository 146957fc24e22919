"""A design as a list of single declarations, which can be added, removed and put in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netimpute_core.errors import counted, listing
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study

KINDS = {
    "groups": "Groups",
    "structural": "Ties within groups",
    "nomination_limit": "Nomination limit",
    "group_level": "One value for each group",
    "waves": "Waves",
    "enrolled": "Joiners and leavers",
    "derived": "Totals",
    "applies_if": "Filter questions",
    "bounds": "Bounds",
    "ordinal": "Ordered categories",
    "count": "Counts",
}
_TYPES = ("ordinal", "count")


@dataclass(frozen=True)
class Declaration:
    """One statement of one of the `KINDS`. `value` is JSON, as `netmice` takes it for `subject`.

    Groups, enrolment and ties within groups concern the whole study, and have no subject.
    """

    kind: str
    subject: str | None
    value: Any

    @property
    def key(self) -> str:
        """Two declarations with the same key cannot both hold."""
        return self.kind if self.subject is None else f"{self.kind}:{self.subject}"

    def __str__(self) -> str:
        clause = self.clause
        return f"{clause[0].upper()}{clause[1:]}."

    @property
    def clause(self) -> str:
        name, value = f"'{self.subject}'", self.value
        match self.kind:
            case "groups":
                return "people are grouped by " + " within ".join(f"'{x}'" for x in value[::-1])
            case "structural":
                return _ties_within(value)
            case "nomination_limit":
                return f"nobody names more than {counted(value, 'person', 'people')} in {name}"
            case "group_level":
                return f"{name} has one value for each " + (
                    f"'{value}'" if isinstance(value, str) else "group"
                )
            case "waves":
                names = (f"'{each}'" if each else "(not asked)" for each in value)
                return f"{name} is measured in waves: {', then '.join(names)}"
            case "enrolled" if all(isinstance(each, str) for each in value):
                return f"who is enrolled in each wave is given by {listing(value, 12)}"
            case "enrolled":
                return "not enrolled: " + "; ".join(_not_enrolled(value))
            case "derived":
                return f"{name} is computed as {value}"
            case "applies_if":
                return f"{name} applies only if " + " and ".join(map(_condition, value.items()))
            case "bounds":
                sides = zip(("at least", "at most"), value, strict=True)
                said = [f"{side} {as_text(limit)}" for side, limit in sides if limit is not None]
                return f"{name} is {' and '.join(said)}"
            case "ordinal" if isinstance(value, str):
                return f"{name} has ordered categories"
            case "ordinal":
                return f"{name} has the order {' < '.join(map(as_text, value))}"
        return f"{name} is a count"


def declarations(constraints: Mapping[str, Any], networks: Sequence[str] = ()) -> list[Declaration]:
    """List what keyword arguments of `netmice` declare. Masks and rules between ties are left out."""
    found = [
        Declaration(kind, None, [given] if isinstance(given, str) else list(given))
        for kind in ("groups", "enrolled")
        if (given := constraints.get(kind))
    ]
    by_network = _by_network(constraints.get("structural"), networks)
    if columns := {name: each for name, each in by_network.items() if _names_columns(each)}:
        found.append(Declaration("structural", None, columns))
    limits = _by_network(constraints.get("nomination_limit"), networks)
    found += [Declaration("nomination_limit", *each) for each in limits.items()]
    for kind in ("group_level", "waves", "derived", "applies_if", "bounds"):
        found += [Declaration(kind, *each) for each in _entries(constraints, kind).items()]
    for name, given in _entries(constraints, "attr_types").items():
        found.append(Declaration("count" if given == "count" else "ordinal", name, given))
    return sorted(found, key=lambda each: list(KINDS).index(each.kind))


def declared_in(study: Study) -> list[Declaration]:
    """List the design that a study has, the groups that its structural zeros imply included."""
    return declarations(study.design.arguments() | {"groups": study.design.nesting})


def with_declarations(
    constraints: Mapping[str, Any],
    added: Sequence[Declaration] = (),
    removed: Sequence[Declaration] = (),
    networks: Sequence[str] = (),
) -> dict[str, Any]:
    """Return `constraints` without those `removed`, and with those `added` in place of their like."""
    changed = dict(constraints)
    for each, add in [*((x, False) for x in removed), *((x, True) for x in added)]:
        argument = "attr_types" if each.kind in _TYPES else each.kind
        if each.kind == "structural":
            held = _by_network(changed.get(argument), networks)
            changed[argument] = {name: x for name, x in held.items() if name not in each.value}
            changed[argument] |= each.value if add else {}
        elif each.kind == "nomination_limit":
            held = _by_network(changed.get(argument), networks) | {each.subject or "": each.value}
            changed[argument] = {name: x for name, x in held.items() if add or name != each.subject}
        elif each.subject is None:
            changed[argument] = each.value if add else None
        else:
            held = _entries(changed, argument) | {each.subject: each.value}
            changed[argument] = {name: x for name, x in held.items() if add or name != each.subject}
        if not changed[argument]:
            del changed[argument]
    return changed


def _entries(constraints: Mapping[str, Any], argument: str) -> dict[str, Any]:
    given = constraints.get(argument) or {}
    return dict(given) if isinstance(given, Mapping) else dict.fromkeys(given)


def _by_network(given: Any, networks: Sequence[str]) -> dict[str, Any]:
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    return dict.fromkeys(networks, given)


def _names_columns(given: Any) -> bool:
    several = isinstance(given, list | tuple) and all(isinstance(each, str) for each in given)
    return several or isinstance(given, str)


def _ties_within(columns: Mapping[str, Any]) -> str:
    alike: dict[str, list[str]] = {}
    for network, given in columns.items():
        names = [given] if isinstance(given, str) else given
        alike.setdefault(" and ".join(f"'{name}'" for name in names), []).append(network)
    return "; ".join(
        f"ties in {listing(networks)} are possible only within the same {names}"
        for names, networks in alike.items()
    )


def _not_enrolled(waves: Sequence[Any]) -> Iterator[str]:
    for number, each in enumerate(waves, 1):
        if isinstance(each, str):
            yield f"in wave {number}, those with 0 in '{each}'"
        elif each["not"]:
            people = counted(len(each["not"]), "person", "people")
            yield f"in wave {number}, {people} ({listing(each['not'], 3)})"


def _condition(entry: tuple[str, Any]) -> str:
    name, given = entry
    if isinstance(given, Mapping):
        sides = (("at least", given.get("min")), ("at most", given.get("max")))
        said = [f"{side} {as_text(limit)}" for side, limit in sides if limit is not None]
        return f"'{name}' is {' and '.join(said)}"
    values = given if isinstance(given, list | tuple) else [given]
    return f"'{name}' is " + " or ".join(f"'{as_text(value)}'" for value in values)
