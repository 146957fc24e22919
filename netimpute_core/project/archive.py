"""The container of a project file: a zip of one JSON document, plain arrays and original files."""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from netimpute_core.arrays import read_only
from netimpute_core.errors import NetimputeError

DOCUMENT = "project.json"
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_DOCUMENT_BYTES = 200_000_000
_PLAIN_KINDS = "biufmM"  # never "O": an array of objects is a pickle


def require(condition: object, what: str) -> None:
    """Refuse a file that contradicts itself. `open_project` words the message."""
    if not condition:
        raise ValueError(what)


class ArchiveWriter:
    """Writes a project's zip.

    Each `add` returns the name by which the document refers to what was added.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def add_array(self, array: NDArray[Any]) -> str:
        name = f"arrays/{len(self._archive.filelist)}.npy"
        with self._archive.open(name, "w", force_zip64=True) as member:
            npy.write_array(member, np.ascontiguousarray(array), (1, 0), allow_pickle=False)
        return name

    def add_file(self, content: bytes) -> str:
        name = f"files/{len(self._archive.filelist)}"
        self._archive.writestr(name, content)
        return name

    def finish(self, document: Mapping[str, Any]) -> None:
        self._archive.writestr(DOCUMENT, json.dumps(document, default=_plain_number))
        _check_size(self._archive, MAX_UNPACKED_BYTES)  # never write what cannot be opened


class ArchiveReader:
    """Reads a project's zip. Each member is read once, so the zip's index bounds the memory used."""

    def __init__(self, archive: zipfile.ZipFile, most_bytes: int) -> None:
        _check_size(archive, most_bytes)
        self._archive = archive
        self._unread = {member.filename: member for member in archive.infolist()}

    def document(self) -> Any:
        return json.loads(self.file(DOCUMENT))

    def file(self, name: str) -> bytes:
        member, size = self._open(name)
        with member:
            return member.read(size)

    def array(self, name: str) -> NDArray[Any]:
        member, size = self._open(name)
        with member:
            require(npy.read_magic(member) == (1, 0), "an unknown kind of array")
            shape, by_column, dtype = npy.read_array_header_1_0(member)
            require(dtype.kind in _PLAIN_KINDS and not by_column, "not a plain array")
            require(math.prod(shape) * dtype.itemsize == size - member.tell(), "a cut-off array")
            member.seek(0)
            return read_only(npy.read_array(member, allow_pickle=False))

    def _open(self, name: str) -> tuple[IO[bytes], int]:
        member = self._unread.pop(name)
        # The other methods of compression unpack without a bound.
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "compression")
        return self._archive.open(member), member.file_size


def _check_size(archive: zipfile.ZipFile, most_bytes: int) -> None:
    total = sum(member.file_size for member in archive.infolist())
    for size, most, what in (
        (total, most_bytes, "The project takes"),
        (archive.getinfo(DOCUMENT).file_size, MAX_DOCUMENT_BYTES, "The project's table takes"),
    ):
        if size > most:
            raise NetimputeError(
                f"{what} {size / 1e6:,.0f} MB when unpacked, and the limit is {most / 1e6:,.0f} MB. "
                "Use fewer imputations, networks or variables."
            )


def _plain_number(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value)
    raise TypeError(f"A project cannot hold a {type(value).__name__}.")
