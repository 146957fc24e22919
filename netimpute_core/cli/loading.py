"""Builds a project and its study from the files and flags on the command line."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netimpute_core.cli.design_flags import declarations_from, declares_design
from netimpute_core.cli.reading_flags import by_network, choices_from, constraints_from, flag_of
from netimpute_core.errors import NetimputeError, check_choice, suggestion
from netimpute_core.project.project import Project, is_project, open_project
from netimpute_core.proposals.declarations import with_declarations
from netimpute_core.proposals.detect import propose_for, still_open
from netimpute_core.reading.assembly.masks import sounds_like_mask
from netimpute_core.reading.choices import EVERY, Choices
from netimpute_core.reading.column_roles import with_role
from netimpute_core.reading.questions import Question
from netimpute_core.reading.reading import Memory, Reading, Upload, read_files
from netimpute_core.reading.uploads import MAX_FILES, check_file_size
from netimpute_core.study.constraints import ConflictError
from netimpute_core.study.declare import declare
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study


@dataclass(frozen=True, eq=False)
class Loaded:
    """What the command line named. `study` is as declared, and `paths` is empty for a project."""

    project: Project
    reading: Reading
    study: Study
    paths: Sequence[Path]


def load(arguments: argparse.Namespace) -> Loaded:
    """Load data files or a project. A project keeps its run's data unless flags change the reading."""
    saved, paths = _open([Path(each) for each in arguments.files])
    choices = choices_from(arguments, saved.choices)
    if saved.fit is not None and choices == saved.choices and not arguments.role:
        study = saved.fit.study
        if not (constraints_from(arguments, list(study.networks)) or declares_design(arguments)):
            return Loaded(saved, Reading(study, notes=study.notes), study, paths)
    memory = Memory()
    classes = {k: x.split(",")[0] for k, x in by_network(arguments, "classes", [EVERY]).items()}
    reading = read_files(saved.uploads, choices, classes, memory=memory)
    _check_flags_were_used(reading, replace(saved, choices=choices), saved)
    for role in arguments.role:
        choices = _with_role(choices, reading, role)
        reading = read_files(saved.uploads, choices, classes, memory=memory)
    # Her flag answers the question that a large study raises, and the project keeps the answer.
    large = {x.key: x.proposed for x in reading.doubts if x.topic == "class-column" and classes}
    if innermost := ",".join(arguments.groups).rpartition(",")[2].strip():
        for each in reading.doubts:
            if each.topic == "class-column" and innermost in (x.value for x in each.options):
                large.setdefault(each.key, innermost)
    answers = {each.key: each.proposed for each in reading.doubts if arguments.accept} | large
    if large and arguments.on_conflict in ("keep", "discard"):
        answers["impossible-ties:all"] = arguments.on_conflict
    if answers:
        choices, reading = choices.with_answers(answers), Reading(None)  # frees the first study
        reading = read_files(saved.uploads, choices, classes, memory=memory)
    assert reading.study is not None
    constraints = _constraints(arguments, reading, saved.constraints)
    try:
        study = declare(reading.study, constraints)
    except ConflictError as error:
        found = " ".join(conflict.message for conflict in error.conflicts)
        raise NetimputeError(
            f"{found} Correct the data or the constraint, or add --on-conflict keep or "
            "--on-conflict discard."
        ) from error
    return Loaded(replace(saved, choices=choices, constraints=constraints), reading, study, paths)


def _constraints(
    arguments: argparse.Namespace, reading: Reading, saved: Mapping[str, Any]
) -> dict[str, Any]:
    """Return what the project declared, changed by the flags, and then by the proposals if accepted."""
    study = reading.study
    assert study is not None
    networks = list(joined_networks(study))
    given = {**saved, **constraints_from(arguments, networks, list(study.table.columns))}
    given = with_declarations(given, declarations_from(arguments, given))
    if arguments.accept_design:
        proposals = still_open(propose_for(study, reading.design, given), study, given)
        given = with_declarations(given, [x.declaration for x in proposals if x.sure], (), networks)
    return given


def _with_role(choices: Choices, reading: Reading, given: str) -> Choices:
    name, _, role = given.rpartition("=")
    columns = {
        spelling: (source, column)
        for source in reversed(reading.sources)
        for column in source.columns
        for spelling in (column, f"{source.key}:{column}")
    }
    if not name:
        raise NetimputeError(f"Write --role [FILE:]COLUMN=ROLE; got '{given}'.")
    files = [source.key for source in reading.sources if name in source.columns]
    if files[1:]:
        raise NetimputeError(f"Several files have '{name}'. Write --role '{files[0]}:{given}'.")
    return with_role(choices, reading, *columns[check_choice(name, columns, "column")], role)


def with_flags(question: Question) -> str:
    """Format a question, with the flag that gives each of its answers."""
    lines = textwrap.wrap(question.text, 96, break_on_hyphens=False)
    for option in question.options:
        mark = " (proposed)" * (option.value == question.proposed)
        lines.append(f"  {option.flag}: {option.label}{mark}")
    return "\n".join(lines)


def _open(given: list[Path]) -> tuple[Project, list[Path]]:
    if len(given) == 1 and given[0].suffix.lower() == ".netimpute":
        return open_project(given[0]), []
    names: dict[Path, str] = {}
    for path in given:
        if path.is_dir():
            names |= {each: each.relative_to(path).as_posix() for each in _files_in(path)}
        else:
            twin = any(each.name == path.name and each != path for each in given)
            folder = path.absolute().parent.name
            is_telling = twin or (
                sounds_like_mask(folder) and any(each.parent != path.parent for each in given)
            )
            names[path] = f"{folder}/{path.name}" if is_telling else path.name
    uploads = tuple(Upload(name, _content(path)) for path, name in names.items())
    if len(uploads) == 1 and is_project(uploads[0].name, uploads[0].content):
        return open_project(uploads[0].content), []
    return Project(uploads), list(names)


def _files_in(folder: Path) -> list[Path]:
    found = []
    for path in folder.rglob("*"):
        if path.is_file() and not any(
            part.startswith(".") for part in path.relative_to(folder).parts
        ):
            found.append(path)
        if len(found) > MAX_FILES:
            raise NetimputeError(
                f"'{folder}' holds more than {MAX_FILES:,} files. Name those to read."
            )
    return sorted(found, key=lambda path: (len(path.parts), path))


def _content(path: Path) -> bytes:
    try:
        check_file_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise NetimputeError(
            f"'{path}' cannot be opened ({error.strerror}). Check its name and folder."
        ) from error


def _check_flags_were_used(reading: Reading, project: Project, saved: Project) -> None:
    """Refuse a flag whose name or answer matched nothing, such as a misspelt one."""
    asked = (*reading.questions, *reading.answered)
    for question in reading.questions:
        answers = project.choices.answers
        given = answers.get(question.key, answers.get(f"{question.topic}:{EVERY}"))
        if given is not None and given != saved.choices.answers.get(question.key):
            raise NetimputeError(
                f"'{given}' is not an answer to this question:\n{with_flags(question)}"
            )
    for field, key in reading.unused:
        if key in getattr(saved.choices, field):
            continue
        if field == "answers":
            topic, _, subject = key.partition(":")
            if subjects := [each.subject for each in asked if each.topic == topic]:
                raise NetimputeError(
                    f"--{topic} names '{subject}'. {suggestion(subject, subjects)}"
                )
            continue  # other flags have settled that doubt
        known = [*reading.original_names, *(source.key for source in reading.sources)]
        raise NetimputeError(
            f"{flag_of(field)} names '{key}', but does not apply to anything of that name in "
            f"these files. {suggestion(key, [each for each in known if each != key])}"
        )
