"""Her question, on the Models page before the run and on the Analyse page after it."""

from dataclasses import replace

import pytest

from netimpute_core.analysis.pooling import ergm_fitting
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.examples import EXAMPLES
from netimpute_core.ui.views.formula_editor import ADVANCED
from netimpute_core.ui.views.questions import QUESTIONS
from tests.analysis.fits import example_fit, hostile_fit
from tests.ui.support import finish_jobs, open_page, press, rerun, switch, text_of, workspace_of

PANEL = EXAMPLES["panel"].study
TIES = "friends1 ~ gender_same + drinking1_absdiff"


def ask(app, question):
    app.selectbox(key="analyse.question").select(question)
    return rerun(app)


def models(app):
    return workspace_of(app).project.options.get("models")


def test_the_models_page_opens_on_her_question_and_looking_changes_nothing():
    app = open_page("models", PANEL)
    assert app.selectbox[0].key == "analyse.question"
    assert not [each for each in app.multiselect if each.key.startswith("models.")]
    assert models(rerun(app)) is None
    assert models(press(app, "models.use")) == [EXAMPLES["panel"].formula]


def test_picks_go_to_the_imputation_in_place_of_earlier_picks_but_not_of_her_own_terms():
    own = "friends1 ~ class_same"
    app = ask(open_page("models", PANEL, options={"models": [own]}), "ties")
    assert models(app) == [f"{own} + gender_same + drinking1_absdiff"]
    influence = f"{EXAMPLES['panel'].formula} + (1 | class)"
    assert models(ask(app, "influence")) == [own, influence]
    ask(press(app, "models.keep"), "selection")
    assert [text.split()[0] for text in models(app)] == ["friends1", "drinking2", "friends2"]
    assert workspace_of(app).project.analyses == (Analysis("regression", influence),)
    assert models(press(app, "models.drop")) == [own, influence]


@pytest.mark.parametrize(
    ("question", "first", "later", "earlier"),
    [
        ("influence", "drinking2", "drinking3", "drinking2 + friends2_drinking2_alter_mean_out"),
        ("selection", "friends2", "friends3", "friends2_tie + friends2_recip + drinking2_absdiff"),
    ],
)
def test_the_earlier_picks_follow_the_later_one(question, first, later, earlier):
    app = ask(open_page("models", PANEL), question)
    assert app.code[0].value.startswith(first)
    app.selectbox(key=f"analyse.{question}.later").select(later)
    assert rerun(app).code[0].value.startswith(f"{later} ~ {earlier}")


def test_an_outcome_that_has_no_earlier_wave_is_given_none():
    app = ask(open_page("models", PANEL), "influence")
    app.selectbox(key="analyse.influence.later").select("gender")
    assert "Choose the outcome at two times" in text_of(rerun(app))


def test_menus_show_the_question_behind_a_name():
    study = replace(PANEL, codebook=replace(PANEL.codebook, variable_labels={"gender": "You are?"}))
    assert (
        "gender (You are?)" in open_page("models", study).selectbox(key="analyse.outcome").options
    )


def test_picks_made_after_the_run_do_not_put_it_out_of_date():
    app = open_page("models", fit=example_fit("panel"))
    ask(switch(app, "analyse"), "ties")
    assert not workspace_of(switch(app, "models")).out_of_date


@pytest.mark.parametrize("page", ["models", "analyse"])
def test_every_question_opens_whatever_the_study(page):
    for fit in (hostile_fit(), example_fit("signed"), example_fit("panel")):
        app = open_page(page, fit=fit)
        for name in [name for name in QUESTIONS if (page, name) != ("models", "estimates")]:
            assert not ask(app, name).error, (name, app.error[0].value)


def test_saved_analyses_stand_side_by_side_and_reach_the_paragraph():
    app = press(ask(open_page("analyse", fit=example_fit("panel")), "ties"), "analyse.save")
    press(ask(app, "influence"), "analyse.save")
    assert workspace_of(app).project.analyses[0] == Analysis("regression", TIES, "binomial")
    text = text_of(switch(app, "download"))
    assert "clustered by both people of a pair" in text
    assert "a random intercept for each of the 6 groups of 'class'" in text
    workspace_of(app).remember("analyse.tab", "Saved analyses")
    assert "Model 2:" in text_of(switch(app, "analyse"))
    assert TIES not in text_of(press(app, "analyse.remove.0"))


def test_a_slow_analysis_is_not_left_out_of_the_report_in_silence():
    saved = Analysis("regression", "drinking2 ~ drinking1", shifted="drinking2", amounts=(-1.0,))
    app = open_page("download", fit=replace(example_fit("panel")), analyses=(saved,))
    assert "still lack the results of 1 analysis" in text_of(app)
    text = text_of(finish_jobs(press(app, "download.fit")))
    assert "still lack" not in text
    assert "The positive effect of 'drinking1' holds" in text


def test_the_ergm_library_is_named_when_it_is_lacking(monkeypatch):
    monkeypatch.setattr(ergm_fitting, "is_installed", lambda: False)
    assert "pip install" in text_of(ask(open_page("analyse", fit=example_fit()), "ergm"))


def test_a_shift_is_set_for_one_target_and_taken_back():
    pages = {"models.tab": ADVANCED, "models.target": "friends1"}
    app = open_page("models", PANEL, pages=pages, options={"shift": {"drinking1": -1}})
    app.number_input(key="models.shift.friends1").set_value(0.5)
    assert workspace_of(rerun(app)).project.options["shift"] == {"drinking1": -1, "friends1": 0.5}
    app.number_input(key="models.shift.friends1").set_value(1)
    assert workspace_of(rerun(app)).project.options["shift"] == {"drinking1": -1}
