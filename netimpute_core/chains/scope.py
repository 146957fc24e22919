"""What a run imputes, and what it leaves as it is."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from netimpute_core.chains.settings import Settings
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.events import Event
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.selection.result import Selection
from netimpute_core.study.design.answer_rules import linked_sets
from netimpute_core.study.signed import target_parts
from netimpute_core.study.study import Study


def named_targets(study: Study, settings: Settings) -> list[str] | None:
    if settings.targets is None:
        return None
    names: list[str] = []
    for name in settings.targets:
        if name in study.set_aside:
            raise NetimputeError(f"'{name}' cannot be imputed, because {study.set_aside[name]}.")
        names += target_parts(study, name)
    return names


def find_selection(study: Study, settings: Settings, notes: list[Event]) -> Selection | None:
    given, targets = settings.predictor_selection, named_targets(study, settings)
    if isinstance(given, Selection):
        had, has = {*given.attributes, *given.networks}, {*study.attributes, *study.networks}
        if differing := sorted(had ^ has or set(given.screened) ^ set(study.incomplete)):
            raise NetimputeError(
                f"The predictors were selected for other data: they differ in {listing(differing)}. "
                "Select them again, or use all predictors."
            )
        if targets is not None and set(targets) != set(given.targets):
            notes.append(
                Event(
                    f"The selection's targets are used, {listing(given.targets)}, not those given."
                )
            )
        return given
    if given == "all" or not study.incomplete:
        return None
    selection = select_predictors(
        study,
        targets=targets,
        mincor=settings.mincor,
        steps=settings.steps,
        collin_method=settings.collin_method,
        collin_threshold=settings.collin_threshold,
        measure_set=settings.measure_set,
        strength=settings.weights == "strength",
    )
    notes += selection.log
    return selection


def without_unneeded(
    study: Study,
    settings: Settings,
    selection: Selection | None,
    in_formulas: Collection[str],
    notes: list[Event],
) -> Study:
    """The study less its incomplete items that no target, formula or rule needs."""
    if selection is not None:
        unwanted = list(selection.dropped)
    else:
        targets = named_targets(study, settings)
        unwanted = [
            name for name in study.incomplete if targets is not None and name not in targets
        ]
    in_rules = {name for rule in study.rules for name in (rule.first, rule.second)}
    needed = {*study.attributes} - {*unwanted} | {*in_formulas}
    in_rules.update(*(each for each in linked_sets(study.design) if needed & {*each}))
    dropped = [name for name in unwanted if name not in in_formulas and name not in in_rules]
    if spared := [name for name in unwanted if name not in dropped]:
        notes.append(
            Event(
                f"Imputed although not a target, because a formula or rule needs it: {listing(spared, 50)}."
            )
        )
    if dropped:
        message = (
            f"No target needs {listing(dropped, 50)}: not used, and not imputed. The gaps remain."
        )
        notes.append(Event(message, warning=True))
    return replace(
        study,
        attributes={name: each for name, each in study.attributes.items() if name not in dropped},
        networks={name: each for name, each in study.networks.items() if name not in dropped},
    )
