"""Which predictors each target gets."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netimpute_core.errors import counted
from netimpute_core.figures.theme import CHAIN_COLOURS, INK, MUTED, plain, styled, translucent
from netimpute_core.selection.result import Entry
from netimpute_core.selection.small_samples import SmallSamples

_MOST_ROWS = 16
_MOST_LABELLED_TARGETS = 12


def selection_map(entries: Mapping[str, Entry], title: str, small: SmallSamples) -> go.Figure:
    """Draw a heat map of targets by selected predictors; of many, the most strongly correlated."""
    best: dict[str, float] = {}
    for target, entry in entries.items():
        for each in entry.chosen:
            solid = 0.0 if (target, each.name) in small.values else each.with_values
            best[each.name] = max(solid, best.get(each.name, 0.0))
    rows = sorted(best, key=lambda name: -best[name])[:_MOST_ROWS]
    cells = [
        (x, rows.index(each.name), target, each)
        for x, (target, entry) in enumerate(entries.items())
        for each in entry.candidates
        if each.name in rows
    ]
    figure = go.Figure()
    for chosen in (True, False):
        z, text, hover = np.full((3, len(rows), len(entries)), None).tolist()
        for x, y, target, each in cells:
            if each.chosen == chosen:
                marks = "*" * (each.with_gaps > each.with_values)
                marks += f"<sup>{each.step}</sup>" if chosen and each.step > 1 else ""
                z[y][x], text[y][x] = each.relevance, f"{each.relevance:.2f}{marks}"
                lines = [f"{each.name} for {target}: {each.relevance:.2f}", each.explanation]
                if (few := small.people(target, each)) is not None:
                    z[y][x], text[y][x] = 0, f"({text[y][x]})"
                    lines.append(f"It rests on only {counted(few, 'person', 'people')}.")
                hover[y][x] = "<br>".join(map(plain, lines))
        colours = (
            [translucent(CHAIN_COLOURS[1], 0.2), CHAIN_COLOURS[1]] if chosen else ["white"] * 2
        )
        figure.add_heatmap(
            z=z,
            zmin=0,
            zmax=max([0.1, *best.values()]),
            text=[[each or "" for each in row] for row in text],
            texttemplate="%{text}" if len(entries) <= _MOST_LABELLED_TARGETS else None,
            textfont={"size": 13, "color": INK if chosen else MUTED},
            hovertext=hover,
            hoverinfo="text",
            hoverongaps=False,
            colorscale=list(enumerate(colours)),
            showscale=chosen and len(entries) > _MOST_LABELLED_TARGETS,
            xgap=2,
            ygap=2,
        )
    for update, names in ((figure.update_xaxes, list(entries)), (figure.update_yaxes, rows)):
        ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(plain, names))}
        update(**ticks, showgrid=False, zeroline=False, showline=False)
    figure.update_yaxes(autorange="reversed")
    if len(best) > len(rows):
        title += f": the {len(rows)} strongest of {len(best)}"
    return styled(figure, title, "To be imputed", "Predictor", height=150 + 24 * max(len(rows), 3))
