"""A node measure's distribution, and what principal components are made of."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from netimpute_core.figures.theme import CHAIN_COLOURS, plain, styled
from netimpute_core.measures.predictors import PcaModel

_MOST_ROWS = 20
_MOST_BARS = 30


def measure_distribution(values: pd.Series, colour: str) -> go.Figure:
    known = values.dropna()
    if pd.api.types.is_float_dtype(known) or (
        known.dtype.kind == "i" and known.nunique() > _MOST_BARS
    ):
        bars = go.Histogram(x=known, nbinsx=_MOST_BARS, marker_color=colour)
        figure = go.Figure(bars, {"bargap": 0.05})
    else:
        counts = known.value_counts().head(_MOST_BARS).sort_index()
        whole = known.dtype.kind == "i"
        labels = list(counts.index if whole else map(plain, counts.index))
        figure = go.Figure(go.Bar(x=labels, y=counts.to_numpy(), marker_color=colour))
        figure.update_xaxes(type="linear" if whole else "category")
        if whole and len(known) and known.max() - known.min() < 10:
            figure.update_xaxes(dtick=1)
    return styled(
        figure, f"How people differ in {values.name}", str(values.name), "People", height=300
    )


def loadings_map(model: PcaModel) -> go.Figure:
    """Draw the loadings as a heat map; of many measures, only those that load most."""
    weights = model.rotation.abs().max(axis=1).to_numpy()
    shown = model.rotation.iloc[sorted(weights.argsort()[::-1][:_MOST_ROWS])]
    scale = [(0, CHAIN_COLOURS[7]), (0.5, "white"), (1, CHAIN_COLOURS[4])]
    cells = go.Heatmap(
        z=shown.to_numpy(),
        x=[f"{name} ({share:.0%})" for name, share in model.explained.items()],
        y=list(map(plain, shown.index)),
        zmid=0,
        colorscale=scale,
        showscale=False,
        texttemplate="%{z:.2f}",
        textfont={"size": 13},
        hovertemplate="%{y} in %{x}: %{z:.2f}<extra></extra>",
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(cells, {"yaxis": {"autorange": "reversed", "type": "category", "dtick": 1}})
    title = "What each component is made of"
    if len(shown) < len(weights):
        title += f": the {len(shown)} weightiest of {len(weights)} measures"
    x = "Component (its share of the variance)"
    return styled(figure, title, x, "Measure", height=150 + 24 * max(len(shown), 3))
