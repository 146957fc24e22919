"""Packs an export's files into a folder or a zip, with a README."""

from __future__ import annotations

import io
import textwrap
import time
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from netimpute_core.atomic import replacing
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.exports.base import Export, File
from netimpute_core.exports.imputations import not_for_everybody

HOW_TO_USE = (
    "Analyse each completed data set by itself, then pool the results by Rubin's rules. Never "
    "average the data sets or pick one of them: the uncertainty would come out too small."
)


def gaps_note(fit: Fit) -> str:
    note = "No gaps remain in the completed data."
    if gaps := fit.gaps_left:
        was = "was" if len(gaps) == 1 else "were"
        note = f"Gaps remain in {listing(gaps, 1000)}, which {was} not imputed."
    if partial := not_for_everybody(fit):
        note += f" In {listing(partial, 12)}, cells stay empty where the question does not apply."
    return note


def readme(fit: Fit, notes: Iterable[str]) -> File:
    paragraphs = [
        f"{counted(fit.m, 'completed data set')} of {counted(fit.study.size, 'person', 'people')}, "
        f"made by netimpute with seed {fit.seed}.",
        HOW_TO_USE,
        "The variables and the networks with the same number belong together.",
        gaps_note(fit),
        *dict.fromkeys(notes),
    ]
    return File.of_text("README.txt", map, _wrapped, paragraphs)


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False) + "\n\n"


def zip_bytes(files: Iterable[File]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for file in files:
            entry = zipfile.ZipInfo(file.name, time.localtime()[:6])
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            with archive.open(entry, "w") as member, io.BufferedWriter(member) as buffered:
                buffered.writelines(file.chunks())
    return stream.getvalue()


def one_file(fit: Fit, export: Export, name: str) -> File:
    """Pack an export for download: a single file as it is, several as a zip with their README."""
    if len(export.files) == 1:
        return replace(export.files[0], name=export.files[0].name.replace("/", "_"))
    return File(f"{name}.zip", lambda: [zip_bytes([readme(fit, export.notes), *export.files])])


def write_folder(files: Sequence[File], folder: Path) -> list[Path]:
    """Write files into `folder`, deleting nothing.

    Returns other files in its subfolders, which an earlier run may have left.
    """
    paths = [folder / file.name for file in files]
    for file, path in zip(files, paths, strict=True):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise NetimputeError(
                f"The folder '{path.parent}' cannot be made ({error.strerror}). Choose another."
            ) from error
        with replacing(path) as stream:
            stream.writelines(file.chunks())
    subfolders = {path.parent for path in paths} - {folder}
    return sorted(
        {each for sub in subfolders for each in sub.iterdir() if each.is_file()} - {*paths}
    )
