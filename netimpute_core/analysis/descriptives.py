"""Means, shares and statistics of whole networks, over the completed data sets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from netimpute_core.analysis.pooling import rubin
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.measures.diagnostics import STATISTICS, network_statistics
from netimpute_core.measures.graph import Graph
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.network import Network

NETWORK_STATISTICS = {"ties": "The number of ties.", **STATISTICS}
STATISTIC_LABELS = {name: name.capitalize() for name in NETWORK_STATISTICS} | {
    "n_isolates": "Isolates",
    "avg_inv_geodesic": "Nearness",
}
BETWEEN_ONLY = (
    "A statistic of the whole network has no sampling error here. Its between-imputation interval "
    "shows only what the missing ties leave open about this network, and is not a confidence "
    "interval for other networks."
)
_SHARES = ("density", "reciprocity", "transitivity", "avg_inv_geodesic")
_RISE_WITH_TIES = ("ties", "density", "avg_inv_geodesic")
_COLUMNS = ["variable", "category", "missing", "imputed", "observed", "estimate", "sd"]
_POOLED = ["std_error", "ci_low", "ci_high", "fmi"]


def completed_values(fit: Fit, name: str) -> FloatArray:
    """Return one attribute as an imputations × people array. NaN is not imputed, or does not apply."""
    attribute = fit.study.attributes[name]
    values = np.tile(attribute.values, (fit.m, 1))
    if name in fit.methods:
        values[:, attribute.missing] = [chain.values[name] for chain in fit.chains]
    return values


def completed_networks(fit: Fit, name: str) -> Iterator[Network]:
    for chain in fit.chains:
        yield fit.study.networks[name].filled(chain.values[name])


def tie_probabilities(fit: Fit, name: str) -> FloatArray:
    """For each of the network's `gaps`, the share of the imputations that have a tie there."""
    ties = np.zeros(len(fit.study.networks[name].gaps[0]))
    for chain in fit.chains:
        ties += chain.values[name] > 0
    return ties / fit.m


def pooled_descriptives(fit: Fit) -> pd.DataFrame:
    """The mean of each number and the share of each category, beside that of the observed values.

    A variable that was left unimputed rests on its observed values, and has no `fmi`.
    """
    rubin.check_several(fit.m)
    rows = [row for each in fit.study.attributes.values() for row in _describe(fit, each)]
    return pd.DataFrame(rows, columns=_COLUMNS + _POOLED)


def _describe(fit: Fit, attribute: Attribute) -> Iterator[dict[str, Any]]:
    values = completed_values(fit, attribute.name)
    counts = np.isfinite(values).sum(axis=1, keepdims=True)  # they differ if a filter is imputed
    people, gaps = int(counts.min()), int(attribute.missing.sum())
    if people < 2:
        return
    levels = attribute.levels
    numbers = values[:, :, None]
    if levels is not None:
        numbers = np.where(np.isnan(numbers), np.nan, numbers == np.arange(len(levels)))
    variances = np.nanvar(numbers, axis=1, ddof=1)
    table = rubin.combine(
        np.nanmean(numbers, axis=1), variances / counts, people - 1, levels or [""]
    )
    if levels is not None:
        table["ci_low"], table["ci_high"] = _wilson(table, people)
    observed = numbers[0, attribute.known].mean(axis=0) if attribute.known.any() else [np.nan]
    for k, (category, row) in enumerate(table.iterrows()):
        yield {
            "variable": attribute.name,
            "category": category,
            "missing": gaps,
            "imputed": attribute.name in fit.methods,
            "observed": observed[k],
            "sd": np.sqrt(variances[:, k].mean()) if levels is None else np.nan,
            **row[["estimate", *_POOLED]],
            "fmi": row["fmi"] if attribute.name in fit.methods else np.nan,
        }


def _wilson(pooled: pd.DataFrame, people: int) -> tuple[pd.Series, pd.Series]:
    """Return Wilson's interval for a share, which stays within 0 and 1, at the effective sample size."""
    share = pooled["estimate"]
    k = stdtrit(pooled["df"], 0.975) ** 2 * (1 + pooled["riv"]) / people
    centre, margin = share + k / 2, np.sqrt(k * share * (1 - share) + k**2 / 4)
    return ((centre - margin) / (1 + k)).clip(0, 1), ((centre + margin) / (1 + k)).clip(0, 1)


def whole_network(network: Network) -> FloatArray:
    """Return a network's statistics in the order of `NETWORK_STATISTICS`. Unknown ties count as 0."""
    return np.array([network.tie_count, *network_statistics(Graph.of(network))])


def pooled_network_statistics(fit: Fit) -> pd.DataFrame:
    """Pool the statistics of the complete and imputed networks. Undefined ones are left out.

    `zero_filled` takes missing as no tie. `between_low` and `between_high` are the 95%
    between-imputation interval, NaN where nothing was missing.
    """
    rubin.check_several(fit.m)
    rows = []
    for name, network in fit.study.networks.items():
        if name in fit.gaps_left:
            continue
        naive = whole_network(network)
        imputed = name in fit.methods
        each = np.array(
            [*map(whole_network, completed_networks(fit, name))] if imputed else [naive]
        )
        for statistic, values, zero in zip(NETWORK_STATISTICS, each.T, naive, strict=True):
            if np.isfinite(values).all() and (network.directed or statistic != "reciprocity"):
                interval = between_interval(values) if imputed else np.full(2, np.nan)
                # Imputing only adds ties, so the observed ones set a bound on some statistics.
                lowest = zero if statistic in _RISE_WITH_TIES else 0
                highest = 1 if statistic in _SHARES else np.inf
                interval = interval.clip(lowest, zero if statistic == "n_isolates" else highest)
                rows.append((name, statistic, zero, values.mean(), *interval))
    columns = ["network", "statistic", "zero_filled", "estimate", "between_low", "between_high"]
    return pd.DataFrame(rows, columns=columns)


def between_interval(values: FloatArray) -> FloatArray:
    """Rubin's 95% interval for a quantity that complete data would give exactly."""
    m = len(values)
    margin = stdtrit(m - 1, 0.975) * np.sqrt((1 + 1 / m) * values.var(ddof=1))
    return np.array([values.mean() - margin, values.mean() + margin])
