"""One target's method and its tuning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from netimpute_core.chains import option_readers
from netimpute_core.chains.method_choices import choose_method
from netimpute_core.chains.settings import Settings
from netimpute_core.errors import NetimputeError
from netimpute_core.methods.choice import Choice
from netimpute_core.methods.registry import METHODS
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.option_widgets import option
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape, meanings
from netimpute_core.ui.kit.widgets import bound

_DEFAULT = "default"


def method_of(study: Study, settings: Settings, target: str) -> Choice | None:
    """Return a target's method, or None for a network whose tie model needs none."""
    if target in study.networks and not settings.ties_by_method:
        return None
    try:
        return choose_method(settings, target, _levels(study, target), [], _kind(study, target))
    except NetimputeError:  # the page's check of all options names the cause and offers the cure
        return choose_method(
            _without_own(settings), target, _levels(study, target), [], _kind(study, target)
        )


def edit_method(study: Study, settings: Settings, target: str) -> None:
    if target in study.design.derived:
        st.caption(escape(f"It is computed as {study.design.derived[target]}, and needs no model."))
        return
    if target in study.networks:
        option("net_update", label="Tie model, for all networks :gray[(R: net\\_update)]")
    choice = method_of(study, settings, target)
    if choice is None:
        return
    levels, method = _levels(study, target), choice.method
    usual = choose_method(
        _without_own(settings), target, levels, [], _kind(study, target)
    ).method.name
    able = {
        name: each.description
        for name, each in METHODS.items()
        if each.kind == _kind(study, target)
        or (each.categories if levels > 2 else each.numbers or (levels and each.categories))
    }
    with st.container(gap="xxsmall"):
        bound(
            st.selectbox,
            "Method :gray[(R: method)]",
            [_DEFAULT, *able],
            key=f"models.method.{target}",
            value=settings.method.get(target, _DEFAULT),
            store=lambda new: _store(target, None if new == _DEFAULT else new, {}),
            format_func=lambda name: f"Default ({usual})" if name == _DEFAULT else name,
            help=meanings(able),
        )
        st.caption(escape(method.description))
    if not method.proper:
        st.warning("This method makes your results look more certain than they are.")
    if method.parameters:
        own = settings.method_options.get(target, {})
        with st.expander("Tuning", icon=":material/tune:"):
            for name in method.parameters:
                _tuning_widget(target, choice, name, own)


def _tuning_widget(target: str, choice: Choice, name: str, own: Mapping[str, float]) -> None:
    parameter = choice.method.parameters[name]
    kind = type(parameter.default)
    bound(
        st.number_input,
        escape(name),
        key=f"models.tuning.{target}.{choice.method.name}.{name}",
        value=choice.tuning[name],
        # The method is kept too: another default would not have this parameter.
        store=lambda new: _store(target, choice.method.name, {**own, name: new}),
        min_value=kind(parameter.lowest),
        max_value=kind(parameter.highest),
        step=1 if kind is int else parameter.default or 1.0,
        format="%d" if kind is int else "%g",
        help=escape(f"{parameter.description} The default is {parameter.default:g}."),
    )


def _levels(study: Study, target: str) -> int:
    if target in study.networks:
        return 0 if study.networks[target].weighted else 2
    return len(study.attributes[target].levels or ())


def _kind(study: Study, target: str) -> str:
    return study.attributes[target].kind if target in study.attributes else ""


def _without_own(settings: Settings) -> Settings:
    return settings.with_options(
        method=settings.method[option_readers.EVERY_TARGET], method_options={}
    )


def _store(target: str, method: str | None, tuning: Mapping[str, float]) -> None:
    workspace = current()
    options = workspace.project.options
    methods = option_readers.methods(options.get("method", {}), "method")
    workspace.set_options(
        method=with_entry(methods, target, method),
        method_options=with_entry(options.get("method_options", {}), target, tuning or None),
    )


def with_entry(entries: Mapping[str, Any], key: str, value: Any) -> dict[str, Any] | None:
    """A copy with `value` at `key`, or without `key` if that is None. None if nothing is left."""
    return {
        name: each for name, each in {**entries, key: value}.items() if each is not None
    } or None
