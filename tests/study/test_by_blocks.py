"""A study in classes is stored by blocks, and is the same study as with whole matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

from netimpute_core.errors import NetimputeError
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import ConflictError, constrain
from netimpute_core.study.limits import check_blocks
from netimpute_core.study.partition import block_names, blocks_allowed_by


def school(seed, directed=True, n=24):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"class": rng.choice(list("abcd"), n), "x": rng.normal(size=n)})
    apart = table["class"].to_numpy()[:, None] != table["class"].to_numpy()
    ties = (rng.random((n, n)) < 0.3) * ~apart * rng.integers(1, 3, (n, n)) * 1.0
    ties = ties if directed else np.maximum(ties, ties.T)
    ties[rng.random(n) < 0.2] = np.nan
    np.fill_diagonal(ties, 0)
    return table, ties, apart


@pytest.mark.parametrize("on_conflict", ["keep", "discard"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_every_way_in_gives_the_matrix_under_its_mask(seed, directed, on_conflict):
    table, ties, apart = school(seed, directed)
    i, j = np.argwhere(apart)[seed]
    ties[i, j] = ties[j, i] = 1
    mask = apart & (ties != 1) if on_conflict == "keep" else apart
    expected = np.where(mask, 0, ties if directed else np.fmax(ties, ties.T))
    for given in (ties, coo_array(ties)):
        for structural in ("class", apart, coo_array(apart)):
            study = build_study(
                table,
                {"a": given},
                directed=directed,
                structural=structural,
                on_conflict=on_conflict,
            )
            assert study.blocks.count == (3 if on_conflict == "keep" else 4)
            whole = study.in_one_block().networks["a"]
            np.testing.assert_array_equal(whole.ties, expected)
            np.testing.assert_array_equal(whole.structural, mask)
            np.testing.assert_array_equal(whole.gaps, study.networks["a"].gaps)
            assert study.networks["a"].impossible_count == mask.sum()


@pytest.mark.parametrize("seed", range(20))
def test_the_blocks_of_a_mask_are_its_connected_parts(seed):
    possible = np.random.default_rng(seed).random((30, 30)) < 0.03
    found = blocks_allowed_by(possible, Blocks.single(30))
    np.testing.assert_array_equal(found.of, Blocks.connected(30, np.nonzero(possible)).of)


def test_networks_share_the_blocks_that_all_allow():
    table, ties, apart = school(0)
    table["school"] = table["class"].isin(["a", "b"])
    study = build_study(table, {"a": ties, "b": ties}, structural={"a": "class", "b": "school"})
    assert sorted(block_names(study).values()) == ["school FALSE", "school TRUE"]
    assert study.networks["a"].blocks is study.networks["b"].blocks is study.blocks
    assert study.networks["a"].impossible_count == apart.sum()
    assert constrain(study, structural={"b": "class"}).blocks.count == 4


def test_ties_that_have_to_be_there():
    ties = np.array([[0, np.nan, np.nan], [0, 0, 1], [1, 0, 0]])
    ones = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    network = build_study(None, {"a": ties}, structural_ones=ones, directed=True).networks["a"]
    np.testing.assert_array_equal(network.structural_ones, ones)
    assert network.ties[0, 1] == 1
    assert network.non_respondents.tolist() == [True, False, False]
    with pytest.raises(ConflictError, match="'no tie' where there has to be one: '2 → 1'"):
        build_study(None, {"a": ties}, structural_ones=ones.T, directed=True)
    with pytest.raises(NetimputeError, match="would have to be tied, but cannot be"):
        build_study(None, {"a": ties}, structural_ones=ones, structural=ones, on_conflict="discard")
    with pytest.raises(NetimputeError, match="needs its weight"):
        build_study(None, {"a": 2 * ties}, structural_ones=ones, directed=True)
    with pytest.raises(NetimputeError, match="cannot hold for the ties that have to be there"):
        build_study(
            None,
            {"a": ties, "b": ties},
            structural_ones=ones,
            net_dependence={"forbidden": ("a", "b")},
            on_conflict="discard",
        )


def test_one_large_group_among_many_small_ones_is_refused_with_its_size():
    labels = np.concatenate([np.zeros(4000), 1 + np.arange(100_000) // 25])
    with pytest.raises(NetimputeError, match=r"largest group has 4,000 people.*allows 2,403"):
        check_blocks(Blocks.from_labels(labels), 1)
