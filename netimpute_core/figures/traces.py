"""Traces: one panel for each, one line for each chain."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netimpute_core.analysis.convergence import trace_title
from netimpute_core.chains.api import check_fit
from netimpute_core.chains.result import Fit
from netimpute_core.chains.traces import Trace
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.figures.panels import panels
from netimpute_core.figures.theme import CHAIN_COLOURS, FAINT, chain_colour, styled
from netimpute_core.study.inputs.edge_options import as_list

READ_CATEGORIES = " Categories count as 1, 2, 3, …"
HOW_TO_READ = (
    "Each line is one chain. After the shaded first half, the lines should cross each other freely, "
    "with no shared slope and no line that stays apart."
)
_MOST_POINTS = 20_000  # in one panel; longer chains are thinned


def plot_traces(
    fit: Fit,
    *,
    variables: str | Collection[str] | None = None,
    networks: str | Collection[str] | None = None,
) -> go.Figure:
    """Plot the chains' traces, to see whether they have converged.

    With no names, everything that was imputed is plotted.

    Args:
        fit: The result of `netmice`.
        variables: The imputed variables whose mean and variance to plot.
        networks: The networks whose statistics and imputed ties to plot.

    Returns:
        A plotly figure with a panel for each trace and a line for each chain. Call its `show` or
        `write_html`.

    Example:
        >>> import pandas as pd
        >>> from netimpute_core import netmice, plot_traces
        >>> data = pd.DataFrame({"age": [23, 31, 38, 44, 52, 60], "pay": [30, None, 41, 45, None, 58]})
        >>> fit = netmice(data, m=2, maxit=3, seed=1)
        >>> figure = plot_traces(fit, variables="pay")
        >>> len(figure.data)  # two chains in two panels
        4
    """
    fit = check_fit(fit)
    if variables is None and networks is None:
        subjects = set(fit.methods)
    else:
        subjects = _named(variables, fit.imputed_attributes, "imputed variable")
        subjects |= _named(networks, fit.study.networks, "network")
    traces = [t for t in fit.traces if t.subject in subjects and np.isfinite(t.values).any()]
    if not traces:
        raise NetimputeError("There is no trace to plot. Name a variable or network with gaps.")
    return trace_figure(traces)


def _named(names: str | Collection[str] | None, known: Collection[str], what: str) -> set[str]:
    return {check_choice(name, known, what) for name in as_list(names)}


def trace_figure(
    traces: Sequence[Trace], title: str = "Traces of the chains", *, columns: int = 2
) -> go.Figure:
    """Draw one panel for each trace. A run that is still going grows from the left."""
    placed = _placed(traces, columns)
    traces = list(placed.values())
    grid = panels(list(map(trace_title, traces)), columns, x="Iteration", places=list(placed))
    lines, shades = [], []
    for k, trace in enumerate(traces):
        axes = grid.axes(k)
        iterations = len(trace.values)
        lines += [line | axes | {"showlegend": k == 0} for line in _lines(trace)]
        grid.set_axis(k, "x", range=[0.5, iterations + 0.5], dtick=1 if iterations < 8 else None)
        grid.set_axis(k, "y", title={"text": _value_title(trace)})
        shades.append(
            {"type": "rect", "xref": axes["xaxis"], "yref": f"{axes['yaxis']} domain"}
            | {"x0": 0.5, "x1": iterations // 2 + 0.5, "y0": 0, "y1": 1, "layer": "below"}
            | {"fillcolor": FAINT, "opacity": 0.6, "line": {"width": 0}}
        )
    figure = go.Figure(lines, grid.layout | {"shapes": shades})
    return styled(figure, title, height=grid.height)


def _placed(traces: Sequence[Trace], columns: int) -> dict[int, Trace]:
    """Give each trace a cell of the grid, so that a mean has its variance beside it.

    Each variable or network starts a new row, unless all have a single panel.
    """
    by_subject: dict[tuple[str, str], list[Trace]] = {}
    for trace in traces:
        by_subject.setdefault((trace.group, trace.subject), []).append(trace)
    if len(by_subject) == len(traces):
        return dict(enumerate(traces))
    placed: dict[int, Trace] = {}
    start = 0
    for own in by_subject.values():
        placed |= enumerate(sorted(own, key=lambda trace: trace.statistic == "variance"), start)
        start += math.ceil(len(own) / columns) * columns
    return placed


def _value_title(trace: Trace) -> str:
    return "Whole network" if trace.group == "network" else f"Imputed: {trace.statistic}"


def _lines(trace: Trace) -> list[dict[str, Any]]:
    """Chains that share a colour share a line, broken between them, which keeps many quick."""
    iterations, chains = trace.values.shape
    shown = np.arange(0, iterations, math.ceil(trace.values.size / _MOST_POINTS))
    lines = []
    for first in range(min(chains, len(CHAIN_COLOURS))):
        members = range(first, chains, len(CHAIN_COLOURS))
        values = np.vstack([trace.values[shown][:, members], np.full(len(members), np.nan)])
        numbers = [str(chain + 1) for chain in members]
        lines.append(
            {
                "type": "scatter",
                "x": np.tile(np.append(shown + 1, iterations), len(members)),
                "y": values.T.ravel(),
                "mode": "lines" if np.isfinite(values).sum(axis=0).max() > 1 else "markers",
                "name": f"Chain {', '.join(numbers[:2])}{', …' * (len(numbers) > 2)}",
                "legendgroup": str(first),
                "line": {"color": chain_colour(first), "width": 1.6 if chains <= 10 else 1},
                "hovertemplate": "Iteration %{x}: %{y:.4g}",
            }
        )
    return lines
