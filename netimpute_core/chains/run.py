"""Hands chains to workers until all have their iterations."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from netimpute_core.chains.plan import Plan, make_plan
from netimpute_core.chains.result import ENGINE, Fit, engine_change
from netimpute_core.chains.sampler import advance
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.state import ChainState
from netimpute_core.chains.workers import InProcess, Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.study.study import Study

# Called with the result so far, several times a second where iterations allow. False cancels.
Watch = Callable[[Fit], bool]

_SECONDS_BETWEEN_REPORTS = 0.4
_CELLS_FOR_A_SECOND = 3_000_000
_TRIES = 4


def run_chains(
    study: Study, settings: Settings, workers: Workers | None = None, watch: Watch | None = None
) -> Fit:
    """Impute. After a cancel the result is not `finished`, and `continue_chains` takes it up."""
    plan = make_plan(study, settings)
    chains = (ChainState(),) * settings.m
    fit = Fit(study, settings, plan.selection, plan.methods, plan.trace_keys, plan.notes, chains)
    return _complete(fit, plan, workers or InProcess(), watch)


def continue_chains(
    fit: Fit, iterations: int, workers: Workers | None = None, watch: Watch | None = None
) -> Fit:
    """Add `iterations` to the same chains; with 0, just finish a cancelled run."""
    settings = fit.settings.with_options(maxit=fit.maxit + iterations)
    plan = make_plan(fit.study, settings, fit.selection)
    fit = replace(fit, settings=settings)
    if not fit.finished and (changed := engine_change(fit)):
        warning = Event(f"{changed} The added iterations use the new one.", warning=True)
        fit = replace(fit, notes=(*fit.notes, warning), engine=ENGINE)
    return _complete(fit, plan, workers or InProcess(), watch)


def with_shift(fit: Fit, shift: Mapping[str, float], workers: Workers | None = None) -> Fit:
    """What the finished run would have given with this `shift` in place of its own."""
    fit.completed(1)  # refuses a run that has not finished
    settings, workers = fit.settings.with_options(shift=shift), workers or InProcess()
    plan = make_plan(fit.study, settings, fit.selection)
    futures = [workers.submit(advance, plan, k, each, 0.0) for k, each in enumerate(fit.chains)]
    return replace(fit, settings=settings, chains=tuple(each.result() for each in futures))


def _complete(fit: Fit, plan: Plan, workers: Workers, watch: Watch | None) -> Fit:
    # Taking a chain up again costs a few passes over all its cells, so a large study reports less often.
    cells = sum(known.cells.size for known in plan.networks.values())
    seconds = (
        math.inf if watch is None else max(_SECONDS_BETWEEN_REPORTS, cells / _CELLS_FOR_A_SECOND)
    )
    chains = list(fit.chains)
    waiting = deque(k for k, chain in enumerate(chains) if chain.iterations < fit.maxit)
    running: dict[Future[ChainState], int] = {}
    deaths: Counter[int] = Counter()
    try:
        while (waiting or running) and (watch is None or watch(fit)):
            while waiting and len(running) < workers.size:
                k = waiting.popleft()
                running[workers.submit(advance, plan, k, chains[k], seconds)] = k
            done, _ = wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED)
            for future in done:
                k = running.pop(future)
                try:
                    chains[k], deaths[k] = future.result(), 0
                except workers.death as error:
                    deaths[k] += 1
                    if deaths[k] == _TRIES:
                        raise NetimputeError(
                            f"The worker process of chain {k + 1} stopped {_TRIES} times, perhaps for "
                            "lack of memory. Close other programs, or use fewer cores."
                        ) from error
                if chains[k].iterations < fit.maxit:
                    waiting.append(k)
            fit = replace(fit, chains=tuple(chains))
    finally:
        for future in running:
            future.cancel()
    if watch is not None and fit.finished:
        watch(fit)
    return fit
