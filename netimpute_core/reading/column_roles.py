"""What each column of a file was taken for, and the choices that give it another role."""

from __future__ import annotations

from dataclasses import replace

from netimpute_core.errors import check_choice
from netimpute_core.reading.cells import filled, is_number
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.questions import Source
from netimpute_core.reading.reading import Reading

_OF_PEOPLE = {
    "id": "Says who it is",
    "group": "The group within which ids hold",
    "variable": "A variable",
    "unused": "Not used",
    "nominations": "Whom she named: a network of its own",
}
_OF_TIES = {
    "sender": "Who names",
    "receiver": "Who is named",
    "value": "The value of the tie",
    "network": "Which network or wave",
    "unused": "Not used",
}


def role_options(source: Source) -> dict[str, str]:
    """The roles that a column of this file can be given, with their words."""
    lists = {f"nominations:{name}": f"Whom she named in '{name}'" for name in source.nominations}
    return _OF_TIES if source.pair_columns else _OF_PEOPLE | lists


def column_roles(reading: Reading, source: Source) -> dict[str, str]:
    """Besides the options, a column may be the `wave`, a `key` for names, or part of a `roster:NAME`."""
    if source.pair_columns:
        roles = dict.fromkeys(source.value_columns, "value")
        roles |= dict.fromkeys(source.split_columns, "network")
        roles |= dict(zip(source.pair_columns, ("sender", "receiver"), strict=True))
    else:
        attributes = reading.study.attributes if reading.study else ()
        used = {reading.original_names.get(name) for name in attributes}
        roles = {x: "variable" for x in source.columns if used & {x, *_in_waves(reading, x)}}
        keys = (column for each in reading.sources for column in each.key_columns)
        roles = dict.fromkeys(keys, "key") | roles | dict.fromkeys(source.split_columns, "wave")
        roles |= dict(zip(source.id_columns[::-1], ("id", "group"), strict=False))
        for kind, networks in (("nominations", source.nominations), ("roster", source.rosters)):
            roles |= {x: f"{kind}:{name}" for name, columns in networks.items() for x in columns}
    return {column: roles.get(column, "unused") for column in source.columns}


def _in_waves(reading: Reading, column: str) -> list[str]:
    return [reading.original_names[x] for x in reading.design.series.get(column, {}).values()]


def with_role(
    choices: Choices, reading: Reading, source: Source, column: str, role: str
) -> Choices:
    """`choices` under which the column has that role. A roster gives up all its columns at once."""
    check_choice(role, role_options(source), f"role for '{column}' called")
    key, old = source.key, column_roles(reading, source)[column]

    def listed(columns: tuple[str, ...], wanted: str) -> tuple[str, ...]:
        return (*(each for each in columns if each != column), *[column] * (role == wanted))

    if source.pair_columns:
        ends = list(source.pair_columns)
        if role in ("sender", "receiver"):
            k = int(role == "receiver")
            ends[k], ends[1 - k] = column, ends[k] if column == ends[1 - k] else ends[1 - k]
        choices = choices.with_entry("pair_columns", key, ends)
        choices = choices.with_entry("value_columns", key, listed(source.value_columns, "value"))
        return choices.with_entry("split_columns", key, listed(source.split_columns, "network"))
    if {old, role} & {"id", "group"}:
        group, own = (x if x != column else "" for x in ("", "", *source.id_columns)[-2:])
        group, own = column if role == "group" else group, column if role == "id" else own
        choices = choices.with_entry("id_columns", key, [x for x in (group, own) if x and own])
    if old.startswith("roster:"):
        choices = choices.with_answers({f"columns-hold:{old.partition(':')[2]}": "variables"})
    if old.startswith("nominations") or role == "nominations":
        choices = choices.with_entry("nominations", column, listed((), "nominations"))
    for name, columns in source.nominations.items():
        if (own := f"nominations:{name}") in (old, role):
            choices = choices.with_entry("nominations", name, listed(columns, own))
    kind = "ignore" if role == "unused" else None
    taken_up = old in ("unused", "key") and role == "variable" and column not in choices.types
    if taken_up and source.rows is not None:
        kind = "continuous" if all(map(is_number, filled(source.rows[column]))) else "multinomial"
    for name in _in_waves(reading, column) or [column]:
        choices = choices.with_entry("types", name, kind)
    return replace(choices, leave_out=tuple(x for x in choices.leave_out if x != column))
