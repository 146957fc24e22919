"""HTML in which all text is escaped, and a page that can load nothing from anywhere."""

from __future__ import annotations

import html
from collections.abc import Iterable

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from netimpute_core.analysis.pooling.paper_tables import PaperTable
from netimpute_core.figures.theme import FAINT, FONT, INK, MISSING, MUTED, OBSERVED

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_STYLE = f"""
body {{ font: 17px/1.5 {FONT}; color: {INK}; background: white; max-width: 56rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }}
h2 {{ margin-top: 2.5rem; border-bottom: 1px solid {FAINT}; break-after: avoid }}
table {{ border-collapse: collapse; width: 100%; margin: 1rem 0; font-size: 15px }}
th, td {{ padding: .3rem .6rem; border-bottom: 1px solid {FAINT}; text-align: left; vertical-align: top }}
td {{ font-variant-numeric: tabular-nums }}
figure {{ margin: 1.5rem 0; break-inside: avoid }}
figcaption, .small {{ color: {MUTED}; font-size: 15px }}
.boxed, .warning {{ padding: .6rem 1rem; border-left: 4px solid {OBSERVED}; background: #F5F7FA }}
.warning {{ border-color: {MISSING} }}
summary {{ cursor: pointer; color: {OBSERVED} }}
"""
_FIGURE_CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage"]], "responsive": True}


def element(tag: str, text: object, style: str = "") -> str:
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{html.escape(str(text))}</{tag}>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', item) for item in items)}</ul>"


def table(cells: pd.DataFrame) -> str:
    """Render a table as HTML without its index, or nothing if it has no rows."""
    if cells.empty:
        return ""
    head = "".join(element("th", name) for name in cells.columns)
    rows = ("".join(element("td", cell) for cell in row) for row in cells.itertuples(index=False))
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def paper_table(found: PaperTable) -> str:
    """With its own styles, so that it keeps its rules when it is copied into a paper."""
    lines, rows = [found.headings, *found.rows], []
    for k, line in enumerate(lines):
        style = "padding:2px 10px;border:0;font-weight:normal;"
        style += "border-top:1px solid;" * (k in (0, 1) or k == len(lines) - found.foot)
        style += "border-bottom:1px solid;" * (k == len(lines) - 1)
        tag = "td" if k else "th"
        cells = (
            f'<{tag} style="{style}text-align:{"center" if place else "left"}">{html.escape(text)}</{tag}>'
            for place, text in enumerate(line)
        )
        rows.append(f"<tr>{''.join(cells)}</tr>")
    note = f'<p style="font-size:smaller"><i>Note.</i> {html.escape(found.note)}</p>' * bool(
        found.note
    )
    return (
        f'<div style="overflow-x:auto"><p>{element("i", found.title)}</p>'
        f'<table style="border-collapse:collapse">{"".join(rows)}</table>{note}</div>'
    )


def folded(summary: str, markup: str) -> str:
    return f"<details>{element('summary', summary)}{markup}</details>" if markup else ""


def figure(drawn: go.Figure, reading: str) -> str:
    plot = drawn.to_html(config=_FIGURE_CONFIG, include_plotlyjs=False, full_html=False)
    return f"<figure>{plot}{element('figcaption', reading)}</figure>"


def page(title: str, parts: Iterable[str]) -> str:
    body = "\n".join(parts)
    script = f"<script>{get_plotlyjs()}</script>" if "<figure>" in body else ""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{element('title', title)}<style>{_STYLE}</style>{script}</head>\n"
        f"<body><main>{element('h1', title)}\n{body}</main></body></html>\n"
    )
