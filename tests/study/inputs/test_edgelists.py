import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError
from netimpute_core.study.build import build_study
from tests.support import as_matrix, reference_json

FROM_R = reference_json("measures/edgelist/cases.json")
PEOPLE = pd.DataFrame(FROM_R["data"])
ANN, BO, CY, DI, ED = range(5)


def edges(*rows, columns=("from", "to", "w")):
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def study(table, structural=None, **options):
    return build_study(PEOPLE, table, id="pid", structural=structural, edgelist_options=options)


def ties(table, **options):
    return study(table, **options).networks["net1"].ties


@pytest.mark.parametrize("case", FROM_R["cases"].values(), ids=FROM_R["cases"])
def test_matrices_masks_and_people_equal_rs(case):
    found = study(pd.DataFrame(case["edges"]), **case["options"])
    assert list(found.ids) == list(found.table["pid"]) == case["nodes"]
    assert list(found.networks) == list(case["networks"])
    assert sum(note.warning for note in found.notes) == case["n_warnings"]
    for name, network in found.networks.items():
        np.testing.assert_array_equal(network.ties, as_matrix(case["networks"][name]))
        np.testing.assert_array_equal(network.structural, (case["structural"] or {}).get(name))


def test_somebody_named_only_in_the_edges_or_as_missing_joins_the_study():
    found = study(edges(("ann", "zed")), missing=["yan"])
    network = found.networks["net1"]
    assert found.ids[5:] == ("zed", "yan")
    assert network.structural is None
    assert network.ties[ANN, 5] == 1
    assert network.missing.sum(axis=1).tolist() == [0, 0, 0, 0, 0, 0, 6]
    assert found.attributes["age"].missing.tolist() == [False] * 5 + [True] * 2
    assert len(PEOPLE) == 5


def test_an_undirected_network_is_symmetric_in_its_gaps():
    found = ties(edges(("ann", "bo", None), ("cy", "ed", 2)), directed="Graph", missing=["ed"])
    np.testing.assert_array_equal(found, found.T)
    assert np.isnan(found[[BO, ANN], [ANN, ED]]).all()
    assert found[ED, CY] == 2


def test_an_undirected_pair_cannot_have_two_values():
    with pytest.raises(NetimputeError, match="ann and bo"):
        ties(edges(("ann", "bo", 1), ("bo", "ann", 2)), directed=False)


def test_a_listed_zero_of_a_non_respondent_stays_known():
    found = ties(edges(("ann", "bo", 0), ("cy", "di", 1)), missing=["ann"])
    np.testing.assert_array_equal(found[ANN], [0, 0, np.nan, np.nan, np.nan])


def test_a_categorical_value_column_gives_its_values():
    table = edges(("ann", "bo", "5"), ("cy", "di", "10")).astype({"w": "category"})
    assert ties(table)[[ANN, CY], [BO, DI]].tolist() == [5, 10]


def test_impossible_ties_can_be_listed_too():
    table = edges(("ann", "bo", 1), ("bo", "cy", 2), columns=("from", "to", "wave"))
    for_all = study(table, edges(("di", "ed")), edgelist_split="wave")
    assert [np.argwhere(each.structural).tolist() for each in for_all.networks.values()] == [
        [[DI, ED]]
    ] * 2
    for_one = study(table, table.assign(to="ed")[:1], edgelist_split="wave")
    assert for_one.networks["wave_1"].structural[ANN, ED]
    assert for_one.networks["wave_2"].structural is None


def test_lists_by_name_beside_matrices_with_ids_in_the_index_or_without_a_table():
    table = edges((2, 1), (1, 3))
    people = pd.DataFrame({"age": [3, 5, 9]}, index=["3", "2", "1"])
    found = build_study(people, {"a": np.eye(3)[::-1], "b": table})
    assert list(found.networks) == ["a", "b"]
    assert np.argwhere(found.networks["b"].ties).tolist() == [[1, 2], [2, 0]]
    assert build_study(None, edges(("x", "y"), ("z", "x"))).ids == ("x", "z", "y")


def test_an_empty_list_is_a_network_without_ties():
    assert not ties(edges(("ann", "bo"))[:0]).any()


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (edges(("ann", "bo")), {"missing": {"net": ["ed"]}}, "Did you mean 'net1'"),
        (edges(("ann", "bo")), {"direct": False}, "Did you mean 'directed'"),
        (edges(("ann", "bo")), {"nodelist": ["ann", "cy"]}, "'bo', who are not on"),
        (edges(("ann", "bo")), {"edgelist_format": "wide"}, "edgelist_split"),
        (edges(("ann", "bo"), ("ann", "bo")), {}, "more than once"),
        (edges(("ann", "bo"), ("cy", None)), {}, "empty in row '2'"),
        (edges(("ann", "bo", "likes")), {}, "edgelist_split"),
        (edges(("x", "y")), {}, "same ids"),
        (edges(("ann", "bo")), {"structural": edges(("ann", "zed"))}, "'zed'"),
    ],
)
def test_mistakes_are_named(table, options, words):
    with pytest.raises(NetimputeError, match=words):
        study(table, **options)


def test_the_table_must_say_who_is_who():
    with pytest.raises(NetimputeError, match="id='name'"):
        build_study(PEOPLE, edges(("ann", "bo")))


@pytest.mark.parametrize(
    "columns",
    [("to", "from"), ("Target", "Source", "w"), ("w", "ego", "alter"), ("index", "a", "b")],
)
def test_column_names_that_contradict_their_positions_are_refused(columns):
    table = pd.DataFrame({name: np.roll(range(5), k) for k, name in enumerate(columns)})
    with pytest.raises(NetimputeError, match="starts with the sender"):
        build_study(None, table)
    names = {"sender": columns[-2], "receiver": columns[-1]}
    made = build_study(None, table, edgelist_options={"edgelist_names": names})
    assert made.networks["net1"].tie_count == 5
