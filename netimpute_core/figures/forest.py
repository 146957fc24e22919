"""A pooled regression's coefficients beside those of the complete cases."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from netimpute_core.analysis.pooling.model_data import INTERCEPT
from netimpute_core.analysis.pooling.pooled import PooledRegression
from netimpute_core.figures.parts import named_rows
from netimpute_core.figures.theme import IMPUTED, INK, OBSERVED, plain, styled

READ_FOREST = (
    "A dot is an estimate and its line the 95% interval; one that crosses 0 is not clearly an "
    "effect. Where the two colours disagree, the missing data matter."
)
_MOST_TERMS = 40


def forest_figure(result: PooledRegression) -> go.Figure:
    """Draw a forest plot. The intercept would dwarf the rest, so it is shown only if it is alone."""
    every = [term for term in result.coefficients.index if term != INTERCEPT] or [INTERCEPT]
    terms = every[:_MOST_TERMS]
    figure = go.Figure(layout={"yaxis": named_rows([result.labels[term] for term in terms])})
    for name, table, shift, colour, symbol in (
        ("Pooled", result.coefficients, -0.14, IMPUTED, "circle"),
        ("Complete cases", result.complete_case, 0.14, OBSERVED, "square"),
    ):
        present = [term for term in terms if term in table.index]
        estimate, low, high = table.loc[present, ["estimate", "ci_low", "ci_high"]].to_numpy().T
        figure.add_scatter(
            x=estimate,
            y=np.array([terms.index(term) for term in present]) + shift,
            error_x={"array": high - estimate, "arrayminus": estimate - low, "width": 0},
            mode="markers",
            marker={"color": colour, "size": 10, "symbol": symbol},
            name=name,
            hovertext=[plain(result.labels[term]) for term in present],
            hovertemplate="%{hovertext}: %{x:.3g}",
        )
    figure.add_vline(0, line={"color": INK, "width": 1, "dash": "dot"})
    title = f"Effects on {result.model.explained}"
    title += f" (the first {len(terms)})" * (len(terms) < len(every))
    scale = "Coefficient (log-odds)" if result.logistic else "Coefficient"
    return styled(figure, title, scale, "Term", height=150 + 44 * len(terms))
