"""Atomic writes: a file is either replaced completely or left as it was."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import fsync
from pathlib import Path
from typing import IO

from netimpute_core.errors import NetimputeError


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
