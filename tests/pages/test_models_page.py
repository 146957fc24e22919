import numpy as np
import pandas as pd
import pytest

from netimpute_core.chains.plan import make_plan
from netimpute_core.formulas.parser import quote_name
from netimpute_core.reading.reading import Upload
from netimpute_core.study.build import build_study
from netimpute_core.ui.views.formula_editor import ADVANCED
from tests.support import paper_example
from tests.ui.support import HOSTILE_NAME, open_page, reload, rerun, text_of, workspace_of

TABLE, NETWORKS = paper_example()
STUDY = build_study(TABLE, NETWORKS)


def page(tab=ADVANCED, target="performance", study=STUDY, **fields):
    return open_page("models", study, pages={"models.tab": tab, "models.target": target}, **fields)


def options(app):
    return workspace_of(app).project.options


def plan(app):
    return make_plan(workspace_of(app).study, workspace_of(app).settings)


def click(app, key):
    app.button(key=key).click()
    return rerun(app)


def typed(app, text, target="performance"):
    app.text_input(key=f"models.formula.{target}").set_value(text)
    return rerun(app)


def test_a_formula_is_built_without_typing():
    app = page(options={"models": ["age ~ gender"]})
    app.multiselect(key="models.terms.performance").select("friends_indegree")
    rerun(app).multiselect(key="models.interaction.performance").set_value(["age", "department"])
    click(rerun(app), "models.interaction.performance.add")
    click(app, "models.shape.performance.add")
    built = "performance ~ friends_indegree + age + department + I(age^2) + age:department"
    assert options(app)["models"] == ["age ~ gender", built]
    assert reload(app, "models").text_input(key="models.formula.performance").value == built
    assert plan(app).attribute_models["performance"].formula.text == built
    app.multiselect(key="models.terms.performance").set_value([])
    assert options(rerun(app))["models"] == ["age ~ gender"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("performance ~ agee", "Did you mean 'age'?"),
        ("performance ~ log(department)", "holds categories"),
        ("performance ~ (age", "closing bracket"),
        ("age ~ gender", "start with performance ~"),
    ],
)
def test_a_mistake_is_shown_at_once_and_the_last_good_formula_stays(text, words):
    app = typed(typed(page(), "age * gender"), text)
    assert words in text_of(reload(app, "models"))
    assert options(app)["models"] == ["performance ~ age * gender"]
    assert "not in use" in text_of(app)
    assert "models" not in options(typed(app, ""))
    assert not app.error


def test_a_network_has_terms_of_pairs_and_a_method_only_when_drawn_at_once():
    app = typed(page(target="friends"), "friends ~ age_ego:reciprocity", "friends")
    assert "age of the sender" in text_of(app)
    assert "models.method.friends" not in [box.key for box in app.selectbox]
    app.selectbox(key="option.net_update").select("simultaneous")
    rerun(app).selectbox(key="models.method.friends").select("cart")
    assert plan(rerun(app)).tie_models["friends"].method.method.name == "cart"


def test_a_method_and_its_tuning_belong_to_one_target():
    app = page(preset="paper")
    app.number_input(key="models.tuning.performance.pmm.donors").set_value(3)
    models = plan(rerun(app)).attribute_models
    assert [models[name].choice.tuning["donors"] for name in ("performance", "age")] == [3, 5]
    app.selectbox(key="models.method.performance").select("mean")
    assert plan(rerun(app)).methods["performance"] == "mean"
    assert "more certain" in text_of(app)
    app.selectbox(key="models.method.performance").select("default")
    assert not options(rerun(app))


def test_ties_between_groups_are_listed_for_a_decision_that_covers_no_later_change():
    app = page("Impossible ties")
    app.selectbox(key="models.groups.friends").select("gender")
    differ = TABLE["gender"].to_numpy()[:, None] != TABLE["gender"].to_numpy()
    assert len(rerun(app).dataframe[0].value) == (NETWORKS["friends"][differ] > 0).sum()
    click(app, "cure.discard")
    np.testing.assert_array_equal(
        workspace_of(app).study.in_one_block().networks["friends"].structural, differ
    )
    assert "What should happen" in text_of(click(app, "models.groups.all"))


def with_mask_file(content):
    ids = ["ann", "bo", "cy", "di"]
    ties = pd.DataFrame(np.eye(4, k=1, dtype=int), ids, ids).to_csv().encode()
    uploads = (Upload("friends.csv", ties), Upload("advice.csv", ties.replace(b"1", b"2")))
    app = page("Impossible ties", study=None, uploads=uploads)
    app.multiselect(key="models.mask.networks").select("friends")
    app.file_uploader(key="models.mask.file").set_value(("friends.csv", content, "text/csv"))
    return click(rerun(app), "models.mask.use")


@pytest.mark.parametrize(
    "content",
    [b",di,cy,bo,ann\ndi,0,0,0,0\ncy,0,0,0,0\nbo,0,0,0,0\nann,1,0,0,0\n", b"from,to\nann,di\n"],
    ids=["matrix", "list"],
)
def test_a_mask_file_is_matched_by_label_and_can_be_removed(content):
    app = with_mask_file(content)
    networks = workspace_of(app).study.networks
    assert np.argwhere(networks["friends"].structural).tolist() == [[0, 3]]
    assert networks["advice"].structural is None
    assert (
        workspace_of(click(app, "models.mask.remove")).study.networks["friends"].structural is None
    )


@pytest.mark.parametrize("content", [b"from,to\nann,zed\n", b"name,age\nann,3\nbo,5\n", b"\0\1\2"])
def test_a_file_that_is_no_mask_of_these_people_changes_nothing(content):
    app = with_mask_file(content)
    assert app.error
    assert len(workspace_of(app).project.uploads) == 2


def test_a_rule_is_added_the_right_way_round_and_removed():
    close = np.where(np.isnan(NETWORKS["friends"]), np.nan, np.triu(NETWORKS["friends"]))
    app = page("Rules", study=build_study(TABLE, {"close": close, "friends": NETWORKS["friends"]}))
    assert "A tie in 'close' needs a tie in 'friends'." in text_of(click(app, "models.rule.add"))
    assert list(map(str, plan(app).rules)) == ["a tie in 'close' needs one in 'friends'"]
    assert not plan(click(app, "models.rule.remove.0")).rules


def test_a_nomination_limit_is_set_and_cleared():
    app = page("Nomination limit")
    app.number_input(key="models.limit.friends").set_value(2)
    assert "more ties than the nomination limit of 2" in text_of(rerun(app))
    assert workspace_of(click(app, "cure.keep")).study.networks["friends"].limit == 2
    app.number_input(key="models.limit.friends").set_value(None)
    assert not workspace_of(rerun(app)).project.constraints


def test_names_stay_text_and_can_be_picked():
    study = build_study(TABLE.rename(columns={"age": HOSTILE_NAME}), NETWORKS)
    app = page(study=study)
    app.multiselect(key="models.terms.performance").select(quote_name(HOSTILE_NAME))
    assert plan(rerun(app)).attribute_models["performance"].formula.variables == (HOSTILE_NAME,)


@pytest.mark.parametrize("tab", [ADVANCED, "Impossible ties", "Rules", "Nomination limit"])
@pytest.mark.parametrize(
    "study",
    [
        build_study(TABLE[["age"]], None),
        build_study(None, NETWORKS["friends"]),
        build_study(TABLE, {"liking": NETWORKS["friends"] - NETWORKS["advice"]}, signed=["liking"]),
    ],
    ids=["one variable", "one network", "signed"],
)
def test_studies_of_every_shape(study, tab):
    app = page(tab, study=study)
    assert not app.error
    assert app.button(key="next_step")


def test_one_click_gives_all_networks_the_same_limit():
    app = page("Nomination limit")
    app.number_input(key="models.limit.advice").set_value(30)
    study = workspace_of(click(rerun(app), "models.limit_for_all")).study
    assert [each.limit for each in study.networks.values()] == [30, 30]


def test_the_run_page_leads_back_to_the_formula_that_was_refused():
    pages = {
        "models.tab": "Rules",
        "models.target": "age",
        "models.draft.performance": "performance ~ agee",
    }
    app = click(open_page("run", STUDY, pages=pages), "run.correct")
    assert "Did you mean 'age'" in text_of(app)
