"""Features' names, and that their cache follows every change."""

import numpy as np

from netimpute_core.measures.features import Features, list_features
from netimpute_core.measures.graph import Graph
from netimpute_core.study.build import build_study
from netimpute_core.study.columns import Column
from tests.support import paper_example

DATA, NETWORKS = paper_example()
ONE = {"friends": NETWORKS["friends"]}


def aliases(data, networks, measure_set):
    return [each.aliases for each in list_features(build_study(data, networks), measure_set)]


def test_names_are_bare_with_one_network_and_may_always_have_the_prefix():
    assert aliases(DATA, ONE, "indegree") == [("indegree", "friends_indegree")]
    assert aliases(DATA, NETWORKS, "indegree") == [("friends_indegree",), ("advice_indegree",)]


def test_a_variable_keeps_its_name():
    bare, prefixed = DATA.assign(indegree=DATA.age), DATA.assign(friends_indegree=DATA.age)
    assert aliases(bare, ONE, "indegree") == [("friends_indegree",)]
    assert aliases(prefixed, ONE, "indegree") == [("indegree",)]
    assert aliases(prefixed, NETWORKS, "indegree")[0] == ("friends_indegree_2",)


def test_no_two_features_share_a_name():
    networks = {"a": NETWORKS["friends"], "a_b": NETWORKS["advice"]}
    names = [
        name for each in aliases(DATA.assign(b_age=DATA.age), networks, "core") for name in each
    ]
    assert len(names) == len(set(names))


def test_the_isolate_flag_comes_with_the_homophily_block():
    features = list_features(build_study(DATA[["gender"]], ONE), "homophily")
    assert [(each.name, each.reads_own_value) for each in features] == [
        ("isolate", False),
        ("gender_ei_index", True),
        ("gender_blau_index", False),
        ("gender_alter_mode", False),
    ]


def test_the_design_after_changes_equals_one_built_afresh():
    study = build_study(DATA, NETWORKS)
    listed, features = list_features(study, "core"), Features.of(study)
    assert features.design(tuple(listed)).shape == (40, sum(each.width for each in listed))
    department = study.attributes["department"]
    changed = Column("department", np.nan_to_num(department.values[::-1]), department.levels)
    graphs = {
        "friends": Graph.from_matrix(NETWORKS["friends"].T, True),
        "advice": features.graph("advice"),
    }
    features.set_attribute(changed)
    features.set_graph("friends", graphs["friends"])
    afresh = Features(graphs, {**study.attributes, "department": changed})
    expected = np.hstack([afresh.column(each).design() for each in listed])
    np.testing.assert_array_equal(features.design(tuple(listed)), expected)
    assert features.design(()).shape == (40, 0)
