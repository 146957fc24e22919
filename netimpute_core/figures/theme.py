"""The colours and style of every figure, and the escaping of users' text for plotly."""

from __future__ import annotations

import html
import textwrap
from functools import cache
from typing import Any

import plotly.graph_objects as go
import plotly.io as pio

# After Okabe and Ito. They also differ in lightness, so they survive a grey print.
OBSERVED = "#0072B2"
MISSING = "#E69F00"
IMPUTED = "#C2458A"
IMPOSSIBLE = "#B4BAC2"

INK = "#1B2733"  # text, and reference lines such as the truth
MUTED = "#5B6875"  # what is shown only for comparison
FAINT = "#E6EAEF"  # grid lines, and "no tie" in a heat map

# Paul Tol's muted scheme, which keeps clear of the four colours that have a meaning.
CHAIN_COLOURS = (
    "#332288",
    "#44AA99",
    "#999933",
    "#882255",
    "#88CCEE",
    "#117733",
    "#CC6677",
    "#DDCC77",
    "#AA4499",
)

FONT = '"Source Sans", "Source Sans Pro", system-ui, "Segoe UI", Helvetica, Arial, sans-serif'
_TITLE_WIDTH = 90

_AXIS = {
    "automargin": True,
    "gridcolor": FAINT,
    "linecolor": IMPOSSIBLE,
    "zerolinecolor": IMPOSSIBLE,
    "title": {"font": {"size": 14}, "standoff": 10},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 14, "color": INK},
        "colorway": CHAIN_COLOURS,
        "hoverlabel": {"font": {"family": FONT, "size": 14}, "namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def chain_colour(chain: int) -> str:
    """The colour of a chain, counted from 0."""
    return CHAIN_COLOURS[chain % len(CHAIN_COLOURS)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """Escape a user's text, so that plotly reads no HTML, LaTeX or `%{field}` in it."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


@cache
def _template_over(default: str) -> Any:
    """Our template merged into plotly's `default`. Merging takes longer than building a figure."""
    return go.Figure(layout={"template": default}).update_layout(template=_TEMPLATE).layout.template


def styled(
    figure: go.Figure,
    title: str,
    x: str | None = None,
    y: str | None = None,
    *,
    height: int = 380,
) -> go.Figure:
    """Give `figure` its title, axis labels and the house style, and return it.

    The three texts are escaped here, so pass them as they are. With subplots, `x` and `y` go on
    every panel: leave them out to label the panels yourself. Other layout that the figure has is
    kept, margins included.
    """
    lines = textwrap.wrap(title, _TITLE_WIDTH)
    margin = {"l": 10, "r": 20, "t": 40 + 24 * len(lines), "b": 10}
    figure.layout.template = _template_over(pio.templates.default)
    figure.update_layout(
        title={
            "text": "<br>".join(map(plain, lines)),
            "font": {"size": 17, "weight": 600},
            "x": 0,
            "xref": "container",
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "pad": {"t": 12, "l": 4},
        },
        height=height,
        margin=margin | figure.layout.margin.to_plotly_json(),
        paper_bgcolor="white",
        plot_bgcolor="white",
    )
    if x is not None:
        figure.update_xaxes(title_text=plain(x))
    if y is not None:
        figure.update_yaxes(title_text=plain(y))
    return figure
