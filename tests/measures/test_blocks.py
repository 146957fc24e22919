import numpy as np
import pytest

from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS, Decay, endogenous_design
from netimpute_core.dyads.terms import dyad_design, network_terms
from netimpute_core.measures.diagnostics import network_statistics
from netimpute_core.measures.graph import Graph
from netimpute_core.measures.registry import MEASURES
from netimpute_core.study.blocks import Blocks


def classes(directed, weighted, sizes=(9, 1, 14, 2, 9, 70, 6), seed=0):
    """Shuffled people in uneven classes, the last of which has no ties."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    n = len(labels)
    ties = (rng.random((n, n)) < 2.5 / np.array(sizes)[labels]) & (labels[:, None] == labels)
    ties = ties * (labels < len(sizes) - 1) * (rng.integers(1, 4, (n, n)) if weighted else 1.0)
    np.fill_diagonal(ties, 0)
    ties = ties if directed else np.maximum(ties, ties.T)
    blocks = Blocks.from_labels(labels)
    return ties * 1.0, Blocks.single(n).moved(ties * 1.0, blocks), blocks


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_each_block_is_measured_as_if_it_stood_alone(directed, weighted):
    matrix, table, blocks = classes(directed, weighted)
    graph = Graph.from_table(table, blocks, directed, weighted)
    for block in range(blocks.count):
        people = blocks.people(block)
        alone = Graph.from_matrix(matrix[np.ix_(people, people)], directed, weighted)
        for name, measure in MEASURES.items():
            found, expected = measure.values(graph)[people], measure.values(alone)
            np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9, err_msg=name)


def test_statistics_count_the_pairs_within_blocks():
    matrix, table, blocks = classes(directed=True, weighted=False)
    whole = network_statistics(Graph.from_matrix(matrix, True))
    share = sum(size * (size - 1) for size in blocks.sizes) / (len(matrix) * (len(matrix) - 1))
    expected = whole / [share, 1, 1, 1, share]
    np.testing.assert_allclose(network_statistics(Graph.from_table(table, blocks, True)), expected)


def test_terms_of_pairs_are_the_same_from_a_table_as_from_the_matrix():
    matrix, table, blocks = classes(directed=True, weighted=False, sizes=(60, 3, 70, 40, 5))
    pairs, terms = blocks.pairs(blocks.others()), list(ENDOGENOUS_TERMS)
    np.testing.assert_allclose(
        endogenous_design(terms, table, *pairs, Decay(), blocks),
        endogenous_design(terms, matrix, *pairs, Decay()),
    )
    np.testing.assert_array_equal(
        dyad_design(network_terms("a", table, blocks=blocks), *pairs),
        dyad_design(network_terms("a", matrix), *pairs),
    )


def test_people_beyond_sixteen_bits():
    n = 70_002
    first = np.arange(0, n, 3)
    senders = np.sort(np.concatenate([first, first + 1]))
    graph = Graph(n, senders, senders + 1, None, True, blocks=Blocks(np.arange(n) // 3))
    assert (MEASURES["betweenness"].values(graph).reshape(-1, 3) == [0, 0.5, 0]).all()
    assert (MEASURES["harmonic_closeness"].values(graph).reshape(-1, 3) == [0.75, 1, 0.75]).all()


@pytest.mark.parametrize("weighted", [False, True])
def test_a_rough_twin_estimates_a_large_block_and_is_exact_in_a_small_one(weighted):
    _, table, blocks = classes(True, weighted, sizes=(30, 1200, 2), seed=1)
    graph = Graph.from_table(table, blocks, True, weighted)
    large = graph.blocks.own_sizes == 1200
    for name in ("betweenness", "harmonic_closeness", "bonacich_power"):
        exact, rough = (MEASURES[name].values(each) for each in (graph, graph.rough))
        np.testing.assert_allclose(rough[~large], exact[~large], atol=0.02, err_msg=name)
        assert not np.array_equal(rough[large], exact[large])
        assert np.corrcoef(rough[large], exact[large])[0, 1] > 0.9, name
        assert rough[large].mean() == pytest.approx(exact[large].mean(), rel=0.1), name
    np.testing.assert_allclose(network_statistics(graph.rough), network_statistics(graph), 0.1)
