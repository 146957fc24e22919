"""Hide-and-recover: hide known data, impute them, and compare with what was hidden."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import (
    completed_networks,
    completed_values,
)
from netimpute_core.analysis.hiding import choose_hidden, with_recovered, without
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.recovered_findings import (
    among_respondents,
    as_regression,
    checked_regressions,
    compare,
    formula_figures,
    network_figures,
    read_findings,
)
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS
from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.chains.api import check_fit, running_on
from netimpute_core.chains.option_readers import Number
from netimpute_core.chains.result import Fit, engine_change
from netimpute_core.chains.run import Watch, run_chains
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

_FEWEST_IMPUTATIONS, _MOST_IMPUTATIONS = 5, 10
_FEW = 15  # hidden ties or values, below which a score is mostly luck
_OTHER_ENGINE = (
    "This checks the present engine. Your imputations were made by an earlier one, which keeps "
    "findings less well: run again to get what is checked here."
)
READ_FINDINGS = (
    "Both sides use only what is known in your study, so the figures differ from your pooled "
    "results. The 95% interval shows what the hidden answers leave open, and should hold the figure "
    "from before. Homophily is 0 if ties ignore a variable, and 1 if only equals are tied. Clustering "
    "(transitivity) is how often two partners of a person are tied, and reciprocity the share of "
    "ties returned."
)
LIMITS = (
    "Imputation aims at the right patterns, not at each single answer. The more is missing, the "
    "larger any change. And the hidden answers come from people who did answer, so this cannot show "
    "whether the others are different."
)

_latest: WeakKeyDictionary[Fit, Recovery] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Recovery:
    """How well hidden data were recovered. Each score is computed per imputation, then averaged.

    `ties` has, by network: the `hidden` cells, the `true` ties among them, the ties `drawn` there,
    the true ties `found`, and how many as many random draws would find by `chance`.
    `structure` has statistics among respondents, with the hidden cells `true`, `imputed` and `zero_filled`.
    `values` has, by variable, the `error` (the mean absolute one, or the share of wrong categories)
    and the error of a random observed value, `chance`.
    `findings` has coefficients, structure and homophily `before` and `after`, with the interval from
    `low` to `high`. `notes` say what could not be checked.
    """

    ties: pd.DataFrame
    structure: pd.DataFrame
    values: pd.DataFrame
    findings: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        shown = self.findings.drop(columns="kind").set_index("finding")
        table = shown.to_string(float_format="{:.3g}".format, na_rep="-", index_names=False)
        lines = [*[table] * bool(len(shown)), *self.reading_of_findings(), *self.reading(), LIMITS]
        return "\n".join(["Hide and recover", *lines])

    def reading_of_findings(self) -> list[str]:
        return [*read_findings(self.findings), *self.notes]

    def reading(self) -> list[str]:
        """Of the single ties and values."""
        lines = [_read_ties(row) for row in self.ties.itertuples()]
        if len(self.values):
            better = int((self.values["error"] < self.values["chance"]).sum())
            lines.append(
                f"For {better} of {counted(len(self.values), 'variable')}, the imputed values are "
                "closer to the hidden ones than values drawn at random from the other people."
            )
        if (self.ties["true"] < _FEW).any() or (self.values["hidden"] < _FEW).any():
            lines.append(
                "Some scores rest on few hidden answers. Repeat to see how much they vary."
            )
        return lines


def _read_ties(row: Any) -> str:
    if not row.true:
        return f"The hidden part of '{row.network}' held no tie; {row.drawn:.1f} were drawn there."
    return (
        f"The hidden part of '{row.network}' held {counted(row.true, 'tie')}. An imputation drew "
        f"{row.drawn:.1f} on average, and {row.found:.1f} of them were true ones, where guessing "
        f"would hit {row.chance:.1f}. 'Missing means no tie' loses all {row.true:,}."
    )


def hide_and_recover(
    fit: Fit,
    seed: int = 0,
    *,
    formulas: str | Sequence[str] = (),
    ncores: int = 1,
    verbose: bool = False,
) -> Recovery:
    """Hide known answers, impute them with the run's settings, and see whether the findings come back.

    It takes about as long as the run, which is left as it is.

    Args:
        fit: The result of `netmice`.
        seed: Picks what is hidden. Repeat with others: a fault shows as the same change each time.
        formulas: Regressions whose coefficients are compared, as for `pool_regression`. The run's
            `models` for other outcomes are compared too.
        ncores: How many local processes run the chains. The result does not depend on it.
        verbose: Show a progress bar on standard error.

    Returns:
        An object that prints as a verdict. Its `findings` has each coefficient, homophily,
        clustering and reciprocity `before` hiding and `after` recovery, with an interval from `low`
        to `high`. `ties` and `values` score the single answers, and `notes` say what was not checked.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import hide_and_recover, netmice
        >>> x, noise = np.random.default_rng(1).normal(size=(2, 60))
        >>> data = pd.DataFrame({"x": x, "y": np.where(np.arange(60) % 7, x + noise, np.nan)})
        >>> fit = netmice(data, m=3, maxit=2, seed=1)
        >>> hide_and_recover(fit, formulas="y ~ x").findings["finding"].tolist()
        ["Effect of 'x' on 'y'"]
    """
    study, seed = check_fit(fit).study, int(Number(0, 2**32, whole=True)(seed, "seed"))
    texts: Sequence[Any] = formulas if isinstance(formulas, list | tuple) else [formulas]
    analyses = [as_regression(study, parse_formula(text)) for text in texts]
    for each in analyses:
        each.model(study)
    with running_on(ncores, _MOST_IMPUTATIONS, None, verbose) as (workers, watch):
        return check_recovery(fit, seed, analyses, workers, watch)


def check_recovery(
    fit: Fit,
    seed: int,
    analyses: Sequence[Analysis] = (),
    workers: Workers | None = None,
    watch: Watch | None = None,
) -> Recovery:
    """As `hide_and_recover`, on given workers. The report of `fit` gets the result."""
    study = fit.study
    hidden = choose_hidden(study, fit.methods, seed)
    if not fit.methods:
        raise NetimputeError("Nothing was imputed in this run, so there is nothing to check.")
    if not hidden:
        raise NetimputeError("Too little is known in this study to hide any of it.")
    # A shift speaks of those who did not answer, and the hidden answers are not theirs.
    m = min(max(fit.m, _FEWEST_IMPUTATIONS), _MOST_IMPUTATIONS)
    settings = fit.settings.with_options(m=m, shift={})
    trial = run_chains(without(study, hidden), settings, workers, watch)
    if not trial.finished:
        raise NetimputeError("Hide-and-recover was cancelled.")
    # A selection of predictors can drop a target from this run.
    hidden = {name: mask for name, mask in hidden.items() if name not in trial.gaps_left}

    def versions(number: int) -> Study:
        return with_recovered(study, trial.completed(number), hidden) if number else study

    ties, structure, values = [], [], []
    for name, mask in hidden.items():
        if name in study.attributes:
            drawn = completed_values(trial, name)[:, mask]
            values.append((name, *_score_values(study.attributes[name], mask, drawn)))
        else:
            counts, statistics = _score_network(study.networks[name], mask, trial)
            ties.append((name, *counts))
            structure += statistics
    strength = settings.weights == "strength"
    regressions = checked_regressions(study, settings.models, analyses)
    figures, notes = formula_figures(
        versions, m, regressions, strength, lambda _: watch is None or watch(trial)
    )
    _latest[fit] = found = Recovery(
        pd.DataFrame(ties, columns=["network", "hidden", "true", "drawn", "found", "chance"]),
        pd.DataFrame(structure, columns=["network", "statistic", "true", "imputed", "zero_filled"]),
        pd.DataFrame(values, columns=["variable", "numeric", "hidden", "error", "chance"]),
        compare([*figures, *network_figures(versions, m, hidden)]),
        (*notes, *[_OTHER_ENGINE] * bool(engine_change(fit))),
    )
    return found


def latest_recovery(fit: Fit) -> Recovery | None:
    """The last check of this run, if there was one since it was made or opened."""
    return _latest.get(fit)


def _score_values(attribute: Attribute, mask: BoolArray, drawn: FloatArray) -> tuple[Any, ...]:
    """Where an imputed filter says that the question does not apply, nothing is scored."""
    truth, rest = attribute.values[mask], attribute.values[~mask & attribute.known]
    numeric = attribute.levels is None
    errors = [(guess - truth).ravel() for guess in (drawn, rest[:, None])]
    errors = [each[np.isfinite(each)] for each in errors]
    return numeric, len(truth), *(np.mean(np.abs(e) if numeric else e != 0) for e in errors)


def _score_network(
    network: Network, mask: BoolArray, trial: Fit
) -> tuple[tuple[Any, ...], list[tuple[Any, ...]]]:
    """Score one network. Its three versions differ only in `mask`."""

    def statistics_with(hidden: FloatArray | float) -> FloatArray:
        return among_respondents(network, np.where(mask, hidden, network.ties))

    cells = mask if network.directed else mask & network.blocks.upper()
    true = network.ties[cells] > 0
    drawn, imputed = [], []
    for completed in completed_networks(trial, network.name):
        drawn.append(completed.ties[cells] > 0)
        imputed.append(statistics_with(completed.ties))
    count, found = np.sum(drawn) / trial.m, np.sum(drawn & true) / trial.m
    versions = statistics_with(network.ties), np.mean(imputed, axis=0), statistics_with(0.0)
    rows = [
        (network.name, statistic, *values)
        for statistic, *values in zip(NETWORK_STATISTICS, *versions, strict=True)
        if np.isfinite(values).all() and (network.directed or statistic != "reciprocity")
    ]
    return (len(true), int(true.sum()), count, found, count * true.mean()), rows
