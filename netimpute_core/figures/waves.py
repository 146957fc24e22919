"""What was observed and what was imputed, from wave to wave."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from netimpute_core.figures.theme import IMPUTED, OBSERVED, styled

READ_WAVE_MEANS = (
    "The imputed values should rise and fall with the observed ones. They may lie apart, if those "
    "who did not answer differ from the rest; a wave with few gaps scatters more."
)


def wave_means_figure(table: pd.DataFrame, name: str, what: str) -> go.Figure:
    """Plot a table from `imputed_by_wave`, whose means are of `what`."""
    lines = [
        go.Scatter(
            x=table.index.to_numpy(),
            y=table[column].to_numpy(),
            name=column.capitalize(),
            mode="lines+markers",
            line={"color": colour, "dash": dash},
            marker={"size": 9},
        )
        for column, colour, dash in (("observed", OBSERVED, "solid"), ("imputed", IMPUTED, "dash"))
    ]
    figure = go.Figure(lines, {"xaxis": {"dtick": 1}})
    title = f"'{name}': observed and imputed, by wave"
    return styled(figure, title, "Wave", what[0].upper() + what[1:], height=360)
