"""The parts that every page shows in the same way."""

from __future__ import annotations

import mimetypes
import re
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import STEPS, TITLES
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.server.downloads import HELD_FILES
from netimpute_core.ui.server.gate import owned_mime
from netimpute_core.ui.server.room import ROOM

_MOST_WARNINGS = 4


def header(name: str, sentence: str) -> None:
    """Open page `name` with its place among the steps, its title, and what it is for."""
    with st.container(key="header", gap=None):
        if name in STEPS:
            number = list(STEPS).index(name) + 1
            bars = "".join(f'<i class="{"on" * (k < number)}"></i>' for k in range(len(STEPS)))
            st.html(f'<div class="steps">Step {number} of {len(STEPS)}<span>{bars}</span></div>')
        st.title(TITLES[name], anchor=False)
        st.markdown(escape(sentence))


def show_figure(figure: go.Figure, reading: str, *, key: str) -> None:
    """A figure, one plain line on how to read it, and its download. `key` also names the file."""
    name = re.sub(r"[^\w-]+", "_", key).strip("_")[:80] or "figure"
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
        "toImageButtonOptions": {"filename": name, "scale": 3},
    }
    with st.container(border=True, gap="xsmall"):
        st.plotly_chart(figure, theme=None, config=config, key=f"figure.{key}", alt=reading)
        with st.container(horizontal=True, wrap=False):
            st.caption(escape(reading))
            download(
                "Download",
                lambda: figure.to_html(config=config),
                f"{name}.html",
                key=f"figure.{key}.download",
                type="tertiary",
                help="The figure as a page that opens in any browser. For a picture (PNG), point "
                "at the figure and click the camera.",
            )


def show_growing_figure(figure: go.Figure, reading: str, *, key: str) -> None:
    """Show a figure that refreshes itself, without a download button: a refresh would lose the click.

    Streamlit blanks a figure that changes, so two take turns, the new one drawn over the old.
    """
    top, figures = st.session_state.get(f"growing.{key}", (0, [figure, figure]))
    top = 1 - top
    figures[top] = figure
    st.session_state[f"growing.{key}"] = top, figures
    st.html(f"<style>.st-key-growing > :nth-child({top + 1}) {{ z-index: 1 !important; }}</style>")
    with st.container(border=True, gap="xsmall", key="live"):
        with st.container(key="growing"):
            for k, each in enumerate(figures):
                st.plotly_chart(each, theme=None, config={"staticPlot": True}, key=f"{key}.{k}")
        st.caption(escape(reading))


def download(
    label: str,
    data: bytes | str | Callable[[], bytes | str],
    file_name: str,
    *,
    key: str,
    mime: str | None = None,
    **options: Any,
) -> bool:
    """A download that only its owner can fetch. `options` are those of `st.download_button`.

    Give a function for anything large: it is called on the click, in a thread where neither
    Streamlit nor `current()` works.
    """
    workspace = current()
    kind = mime or mimetypes.guess_type(file_name)[0] or "application/octet-stream"
    version = f"{workspace.token}.{workspace.revision}.{zlib.crc32(key.encode())}"
    options = {"icon": ":material/download:", "on_click": "ignore"} | options
    holder = ROOM.settings.holder(workspace.owner)
    owned = owned_mime(kind, holder, version)
    content = partial(_make_and_hold, data, holder, owned, file_name) if callable(data) else data
    return st.download_button(label, content, file_name, owned, key=key, **options)


def _make_and_hold(make: Callable[[], bytes | str], holder: str, mime: str, name: str) -> bytes:
    made = make()
    content = made.encode() if isinstance(made, str) else made
    HELD_FILES.hold(holder, mime, name, content)
    return content


def show_events(events: Iterable[Event], label: str = "Notes") -> None:
    """Show the first few warnings, and fold all other events under `label`."""
    ordered = sorted(events, key=lambda event: not event.warning)
    warnings = [event for event in ordered if event.warning][:_MOST_WARNINGS]
    for event in warnings:
        st.warning(escape(event.message), icon=":material/warning:")
    if rest := ordered[len(warnings) :]:
        with st.expander(f"{escape(label)} ({len(rest)})", expanded=rest[0].warning):
            st.markdown(
                "\n".join(f"- {'**Warning:** ' * e.warning}{escape(e.message)}" for e in rest)
            )


def show_out_of_date(changes: str, advice: str = "What you see here is from before.") -> None:
    st.warning(
        f"Your results are out of date: you have changed {escape(changes)}. {advice}",
        icon=":material/history:",
    )


def show_error(error: Exception) -> bool:
    """Say what went wrong, never with a traceback. True tells Streamlit to add none of its own."""
    if isinstance(error, NetimputeError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "The computer ran out of memory. Close other programs, or use a smaller study."
    else:
        message = (
            f"Something went wrong in netimpute itself ({type(error).__name__}). Your data and "
            "results are safe: undo your last change, or reload the page. The window in which "
            "netimpute was started has the details for a bug report."
        )
    sentences, pointer = _split_pointer(message)
    st.error(escape(sentences), icon=":material/error:")
    if pointer:
        st.code(pointer, language=None)
    return True


def _split_pointer(message: str) -> tuple[str, str]:
    """Split a message from the formula and pointer at its end, which need a monospaced font."""
    lines = message.splitlines()
    for k, line in enumerate(lines):
        if k and set(line.strip()) == {"^"}:
            return "\n".join(lines[: k - 1] + lines[k + 1 :]), "\n".join(lines[k - 1 : k + 1])
    return message, ""
