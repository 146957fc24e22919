"""Node measures as further columns of the exported table, computed in each completed network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling.pooled import check_no_gaps
from netimpute_core.analysis.taking_part import Measures
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.errors import check_choice
from netimpute_core.measures.features import Feature, list_features
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.study import Study

FORMATS_WITH_COLUMNS = ("spss", "stata", "excel", "rds", "mice")


@dataclass(frozen=True, eq=False)
class _Measure(Attribute):
    """Unlike an imputed value, a measure may be undefined."""

    def decode(self, values: FloatArray) -> list[Any]:
        if self.levels is None:
            return list(values.tolist())
        return [None if np.isnan(code) else self.levels[int(code)] for code in values]


def offered_measures(study: Study) -> dict[str, Feature]:
    """By the name of their column, which starts with the network's."""
    return {each.aliases[-1]: each for each in list_features(study, "full")}


def check_measures(study: Study, names: Sequence[str]) -> dict[str, Feature]:
    known = {name: each for each in list_features(study, "full") for name in each.aliases}
    features = [known[check_choice(name, known, "node measure")] for name in names]
    return {each.aliases[-1]: each for each in features}


def usable_measures(fit: Fit, names: Sequence[str]) -> list[str]:
    """Leave out those that were chosen for other data, or whose network still has gaps."""
    offered, gaps = offered_measures(fit.study) if names else {}, fit.gaps_left
    return [name for name in names if name in offered and offered[name].network not in gaps]


def with_measures(fit: Fit, names: Sequence[str]) -> Fit:
    """Return the run for the writers, with each measure as if it were an imputed variable.

    In the data as given a measure is missing for all, unless nothing that it reads was imputed.
    """
    if not names:
        return fit
    study, strength = fit.study, fit.settings.weights == "strength"
    features = check_measures(study, names)
    check_no_gaps(fit, [each.network for each in features.values()])
    changing = [k for k, f in features.items() if {f.network, f.attribute} & set(fit.methods)]
    table, attributes = study.table.copy(), dict(study.attributes)
    given = Measures(study, list(features.values()), strength)
    for name, each in features.items():
        values = np.full(study.size, np.nan) if name in changing else given.column(each).values
        kind = "continuous" if each.levels is None else "multinomial"
        attributes[name] = column = _Measure(name, values, each.levels, kind, each.levels or ())
        table[name] = pd.Series(
            column.decode(values), table.index, object if each.levels else float
        )
    chains = []
    for number, chain in enumerate(fit.chains, 1):
        completed = Measures(fit.completed(number), list(features.values()), strength)
        found = {name: completed.column(features[name]).values for name in changing}
        chains.append(replace(chain, values={**chain.values, **found}))
    labels = {**study.codebook.variable_labels, **{k: f.description for k, f in features.items()}}
    codebook = replace(study.codebook, variable_labels=labels)
    return replace(
        fit,
        study=replace(study, table=table, attributes=attributes, codebook=codebook),
        methods={**fit.methods, **dict.fromkeys(changing, "computed")},
        chains=tuple(chains),
    )


def measures_note(names: Sequence[str]) -> str:
    return (
        f"{', '.join(names)}: computed in each completed network, and empty where undefined. In the "
        "data as given, a measure that rests on anything imputed is empty."
    )
