"""A network as dots and lines, with its non-respondents marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.figures.parts import LEGEND_ON_TOP
from netimpute_core.figures.theme import IMPUTED, MISSING, OBSERVED, plain, styled, translucent
from netimpute_core.study.network import Network

READ_DRAWING = (
    "A line joins two people if either names the other. Non-respondents have lines only because "
    "others named them: see whether they sit at the edge or in the middle."
)
READ_IMPUTED_DRAWING = (
    "Pink lines are ties that several imputations agree on; rarer ones are not drawn. They should "
    "join people who are already near each other."
)
_MOST_PEOPLE, _MOST_LINES = 500, 5_000
_LIKELY, _POSSIBLE = 0.5, 0.25


def network_figure(
    network: Network, ids: Sequence[str], probabilities: FloatArray | None = None
) -> go.Figure:
    """Draw a network as nodes and edges. `probabilities` of a tie are in the order of `network.gaps`."""
    network = network.in_one_block()
    tied, silent = network.ties > 0, network.non_respondents
    layers = {"Observed tie": (tied, translucent(OBSERVED, 0.35), 1.0)}
    if probabilities is not None:
        for name, low, high, colour, width in (
            ("Imputed in 25–49%", _POSSIBLE, _LIKELY, translucent(IMPUTED, 0.45), 1.2),
            ("Imputed in 50% or more", _LIKELY, np.inf, IMPUTED, 2.2),
        ):
            cells = np.zeros_like(tied)
            cells[network.gaps] = (probabilities >= low) & (probabilities < high)
            layers[name] = cells, colour, width
    linked = np.logical_or.reduce([cells for cells, _, _ in layers.values()])
    people = _neighbourhood(linked | linked.T, silent)
    part = np.ix_(people, people)
    places = _layout(linked[part])
    traces, thinned = [], False
    for name, (cells, colour, width) in layers.items():
        pairs = np.argwhere(np.triu(cells[part] | cells[part].T))
        if len(pairs) > _MOST_LINES:
            pairs, thinned = np.random.default_rng(0).permutation(pairs)[:_MOST_LINES], True
        x, y = np.insert(places[pairs], 2, np.nan, axis=1).reshape(-1, 2).T.astype(np.float32)
        line = {"color": colour, "width": width}
        traces.append(go.Scatter(x=x, y=y, mode="lines", name=name, line=line, hoverinfo="skip"))
    size = float(np.clip(110 / np.sqrt(len(people)), 6, 13))
    for name, who, marker in (
        ("Answered", ~silent[people], {"color": OBSERVED, "size": size}),
        (
            "Non-respondent",
            silent[people],
            {"color": MISSING, "size": size + 2, "symbol": "diamond"},
        ),
    ):
        x, y = places[who].T
        traces.append(
            go.Scatter(
                x=x,
                y=y,
                mode="markers",
                name=name,
                marker=marker | {"line": {"color": "white", "width": 1}},
                hovertext=[plain(ids[k]) for k in people[who]],
                hoverinfo="text",
            )
        )
    title = f"'{network.name}' {'as observed' if probabilities is None else 'with imputed ties'}"
    title += f": {len(people)} of {len(ids):,} people" * (len(people) < len(ids))
    title += f" (a sample of {_MOST_LINES:,} lines)" * thinned
    hidden = {"xaxis": {"visible": False}, "yaxis": {"visible": False}}
    return styled(go.Figure(traces, hidden | LEGEND_ON_TOP), title, height=580)


def _neighbourhood(linked: BoolArray, silent: BoolArray) -> IntArray:
    """Choose whom to draw: everybody, or in a large network those nearest to a non-respondent."""
    if len(linked) <= _MOST_PEOPLE:
        return np.arange(len(linked))
    taken = np.zeros(len(linked), dtype=np.bool_)
    newest = np.empty(0, dtype=np.intp)
    while (room := _MOST_PEOPLE - int(taken.sum())) > 0:
        newest = np.flatnonzero(linked[newest].any(axis=0) & ~taken)[:room]
        if not len(newest):
            newest = np.array([np.argmax(~taken * (1 + silent))])
        taken[newest] = True
    return np.flatnonzero(taken)


def _layout(linked: BoolArray) -> FloatArray:
    """Lay out each connected component by Kamada and Kawai's deterministic method, in rows."""
    import igraph

    graph = igraph.Graph(len(linked), np.argwhere(np.triu(linked | linked.T)).tolist())
    parts: list[Any] = sorted(graph.connected_components(), key=len, reverse=True)
    places = np.zeros((len(linked), 2))
    width = 1.3 * np.sqrt(sum((np.sqrt(len(part)) + 0.4) ** 2 for part in parts))
    left = top = row_height = 0.0
    for part in parts:
        side = np.sqrt(len(part))
        if left and left + side > width:
            left, top, row_height = 0.0, top + row_height, 0.0
        inner = np.array(graph.subgraph(part).layout_kamada_kawai(maxiter=20 * len(part)).coords)
        inner = (inner - inner.min(axis=0)) / np.maximum(np.ptp(inner, axis=0), 1e-9)
        places[part] = (inner * (side - 0.5) + [left, top]) * [1, -1]
        left, row_height = left + side + 0.4, max(row_height, side + 0.2)
    return places
