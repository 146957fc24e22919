"""Saves a project of simulated data in the current format, and the numbers that it has to give.

    python -m tests.project.make_saved_project

Run it when the format gets a new version. Never replace the files of a version that was released.
"""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import FORMAT_VERSION, Project, project_bytes
from netimpute_core.reading.reading import Choices, Upload, read_files
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.study.declare import declare
from netimpute_core.study.study import Codebook

SAVED = Path(__file__).parent / "saved"


def numbers(fit):
    """Only what is stored: nothing is drawn or computed, so every computer gives the same."""

    def digest(array):
        return hashlib.sha256(np.ascontiguousarray(array, "<f8").tobytes()).hexdigest()

    def cells(table):
        return table.astype(object).where(table.notna(), None).to_numpy().tolist()

    completed = [fit.completed(number) for number in range(1, fit.m + 1)]
    return {
        "seed": fit.seed,
        "methods": dict(fit.methods),
        "tables": [cells(each.table) for each in completed],
        "ties": [{name: digest(x.ties) for name, x in each.networks.items()} for each in completed],
        "traces": [digest(chain.record) for chain in fit.chains],
    }


def make_project():
    """It uses as much of the format as one study can."""
    example = EXAMPLES["cohort"]
    uploads = tuple(Upload(*each) for each in example.files.items())
    choices = Choices(directed={"friends1": True})
    study = read_files(uploads, choices).study
    ties, rooms = study.networks["friends1"].ties, study.table["class"].to_numpy()
    next_door = np.eye(study.size, k=1, dtype=bool)
    impossible = (rooms[:, None] != rooms) | (next_door & (ties == 0))
    constraints = {
        **example.constraints,
        "structural": {"friends1": impossible, "friends2": "class"},
        "structural_ones": {"friends1": next_door & (ties == 1)},
        "nomination_limit": {"friends2": 5},
        "net_dependence": {"necessary": [["friends1", "friends2"]]},
        "bounds": {"mood2": [0, "mood1 + 10"]},
        "on_conflict": "keep",
    }
    codebook = Codebook({"mood1": "Mood in spring"}, {"q1": {1.0: "never", 5.0: "always"}})
    study = replace(declare(study, constraints), codebook=codebook)
    options = {"m": 2, "maxit": 3, "seed": 1, "models": [example.formula], "shift": {"mood2": -0.5}}
    options["predictor_selection"] = select_predictors(study, mincor=0.4, measure_set=["indegree"])
    fit = run_chains(study, make_settings(**options))
    pages = {"analyse.formula": example.formula, "analyse.family": "gaussian"}
    analyses = (
        Analysis(
            "regression",
            "stress ~ mood1 + (1 | class)",
            shifted="q1",
            amounts=(-1.0, 1.0),
            term="mood1",
        ),
        Analysis("regression", "friends2 ~ gender_same", "binomial", cluster="class"),
        Analysis("ergm", "friends1 ~ edges + nodematch(gender)"),
        Analysis("estimates", "term,estimate,se\nage,0.3,0.1\nage,0.4,0.1", dfcom=100.0),
    )
    measures = ("friends2_indegree", "friends1_mood1_alter_mean_out")
    return Project(
        uploads, choices, constraints, "recommended", options, fit, pages, analyses, measures
    )


if __name__ == "__main__":
    project, path = make_project(), SAVED / f"version{FORMAT_VERSION}.netimpute"
    SAVED.mkdir(exist_ok=True)
    path.write_bytes(project_bytes(project))
    path.with_suffix(".json").write_text(json.dumps(numbers(project.fit)) + "\n", encoding="utf-8")
