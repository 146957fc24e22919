"""`net_predictors` on input that stops or misleads the R package."""

import numpy as np
import pytest

from netimpute_core import NetimputeError, net_predictors
from tests.support import paper_example, reference_matrix, reference_table

pytestmark = pytest.mark.filterwarnings("error")
DATA, NETWORKS = paper_example(missing=False)
FRIENDS = NETWORKS["friends"]
UNDIRECTED = reference_matrix("measures/networks/undirected_binary.csv")
THIRTY = reference_table("measures/attributes/n30.csv")


def test_a_budget_of_no_components_leaves_the_kept_measures():
    found = net_predictors([FRIENDS], [DATA], output="both", keep_vars="indegree", pca={"n": 0})
    assert list(found.predictors) == ["network_id", "node_id", "indegree"]
    assert "0 components" in repr(found)


@pytest.mark.parametrize(
    "options",
    [
        {"impute_na": "complete_cases"},
        {"keep_vars": ["indegree"], "residualize_kept": True},
        {"keep_vars": ["reciprocity_ratio", "gender_alter_mode"], "residualize_kept": True},
    ],
)
def test_a_measure_that_an_undirected_network_lacks_stops_nothing(options):
    found = net_predictors([UNDIRECTED], [THIRTY], output="pca", **options)
    assert list(found.predictors) == ["network_id", "node_id", "PC1", "PC2", "PC3"]
    assert np.isfinite(found.predictors.filter(like="PC")).to_numpy().sum() == 90


def test_a_measure_that_the_kept_ones_explain_stays_out_of_the_components():
    kept = ["indegree", "outdegree"]
    found = net_predictors(
        [FRIENDS], [DATA], None, "full", "both", keep_vars=kept, residualize_kept=True
    )
    assert "total_degree" not in found.pca_model.rotation.index
    assert "'total_degree'" in found.events[-1]
    r = found.predictors.iloc[:, 2:].corr()
    assert r.loc[kept].filter(like="PC").abs().max(axis=None) < 1e-10


def test_nothing_that_varies_gives_no_components():
    found = net_predictors([np.zeros((4, 4))], measure_set="indegree", output="pca")
    assert found.predictors.shape == (4, 2)


def test_tables_are_matched_to_networks_by_name():
    found = net_predictors({"a": FRIENDS, "b": UNDIRECTED}, {"b": THIRTY, "a": DATA})
    assert found.network_id.value_counts().to_dict() == {"a": 40, "b": 30}


def test_mixing_the_two_meanings_of_reciprocity_is_reported():
    assert "cannot be compared" in repr(net_predictors(NETWORKS, [DATA, DATA], output="pca"))


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ([DATA], {}, "1 table for 2 networks"),
        ([DATA, DATA.iloc[:, ::-1]], {}, "same columns"),
        ({"friends": DATA, "work": DATA}, {}, "same names"),
        ([DATA, DATA], {"output": "both"}, "needs keep_vars"),
        ([DATA, DATA], {"output": "pca", "keep_vars": ["in_degree"]}, "mean 'indegree'"),
        ([DATA, DATA], {"pca": {"ratio": 0}}, "above 0"),
    ],
)
def test_refusals_name_the_cause(tables, options, message):
    with pytest.raises(NetimputeError, match=message):
        net_predictors(NETWORKS, tables, **options)
