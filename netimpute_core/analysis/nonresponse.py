"""Compares non-respondents with respondents, on what is known about both."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.measures.graph import ratio
from netimpute_core.study.study import Study

FEWEST = 3  # in each group, for a comparison
_COLUMNS = ["variable", "category", "answered", "silent", "known_silent", "difference", "p_value"]


def nonresponse_groups(study: Study) -> dict[str, BoolArray]:
    """Mark who did not answer each network and variable, where both groups are large enough to compare."""
    groups = {name: network.non_respondents for name, network in study.networks.items()}
    groups |= {name: attribute.missing for name, attribute in study.attributes.items()}
    return {
        name: who
        for name, who in groups.items()
        if min(who.sum(), (who_was_asked(study, name) & ~who).sum()) >= FEWEST
    }


def who_was_asked(study: Study, name: str) -> BoolArray:
    if name in study.attributes:
        return study.attributes[name].asked
    return np.asarray(study.networks[name].chosen.any(axis=1))


def largest_group(study: Study, groups: Mapping[str, BoolArray]) -> str:
    """Name the item of `nonresponse_groups` with the most non-respondents, preferring a network."""
    in_networks = [name for name in groups if name in study.networks]
    return max(in_networks or groups, key=lambda each: int(groups[each].sum()))


def compare_non_respondents(
    study: Study, silent: BoolArray, asked: BoolArray | None = None
) -> pd.DataFrame:
    """Means or shares of both groups, and their `difference` in standard deviations.

    The test is Mann and Whitney's for a number and Fisher's for a share. `clear` marks what holds at
    5% after Bonferroni's correction for the number of rows. Only those who were `asked` are compared.
    """
    from scipy.stats import fisher_exact, mannwhitneyu

    rows = []
    for name, category, values in _known_traits(study):
        known = np.isfinite(values) if asked is None else np.isfinite(values) & asked
        theirs, others = values[known & silent], values[known & ~silent]
        if min(len(theirs), len(others)) < FEWEST or np.ptp(values[known]) == 0:
            continue
        if category is None:
            p = mannwhitneyu(theirs, others).pvalue
        else:
            p = fisher_exact([[g.sum(), len(g) - g.sum()] for g in (theirs, others)]).pvalue
        difference = (theirs.mean() - others.mean()) / values[known].std(ddof=1)
        rows.append(
            (name, category or "", others.mean(), theirs.mean(), len(theirs), difference, p)
        )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(clear=table["p_value"] * len(table) < 0.05)


def _known_traits(study: Study) -> Iterator[tuple[str, str | None, FloatArray]]:
    for name, network in study.networks.items():
        # Scaled up to all who could have named her, or absent classmates would make her unpopular.
        possible, received = network.possible, network.blocks.column_sums
        share = ratio(received(network.ties > 0), received(possible & ~network.missing))
        what = "nominations received" if network.directed else "ties"
        yield f"{what} in {name}", None, share * received(possible)
    for name, attribute in study.attributes.items():
        if attribute.levels is None:
            yield name, None, attribute.values
            continue
        for code, level in list(enumerate(attribute.levels))[len(attribute.levels) == 2 :]:
            yield name, level, np.where(attribute.known, attribute.values == code, np.nan)
