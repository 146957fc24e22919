"""Following the advice works where a function refuses. Files are followed in tests/reading."""

import socket
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

from netimpute_core import (
    NetimputeError,
    continue_netmice,
    load_project,
    net_measures,
    net_predictors,
    netquickpred,
    plot_traces,
    pool,
    pool_regression,
)
from netimpute_core.cli.launch import THIS_COMPUTER, choose_port
from netimpute_core.exports import excel
from netimpute_core.project.project import Project, project_bytes
from netimpute_core.study import limits
from netimpute_core.study.build import build_study
from netimpute_core.study.limits import MAX_BLOCK, MAX_NETWORKS, MAX_VARIABLES
from tests.advice.support import (
    DATA,
    EDGES,
    FULL,
    GAPS,
    IDS,
    MUTUAL,
    NAMED,
    NAMES,
    NO_TIE,
    ONE_PAIR,
    ONE_WAY,
    PAIRS_IN_CLASSES,
    TERMS,
    TIES,
    TWO_KINDS,
    TWO_WAVES,
    WEIGHED,
    N,
    case,
    changed,
    components,
    doubled_graph,
    dyads,
    files,
    follow,
    follow_case,
    labelled,
    listed,
    many_classes,
    many_networks,
    net,
    read_unlabelled,
    regress,
    run,
    stopped_run,
    wide,
    with_column,
)
from tests.exports.runs import filled_at_random

ATTRIBUTES = [
    case(
        "infinite value. Correct it, or mark it as missing",
        lambda: with_column(changed(FULL["x"], 0, np.inf)),
        lambda: with_column(changed(FULL["x"], 0, np.nan)),
    ),
    case(
        "Call it multinomial, or mark the extra values as missing",
        lambda: with_column([0, 1, 9] * 8, "binary"),
        lambda: with_column([0, 1, 9] * 8, "multinomial"),
        lambda: with_column([0, 1, None] * 8, "binary"),
    ),
    case(
        "Mark such values as missing, or call the variable multinomial",
        lambda: with_column([1, 2, 3, "refused"] * 6, "continuous"),
        lambda: with_column([1, 2, 3, None] * 6, "continuous"),
        lambda: with_column([1, 2, 3, "refused"] * 6, "multinomial"),
    ),
    case(
        "mark it as missing. Otherwise use another unit",
        lambda: with_column(changed(FULL["x"], 0, 1e99)),
        lambda: with_column(changed(FULL["x"], 0, np.nan)),
        lambda: with_column(changed(FULL["x"], 0, 1e99) / 1e90),
    ),
    case("swapped", lambda: run({"net": TIES}, DATA), lambda: run(DATA, {"net": TIES})),
    case("and a network. Rename one", lambda: run(DATA, {"x": TIES}), lambda: net(TIES)),
    case(
        "two columns called 'x'. Rename one",
        lambda: run(DATA.set_axis(["x", "x", "g"], axis=1)),
        lambda: run(DATA.set_axis(["x", "x2", "g"], axis=1)),
    ),
    case(
        "Give a table of attributes, a network, or both",
        lambda: run(None),
        lambda: run(DATA),
        lambda: net(GAPS, None),
    ),
    case(
        "501 variables.*Leave out those",
        lambda: build_study(wide(MAX_VARIABLES + 1), None),
        lambda: build_study(wide(MAX_VARIABLES), None),
    ),
    case(
        "501 variables, and the limit is 500",
        lambda: build_study(wide(MAX_VARIABLES + 1).assign(id=IDS[:6]), None, id="id"),
        lambda: build_study(wide(MAX_VARIABLES).assign(id=IDS[:6]), None, id="id"),
    ),
    case(
        "51 networks.*Leave out those",
        lambda: many_networks(MAX_NETWORKS + 1),
        lambda: many_networks(MAX_NETWORKS),
    ),
]

PEOPLE = [
    case(
        "Give everyone an id",
        lambda: run(NAMED.assign(id=[None, *IDS[1:]]), id="id"),
        lambda: run(NAMED, id="id"),
    ),
    case(
        "one row and an id of their own",
        lambda: run(NAMED.assign(id=[IDS[1], *IDS[1:]]), id="id"),
        lambda: run(NAMED, id="id"),
    ),
    case(
        "and name its id column",
        lambda: net(labelled(TIES), DATA[:-1]),
        lambda: net(labelled(TIES), NAMED, id="id"),
    ),
    case(
        "If the column means something else, make the network's labels the table's index",
        lambda: net(labelled(TIES), NAMED.assign(id=["typo", *IDS[:0:-1]])),
        lambda: net(labelled(TIES), NAMED.assign(id=[IDS[0], *IDS[:0:-1]])),
        lambda: net(labelled(TIES), NAMED.assign(id=["typo", *IDS[:0:-1]]).set_axis(IDS)),
    ),
    case(
        "give id='rank'.*make the ids the table's index, and give that a name",
        lambda: net(labelled(TIES, range(1, N + 1)), DATA.assign(rank=range(N, 0, -1))),
        lambda: net(labelled(TIES, range(1, N + 1)), DATA.assign(rank=range(N, 0, -1)), id="rank"),
        lambda: net_measures(
            labelled(TIES, range(1, N + 1)), DATA.assign(rank=range(N, 0, -1)), id_col="rank"
        ),
        lambda: net(
            labelled(TIES, range(1, N + 1)),
            DATA.assign(rank=range(N, 0, -1)).set_axis(pd.RangeIndex(1, N + 1, name="pupil")),
        ),
    ),
    case(
        "Use the same ids everywhere, each once",
        lambda: net(labelled(TIES, ["other", *IDS[1:]]), NAMED, id="id"),
        lambda: net(labelled(TIES), NAMED, id="id"),
    ),
    case(
        "Label its rows and columns, or leave id_col out",
        lambda: net_measures(TIES, NAMED, id_col="id"),
        lambda: net_measures(labelled(TIES), NAMED, id_col="id"),
        lambda: net_measures(TIES, NAMED),
    ),
    case(
        "Give it one row for each person",
        lambda: net_measures(TIES, DATA[:-1]),
        lambda: net_measures(TIES, DATA),
    ),
]

NETWORKS = [
    case("one row and one column for each person", lambda: net(TIES[1:, 1:]), lambda: net(TIES)),
    case(
        "with NaN for what is unknown",
        lambda: net(changed(TIES, NO_TIE, "?")),
        lambda: net(changed(TIES, NO_TIE, np.nan)),
    ),
    case(
        "Correct them, or mark them as missing",
        lambda: net(changed(TIES, NO_TIE, np.inf)),
        lambda: net(changed(TIES, NO_TIE, np.nan)),
    ),
    case(
        r"netmice does that with signed=\['net'\]",
        lambda: net(changed(GAPS, (5, 6), -1)),
        lambda: net(changed(GAPS, (5, 6), np.nan)),
        lambda: net(changed(GAPS, (5, 6), -1), signed=["net"]),
    ),
    case(
        "Rename that network",
        lambda: run(DATA, {"net": -TIES, "net_positive": TIES}, signed=["net"]),
        lambda: run(DATA, {"net": -TIES, "liking": TIES}, signed=["net"]),
    ),
    case(
        "Mark it directed, or make each pair agree",
        lambda: net(TIES, directed=False),
        lambda: net(TIES, directed=True),
        lambda: net(MUTUAL, directed=False),
    ),
    case(
        r"Merge them with simplify\(\)",
        lambda: net(doubled_graph()),
        lambda: net(doubled_graph().simplify()),
        lambda: net(doubled_graph().simplify(combine_edges="sum")),
    ),
    case(
        "read the file with header=None and without index_col",
        lambda: net(read_unlabelled(index_col=0)),
        lambda: net(read_unlabelled(header=None)),
    ),
    case("cannot be learnt. Leave it out", lambda: net(TIES * np.nan), lambda: run()),
    case(
        "Fill it in, or give a mask",
        lambda: net(TIES * 0, DATA.assign(g=[None, *DATA["g"][1:]]), structural="g"),
        lambda: net(TIES * 0, DATA, structural="g"),
        lambda: net(TIES * 0, DATA.assign(g=[None, *DATA["g"][1:]]), structural=ONE_PAIR),
    ),
    case(
        "Name two networks",
        lambda: net(TIES, net_dependence={"necessary": [("net", "net")]}),
        lambda: run(DATA, {"a": MUTUAL, "b": GAPS}, net_dependence={"necessary": [("a", "b")]}),
    ),
    case(
        "Remove one of these rules",
        lambda: run(
            DATA, {"a": GAPS, "b": GAPS}, net_dependence={"necessary": [("a", "b"), ("b", "a")]}
        ),
        lambda: run(DATA, {"a": GAPS, "b": GAPS}, net_dependence={"necessary": [("a", "b")]}),
    ),
    case(
        "Correct the structural ones or the structural zeros",
        lambda: net(GAPS, structural=ONE_PAIR, structural_ones=ONE_PAIR),
        lambda: net(GAPS, structural=ONE_PAIR.T, structural_ones=ONE_PAIR),
    ),
    case(
        "needs its weight. Give one",
        lambda: net(2 * GAPS, structural_ones=ONE_PAIR),
        lambda: net(changed(2 * GAPS, NO_TIE, 3), structural_ones=ONE_PAIR),
    ),
]

EDGE_LISTS = [
    case("as in id='name'", lambda: net(EDGES, NAMED), lambda: net(EDGES, NAMED, id="id")),
    case(
        "as in {'directed': False}",
        lambda: net(EDGES, NAMED, id="id", edgelist_options="undirected"),
        lambda: listed(EDGES, directed=False),
    ),
    case(
        "Reorder its columns, or say which is which",
        lambda: listed(EDGES[["to", "from"]]),
        lambda: listed(EDGES),
        lambda: listed(EDGES[["to", "from"]], edgelist_names=NAMES),
    ),
    case(
        "Say which is which in edgelist_names",
        lambda: listed(WEIGHED.assign(note="x"), directed=True),
        lambda: listed(WEIGHED.assign(note="x"), edgelist_names=NAMES | {"value": "value"}),
        lambda: listed(WEIGHED.assign(note="x"), edgelist_names=NAMES),
    ),
    case(
        "If it tells networks apart, name it in edgelist_split",
        lambda: listed(TWO_WAVES.drop(columns="value")),
        lambda: listed(TWO_WAVES.drop(columns="value"), edgelist_split="wave"),
    ),
    case(
        "Keep one row for each pair, name the column",
        lambda: listed(TWO_WAVES, edgelist_names=NAMES),
        lambda: listed(TWO_WAVES.drop_duplicates(["from", "to"]), edgelist_names=NAMES),
        lambda: listed(TWO_WAVES, edgelist_names=NAMES, edgelist_split="wave"),
        lambda: listed(TWO_WAVES, edgelist_names=NAMES, repeats="once"),
        lambda: listed(TWO_WAVES, edgelist_names=NAMES, repeats="add"),
    ),
    case(
        "Name those columns in edgelist_split",
        lambda: listed(EDGES.assign(a=1, b=2), edgelist_format="wide"),
        lambda: listed(EDGES.assign(a=1, b=2), edgelist_format="wide", edgelist_split=["a", "b"]),
    ),
    case(
        "two columns of the same name. Rename one",
        lambda: listed(EDGES.set_axis(["who", "who"], axis=1)),
        lambda: listed(EDGES.set_axis(["who", "whom"], axis=1)),
    ),
    case(
        "Give each one role",
        lambda: listed(EDGES, edgelist_names={"sender": "from", "receiver": "from"}),
        lambda: listed(EDGES, edgelist_names=NAMES),
    ),
    case(
        "Fill it in, or remove the row",
        lambda: listed(EDGES.assign(to=[None, *EDGES["to"][1:]])),
        lambda: listed(EDGES),
        lambda: listed(EDGES[1:]),
    ),
    case(
        "The nodelist has no entry.*Add one",
        lambda: listed(TWO_WAVES, edgelist_split="wave", nodelist={"wave_w1": IDS}),
        lambda: listed(TWO_WAVES, edgelist_split="wave", nodelist={"wave_w1": IDS, "wave_w2": IDS}),
    ),
    case(
        "Add them to it, or remove those rows",
        lambda: listed(EDGES, nodelist=IDS[1:]),
        lambda: listed(EDGES, nodelist=IDS),
        lambda: listed(EDGES[(IDS[0] != EDGES).all(axis=1)], nodelist=IDS[1:]),
    ),
    case(
        "both directed and undirected. Choose one",
        lambda: listed(
            TWO_KINDS, edgelist_split=["wave", "kind"], directed={"wave_w1": True, "kind_k": False}
        ),
        lambda: listed(TWO_KINDS, edgelist_split=["wave", "kind"], directed={"wave_w1": True}),
    ),
    case(
        "The nodelist leaves nobody.*Correct it",
        lambda: listed(EDGES[:0], nodelist=[]),
        lambda: listed(EDGES[:0], nodelist=IDS),
    ),
    case(
        "Use the same ids in both",
        lambda: listed(EDGES.map(lambda each: f"other {each[::-1]}x")),
        lambda: listed(EDGES),
    ),
]

OPTIONS = [
    case("Here it is 'pca'", lambda: run(n_components=3), lambda: run(pca={"n": 3})),
    case(
        r"as in {'\*': 'cart', 'age': 'norm'}",
        lambda: run(method=["cart", "norm"]),
        lambda: run(DATA.assign(age=DATA["y"] ** 2), method={"*": "cart", "age": "norm"}),
    ),
    case(
        "Choose another method for it, or give it the type multinomial",
        lambda: run(DATA.assign(y=[1, 2, 3, None] * 6), method={"y": "polyreg"}),
        lambda: run(DATA.assign(y=[1, 2, 3, None] * 6), method={"y": "pmm"}),
        lambda: run(
            DATA.assign(y=[1, 2, 3, None] * 6),
            method={"y": "polyreg"},
            attr_types={"y": "multinomial"},
        ),
    ),
    case(
        "Choose 'simultaneous', or leave the random intercepts out",
        lambda: net(GAPS, net_update="gibbs", net_random_intercepts="alter"),
        lambda: net(GAPS, net_update="simultaneous", net_random_intercepts="alter"),
        lambda: net(GAPS, net_update="gibbs"),
    ),
    case(
        "Choose another tie model, without random intercepts, or drop the limit",
        lambda: net(GAPS, net_random_intercepts="alter", nomination_limit=12),
        lambda: net(GAPS, nomination_limit=12),
        lambda: net(GAPS, net_random_intercepts="alter"),
    ),
    case(
        "Leave 'dyad' out of the random intercepts",
        lambda: net(MUTUAL + GAPS * GAPS.T * 0, net_random_intercepts=["ego", "dyad"]),
        lambda: net(MUTUAL + GAPS * GAPS.T * 0, net_random_intercepts=["ego"]),
    ),
    case(
        "Select them again, or use all predictors",
        lambda: net(TIES, predictor_selection=netquickpred(DATA)),
        lambda: net(TIES, predictor_selection=netquickpred(DATA, {"net": TIES})),
        lambda: net(TIES, predictor_selection="all"),
    ),
    case(
        "Choose from 'y'",
        lambda: netquickpred(DATA, targets="x"),
        lambda: netquickpred(DATA, targets="y"),
    ),
    case(
        "Give only one of them",
        lambda: netquickpred(DATA, {"net": TIES}, directed=True, net_directed={"net": True}),
        lambda: netquickpred(DATA, {"net": TIES}, directed=True),
        lambda: netquickpred(DATA, {"net": TIES}, net_directed={"net": True}),
    ),
]

ANALYSES = [
    case("Run again with 5 or more", lambda: regress("y ~ x", m=1), lambda: regress("y ~ x", m=5)),
    case(
        "Make it a target and run again, or leave it out",
        lambda: pool_regression(net(GAPS, targets="y"), "y ~ x + net_indegree"),
        lambda: pool_regression(net(GAPS, targets=["y", "net"]), "y ~ x + net_indegree"),
        lambda: pool_regression(net(GAPS, targets="y"), "y ~ x"),
    ),
    case(
        "Use fewer terms",
        lambda: regress("x ~ y * g", FULL[:4]),
        lambda: regress("x ~ y", FULL[:4]),
    ),
    case(
        "Add a term that varies",
        lambda: regress("y ~ 0 + I(x - x)"),
        lambda: regress("y ~ 0 + I(x - x) + x"),
    ),
    case(
        "Leave out the ones from which it is computed",
        lambda: regress("x ~ y + z", DATA.assign(z=2 * DATA["x"])),
        lambda: regress("x ~ y", DATA.assign(z=2 * DATA["x"])),
    ),
    case(
        "Give both the same names",
        lambda: pool(TERMS, TERMS.add_prefix("se_")),
        lambda: pool(TERMS, TERMS),
    ),
    case(
        "Both need imputations × terms", lambda: pool(TERMS, TERMS[:2]), lambda: pool(TERMS, TERMS)
    ),
    case(
        r"Transpose the table with \.T, or give its columns the terms' names",
        lambda: pool(TERMS.T, TERMS.T),
        lambda: pool(TERMS.T.T, TERMS.T.T),
        lambda: pool(*[TERMS.T.set_axis(["u", "v", "w"], axis=1)] * 2),
    ),
    case(
        "Name a variable or network with gaps",
        lambda: plot_traces(run(), variables=[]),
        lambda: plot_traces(run(), variables=["y"]),
    ),
    case(
        "Choose another outcome",
        lambda: regress("z ~ x", DATA.assign(z=1.0), attr_types={"z": "continuous"}),
        lambda: regress("y ~ x", DATA.assign(z=1.0), attr_types={"z": "continuous"}),
    ),
    case(
        "Rename the variable or network",
        lambda: dyads(TIES, FULL.assign(g=["a", "ego"] * 12, g_ego=FULL["x"] ** 2)),
        lambda: dyads(TIES, FULL.assign(g=["a", "ego"] * 12, other=FULL["x"] ** 2)),
    ),
    case(
        "Fill such values with means.*or choose fewer measures",
        lambda: components(["indegree", "homophily"], "complete_cases"),
        lambda: components(["indegree", "homophily"], "mean"),
        lambda: components(["indegree"], "complete_cases"),
    ),
    case(
        "Use it as an ordinary term instead",
        lambda: regress("y ~ x + (1 | g)"),
        lambda: regress("y ~ x + g"),
    ),
    case(
        "Fit a model whose terms can be estimated in all",
        lambda: pool(TERMS.assign(b=[1, None, 2]), TERMS),
        lambda: pool(TERMS[["a"]], TERMS[["a"]]),
    ),
    case("Choose another network", lambda: dyads(TIES * 0), lambda: dyads(TIES)),
    case(
        "Choose another, such as gaussian",
        lambda: dyads(3 * TIES, family="binomial"),
        lambda: dyads(3 * TIES, family="gaussian"),
    ),
    case(
        "above all fewer of those with missing values",
        lambda: dyads(TIES, FULL.assign(y=FULL["y"].where(FULL.index < 3))),
        lambda: dyads(TIES, FULL.drop(columns="y")),
    ),
    case(
        "Leave out the term 'reciprocity'",
        lambda: dyads(ONE_WAY, directed=True),
        lambda: dyads(ONE_WAY, directed=True, endo_terms=["twopath"]),
    ),
    case(
        "Leave out 'dyad'",
        lambda: dyads(
            ONE_WAY, directed=True, endo_terms="twopath", random_intercepts=["ego", "dyad"]
        ),
        lambda: dyads(ONE_WAY, directed=True, endo_terms="twopath", random_intercepts=["ego"]),
    ),
    case(
        "Choose 'core', 'full' or measures by name",
        lambda: net_measures(TIES, DATA, []),
        lambda: net_measures(TIES, DATA, "core"),
        lambda: net_measures(TIES, DATA, ["indegree"]),
    ),
    case(
        "Give one table for each network",
        lambda: net_predictors([TIES, MUTUAL], [DATA]),
        lambda: net_predictors([TIES, MUTUAL], [DATA, DATA]),
    ),
    case(
        "Use the same names for both",
        lambda: net_predictors({"a": TIES}, {"b": DATA}),
        lambda: net_predictors({"a": TIES}, {"a": DATA}),
    ),
    case(
        "Use output='measures'",
        lambda: net_predictors([np.zeros((1, 1))], measure_set="indegree", output="pca"),
        lambda: net_predictors([np.zeros((1, 1))], measure_set="indegree", output="measures"),
    ),
]

EXPORTS = [
    case(
        "Continue it, or start a new one",
        lambda: files(stopped_run(), "mice"),
        lambda: files(continue_netmice(stopped_run(), 0), "mice"),
        lambda: files(continue_netmice(stopped_run()), "mice"),
    ),
    case(
        "Choose a format for variables",
        lambda: files(run(), "edgelists"),
        lambda: [files(run(), name) for name in ("mice", "spss", "stata", "excel", "rds")],
    ),
    case(
        "Use matrices, or impute them too",
        lambda: files(net(GAPS, targets="y"), "edgelists"),
        lambda: files(net(GAPS, targets="y"), "matrices"),
        lambda: files(net(GAPS), "edgelists"),
    ),
]

BEYOND_A_MATRIX = [
    case(
        "Give the ties as an edge list and name the classes",
        lambda: many_classes(np.broadcast_to(0.0, (MAX_BLOCK + 25,) * 2), structural="class"),
        lambda: many_classes(PAIRS_IN_CLASSES, structural="class"),
    ),
    case(
        "If so, give structural='class'",
        lambda: many_classes(PAIRS_IN_CLASSES),
        lambda: many_classes(PAIRS_IN_CLASSES, structural="class"),
    ),
    case(
        "Choose edge lists",
        lambda: files(
            filled_at_random(many_classes(PAIRS_IN_CLASSES, structural="class")), "matrices"
        ),
        lambda: files(
            filled_at_random(many_classes(PAIRS_IN_CLASSES, structural="class")), "edgelists"
        ),
    ),
]


@pytest.mark.parametrize(
    ("advice", "refused", "cures"),
    [*ATTRIBUTES, *PEOPLE, *NETWORKS, *EDGE_LISTS, *OPTIONS, *ANALYSES, *EXPORTS],
)
def test_each_cure_of_a_function_works(advice, refused, cures):
    follow_case(advice, refused, cures)


@pytest.mark.parametrize(("advice", "refused", "cures"), BEYOND_A_MATRIX)
def test_each_cure_for_more_people_than_a_matrix_holds_works(advice, refused, cures, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PEOPLE", 2 * MAX_BLOCK)  # only the limit on matrices is met
    follow_case(advice, refused, cures)


@pytest.mark.parametrize("on_conflict", ["keep", "discard"])
@pytest.mark.parametrize(
    "broken",
    [
        {"structural": "g"},
        {"nomination_limit": 2},
        {"net_dependence": {"forbidden": [("net", "other")]}},
    ],
    ids=lambda each: next(iter(each)),
)
def test_answers_that_break_a_constraint_can_be_kept_or_discarded(broken, on_conflict, survey):
    advice = "set on_conflict to 'keep' or 'discard'"
    follow(lambda each: run(*survey, m=1, on_conflict=each, **broken), advice, "stop", on_conflict)


@pytest.mark.parametrize(
    ("values", "kind"),
    [(IDS, "multinomial"), ([1] * N, None), ([None] * N, None), ([[1, 2]] * N, None)],
    ids=["names", "constant", "empty", "lists"],
)
def test_a_type_is_advised_only_for_a_set_aside_variable_that_it_would_help(values, kind):
    data = DATA.assign(z=values)
    with pytest.raises(NetimputeError, match="out of the formula") as refusal:
        run(data, models="y ~ z")
    assert ("a type" in str(refusal.value)) == (kind is not None)
    assert run(data, models="y ~ z" if kind else "y ~ x", attr_types=kind and {"z": kind}).finished


def test_fewer_imputations_fit_a_small_memory(monkeypatch):
    memory = SimpleNamespace(total=200_000, available=200_000)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    with pytest.raises(NetimputeError, match="Ask for fewer imputations, or leave out networks"):
        net(GAPS, m=1000)
    assert net(GAPS, m=2).finished


def test_csv_takes_what_is_too_large_for_excel(monkeypatch):
    fit = run()
    for limit in ("_MOST_ROWS", "_MOST_CELLS", "_MOST_COLUMNS"):
        with monkeypatch.context() as patch:
            patch.setattr(excel, limit, 2)
            with pytest.raises(NetimputeError, match="Download them as CSV"):
                files(fit, "excel")
            assert files(fit, "mice")


def test_another_port_is_taken_when_one_is_in_use():
    with socket.create_server((THIS_COMPUTER, 0)) as ours:
        port = ours.getsockname()[1]
        with pytest.raises(NetimputeError, match="Choose another"):
            choose_port(THIS_COMPUTER, port)
        assert choose_port(THIS_COMPUTER, None) != port


def test_a_project_opens_once_it_has_a_run(tmp_path):
    path = tmp_path / "study.netimpute"
    path.write_bytes(project_bytes(Project()))
    with pytest.raises(NetimputeError, match="run the imputation, and save it again"):
        load_project(path)
    content = project_bytes(Project(fit=run()))
    path.write_bytes(content[:-100])
    with pytest.raises(NetimputeError, match="Download or copy it again"):
        load_project(path)
    path.write_bytes(content)
    assert load_project(path).m == 2
