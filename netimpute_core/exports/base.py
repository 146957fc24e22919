"""The types with which an export format is declared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from netimpute_core.exports.imputations import Imputations


@dataclass(frozen=True)
class File:
    """One file of an export.

    `name` is a relative path with `/`. Nothing is computed until `chunks` is called.
    """

    name: str
    chunks: Callable[[], Iterable[bytes]]

    @classmethod
    def of_text(cls, name: str, pieces: Callable[..., Iterable[str]], *arguments: Any) -> File:
        """Make a UTF-8 file from the text that `pieces(*arguments)` yields."""

        def chunks() -> Iterator[bytes]:
            for piece in pieces(*arguments):
                yield piece.encode("utf-8", "replace")

        return cls(name, chunks)

    def content(self) -> bytes:
        return b"".join(self.chunks())


@dataclass(frozen=True)
class Export:
    """The files of one format. `notes` say how to use the files, and where they differ from the data."""

    files: Sequence[File]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Format:
    """An export format.

    `description` says what the files hold, and `purpose`, to follow "For", who reads them.

    `plan` is quick, because files are made later. It raises `NetimputeError` if there is nothing
    to write or the format cannot hold the data.
    """

    name: str
    label: str
    description: str
    purpose: str
    plan: Callable[[Imputations], Export]
