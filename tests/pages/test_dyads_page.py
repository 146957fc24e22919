import numpy as np
import pytest

from netimpute_core import dyad_regression
from netimpute_core.figures.dyads import coefficient_figure
from netimpute_core.study.build import build_study
from tests.support import paper_example
from tests.ui.support import (
    HOSTILE_NAME,
    finish_jobs,
    open_page,
    reload,
    rerun,
    text_of,
    workspace_of,
)

TABLE, NETWORKS = paper_example()


def fitted(app):
    app.button(key="dyads.fit").click()
    return finish_jobs(rerun(app))


def test_every_option_reaches_the_fit_and_the_result_survives_a_reload():
    app = open_page("dyads", build_study(TABLE, NETWORKS))
    app.multiselect(key="dyads.predictors.friends").set_value(["age", "advice"])
    app.multiselect(key="dyads.endo_terms").select("gwesp")
    app.multiselect(key="dyads.random_intercepts").select("ego")
    app.selectbox(key="dyads.other_net_predictors").select("pca")
    rerun(app).number_input(key="dyads.decay.esp").set_value(0.3)
    app.number_input(key="dyads.n").set_value(2)
    fitted(rerun(app))
    expected = dyad_regression(
        NETWORKS,
        TABLE[["age"]],
        "friends",
        family="binomial",
        endo_terms=["reciprocity", "twopath", "gwesp"],
        gw_decay={"esp": 0.3},
        random_intercepts="ego",
        other_net_predictors="pca",
        pca={"n": 2, "ratio": 10},
    )
    workspace_of(app).remember("dyads.tab", "Table")
    app = reload(app, "dyads")
    shown = app.dataframe[0].value.set_index("Term")["Estimate"].astype(float)
    assert shown.to_dict() == pytest.approx(expected.coefficients["estimate"].to_dict(), rel=0.01)
    assert "lost because a predictor is missing" in text_of(app)
    assert "out of date" not in text_of(app)
    app.selectbox(key="dyads.target").select("advice")
    assert "out of date" in text_of(rerun(app))


def test_a_family_that_does_not_fit_is_explained_and_names_stay_text():
    app = open_page("dyads", build_study(TABLE, {HOSTILE_NAME: NETWORKS["advice"]}))
    assert f"Results for {HOSTILE_NAME}" in text_of(fitted(app))
    app.selectbox(key=f"dyads.family.{HOSTILE_NAME}").select("binomial")
    assert "needs ties of 0 or 1" in text_of(fitted(rerun(app)))


def test_a_boundless_interval_does_not_set_the_scale():
    fit = dyad_regression(NETWORKS, TABLE[["age"]], "friends")
    assert coefficient_figure(fit, True).layout.xaxis.range is None
    fit.coefficients.loc["age_ego", "std_error"] = 1e5
    assert 0 < coefficient_figure(fit, True).layout.xaxis.range[1] < 10


def test_without_a_network():
    assert "needs a network" in text_of(open_page("dyads", build_study(TABLE, None)))


def test_the_plot_shows_the_tables_estimates_or_comparable_ones():
    fit = dyad_regression(NETWORKS, TABLE[["age"]].add_prefix("<b>"), "friends")
    raw, comparable = (coefficient_figure(fit, flag) for flag in (False, True))
    np.testing.assert_allclose(raw.data[0].x, fit.coefficients["estimate"][1:])
    steps = np.divide(comparable.data[0].x, raw.data[0].x)
    np.testing.assert_allclose(steps[:3], [1, 1, 2 * fit.data["<b>age_ego"].std(ddof=0)])
    assert raw.layout.yaxis.ticktext[2] == "&lt;b&gt;age_ego"
