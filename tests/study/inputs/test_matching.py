"""However the table and the networks are ordered and labelled, each person gets their own ties."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, dyad_regression, net_measures
from netimpute_core.study.build import build_study

SIZE = 12
RNG = np.random.default_rng(1)
TIES = (RNG.random((SIZE, SIZE)) < 0.3) * (1 - np.eye(SIZE))
AGE, ORDER = 20.0 + np.arange(SIZE), RNG.permutation(SIZE)
LABELS = {
    "from 0": np.arange(SIZE),
    "from 1": np.arange(1, SIZE + 1),
    "text": [f"P{k + 1:02}" for k in range(SIZE)],
}
TABLES = {
    "id given": lambda table: (table.reset_index(drop=True), "id"),
    "id found": lambda table: (table.reset_index(drop=True), None),
    "id beside the old index": lambda table: (table, None),
    "id beside R's row numbers": lambda table: (table.set_axis(np.arange(1, SIZE + 1)), None),
    "named index": lambda table: (table.set_index("id"), None),
    "bare index": lambda table: (table.set_index("id").rename_axis(None), None),
}


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize("labels", LABELS)
def test_a_shuffled_table_is_matched_to_a_labelled_network(labels, form):
    ids = LABELS[labels]
    table, column = TABLES[form](pd.DataFrame({"id": ids, "age": AGE}).iloc[ORDER])
    network, plain = pd.DataFrame(TIES, ids, ids), pd.DataFrame({"age": AGE})

    study = build_study(table, {"n": network}, id=column)
    np.testing.assert_array_equal(study.networks["n"].ties, TIES[np.ix_(ORDER, ORDER)])
    found = net_measures(network, table, "homophily", id_col=column)
    expected = net_measures(TIES, plain, "homophily").drop(columns="node_id")
    pd.testing.assert_frame_equal(found[expected.columns], expected)
    found = dyad_regression([network], table, 1, id_col=column, fit=False).data
    expected = dyad_regression([TIES], plain, 1, fit=False).data
    pd.testing.assert_frame_equal(found[expected.columns], expected)


def test_row_numbers_and_a_column_that_disagree_are_refused():
    ids = LABELS["from 1"]
    table = pd.DataFrame({"nr": ids[ORDER]}, ids)
    with pytest.raises(NetimputeError, match="give id='nr'"):
        build_study(table, {"n": pd.DataFrame(TIES, ids, ids)})


def test_matching_by_position_is_doubted_if_people_stand_in_two_orders():
    ids = LABELS["text"]
    table, labelled = pd.DataFrame({"id": ids, "age": AGE}), pd.DataFrame(TIES, ids, ids)

    def doubted(table, networks, **options):
        notes = build_study(table, networks, id="id", **options).notes
        return any(note.warning and "Without labels" in note.message for note in notes)

    assert not doubted(table, [labelled, TIES])
    assert doubted(table.iloc[ORDER], [TIES])
    assert doubted(table, [labelled.iloc[ORDER, ORDER], TIES])
    assert doubted(table, [labelled.iloc[ORDER, ORDER]], structural=np.zeros_like(TIES))


def test_a_dyadic_regression_leaves_out_spare_rows_and_takes_rs_positions():
    ids = LABELS["text"]
    table = pd.DataFrame({"id": ["left", *ids], "age": [99, *AGE]})
    networks = [pd.DataFrame(TIES, ids, ids)]
    found = dyad_regression(networks, table, 1, None, "binomial", id_col="id")
    expected = dyad_regression([TIES], table[["age"]][1:], 1, family="binomial")
    pd.testing.assert_frame_equal(found.coefficients, expected.coefficients)


def warnings_of(table, networks, **options):
    return [note.message for note in build_study(table, networks, **options).notes if note.warning]


@pytest.mark.parametrize("slip", ["twice", "gap", "misspelt"])
@pytest.mark.parametrize(
    ("column", "labels"), [("name", "text"), ("id", "from 1"), ("nr", "from 1")]
)
def test_one_wrong_id_does_not_lead_to_matching_by_position(column, labels, slip):
    ids = list(LABELS[labels])
    wrong = {"twice": ids[1], "gap": None, "misspelt": "Q" if labels == "text" else 99}[slip]
    table, network = pd.DataFrame({column: [wrong, *ids[1:]]}), pd.DataFrame(TIES, ids, ids)
    shuffled = table.iloc[ORDER].reset_index(drop=True)
    for call in (
        lambda: build_study(shuffled, [network]),
        lambda: net_measures(network, shuffled),
        lambda: dyad_regression([network], shuffled, 1),
    ):
        with pytest.raises(NetimputeError, match=f"'{column}' seems to .* lacks '{ids[0]}'"):
            call()
    np.testing.assert_array_equal(build_study(table, [network]).networks["net1"].ties, TIES)


def test_labels_that_the_table_lacks_are_doubted_unless_they_only_count():
    table, ids = pd.DataFrame({"age": AGE}), LABELS["from 1"]
    network = pd.DataFrame(TIES, ids, ids)
    assert not warnings_of(table, [network])
    assert "labels of 'b'" in warnings_of(table, {"b": network.iloc[ORDER, ORDER], "a": network})[0]
    assert "labels of" in net_measures(network.iloc[ORDER, ORDER], table).attrs["events"][0]


def test_row_numbers_out_of_order_are_doubted():
    table = pd.DataFrame({"id": LABELS["from 1"], "age": AGE})
    assert not warnings_of(table, [TIES])
    assert "re-sorted" in warnings_of(table.iloc[ORDER].reset_index(drop=True), [TIES])[0]
    assert "re-sorted" in warnings_of(table.iloc[ORDER].set_index("id"), [TIES])[0]
    assert "new order" in warnings_of(table[["age"]].iloc[ORDER], [pd.DataFrame(TIES)])[0]


def test_a_number_that_names_a_network_is_not_its_position():
    assert dyad_regression({0: TIES, 1: TIES.T}, None, 1, fit=False).target == "1"
    assert dyad_regression({"a": TIES, "b": TIES.T}, None, 1, fit=False).target == "a"
    with pytest.raises(NetimputeError, match="as text, in quotes: '1'"):
        build_study(None, {1: TIES}, directed={1: True})
