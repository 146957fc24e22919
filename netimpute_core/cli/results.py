"""Writes a finished project's files into the folder that the command line names."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from netimpute_core.atomic import remove_drafts
from netimpute_core.cli.analyse import names_in, siena_model
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.exports.delivery import write_folder
from netimpute_core.project.project import SUFFIX, Project
from netimpute_core.report.everything import everything
from netimpute_core.report.saved_analysis import Findings


def write_results(
    project: Project, results: Findings, arguments: argparse.Namespace, inputs: Sequence[Path]
) -> list[Path]:
    """Return the files in the subfolders that are not from this run."""
    assert project.fit is not None
    files = everything(
        project,
        formats=names_in(arguments.format),
        guard_formulas=not arguments.no_formula_guard,
        results=results,
        siena=siena_model(arguments, project.fit.study),
    ).files
    paths = [arguments.out / file.name for file in files]
    check_inputs_survive(paths, inputs)
    for folder in {path.parent for path in paths}:
        remove_drafts(folder)
    # The project comes last: it may be the input, which a run that is resumed needs unchanged.
    return write_folder(sorted(files, key=lambda f: f.name.endswith(SUFFIX)), arguments.out)


def check_inputs_survive(results: Sequence[Path], inputs: Sequence[Path]) -> None:
    given = {path.resolve() for path in inputs}
    if lost := [path for path in results if path.resolve() in given]:
        raise NetimputeError(
            f"The results would overwrite your file {listing(lost)}. Choose another folder (--out)."
        )
