"""A network's heat map or drawing, as the Missingness and Convergence pages show them."""

from __future__ import annotations

import streamlit as st

from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.figures import adjacency, drawing
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_figure
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import kept

_FILE_ORDER = ""


def show_network(page: str, study: Study, name: str, fit: Fit | None = None) -> None:
    """Show a network. With a `fit`, the gaps show how often they were imputed as ties."""
    network, imputed = study.networks[name], fit is not None

    def probabilities() -> FloatArray | None:
        return None if fit is None else tie_probabilities(fit, name)

    left, right = st.columns(2)
    with left:
        view = kept(
            st.radio, "Picture", ["Heat map", "Drawing"], key=f"{page}.picture", horizontal=True
        )
    if view == "Drawing":
        figure = current().cached(
            (page, "drawing", name),
            lambda: drawing.network_figure(network, study.ids, probabilities()),
            uses_fit=imputed,
        )
        reading = drawing.READ_IMPUTED_DRAWING if imputed else drawing.READ_DRAWING
        show_figure(figure, reading, key=f"{page}_drawing")
        return
    with right:
        by = kept(
            st.selectbox,
            "Sort people by",
            [_FILE_ORDER, *study.attributes],
            key=f"{page}.sort",
            format_func=lambda each: each or "(the order of your data)",
        )
    groups = study.attributes[by].values if by else None
    figure = current().cached(
        (page, "heat map", name, by),
        lambda: adjacency.adjacency_figure(network, study.ids, groups, probabilities()),
        uses_fit=imputed,
    )
    reading = adjacency.READ_PROBABILITIES if imputed else adjacency.READ_GAPS
    show_figure(figure, reading, key=f"{page}_heat_map")
