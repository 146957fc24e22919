"""Compares the true values with the estimates under each way of handling missing data."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netimpute_core.analysis.descriptives import STATISTIC_LABELS
from netimpute_core.analysis.lesson import MECHANISMS, QUANTITIES, Experiment
from netimpute_core.figures.panels import panels
from netimpute_core.figures.parts import named_rows
from netimpute_core.figures.theme import IMPUTED, INK, MISSING, OBSERVED, styled

READ_REMEDIES = (
    "The dotted line is the truth. The nearer a dot is to it, the better that remedy did."
)
_COLOURS = {"Truth": INK, "Deletion": OBSERVED, "Zero-filling": MISSING, "Imputation": IMPUTED}
_RECOVERED = ("ties", "reciprocity", "transitivity", "avg_inv_geodesic")


def lesson_figure(experiment: Experiment) -> go.Figure:
    how = MECHANISMS[experiment.mechanism].label.lower()
    tables = {quantity: experiment.results.loc[quantity] for quantity in QUANTITIES}
    return _side_by_side(tables, f"{experiment.share:.0%} of the pupils absent, {how}")


def recovery_figure(structure: pd.DataFrame, network: str) -> go.Figure:
    """Plot one network's statistics from the `structure` table of a `Recovery`."""
    rows = structure[(structure["network"] == network) & structure["statistic"].isin(_RECOVERED)]
    tables = {
        STATISTIC_LABELS[row.statistic]: pd.DataFrame(
            {"estimate": [row.true, row.zero_filled, row.imputed], "low": np.nan, "high": np.nan},
            ["Truth", "Zero-filling", "Imputation"],
        )
        for row in rows.itertuples()
    }
    return _side_by_side(tables, f"'{network}': the network of those who answered")


def _side_by_side(tables: dict[str, pd.DataFrame], title: str) -> go.Figure:
    grid = panels(list(tables), 2, x="Value", height=115, gap=0.15)
    dots, lines = [], []
    for k, table in enumerate(tables.values()):
        axes, truth = grid.axes(k), table.loc["Truth", "estimate"]
        # At least 5% of the truth to each side, so that a trifle looks like one.
        reach = max(1.3 * np.nanmax(np.abs(table.to_numpy() - truth)), 0.05 * abs(truth), 1e-3)
        grid.set_axis(k, "x", range=[truth - reach, truth + reach], zeroline=False)
        grid.set_axis(k, "y", **named_rows(list(table.index)))
        lines.append(
            {"type": "line", "x0": truth, "x1": truth, "xref": axes["xaxis"], "y0": 0, "y1": 1}
            | {"yref": f"{axes['yaxis']} domain", "line": {"color": INK, "width": 1, "dash": "dot"}}
        )
        for place, (remedy, (estimate, low, high)) in enumerate(table.iterrows()):
            dots.append(
                go.Scatter(
                    x=[estimate],
                    y=[place],
                    error_x={"array": [(high - low) / 2], "width": 0, "visible": bool(high > low)},
                    mode="markers",
                    marker={"color": _COLOURS[remedy], "size": 12},
                    name=remedy,
                    hovertemplate="%{x:.4g}",
                    **axes,
                )
            )
    figure = go.Figure(dots, grid.layout | {"shapes": lines, "showlegend": False})
    return styled(figure, title, height=grid.height)
