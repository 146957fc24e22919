"""A grid of titled panels, laid out directly: plotly's own helper is slow with dozens of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from netimpute_core.figures.parts import shortened
from netimpute_core.figures.theme import plain

_GAP = 85  # pixels between rows, for an axis and a title
_FRAME = 150


@dataclass(frozen=True)
class Panels:
    """The layout of a grid of panels, and its height in pixels."""

    layout: dict[str, Any]
    height: int

    def axes(self, panel: int) -> dict[str, str]:
        """Return the properties that put a plotly trace into this panel."""
        return {"xaxis": f"x{_suffix(panel)}", "yaxis": f"y{_suffix(panel)}"}

    def set_axis(self, panel: int, axis: str, **settings: Any) -> None:
        self.layout[f"{axis}axis{_suffix(panel)}"] |= settings


def panels(
    titles: Sequence[str],
    columns: int,
    *,
    x: str = "",
    height: int = 150,
    gap: float = 0.1,
    places: Sequence[int] | None = None,
) -> Panels:
    """Lay out one panel for each title.

    `height` is one panel's in pixels, and `gap` the share of the width between two. `places`
    numbers each panel's cell of the grid, row by row, and may leave cells empty.
    """
    places = range(len(titles)) if places is None else places
    columns = max(1, min(columns, len(titles)))
    rows = max(places, default=0) // columns + 1
    total = rows * height + (rows - 1) * _GAP
    width = (1 - gap * (columns - 1)) / columns
    layout: dict[str, Any] = {"annotations": [], "margin": {"t": 80}}
    for k, title in enumerate(titles):
        row, column = divmod(places[k], columns)
        left, top = column * (width + gap), 1 - row * (height + _GAP) / total
        layout[f"xaxis{_suffix(k)}"] = {
            "domain": [left, min(left + width, 1)],
            "anchor": f"y{_suffix(k)}",
            "title": {"text": plain(x), "standoff": 4},
        }
        layout[f"yaxis{_suffix(k)}"] = {
            "domain": [max(top - height / total, 0), top],
            "anchor": f"x{_suffix(k)}",
            "zeroline": False,
        }
        layout["annotations"].append(
            {"text": f"<b>{plain(shortened(title, 110 // columns))}</b>", "showarrow": False}
            | {"x": left, "xref": "paper", "xanchor": "left"}
            | {"y": top, "yref": "paper", "yanchor": "bottom"}
        )
    return Panels(layout, total + _FRAME)


def _suffix(panel: int) -> str:
    return str(panel + 1) if panel else ""
