"""Pictures of what is missing."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netimpute_core.analysis.missingness import Missingness
from netimpute_core.analysis.missingness_summary import percent
from netimpute_core.errors import counted
from netimpute_core.figures.parts import named_rows, stepped_scale, swatches
from netimpute_core.figures.theme import IMPOSSIBLE, MISSING, OBSERVED, plain, styled

READ_SHARES = "The longer the bar, the more your results on it will rest on imputed values."
READ_PEOPLE = "People far to the right told you little; those in blue answered everything."
READ_PATTERNS = (
    "Each row is a group of people with the same gaps. Gaps that come together leave less to "
    "predict them from."
)
READ_DIFFERENCES = (
    "To the right, those who did not answer are higher than the rest. Orange bars are beyond "
    "chance; grey ones may be chance."
)
_MOST_ROWS, _MOST_PATTERNS = 30, 15
_PARTLY = "#F7DCA0"


def share_figure(found: Missingness) -> go.Figure:
    shares = found.item_shares.sort_values(ascending=False, kind="stable")
    shown = shares[:_MOST_ROWS]
    labels = [f"{name} (ties)" if name in found.networks.index else name for name in shown.index]
    bars = go.Bar(
        x=shown.to_numpy(),
        orientation="h",
        marker_color=MISSING,
        text=[percent(share) for share in shown],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = go.Figure(bars, {"yaxis": named_rows(labels)})
    figure.update_xaxes(tickformat=".0%", range=[0, max(0.05, 1.15 * shares.max())])
    title = "Share missing" + f": the top {len(shown)} of {len(shares)}" * (
        len(shown) < len(shares)
    )
    height = max(320, 140 + 22 * len(shown))
    return styled(figure, title, "Share missing", "Variable or network", height=height)


def people_figure(found: Missingness) -> go.Figure:
    fifths = np.ceil(found.person_shares.to_numpy() * 5 - 1e-9).astype(int)
    labels = ["none", *(f"up to<br>{20 * k}%" for k in range(1, 6))]
    counts = np.bincount(fifths, minlength=6)
    bars = go.Bar(
        x=labels,
        y=counts,
        marker_color=[OBSERVED] + [MISSING] * 5,
        text=[str(count or "") for count in counts],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = go.Figure(bars, {"xaxis": {"type": "category"}})
    return styled(
        figure, "Gaps by person", "Share of a person's answers missing", "People", height=320
    )


def pattern_figure(found: Missingness) -> go.Figure:
    patterns = found.patterns()
    shown = patterns[:_MOST_PATTERNS]
    cells = shown.index.to_frame().to_numpy()
    colours = {"Answered": OBSERVED, "Partly answered": _PARTLY, "Missing": MISSING}
    grid = go.Heatmap(
        z=cells,
        x=[plain(name) for name in shown.index.names],
        xgap=2 * (cells.shape[1] < 80),
        ygap=2,
        hovertemplate="%{x}<extra></extra>",
        **stepped_scale(list(colours.values())),
    )
    used = {name: colour for k, (name, colour) in enumerate(colours.items()) if k in cells}
    rows = named_rows([counted(count, "person", "people") for count in shown])
    layout = {"yaxis": rows, "xaxis": {"type": "category", "showgrid": False}}
    title = "Patterns of gaps"
    if len(shown) < len(patterns):
        title += f": the {len(shown)} most common of {len(patterns)}"
    figure = go.Figure([grid, *swatches(used)], layout)
    return styled(figure, title, "Variable or network", "Pattern", height=190 + 24 * len(shown))


def difference_figure(table: pd.DataFrame, name: str) -> go.Figure:
    """Plot how non-respondents to `name` differ, given a table from `compare_non_respondents`."""
    shown = table.sort_values("difference", key=np.abs, ascending=False)[:_MOST_PATTERNS]
    labels = [
        f"{r.variable}: {r.category}" if r.category else r.variable for r in shown.itertuples()
    ]
    bars = go.Bar(
        x=shown["difference"].to_numpy(),
        orientation="h",
        marker_color=[MISSING if clear else IMPOSSIBLE for clear in shown["clear"]],
        hovertemplate="%{x:.2f}<extra></extra>",
    )
    reach = max(1.0, 1.1 * shown["difference"].abs().max())
    layout = {"yaxis": named_rows(labels), "xaxis": {"range": [-reach, reach]}}
    return styled(
        go.Figure(bars, layout),
        f"How the people who did not answer '{name}' differ from the rest",
        "Difference, in standard deviations",
        "What is known",
        height=170 + 26 * len(shown),
    )
