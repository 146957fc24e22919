"""The compiled measures against igraph and against their definitions, on awkward networks too."""

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core.measures.diagnostics import network_statistics
from netimpute_core.measures.graph import Graph
from netimpute_core.measures.homophily import FOR_NUMBERS, homophily_block
from netimpute_core.measures.registry import MEASURES
from netimpute_core.measures.spectral import spectral_radii
from netimpute_core.study.columns import Column
from tests.measures.by_definition import flow_losses, homophily_of_numbers, radius, random_network

pytestmark = pytest.mark.filterwarnings("error")


def spectral_radius(graph):
    return spectral_radii(graph.outgoing, graph.blocks)[0]


def networks(sizes):
    densities = st.sampled_from([0.0, 0.01, 0.03, 0.1, 0.2, 0.5, 1.0])
    shape = st.tuples(
        st.integers(0, 10**6), st.sampled_from(sizes), densities, st.booleans(), st.booleans()
    )
    return shape.map(lambda each: (random_network(*each), each[3]))


def measure(name, ties, directed=True, strength=False):
    return MEASURES[name].values(Graph.from_matrix(ties, directed, strength=strength))


def close(expected, tolerance=1e-9):
    return pytest.approx(np.array(expected, dtype=float), rel=tolerance, abs=tolerance, nan_ok=True)


@settings(max_examples=60)
@given(networks([3, 5, 12, 64, 65, 130]), st.booleans())
def test_measures_equal_igraphs(network, strength):
    ties, directed = network
    graph, n = igraph.Graph.Weighted_Adjacency(ties), len(ties)
    weights = graph.es["weight"] if ties.any() else None
    lengths = 1 / np.array(weights) if strength and weights else weights
    expected = {
        "betweenness": np.array(graph.betweenness(weights=lengths)) / ((n - 1) * (n - 2)),
        "closeness": graph.closeness(mode="all", weights=lengths),
        "harmonic_closeness": graph.harmonic_centrality(mode="all", weights=lengths),
        "constraint": graph.constraint(weights=weights),
        "pagerank": graph.pagerank(weights=weights),
    }
    for name, values in expected.items():
        assert measure(name, ties, directed, strength) == close(values), name
    statistics = network_statistics(Graph.from_matrix(ties, directed))
    assert statistics[2] == close(graph.as_undirected().transitivity_undirected())
    assert statistics[4] == close(np.mean(graph.harmonic_centrality(mode="out")))


@settings(max_examples=80)
@given(networks([2, 3, 6, 15, 40, 90]))
def test_walk_measures_solve_their_equations(network):
    ties, directed = network
    present, n = (ties > 0) * 1.0, len(ties)
    largest = radius(ties)
    assert spectral_radius(Graph.from_matrix(ties, directed)) == close(largest, 1e-10)
    if ties.any():
        decay = 0.75 / radius(present) if largest else 0.01
        power = np.linalg.solve(np.eye(n) - decay * present, present.sum(axis=1))
        assert measure("bonacich_power", ties, directed) == close(
            power * np.sqrt(n / (power @ power))
        )
    if largest:
        vector = measure("eigenvector", ties, directed)
        assert (vector.min() >= 0, vector.max()) == (True, 1)
        assert ties.T @ vector == close(largest * vector, 1e-6)


def chain(n):
    return np.eye(n, k=1)


def ring_with_shortcut(n):
    ties = np.roll(np.eye(n), 1, axis=1)
    ties[0, n // 3] = 1
    return ties


def clique_with_long_tail():
    ties = chain(330) + chain(330).T
    ties[:30, :30] = 1 - np.eye(30)
    return ties


def two_cliques_of_nearly_one_strength():
    ties = chain(60) + chain(60).T
    ties[:10, :10] = 1 - np.eye(10)
    ties[50:, 50:] = 1.000001 * (1 - np.eye(10))
    return ties


def hierarchy_closed_by_a_long_way_back():
    ties = chain(160)
    ties[:120, :120] = np.kron(chain(40), np.ones((3, 3)))
    ties[117:120, 120] = ties[-1, :3] = 1
    return ties


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        (chain(300), 0),
        (chain(400) + chain(400).T, 2 * np.cos(np.pi / 401)),
        (np.kron([[0, 1], [1, 0]], np.ones((2, 2))) * [1, 1, 4, 4], 4),
        (np.kron(np.eye(20), [[0, 1], [1, 0]]) + np.eye(40, k=2), 1),
        (hierarchy_closed_by_a_long_way_back(), 3**0.5),
        (ring_with_shortcut(200), None),
        (clique_with_long_tail(), None),
        (two_cliques_of_nearly_one_strength(), None),
    ],
)
def test_spectral_radius_where_powers_converge_badly(ties, expected):
    found = spectral_radius(Graph.from_matrix(ties, directed=True))
    assert found == close(radius(ties) if expected is None else expected, 1e-10)


@settings(max_examples=30)
@given(networks([1, 2, 4, 7, 9]))
def test_flow_betweenness_equals_a_recount_without_each_person(network):
    losses = flow_losses(network[0])
    expected = losses / losses.sum() if losses.any() else np.full(len(losses), np.nan)
    assert measure("flow_betweenness", *network) == close(expected)


@settings(max_examples=20)
@given(networks([1, 2, 3, 10, 70]))
def test_no_measure_depends_on_the_order_of_people(network):
    ties, directed = network
    order = np.random.default_rng(0).permutation(len(ties))
    graph, shuffled = (
        Graph.from_matrix(each, directed) for each in (ties, ties[np.ix_(order, order)])
    )
    for name, each in MEASURES.items():
        assert each.values(shuffled) == close(each.values(graph)[order], 1e-6), name


@settings(max_examples=40)
@given(networks([1, 4, 20]))
def test_homophily_of_numbers_with_gaps(network):
    ties, directed = network
    rng = np.random.default_rng(len(ties))
    x = np.where(rng.random(len(ties)) < 0.3, np.nan, rng.normal(size=len(ties)))
    block = homophily_block(Graph.from_matrix(ties, directed), Column("x", x))
    expected = homophily_of_numbers(ties, x)
    assert block == close([expected[suffix] for suffix in FOR_NUMBERS])
