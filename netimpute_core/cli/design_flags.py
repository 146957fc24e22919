"""The flags of `inspect` and `run` that declare the design, and the flags that a declaration needs."""

from __future__ import annotations

import argparse
import csv
import io
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from netimpute_core.errors import NetimputeError

if TYPE_CHECKING:
    from netimpute_core.proposals.declarations import Declaration

# By flag: how it is written, and its help.
FLAGS = {
    "groups": ("[SCHOOL,]CLASS", "the columns in which people are nested, the largest first"),
    "group-level": ("NAME,...[=GROUP]", "variables with one value for each group"),
    "waves": (
        "NAME=FIRST,SECOND,...",
        "one thing in order of time; leave a wave empty if not asked",
    ),
    "enrolled": ("COLUMN,...", "for each wave, a column with 1 for those enrolled"),
    "not-enrolled": ("WAVE=ID,...", "in place of such a column; waves count from 1"),
    "derived": ('"NAME=q1 + q2"', "a variable that is computed from others"),
    "applies-if": ("NAME:FILTER=VALUE,...", "asked only of those with these answers, or LOW..HIGH"),
    "bounds": ('"NAME=LOW..HIGH"', "each a number, a formula or nothing, as in 0..age - 16"),
    "ordinal": ("NAME[=LOWEST,...]", "ordered categories"),
    "count": ("NAME,...", "counts"),
}


def add_design_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the design", "`netimpute inspect` prints what it proposes, with the flags that declare it."
    )
    group.add_argument("--accept-design", action="store_true", help="take the proposed design")
    for name, (form, text) in FLAGS.items():
        group.add_argument(f"--{name}", action="append", default=[], metavar=form, help=text)


def declares_design(arguments: argparse.Namespace) -> bool:
    return arguments.accept_design or any(_given(arguments, flag) for flag in FLAGS)


def declarations_from(arguments: argparse.Namespace, held: Mapping[str, Any]) -> list[Declaration]:
    """Return what the flags declare. `held` is the design so far, which may say how many waves there are."""
    from netimpute_core.proposals.declarations import Declaration

    found: list[tuple[str, str | None, Any]] = []
    for kind in ("groups", "enrolled"):
        if columns := [name for each in _given(arguments, kind) for name in _items(each)]:
            found.append((kind, None, columns))
    for names, group in _pairs(arguments, "group-level"):
        found += [("group_level", name, group or None) for name in _items(names)]
    waves = {name: [x or None for x in _items(row)] for name, row in _pairs(arguments, "waves")}
    found += [("waves", *each) for each in waves.items()]
    if away := dict(_pairs(arguments, "not-enrolled")):
        count = max(map(len, {**held.get("waves", {}), **waves}.values()), default=0)
        numbers = [str(k) for k in range(1, count + 1)]
        if arguments.enrolled or not away.keys() <= {*numbers}:
            raise NetimputeError(
                f"--not-enrolled takes the number of a declared wave (there are {count}), and "
                "cannot stand beside --enrolled."
            )
        found.append(("enrolled", None, [{"not": _items(away.get(k, ""))} for k in numbers]))
    found += [("derived", *each) for each in _pairs(arguments, "derived")]
    filters: dict[str, dict[str, Any]] = {}
    for names, text in _pairs(arguments, "applies-if"):
        name, colon, other = names.partition(":")
        if not colon:
            raise _miswritten("applies-if", f"{names}={text}")
        ends = dict(zip(("min", "max"), _limits(text), strict=True)) if ".." in text else {}
        is_range = ends and not any(isinstance(end, str) for end in ends.values())
        given = {k: x for k, x in ends.items() if x is not None} if is_range else _items(text)
        filters.setdefault(name.strip(), {})[other.strip()] = given
    found += [("applies_if", *each) for each in filters.items()]
    for name, text in _pairs(arguments, "bounds"):
        if ".." not in text:
            raise _miswritten("bounds", f"{name}={text}")
        found.append(("bounds", name, _limits(text)))
    found += [
        ("ordinal", x, _items(order) or "ordinal") for x, order in _pairs(arguments, "ordinal")
    ]
    found += [("count", name, "count") for each in arguments.count for name in _items(each)]
    return [Declaration(*each) for each in found]


def flags_for(declaration: Declaration) -> str:
    """Return the flags that declare it, quoted for a shell."""
    return " ".join(f"--{flag} {shlex.quote(text)}" for flag, text in _written(declaration))


def _written(declaration: Declaration) -> Iterator[tuple[str, str]]:
    kind, name, value = declaration.kind, declaration.subject, declaration.value
    if kind == "structural":
        for network, columns in value.items():
            yield (
                "classes",
                f"{network}={columns if isinstance(columns, str) else ','.join(columns)}",
            )
    elif kind == "enrolled" and not isinstance(value[0], str):
        for number, each in enumerate(value, 1):
            if each["not"]:
                yield "not-enrolled", f"{number}={_listed(each['not'])}"
    elif kind == "applies_if":
        for other, answers in value.items():
            yield "applies-if", f"{name}:{other}={_listed(answers)}"
    elif kind == "bounds":
        yield kind, f"{name}=" + "..".join("" if end is None else str(end) for end in value)
    elif kind == "nomination_limit":
        yield "nomination-limit", f"{name}={value}"
    elif kind in ("group_level", "count"):
        yield kind.replace("_", "-"), _listed([name])
    else:
        text = value if isinstance(value, str) else _listed(value)
        yield kind, text if name is None else f"{name}={text}"


def _given(arguments: argparse.Namespace, flag: str) -> list[str]:
    return list(getattr(arguments, flag.replace("-", "_")))


def _pairs(arguments: argparse.Namespace, flag: str) -> Iterator[tuple[str, str]]:
    for given in _given(arguments, flag):
        name, _, text = given.partition("=")
        if not name.strip() or not (text.strip() or "[=" in FLAGS[flag][0]):
            raise _miswritten(flag, given)
        yield name.strip(), text.strip()


def _miswritten(flag: str, given: str) -> NetimputeError:
    return NetimputeError(f"Write --{flag} {FLAGS[flag][0]}; got '{given}'.")


def _items(text: str) -> list[str]:
    """Split at commas. An item that holds one stands between double quotes, as in CSV."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [each.strip() for row in rows for each in row]


def _listed(items: Iterable[object]) -> str:
    from netimpute_core.study.labels import as_text

    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow("" if x is None else as_text(x) for x in items)
    return line.getvalue()


def _limits(text: str) -> list[float | str | None]:
    def limit(side: str) -> float | str | None:
        try:
            return float(side)
        except ValueError:
            return side.strip() or None

    return [limit(side) for side in text.split("..", 1)]
