import json
from dataclasses import replace

import numpy as np

from netimpute_core.analysis.hiding import without
from netimpute_core.examples import EXAMPLES
from tests.analysis.fits import example_fit
from tests.ui.support import open_page, rerun, text_of, workspace_of


def test_a_class_in_which_nobody_answered_is_named():
    study = EXAMPLES["school"].study
    study = without(study, {"friends": (study.blocks.of == 2)[:, None]})
    app = open_page("missingness", study, pages={"missingness.tab": "Groups"})
    first = app.dataframe[0].value.iloc[0]
    assert first[["People", "Did not answer", "Share unknown"]].tolist() == [25, 25, "100%"]
    assert f"Nothing is known of 'friends' in 1 group: '{first['Group']}'" in text_of(app)


def test_one_class_is_drawn_with_its_own_imputed_ties():
    fit = example_fit("school")
    pages = {"convergence.tab": "Observed and imputed", "convergence.target": "friends"}
    app = open_page("convergence", fit=fit, pages=pages)
    app.selectbox(key="convergence.block").set_value(1)
    drawn = json.loads(rerun(app).get("plotly_chart")[-1].proto.spec)["data"][0]
    people = fit.study.blocks.people(1)
    assert drawn["x"] == [fit.study.ids[k] for k in people]
    completed = sum(fit.completed(k + 1).networks["friends"].ties for k in range(fit.m))
    never = fit.study.networks["friends"].missing & (completed == 0)
    np.testing.assert_array_equal(np.array(drawn["text"]) == "Imputed: never a tie", never[people])
    workspace_of(app).remember("convergence.tab", "Groups")
    assert len(rerun(app).dataframe[0].value) == 4


def test_a_run_that_was_stored_as_whole_matrices_is_up_to_date():
    fit = example_fit("school")
    app = open_page("convergence", fit.study, replace(fit, study=fit.study.in_one_block()))
    assert not workspace_of(app).out_of_date
