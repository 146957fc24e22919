"""Files that earlier releases saved. If a test here fails, mend the code and keep the file."""

import json

import numpy as np
import pytest

from netimpute_core import continue_netmice, load_project
from netimpute_core.project.migration import FORMAT_VERSION
from netimpute_core.project.project import open_project
from netimpute_core.reading.reading import read_files
from netimpute_core.report.everything import everything
from netimpute_core.study.declare import declare
from tests.project.make_saved_project import SAVED, numbers


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def path(request):
    return SAVED / f"version{request.param}.netimpute"


def test_it_opens_with_the_stored_numbers(path):
    assert numbers(load_project(path)) == json.loads(path.with_suffix(".json").read_bytes())


def test_it_can_be_continued_and_downloaded(path):
    project = open_project(path)
    assert continue_netmice(project.fit, 1).finished
    files = {file.name: file.content() for file in everything(project).files}
    assert project.pages["analyse.formula"].encode() in files["methods.txt"]


DESIGN = {
    "groups": ["school", "class"],
    "group_level": ["teacher"],
    "waves": {"friends": ["friends1", "friends2"], "mood": ["mood1", "mood2"]},
    "enrolled": ["enrolled1", "enrolled2"],
    "attr_types": {"sport": ["never", "sometimes", "often"], "cigarettes": "count"},
    "derived": {"stress": "q1 + q2 + q3"},
    "applies_if": {"cigarettes": {"smokes": ["yes"]}},
    "bounds": {"mood2": [0, "mood1 + 10"]},
}


def test_version_2_keeps_its_design_in_the_run_and_for_the_next_one():
    project = open_project(SAVED / "version2.netimpute")
    anew = declare(read_files(project.uploads, project.choices).study, project.constraints)
    for study in (project.fit.study, anew):
        table, first, second = study.table, *study.networks.values()
        assert study.design.arguments() == DESIGN
        assert study.design.implied_groups == ("class",)
        assert study.blocks.sizes.tolist() == [15] * 8
        left = table["enrolled2"].to_numpy() == 0
        assert left.sum() == 6
        np.testing.assert_array_equal(study.attributes["mood2"].skipped, left)
        np.testing.assert_array_equal(~second.possible.any(axis=1), left)
        np.testing.assert_array_equal(study.attributes["cigarettes"].skipped, table.smokes == "no")
        assert [study.attributes[k].kind for k in ("sport", "cigarettes")] == ["ordinal", "count"]
        assert (first.structural.sum(), first.structural_ones.sum(), second.limit) == (78, 21, 5)
        assert [(x.kind, x.first, x.second) for x in study.rules] == [
            ("necessary", *study.networks)
        ]
    assert project.fit.study.codebook.variable_labels == {"mood1": "Mood in spring"}
    assert project.fit.study.codebook.value_labels == {"q1": {1.0: "never", 5.0: "always"}}
    assert project.options["shift"] == project.fit.settings.shift == {"mood2": -0.5}
    assert project.fit.selection.predictors


def test_version_2_keeps_its_analyses_and_measures():
    project = open_project(SAVED / "version2.netimpute")
    regression = {"kind": "regression", "family": "gaussian"}
    assert [each.to_dict() for each in project.analyses] == [
        regression
        | {
            "text": "stress ~ mood1 + (1 | class)",
            "shifted": "q1",
            "amounts": (-1, 1),
            "term": "mood1",
        },
        regression | {"text": "friends2 ~ gender_same", "family": "binomial", "cluster": "class"},
        regression | {"kind": "ergm", "text": "friends1 ~ edges + nodematch(gender)"},
        regression
        | {"kind": "estimates", "text": "term,estimate,se\nage,0.3,0.1\nage,0.4,0.1", "dfcom": 100},
    ]
    assert project.measures == ("friends2_indegree", "friends1_mood1_alter_mean_out")
