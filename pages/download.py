"""Download: the completed data, and all that says how they were made. Files are made on the click."""

import streamlit as st

from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.exports.base import Export
from netimpute_core.exports.delivery import HOW_TO_USE, gaps_note, one_file, zip_bytes
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.measure_columns import (
    FORMATS_WITH_COLUMNS,
    measures_note,
    offered_measures,
    usable_measures,
    with_measures,
)
from netimpute_core.exports.registry import FORMATS, export
from netimpute_core.exports.text import formula_warning
from netimpute_core.project.project import SUFFIX, project_bytes
from netimpute_core.report.document import html_report
from netimpute_core.report.everything import everything
from netimpute_core.report.paragraph import REFERENCE, methods_paragraph
from netimpute_core.report.replay import replay
from netimpute_core.report.saved_analysis import NOT_FITTED, Findings, analyses_of
from netimpute_core.ui.kit.guards import need_fit, say_if_unsettled
from netimpute_core.ui.kit.layout import download, header
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.analysis_jobs import findings_at_hand, offer_to_fit
from netimpute_core.ui.views.run_view import say_gaps_remain

GUARD = "download.guard"


def all_at_once(fit: Fit) -> None:
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="medium"):
            download(
                "Download everything",
                lambda: zip_bytes(everything(project, guard_formulas=guard, results=results).files),
                "netimpute_results.zip",
                key="download.everything",
                type="primary",
            )
            st.markdown(
                f"One zip with your {counted(fit.m, 'completed data set')} as CSV files, the report, "
                "the methods paragraph, your tables for Word, the project file and the Python script."
            )
        st.info(HOW_TO_USE, icon=":material/info:")
        if fit.gaps_left:
            say_gaps_remain(fit, gaps_note(fit))
        if note := workspace.cached(GUARD, lambda: formula_warning(Imputations(fit).texts)):
            st.caption(escape(note))
            label = "Keep such text as text in CSV files, with an apostrophe in front"
            kept(st.toggle, label, key=GUARD, default=True)


def pick_measures(fit: Fit) -> list[str]:
    offered = workspace.cached("measure columns", lambda: offered_measures(fit.study))
    if not (names := usable_measures(fit, list(offered))):
        return []
    return list(
        bound(
            st.multiselect,
            "Add node measures as columns",
            names,
            key="download.measures",
            value=list(project.measures),
            store=lambda chosen: current().update(measures=tuple(chosen)),
            format_func=lambda name: f"{name} ({offered[name].description.partition(': ')[2]})",
            placeholder="None; click or type to search",
            select_all=False,
            help="Each is computed in each completed network. They are in “Download everything” too.",
        )
    )


def one_format(fit: Fit) -> None:
    st.subheader("Completed data for your program", anchor=False)
    choice, about = st.columns([1, 2], gap="medium")
    with choice:
        name = kept(
            st.selectbox,
            "Format",
            list(FORMATS),
            key="download.format",
            default="excel",  # unlike those for SPSS and Stata, it holds the imputed ties too
            format_func=lambda each: FORMATS[each].label,
        )
    about.markdown(escape(f"{FORMATS[name].description} For {FORMATS[name].purpose}"))
    try:
        files = workspace.cached(
            ("export", name, guard), lambda: export(fit, name, guard_formulas=guard)
        )
    except NetimputeError as error:
        about.info(escape(error))
        return
    file = one_file(fit, files, name)
    with choice:
        measures = pick_measures(fit) if name in FORMATS_WITH_COLUMNS else []

        def content() -> bytes:
            wider = export(with_measures(fit, measures), name, guard_formulas=guard)
            notes = [*wider.notes, *[measures_note(measures)] * bool(measures)]
            return one_file(fit, Export(wider.files, notes), name).content()

        download(f"Download {escape(file.name)}", content, file.name, key="download.data")
    if measures:
        about.caption(escape(measures_note(measures)))
    for note in files.notes:
        about.caption(escape(note))


def project_file() -> None:
    st.markdown("**Project file**")
    st.caption(
        "Your files, choices and results in one. Drop it on the Data page to go on later. It holds "
        "your data, so share it as carefully."
    )
    download(
        "Save the project", lambda: project_bytes(project), f"study{SUFFIX}", key="download.project"
    )


def records(fit: Fit) -> None:
    st.subheader("A record of your work", anchor=False)
    report, saved, script = st.columns(3, border=True)
    with report:
        st.markdown("**Report**")
        st.caption(
            "What was missing, the models, convergence and pooled results, as one page for any "
            "browser. Its notes may name people by id."
        )
        download(
            "Download the report",
            lambda: html_report(fit, results),
            "report.html",
            key="download.report",
        )
    with saved:
        project_file()
    with script:
        st.markdown("**Python script**")
        st.caption(
            "Repeats this run and gets the same numbers, for a reviewer or an archive. Your data "
            "are in the zip with it."
        )
        download(
            "Download the script",
            lambda: zip_bytes(replay(fit, results.repeatable(analyses)).files),
            "replay.zip",
            key="download.script",
        )


def paragraph(fit: Fit) -> None:
    st.subheader("Methods paragraph", anchor=False)
    st.caption(
        "Written from this run. To copy it, point at it and click the icon at its top right."
    )
    key = ("paragraph", [each.analysis.to_dict() for each in results.found])
    st.code(workspace.cached(key, lambda: methods_paragraph(fit, results)), None, wrap_lines=True)
    st.caption(escape(f"The method: {REFERENCE}"))
    if not analyses and fit.m > 1:
        link(
            "analyse",
            "Fit a model on Analyse, and it is added to paragraph, report and script",
        )


header("download", "Take your completed data with you, and a record of how they were made.")
workspace = current()
project, guard = workspace.project, bool(workspace.recall(GUARD, True))
if workspace.fit is None and (project.uploads or project.fit is not None):
    with st.container(border=True):
        project_file()
finished = need_fit()
say_if_unsettled(finished)
analyses = analyses_of(project)
at_hand, slow = findings_at_hand(finished, analyses)
results = Findings(at_hand.found, at_hand.omitted | dict.fromkeys(slow, NOT_FITTED))
with st.container():
    if slow:
        st.info(
            f"The report and tables still lack the results of {counted(len(slow), 'analysis', 'analyses')}."
        )
        offer_to_fit(finished, slow, "Fit them now", key="download.fit")
all_at_once(finished)
one_format(finished)
records(finished)
paragraph(finished)
