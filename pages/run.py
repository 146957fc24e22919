"""Run: the settings of the imputation, its progress, and what happened in it."""

import streamlit as st

from netimpute_core.chains.options import OPTIONS, PRESETS
from netimpute_core.chains.result import engine_change
from netimpute_core.errors import listing
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.design_state import DECLINED, mention_proposals, unseen_proposals
from netimpute_core.ui.kit.guards import RUN, check_options, need_study, say_nothing_is_missing
from netimpute_core.ui.kit.layout import header, show_error, show_events, show_out_of_date
from netimpute_core.ui.kit.measure_cost import say_cost_in_run
from netimpute_core.ui.kit.option_widgets import option, option_value
from netimpute_core.ui.kit.progress import is_running, show_progress
from netimpute_core.ui.kit.runs import continue_run, start_run
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound
from netimpute_core.ui.views.formula_editor import say_unused_formulas
from netimpute_core.ui.views.run_view import (
    advised_imputations,
    largest_share_missing,
    show_chains,
    show_outcome,
)

ADVANCED = {
    "Variables": ["method", "category_method", "donors", "measure_set", "weights", "visit_order"],
    "Ties": [
        "net_update",
        "net_init",
        "net_sweeps",
        "net_endo_terms",
        "other_net_predictors",
        "net_random_intercepts",
        "net_ridge",
        "net_gw_decay",
    ],
    "Predictor budgets": ["pca", "pca_attributes", "pca_networks"],
}


def usual_settings(study: Study) -> None:
    preset, numbers = st.columns([2, 3], gap="large")
    with preset:
        bound(
            st.radio,
            "Preset",
            list(PRESETS),
            key="run.preset",
            value=workspace.project.preset,
            store=lambda new: current().update(preset=new),
            format_func=str.capitalize,
            captions=list(PRESETS.values()),
            help="A preset only sets defaults. What you change yourself stays as you set it.",
        )
    with numbers:
        for column, name in zip(st.columns(3), ("m", "maxit", "seed"), strict=True):
            with column:
                option(name)
        share = workspace.cached("share", lambda: largest_share_missing(study), uses_fit=False)
        advised = advised_imputations(share)
        if share and option_value("m") < advised:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.caption(
                    f"Up to {max(share, 0.01):.0%} of a variable or network is missing. A few "
                    f"imputations will do for a first look; to publish, use at least {advised}."
                )
                if st.button(f"Use {advised}", key="run.advice"):
                    workspace.set_options(m=advised)
                    st.rerun()


def advanced_settings() -> None:
    names = [name for group in ADVANCED.values() for name in group]
    # Filled only when open: its many fields would be most of what the page costs to draw.
    folder = st.expander(
        "Advanced options", icon=":material/tune:", key="run.advanced", on_change="rerun"
    )
    if folder.open:
        for tab, group in zip(folder.tabs(list(ADVANCED)), ADVANCED.values(), strict=True):
            for first in range(0, len(group), 3):
                for column, name in zip(tab.columns(3), group[first : first + 3], strict=False):
                    with column:
                        option(name)
    if changed := [name for name in names if name in workspace.project.options]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            labels = listing((OPTIONS[name].label for name in changed), len(changed))
            st.caption(escape(f"Changed from the preset: {labels}."))
            if st.button("Back to the preset", key="run.reset", type="tertiary"):
                workspace.set_options(**dict.fromkeys(changed))
                st.rerun()


def start_buttons(ready: bool) -> None:
    unfinished = workspace.unfinished
    if RUN in workspace.jobs and (error := workspace.jobs[RUN].error):
        show_error(error)
    if unfinished is not None:
        done = sum(chain.iterations for chain in unfinished.chains)
        st.info(
            f"The last run was stopped at {done / (unfinished.m * unfinished.maxit):.0%}. Nothing is "
            "lost: it can go on from there, with the data and settings that it started with.",
            icon=":material/pause_circle:",
        )
    needed = unfinished is None and (workspace.fit is None or workspace.out_of_date)
    with st.container(horizontal=True):
        if unfinished is not None and st.button(
            "Continue the run", key="run.continue", type="primary", icon=":material/resume:"
        ):
            continue_run(unfinished, 0)
            st.rerun()
        if st.button(
            "Run imputation",
            key="run.start",
            type="primary" if needed else "secondary",
            icon=":material/play_arrow:",
            disabled=not ready,
        ):
            start_run()
            st.rerun()


def results(study: Study) -> None:
    if workspace.fit is None:
        return
    if changed := engine_change(workspace.fit):
        st.info(escape(f"{changed} Run again to use it."), icon=":material/update:")
    if workspace.out_of_date:
        show_out_of_date(workspace.changes, "They are kept until a new run has finished.")
    elif workspace.unfinished is None:
        show_outcome(workspace.fit)
        settled = set((workspace.unconstrained_study or study).notes)  # on the Data page
        if workspace.recall(DECLINED) and not unseen_proposals():
            settled.update(workspace.fit.undeclared_rules)
        events = [each for each in workspace.fit.log if each not in settled]
        show_events(events, "What happened during the run")


header("run", "Fill the gaps several times over, so that your results show how uncertain they are.")
workspace = current()
if is_running(RUN):
    show_progress(RUN, show_chains)
    st.caption("You can leave this page or reload it: the run goes on.")
else:
    study = need_study()
    if not study.incomplete:
        say_nothing_is_missing()
    usual_settings(study)
    advanced_settings()
    mention_proposals()
    plan = check_options(study)
    say_unused_formulas(study)
    if plan is not None:
        say_cost_in_run(study, workspace.settings.measure_set)
    if plan is not None and (workspace.fit is None or workspace.out_of_date):
        show_events(plan.notes, "Before you run")
    start_buttons(ready=plan is not None)
    results(study)
    next_step("run", disabled=workspace.fit is None)
