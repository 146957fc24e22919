"""Widgets whose value lives in the project, so that it survives a page switch and a reload."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.ui.kit.session import current, tell


def kept(
    widget: Callable[..., Any],
    label: str,
    options: Sequence[Any] | None = None,
    *,
    key: str,
    default: Any = None,
    **arguments: Any,
) -> Any:
    """Any input widget, its value kept in `project.pages[key]`. Start `key` with the page's name.

        kept(st.toggle, "Show names", key="missingness.names", default=True)
        kept(st.multiselect, "Predictors", names, key="analyse.predictors", default=names[:2])

    `default` is a value, never an index. Values must be JSON: give names as `options`, with a
    `format_func`. To set the value from a button, call `current().remember(key, value)`.
    """
    workspace = current()
    value = workspace.recall(key, default)
    if options is not None and not isinstance(value, list | tuple) and value not in options:
        value = default

    def store(new: Any) -> None:
        current().remember(key, new)

    return bound(widget, label, options, key=key, value=value, store=store, **arguments)


def bound(
    widget: Callable[..., Any],
    label: str,
    options: Sequence[Any] | None = None,
    *,
    key: str,
    value: Any,
    store: Callable[[Any], None],
    **arguments: Any,
) -> Any:
    """A widget that always shows `value`, and calls `store(new)` before the page runs again.

    For values that live elsewhere in the project: choices, constraints and options. What is no
    longer among `options` is left out, and a single choice falls back to the first, or to none if
    the widget has a `placeholder`. A number is brought within `min_value` and `max_value`.
    """
    parameters = inspect.signature(widget).parameters
    if options is not None:
        arguments["options"] = options = list(options)
    if options is not None and "index" in parameters:
        if value not in options:
            value = options[0] if options and "placeholder" not in arguments else None
        arguments["index"] = options.index(value) if value in options else None
    elif options is not None:
        value = _among(value, options, parameters, arguments)
        arguments["default" if "default" in parameters else "value"] = value
    else:
        value = arguments["value"] = _within(value, parameters, arguments)
    if "placeholder" in arguments and ("index" in parameters or "min_value" in parameters):
        # Streamlit lets a field be emptied only if its default is empty.
        arguments["index" if "index" in parameters else "value"] = None
        st.session_state[key] = value
    if key in st.session_state and st.session_state[key] != value:
        st.session_state[key] = value
    return widget(label, key=key, on_change=_store, args=(key, store), **arguments)


def kept_tabs(labels: Sequence[str], *, key: str) -> Sequence[Any]:
    """Tabs that remember which is open. Fill only that one, to stay quick:

    traces, table = kept_tabs(["Traces", "R-hat"], key="convergence.tab")
    if traces.open:
        with traces: ...
    """
    workspace = current()
    label = workspace.recall(key) if workspace.recall(key) in labels else labels[0]
    # Not as `default`: with another one the tabs are built anew, and the keyboard loses its place.
    if st.session_state.get(key) != label:
        st.session_state[key] = label
    arguments = (key, lambda new: current().remember(key, new))
    return st.tabs(labels, key=key, on_change=_store, args=arguments)


def _store(key: str, store: Callable[[Any], None]) -> None:
    try:
        if key in st.session_state:
            store(st.session_state[key])
    except NetimputeError as error:
        tell(str(error))


def _among(value: Any, options: list[Any], parameters: Any, arguments: dict[str, Any]) -> Any:
    if "max_selections" in parameters or arguments.get("selection_mode") == "multi":
        several = value if isinstance(value, list | tuple) else ()
        return [each for each in several if each in options]
    if "selection_mode" in parameters:
        arguments.setdefault("required", True)
    if value in options:
        return value
    return options[0] if options and arguments.get("required", True) else None


def _within(value: Any, parameters: Any, arguments: dict[str, Any]) -> Any:
    if value is None:
        return None if "min_value" in parameters else parameters["value"].default
    if isinstance(value, list):  # the two ends of a range, as JSON keeps them
        return tuple(_within(each, parameters, arguments) for each in value)
    lowest, highest = arguments.get("min_value"), arguments.get("max_value")
    if lowest is not None:
        value = type(lowest)(max(value, lowest))
    return value if highest is None else type(highest)(min(value, highest))
