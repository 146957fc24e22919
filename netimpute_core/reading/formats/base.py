"""What a reader is, and how the one for a file is found."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from netimpute_core.discovery import declared
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.formats.encodings import decode, unicode_encoding
from netimpute_core.reading.parts import Part
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.uploads import plain_path

_HEAD_BYTES = 20_000  # a format shows itself in these, even below a long comment


@dataclass(frozen=True, eq=False)
class File:
    key: str
    content: bytes
    inquiry: Inquiry

    @property
    def stem(self) -> str:
        return plain_path(self.key).stem.strip() or "data"

    @property
    def suffix(self) -> str:
        return plain_path(self.key).suffix.lower()

    @cached_property
    def head(self) -> str:
        """The first lines, roughly decoded: enough to recognise a format."""
        start = self.content[:_HEAD_BYTES]
        return start.decode(unicode_encoding(start), "replace").replace("\r", "\n")

    @cached_property
    def text(self) -> str:
        return decode(self.key, self.content, self.inquiry)

    def error(self, problem: str) -> NetimputeError:
        """`problem` goes on from the file's name."""
        return NetimputeError(f"'{self.key}' {problem}")

    def two_mode(self) -> NetimputeError:
        return two_mode_error(self.key)


@dataclass(frozen=True)
class Format:
    """Of the formats that recognise a file, the one with the lowest `rank` reads it."""

    name: str
    description: str
    recognises: Callable[[File], bool]
    read: Callable[[File], Sequence[Part]]
    rank: int = 1


def two_mode_error(key: str, otherwise: str = "") -> NetimputeError:
    return NetimputeError(
        f"'{key}' holds two-mode data, such as people and the events that they attend. Only ties "
        "among one set of people can be imputed. Turn it into a person-by-person network first "
        f"(in UCINET: Data, Affiliations), or give each event as a column of the table.{otherwise}"
    )


@cache
def formats() -> tuple[Format, ...]:
    found = declared("netimpute_core.reading.formats", "FORMAT")
    return tuple(sorted(found, key=lambda each: (each.rank, each.name)))


def read_file(file: File) -> Sequence[Part]:
    for each in formats():
        if each.recognises(file):
            return each.read(file)
    known = ", ".join(each.name for each in formats() if each.description)
    raise file.error(
        f"is damaged, or is not in a format that can be read ({known}). Save it as CSV or Excel."
    )
