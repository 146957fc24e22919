import numpy as np
import pytest

from netimpute_core.study.blocks import Blocks


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_table_of_pairs_behaves_as_the_matrix_does(count):
    rng = np.random.default_rng(count)
    labels = rng.integers(count, size=30)
    blocks = Blocks.from_labels(labels)
    possible = (labels[:, None] == labels) & ~np.eye(30, dtype=bool)
    pairs = blocks.pairs(blocks.others())
    assert np.array_equal(pairs, np.nonzero(possible))
    matrix, table = rng.random((30, 30)), np.zeros(blocks.shape)
    table[blocks.cells(*pairs)] = matrix[pairs]
    assert np.array_equal(blocks.transposed(table)[blocks.cells(*pairs)], matrix.T[pairs])
    assert blocks.of[0] == 0
    assert np.array_equal(blocks.people(0), np.flatnonzero(labels == labels[0]))
