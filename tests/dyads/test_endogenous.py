import numpy as np
import pytest

from netimpute_core import NetimputeError
from netimpute_core.dyads.endogenous import (
    Decay,
    adapt_terms,
    endogenous_design,
    read_decay,
    read_endogenous,
)
from tests.support import reference_json, reference_matrix

FROM_R = reference_json("measures/index.json")["gw"]


@pytest.mark.parametrize("case", FROM_R.values(), ids=FROM_R)
@pytest.mark.parametrize("isolates", [0, 200])  # enough of them make the algebra sparse
@pytest.mark.parametrize("dtype", [float, np.uint8])
def test_change_statistics_equal_rs(case, isolates, dtype):
    ties = reference_matrix(f"measures/networks/{case['network']}.csv")
    cells = np.nonzero(~np.eye(len(ties), dtype=bool))
    padded = np.pad(ties, (0, isolates)).astype(dtype)
    found = endogenous_design(list(case["files"]), padded, *cells, read_decay(case["decay"]))
    for column, path in zip(found.T, case["files"].values(), strict=True):
        np.testing.assert_allclose(column, reference_matrix(f"measures/{path}")[cells], rtol=1e-9)


@pytest.mark.parametrize("decay", [0, 0.7, 4])
@pytest.mark.parametrize("density", [0, 0.4, 1])
def test_gwesp_is_the_change_in_its_statistic(decay, density):
    ties = (np.random.default_rng(1).random((7, 7)) < density) * (1 - np.eye(7))

    def statistic(i, j, value):
        changed = ties.copy()
        changed[i, j] = value
        return np.exp(decay) * (changed * (1 - (1 - np.exp(-decay)) ** (changed @ changed))).sum()

    cells = np.nonzero(1 - np.eye(7))
    expected = [statistic(i, j, 1) - statistic(i, j, 0) for i, j in zip(*cells, strict=True)]
    found = endogenous_design(["gwesp"], ties, *cells, Decay(esp=decay))
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-9)


def test_an_unknown_cell_leaves_reciprocity_unknown_and_makes_no_path():
    ties = np.array([[0, np.nan, 0], [2, 0, 1], [0, 0, 0]])
    cells = np.array([0, 1, 0]), np.array([1, 0, 2])
    found = endogenous_design(["reciprocity", "twopath"], ties, *cells, Decay())
    np.testing.assert_array_equal(found, [[2, 0], [np.nan, 0], [0, 0]])


def test_terms_are_ordered_and_adapted_to_the_network():
    asked = read_endogenous(["gwidegree", "gwesp", "reciprocity"])
    assert asked == adapt_terms(asked, True, False) == ("reciprocity", "gwesp", "gwidegree")
    assert adapt_terms(asked, False, False) == ("gwesp", "gwdegree")
    assert adapt_terms(asked, True, True) == ("reciprocity", "twopath")
    assert adapt_terms(read_endogenous("reciprocity"), False, False) == ()


def test_unusual_decays_are_cautioned():
    assert read_decay(0.5) == Decay(0.5, 0.5, 0.5)
    assert not read_decay({"esp": 0}).cautions()
    assert len(read_decay({"esp": 0.01, "indegree": 6}).cautions()) == 2


@pytest.mark.parametrize(
    ("read", "given"),
    [(read_endogenous, each) for each in ([], "gwdegree", ["triangles"], None)]
    + [(read_decay, each) for each in (-1, np.nan, "1", {"esps": 1})],
)
def test_bad_choices_are_refused(read, given):
    with pytest.raises(NetimputeError):
        read(given)
