"""Analyse: each completed data set is analysed, and the results are pooled by Rubin's rules."""

import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.descriptives import (
    BETWEEN_ONLY,
    pooled_descriptives,
    pooled_network_statistics,
)
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.ui.kit.guards import need_fit, say_if_unsettled
from netimpute_core.ui.kit.layout import header, show_error
from netimpute_core.ui.kit.results import bullets, follow_run, show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link, next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept_tabs
from netimpute_core.ui.views.formula_picker import pick_formula
from netimpute_core.ui.views.regression_view import regression, show_regression


def regressions() -> None:
    try:
        if (picked := pick_formula(fit)) is None or (result := regression(fit, *picked)) is None:
            return
        # The report and the replay script repeat the last regression that could be fitted.
        for key, value in zip(("analyse.formula", "analyse.family"), picked, strict=True):
            if workspace.recall(key) != value:
                workspace.remember(key, value)
        show_regression(fit, result)
    except NetimputeError as error:
        show_error(error)


def descriptives() -> None:
    table = workspace.cached("descriptives", lambda: tables.descriptives(pooled_descriptives(fit)))
    if table.empty:
        st.info("Your data have no variables about people.")
        return
    st.markdown(
        "The mean of each number and the share of each category, without and with imputation."
    )
    show_table(table)
    st.caption(tables.FMI_NOTE)


def network_statistics() -> None:
    table = workspace.cached("statistics", lambda: pooled_network_statistics(fit))
    if left_out := [name for name in fit.study.networks if name in fit.gaps_left]:
        st.warning(escape(f"Not imputed, and so left out here: {listing(left_out)}."))
    if table.empty:
        st.info("There is no complete or imputed network to describe.")
        return
    st.markdown("Each statistic is computed on every completed network, and then averaged.")
    show_table(tables.network_statistics(table))
    st.caption(f"{BETWEEN_ONLY} A network without gaps has none.")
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
    views = {"Regression": regressions, "Descriptives": descriptives}
    views["Network statistics"] = network_statistics
    for tab, view in zip(kept_tabs(list(views), key="analyse.tab"), views.values(), strict=True):
        if tab.open:
            with tab:
                view()
next_step("analyse")
