"""No page may pass off a result of other data, other settings or another run as the present one."""

from dataclasses import replace

import pytest

from netimpute_core.examples import EXAMPLES
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.study.build import build_study
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.server.workspace import Workspace
from tests.analysis.fits import example_fit
from tests.support import paper_example
from tests.ui.support import (
    example_uploads,
    finish_jobs,
    open_page,
    reload,
    rerun,
    text_of,
    workspace_of,
)


@pytest.mark.parametrize("field", ["fit", "uploads"])
def test_a_change_while_a_page_is_built_leaves_nothing_old_in_the_cache(field):
    workspace = Workspace(ROOM.queue)
    workspace.update(fit=example_fit(), uploads=example_uploads())
    workspace.begin_page()
    new = {"fit": example_fit("firm", 2, 1), "uploads": example_uploads("school")}
    workspace.update(**{field: new[field]})
    assert workspace.cached("table", lambda: "old") == "old"
    workspace.begin_page()
    assert workspace.cached("table", lambda: "new") == "new"
    assert workspace.cached("table", lambda: "computed again") == "new"


def test_a_recovery_check_is_not_taken_for_that_of_a_later_run_with_the_same_seed():
    app = open_page("convergence", fit=example_fit(), pages={"convergence.tab": "Hide and recover"})
    app.button(key="convergence.recover").click()
    assert "earlier run" not in text_of(finish_jobs(rerun(app)))
    workspace_of(app).update(fit=replace(example_fit()))
    assert "earlier run" in text_of(rerun(app))
    assert "out of date" not in text_of(app)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"options": {"m": 9, "maxit": 8}}, "changed the setting 'Imputations'."),
        ({"preset": "paper"}, "changed the setting 'Preset'."),
        ({"study": EXAMPLES["school"].study}, "changed the data"),
    ],
)
def test_she_is_told_what_she_has_changed(change, words):
    assert words in text_of(open_page("analyse", fit=example_fit(), **change))


def test_an_edited_selection_is_made_again_for_corrected_data():
    data, networks = paper_example()
    pages = {"predictors.edits": [["performance", "gender", True]], "predictors.mincor": 0.4}
    app = open_page("predictors", build_study(data, networks), pages=pages)
    app.toggle(key="predictors.apply").set_value(True)
    project = workspace_of(rerun(app)).project
    corrected = build_study(data.assign(age=data["age"].to_numpy()[::-1]), networks)
    app = open_page("run", corrected, project=project)
    workspace_of(app).set_options(m=1, maxit=1)
    reload(app, "run").button(key="run.start").click().run()
    expected = select_predictors(corrected, mincor=0.4, strength=True)
    used = workspace_of(finish_jobs(app)).fit.selection
    assert used == expected.with_predictor("performance", "gender")
