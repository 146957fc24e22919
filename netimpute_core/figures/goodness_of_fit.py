"""The completed networks beside those that an ERGM simulates."""

from __future__ import annotations

import plotly.graph_objects as go

from netimpute_core.analysis.pooling.ergm import PooledErgm
from netimpute_core.figures.panels import panels
from netimpute_core.figures.theme import IMPUTED, MUTED, styled

READ_FIT = (
    "The line counts people, ties or pairs in the completed networks. A grey bar spans 95% of the "
    "networks that were simulated from the model. A model fits if the line mostly runs through them."
)


def goodness_figure(result: PooledErgm) -> go.Figure:
    features = dict(iter(result.goodness_of_fit.groupby("feature", sort=False)))
    grid, traces = panels([str(name).capitalize() for name in features], 2), []
    for k, rows in enumerate(features.values()):
        values = rows["value"].replace("Inf", "no path")
        shared = grid.axes(k) | {"x": values, "showlegend": k == 0}
        grid.set_axis(k, "x", type="category")
        traces += [
            go.Bar(
                y=rows["high"] - rows["low"],
                base=rows["low"],
                marker={"color": MUTED, "opacity": 0.35},
                name="Simulated",
                **shared,
            ),
            go.Scatter(y=rows["observed"], line={"color": IMPUTED}, name="Completed", **shared),
        ]
    return styled(go.Figure(traces, grid.layout), "Check of fit", height=grid.height)
