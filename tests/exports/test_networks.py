"""Each network file is read back by a program other than the one that wrote it."""

import io
from dataclasses import replace

import igraph
import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError
from netimpute_core.chains.state import ChainState
from netimpute_core.study.build import build_study
from netimpute_core.study.signed import joined_networks
from tests.exports.runs import (
    HOSTILE,
    IDS,
    awkward_study,
    cells,
    files_of,
    filled_at_random,
    notes_of,
    read_text_table,
)

STEMS = {"friends": "friends", "../Hours: a/b": "_._Hours_ a_b", "FRIENDS": "FRIENDS_2"}
each_network = pytest.mark.parametrize(("name", "stem"), STEMS.items())


def completed(fit, name, number=2):
    return joined_networks(fit.completed(number))[name]


def read_graph(read, content, folder):
    (folder / "graph").write_bytes(content)
    return read(str(folder / "graph"))


def weights(graph):
    return np.array(graph.get_adjacency(attribute="weight").data)


@each_network
def test_matrices(fit, name, stem):
    files = files_of(fit, "matrices", guard_formulas=False)
    for number in (1, 2):
        table = read_text_table(files[f"networks/{stem}_{number}.csv"]).set_index("id")
        assert list(table.index) == list(table.columns) == IDS
        assert np.array_equal(table.to_numpy(float), completed(fit, name, number).ties)
    assert len(files) == 6


@each_network
def test_edge_lists_flag_what_was_imputed(fit, name, stem):
    files, network = files_of(fit, "edgelists", guard_formulas=False), completed(fit, name)
    ties, unknown = np.zeros((8, 8)), joined_networks(fit.study)[name].missing
    for source, target, weight, imputed in read_text_table(
        files[f"edge_lists/{stem}_2.csv"]
    ).values:
        cell = IDS.index(source), IDS.index(target)
        ties[cell] += float(weight)
        assert int(imputed) == unknown[cell]
    assert np.array_equal(ties if network.directed else ties + ties.T, network.ties)
    assert list(read_text_table(files["edge_lists/people.csv"])["id"]) == IDS


@each_network
def test_graphml_pairs_ties_with_the_same_data_sets_attributes(fit, name, stem, tmp_path):
    content = files_of(fit, "graphml")[f"graphml/{stem}_2.graphml"]
    graph, network = read_graph(igraph.Graph.Read_GraphML, content, tmp_path), completed(fit, name)
    assert (graph.vs["name"], graph.is_directed()) == (IDS, network.directed)
    assert np.array_equal(weights(graph), network.ties)
    unknown = joined_networks(fit.study)[name].missing
    assert graph.es["imputed"] == [unknown[edge.tuple] for edge in graph.es]
    for column in ("age", "score", "ALL", "all", "Imputation_", HOSTILE, "nothing"):
        assert cells(graph.vs[column]) == cells(fit.completed(2).table[column])
    assert graph.vs["comment"][0] == "two\nlines"


@pytest.mark.parametrize("name", STEMS)
def test_dl(name, tmp_path):
    study = replace(awkward_study(), ids=("007", "a", "b_1", "x-y", "5", "6", "Zoe", "8"))
    fit = filled_at_random(study)
    graph = read_graph(
        igraph.Graph.Read_DL, files_of(fit, "ucinet")[f"ucinet/{STEMS[name]}_2.dl"], tmp_path
    )
    assert graph.vs["name"] == list(study.ids)
    assert np.array_equal(weights(graph), completed(fit, name).ties)


def test_dl_quotes_labels_and_reports_those_it_cannot_hold(fit):
    assert b'"a,b","say \'hi\'"' in files_of(fit, "ucinet")["ucinet/friends_1.dl"]
    assert "quotation mark" in notes_of(fit, "ucinet")


def test_siena_codes_impossible_ties_and_keeps_weights_apart_from_codes(fit):
    files = {n: np.loadtxt(io.BytesIO(x)) for n, x in files_of(fit, "siena").items() if ".dat" in n}
    friends, hours = completed(fit, "friends"), completed(fit, "../Hours: a/b").ties
    assert np.array_equal(files["siena/friends_2.dat"], friends.ties + 10 * friends.structural)
    assert np.array_equal(files["siena/_._Hours_ a_b_2.dat"], hours > 0)
    assert np.array_equal(files["siena/_._Hours_ a_b_2_weights.dat"], hours)
    assert np.array_equal(files["siena/FRIENDS_2_2.dat"], completed(fit, "FRIENDS").ties)
    assert "9, 10 or 11" in notes_of(fit, "siena")


def test_siena_gets_the_completed_variables_too(fit):
    variables = files_of(fit, "mice")["attributes.csv"]
    assert files_of(fit, "siena")["siena/attributes.csv"] == variables


def test_siena_notices_a_code_that_only_the_imputation_drew():
    fit = filled_at_random(build_study(None, {"w": [[0, 8, 0], [12, 0, np.nan], [0, 0, 0]]}), m=1)
    fit = replace(fit, chains=(ChainState({"w": np.array([10.0])}, {}, np.empty((1, 0))),))
    assert files_of(fit, "siena")["siena/w_1.dat"] == b"0 1 0\n1 0 1\n0 0 0\n"


def test_tie_probabilities_are_shares_of_the_imputations():
    fit = filled_at_random(awkward_study(), m=7)
    files = files_of(fit, "probabilities")
    for name, stem in [*list(STEMS.items())[:2], ("FRIENDS_negative",) * 2]:
        table = read_text_table(files[f"tie_probabilities/{stem}.csv"]).set_index("id")
        ties = [fit.completed(k + 1).networks[name].ties > 0 for k in range(7)]
        assert np.array_equal(table.to_numpy(float), np.mean(ties, axis=0))


def test_a_tie_that_stays_unknown_is_never_written_as_absent():
    fit = filled_at_random(awkward_study(), leave=["friends"])
    matrix = pd.read_csv(
        io.BytesIO(files_of(fit, "matrices")["networks/friends_1.csv"]), index_col=0
    )
    assert np.array_equal(matrix, fit.study.networks["friends"].ties, equal_nan=True)
    assert files_of(fit, "siena")["siena/friends_1.dat"].count(b"NA") == 6
    for name in ("edgelists", "graphml", "ucinet"):
        assert not any("/friends_" in file for file in files_of(fit, name))
        assert "Left out: 'friends'" in notes_of(fit, name)
    assert "Not in the workbook: 'friends'" in notes_of(fit, "excel")


@pytest.mark.parametrize(
    "name", ["matrices", "edgelists", "graphml", "siena", "ucinet", "probabilities"]
)
def test_without_networks_a_network_format_says_so(name):
    fit = filled_at_random(build_study(pd.DataFrame({"a": [1, 2, None]}), None))
    with pytest.raises(NetimputeError, match=r"no networks|No ties"):
        files_of(fit, name)
