import threading

import numpy as np
import pytest

from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import open_project, project_bytes
from netimpute_core.reading.reading import Upload
from netimpute_core.ui.kit.design_state import DECLINED
from netimpute_core.ui.server.jobs import Job
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.views.formula_editor import ADVANCED
from netimpute_core.ui.views.run_view import advised_imputations
from tests.support import ROOT
from tests.ui.support import (
    PATIENCE,
    example_uploads,
    finish_jobs,
    open_page,
    reload,
    rerun,
    switch,
    text_of,
    workspace_of,
)

SHORT = {"m": 2, "maxit": 3, "seed": 1}
ON_OTHER_PAGES = {"models", "targets", "method_options", "predictor_selection"}
ON_OTHER_PAGES |= {"mincor", "steps", "collin_method", "collin_threshold", "shift"}


def press(app, key):
    app.button(key=key).click()
    return finish_jobs(rerun(app))


def after_a_run(**options):
    return press(open_page("run", uploads=example_uploads(), options=SHORT | options), "run.start")


def test_the_readers_notes_are_not_repeated_among_the_events_of_the_run():
    table = Upload("people.csv", b"id,age,site\na,31,x\nb,,x\nc,40,x\nd,25,x\ne,52,x\n")
    app = press(open_page("run", uploads=(table,), options=SHORT), "run.start")
    assert "Imputation finished" in text_of(app)
    assert "'site' is not used" not in text_of(app)
    assert "'site' is not used" in text_of(switch(app, "data"))


def test_a_rule_that_she_has_declined_is_not_warned_of():
    app = open_page("run", uploads=example_uploads("cohort"), options=SHORT | {"m": 1, "maxit": 1})
    assert "In all observed data" in text_of(press(app, "run.start"))
    workspace = workspace_of(app)
    workspace.remember(DECLINED, [each.declaration.key for each in workspace.proposals])
    assert "In all observed data" not in text_of(rerun(app))


def with_advanced_options():
    app = open_page("run", EXAMPLES["firm"].study)
    app.session_state["run.advanced"] = True
    return rerun(app)


def cancel_after_one_iteration(monkeypatch):
    note = Job.note

    def note_and_cancel(job, fit):
        note(job, fit)
        job.cancelled = job.share_done > 0

    monkeypatch.setattr("netimpute_core.chains.run._SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(Job, "note", note_and_cancel)


def same_imputations(first, second):
    pairs = zip(first.chains, second.chains, strict=True)
    return all(
        np.array_equal(a.values[name], b.values[name]) for a, b in pairs for name in a.values
    )


def test_a_run_gives_what_the_library_gives():
    app = after_a_run()
    assert "Imputation finished" in text_of(reload(app, "run"))
    workspace = workspace_of(app)
    assert same_imputations(workspace.fit, run_chains(workspace.study, make_settings(**SHORT)))


def test_every_option_has_a_widget_and_showing_it_sets_nothing():
    app = with_advanced_options()
    keys = [each.key for each in (*app.number_input, *app.selectbox, *app.multiselect)]
    assert {key.split(".")[1] for key in keys} == set(OPTIONS) - ON_OTHER_PAGES
    assert workspace_of(rerun(app)).project.options == {}


def test_options_reach_the_settings_and_the_rest_follows_the_preset():
    app = with_advanced_options()
    app.radio(key="run.preset").set_value("paper")
    assert rerun(app).selectbox(key="option.net_update").value == "gibbs"
    app.number_input(key="option.net_ridge").set_value(0.5)
    rerun(app).checkbox(key="option.net_ridge.scale").check()
    app.number_input(key="option.pca.n").set_value(4)
    app.number_input(key="option.net_gw_decay.esp").set_value(0.25)
    app.selectbox(key="option.pca_networks").select("No limit")
    app.multiselect(key="option.net_endo_terms").select("gwesp")
    app.selectbox(key="option.method").select("norm")
    settings = workspace_of(reload(rerun(app), "run")).settings
    assert (settings.net_ridge.strength, settings.net_ridge.by_events) == (0.5, True)
    assert (settings.pca.n, settings.pca.ratio, settings.pca_networks.ratio) == (4, 3, None)
    assert (settings.net_gw_decay.esp, settings.net_gw_decay.indegree) == (0.25, 0.69)
    assert settings.net_endo_terms == ("reciprocity", "twopath", "gwesp")
    assert settings.method == {"*": "norm"}
    assert workspace_of(press(app, "run.reset")).project.options == {}
    assert app.selectbox(key="option.method").value == "pmm"


def test_a_change_marks_the_results_and_taking_it_back_clears_the_mark():
    app = after_a_run()
    fit = workspace_of(app).fit
    app.number_input(key="option.m").set_value(3)
    assert "out of date" in text_of(rerun(app))
    app.number_input(key="option.m").set_value(2)
    assert "Imputation finished" in text_of(rerun(app))
    assert workspace_of(app).fit is fit


def test_other_data_or_constraints_mark_the_results_but_saving_does_not():
    workspace = workspace_of(after_a_run(seed=None, predictor_selection="quickpred"))
    saved = open_project(project_bytes(workspace.project))
    workspace.open(saved)
    assert not workspace.out_of_date
    workspace.set_constraints(nomination_limit=30)
    assert workspace.out_of_date
    workspace.open(saved)
    *others, last = saved.uploads
    workspace.update(
        uploads=[*others, Upload(last.name, last.content.replace(b",0,0,", b",1,1,", 1))]
    )
    assert workspace.out_of_date


def test_a_cancelled_run_keeps_the_old_results_and_goes_on_to_the_same_end(monkeypatch):
    app = after_a_run(seed=2)
    workspace = workspace_of(app)
    old = workspace.fit
    workspace.set_options(seed=1)
    with monkeypatch.context() as patch:
        cancel_after_one_iteration(patch)
        assert "The last run was stopped" in text_of(press(app, "run.start"))
    assert workspace.fit is old
    assert "Imputation finished" in text_of(press(app, "run.continue"))
    assert same_imputations(workspace.fit, run_chains(workspace.study, make_settings(**SHORT)))


def test_continued_chains_stay_up_to_date():
    app = switch(after_a_run(seed=None), "convergence")
    workspace = workspace_of(press(app, "convergence.continue"))
    assert workspace.fit.maxit == workspace.settings.maxit > SHORT["maxit"]
    assert not workspace.out_of_date


def test_she_sees_her_place_in_the_queue_and_can_leave_it():
    released = threading.Event()
    for other in ("ann", "bo"):
        ROOM.queue.submit(Job(other), lambda workers, watch: released.wait(PATIENCE))
    try:
        app = open_page("run", EXAMPLES["firm"].study)
        app.button(key="run.start").click()
        assert "number 2 in the queue" in rerun(app).get("progress")[0].proto.text
        assert press(app, "cancel.run").button(key="run.start")
        assert workspace_of(app).project.fit is None
    finally:
        released.set()


def test_a_run_too_large_for_a_room_is_refused():
    app = open_page("run", EXAMPLES["firm"].study, options={"m": 1000})
    workspace_of(app).most_bytes = 2**20
    app.button(key="run.start").click()
    assert "each person has 1 MB" in text_of(rerun(app))
    assert not workspace_of(app).jobs


def test_a_formula_for_other_data_is_cured_in_one_click():
    formula = EXAMPLES["firm"].formula
    options = {"m": 2, "models": ["gone ~ age", formula], "method": {"left": "pmm"}}
    app = open_page("run", EXAMPLES["firm"].study, options=options)
    assert app.button(key="run.start").disabled
    assert "'gone'" in text_of(app)
    assert not press(app, "cure.options").button(key="run.start").disabled
    assert workspace_of(app).project.options == {"m": 2, "models": [formula]}


def test_a_formula_that_was_refused_is_not_left_out_in_silence():
    app = open_page(
        "models",
        EXAMPLES["firm"].study,
        pages={"models.tab": ADVANCED, "models.target": "performance"},
    )
    for text, told in (("performance ~ agge", True), ("performance ~ age", False)):
        switch(app, "models").text_input(key="models.formula.performance").set_value(text)
        assert ("'performance' was not accepted" in text_of(switch(rerun(app), "run"))) == told


def test_slow_measures_are_announced():
    slow = {"measure_set": ["full"], "m": 1000, "maxit": 1000}
    assert "The slowest is" in text_of(open_page("run", EXAMPLES["firm"].study, options=slow))
    assert "The slowest is" not in text_of(open_page("run", EXAMPLES["firm"].study))


@pytest.mark.parametrize(("share", "advised"), [(0.02, 20), (0.2, 20), (0.21, 25), (0.35, 35)])
def test_the_advice_follows_the_share_missing(share, advised):
    assert advised_imputations(share) == advised


def test_results_of_an_earlier_engine_are_said_to_be_so():
    project = open_project(ROOT / "tests" / "project" / "saved" / "version1.netimpute")
    assert "earlier engine" in text_of(open_page("run", project=project))
    assert "earlier engine" not in text_of(after_a_run())
