"""A study of many classes, group by group: what is missing in each, and what was imputed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.chains.result import Fit
from netimpute_core.measures.graph import ratio
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.design.groups import groupings
from netimpute_core.study.partition import block_names, group_name
from netimpute_core.study.study import Study


@dataclass(frozen=True, eq=False)
class Groups:
    """The named groups of a study. A person who is alone in her block belongs to none."""

    blocks: Blocks
    names: dict[int, str]

    def totals(self, values: NDArray[Any], people: IntArray | None = None) -> FloatArray:
        """For each group, the sum of one value for each person, or for each of `people`."""
        of = self.blocks.of if people is None else self.blocks.of[people]
        return np.bincount(of, values, self.blocks.count)[list(self.names)].astype(np.float64)

    def frame(self, columns: dict[str, FloatArray]) -> pd.DataFrame:
        sizes = {"people": self.blocks.sizes[list(self.names)]}
        return pd.DataFrame(sizes | columns, pd.Index(list(self.names.values()), name="group"))


def groups_of(study: Study) -> Groups | None:
    """The innermost groups of the design, or else the blocks; None unless there are several."""
    if not (columns := list(study.design.nesting)):
        names = block_names(study)
        return Groups(study.blocks, names) if len(names) > 1 else None
    inner = groupings(study)[-1]
    firsts = study.table[columns].iloc[inner.firsts]
    shown = columns[-1:] if firsts[columns[-1]].is_unique else columns
    labels = [[group_name(name, each) for each in firsts[name]] for name in shown]
    names = dict(enumerate(map(", ".join, zip(*labels, strict=True))))
    return Groups(Blocks.from_labels(inner.of), names) if inner.count > 1 else None


def gaps_by_group(study: Study, groups: Groups, name: str) -> pd.DataFrame:
    """For one attribute or network: each group's `non_respondents`, and the `share` that is unknown."""
    if name in study.attributes:
        silent = unknown = study.attributes[name].missing * 1.0
        asked = study.attributes[name].asked * 1.0
    else:
        network = study.networks[name]
        silent, unknown = network.non_respondents * 1.0, network.missing.sum(axis=1)
        asked = network.possible.sum(axis=1)
    return groups.frame(
        {
            "non_respondents": groups.totals(silent),
            "share": ratio(groups.totals(unknown), groups.totals(asked)),
        }
    )


def imputed_by_group(fit: Fit, groups: Groups, name: str, level: str | None = None) -> pd.DataFrame:
    """Each group's `observed` and `imputed` mean, and the number of its `gaps`.

    Of a network that is the share of cells with a tie. Of categories, it is the share in
    `level`, or else in the one that `shown_category` names.
    """
    study = fit.study
    people: IntArray
    if name in study.attributes:
        attribute = study.attributes[name]
        known, people = attribute.known * 1.0, np.flatnonzero(attribute.missing)
        unimputed = np.full(len(people), np.nan)
        values, drawn = (
            attribute.values,
            np.array([x.values.get(name, unimputed) for x in fit.chains]),
        )
        applies = np.isfinite(drawn).mean(axis=0)
        if attribute.levels is not None:
            level = level or shown_category(study, name)
            code = attribute.levels.index(level) if level in attribute.levels else -1
            values, drawn = values == code, drawn == code
        observed, imputed = np.nan_to_num(values * 1.0), np.nan_to_num(drawn * 1.0).mean(axis=0)
    else:
        network = study.networks[name]
        cells = network.chosen & ~network.missing
        known, observed = cells.sum(axis=1), (cells & (network.ties > 0)).sum(axis=1)
        people, applies = network.gaps[0], np.full(len(network.gaps[0]), float(name in fit.methods))
        imputed = tie_probabilities(fit, name) if name in fit.methods else applies
    gaps = groups.totals(np.ones(len(people)), people)
    return groups.frame(
        {
            "gaps": gaps,
            "observed": ratio(groups.totals(observed), groups.totals(known)),
            "imputed": ratio(groups.totals(imputed, people), groups.totals(applies, people)),
        }
    )


def shown_category(study: Study, name: str) -> str | None:
    """An attribute's most common category; None for numbers."""
    attribute = study.attributes[name]
    if attribute.levels is None:
        return None
    return attribute.levels[
        np.bincount(attribute.values[attribute.known].astype(np.int64)).argmax()
    ]


def what_is_averaged(study: Study, name: str) -> str:
    """Say what the means of `imputed_by_group` are."""
    if name in study.networks:
        return "share of pairs tied"
    level = shown_category(study, name)
    return "mean" if level is None else f"share '{level}'"
