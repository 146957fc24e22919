"""The state of the Predictors page. A selection becomes a setting only once it is applied."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from netimpute_core.chains.options import OPTIONS
from netimpute_core.errors import NetimputeError
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.selection.result import Selection
from netimpute_core.selection.small_samples import SmallSamples, find_small_samples
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.option_widgets import option_value, set_option
from netimpute_core.ui.kit.session import current

_OPTIONS = ("mincor", "steps", "collin_method", "collin_threshold")
_RULES = (*_OPTIONS, "use_missingness")
_EDITS = "predictors.edits"


def is_applied() -> bool:
    return option_value("predictor_selection") != "all"


def adopt_stored_selection() -> None:
    """Load a selection that was made elsewhere into the page's rules and edits."""
    workspace, stored = current(), option_value("predictor_selection")
    if not isinstance(stored, Selection) or workspace.recall(_EDITS) is not None:
        return
    for name in _RULES:
        set_rule(name, getattr(stored, name))
    if stored.collin_method == "none":
        set_rule("collin_threshold", None)
    made = [
        [target, each.name, each.chosen]
        for target, entry in stored.screened.items()
        for each in entry.candidates
        if each.reason in ("added", "removed")
    ]
    workspace.remember(_EDITS, made)
    if stored.targets != tuple(stored.screened):
        set_option("targets", list(stored.targets))
    set_option("measure_set", list(stored.measure_set))


def rule(name: str) -> Any:
    return current().recall(f"predictors.{name}", option_value(name) if name in _OPTIONS else True)


def set_rule(name: str, value: Any) -> None:
    current().remember(f"predictors.{name}", value)
    if name == "collin_method":  # each method's threshold has a scale of its own
        set_rule("collin_threshold", None)


def chosen_targets(study: Study) -> list[str]:
    """Return the chosen targets. An empty list means everything incomplete."""
    given = option_value("targets") or []
    return [
        name for name in ([given] if isinstance(given, str) else given) if name in study.incomplete
    ]


def measure_set() -> list[str]:
    given = option_value("measure_set")
    return [given] if isinstance(given, str) else list(given)


def edits() -> list[list[Any]]:
    """Return the user's edits in order, each as target, predictor and whether it is selected."""
    return list(current().recall(_EDITS, []))


def edit(target: str, name: str, wanted: bool) -> None:
    current().remember(_EDITS, [*edits(), [target, name, wanted]])


def undo_edits() -> None:
    current().remember(_EDITS, [])


def current_selection(study: Study) -> Selection:
    """Return the selection by the page's rules, with those of the user's edits that still fit."""
    arguments: dict[str, Any] = {name: rule(name) for name in _RULES} | {
        "targets": chosen_targets(study) or None,
        "measure_set": measure_set(),
        "strength": option_value("weights") == "strength",
    }
    selection = current().cached(
        ("selection", arguments), lambda: select_predictors(study, **arguments), uses_fit=False
    )
    for target, name, wanted in edits():
        with suppress(NetimputeError):  # the data or the targets have changed since
            change = selection.with_predictor if wanted else selection.without_predictor
            selection = change(target, name)
    return selection


def small_samples(study: Study, selection: Selection) -> SmallSamples:
    basis = selection.measure_set, option_value("weights") == "strength"
    return current().cached(
        ("small samples", basis), lambda: find_small_samples(study, *basis), uses_fit=False
    )


def apply(on: bool) -> None:
    _store({"predictor_selection": "quickpred" if on else None})


def follow(selection: Selection | None) -> None:
    """Keep an applied selection equal to the one on the page, which is None if not computed yet.

    Where rules alone describe it, only they are stored, so that it follows later changes of data.
    """
    if not is_applied():
        return
    if not edits() and rule("use_missingness"):
        rules = {name: rule(name) for name in _OPTIONS if rule(name) != OPTIONS[name].default}
        _store(rules | {"predictor_selection": "quickpred"})
    elif selection is not None:
        _store({"predictor_selection": selection})


def renew(study: Study) -> None:
    """Recompute an edited selection, which is stored whole, in case the data have changed."""
    made_here = current().recall(_EDITS) is not None
    if made_here and isinstance(option_value("predictor_selection"), Selection):
        follow(current_selection(study))


def _store(options: dict[str, Any]) -> None:
    workspace, options = current(), dict.fromkeys(_OPTIONS) | options
    if any(workspace.project.options.get(name) != value for name, value in options.items()):
        for name in _RULES:
            workspace.remember(f"predictors.{name}", rule(name))
        workspace.remember(_EDITS, edits())
        workspace.set_options(**options)
