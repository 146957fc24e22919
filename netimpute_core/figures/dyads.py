"""The coefficients of a dyadic regression, with their intervals."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go
from scipy import special

from netimpute_core.dyads.families import FAMILIES
from netimpute_core.dyads.result import DyadRegression
from netimpute_core.figures.parts import named_rows
from netimpute_core.figures.theme import INK, OBSERVED, plain, styled

MOST_TERMS = 60
_WIDEST = 100  # times the median interval


def coefficient_figure(fit: DyadRegression, comparable: bool) -> go.Figure:
    """Plot the coefficients with their intervals.

    If `comparable`, a term that is not yes/no shows the effect of two standard deviations.

    That is about the step from no to yes. The intercept and separated terms are left out.
    """
    table = fit.coefficients.iloc[1:].drop(list(fit.separated))
    clearest = table["statistic"].abs().nlargest(MOST_TERMS).index
    left_out, table = len(table) - len(clearest), table[table.index.isin(clearest)]
    steps = np.ones(len(table))
    for k, term in enumerate(table.index if comparable else ()):
        values = fit.data[term].dropna().to_numpy()
        steps[k] = 1 if ((values == 0) | (values == 1)).all() else 2 * values.std()
    family = FAMILIES[fit.family]
    freedom = fit.df_residual if family.free_dispersion and fit.df_residual else np.inf
    estimates = table["estimate"].to_numpy() * steps
    margins = special.stdtrit(freedom, 0.975) * table["std_error"].to_numpy() * steps
    figure = go.Figure(
        go.Scatter(
            x=estimates,
            y=np.arange(len(table)),
            mode="markers",
            marker={
                "color": np.where(np.abs(estimates) > margins, OBSERVED, "white"),
                "line": {"color": OBSERVED, "width": 2},
                "size": 9,
            },
            error_x={"array": margins, "color": OBSERVED, "width": 0},
            text=[plain(fit.terms[term]) for term in table.index],
            hovertemplate="%{text}<br>%{x:.3g}<extra></extra>",
        )
    )
    figure.update_xaxes(zerolinecolor=INK, rangemode="tozero")
    # An interval without bounds to speak of runs off the plot, or it would squeeze the rest to dots.
    if comparable and (wild := margins > _WIDEST * np.median(margins)).any():
        reach = 1.1 * (np.abs(estimates) + margins)[~wild].max()
        figure.update_xaxes(range=[-reach, reach])
    figure.update_yaxes(named_rows(list(table.index)), showgrid=True)
    title = f"What goes with a tie in {fit.target}"
    title += f" (the {MOST_TERMS} clearest terms)" if left_out else ""
    axis = f"Change in the {family.scale}, with 95% interval"
    return styled(figure, title, axis, "Term", height=150 + 24 * len(table))
