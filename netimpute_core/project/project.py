"""The project: all that a user gave, chose and got, and the `.netimpute` file that keeps it.

docs/project-file.md describes the format. Whatever was once written has to open for ever.
"""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.chains.options import PRESETS, SCHEMES
from netimpute_core.chains.plan import COPIED, DERIVED
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import options_from_json, options_to_json
from netimpute_core.chains.storage import fit_from_plain, fit_to_plain
from netimpute_core.errors import NetimputeError
from netimpute_core.methods.registry import METHODS
from netimpute_core.project.archive import (
    DOCUMENT,
    MAX_UNPACKED_BYTES,
    ArchiveReader,
    ArchiveWriter,
    require,
)
from netimpute_core.project.migration import FORMAT_VERSION, migrate
from netimpute_core.project.stored_study import study_from_json, study_to_json
from netimpute_core.project.stored_tables import index_from_json, index_to_json
from netimpute_core.reading.reading import Choices, Upload
from netimpute_core.study.declare import DESIGN_ARGUMENTS
from netimpute_core.version import VERSION

SUFFIX = ".netimpute"
_FORMAT = "netimpute project"
_MASKS = ("structural", "structural_ones")
_CONSTRAINTS = {*_MASKS, "net_dependence", "nomination_limit", "on_conflict", *DESIGN_ARGUMENTS}

_LAST_ANALYSIS = {"text": "analyse.formula"} | {
    field: f"analyse.{field}" for field in ("kind", "family", "cluster", "dfcom")
}


@dataclass(frozen=True, eq=False)
class Project:
    """Everything that a project file holds.

    `constraints` are what `declare` takes, the design included, and `options` go to `make_settings`.

    `fit` is the last run. It may be unfinished or out of date, and has its own study and settings.
    `pages` holds the pages' own choices, as JSON. `analyses` are the saved ones, and `measures` the
    node measures that exports get as columns.
    """

    uploads: tuple[Upload, ...] = ()
    choices: Choices = field(default_factory=Choices)
    constraints: Mapping[str, Any] = field(default_factory=dict)
    preset: str = "recommended"
    options: Mapping[str, Any] = field(default_factory=dict)
    fit: Fit | None = None
    pages: Mapping[str, Any] = field(default_factory=dict)
    analyses: tuple[Analysis, ...] = ()
    measures: tuple[str, ...] = ()

    @property
    def last_analysis(self) -> Analysis | None:
        """The one that was last fitted on the Analyse page."""
        stored = {field: self.pages.get(key) for field, key in _LAST_ANALYSIS.items()}
        given = {field: value for field, value in stored.items() if value is not None}
        try:
            return Analysis.from_dict({"kind": "regression"} | given) if "text" in given else None
        except NetimputeError:
            return None

    def pages_with(self, last: Analysis | None) -> dict[str, Any]:
        """Return `pages` with another last analysis."""
        stored = {} if last is None else last.to_dict()
        return {**self.pages, **{key: stored.get(field) for field, key in _LAST_ANALYSIS.items()}}


def load_project(path: str | os.PathLike[str]) -> Fit:
    """Read the run that is saved in a project file.

    Args:
        path: A `.netimpute` file, saved by the app or by `netimpute run`.

    Returns:
        The run, as `netmice` returned it.

    Example:
        >>> from netimpute_core import complete_netmice, load_project
        >>> fit = load_project("study.netimpute")
        >>> tables = [complete_netmice(fit, k).data for k in range(1, fit.m + 1)]
        >>> len(tables) == fit.m
        True
    """
    fit = open_project(path).fit
    if fit is None:
        raise NetimputeError(
            f"'{Path(path).name}' was saved before any run. Open it in the app, run the "
            "imputation, and save it again."
        )
    return fit


def project_bytes(project: Project) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        writer = ArchiveWriter(archive)
        constraints = dict(project.constraints)
        for name in (name for name in _MASKS if name in constraints):
            constraints[name] = _mask_to_json(constraints[name], writer)
        document = {
            "format": _FORMAT,
            "version": FORMAT_VERSION,
            "written_by": VERSION,
            "uploads": [[each.name, writer.add_file(each.content)] for each in project.uploads],
            "choices": project.choices.to_dict(),
            "constraints": constraints,
            "preset": project.preset,
            "options": options_to_json(project.options),
            "pages": project.pages,
            "analyses": [each.to_dict() for each in project.analyses],
            "measures": list(project.measures),
            "run": None if project.fit is None else _fit_to_json(project.fit, writer),
        }
        writer.finish(document)
    return stream.getvalue()


def is_project(name: str, content: bytes) -> bool:
    """Whether a file is a project, by its content or, if that is damaged, by its name."""
    if name.lower().endswith(SUFFIX):
        return True
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return DOCUMENT in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def open_project(
    source: bytes | str | os.PathLike[str], *, most_bytes: int = MAX_UNPACKED_BYTES
) -> Project:
    """Read a project from a file's content or path. `most_bytes` bounds its unpacked size."""
    if isinstance(source, bytes):
        return _read_stream(io.BytesIO(source), "This file", most_bytes)
    if not isinstance(source, str | os.PathLike):
        raise NetimputeError(f"Give the path of a {SUFFIX} file, not a {type(source).__name__}.")
    try:
        with Path(source).open("rb") as stream:
            return _read_stream(stream, f"'{Path(source).name}'", most_bytes)
    except OSError as error:
        raise NetimputeError(
            f"'{source}' cannot be opened ({error.strerror}). Check its name and folder."
        ) from error


def _read_stream(stream: IO[bytes], what: str, most_bytes: int) -> Project:
    try:
        with zipfile.ZipFile(stream) as archive:
            return _read_document(ArchiveReader(archive, most_bytes))
    except NetimputeError as error:
        raise NetimputeError(f"{what} cannot be opened. {error}") from error
    except Exception as error:  # damage can surface in zipfile, zlib, json, numpy or pandas
        raise NetimputeError(
            f"{what} is damaged, or is not a netimpute project. Download or copy it again, or "
            "start from your original data files."
        ) from error


def _read_document(reader: ArchiveReader) -> Project:
    stored = reader.document()
    require(stored["format"] == _FORMAT and stored["version"] >= 1, "another format")
    if stored["version"] > FORMAT_VERSION:
        raise NetimputeError(
            f"It was saved by a newer netimpute ({str(stored.get('written_by'))[:20]}) than this "
            f"one ({VERSION}). Update netimpute."
        )
    migrate(stored)
    constraints = dict(stored["constraints"])
    require(constraints.keys() <= _CONSTRAINTS and stored["preset"] in PRESETS, "settings")
    for name in (name for name in _MASKS if name in constraints):
        constraints[name] = _mask_from_json(constraints[name], reader)
    return Project(
        uploads=tuple(Upload(str(name), reader.file(place)) for name, place in stored["uploads"]),
        choices=Choices.from_dict(stored["choices"]),
        constraints=constraints,
        preset=stored["preset"],
        options=options_from_json(stored["options"]),
        fit=None if stored["run"] is None else _fit_from_json(stored["run"], reader),
        pages=dict(stored["pages"]),
        analyses=tuple(map(Analysis.from_dict, stored.get("analyses", ()))),
        measures=tuple(map(str, stored.get("measures", ()))),
    )


def _fit_to_json(fit: Fit, writer: ArchiveWriter) -> dict[str, Any]:
    result, arrays = fit_to_plain(fit)
    return {
        "study": study_to_json(fit.study, writer),
        "result": result,
        "arrays": [writer.add_array(array) for array in arrays],
    }


def _fit_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> Fit:
    study = study_from_json(stored["study"], reader)
    fit = fit_from_plain(study, stored["result"], [reader.array(x) for x in stored["arrays"]])
    for name, method in fit.methods.items():
        known = (*METHODS, DERIVED, COPIED) if name in study.attributes else SCHEMES
        require(method in known, "methods")
    if (selection := fit.selection) is not None:
        require(isinstance(selection.use_missingness, bool), "the selection")
        require(all(isinstance(name, str) for name in selection.measure_set), "the selection")
    return fit


def _mask_to_json(mask: Any, writer: ArchiveWriter) -> Any:
    if mask is None or isinstance(mask, str):
        return mask
    if isinstance(mask, list) and all(isinstance(each, str) for each in mask):
        return {"columns": mask}
    if isinstance(mask, Mapping):
        return {"by_network": {name: _mask_to_json(each, writer) for name, each in mask.items()}}
    values = np.asarray(mask)
    stored: dict[str, Any] = {
        "cells": writer.add_array(values if values.dtype.kind in "biuf" else values.astype(float))
    }
    if isinstance(mask, pd.DataFrame):
        stored["labels"] = [index_to_json(labels, writer) for labels in mask.axes]
    return stored


def _mask_from_json(stored: Any, reader: ArchiveReader) -> Any:
    if stored is None or isinstance(stored, str):
        return stored
    if "columns" in stored:
        return list(map(str, stored["columns"]))
    if "by_network" in stored:
        return {name: _mask_from_json(each, reader) for name, each in stored["by_network"].items()}
    cells = reader.array(stored["cells"])
    if "labels" not in stored:
        return cells
    rows, columns = (index_from_json(labels, reader) for labels in stored["labels"])
    return pd.DataFrame(cells, rows, columns)
