"""Which univariate method each target gets, and with what tuning."""

from __future__ import annotations

from netimpute_core.chains.option_readers import EVERY_TARGET, Number
from netimpute_core.chains.options import preset_defaults
from netimpute_core.chains.settings import Settings
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.methods.choice import Choice
from netimpute_core.methods.registry import METHODS
from netimpute_core.study.study import Study


def check_method_targets(study: Study, settings: Settings) -> None:
    targets = [*study.attributes, *study.networks]
    for name in settings.method:
        if name != EVERY_TARGET and name not in targets:
            check_choice(name, [*targets, EVERY_TARGET], "variable or network")
    for name in settings.method_options:
        check_choice(name, [*METHODS, *targets], "method, variable or network")


def choose_method(
    settings: Settings, target: str, levels: int, notes: list[Event], kind: str = ""
) -> Choice:
    """`levels` is 0 for numbers. An ordinal or a count has its own method in place of the preset's."""
    name = settings.method.get(target, settings.method[EVERY_TARGET])
    usual, own = preset_defaults(settings.preset)["method"], METHODS[name].kind
    if own not in (None, kind):
        if target in settings.method:
            raise NetimputeError(
                f"The method '{name}' needs a variable of the type {own}, and '{target}' is none. "
                "Give it that type, or choose another method."
            )
        name = usual
    if name == usual and target not in settings.method:
        name = next((each.name for each in METHODS.values() if each.kind == kind), name)
    if levels > 2 and not METHODS[name].categories:
        if target in settings.method or "method" in settings.chosen:
            instead = f"so '{settings.category_method}' is used instead"
            notes.append(Event(f"'{name}' cannot draw the categories of '{target}', {instead}."))
        name = settings.category_method
    elif levels == 0 and not METHODS[name].numbers and METHODS[name].kind is None:
        if target in settings.method:
            raise NetimputeError(
                f"'{name}' draws categories, but '{target}' holds numbers. "
                "Choose another method for it, or give it the type multinomial."
            )
        asked, name = name, usual
        notes.append(
            Event(f"'{asked}' cannot draw the numbers of '{target}', so '{name}' is used instead.")
        )
    if not METHODS[name].proper:
        message = (
            f"'{target}' is imputed by '{name}', which leaves out part of the uncertainty, so "
            "intervals will be too narrow. Use it for teaching only."
        )
        notes.append(Event(message, warning=True))
    return Choice(METHODS[name], _tuning(settings, name, target), kind == "count")


def _tuning(settings: Settings, method: str, target: str) -> dict[str, float]:
    parameters = METHODS[method].parameters
    tuning = dict(Choice.untuned(METHODS[method]).tuning)
    if "donors" in tuning and settings.donors is not None:
        tuning["donors"] = settings.donors
    given = {**settings.method_options.get(method, {}), **settings.method_options.get(target, {})}
    for key, value in given.items():
        if key not in parameters:
            has = f"It has {listing(parameters)}." if parameters else "It has none."
            raise NetimputeError(
                f"The method '{method}', used for '{target}', has no parameter '{key}'. {has}"
            )
        each = parameters[key]
        tuning[key] = Number(each.lowest, each.highest, isinstance(each.default, int))(value, key)
    return tuning
