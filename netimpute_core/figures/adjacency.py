"""A network as a heat map of who names whom, before or after imputation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.figures.parts import LEGEND_ON_TOP, stepped_scale, swatches
from netimpute_core.figures.theme import (
    FAINT,
    IMPOSSIBLE,
    IMPUTED,
    MISSING,
    OBSERVED,
    plain,
    styled,
    translucent,
)
from netimpute_core.study.network import Network

READ_GAPS = (
    "Each row is what one person said about the others. A whole orange row is a non-respondent; "
    "scattered orange cells are single missing answers."
)
READ_PROBABILITIES = (
    "The darker a pink cell, the more of the imputations have a tie there. Dark cells should lie "
    "where the observed ties cluster."
)
_MOST_ROWS, _MOST_WITH_HOVER = 500, 120
_COLOURS = {
    "No tie": FAINT,
    "Impossible": IMPOSSIBLE,
    "Missing": MISSING,
    "Imputed: never a tie": translucent(IMPUTED, 0.1),
    "Imputed: up to 25%": translucent(IMPUTED, 0.32),
    "Imputed: up to 50%": translucent(IMPUTED, 0.55),
    "Imputed: up to 75%": translucent(IMPUTED, 0.78),
    "Imputed: above 75%": IMPUTED,
    "Observed tie": OBSERVED,
}
_NO_TIE, _IMPOSSIBLE, _MISSING, _NEVER, _TIE = 0, 1, 2, 3, 8


def adjacency_figure(
    network: Network,
    ids: Sequence[str],
    groups: FloatArray | None = None,
    probabilities: FloatArray | None = None,
) -> go.Figure:
    """Draw a network as a heat map.

    People are sorted by `groups`. `probabilities` of a tie are in the order of `network.gaps`.
    """
    network = network.in_one_block()
    codes = np.where(network.possible, np.int8(_NO_TIE), np.int8(_IMPOSSIBLE))
    codes[network.ties > 0] = _TIE
    drawn = _MISSING if probabilities is None else _NEVER + np.ceil(4 * probabilities - 1e-9)
    network.with_gaps(codes, drawn)
    side = math.ceil(len(ids) / _MOST_ROWS)
    order = _order(network, groups, gather_silent=side > 1)
    codes = codes[np.ix_(order, order)]
    title = (
        f"'{network.name}': {'who names whom' if probabilities is None else 'tie probabilities'}"
    )
    if side > 1:
        codes, title = _blocks(codes, side), f"{title}, in blocks of {side} × {side} people"
    labels = [plain(ids[k]) for k in order[::side]]
    grid = go.Heatmap(z=codes, x=labels, y=labels, **stepped_scale(list(_COLOURS.values())))
    grid.hovertemplate = "%{y} → %{x}<extra></extra>"
    if len(ids) <= _MOST_WITH_HOVER:
        grid.update(
            text=np.array(list(_COLOURS))[codes],
            hovertemplate="%{y} → %{x}: %{text}<extra></extra>",
        )
    present = np.bincount(codes.ravel(), minlength=len(_COLOURS))
    used = {name: colour for (name, colour), n in zip(_COLOURS.items(), present, strict=True) if n}
    axis = {"type": "category", "showgrid": False, "tickfont": {"size": 11}, "constrain": "domain"}
    layout = {"xaxis": axis, "yaxis": axis | {"autorange": "reversed", "scaleanchor": "x"}}
    ends = ("Receiver", "Sender") if network.directed else ("Person", "Person")
    return styled(
        go.Figure([grid, *swatches(used)], layout | LEGEND_ON_TOP), title, *ends, height=580
    )


def _order(network: Network, groups: FloatArray | None, gather_silent: bool) -> IntArray:
    """Order people by `groups`, else by the blocks that impossible ties make, else as in the data."""
    if groups is None:
        first_possible = (network.possible | np.eye(len(network.ties), dtype=np.bool_)).argmax(
            axis=1
        )
        groups = first_possible.astype(np.float64)
    return np.lexsort([groups, network.non_respondents & gather_silent])


def _blocks(codes: np.ndarray, side: int) -> np.ndarray:
    """Shrink the map into blocks of cells: a tie if any cell has one, impossible only if all are."""
    starts = np.arange(0, len(codes), side)
    ranked = np.where(codes == _IMPOSSIBLE, np.int8(-1), codes)
    top = np.maximum.reduceat(np.maximum.reduceat(ranked, starts, axis=0), starts, axis=1)
    return np.where(top < 0, np.int8(_IMPOSSIBLE), top)
