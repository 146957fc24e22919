"""Means, shares and statistics of whole networks, over the completed data sets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from netimpute_core.analysis.pooling import rubin
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS, whole_network
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.apply import with_deduced
from netimpute_core.study.design.groups import Grouping, groupings
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

STATISTIC_LABELS = {name: name.capitalize() for name in NETWORK_STATISTICS} | {
    "n_isolates": "Isolates",
    "avg_inv_geodesic": "Nearness",
}
BETWEEN_ONLY = (
    "A statistic of the whole network has no sampling error here. Its between-imputation interval "
    "shows only what the missing ties leave open about this network, and is not a confidence "
    "interval for other networks."
)
_FEWEST_GROUPS = 5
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

    A variable that was left unimputed rests on its observed values, and has no `fmi`. The standard
    errors allow for the groups that `sampled_groups` gives.
    """
    rubin.check_several(fit.m)
    design, groups = fit.study.design, sampled_groups(fit.study)
    rows = [
        row
        for name, each in with_deduced(fit.study).attributes.items()
        if name not in (*design.nesting, *design.enrolled)
        for row in _describe(fit, each, groups)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS + _POOLED)


def sampled_groups(study: Study) -> Grouping | None:
    """Return the largest groups of which there are enough to estimate how they differ."""
    return next((each for each in groupings(study) if each.count >= _FEWEST_GROUPS), None)


def intervals_note(study: Study) -> str:
    if (groups := sampled_groups(study)) is None:
        return "The intervals take people as independent."
    of = f" of '{groups.name}'" * bool(groups.name)
    return f"The intervals allow for the differences between the {groups.count:,} groups{of}."


def _describe(fit: Fit, attribute: Attribute, groups: Grouping | None) -> Iterator[dict[str, Any]]:
    values = completed_values(fit, attribute.name)
    counts = np.isfinite(values).sum(axis=1, keepdims=True)  # they differ if a filter is imputed
    people, gaps = int(counts.min()), int(fit.study.attributes[attribute.name].missing.sum())
    if people < 2:
        return
    levels, codes = attribute.levels, np.arange(len(attribute.levels or ()), dtype=np.float64)
    if attribute.in_words:
        levels, codes = tuple(map(as_text, attribute.originals)), attribute.scores
    numbers, given = values[:, :, None], attribute.values[attribute.known, None]
    if levels is not None:
        numbers, given = np.where(np.isnan(numbers), np.nan, numbers == codes), given == codes
    means, variances = np.nanmean(numbers, axis=1), np.nanvar(numbers, axis=1, ddof=1)
    alone = variances / counts
    squared, df = alone, people - 1
    always = np.asarray(np.isfinite(values).all(axis=0))
    if groups is not None and (units := int(groups.any(always).sum())) > 1:
        sizes = np.bincount(groups.of)[:, None]
        sums = [groups.means(np.nan_to_num(x)) * sizes for x in numbers - means[:, None]]
        between = np.sum(np.square(sums), axis=1) / counts**2 * units / (units - 1)
        squared, df = np.maximum(between, alone), units - 1
    table = rubin.combine(means, squared, df, levels or [""])
    if df < people - 1:  # with few groups, `fmi` would be well above 0 where nothing is missing
        table["fmi"] = table["lambda"]
    if levels is not None:
        inflation = np.divide(squared, alone, out=np.ones_like(alone), where=alone > 0).mean(axis=0)
        table["ci_low"], table["ci_high"] = _wilson(table, people / inflation)
    observed = given.mean(axis=0) if len(given) else [np.nan]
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


def _wilson(pooled: pd.DataFrame, people: FloatArray) -> tuple[pd.Series, pd.Series]:
    """Return Wilson's interval for a share, which stays within 0 and 1, at the effective sample size."""
    share = pooled["estimate"]
    k = stdtrit(pooled["df"], 0.975) ** 2 * (1 + pooled["riv"]) / people
    centre, margin = share + k / 2, np.sqrt(k * share * (1 - share) + k**2 / 4)
    return ((centre - margin) / (1 + k)).clip(0, 1), ((centre + margin) / (1 + k)).clip(0, 1)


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
