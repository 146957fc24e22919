"""A network's heat map or drawing, as the Missingness and Convergence pages show them."""

from __future__ import annotations

import numpy as np
import streamlit as st

from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.result import Fit
from netimpute_core.figures import adjacency, drawing
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.group_view import groups_in
from netimpute_core.ui.kit.layout import show_figure
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import kept

_FILE_ORDER, _EVERYBODY = "", -1
_MOST_TOGETHER = 500  # people of several groups in one picture


def show_network(page: str, study: Study, name: str, fit: Fit | None = None) -> None:
    """Show a network. With a `fit`, the gaps show how often they were imputed as ties."""
    imputed = fit is not None
    block = _choose_group(page, study, imputed)
    network = study.networks[name]
    people: IntArray = np.arange(study.size)
    gaps: slice | BoolArray = slice(None)
    if block is not None:
        gaps = study.blocks.of[network.gaps[0]] == block
        network, people = network.within(block), study.blocks.people(block)
    ids = [study.ids[k] for k in people]

    def probabilities() -> FloatArray | None:
        return None if fit is None else tie_probabilities(fit, name)[gaps]

    left, right = st.columns(2)
    with left:
        view = kept(
            st.radio, "Picture", ["Heat map", "Drawing"], key=f"{page}.picture", horizontal=True
        )
    if view == "Drawing":
        figure = current().cached(
            (page, "drawing", name, block),
            lambda: drawing.network_figure(network, ids, probabilities()),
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
    groups = study.attributes[by].values[people] if by else None
    figure = current().cached(
        (page, "heat map", name, by, block),
        lambda: adjacency.adjacency_figure(network, ids, groups, probabilities()),
        uses_fit=imputed,
    )
    reading = adjacency.READ_PROBABILITIES if imputed else adjacency.READ_GAPS
    show_figure(figure, reading, key=f"{page}_heat_map")


def _choose_group(page: str, study: Study, of_fit: bool) -> int | None:
    """The block to draw, or None for everybody."""
    small = study.size <= _MOST_TOGETHER
    if (groups := groups_in(study, of_fit)) is None:
        return None if small or study.blocks.count == 1 else int(study.blocks.sizes.argmax())
    names = ({_EVERYBODY: "All groups"} if small else {}) | groups.names
    block = kept(st.selectbox, "Group", list(names), key=f"{page}.block", format_func=names.get)
    return None if block == _EVERYBODY else int(block)
