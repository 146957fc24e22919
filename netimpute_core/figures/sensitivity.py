"""A pooled estimate with its interval, over a range of shifts."""

from __future__ import annotations

import plotly.graph_objects as go

from netimpute_core.analysis.pooling.sensitivity import Sensitivity
from netimpute_core.figures.theme import IMPUTED, INK, MISSING, MUTED, styled, translucent

READ_SENSITIVITY = (
    "The line is the pooled estimate, and the band its 95% interval. Where an edge of the band "
    "crosses 0, the conclusion turns. Whether such a shift is plausible, only you can judge."
)


def sensitivity_figure(found: Sensitivity, term: str) -> go.Figure:
    rows, scale = found.of(term), found.scale
    amounts = rows.index.tolist()
    figure = go.Figure(layout={"legend": {"orientation": "h", "y": -0.25}})
    figure.add_scatter(
        x=amounts + amounts[::-1],
        y=[*rows["ci_low"], *rows["ci_high"].to_numpy()[::-1]],
        fill="toself",
        fillcolor=translucent(IMPUTED, 0.18),
        mode="none",
        hoverinfo="skip",
        name="95% interval",
    )
    figure.add_scatter(x=amounts, y=rows["estimate"], line={"color": IMPUTED}, name="Estimate")
    figure.add_scatter(
        x=[scale.neutral],
        y=[rows["estimate"][scale.neutral]],
        mode="markers",
        marker={"color": MUTED, "size": 13, "symbol": "square"},
        name="The absent are like the others",
    )
    if points := list(found.turning_points(term)):
        marker = {"color": MISSING, "size": 15, "symbol": "diamond"}
        figure.add_scatter(
            x=points,
            y=[0] * len(points),
            mode="markers",
            marker=marker,
            name="The conclusion turns",
        )
    figure.add_hline(0, line={"color": INK, "width": 1, "dash": "dot"})
    figure.update_xaxes(
        type="log" if scale.network else "linear",
        tickvals=amounts,
        ticktext=[f"{each:g}" for each in amounts],
        zeroline=False,
    )
    figure.update_yaxes(rangemode="tozero")
    title = f"The effect of '{found.labels[term]}' if the absent differ"
    return styled(figure, title, scale.meaning, "Coefficient", height=420)
