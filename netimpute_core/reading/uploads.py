"""The files as they were handed over, and what is inside those that are packed."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.questions import Inquiry

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_FILES = 1_000
_MAX_ENTRIES = 4 * MAX_FILES  # of a zip, with its folders and a Mac's hidden copies
_MAX_NESTING = 3  # a zip of zips of gz files; a zip can also hold itself
_COMPRESSED = ((b"\x1f\x8b", gzip.open), (b"BZh91AY", bz2.open), (b"\xfd7zXZ", lzma.open))
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)


@dataclass(frozen=True)
class Upload:
    """`name` may hold folders, as in `structural_zeros/friends.csv`."""

    name: str
    content: bytes = field(repr=False)


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise NetimputeError(
            f"'{name}' has {size / 2**20:,.0f} MB, and the limit is {MAX_FILE_BYTES // 2**20} MB "
            "a file. Keep only the people and the variables that you need."
        )


def open_zip(name: str, content: bytes) -> zipfile.ZipFile:
    """A zip or a workbook, if it is whole and does not unpack to too much."""
    with _unpacking(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
    _check_unpacked(name, sum(member.file_size for member in archive.infolist()))
    return archive


def read_member(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise NetimputeError(f"'{name}' is locked with a password. Unpack it, and add its files.")
    with _unpacking(name), archive.open(member) as stream:
        return stream.read(member.file_size)  # never more than was declared and checked


def unpack(uploads: Sequence[Upload], inquiry: Inquiry) -> list[Upload]:
    """Plain files, each once and with a name of its own."""
    files: dict[str, Upload] = {}
    for upload in uploads:
        check_file_size(upload.name, len(upload.content))
        total = 0
        for inner in _contents(upload, 0):
            total += len(inner.content)
            _check_unpacked(upload.name, total)
            name, copy = inner.name, 1
            while name in files and files[name].content != inner.content:
                copy += 1
                name = f"{inner.name} ({copy})"
            if name in files:
                inquiry.note(f"'{inner.name}' was given twice, and is used once.")
            files[name] = Upload(name, inner.content)
            if len(files) > MAX_FILES:
                raise NetimputeError(f"There are more than {MAX_FILES:,} files. Give fewer.")
    return list(files.values())


def plain_path(name: str) -> PurePosixPath:
    """Without the number that tells two files of one name apart."""
    return PurePosixPath(re.sub(r" \(\d+\)$", "", name).replace("\\", "/"))


def _contents(upload: Upload, depth: int) -> Iterator[Upload]:
    name, content = upload.name, upload.content
    opener = next((each for magic, each in _COMPRESSED if content.startswith(magic)), None)
    is_zip = content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    archive = open_zip(name, content) if is_zip else None
    is_document = archive and {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
    if not (opener or is_zip) or is_document or (is_zip and name.lower().endswith(".netimpute")):
        yield upload
    elif depth == _MAX_NESTING:
        raise NetimputeError(f"'{name}' is packed too many times over. Unpack it first.")
    elif opener is not None:
        with _unpacking(name), opener(io.BytesIO(content)) as stream:
            inner = stream.read(MAX_FILE_BYTES + 1)
        _check_unpacked(name, len(inner), MAX_FILE_BYTES)
        yield from _contents(Upload(re.sub(r"\.(gz|bz2|xz)$", "", name), inner), depth + 1)
    elif archive is not None:
        if len(archive.infolist()) > _MAX_ENTRIES:
            raise NetimputeError(f"'{name}' holds more than {MAX_FILES:,} files. Give fewer.")
        for member in sorted(archive.infolist(), key=lambda each: each.filename):
            path = plain_path(member.filename)
            hidden = path.name.startswith((".", "~$")) or "__MACOSX" in path.parts
            if not hidden and not member.filename.endswith("/"):
                check_file_size(member.filename, member.file_size)
                packed = Upload(member.filename, read_member(name, archive, member))
                yield from _contents(packed, depth + 1)


def _check_unpacked(name: str, size: int, limit: int = MAX_UNPACKED_BYTES) -> None:
    if size > limit:
        raise NetimputeError(
            f"'{name}' unpacks to more than the limit of {limit // 2**20} MB. "
            "Keep only the people and the variables that you need."
        )


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        message = f"'{name}' is cut off or damaged, and cannot be unpacked. Save it again."
        raise NetimputeError(message) from error
