"""Axes, colour scales and legends that several figures share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from netimpute_core.figures.theme import plain

# For a picture that needs the whole width.
LEGEND_ON_TOP = {
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    "margin": {"t": 100},
}
_LONGEST_LABEL = 44


def shortened(text: str, most: int) -> str:
    """Shorten text by cutting its middle, since names often differ only at their end."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def named_rows(labels: Sequence[object]) -> dict[str, Any]:
    """A y axis with rows 0, 1, ... from the top. Rows with the same label stay apart."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [plain(shortened(str(label), _LONGEST_LABEL)) for label in labels],
        "range": [len(labels) - 0.5, -0.5],
        "ticklabelstandoff": 6,
        "showgrid": False,
        "zeroline": False,
    }


def stepped_scale(colours: Sequence[str]) -> dict[str, Any]:
    """Heat map settings that give the codes 0, 1, ... one colour each."""
    steps = [((k + end) / len(colours), c) for k, c in enumerate(colours) for end in (0, 1)]
    return {"colorscale": steps, "zmin": -0.5, "zmax": len(colours) - 0.5, "showscale": False}


def swatches(colours: Mapping[str, str]) -> list[go.Scatter]:
    """Return legend entries for the colours of a heat map."""
    square = {"symbol": "square", "size": 14}
    return [
        go.Scatter(
            x=[None],
            y=[None],
            mode="markers",
            name=name,
            marker=square | {"color": c},
            showlegend=True,
        )
        for name, c in colours.items()
    ]
