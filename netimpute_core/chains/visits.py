"""The order in which a chain visits its targets."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from netimpute_core.chains.plan import Plan


def visit_order(plan: Plan, rng: np.random.Generator) -> list[str]:
    """As the settings say, but with networks in order of time, and each target after what it needs."""
    order = [*plan.tie_models, *plan.attribute_order]
    if plan.settings.visit_order == "random":
        order = [order[k] for k in rng.permutation(len(order))]
    timed = [name for name in order if name in plan.tie_models and name in plan.layout.waves]
    in_time = dict(zip(timed, plan.layout.in_time(timed), strict=True))
    order = [in_time.get(name, name) for name in order]
    order = _after(order, lambda name: _weighed_by(plan, name, order))
    return _after(order, lambda name: _needed_for(plan, name))


def _after(order: list[str], earlier: Callable[[str], Iterable[str]]) -> list[str]:
    """With whatever has to be `earlier` than a target moved to just before it."""
    seen: set[str] = set()
    placed: list[str] = []

    def place(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for each in earlier(name):
                place(each)
            placed.append(name)

    for name in order:
        place(name)
    return [name for name in placed if name in order]


def _weighed_by(plan: Plan, outcome: str, order: list[str]) -> list[str]:
    """Their draws pass over the outcome's imputed values, which agree with them only if drawn later."""

    def outcomes(name: str) -> list[str]:
        if name in plan.tie_models:
            return [each.name for each in plan.tie_outcomes[name]]
        evidence = plan.attribute_models[name].evidence
        return [each.name for each in evidence.outcomes] if evidence else []

    return [name for name in order if outcome in outcomes(name)] if plan.settings.models else []


def _needed_for(plan: Plan, name: str) -> list[str]:
    """A variable's filters, or the imputed networks that a tie in a network needs.

    Drawn before those, a network would stay empty, and its emptiness would hold them down for long.
    """
    needed = (rule.first for rule in plan.rules if rule.kind == "necessary" and rule.second == name)
    return [*(each for each in needed if each in plan.tie_models), *plan.layout.needs(name)]
