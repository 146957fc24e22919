"""The one way from a user's files to a study, behind the app and the command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.reading.assembly.build import Design, assemble
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.layouts.detect import Found, find_parts
from netimpute_core.reading.questions import Inquiry, Question, Source, Verdict
from netimpute_core.reading.uploads import Upload
from netimpute_core.study.study import Study

__all__ = ["Choices", "Question", "Reading", "ReadingError", "Source", "Upload", "read_files"]


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood, under the proposed answers where she has given none.

    `questions` are still open, and `answered` are not. `notes` are the study's but for the
    outcomes of questions. `original_names` leads from each variable and network to the name by
    which `Choices` knows it, and `codes` from that name to the missing codes found in it.
    `left_out` says of each such name whether it was among the "variables" or the "networks".
    `unused` are the choices that name something which the files do not have. `verdicts` give the
    evidence for each reading that was weighed against another.
    """

    study: Study | None
    questions: tuple[Question, ...] = ()
    answered: tuple[Question, ...] = ()
    sources: tuple[Source, ...] = ()
    notes: tuple[Event, ...] = ()
    original_names: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[tuple[str, str], ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    design: Design = field(default_factory=Design)

    @property
    def doubts(self) -> tuple[Question, ...]:
        """The open questions that must be answered before a run."""
        return tuple(question for question in self.questions if question.blocks)

    @property
    def blocked(self) -> bool:
        return self.study is None or bool(self.doubts)


class ReadingError(NetimputeError):
    """`reading` has no study, but says how far the files were understood."""

    def __init__(self, message: str, reading: Reading | None = None) -> None:
        super().__init__(message)
        self.reading = reading or Reading(None)


@dataclass
class Memory:
    """What was found in some files, for reading them again when only later choices have changed."""

    found: tuple[Sequence[Upload], Found, Inquiry] | None = None

    def parts(self, uploads: Sequence[Upload], inquiry: Inquiry) -> Found:
        earlier = self.found
        if earlier and earlier[0] == uploads and inquiry.resume(earlier[2]):
            return earlier[1]
        self.found = None
        found, state = find_parts(uploads, inquiry), Inquiry(inquiry.choices)
        state.resume(inquiry)
        self.found = uploads, found, state
        return found


def read_files(
    uploads: Sequence[Upload],
    choices: Choices | None = None,
    classes: Mapping[str, str] | None = None,
    memory: Memory | None = None,
) -> Reading:
    """`classes` gives, by network or for "*", a column within which its ties are to be kept later.

    Knowing it, the reader need not lay out the pairs of different classes.
    """
    inquiry = Inquiry(choices or Choices())
    try:
        found = (memory or Memory()).parts(uploads, inquiry)
        return _reading(inquiry, *assemble(found, classes or {}, inquiry))
    except NetimputeError as error:
        raise ReadingError(str(error), _reading(inquiry, None, {}, Design())) from error


def _reading(
    inquiry: Inquiry, study: Study | None, names: dict[str, str], design: Design
) -> Reading:
    asked = list(inquiry.questions.values())
    notes = (*inquiry.notes, *(study.notes if study else ()))
    if study is not None:
        outcomes = (each.as_event for each in asked if each.worth_telling)
        study = replace(study, notes=(*outcomes, *notes))
    return Reading(
        study,
        tuple(question for question in asked if question.answer is None),
        tuple(question for question in asked if question.answer is not None),
        tuple(inquiry.sources.values()),
        notes,
        {shown: original for original, shown in names.items()},
        inquiry.codes,
        inquiry.left_out,
        inquiry.unused(),
        tuple(inquiry.verdicts.values()),
        design,
    )
