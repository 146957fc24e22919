"""Hide-and-recover: hide known data, impute them, and compare with what was hidden."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import (
    NETWORK_STATISTICS,
    completed_networks,
    completed_values,
    whole_network,
)
from netimpute_core.analysis.hiding import choose_hidden, without
from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.chains.run import Watch, run_chains
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.network import Network

_MOST_IMPUTATIONS = 10
_FEW = 15  # hidden ties or values, below which a score is mostly luck


@dataclass(frozen=True, eq=False)
class Recovery:
    """How well hidden data were recovered. Each score is computed per imputation, then averaged.

    `ties` has, by network: the `hidden` cells, the `true` ties among them, the ties `drawn` there,
    the true ties `found`, and how many as many random draws would find by `chance`.
    `structure` has whole-network statistics with the hidden cells `true`, `imputed` and `zero_filled`.
    `values` has, by variable, the `error` (the mean absolute one, or the share of wrong categories)
    and the error of a random observed value, `chance`.
    """

    ties: pd.DataFrame
    structure: pd.DataFrame
    values: pd.DataFrame

    def reading(self) -> list[str]:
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
    fit: Fit, seed: int, workers: Workers | None = None, watch: Watch | None = None
) -> Recovery:
    """Hide observed data, rerun with the settings of `fit`, and score it. `seed` picks what is hidden."""
    study = fit.study
    hidden = choose_hidden(study, fit.methods, seed)
    if not hidden:
        raise NetimputeError("Too little is known in this study to hide any of it.")
    settings = fit.settings.with_options(m=min(fit.m, _MOST_IMPUTATIONS))
    trial = run_chains(without(study, hidden), settings, workers, watch)
    if not trial.finished:
        raise NetimputeError("Hide-and-recover was cancelled.")
    ties, structure, values = [], [], []
    for name, mask in hidden.items():
        if name in trial.gaps_left:  # a selection of predictors can drop it from this run
            continue
        if name in study.attributes:
            drawn = completed_values(trial, name)[:, mask]
            values.append((name, *_score_values(study.attributes[name], mask, drawn)))
        else:
            counts, statistics = _score_network(study.networks[name], mask, trial)
            ties.append((name, *counts))
            structure += statistics
    return Recovery(
        pd.DataFrame(ties, columns=["network", "hidden", "true", "drawn", "found", "chance"]),
        pd.DataFrame(structure, columns=["network", "statistic", "true", "imputed", "zero_filled"]),
        pd.DataFrame(values, columns=["variable", "numeric", "hidden", "error", "chance"]),
    )


def _score_values(attribute: Attribute, mask: BoolArray, drawn: FloatArray) -> tuple[Any, ...]:
    truth, rest = attribute.values[mask], attribute.values[~mask & ~attribute.missing]
    numeric = attribute.levels is None
    errors = [guess - truth for guess in (drawn, rest[:, None])]
    return numeric, len(truth), *(np.mean(np.abs(e) if numeric else e != 0) for e in errors)


def _score_network(
    network: Network, mask: BoolArray, trial: Fit
) -> tuple[tuple[Any, ...], list[tuple[Any, ...]]]:
    """Score one network.

    All three versions share the imputations of what is really missing, so only `mask` differs.
    """
    cells = mask if network.directed else mask & network.blocks.upper()
    true = network.ties[cells] > 0
    drawn, statistics = [], []
    for completed in completed_networks(trial, network.name):
        drawn.append(completed.ties[cells] > 0)
        versions = (
            np.where(mask, each, completed.ties) for each in (network.ties, completed.ties, 0)
        )
        statistics.append([whole_network(replace(network, ties=ties)) for ties in versions])
    count, found = np.sum(drawn) / trial.m, np.sum(drawn & true) / trial.m
    rows = [
        (network.name, statistic, *values)
        for statistic, values in zip(NETWORK_STATISTICS, np.mean(statistics, axis=0).T, strict=True)
        if np.isfinite(values).all() and (network.directed or statistic != "reciprocity")
    ]
    return (len(true), int(true.sum()), count, found, count * true.mean()), rows
