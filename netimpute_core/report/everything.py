"""What "Download everything" and `netimpute run` give. `delivery.py` makes a zip or a folder of it."""

from __future__ import annotations

from collections.abc import Iterable

from netimpute_core.errors import NetimputeError
from netimpute_core.files.exports.base import Export, File
from netimpute_core.files.exports.delivery import readme
from netimpute_core.files.exports.registry import export
from netimpute_core.files.project import SUFFIX, Project, project_bytes


def everything(
    project: Project, *, formats: Iterable[str] = (), guard_formulas: bool = True
) -> Export:
    """The completed data as CSV and in any further `formats`, and all that documents the run."""
    fit = project.fit
    if fit is None:
        raise NetimputeError("There are no results yet. Run the imputation first.")
    names = ["mice", *["matrices"] * bool(fit.study.networks)]
    names += ["probabilities"] * bool(fit.imputed_networks)
    parts = [
        export(fit, name, guard_formulas=guard_formulas)
        for name in dict.fromkeys([*names, *formats])
    ]
    parts.append(
        Export(
            [File(f"study{SUFFIX}", lambda: [project_bytes(project)])],
            [f"study{SUFFIX} is the project, with your original files. The app opens it again."],
        )
    )
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return Export([readme(fit, notes), *(file for part in parts for file in part.files)], notes)
