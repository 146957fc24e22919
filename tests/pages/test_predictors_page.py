import numpy as np

from netimpute_core.chains.plan import make_plan
from netimpute_core.examples import EXAMPLES
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.selection.small_samples import find_small_samples
from netimpute_core.study.build import build_study
from tests.support import paper_example
from tests.ui.support import HOSTILE_NAME, open_page, reload, rerun, text_of, workspace_of

DATA, NETWORKS = paper_example()
STUDY = build_study(DATA, NETWORKS)
CHANGE = {"predictors.tab": "Change the predictors", "predictors.target": "performance"}


def as_in_the_paper(**pages):
    pages = {"predictors.mincor": 0.4} | pages
    return open_page("predictors", STUDY, options={"targets": ["performance"]}, pages=pages)


def planned(app):
    return make_plan(STUDY, workspace_of(app).settings).selection


def test_trying_a_selection_changes_no_setting():
    app = open_page("predictors", STUDY)
    assert "much of this selection may be noise" in text_of(app)
    assert "A tie in 'friends' is best predicted by" in text_of(app)
    assert len(app.get("plotly_chart")) == 2
    app.slider(key="predictors.mincor").set_value(0.9)
    assert "No predictor is left for 'age', 'department', 'performance'" in text_of(rerun(app))
    assert workspace_of(app).project.options == {}


def test_the_switch_gives_the_run_the_selection_on_the_page():
    app = as_in_the_paper()
    assert "does not need 'department'" in text_of(app)
    app.toggle(key="predictors.apply").set_value(True)
    assert planned(rerun(app)) == select_predictors(
        STUDY, targets="performance", mincor=0.4, strength=True
    )
    app.slider(key="predictors.mincor").set_value(0.3)
    assert planned(rerun(app)).mincor == 0.3
    app.toggle(key="predictors.apply").set_value(False)
    assert workspace_of(rerun(app)).project.options == {"targets": ["performance"]}
    assert app.slider(key="predictors.mincor").value == 0.3


def test_her_changes_reach_the_run_survive_a_reload_and_can_be_undone():
    app = as_in_the_paper(**CHANGE)
    app.toggle(key="predictors.apply").set_value(True)
    rerun(app).selectbox(key="predictors.add").select("department")
    rerun(app).selectbox(key="predictors.remove").select("friends_indegree")
    app = reload(rerun(app), "predictors")
    units = planned(app).predictors["performance"].units
    assert ("department" in units, "friends_indegree" in units) == (True, False)
    why = app.dataframe[0].value.set_index("Predictor")["Why"]
    assert list(why[["department", "friends_indegree"]]) == ["You added it.", "You removed it."]
    app.button(key="predictors.undo").click()
    assert planned(rerun(app)).dropped == ("department",)


def test_a_selection_made_elsewhere_is_shown_and_kept():
    given = select_predictors(STUDY, targets="performance", mincor=0.4, steps=1).with_predictor(
        "age", "gender"
    )
    app = open_page("predictors", STUDY, preset="paper", options={"predictor_selection": given})
    assert app.slider(key="predictors.mincor").value == 0.4
    assert planned(app) == given


def test_another_pruning_method_gets_its_own_threshold():
    app = as_in_the_paper(**{"predictors.collin_threshold": 0.5})
    app.selectbox(key="predictors.collin_method").select("vif")
    assert not rerun(app).error
    assert app.number_input(key="predictors.collin_threshold").value is None


def test_the_table_of_chance_lists_the_incomplete_variables():
    app = open_page("predictors", STUDY, pages={"predictors.tab": "What chance would pass"})
    assert list(app.dataframe[0].value["Known values"]) == [36, 37, 35]


def test_studies_without_gaps_networks_or_variables():
    assert "Nothing is missing" in text_of(
        open_page("predictors", build_study(*paper_example(False)))
    )
    for study in (build_study(DATA, None), build_study(None, NETWORKS), EXAMPLES["signed"].study):
        for tab in ("Overview", "Change the predictors", "What chance would pass"):
            assert not open_page("predictors", study, pages={"predictors.tab": tab}).error


def test_names_stay_text():
    study = build_study(DATA.rename(columns={"age": HOSTILE_NAME}), NETWORKS)
    app = open_page("predictors", study, pages={"predictors.mincor": 0.9})
    assert f"'{HOSTILE_NAME}'" in text_of(app)
    assert not any(HOSTILE_NAME in each.value for each in app.markdown)


def test_a_perfect_correlation_of_two_people_is_marked_and_still_selected():
    rare = np.r_[1.0, 1.0, np.zeros(37), np.nan]
    sparse = np.r_[np.arange(4.0), np.full(36, np.nan)]
    study = build_study(DATA.assign(rare=rare, twin=rare[[*range(39), 5]], sparse=sparse), None)
    small = find_small_samples(study, ("indegree",), True)
    assert (small.values["rare", "twin"], small.gaps["rare", "gender"]) == (2, 1)
    assert small.values["sparse", "gender"] == 4
    assert ("performance", "age") not in small.values
    app = open_page("predictors", study)
    assert "(1.00)" in app.get("plotly_chart")[0].proto.spec
    assert "rest on very few people" in text_of(app)
    assert "rare with twin" not in text_of(app).partition("related most")[2]
    app = open_page("predictors", study, pages=CHANGE | {"predictors.target": "rare"})
    row = app.dataframe[0].value.set_index("Predictor").loc["twin"]
    assert (row["In"], row["Rests on"]) == ("step 1", "only 2 people")
