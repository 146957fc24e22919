"""Atomic writes: a file is either replaced completely or left as it was."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import fsync
from pathlib import Path
from typing import IO

from netimpute_core.errors import NetimputeError

_DRAFTS = f".{'[0-9a-f]' * 12}.part"


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a stream whose content replaces `path` once all of it is on the disk."""
    draft = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise NetimputeError(
            f"'{path}' cannot be written ({error.strerror}). Check that its folder exists and has "
            "room, and that no other program has the file open."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_folder(path.parent)


def make_folder(folder: Path, *, private: bool = False) -> None:
    """Make a folder and its parents, if need be. Only this user may look into a `private` one."""
    try:
        folder.mkdir(0o700 if private else 0o777, parents=True, exist_ok=True)
    except OSError as error:
        raise NetimputeError(
            f"The folder '{folder}' cannot be made ({error.strerror}). Check that the disk has room, "
            "and that you may write there."
        ) from error


def remove_drafts(folder: Path) -> None:
    """Delete the half-written files that a program left there when it was killed."""
    for draft in folder.glob(_DRAFTS):
        with suppress(OSError):
            draft.unlink()


def _sync_folder(folder: Path) -> None:
    """Make a file's new name outlast a power cut. Windows can open no folder, and has no need."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fsync(descriptor)
        finally:
            os.close(descriptor)
