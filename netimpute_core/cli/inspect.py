"""`netimpute inspect`: say what was read, and what is in doubt."""

from __future__ import annotations

import argparse
import json
import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from netimpute_core.cli.design_flags import flags_for
from netimpute_core.cli.reading_flags import add_reading_flags
from netimpute_core.errors import counted
from netimpute_core.reading.choices import ROLES
from netimpute_core.reading.questions import TOPICS

if TYPE_CHECKING:
    from netimpute_core.cli.loading import Loaded

_WEIGHED = ("reading", "score", "reasons")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="say what was read from the files",
        description="Say what was read from the files, and list the questions that they raise. "
        "The counts assume the proposed answers.",
        usage="netimpute inspect FILE... [--json] [--why] [flags]",
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help="print it for a program to read")
    parser.add_argument(
        "--why", action="store_true", help="also print the evidence that was weighed"
    )
    add_reading_flags(parser)
    parser.set_defaults(handler=inspect)


def inspect(arguments: argparse.Namespace) -> int:
    from netimpute_core.cli.loading import load

    found = _summary(load(arguments))
    say(json.dumps(found, indent=2) if arguments.json else "\n".join(_lines(found)))
    for each in found["evidence"] if arguments.why and not arguments.json else ():
        say(f"\n{each['subject']}: {TOPICS[each['topic']]}")
        for one in each["weighed"]:
            taken = " (taken)" * (one["reading"] == each["taken"])
            line = f"{one['score']:+4} {one['reading']}{taken} {one['reasons']}".rstrip()
            say(textwrap.fill(line, 100, subsequent_indent=" " * 5))
    return 0


def say(text: str) -> None:
    """Print `text`, also on a terminal that cannot show all its characters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def _summary(loaded: Loaded) -> dict[str, Any]:
    from netimpute_core.cli.loading import with_flags
    from netimpute_core.proposals.declarations import declared_in
    from netimpute_core.reading.column_roles import column_roles
    from netimpute_core.reading.summary import network_counts, variable_counts

    study, reading = loaded.study, loaded.reading
    from_constraints = study.notes[len(reading.study.notes) :] if reading.study else ()
    return {
        "nodes": study.size,
        "id_column": study.id_column,
        "attributes": variable_counts(study),
        "networks": network_counts(study),
        "questions": [with_flags(question) for question in reading.doubts],
        "defaults": [
            f"{each.outcome} Otherwise: "
            + ", ".join([option.flag for option in each.options if option is not each.taken][:3])
            for each in reading.questions
            if not each.blocks and each.worth_telling
        ],
        "notes": [
            *(question.outcome for question in reading.answered),
            *(
                "Warning: " * note.warning + note.message
                for note in (*reading.notes, *from_constraints)
            ),
        ],
        "files": {
            each.key: {"read_as": each.role, "detail": each.detail} for each in reading.sources
        },
        "columns": {
            each.key: column_roles(reading, each) for each in reading.sources if each.columns
        },
        "design": asdict(reading.design),
        "declared": [asdict(each) | {"text": str(each)} for each in declared_in(study)],
        "proposals": list(_proposals(loaded)),
        "evidence": [
            asdict(each) | {"weighed": [dict(zip(_WEIGHED, x, strict=True)) for x in each.weighed]}
            for each in reading.verdicts
        ],
    }


def _proposals(loaded: Loaded) -> Iterator[dict[str, Any]]:
    from netimpute_core.proposals.detect import propose_for, still_open

    study = loaded.reading.study or loaded.study
    given = {**loaded.project.constraints, **loaded.study.design.arguments()}
    for each in still_open(propose_for(study, loaded.reading.design, given), study, given):
        yield asdict(each.declaration) | {
            "text": str(each.declaration),
            "evidence": each.evidence,
            "sure": each.sure,
            "flags": flags_for(each.declaration),
        }


def _bullet(text: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )


def _lines(found: dict[str, Any]) -> Iterator[str]:
    ids = f", identified by '{found['id_column']}'" if found["id_column"] else ""
    yield counted(found["nodes"], "person", "people") + ids
    files = [(key, ROLES[each["read_as"]], each["detail"]) for key, each in found["files"].items()]
    yield from _table(("File", "Read as", ""), files)
    variables = [
        (name, each["type"], each["missing"]) for name, each in found["attributes"].items()
    ]
    yield from _table(("Variable", "Type", "Missing"), variables)
    networks = [
        (
            name,
            "directed" if each["directed"] else "undirected",
            "signed" if each["signed"] else "weighted" if each["weighted"] else "binary",
            each["ties"],
            each["missing"],
            each["structural_zeros"],
            len(each["non_respondents"]),
        )
        for name, each in found["networks"].items()
    ]
    titles = ("Network", "Direction", "Values", "Ties", "Unknown", "Impossible", "Non-respondents")
    yield from _table(titles, networks)
    if not networks:
        yield "\nNo network was found. If a file holds one, say so with --read-as or --nominations."
    for title in ("notes", "defaults"):
        if found[title]:
            yield f"\n{title.capitalize()}"
        yield from map(_bullet, found[title])
    if found["declared"]:
        yield "\nDesign"
        yield from (_bullet(each["text"]) for each in found["declared"])
    if found["proposals"]:
        yield "\nProposed design. Add the flags of those that are true, or --accept-design."
    for each in found["proposals"]:
        doubt = "" if each["sure"] else " (In doubt: --accept-design leaves it out.)"
        yield f"{_bullet(' '.join([each['text'], each['evidence']]) + doubt)}\n  {each['flags']}"
    if found["questions"]:
        yield "\nQuestions, to be answered before a run. The counts above assume the proposed answers."
        yield from (f"\n{question}" for question in found["questions"])
        yield "\nAdd one flag for each question, or --accept to take all that are proposed."


def _table(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    if not rows:
        return
    widths = [max(len(str(cell)) for cell in column) for column in zip(titles, *rows, strict=True)]
    sides = [">" if isinstance(cell, int) else "<" for cell in rows[0]]
    yield ""
    for row in (titles, *rows):
        cells = zip(row, sides, widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()
