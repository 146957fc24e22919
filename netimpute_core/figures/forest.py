"""Pooled coefficients with their intervals: beside the complete cases', or of several models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netimpute_core.analysis.pooling.result import BASELINES, Pooled
from netimpute_core.figures.parts import named_rows
from netimpute_core.figures.theme import IMPUTED, INK, OBSERVED, chain_colour, plain, styled

READ_MODELS = (
    "A dot is an estimate and its line the 95% interval; one that crosses 0 is not clearly an "
    "effect."
)
READ_FOREST = f"{READ_MODELS} Where the two colours disagree, the missing data matter."
_MOST_TERMS = 40
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")


def forest_figure(result: Pooled) -> go.Figure:
    series = [("Pooled", result.coefficients, result.labels, IMPUTED)]
    if len(result.complete_case):
        series.append(("Complete cases", result.complete_case, result.labels, OBSERVED))
    return _forest(series, f"Effects on {result.explained}", result.logistic)


def reading_of(result: Pooled) -> str:
    return READ_FOREST if len(result.complete_case) else READ_MODELS


def models_figure(results: Sequence[Pooled]) -> go.Figure:
    series = [
        (f"Model {k + 1}", each.coefficients, each.labels, chain_colour(k))
        for k, each in enumerate(results)
    ]
    return _forest(series, "Pooled coefficients", all(each.logistic for each in results))


def _forest(
    series: Sequence[tuple[str, pd.DataFrame, dict[str, str], str]], title: str, logistic: bool
) -> go.Figure:
    """The intercept would dwarf the rest, so it is shown only if it is alone."""
    rows = {(term, labels[term]): None for _, table, labels, _ in series for term in table.index}
    every = [row for row in rows if row[0] not in BASELINES] or list(rows)
    shown = every[:_MOST_TERMS]
    figure = go.Figure(layout={"yaxis": named_rows([label for _, label in shown])})
    for k, (name, table, labels, colour) in enumerate(series):
        present = [term for term in table.index if (term, labels[term]) in shown]
        estimate, low, high = table.loc[present, ["estimate", "ci_low", "ci_high"]].to_numpy().T
        shift = 0.56 * (k + 0.5) / len(series) - 0.28
        figure.add_scatter(
            x=estimate,
            y=np.array([shown.index((term, labels[term])) for term in present]) + shift,
            error_x={"array": high - estimate, "arrayminus": estimate - low, "width": 0},
            mode="markers",
            marker={"color": colour, "size": 10, "symbol": _SYMBOLS[k % len(_SYMBOLS)]},
            name=name,
            hovertext=[plain(labels[term]) for term in present],
            hovertemplate="%{hovertext}: %{x:.3g}",
        )
    figure.add_vline(0, line={"color": INK, "width": 1, "dash": "dot"})
    title += f" (the first {len(shown)})" * (len(shown) < len(every))
    scale = "Coefficient (log-odds)" if logistic else "Coefficient"
    height = 150 + max(44, 18 * len(series)) * len(shown)
    return styled(figure, title, scale, "Term", height=height)
