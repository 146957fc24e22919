"""Doubts about the files, and the record of one reading: its questions, notes and sources."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from netimpute_core.errors import check_choice
from netimpute_core.events import Event
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK, ROLES, Choices

if TYPE_CHECKING:  # the command's help does not wait for pandas
    import pandas as pd

    from netimpute_core.reading.parts import Part

# A question's key is "topic:subject", and `--topic SUBJECT=OPTION` answers it on the command line.
TOPICS = {
    "encoding": "Which alphabet was it saved in?",
    "decimal-mark": "How are its numbers written?",
    "header": "Does the first row hold the names of the columns?",
    "layout": "What does it hold?",
    "id-column": "Which column says who is who?",
    "second-key": "How can these people be told apart?",
    "order": "Who is who?",
    "columns-hold": "What do these columns hold?",
    "named-by": "By which number do people name each other?",
    "roster-order": "Whom do its columns mean?",
    "wave-order": "In which order were they held?",
    "splits": "What does this column say?",
    "edge-column": "What does it say about a pair?",
    "other-rows": "What should be done with these rows?",
    "answered-twice": "Which response counts?",
    "class-column": "Within which groups can people be tied?",
    "same-name": "What are the two files?",
    "mask-for": "Which networks is it for?",
    "strangers": "What should be done with them?",
    "absent": "What is known about their ties?",
    "silent": "Did they name nobody, or did they not answer?",
    "blanks": "What does an empty cell mean?",
    "unlisted": "What does it mean when a pair is not listed?",
    "numbering": "Do the numbers that never occur stand for people?",
    "repeats": "How should a repeated tie count?",
    "direction": "Does a tie go from one person to another, or is it shared?",
    "disagreements": "When is such a pair tied?",
    "negative": "What does a negative value mean?",
    "impossible-ties": "What should be done with these ties?",
    "spellings": "Are they the same answer?",
    "several-answers": "Is it a number, or several answers?",
    "tie-code": "What does it mean?",
    "tie-word": "What does it say about a tie?",
    "nominee-code": "Is it a code, or a person?",
    "all-tied": "Which value is a tie?",
    "variable-code": "What does it mean?",
}


@dataclass(frozen=True)
class Verdict:
    """What was `taken`, and each reading that was weighed as (label, score, reasons), best first."""

    topic: str
    subject: str
    taken: str
    weighed: tuple[tuple[str, int, str], ...]


@dataclass(frozen=True)
class Option:
    """`value` is what `Choices.answers` stores, and `flag` says the same on the command line."""

    value: str
    label: str
    flag: str


@dataclass(frozen=True, eq=False)
class Question:
    """One that `blocks` must be answered before a run. The others are defaults, and are reported."""

    topic: str
    subject: str
    finding: str
    options: tuple[Option, ...]
    proposed: str
    blocks: bool
    preview: pd.DataFrame | None = None
    answer: str | None = None

    @property
    def key(self) -> str:
        return f"{self.topic}:{self.subject}"

    @property
    def text(self) -> str:
        return f"{self.finding} {TOPICS[self.topic]}"

    @property
    def taken(self) -> Option:
        """The answer, or else the proposal."""
        return next(each for each in self.options if each.value == (self.answer or self.proposed))

    @property
    def outcome(self) -> str:
        return f"{self.finding} Taken as: {self.taken.label}"

    @property
    def as_event(self) -> Event:
        return Event(self.outcome, warning=self.blocks and self.answer is None)

    @property
    def worth_telling(self) -> bool:
        """That the first row names the columns goes without saying."""
        return (self.topic, self.taken.value) != ("header", "yes")


@dataclass(frozen=True)
class Source:
    """What a file, or a sheet or object in it, was taken as. Only a grid of cells has `columns`.

    `nominations` and `rosters` give the columns of each network. `rows` is the file's own text,
    and `owners` has the id of the person whom each of them is about.
    """

    key: str
    role: str
    detail: str = ""
    columns: tuple[str, ...] = ()
    id_columns: tuple[str, ...] = ()
    pair_columns: tuple[str, ...] = ()
    value_columns: tuple[str, ...] = ()
    split_columns: tuple[str, ...] = ()
    nominations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    key_columns: tuple[str, ...] = ()  # besides the id, those by which people name each other
    rosters: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # to choose rows by
    preview: pd.DataFrame | None = None
    rows: pd.DataFrame | None = None
    owners: Sequence[str] = ()


def flag(name: str, value: str, subject: str | None = None) -> str:
    text = value if subject is None else f"{subject}={value}"
    like_a_flag = text.startswith("-") and not text[1:2].isdecimal()
    return f"--{name}{'=' if like_a_flag else ' '}{shlex.quote(text)}"


class Inquiry:
    """Hands out the user's choices, and collects what she is to be asked and told."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.questions: dict[str, Question] = {}
        self.verdicts: dict[tuple[str, str], Verdict] = {}
        self.notes: list[Event] = []
        self.sources: dict[str, Source] = {}
        self.codes: dict[str, tuple[str, ...]] = {}
        self.left_out: dict[str, str] = {}
        self._consulted: set[tuple[str, str]] = set()

    def said(self, name: str, *keys: str) -> Any:
        """The entry of the choice `name` for the first of `keys` that has one, or None."""
        self._consulted.update((name, key) for key in keys)
        entries = getattr(self.choices, name)
        return next((entries[key] for key in keys if key in entries), None)

    def role(self, part: Part) -> str | None:
        """What she said that a file holds."""
        role = self.said("roles", part.key, part.name, EVERY)
        return role and check_choice(role, ROLES, "way to read a file called")

    def aside(self) -> Inquiry:
        """For trying a reading whose questions and notes may not be wanted."""
        other = Inquiry(self.choices)
        other._consulted = self._consulted
        return other

    def resume(self, other: Inquiry) -> bool:
        """Take over what `other` has collected, if the choices that it consulted are the same."""
        ours, theirs = self.choices, other.choices
        alike = (getattr(ours, x).get(k) == getattr(theirs, x).get(k) for x, k in other._consulted)
        same = (ours.rows, ours.nominations) == (theirs.rows, theirs.nominations) and all(alike)
        if same:
            vars(self).update({name: copy(x) for name, x in vars(other).items()}, choices=ours)
        return same

    def leaves_out(self, name: str, among: str) -> bool:
        """`among` is "variables" or "networks"."""
        if name in self.choices.leave_out:
            self._consulted.add(("leave_out", name))
            self.left_out[name] = among
        return name in self.choices.leave_out

    def answer(self, topic: str, subject: str) -> str | None:
        return self.said("answers", f"{topic}:{subject}", f"{topic}:{EVERY}")

    def ask(
        self,
        topic: str,
        subject: str,
        finding: str,
        options: Mapping[str, str],
        proposed: str,
        *,
        blocks: bool = True,
        preview: pd.DataFrame | None = None,
        flags: Mapping[str, str] | None = None,
    ) -> str:
        """Record a question, and return her answer or else the proposal."""
        given = self.answer(topic, subject)
        offered = tuple(
            Option(value, label, (flags or {}).get(value) or flag(topic, value, subject))
            for value, label in options.items()
        )
        answer = given if given in options else None
        question = Question(topic, subject, finding, offered, proposed, blocks, preview, answer)
        self.questions[question.key] = question
        return answer or proposed

    def declared_codes(self, network: str) -> set[str]:
        """The missing codes that she gave for a network, in small letters."""
        keys = (network, EVERY_NETWORK, EVERY)
        return {code.casefold() for key in keys for code in self.said("missing_codes", key) or ()}

    def note(self, message: str, warning: bool = False) -> None:
        if (event := Event(message, warning)) not in self.notes:
            self.notes.append(event)

    def warn(self, message: str) -> None:
        self.note(message, warning=True)

    def describe(self, key: str, **found: Any) -> None:
        self.sources[key] = replace(self.sources.get(key, Source(key, "skip")), **found)

    def pass_over(self, key: str, reason: str, warning: bool = False) -> None:
        self.describe(key, role="skip", detail=reason)
        self.note(f"'{key}' was passed over: {reason}.", warning)

    def unused(self) -> tuple[tuple[str, str], ...]:
        """The choices, as (field, key), that name something which these files do not have."""
        return tuple(
            (each.name, key)
            for each in fields(self.choices)
            for key in getattr(self.choices, each.name)
            if (each.name, key) not in self._consulted and EVERY not in (key[:1], key[-1:])
        )
