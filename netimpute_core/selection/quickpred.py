"""Choosing each target's predictors by their correlation with it, and with its gaps."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netimpute_core.errors import NetimputeError, check_choice, is_number, listing
from netimpute_core.events import Event
from netimpute_core.measures.registry import expand_measure_set
from netimpute_core.selection.pruning import EQUAL, close_pairs, prune_inflated, prune_pairs
from netimpute_core.selection.result import Candidate, Entry, Selection
from netimpute_core.selection.screens import DyadScreen, NodeScreen
from netimpute_core.study.signed import target_parts
from netimpute_core.study.study import Study

COLLINEARITY_METHODS = {
    "pairwise": "Of two predictors that correlate strongly, keep the more relevant one.",
    "vif": "Remove predictors that the others together explain (variance inflation).",
    "none": "Keep them all.",
}
DEFAULT_THRESHOLDS = {"pairwise": 0.9, "vif": 10.0, "none": math.inf}


def select_predictors(
    study: Study,
    *,
    targets: str | Iterable[str] | None = None,
    mincor: float = 0.1,
    steps: int = 3,
    collin_method: str = "pairwise",
    collin_threshold: float | None = None,
    use_missingness: bool = True,
    measure_set: str | Iterable[str] = ("core",),
    strength: bool = False,
) -> Selection:
    wanted, events = _read_targets(targets, study)
    check_choice(collin_method, COLLINEARITY_METHODS, "collin_method choice")
    if collin_method == "none" and collin_threshold is not None:
        events.append(Event("collin_threshold has no effect, because collin_method is 'none'."))
    if not is_number(mincor, 0, 1):
        raise NetimputeError(f"mincor is a correlation from 0 to 1; got {mincor!r}.")
    if not is_number(steps, 1, math.inf) or steps % 1 != 0:
        raise NetimputeError(f"steps must be a whole number from 1 up; got {steps!r}.")
    selection = Selection(
        wanted,
        {},
        tuple(study.attributes),
        tuple(study.networks),
        float(mincor),
        int(steps),
        collin_method,
        _read_threshold(collin_threshold, collin_method),
        bool(use_missingness),
        expand_measure_set(measure_set),
        tuple(events),
    )
    chooser = _Selector(study, selection, NodeScreen(study, selection.measure_set, strength))
    entries = {name: chooser.entry(name, selection.steps, ()) for name in wanted}
    needed = {*wanted, *(s for e in entries.values() for each in e.chosen for s in each.sources)}
    dropped = set(study.incomplete) - needed
    screened = {
        name: entries.get(name) or chooser.entry(name, 1, dropped - {name})
        for name in study.incomplete
    }
    return replace(selection, screened=screened)


def _read_threshold(given: float | None, method: str) -> float:
    if given is None or method == "none":
        return DEFAULT_THRESHOLDS[method]
    if method == "pairwise" and not (is_number(given, 0, 1) or given == math.inf):
        raise NetimputeError(
            f"With pairwise pruning, collin_threshold is a correlation from 0 to 1; got {given!r}."
        )
    if method == "vif" and not is_number(given, 1, math.inf):
        raise NetimputeError(
            f"With vif pruning, collin_threshold is a variance inflation from 1 up; got {given!r}."
        )
    return float(given)


def _read_targets(given: Any, study: Study) -> tuple[tuple[str, ...], list[Event]]:
    incomplete = study.incomplete
    if not incomplete:
        raise NetimputeError("Nothing is missing, so there is nothing to select predictors for.")
    if given is None:
        return tuple(incomplete), []
    names: list[str] = []
    for name in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if isinstance(name, str) and name in study.set_aside:
            raise NetimputeError(f"'{name}' cannot be a target, because {study.set_aside[name]}.")
        names += target_parts(study, name)
    wanted = tuple(name for name in dict.fromkeys(names) if name in incomplete)
    if not wanted:
        raise NetimputeError(
            f"None of the targets has missing values. Choose from {listing(incomplete, 12)}."
        )
    complete = [name for name in dict.fromkeys(names) if name not in incomplete]
    return wanted, [Event(f"'{name}' is complete, so it is no target.") for name in complete]


@dataclass(frozen=True)
class _Selector:
    """Selects the predictors of one target at a time."""

    study: Study
    rules: Selection
    nodes: NodeScreen

    def entry(self, target: str, steps: int, dropped: Collection[str]) -> Entry:
        is_network = target in self.study.networks
        screen = DyadScreen(self.study, target) if is_network else self.nodes
        pool = {each.name: self._judge(each, dropped) for each in screen.candidates[target]}
        chosen = [each for each in pool.values() if each.chosen]
        later = self._follow(target, chosen, steps, pool.values())
        flags = [] if is_network else self._flags(chosen, pool.values())
        if is_network:
            chosen += later
        else:
            chosen = sorted(chosen + later, key=lambda each: each.kind != "attribute")
            chosen += [flag for flag in flags if flag.reason == "flag"]
        exempt = {flag.name for flag in flags} | {c.name for c in chosen if c.kind == "endogenous"}
        judged = {each.name: each for each in self._prune(screen, chosen, exempt)}
        others = (each for name, each in pool.items() if name not in judged)
        return Entry("network" if is_network else "attribute", (*judged.values(), *others))

    def _judge(self, candidate: Candidate, dropped: Collection[str] = ()) -> Candidate:
        if not self.rules.use_missingness:
            candidate = candidate._replace(with_gaps=0.0)
        if candidate.kind == "endogenous":
            return candidate._replace(reason="always")
        if candidate.relevance < self.rules.mincor - EQUAL:
            return candidate
        if lost := [name for name in candidate.sources if name in dropped]:
            return candidate._replace(reason="dropped", because=lost[0])
        by_values = candidate.with_values >= self.rules.mincor - EQUAL
        return candidate._replace(reason="correlated" if by_values else "gaps")

    def _follow(
        self, target: str, direct: list[Candidate], steps: int, pool: Iterable[Candidate]
    ) -> list[Candidate]:
        """Add indirect predictors: at each step, those of the incomplete attributes of the step before."""
        by_attribute: dict[str | None, list[Candidate]] = {}
        for each in pool:
            if each.kind != "feature":
                by_attribute.setdefault(each.attribute, []).append(each)
        newest = list(dict.fromkeys(c.attribute for c in direct if c.kind != "feature"))
        reached, incomplete = {target, *newest}, self.study.incomplete_attributes
        found = []
        for step in range(2, min(steps, len(self.study.attributes) + 1) + 1):
            parents, newest = [name for name in newest if name in incomplete], []
            for parent in map(str, parents):
                for other in self.nodes.candidates[parent][: len(self.study.attributes) - 1]:
                    if other.name not in reached and self._judge(other).chosen:
                        reached.add(other.name)
                        newest.append(other.name)
                        found += [
                            each._replace(reason="indirect", because=parent, step=step)
                            for each in by_attribute[other.name]
                        ]
        return found

    def _flags(self, chosen: list[Candidate], pool: Iterable[Candidate]) -> list[Candidate]:
        """Return the isolate indicators of networks with a selected homophily feature.

        They are never pruned.
        """
        served = {
            each.network: each.name
            for each in reversed(chosen)
            if each.kind == "feature" and each.attribute is not None
        }
        flags = [
            each if each.chosen else each._replace(reason="flag", because=served[each.network])
            for each in pool
            if each.network in served
            and self.nodes.features[each.name].measure == "isolate"
            and self.nodes.varies(each.name)
        ][::-1]  # so that on a draw the later network's goes
        if len(flags) > 1:
            limits = {"pairwise": self.rules.collin_threshold, "vif": 0.9, "none": 0.999}
            moments = self.nodes.moments([each.name for each in flags])
            pairs = close_pairs(*moments, limits[self.rules.collin_method])
            twins = prune_pairs(pairs, [c.relevance for c in flags], np.zeros(len(flags), np.bool_))
            flags = [each for k, each in enumerate(flags) if k not in twins]
        return flags[::-1]

    def _prune(
        self, screen: NodeScreen | DyadScreen, chosen: list[Candidate], spared: set[str]
    ) -> list[Candidate]:
        exempt = np.array([each.name in spared for each in chosen], dtype=np.bool_)
        if self.rules.collin_method == "none" or len(chosen) < 2 or exempt.all():
            return chosen
        moments, starts = screen.moments([each.name for each in chosen])
        threshold, pruned = self.rules.collin_threshold, list(chosen)
        if self.rules.collin_method == "vif":
            for k in prune_inflated(moments, starts, threshold, exempt):
                pruned[k] = chosen[k]._replace(reason="inflated", because="")
        else:
            pairs = close_pairs(moments, starts, threshold)
            for k, twin in prune_pairs(pairs, [each.relevance for each in chosen], exempt).items():
                pruned[k] = chosen[k]._replace(reason="twin", because=chosen[twin].name)
        return pruned
