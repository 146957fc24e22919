"""What a study holds, in counts: for `netimpute inspect` and the Data page."""

from __future__ import annotations

from typing import Any

import numpy as np

from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study


def variable_counts(study: Study) -> dict[str, dict[str, Any]]:
    """A variable that is set aside has the type "ignore"."""
    counts = {
        name: {"type": "ignore", "missing": int(x.isna().sum())} for name, x in study.table.items()
    }
    for name, each in study.attributes.items():
        counts[name] = {"type": each.kind, "missing": int(each.missing.sum())}
    return {name: counts[name] for name in study.table if name != study.id_column}


def network_counts(study: Study) -> dict[str, dict[str, Any]]:
    """An undirected tie counts once. What is missing or impossible is counted in cells."""
    counts = {}
    for name, network in joined_networks(study).items():
        counts[name] = {
            "directed": network.directed,
            "weighted": network.weighted,
            "signed": name in study.signed,
            "ties": int((np.abs(network.ties) > 0).sum()) // (1 if network.directed else 2),
            "missing": int(network.missing.sum()),
            "structural_zeros": network.impossible_count,
            "non_respondents": [study.ids[k] for k in np.flatnonzero(network.non_respondents)],
        }
    return counts
