"""Observed beside imputed: the values of a variable, and the degrees in a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netimpute_core.analysis.descriptives import completed_networks, completed_values
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.figures.panels import panels
from netimpute_core.figures.theme import IMPUTED, OBSERVED, plain, styled
from netimpute_core.study.labels import as_text

READ_VALUES = (
    "Imputed values should be plausible, not identical: they rightly differ if the people with gaps "
    "differ. Worry about a shift that you cannot explain."
)
READ_DEGREES = (
    "Non-respondents should get about as many ties as similar people who answered. Ties received "
    "rise with imputation, because the non-respondents' nominations are added."
)
_MOST_BARS = 20


def values_figure(fit: Fit, name: str) -> go.Figure:
    attribute = fit.study.attributes[name]
    gaps = attribute.missing
    observed, imputed = attribute.values[attribute.known], completed_values(fit, name)[:, gaps]
    imputed, levels = imputed[~np.isnan(imputed)], attribute.levels
    if attribute.kind == "ordinal":
        observed, imputed = (
            attribute.scores.searchsorted(x).astype(np.float64) for x in (observed, imputed)
        )
        levels = tuple(map(as_text, attribute.originals))
    names = f"Observed ({len(observed):,})", f"Imputed ({gaps.sum():,} × {fit.m})"
    figure = go.Figure(_bars(observed, imputed, names, levels))
    figure.update_yaxes(tickformat=".0%")
    if levels is not None:
        figure.update_xaxes(type="category")
    return styled(figure, f"'{name}': observed and imputed values", name, "Share of the values")


def degree_figure(fit: Fit, name: str) -> go.Figure:
    network = fit.study.networks[name]
    silent, observed = network.non_respondents, network.ties > 0
    incoming = network.blocks.column_sums
    completed = (each.ties > 0 for each in completed_networks(fit, name))
    sent, received = np.stack([[each.sum(axis=1), incoming(each)] for each in completed], axis=1)
    own = "Ties sent" if network.directed else "Ties"
    if silent.any() and not silent.all():
        pairs = {f"{own}: respondents, non-respondents": (sent[:, ~silent], sent[:, silent])}
    else:
        pairs = {f"{own}: before and after": (observed.sum(axis=1), sent)}
    if network.directed:
        pairs["Ties received: before and after"] = incoming(observed), received
    grid = panels(list(pairs), 2, x="Number of ties", height=230)
    bars = []
    for k, (before, after) in enumerate(pairs.values()):
        grid.set_axis(k, "y", tickformat=".0%", title={"text": "Share of people"})
        extra = grid.axes(k) | {"showlegend": k == 0}
        bars += [bar | extra for bar in _bars(before, after, ("Observed", "Imputed"))]
    return styled(go.Figure(bars, grid.layout), f"'{name}': degrees", height=grid.height)


def _bars(
    observed: FloatArray,
    imputed: FloatArray,
    names: tuple[str, str],
    levels: Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    both = np.concatenate([observed.ravel(), imputed.ravel()])
    if levels is not None:
        edges = np.arange(len(levels) + 1) - 0.5
    elif (both % 1 == 0).all():
        step = np.ceil((np.ptp(both) + 1) / _MOST_BARS)
        edges = both.min() - 0.5 + step * np.arange(np.ptp(both) // step + 2)
    else:
        edges = np.histogram_bin_edges(both, int(np.clip(np.sqrt(observed.size), 8, _MOST_BARS)))
    places = (edges[1:] + edges[:-1]) / 2 if levels is None else [plain(each) for each in levels]
    return [
        {
            "type": "bar",
            "x": places,
            "y": np.histogram(values, edges)[0] / max(values.size, 1),
            "name": name,
            "legendgroup": name,
            "marker": {"color": colour},
            "hovertemplate": "%{y:.0%}",
        }
        for values, name, colour in zip(
            (observed, imputed), names, (OBSERVED, IMPUTED), strict=True
        )
    ]
