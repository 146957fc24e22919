"""A fitted dyadic regression, to read and to download."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from netimpute_core.analysis.tables import number, p_text
from netimpute_core.dyads.families import FAMILIES
from netimpute_core.dyads.fitting import INTERCEPT
from netimpute_core.dyads.result import DyadRegression
from netimpute_core.exports.text import table_csv
from netimpute_core.figures.dyads import coefficient_figure
from netimpute_core.ui.kit.layout import download, show_figure
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept, kept_tabs

_VARIANCES = {
    "ego": "between senders",
    "alter": "between receivers",
    "person": "between people",
    "dyad": "between pairs",
    "residual": "residual",
}


def show_regression(fit: DyadRegression, ids: Sequence[str]) -> None:
    st.subheader(escape(f"Results for {fit.target}"), anchor=False)
    notes = "\n".join(f"- {escape(event)}" for event in fit.events)
    (st.warning if fit.separated else st.markdown)(notes)
    plot, table = kept_tabs(["Plot", "Table"], key="dyads.tab")
    if plot.open:
        with plot:
            _plot(fit)
    if table.open:
        with table:
            _table(fit)
    with st.container(horizontal=True):
        download(
            "Download the coefficients",
            lambda: table_csv(_described(fit).reset_index()),
            "dyadic_regression.csv",
            key="dyads.download",
        )
        download(
            "Download the pairs",
            lambda: table_csv(_with_ids(fit.data, ids)),
            "pairs.csv",
            key="dyads.pairs",
            help="One row for each ordered pair, with the tie (y) and every term.",
        )


def _plot(fit: DyadRegression) -> None:
    if len(fit.coefficients) - len(fit.separated) < 2:
        st.info("There is no term to draw besides the intercept. See the table.")
        return
    comparable = kept(
        st.toggle,
        "Make the sizes comparable",
        key="dyads.comparable",
        default=True,
        help="Shows numbers such as age for a step of two standard deviations, which is about "
        "as large as the step from no to yes. The table always gives a step of 1.",
    )
    step = "from no to yes, or of two standard deviations" if comparable else "of 1"
    show_figure(
        coefficient_figure(fit, comparable),
        f"Each dot is the effect of a step {step}, the other terms held equal. A dot is filled if "
        "its interval does not reach 0. Point at a dot for the term's meaning.",
        key="dyadic_regression",
    )


def _table(fit: DyadRegression) -> None:
    table = _described(fit).reset_index()
    for column in ("estimate", "std_error", "statistic"):
        table[column] = table[column].map(number)
    if "p_value" in table:
        table["p_value"] = table["p_value"].map(p_text)
    numbers = [column for column in fit.coefficients if column in table]
    if fit.separated:
        table.loc[table["term"].isin([INTERCEPT, *fit.separated]), numbers] = "–"
    family = FAMILIES[fit.family]
    headings = {
        "term": "Term",
        "estimate": "Estimate",
        "std_error": "SE",
        "statistic": "t" if family.free_dispersion else "z",
        "p_value": "p",
        "meaning": "Meaning",
    }
    widths = {headings[name]: st.column_config.TextColumn(width=75) for name in numbers}
    widths["Meaning"] = st.column_config.TextColumn(width=440)
    st.dataframe(
        table.rename(columns=headings), hide_index=True, height="content", column_config=widths
    )
    st.caption(f"An estimate is the change in the {family.scale} when its term rises by 1.")
    if fit.variances:
        parts = [f"{_VARIANCES[name]} {value:.3g}" for name, value in fit.variances.items()]
        st.markdown(f"**Variances:** {', '.join(parts)}.")


def _described(fit: DyadRegression) -> pd.DataFrame:
    meanings = [fit.terms.get(term, "when all terms are 0") for term in fit.coefficients.index]
    return fit.coefficients.dropna(axis="columns", how="all").assign(meaning=meanings)


def _with_ids(data: pd.DataFrame, ids: Sequence[str]) -> pd.DataFrame:
    labels = np.array(ids, dtype=object)
    named = data.assign(i=labels[data["i"] - 1], j=labels[data["j"] - 1])
    return named.rename(columns={"i": "sender", "j": "receiver"})
