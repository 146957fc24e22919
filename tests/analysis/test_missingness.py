import numpy as np
import pandas as pd
import pytest

from netimpute_core.analysis.lesson import choose_absent, surveyed
from netimpute_core.analysis.missingness import summarise_missingness
from netimpute_core.analysis.missingness_summary import percent, read_missingness
from netimpute_core.analysis.nonresponse import compare_non_respondents
from netimpute_core.examples import EXAMPLES
from netimpute_core.reading.summary import network_counts
from netimpute_core.study.build import build_study

N = np.nan


def test_counts_leave_out_impossible_cells_and_tell_actors_from_single_ties():
    ties = [[0, N, N, 0], [1, 0, N, 0], [1, 0, 0, 0], [0, 0, 0, 0]]
    data = pd.DataFrame({"class": list("aaab"), "x": [N, 1.5, 2, 3]})
    found = summarise_missingness(
        build_study(data, {"net": ties}, directed=True, structural="class")
    )
    counts = found.networks.loc[
        "net", ["cells", "missing", "non_respondents", "actor_gaps", "single_gaps"]
    ]
    assert counts.tolist() == [6, 3, 1, 2, 1]
    assert found.shares["net"].tolist() == [1, 0.5, 0, 0]
    assert found.patterns().to_dict() == {(0, 0): 2, (2, 2): 1, (0, 1): 1}
    assert found.complete_people == 2


def test_a_zero_for_a_leaver_does_not_make_a_respondent():
    ties = np.zeros((20, 20))
    ties[0, :-3] = ties[1, :-4] = N  # 3 and 4 of 19 cells are known
    network = build_study(None, {"net": ties}, directed=True).networks["net"]
    assert np.flatnonzero(network.non_respondents).tolist() == [0]


def test_an_undirected_pair_counts_once():
    ties = [[0, N, N, N], [N, 0, 1, N], [N, 1, 0, 0], [N, N, 0, 0]]
    row = summarise_missingness(build_study(None, {"net": ties}, directed=False)).networks.loc[
        "net"
    ]
    assert row[["cells", "missing", "actor_gaps", "single_gaps", "ties"]].tolist() == [
        6,
        4,
        3,
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("mechanism", "words"), [("random", "not clearly"), ("trait", "lower on 'motivation'")]
)
def test_the_reading_finds_a_real_difference_and_no_other(mechanism, words):
    study = surveyed(choose_absent(mechanism, 0.3, 1))
    reading = " ".join(read_missingness(study, summarise_missingness(study)))
    assert "90 people did not answer" in reading
    assert words in reading


def test_absent_classmates_do_not_make_anybody_look_unpopular():
    silent = np.arange(16) < 5
    ties = np.kron(np.eye(2), np.ones((8, 8)))
    ties[8, 9] = 0
    ties[silent] *= np.where(ties[silent], N, 1)
    study = build_study(
        pd.DataFrame({"c": np.arange(16) // 8}), {"n": ties}, directed=True, structural="c"
    )
    assert compare_non_respondents(study, silent)["silent"][0] == pytest.approx(7)


def test_a_complete_study_has_nothing_to_impute():
    truth = EXAMPLES["firm"].truth
    assert "nothing to impute" in read_missingness(truth, summarise_missingness(truth))[0]


def test_a_little_is_never_none():
    assert [*map(percent, (0, 0.001, 0.999, 1))] == ["0%", "under 1%", "over 99%", "100%"]


def test_the_counts_of_a_study_name_the_same_non_respondents():
    ties = np.zeros((12, 12))
    ties[0, :11], ties[1, :9], ties[2, 3] = N, N, 1
    study = build_study(None, {"net": ties}, directed=True)
    assert np.flatnonzero(study.networks["net"].non_respondents).tolist() == [0]
    assert network_counts(study)["net"]["non_respondents"] == [study.ids[0]]
