"""Saves a project of simulated data in the current format, and the numbers that it has to give.

    python -m tests.project.make_saved_project

Run it when the format gets a new version. Never replace the files of a version that was released.
"""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import FORMAT_VERSION, Project, project_bytes
from netimpute_core.reading.reading import Choices, Upload, read_files
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.study.constraints import constrain
from netimpute_core.study.study import Codebook

SAVED = Path(__file__).parent / "saved"


def numbers(fit):
    """Only what is stored: nothing is drawn or computed, so every computer gives the same."""

    def digest(array):
        return hashlib.sha256(np.ascontiguousarray(array, "<f8").tobytes()).hexdigest()

    completed = [fit.completed(number) for number in range(1, fit.m + 1)]
    return {
        "seed": fit.seed,
        "methods": dict(fit.methods),
        "tables": [each.table.astype(object).to_numpy().tolist() for each in completed],
        "ties": [{name: digest(x.ties) for name, x in each.networks.items()} for each in completed],
        "traces": [digest(chain.record) for chain in fit.chains],
    }


def make_project():
    """It uses as much of the format as one study can."""
    example = EXAMPLES["firm"]
    uploads = tuple(Upload(*each) for each in example.files.items())
    choices = Choices(directed={"friends": True})
    study = read_files(uploads, choices).study
    impossible = (study.networks["friends"].ties == 0) & np.eye(study.size, k=1, dtype=bool)
    constraints = {"structural": {"friends": impossible}, "nomination_limit": {"friends": 3}}
    constraints |= {"net_dependence": {"necessary": [["friends", "advice"]]}, "on_conflict": "keep"}
    study = replace(constrain(study, **constraints), codebook=Codebook({"age": "Age in years"}))
    options = {"m": 2, "maxit": 3, "seed": 1, "models": [example.formula]}
    options["predictor_selection"] = select_predictors(study, mincor=0.3)
    fit = run_chains(study, make_settings(**options))
    pages = {"analyse.formula": example.formula, "analyse.family": "gaussian"}
    return Project(uploads, choices, constraints, "recommended", options, fit, pages)


if __name__ == "__main__":
    project, path = make_project(), SAVED / f"version{FORMAT_VERSION}.netimpute"
    SAVED.mkdir(exist_ok=True)
    path.write_bytes(project_bytes(project))
    path.with_suffix(".json").write_text(json.dumps(numbers(project.fit)) + "\n", encoding="utf-8")
