"""Files that were made on a click, held until the browser has fetched them.

Streamlit drops such a file once any two pages have run, whoever's. In a room that is sooner than a
browser can ask for it, so the gate answers from here where Streamlit no longer can.
"""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass

SECONDS_HELD = 60
_SECONDS_TO_FETCH = 10


@dataclass(eq=False)
class HeldFile:
    """A download that waits to be fetched.

    `path` is its address, which is known only once the browser has asked for it.
    """

    owner: str
    mime: str
    name: str
    content: bytes
    made_at: float
    path: str | None = None


class HeldFiles:
    """The downloads that wait to be fetched.

    A person has one unfetched file at a time, so an address that is new can only be that file's.
    """

    def __init__(self) -> None:
        self._files: list[HeldFile] = []
        self._fetched = threading.Condition()

    def hold(self, owner: str, mime: str, name: str, content: bytes) -> None:
        """Hold a file for its owner.

        Waits a moment if the owner's browser has yet to fetch an earlier file.
        """
        with self._fetched:
            self._fetched.wait_for(lambda: not self._at(owner, None), _SECONDS_TO_FETCH)
            self._files = [
                each
                for each in self._files
                if each.owner != owner or (each.path is not None and each.mime != mime)
            ]
            self._files.append(HeldFile(owner, mime, name, content, time.monotonic()))

    def note_fetched(self, owner: str, mime: str, path: str) -> None:
        """Streamlit has served `path` itself. The marked media type says which file that is."""
        with self._fetched:
            if (file := self._at(owner, None)) is not None and file.mime == mime:
                file.path = path
                self._fetched.notify_all()

    def fetch(self, owner: str, path: str) -> HeldFile | None:
        with self._fetched:
            if (file := self._at(owner, path) or self._at(owner, None)) is not None:
                file.path = path
                self._fetched.notify_all()
            return file

    def expire(self) -> None:
        oldest = time.monotonic() - SECONDS_HELD
        with self._fetched:
            self._files = [each for each in self._files if each.made_at > oldest]

    def forget(self, owner: str) -> None:
        with self._fetched:
            self._files = [each for each in self._files if each.owner != owner]

    def _at(self, owner: str, path: str | None) -> HeldFile | None:
        return next((f for f in self._files if (f.owner, f.path) == (owner, path)), None)


HELD_FILES = HeldFiles()
