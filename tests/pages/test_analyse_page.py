from dataclasses import replace

import pytest

from netimpute_core import pool_regression
from netimpute_core.analysis import tables
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.figures.forest import forest_figure
from netimpute_core.study.build import build_study
from netimpute_core.ui.views import analysis_jobs
from netimpute_core.ui.views.formula_editor import ADVANCED
from tests.analysis.fits import example_fit, hostile_fit
from tests.ui.support import HOSTILE_NAME, finish_jobs, open_page, rerun, text_of, workspace_of


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_opens_with_its_suggested_regression(name):
    app = open_page("analyse", fit=example_fit(name))
    expected = tables.coefficients(pool_regression(example_fit(name), EXAMPLES[name].formula))
    assert app.dataframe[0].value.drop(columns="Simulated with").equals(expected)
    assert workspace_of(app).recall("analyse.formula") == EXAMPLES[name].formula


def test_the_reference_category_is_named():
    assert "gender: M (vs F)" in open_page("analyse", fit=example_fit()).dataframe[0].value.values


@pytest.mark.parametrize(
    ("terms", "names", "labels"),
    [
        ("q1", ["q11"], ["q1: 1 (vs 0)"]),
        ("0 + q1", ["q10", "q11"], ["q1: 0", "q1: 1"]),
        ("q1:`my age`", ["q10:`my age`", "q11:`my age`"], ["q1: 0 × my age", "q1: 1 × my age"]),
        ("q1 * `my age`", ["q11:`my age`"], ["q1: 1 (vs 0) × my age"]),
    ],
)
def test_terms_are_shown_readably_and_keep_their_r_names_in_python(terms, names, labels):
    table = EXAMPLES["firm"].study.table[["age", "performance"]].rename(columns={"age": "my age"})
    study = build_study(table.assign(q1=[0, 1] * 20), None)
    result = pool_regression(
        run_chains(study, make_settings(m=2, maxit=1)), f"performance ~ {terms}"
    )
    last = slice(-len(names), None)
    assert list(result.coefficients.index[last]) == names
    assert list(tables.coefficients(result)["Term"][last]) == labels
    assert list(forest_figure(result).layout.yaxis.ticktext[last]) == labels


def test_codes_that_are_taken_as_numbers_are_pointed_out():
    table = EXAMPLES["firm"].study.table[["age", "performance"]]
    study = build_study(table.assign(**{"home town": [1, 2, 3, 4] * 10}), None)
    typed = {"analyse.typed": True, "analyse.text": "performance ~ age + home town"}
    app = open_page("analyse", fit=run_chains(study, make_settings(m=2, maxit=1)), pages=typed)
    assert "Taken as numbers on a scale: 'home town'." in text_of(app)


def test_a_logistic_regression_with_an_interaction_needs_no_typing():
    app = open_page("analyse", fit=hostile_fit())
    assert "Choose an outcome" in text_of(app)
    app.selectbox(key="analyse.outcome").select("gender")
    rerun(app).multiselect(key="analyse.predictors").set_value([HOSTILE_NAME, "performance"])
    rerun(app).multiselect(key="analyse.interactions").select(f"`{HOSTILE_NAME}`:performance")
    table = rerun(app).dataframe[0].value
    assert len(table) == 4
    assert "Odds ratio" in table
    assert "whether 'gender' is 'M' rather than 'F'" in text_of(app)
    assert workspace_of(app).recall("analyse.family") == "binomial"


def test_a_misspelt_formula_is_explained_and_the_last_good_one_kept():
    app = open_page("analyse", fit=example_fit())
    app.toggle(key="analyse.typed").set_value(True)
    assert rerun(app).text_input(key="analyse.text").value == EXAMPLES["firm"].formula
    app.text_input(key="analyse.text").set_value("performance ~ agee")
    assert "Did you mean 'age'" in text_of(rerun(app))
    assert workspace_of(app).recall("analyse.formula") == EXAMPLES["firm"].formula


def test_one_click_makes_the_formula_an_imputation_model():
    app = open_page("analyse", fit=example_fit())
    app.button(key="analyse.adopt").click()
    workspace = workspace_of(finish_jobs(rerun(app)))
    assert [each.text for each in workspace.fit.settings.models] == [EXAMPLES["firm"].formula]
    assert not workspace.out_of_date
    assert "was given this formula" in text_of(app)


def test_a_slow_regression_waits_for_a_click(monkeypatch):
    monkeypatch.setattr(analysis_jobs, "SECONDS_WITHOUT_ASKING", 0)
    app = open_page("analyse", fit=replace(example_fit()))  # a run without results at hand
    assert not app.dataframe
    app.button(key="analyse.fit").click()
    assert "Indegree (friends)" in finish_jobs(rerun(app)).dataframe[0].value["Term"].tolist()


@pytest.mark.parametrize(
    ("tab", "heading"),
    [("Descriptives", "FMI"), ("Network statistics", "95% between-imputation interval")],
)
def test_the_tables(tab, heading):
    table = open_page("analyse", fit=example_fit(), pages={"analyse.tab": tab}).dataframe[0].value
    assert heading in table
    assert "nan" not in table.to_string().lower()


def test_one_imputation_cannot_be_pooled():
    assert "at least 2 imputations" in text_of(open_page("analyse", fit=example_fit("firm", 1, 8)))


def test_a_measure_without_its_network_gets_the_names_that_have_it():
    typed = {"analyse.typed": True, "analyse.text": "performance ~ pagerank"}
    text = text_of(open_page("analyse", fit=example_fit(), pages=typed))
    assert "Did you mean" in text
    assert "friends_pagerank" in text


def test_whoever_types_can_look_up_the_lessons_word_for_a_measure():
    pages = {"analyse.typed": True, "analyse.search": "popularity"}
    found = open_page("analyse", fit=example_fit(), pages=pages).dataframe[0].value
    assert "friends_indegree" in found["Term"].tolist()


def test_a_network_typed_as_a_term_is_answered_with_a_measure():
    survey = EXAMPLES["firm"].survey
    study = build_study(survey.data, {"my friends": survey.networks["friends"]}, id="id")
    fit, text = run_chains(study, make_settings(m=2, maxit=1)), "age ~ my friends"
    app = open_page("analyse", fit=fit, pages={"analyse.typed": True, "analyse.text": text})
    assert "such as `my friends_indegree`" in text_of(app)
    app = open_page("models", study, pages={"models.tab": ADVANCED, "models.target": "age"})
    app.text_input(key="models.formula.age").set_value(text)
    assert "such as `my friends_indegree`" in text_of(rerun(app))


@pytest.mark.parametrize(
    ("preset", "words"), [("recommended", "only guides"), ("paper", "no imputation model can")]
)
def test_a_complete_outcomes_formula_is_not_said_to_keep_its_effects(preset, words):
    formula = "gender ~ age * friends_indegree"
    fit = run_chains(EXAMPLES["firm"].study, make_settings(preset, m=2, maxit=1, models=[formula]))
    pages = {"analyse.typed": True, "analyse.text": formula}
    text = text_of(open_page("analyse", fit=fit, pages=pages))
    assert words in text
    assert "keeps its effects" not in text
