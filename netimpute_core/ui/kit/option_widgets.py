"""A widget for each option of the engine, drawn from its declaration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import streamlit as st

from netimpute_core.chains.option_readers import EVERY_TARGET, Number, OneOf, SomeOf
from netimpute_core.chains.options import OPTIONS, preset_defaults
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS, MAX_DECAY, REQUESTABLE_TERMS, Decay
from netimpute_core.measures.registry import MEASURE_CHOICES
from netimpute_core.methods.registry import METHODS
from netimpute_core.numerics.budget import BUDGET_RULES
from netimpute_core.ties.schemes import SIMULTANEOUS
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape, meanings
from netimpute_core.ui.kit.widgets import bound

_UNSET = "As the predictor budget"
_DECAY_PARTS = {"esp": "gwesp", "outdegree": "gwodegree", "indegree": "gwidegree"}
_BUDGET_PARTS = {
    "ratio": ("Observations for each column", 0.1),
    "n": ("At most this many columns", 0),
    "min": ("At least this many columns", 0),
}


def option(name: str, **arguments: Any) -> Any:
    """Show option `name` of `chains/options.py`, keep it in the project, and return its value.

    Its key is `option.<name>`. For `method` it sets the method for all targets. `models`, `targets`,
    `method_options` and `predictor_selection` depend on the study: build those with `widgets.bound`.
    """
    read = OPTIONS[name].read
    if isinstance(read, Number):
        _number(name, read, arguments)
    elif isinstance(read, OneOf):
        _choice(st.selectbox, name, read.choices, option_value(name), arguments)
    elif isinstance(read, SomeOf):
        _several(name, read.choices, arguments)
    else:
        _COMPOUND[name](name, arguments)
    return option_value(name)


def option_value(name: str) -> Any:
    """Return an option's value: the user's choice, or else the preset's default."""
    project = current().project
    if name == "net_update" and project.options.get("net_random_intercepts"):
        return project.options.get(name, SIMULTANEOUS.name)
    return project.options.get(name, preset_defaults(project.preset)[name])


def set_option(name: str, value: Any) -> None:
    """Check and keep a value. One that equals the preset's default goes on following the preset."""
    workspace = current()
    default = preset_defaults(workspace.project.preset)[name]
    if value is not None:
        read = OPTIONS[name].read
        checked = read(value, name)
        value = None if default is not None and checked == read(default, name) else value
    workspace.set_options(**{name: value})


def option_label(name: str) -> str:
    """Return an option's label in Markdown, with its name in R beside it."""
    declared = OPTIONS[name]
    return escape(declared.label) + (
        f" :gray[(R:\u00a0{escape(declared.in_r)})]" if declared.in_r else ""
    )


def _show(widget: Any, name: str, value: Any, options: Any = None, **arguments: Any) -> None:
    shared: dict[str, Any] = {
        "key": f"option.{name}",
        "help": escape(OPTIONS[name].description),
        "store": lambda new: set_option(name, new),
    }
    label = arguments.pop("label", option_label(name))
    bound(widget, label, options, value=value, **shared | arguments)


def _number(name: str, read: Number, arguments: dict[str, Any]) -> None:
    kind = int if read.whole else float
    limits = {
        "min_value": kind(read.lowest),
        "max_value": None if math.isinf(read.highest) else kind(read.highest),
        "step": 1 if read.whole else 0.05,
        "format": "%d" if read.whole else "%g",
    }
    if OPTIONS[name].default is None:
        arguments = {"placeholder": "Automatic"} | arguments
    _show(st.number_input, name, option_value(name), **limits | arguments)


def _choice(
    widget: Any, name: str, choices: Mapping[str, str], value: Any, arguments: dict[str, Any]
) -> None:
    explained = {"help": f"{escape(OPTIONS[name].description)}\n\n{meanings(choices)}"}
    with st.container(gap="xxsmall"):
        _show(widget, name, value, list(choices), **explained | arguments)
        if isinstance(value, str) and value in choices:
            st.caption(escape(choices[value]))


def _several(name: str, choices: Mapping[str, str], arguments: dict[str, Any]) -> None:
    value = option_value(name)
    chosen = [value] if isinstance(value, str) else list(value)
    _choice(st.multiselect, name, choices, chosen, {"placeholder": "None"} | arguments)


def _measures(name: str, arguments: dict[str, Any]) -> None:
    storing = {"store": lambda new: set_option(name, new or None)}
    _several(name, MEASURE_CHOICES, storing | arguments)


def _endogenous(name: str, arguments: dict[str, Any]) -> None:
    _several(name, {each: ENDOGENOUS_TERMS[each] for each in REQUESTABLE_TERMS}, arguments)


def _method(name: str, arguments: dict[str, Any]) -> None:
    value, default = option_value(name), preset_defaults(current().project.preset)[name]
    methods = dict(value) if isinstance(value, Mapping) else {EVERY_TARGET: value}
    own = {target: method for target, method in methods.items() if target != EVERY_TARGET}

    def store(new: str) -> None:
        set_option(name, own | ({} if new == default else {EVERY_TARGET: new}) if own else new)

    choices = {each: method.description for each, method in METHODS.items() if method.numbers}
    _choice(
        st.selectbox,
        name,
        choices,
        methods.get(EVERY_TARGET, default),
        {"store": store} | arguments,
    )


def _decay(name: str, arguments: dict[str, Any]) -> None:
    decay: Decay = OPTIONS[name].read(option_value(name), name)
    decays = asdict(decay)
    for part, terms in _DECAY_PARTS.items():
        _show(
            st.number_input,
            name,
            decays[part],
            label=f"Decay for {terms} :gray[(R:\u00a0{escape(name)})]",
            key=f"option.{name}.{part}",
            store=lambda new, part=part: set_option(name, decays | {part: new}),
            min_value=0.0,
            max_value=MAX_DECAY,
            step=0.05,
            format="%g",
            **arguments,
        )


def _ridge(name: str, arguments: dict[str, Any]) -> None:
    ridge = OPTIONS[name].read(option_value(name), name)

    def store(strength: float, by_events: bool) -> None:
        set_option(name, {"lambda": strength, "scale": "epv"} if by_events else strength)

    with st.container(gap="xsmall"):
        _show(
            st.number_input,
            name,
            ridge.strength,
            store=lambda new: store(new, ridge.by_events),
            min_value=0.0,
            step=0.01,
            format="%g",
            **arguments,
        )
        bound(
            st.checkbox,
            "Shrink more where ties are few :gray[(R: epv)]",
            key=f"option.{name}.scale",
            value=ridge.by_events,
            store=lambda new: store(ridge.strength, new),
            **arguments,
        )


def _budget(name: str, arguments: dict[str, Any]) -> None:
    value = option_value(name)
    modes = {"Limited": option_value("pca"), "No limit": "none"}
    if not isinstance(modes["Limited"], Mapping):
        modes["Limited"] = OPTIONS["pca"].default
    if OPTIONS[name].default is None:
        modes = {_UNSET: None} | modes
    mode = _UNSET if value is None else "No limit" if value == "none" else "Limited"
    with st.container(gap="xsmall"):
        _show(
            st.selectbox,
            name,
            mode,
            list(modes),
            store=lambda new: set_option(name, modes[new]),
            **arguments,
        )
        if mode == "Limited":
            _budget_parts(name, value, arguments)


def _budget_parts(name: str, budget: Mapping[str, Any], arguments: dict[str, Any]) -> None:
    def storing(part: str) -> Any:
        return lambda new: set_option(
            name, {key: each for key, each in {**budget, part: new}.items() if each is not None}
        )

    for part, (label, lowest) in _BUDGET_PARTS.items():
        bound(
            st.number_input,
            f"{label} :gray[({part})]",
            key=f"option.{name}.{part}",
            value=budget.get(part),
            store=storing(part),
            min_value=lowest,
            step=type(lowest)(1),
            placeholder="Not set",
            **arguments,
        )
    counting = {"label": "How to count", "key": f"option.{name}.rule", "store": storing("rule")}
    _choice(st.selectbox, name, BUDGET_RULES, budget.get("rule", "package"), counting | arguments)


_COMPOUND = {
    "method": _method,
    "measure_set": _measures,
    "net_endo_terms": _endogenous,
    "net_gw_decay": _decay,
    "net_ridge": _ridge,
    "pca": _budget,
    "pca_attributes": _budget,
    "pca_networks": _budget,
}
