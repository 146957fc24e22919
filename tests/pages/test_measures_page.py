import io

import numpy as np
import pandas as pd

from netimpute_core import complete_netmice, net_measures, net_predictors, netmice
from netimpute_core.exports.text import table_csv
from netimpute_core.study.build import build_study
from tests.measures.by_definition import random_network
from tests.support import paper_example
from tests.ui.support import open_page, rerun, text_of

DATA, NETWORKS = paper_example()
STUDY = build_study(DATA, NETWORKS)


def assert_shows(app, expected):
    shown = app.dataframe[0].value.drop(columns="node_id").select_dtypes("number")
    pd.testing.assert_frame_equal(shown, expected[shown.columns])
    assert len(shown.columns) > 3


def test_observed_data_are_measured_with_their_unknown_ties_named():
    app = open_page("measures", STUDY)
    assert "'friends' has 78 unknown ties" in text_of(app)
    assert_shows(app, net_measures(np.nan_to_num(NETWORKS["friends"]), DATA))
    app.selectbox(key="measures.network").select("advice")
    assert "unknown tie" not in text_of(rerun(app))
    assert_shows(app, net_measures(NETWORKS["advice"], DATA, weights="strength"))


def test_a_completed_data_set_can_be_measured():
    fit = netmice(DATA, NETWORKS, m=2, maxit=1, seed=1, preset="paper")
    app = open_page("measures", fit=fit, pages={"measures.data": 2})
    done = complete_netmice(fit, 2)
    assert_shows(app, net_measures(done.networks["friends"], done.data))
    assert "unknown tie" not in text_of(app)


def test_components_equal_those_of_the_python_call():
    pages = {"measures.tab": "Principal components", "measures.keep": ["indegree"]}
    app = open_page("measures", STUDY, pages=pages | {"measures.residualize": True})
    friends = np.nan_to_num(NETWORKS["friends"])
    found = net_predictors(
        [friends], [DATA], output="both", keep_vars="indegree", residualize_kept=True
    )
    assert_shows(app, found.predictors)


def test_every_kind_of_measure_can_be_looked_at():
    app = open_page(
        "measures", build_study(DATA, {"x": random_network(1, 40, 0.1, directed=False)})
    )
    for name in ("isolate", "betweenness", "department_alter_mode"):
        app.selectbox(key="measures.shown").select(name)
        assert len(rerun(app).get("plotly_chart")) == 1
    app.selectbox(key="measures.shown").select("reciprocity_ratio")
    assert "not defined for this network" in text_of(rerun(app))


def test_a_slow_choice_says_its_cost_first():
    study = build_study(None, {"x": random_network(1, 400, 0.012)})
    app = open_page("measures", study, pages={"measures.set": ["indegree", "flow_betweenness"]})
    assert "The slowest is flow_betweenness" in text_of(app)
    assert not app.dataframe
    app.button(key="measures.cheaper").click()
    assert list(rerun(app).dataframe[0].value) == ["node_id", "indegree"]


def test_the_whole_network_and_no_network():
    app = open_page("measures", STUDY, pages={"measures.tab": "The whole network"})
    assert app.dataframe[0].value["Value"][0] == "0.06731"
    assert "no network to measure" in text_of(open_page("measures", build_study(DATA, None)))


def test_the_download_has_every_digit_and_no_formula():
    table = pd.DataFrame({"node_id": ["=1+1", "a,b"], "x": [1 / 3, np.nan], "mode": [np.nan, "é"]})
    read = pd.read_csv(io.BytesIO(table_csv(table)))
    pd.testing.assert_frame_equal(read, table.assign(node_id=["'=1+1", "a,b"]), rtol=1e-15, atol=0)
