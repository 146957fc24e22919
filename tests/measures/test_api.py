"""What `net_measures` accepts and refuses, and the R package's faults that it does not have."""

import igraph
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from netimpute_core import NetimputeError, net_diagnostics, net_measures, net_measures_full
from tests.support import paper_example, reference_matrix

pytestmark = pytest.mark.filterwarnings("error")
DATA, NETWORKS = paper_example(missing=False)
FRIENDS, ADVICE = NETWORKS["friends"], NETWORKS["advice"]
NAMES = [f"p{k}" for k in range(40)]
LABELLED = pd.DataFrame(FRIENDS, NAMES, NAMES)
STAR = np.array([[0, 1, 1], [0, 0, 0], [0, 0, 0]])


def one(name, ties, **options):
    return net_measures(ties, measure_set=name, **options)[name].to_numpy()


def test_every_form_of_a_network_gives_the_same_and_keeps_its_weights():
    expected = net_measures_full(ADVICE, DATA)
    assert expected.weighted_degree[0] == 27
    forms = (
        ADVICE.tolist(),
        pd.DataFrame(ADVICE),
        csr_array(ADVICE),
        igraph.Graph.Weighted_Adjacency(ADVICE),
    )
    for form in forms:
        pd.testing.assert_frame_equal(net_measures_full(form, DATA), expected)


@pytest.mark.parametrize("how", ["id_col", "index", "found", "spare rows"])
def test_rows_are_matched_by_label(how):
    table = DATA.assign(who=NAMES).sample(frac=1, random_state=1).reset_index(drop=True)
    if how == "spare rows":
        table = pd.concat([table.head(1).assign(who="visitor", department="guests"), table])
    given = table.set_index("who") if how == "index" else table
    found = net_measures(LABELLED, given, id_col=None if how in ("index", "found") else "who")
    assert list(found.node_id) == NAMES
    pd.testing.assert_frame_equal(found.iloc[:, 1:], net_measures(FRIENDS, DATA).iloc[:, 1:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"net": FRIENDS}, "needs attributes"),
        ({"net": FRIENDS, "attributes": DATA[:39]}, "39 rows, but the network has 40"),
        ({"net": FRIENDS, "attributes": DATA, "id_col": "age"}, "have no names"),
        ({"net": LABELLED, "attributes": DATA, "id_col": "who"}, "no id column 'who'"),
        (
            {"net": LABELLED, "attributes": DATA.assign(w=NAMES)[1:], "id_col": "w"},
            "no row for 'p0'",
        ),
        (
            {
                "net": LABELLED,
                "attributes": DATA.assign(w=NAMES).iloc[[*range(40), 3]],
                "id_col": "w",
            },
            "more than one row for 'p3'",
        ),
        ({"net": FRIENDS, "attributes": DATA, "attr_types": {"agee": "binary"}}, "mean 'age'"),
        ({"net": FRIENDS, "attributes": [1, 2]}, "DataFrame"),
        ({"net": FRIENDS, "measure_set": "betweeness"}, "mean 'betweenness'"),
        ({"net": FRIENDS, "measure_set": []}, "No measure"),
        ({"net": FRIENDS, "measure_set": "indegree", "weights": "cost"}, "'distance', 'strength'"),
        ({"net": FRIENDS, "measure_set": "indegree", "directed": False}, "disagree"),
        ({"net": FRIENDS, "measure_set": "indegree", "directed": "yes"}, "True or False"),
        ({"net": -STAR, "measure_set": "indegree"}, "2 negative cells"),
        ({"net": np.zeros((0, 0)), "measure_set": "indegree"}, "no people"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(NetimputeError, match=message):
        net_measures(**arguments)


@pytest.mark.parametrize("ties", [FRIENDS, ADVICE])
def test_an_unknown_cell_is_refused_but_the_diagonal_is_ignored(ties):
    given = ties.copy()
    np.fill_diagonal(given, [np.nan, 7])
    pd.testing.assert_frame_equal(net_measures(given, DATA), net_measures(ties, DATA))
    assert given[1, 1] == 7
    given[0, 1] = np.nan
    for call in (lambda: net_measures(given, DATA), lambda: net_diagnostics(given)):
        with pytest.raises(NetimputeError, match="1 unknown cell, at '1 → 2'"):
            call()


def test_measures_come_as_asked_and_the_homophily_block_last():
    table = net_measures(
        FRIENDS, DATA[["gender"]], ["homophily", "prestige", "isolate", "prestige"]
    )
    assert list(table)[:4] == ["node_id", "prestige", "isolate", "gender_ei_index"]
    assert table.isolate.dtype == bool


def test_without_sna_six_columns_are_empty():
    table = net_measures_full(FRIENDS, DATA, use_sna=False)
    assert list(table.columns[table.isna().all()]) == list(table.columns[23:29])


@pytest.mark.parametrize("table", [pd.DataFrame(), DATA[[]]])
def test_a_table_without_columns_gives_no_homophily_block(table):
    assert net_measures(FRIENDS, table).shape == (40, 10)


def test_every_column_gets_its_block_whatever_it_holds():
    table = pd.DataFrame(
        {"same": 1, "empty": np.nan, "name": NAMES, "flag": DATA.age > 30, "skip": 2}
    )
    found = net_measures(FRIENDS, table, "homophily", {"skip": "ignore"})
    assert found.shape == (40, 13)
    assert (found.same_ei_index == -1).all()
    assert found.filter(like="empty").isna().all(axis=None)
    assert set(found.flag_alter_mode) == {"TRUE", "FALSE"}


def test_a_draw_for_the_mode_goes_to_the_first_in_text_order():
    found = net_measures(STAR, pd.DataFrame({"x": [2, 2, 10]}), "homophily")
    assert found.x_alter_mode[0] == "10"


def test_partners_of_unknown_category_say_nothing_about_diversity():
    found = net_measures(STAR, pd.DataFrame({"x": ["a", None, None]}), "homophily")
    assert found.iloc[0, 1:].isna().all()  # R: Blau 1, E-I 0
    assert np.isnan(found.x_ei_index[1])  # R: 0
    assert (found.x_blau_index[1], found.x_alter_mode[1]) == (0, "a")


def test_strength_puts_the_person_on_strong_ties_nearest():
    triangle = np.array([[0, 5, 5], [5, 0, 1], [5, 1, 0]])
    assert one("harmonic_closeness", triangle) == pytest.approx([0.2, 0.6, 0.6])
    assert one("harmonic_closeness", triangle, weights="strength") == pytest.approx([5, 3.75, 3.75])
    assert list(one("betweenness", triangle, weights="strength")) == [1, 0, 0]


def test_information_centrality_is_no_rounding_noise_in_a_network_of_several_parts():
    ties = reference_matrix("measures/networks/components.csv")
    found = one("information_centrality", ties)
    assert found == pytest.approx(one("information_centrality", ties[::-1, ::-1])[::-1], abs=1e-12)
    part = np.array(igraph.Graph.Adjacency(ties).connected_components("weak").membership)
    assert (np.bincount(part) > 1).sum() > 1
    for label in set(part):  # each part scores as if everybody else were an isolate
        alone = one("information_centrality", ties * (part == label))
        assert found[part == label] == pytest.approx(alone[part == label])
    assert ((found > 0.1) == (ties + ties.T).any(axis=1)).all()


def test_eigenvector_treats_equally_strong_parts_alike():
    triangles = np.kron(np.eye(2), 1 - np.eye(3))
    assert list(one("eigenvector", triangles)) == [1] * 6
    assert list(one("eigenvector", np.pad(triangles, (0, 1)))) == [1] * 6 + [0]
    assert not one("eigenvector", reference_matrix("measures/networks/acyclic.csv")).any()


def test_a_symmetric_network_can_be_called_directed():
    ties = STAR + STAR.T
    assert np.isnan(one("reciprocity_ratio", ties)).all()
    assert "undirected" in net_measures(ties, measure_set="indegree").attrs["events"][0]
    assert list(one("reciprocity_ratio", ties, directed=True)) == [1, 1, 1]
