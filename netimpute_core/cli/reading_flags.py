"""The flags of `inspect` and `run` that say how files are read, and where ties cannot be."""

from __future__ import annotations

import argparse
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from netimpute_core.cli.design_flags import add_design_flags
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK, EVERY_VARIABLE, ROLES, Choices
from netimpute_core.reading.questions import TOPICS

_SCOPES = {"networks": EVERY_NETWORK, "variables": EVERY_VARIABLE}
# By flag: the field of `Choices` that it fills, how it is written, and its help.
LIST_FLAGS = {
    "missing-codes": ("missing_codes", "[NAME=]9,99", "values that mean 'no answer'"),
    "real-values": ("real_values", "[NAME=]9,NA", "values that look like codes, but are answers"),
    "structural-code": ("structural_codes", "[NAME=]10", "the value of an impossible tie"),
    "fixed-code": ("fixed_codes", "[NAME=]11", "the value of a tie that has to be there"),
    "tie-values": ("tie_values", "[NAME=]1,2,3", "count only these values as a tie"),
    "non-respondents": ("non_respondents", "[NAME=]ID,...", "who did not answer, or 'none'"),
    "non-respondents-where": ("non_respondent_rows", "COLUMN=VALUE", "the same, from a column"),
    "rows": ("rows", "COLUMN=VALUE,...", "use only these rows, such as one school's"),
    "id": ("id_columns", "[FILE=][GROUP,]COLUMN", "the id column, after a second key; or 'none'"),
    "nominations": (
        "nominations",
        "NAME=COLUMN,...",
        "the columns of a nomination list, or 'none'",
    ),
    "pair": ("pair_columns", "FILE=FROM,TO", "an edge list's sender and receiver"),
    "value-columns": ("value_columns", "FILE=COLUMN,...", "an edge list's values, or 'none'"),
    "split-by": (
        "split_columns",
        "FILE=COLUMN,...",
        "its column of waves or kinds of tie, or 'none'",
    ),
    "mask": ("masks", "FILE[=NETWORK,...]", "this file has 1 where a tie is impossible"),
}
WORD_FLAGS = {
    "read-as": ("roles", "[FILE=]KIND", f"what a file or sheet holds: {', '.join(ROLES)}"),
    "type": ("types", "NAME=TYPE", "continuous, binary, multinomial or ignore"),
    "rename": ("names", "OLD=NEW", "another name for a variable or a network"),
}
_BY_NAME = (
    "missing_codes",
    "real_values",
    "structural_codes",
    "fixed_codes",
    "tie_values",
    "types",
)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes a value such as -99,999 for a flag.
    parser._negative_number_matcher = re.compile(r"^-\.?\d")
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="data files, a folder, or a project"
    )
    reading = parser.add_argument_group(
        "how the files are read",
        "Each may be repeated. NAME is a variable or a network, several with commas, 'networks' or "
        "'variables'. Without it, a flag holds for all.",
    )
    for name, (_, form, text) in (LIST_FLAGS | WORD_FLAGS).items():
        reading.add_argument(f"--{name}", action="append", default=[], metavar=form, help=text)
    reading.add_argument(
        "--role",
        action="append",
        default=[],
        metavar="[FILE:]COLUMN=ROLE",
        help="what a column holds: id, group, variable, nominations[:NETWORK] or unused; in an "
        "edge list sender, receiver, value, network or unused",
    )
    for name, text in (
        ("directed", "these networks are directed, or 'all'"),
        ("undirected", "these networks are undirected, or 'all'"),
        ("leave-out", "do not read these variables or networks"),
    ):
        reading.add_argument(
            f"--{name}", action="append", default=[], metavar="NAME,...", help=text
        )
    answers = parser.add_argument_group(
        "answers", "`netimpute inspect` prints each question with the flags that answer it."
    )
    answers.add_argument("--accept", action="store_true", help="take every proposed answer")
    for topic, question in TOPICS.items():
        answers.add_argument(
            f"--{topic}", action="append", default=[], metavar="ANSWER", help=question
        )
    rules = parser.add_argument_group("where ties cannot be")
    for name, form, text in (
        ("classes", "[NETWORK=]COLUMN,...", "no ties between people who differ in these columns"),
        ("necessary", "FIRST,SECOND", "a tie in the second network needs one in the first"),
        ("forbidden", "FIRST,SECOND", "no pair is tied in both networks"),
        ("nomination-limit", "[NETWORK=]N", "the most people that one could name"),
    ):
        rules.add_argument(f"--{name}", action="append", default=[], metavar=form, help=text)
    rules.add_argument(
        "--on-conflict",
        choices=("stop", "keep", "discard"),
        help="what to do with answers that break these or the design (default: stop)",
    )
    add_design_flags(parser)


def choices_from(arguments: argparse.Namespace, choices: Choices) -> Choices:
    """Return `choices` updated by the flags. A renamed variable may go by either name."""
    for old, new in _entries(arguments, "rename", needs_name=True):
        choices = choices.with_entry("names", old, new)
    original = {new: old for old, new in choices.names.items()}

    def names(text: str) -> list[str]:
        return [_SCOPES.get(each) or original.get(each, each) for each in _items(text)]

    for flag, (field, form, _) in (LIST_FLAGS | WORD_FLAGS).items():
        said: dict[str, Any] = {}
        for name, text in _entries(arguments, flag, needs_name="[" not in form):
            if flag == "mask" and name == EVERY:
                name, text = text, EVERY
            for key in names(name) if field in (*_BY_NAME, "non_respondents") else [name]:
                nothing = text.lower() == "none" and field not in (*_BY_NAME, "rows")
                values = () if nothing else _items(text)
                said[key] = text if flag in WORD_FLAGS else (*said.get(key, ()), *values)
        for key, value in said.items():
            choices = choices.with_entry(field, key, value)
    for flag in ("directed", "undirected"):
        for name in names(",".join(getattr(arguments, flag))):
            choices = choices.with_entry(
                "directed", EVERY if name == "all" else name, flag == "directed"
            )
    answers = {
        f"{topic}:{name}": text for topic in TOPICS for name, text in _entries(arguments, topic)
    }
    leave_out = (*choices.leave_out, *names(",".join(arguments.leave_out)))
    return replace(choices.with_answers(answers), leave_out=leave_out)


def by_network(arguments: argparse.Namespace, flag: str, networks: list[str]) -> dict[str, str]:
    """What a flag says of each network. Without a name it holds for all the `networks`."""
    return {
        network: text
        for name, text in _entries(arguments, flag)
        for network in (networks if name == EVERY else _items(name))
    }


def constraints_from(
    arguments: argparse.Namespace, networks: list[str], columns: Collection[str] = ()
) -> dict[str, Any]:
    """Return what the flags give for `constrain`. One of `columns` may hold a comma."""
    limits = by_network(arguments, "nomination-limit", networks)
    rules = {
        kind: [list(_items(pair)) for pair in getattr(arguments, kind)]
        for kind in ("necessary", "forbidden")
    }
    given = {
        "structural": {
            name: list(_items(text)) if "," in text and text not in columns else text
            for name, text in by_network(arguments, "classes", networks).items()
        },
        "net_dependence": {kind: pairs for kind, pairs in rules.items() if pairs},
        "nomination_limit": {
            name: int(text) if text.isdecimal() else text for name, text in limits.items()
        },
        "on_conflict": arguments.on_conflict,
    }
    return {name: value for name, value in given.items() if value}


def flag_of(field: str) -> str:
    flags = {each[0]: name for name, each in (LIST_FLAGS | WORD_FLAGS).items()}
    return "--" + flags.get(field, field.replace("_", "-"))


def _entries(
    arguments: argparse.Namespace, flag: str, needs_name: bool = False
) -> Iterator[tuple[str, str]]:
    for given in getattr(arguments, flag.replace("-", "_")):
        name, _, text = given.rpartition("=")
        if needs_name and not name:
            form = (LIST_FLAGS | WORD_FLAGS)[flag][1]
            raise NetimputeError(f"Write --{flag} {form}; got '{given}'.")
        yield name or EVERY, text


def _items(text: str) -> tuple[str, ...]:
    return tuple(each.strip() for each in text.split(",") if each.strip())
