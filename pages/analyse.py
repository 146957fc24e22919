"""Analyse: each completed data set is analysed, and the results are pooled by Rubin's rules."""

import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.descriptives import (
    BETWEEN_ONLY,
    intervals_note,
    pooled_descriptives,
    pooled_network_statistics,
)
from netimpute_core.analysis.pooling.paper_tables import PaperTable
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.ui.kit.guards import need_fit, say_if_unsettled
from netimpute_core.ui.kit.layout import header, show_error
from netimpute_core.ui.kit.results import bullets, follow_run, show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link, next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept_tabs
from netimpute_core.ui.views.analysis_view import answer_question
from netimpute_core.ui.views.saved_analyses import show_saved, take_along
from netimpute_core.ui.views.sensitivity_view import show_sensitivity


def descriptives(fit: Fit) -> None:
    table = workspace.cached("descriptives", lambda: tables.descriptives(pooled_descriptives(fit)))
    if table.empty:
        st.info("Your data have no variables about people.")
        return
    st.markdown(
        "The mean of each number and the share of each category, without and with imputation."
    )
    show_table(table)
    st.caption(escape(f"{intervals_note(fit.study)} {tables.FMI_NOTE}"))
    with st.container(horizontal=True):
        for_paper = PaperTable.of(
            "Descriptive statistics", table, "FMI = fraction of missing information."
        )
        take_along(for_paper, "descriptives", key="analyse.descriptives.word")


def network_statistics(fit: Fit) -> None:
    table = workspace.cached("statistics", lambda: pooled_network_statistics(fit))
    if left_out := [name for name in fit.study.networks if name in fit.gaps_left]:
        st.warning(escape(f"Not imputed, and so left out here: {listing(left_out)}."))
    if table.empty:
        st.info("There is no complete or imputed network to describe.")
        return
    st.markdown("Each statistic is computed on every completed network, and then averaged.")
    show_table(cells := tables.network_statistics(table))
    st.caption(f"{BETWEEN_ONLY} A network without gaps has none.")
    with st.container(horizontal=True):
        for_paper = PaperTable.of("Network statistics", cells, BETWEEN_ONLY)
        take_along(for_paper, "network_statistics", key="analyse.statistics.word")
    with st.expander("What the statistics mean"):
        st.markdown(bullets(tables.statistic_meanings()))
        st.caption(
            "Weights play no part, and pairs that cannot be tied count as not tied. A statistic "
            "that is undefined, as with no ties, is left out."
        )


header(
    "analyse",
    "Analyse every completed data set, and pool the results into one that you can report.",
)
follow_run()
workspace, fit = current(), need_fit()
say_if_unsettled(fit)
if fit.m < 2:
    st.info(
        "Pooling needs at least 2 imputations, and this run has 1. A single one hides how uncertain "
        "the imputed values are."
    )
    link("run", "Run again with 5 or more")
else:
    views = {
        "Your question": answer_question,
        "What if the absent differ?": show_sensitivity,
        "Saved analyses": show_saved,
        "Descriptives": descriptives,
        "Network statistics": network_statistics,
    }
    for tab, view in zip(kept_tabs(list(views), key="analyse.tab"), views.values(), strict=True):
        if tab.open:
            with tab:
                try:
                    view(fit)
                except NetimputeError as error:
                    show_error(error)
next_step("analyse")
