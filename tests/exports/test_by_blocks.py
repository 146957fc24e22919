"""What is written of a study in classes: as matrices, and as lists where those would be too large."""

import io
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest
import rdata

from netimpute_core import complete_netmice, netmice
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.delivery import write_folder
from netimpute_core.project.project import Project, open_project, project_bytes
from netimpute_core.report.everything import everything
from netimpute_core.report.replay import SCRIPT, replay
from tests.exports.runs import files_of

SIZE = 36
CLASS = np.arange(SIZE) % 3
APART = CLASS[:, None] != CLASS
IDS = [f"p{k}" for k in range(SIZE)]
ONES = np.eye(SIZE, k=3) * (np.arange(SIZE) < 8)


@cache
def classes_fit():
    rng = np.random.default_rng(0)
    friends, liking = (
        (rng.random((SIZE, SIZE)) < 0.3) * 1.0,
        rng.choice([0, 0, 1.5, -1], APART.shape),
    )
    friends[ONES > 0], liking = 1, np.triu(liking, 1) + np.triu(liking, 1).T
    friends[:4] = liking[:3] = liking[:, :3] = np.nan
    mask = APART | np.eye(SIZE, k=-6, dtype=bool)
    friends[mask] = liking[APART] = 0
    return netmice(
        pd.DataFrame({"id": IDS, "x": rng.normal(size=SIZE)}),
        {"friends": friends, "liking": liking},
        id="id",
        signed=["liking"],
        structural={"friends": mask, "liking": APART},
        structural_ones={"friends": ONES},
        m=2,
        maxit=2,
        seed=1,
    )


@pytest.fixture
def matrices(monkeypatch):
    """The first completed networks. From here on, the study counts as too large for matrices."""
    found = [complete_netmice(classes_fit(), k).networks for k in (1, 2)]
    for module in ("exports.imputations", "chains.result"):
        monkeypatch.setattr(f"netimpute_core.{module}.MAX_BLOCK", SIZE - 1)
    return found


def as_matrix(listed, column, directed=True):
    matrix = np.zeros((SIZE, SIZE))
    ends = tuple([IDS.index(each) for each in listed[end]] for end in ("source", "target"))
    matrix[ends] = listed[column]
    return matrix if directed else matrix + matrix.T


def test_siena_gets_its_codes_between_classes_and_for_ties_that_have_to_be_there():
    fit = open_project(project_bytes(Project(fit=classes_fit()))).fit
    assert fit.study.blocks.count == 3
    expected = np.where(ONES, 11, complete_netmice(fit, 1).networks["friends"])
    expected[APART | np.eye(SIZE, k=-6, dtype=bool)] = 10
    found = np.loadtxt(io.BytesIO(files_of(fit, "siena")["siena/friends_1.dat"]))
    np.testing.assert_array_equal(found, expected)


def test_a_large_study_is_written_as_lists_of_the_same_ties(matrices):
    files = {each.name: each.content() for each in everything(Project(fit=classes_fit())).files}
    assert not any(name.startswith("networks/") for name in files)
    sparse = complete_netmice(classes_fit(), 1).networks
    for name, expected in matrices[0].items():
        listed = pd.read_csv(io.BytesIO(files[f"edge_lists/{name}_1.csv"]))
        np.testing.assert_array_equal(as_matrix(listed, "weight", name == "friends"), expected)
        np.testing.assert_array_equal(sparse[name].toarray(), expected)
    shares = pd.read_csv(io.BytesIO(files["tie_probabilities/friends.csv"]))
    expected = np.mean([each["friends"] for each in matrices], axis=0)
    np.testing.assert_array_equal(as_matrix(shares, "probability"), expected)
    for name in ("matrices", "siena"):
        with pytest.raises(NetimputeError, match="Choose edge lists"):
            files_of(classes_fit(), name)


def test_r_gets_data_frames_of_a_large_study(matrices, tmp_path):
    (tmp_path / "x.rds").write_bytes(files_of(classes_fit(), "rds")["completed.rds"])
    found = rdata.read_rds(tmp_path / "x.rds")
    completed = as_matrix(found["networks"]["friends"][1], "weight")
    np.testing.assert_array_equal(completed, matrices[1]["friends"])
    given = classes_fit().study.networks["friends"].in_one_block().ties
    np.testing.assert_array_equal(as_matrix(found["observed"]["friends"], "weight"), given)


@pytest.mark.parametrize("most_in_matrices", [SIZE, SIZE - 1])
def test_the_script_repeats_the_run_from_matrices_and_from_lists(
    most_in_matrices, monkeypatch, tmp_path
):
    monkeypatch.setattr("netimpute_core.report.replay._MOST_IN_MATRICES", most_in_matrices)
    write_folder(replay(classes_fit()).files, tmp_path)
    again = runpy.run_path(str(tmp_path / SCRIPT))["fit"]
    for ours, theirs in zip(again.chains, classes_fit().chains, strict=True):
        np.testing.assert_equal(dict(ours.values), dict(theirs.values))
