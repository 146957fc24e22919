"""The Node measures page's tables: people's measures, their components, the network's statistics."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import pandas as pd
import streamlit as st

from netimpute_core.analysis.descriptives import STATISTIC_LABELS
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS, whole_network
from netimpute_core.exports.text import table_csv
from netimpute_core.figures.measures import loadings_map
from netimpute_core.measures.diagnostics import STATISTICS
from netimpute_core.measures.predictors import UNDEFINED_VALUES, compress
from netimpute_core.numerics.budget import Budget
from netimpute_core.study.network import Network
from netimpute_core.ui.kit.layout import download, show_events, show_figure
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept

_MOST_ROWS = 5_000  # every click sends the table to the browser again


def show_scores(table: pd.DataFrame, meanings: Mapping[str, str], stem: str, *, key: str) -> None:
    columns = {
        name: st.column_config.NumberColumn(
            format="%.3f", help=escape(meanings.get(name, "")) or None
        )
        if pd.api.types.is_float_dtype(table[name])
        else st.column_config.Column(
            help=escape(meanings.get(name, "")) or None, pinned=name == "node_id"
        )
        for name in table
    }
    height = 38 + 35 * min(len(table), 7)
    shown = table[:_MOST_ROWS]
    st.dataframe(shown, hide_index=True, height=height, column_config=columns, placeholder="")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        undefined = " An empty cell is undefined, as is the mean age of no friends at all."
        rows = "One row for each person."
        rows += f" The first {len(shown):,} are shown, and the download has all." * (
            len(shown) < len(table)
        )
        st.caption(rows + undefined * bool(table.isna().any(axis=None)))
        name = re.sub(r"[^\w-]+", "_", stem).strip("_")
        download(
            "Download the table", lambda: table_csv(table), f"{name}.csv", key=f"{key}.download"
        )


def show_components(measures: pd.DataFrame, stem: str, source: object) -> None:
    """`source` is the key under which the `measures` are cached."""
    st.caption(
        "Many measures say nearly the same. Principal components sum them up in a few scores."
    )
    left, right = st.columns([1, 3])
    with left:
        label = "Components :gray[(R: PCA)]"
        usual = int(Budget(n=5, ratio=10).columns(len(measures)))
        count = kept(
            st.number_input,
            label,
            key="measures.components",
            default=usual,
            min_value=1,
            max_value=20,
        )
    with right:
        keep = kept(
            st.multiselect,
            "Measures to keep as they are :gray[(R: keep\\_vars)]",
            list(measures.columns.drop("node_id")),
            key="measures.keep",
            default=[],
            placeholder="None",
            help="They stand beside the components, and are no part of them.",
        )
    with st.expander("More options", icon=":material/tune:"):
        residualize = kept(
            st.checkbox,
            "Take out of the components what the kept measures explain :gray[(R: residualize\\_kept)]",
            key="measures.residualize",
            default=False,
            disabled=not keep,
        )
        label = "Give every measure the same weight, whatever its unit :gray[(R: scale\\_pca)]"
        scale = kept(st.checkbox, label, key="measures.scale", default=True)
        undefined = kept(
            st.radio,
            "Undefined values :gray[(R: impute\\_na)]",
            list(UNDEFINED_VALUES),
            key="measures.undefined",
            format_func=UNDEFINED_VALUES.get,
        )
    options = Budget(n=count), keep, residualize, undefined, scale
    found = current().cached(("components", source, options), lambda: compress(measures, *options))
    show_events(found.log)
    if found.pca_model.rotation.empty:
        st.info("No measure is left that differs between people, so there are no components.")
        return
    reading = (
        f"Together they hold {found.pca_model.explained.sum():.0%} of the variance. People score high "
        "on a component if they are high in its blue measures and low in its yellow ones."
    )
    show_figure(loadings_map(found.pca_model), reading, key="components")
    show_scores(found.predictors, {}, stem, key="measures.scores")


def show_statistics(network: Network) -> None:
    values = ["undefined" if math.isnan(x) else f"{x:.4g}" for x in whole_network(network)[1:]]
    table = {
        "Statistic": [STATISTIC_LABELS[name] for name in STATISTICS],
        "In R": list(STATISTICS),
        "Value": values,
        "What it is": [NETWORK_STATISTICS[name] for name in STATISTICS],
    }
    st.dataframe(pd.DataFrame(table), hide_index=True)
