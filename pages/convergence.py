"""Convergence: whether the chains have settled, and whether what they drew makes sense."""

import weakref
from functools import partial

import numpy as np
import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.convergence import RHAT_NOTE, judge
from netimpute_core.analysis.recovery import LIMITS, READ_FINDINGS, check_recovery
from netimpute_core.chains.traces import Trace
from netimpute_core.figures import imputed, remedies
from netimpute_core.figures.traces import HOW_TO_READ, READ_CATEGORIES, trace_figure
from netimpute_core.report.saved_analysis import analyses_of
from netimpute_core.ui.kit.group_view import groups_in, show_group_means
from netimpute_core.ui.kit.guards import RUN, need_fit
from netimpute_core.ui.kit.layout import header, show_figure
from netimpute_core.ui.kit.network_view import show_network
from netimpute_core.ui.kit.progress import is_running, job_result, start_job
from netimpute_core.ui.kit.results import bullets, follow_run, show_table
from netimpute_core.ui.kit.runs import continue_run
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.wave_view import imputed_series, show_wave_means
from netimpute_core.ui.kit.widgets import kept, kept_tabs

RECOVERY = "recovery"
MOST_PANELS, MOST_FINDINGS = 12, 5
GROUPS = {
    "attribute": (
        "Imputed values",
        "Mean and variance of the imputed values (chainMean, chainVar)",
    ),
    "ties": ("Imputed ties", "The imputed ties; for yes/no ties, the mean is the share tied"),
    "network": ("Whole networks", "Statistics of the completed networks (netChain)"),
}


def show_verdict() -> None:
    box = {"settled": st.success, "unsettled": st.warning, "unknown": st.info}[verdict.status]
    findings = bullets(verdict.findings[:MOST_FINDINGS])
    box(f"**{escape(verdict.headline)}** {escape(verdict.advice)}\n\n{findings}")
    if is_running(RUN) or not fit.methods:
        return
    if st.button(
        f"Continue the chains for {verdict.more_iterations} more iterations",
        key="convergence.continue",
        type="secondary" if verdict.status == "settled" else "primary",
        icon=":material/resume:",
        help=f"The same chains go on from iteration {fit.maxit}, as if the run had been longer.",
    ):
        continue_run(fit, verdict.more_iterations)
        st.rerun()


def repeats_the_mean(trace: Trace) -> bool:
    """The variance of yes/no ties follows from their mean."""
    is_tie_variance = trace.group == "ties" and trace.statistic == "variance"
    return is_tie_variance and not fit.study.networks[trace.subject].weighted


def traces() -> None:
    drawn = [t for t in fit.traces if t.subject in fit.methods and np.isfinite(t.values).any()]
    drawn = [trace for trace in drawn if not repeats_the_mean(trace)]
    groups: dict[str, list[Trace]] = {"flagged": list(verdict.flagged)}
    groups |= {group: [trace for trace in drawn if trace.group == group] for group in GROUPS}
    labels = {"flagged": ("Flagged", "The traces that were flagged"), **GROUPS}
    if not (offered := [group for group, members in groups.items() if members]):
        st.info("Nothing was drawn at random, so there are no traces.")
        return
    st.caption(
        "Each imputation comes from a chain, which redraws the gaps again and again until it has "
        "forgotten its start. A trace follows one number, such as the mean of what was drawn."
    )
    group = kept(
        st.radio,
        "Traces of",
        offered,
        key="convergence.group",
        format_func=lambda each: labels[each][0],
        horizontal=True,
    )
    shown = groups[group]
    if len(shown) > MOST_PANELS:
        names = list(dict.fromkeys(trace.subject for trace in shown))
        first = list(dict.fromkeys(trace.subject for trace in shown[: MOST_PANELS - 2]))
        label = "Show these (the verdict covers all)"
        names = kept(st.multiselect, label, names, key=f"convergence.{group}", default=first)
        shown = [trace for trace in shown if trace.subject in names]
    if shown:
        key = ("traces", group, [trace.label for trace in shown])
        figure = workspace.cached(key, lambda: trace_figure(shown, labels[group][1]))
        note = READ_CATEGORIES * (group == "attribute")
        show_figure(figure, HOW_TO_READ + note, key="traces")


def rhat() -> None:
    st.caption(RHAT_NOTE)
    show_table(workspace.cached("R-hat table", verdict.table))


def observed_and_imputed() -> None:
    name = kept(st.selectbox, "Variable or network", list(fit.methods), key="convergence.target")
    if name in fit.study.attributes:
        figure = workspace.cached(("values", name), lambda: imputed.values_figure(fit, name))
        show_figure(figure, imputed.READ_VALUES, key="observed_and_imputed")
        return
    figure = workspace.cached(("degrees", name), lambda: imputed.degree_figure(fit, name))
    show_figure(figure, imputed.READ_DEGREES, key="degrees")
    show_network("convergence", fit.study, name, fit)


def recovery() -> None:
    st.markdown(
        "Do **your** findings survive imputation? This hides a tenth to a quarter of the known "
        "answers in the way that yours are missing, imputes them, and compares. It takes about as "
        "long as a run, leaves your results as they are, and is added to the report."
    )
    rounds = workspace.recall("convergence.rounds", 0)
    label = "Hide other answers and repeat" if RECOVERY in workspace.jobs else "Hide and recover"
    if st.button(label, key="convergence.recover", disabled=is_running(RECOVERY)):
        workspace.remember("convergence.rounds", rounds + 1)
        base, own = fit, analyses_of(workspace.project)
        start_job(RECOVERY, lambda *on: (weakref.ref(base), check_recovery(base, rounds, own, *on)))
        st.rerun()
    if (done := job_result(RECOVERY)) is None:
        return
    checked, found = done
    if checked() is not fit:
        st.warning("This check belongs to an earlier run. Repeat it for the present one.")
    if lines := found.reading_of_findings():
        st.subheader("Findings", anchor=False)
        st.markdown(bullets(lines))
    if len(found.findings):
        show_table(tables.recovered_findings(found))
        st.caption(READ_FINDINGS)
    st.subheader("Single answers", anchor=False)
    st.markdown(bullets(found.reading()))
    show_table(tables.recovered_ties(found))
    show_table(tables.recovered_values(found))
    if names := list(dict.fromkeys(found.structure["network"])):
        name = names[0]
        if len(names) > 1:
            name = kept(st.selectbox, "Network", names, key="convergence.recovered")
        reading = f"{remedies.READ_REMEDIES} Zero-filling means: missing is no tie."
        show_figure(
            remedies.recovery_figure(found.structure, name), reading, key="hide_and_recover"
        )
    st.caption(LIMITS)


header("convergence", "Check that the imputation has settled, and that what it drew makes sense.")
follow_run()
workspace, fit = current(), need_fit()
if fit.methods:
    verdict = workspace.cached("verdict", lambda: judge(fit.traces))
    show_verdict()
    views = {"Traces": traces, "R-hat": rhat, "Observed and imputed": observed_and_imputed}
    if classes := groups_in(fit.study, of_fit=True):
        views["Groups"] = partial(show_group_means, fit, classes)
    if imputed_series(fit):
        views["Waves"] = lambda: show_wave_means(fit)
    views["Hide and recover"] = recovery
    for tab, view in zip(
        kept_tabs(list(views), key="convergence.tab"), views.values(), strict=True
    ):
        if tab.open:
            with tab:
                view()
else:
    st.info("Nothing had to be imputed, so there is nothing to check.")
next_step("convergence")
