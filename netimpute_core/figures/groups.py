"""Many groups in one picture: how much each left unknown, and what was imputed in each."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netimpute_core.figures.theme import IMPOSSIBLE, IMPUTED, MISSING, OBSERVED, plain, styled

READ_GROUP_GAPS = (
    "Groups far to the right told you little, so their imputations lean on the other groups."
)
READ_GROUP_MEANS = (
    "Each dot is a group. If groups really differ, the cloud should rise with the line. If they "
    "differ only by chance, it stays level. Groups with few gaps scatter more."
)
_MOST_DOTS = 2_000


def group_gaps_figure(table: pd.DataFrame, name: str) -> go.Figure:
    """Count the groups by their share unknown, given a table from `gaps_by_group`."""
    tenths = np.ceil(table["share"].dropna().to_numpy() * 10 - 1e-9).astype(int)
    counts = np.bincount(tenths, minlength=11)
    bars = go.Bar(
        x=["none", *(f"up to<br>{10 * k}%" for k in range(1, 11))],
        y=counts,
        marker_color=[OBSERVED] + [MISSING] * 10,
        text=[f"{count:,}" if count else "" for count in counts],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = go.Figure(bars, {"xaxis": {"type": "category"}})
    return styled(figure, f"'{name}': gaps by group", "Share unknown", "Groups", height=320)


def group_means_figure(table: pd.DataFrame, name: str, what: str) -> go.Figure:
    """Plot imputed against observed, given a table from `imputed_by_group` of the figure `what`."""
    both, title = table.dropna(), f"'{name}': observed and imputed, by group"
    if len(both) > _MOST_DOTS:
        title += f" (a sample of {_MOST_DOTS:,} of {len(both):,})"
        both = both.sample(_MOST_DOTS, random_state=0)
    x, y = both["observed"].to_numpy(), both["imputed"].to_numpy()
    ends = [x.min(), x.max()] if len(both) else []
    line = {"color": IMPOSSIBLE, "dash": "dash"}
    dots = go.Scatter(
        x=x,
        y=y,
        mode="markers",
        marker={"color": IMPUTED, "size": 9 if len(both) < 100 else 5, "opacity": 0.6},
        hovertext=[plain(each) for each in both.index],
        hoverinfo="text",
    )
    equal = go.Scatter(x=ends, y=ends, mode="lines", line=line, hoverinfo="skip")
    figure = go.Figure([dots, equal], {"showlegend": False})
    return styled(figure, title, f"Observed: {what}", f"Imputed: {what}", height=400)
