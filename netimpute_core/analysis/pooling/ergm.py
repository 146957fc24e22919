"""An ERGM on each completed network, pooled by Rubin's rules, with a check of its fit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import caveats, ergm_fitting, failures, rubin
from netimpute_core.analysis.pooling.congenial import is_lacking, rests_on_imputed
from netimpute_core.analysis.pooling.ergm_terms import ErgmModel, read_ergm
from netimpute_core.analysis.pooling.failures import FitFailed, Progress
from netimpute_core.analysis.pooling.pooled import check_imputed
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.analysis.taking_part import not_there, taking_part
from netimpute_core.chains.api import check_fit
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.events import Event

MOST_PEOPLE = 5_000
FEATURES = {
    "idegree": "ties received",
    "odegree": "ties sent",
    "degree": "ties",
    "espartners": "shared partners of a tie",
    "distance": "steps between two people",
}
_CURE = "Use fewer terms, or a smaller decay."
_SIMULATED = 200  # networks for the check of fit, over all imputations
_CHECK_LEVEL = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledErgm(Pooled):
    """The result of `pool_ergm`, which lists its public fields."""

    model: ErgmModel
    goodness_of_fit: pd.DataFrame
    poorly_fitted: list[str]


def pool_ergm(fit: Fit, formula: str) -> PooledErgm:
    """Fit an exponential random graph model to each completed network, and pool the results.

    It needs the library ergmx. The model keeps to the study's impossible ties and nomination limit,
    and its simulations follow from the run's seed.

    Args:
        fit: The result of `netmice`.
        formula: As for R's ergm, such as `friends ~ edges + mutual + gwesp(0.5) +
            nodematch(gender)`. docs/pooling.md lists the terms.

    Returns:
        An object with `coefficients`, `events`, `failed` (why an imputation was not pooled, by its
        number), `goodness_of_fit` (counts in the completed networks beside the range of simulated
        ones) and `poorly_fitted` (the features that the model does not reproduce).

    Example:
        >>> import numpy as np
        >>> from netimpute_core import netmice, pool_ergm
        >>> friends = (np.random.default_rng(1).random((20, 20)) < 0.3) * (1 - np.eye(20))
        >>> friends[0, 1:] = np.nan
        >>> fit = netmice(None, {"friends": friends}, m=2, maxit=1, seed=1)
        >>> list(pool_ergm(fit, "friends ~ edges + mutual").coefficients.index)
        ['edges', 'mutual']
    """
    return pool_ergm_model(fit, read_ergm(check_fit(fit).study, formula))


def pool_ergm_model(fit: Fit, model: ErgmModel, progress: Progress | None = None) -> PooledErgm:
    check_imputed(fit, model.pairs.networks)
    if not ergm_fitting.is_installed():
        raise NetimputeError(ergm_fitting.LACKING)
    if fit.study.size > MOST_PEOPLE:
        raise NetimputeError(
            f"An ERGM can have at most {MOST_PEOPLE:,} people here. Use a regression on pairs, or "
            "export the networks and fit some of the groups."
        )
    estimates: list[np.ndarray] = []
    variances, checks, failed = [], [], {}
    for number in range(1, fit.m + 1):
        pulse = partial(failures.report, progress, (number - 1) / fit.m)
        pulse()
        seed = int(np.random.SeedSequence([fit.seed, number]).generate_state(1)[0])
        start = np.mean(estimates, axis=0) if estimates else None
        try:
            found = ergm_fitting.fit_ergm(model, fit.completed(number), seed, start, pulse)
        except FitFailed as failure:
            failed[number] = str(failure)
            failures.check_enough(failed, fit.m, _CURE)
            continue
        estimates.append(found.params)
        variances.append(np.diagonal(found.cov))
        degrees = ["idegree", "odegree"] if model.pairs.network.directed else ["degree"]
        stats, count = [*degrees, "espartners", "distance"], max(math.ceil(_SIMULATED / fit.m), 20)
        check = found.gof(nsim=count, stats=stats, seed=seed, n_chains=1)
        checks.append({name: check[name] for name in stats})
    table, poor = _goodness_of_fit(checks)
    names = [term.name for term in model.terms]
    people = int(taking_part(model.pairs.network).sum())
    return PooledErgm(
        title="ERGM",
        formula=model.text,
        explained=model.pairs.explained,
        summary=f"ERGM on {counted(people, 'person', 'people')}, pooled over {len(estimates)} "
        f"imputations. {_verdict(poor)}",
        method=tuple(_method(model, poor, failed)),
        m=len(estimates),
        coefficients=rubin.combine(np.array(estimates), np.array(variances), math.inf, names),
        labels={term.name: term.label for term in model.terms},
        logistic=True,
        facts={"People": f"{people:,}"},
        failed=failed,
        log=(*failures.warn_of(failed, fit.m, _CURE), *_notes(fit, model, poor)),
        model=model,
        goodness_of_fit=table,
        poorly_fitted=poor,
    )


def _goodness_of_fit(checks: list[dict[str, Any]]) -> tuple[pd.DataFrame, list[str]]:
    """Compare each completed network with those simulated from its own fit.

    A feature fits poorly if, in most imputations, its distribution is further from the simulated
    mean than all but 1% of the simulated ones are.
    """
    rows, poor = [], []
    for name in checks[0]:
        tables = [check[name] for check in checks]
        observed = np.array([each.observed for each in tables], np.float64)
        means = np.array([each.simulated.mean(axis=0) for each in tables])
        noise = np.vstack([each.simulated - each.simulated.mean(axis=0) for each in tables])
        count = len(tables[0].simulated)
        noise *= math.sqrt((count + 1) / (count - 1))  # as far off as one that is not in the mean
        low, high = np.maximum(means.mean(axis=0) + np.quantile(noise, [0.025, 0.975], axis=0), 0)
        rows += [
            (FEATURES[name], str(value), *numbers)
            for value, *numbers in zip(
                tables[0].labels, observed.mean(axis=0), means.mean(axis=0), low, high, strict=True
            )
            if max(numbers) >= 0.5
        ]
        spread = noise.var(axis=0) + 1
        usual = np.quantile(np.sum(noise**2 / spread, axis=1), 1 - _CHECK_LEVEL)
        if np.median(np.sum((observed - means) ** 2 / spread, axis=1)) > usual:
            poor.append(FEATURES[name])
    columns = ["feature", "value", "observed", "simulated", "low", "high"]
    return pd.DataFrame(rows, columns=columns), poor


def _verdict(poor: list[str]) -> str:
    if poor:
        return f"Networks simulated from it differ from the completed ones in: {'; '.join(poor)}."
    return (
        "Networks simulated from it resemble the completed ones in their degrees, shared partners "
        "and distances."
    )


def _notes(fit: Fit, model: ErgmModel, poor: list[str]) -> Iterator[Event]:
    network = model.pairs.network
    if poor:
        yield Event(
            "The model does not reproduce the whole network, so its coefficients may stand in for "
            "something that it lacks. Try adding clustering, two-paths or the evenness of ties."
        )
    if all(term.kind != "edges" for term in model.terms):
        yield Event("The model lacks `edges`, which is an ERGM's intercept.", warning=True)
    if network.weighted:
        yield Event(f"Any weight above 0 in '{network.name}' counts as a tie.")
    away = not_there(fit.study)
    for name in filter(away.__contains__, model.pairs.others):
        if count := int((away[name] & taking_part(network)).sum()):
            yield Event(
                f"For the {counted(count, 'person', 'people')} not enrolled for '{name}', the model "
                "takes it that they had no tie there. A regression on pairs leaves them out.",
                warning=True,
            )
    if rests_on_imputed(fit, model.pairs) and is_lacking(fit.settings.models, model.pairs):
        yield Event(caveats.NOT_GIVEN)


def _method(model: ErgmModel, poor: list[str], failed: dict[int, str]) -> Iterator[str]:
    network = model.pairs.network
    kept = ["the impossible ties"] * network.restricted
    kept += ["the nomination limit"] * (network.limit is not None)
    yield (
        f"The exponential random graph model {model.text} was fitted to each completed network by "
        f"maximum likelihood (ergmx {version('ergmx')}; by Monte Carlo where ties depend on each "
        f"other){', given ' * bool(kept)}{' and '.join(kept)}, and the results were pooled by "
        "Rubin's rules."
    )
    yield from failures.for_methods(failed)
    yield _verdict(poor)
