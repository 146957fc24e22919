"""How often each unknown tie was imputed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import FILE_NAMES, renamed
from netimpute_core.exports.text import guard_note, matrix_csv


def _plan(source: Imputations) -> Export:
    stems = FILE_NAMES.assign(source.fit.imputed_networks)
    if not stems:
        raise NetimputeError("No ties were imputed, so there are no tie probabilities.")
    files = [
        File.of_text(f"tie_probabilities/{stem}.csv", _lines, source, name)
        for name, stem in stems.items()
    ]
    note = (
        f"tie_probabilities/NAME.csv gives for each pair the share of the {source.fit.m} data sets "
        "that have the tie; a known pair has 0 or 1. Use it for description and drawing. Do not "
        "round it into one network for analysis."
    )
    return Export(
        files,
        [
            note,
            *renamed(stems, "In file names"),
            *guard_note(source.study.ids, source.guard_formulas),
        ],
    )


def _lines(source: Imputations, name: str) -> Iterator[str]:
    network, shares = source.study.networks[name], tie_probabilities(source.fit, name)
    cells = (network.ties > 0).astype(np.float64)
    cells[network.gaps] = shares
    if not network.directed:
        cells[network.gaps[::-1]] = shares
    return matrix_csv(cells, source.study.ids, source.guard_formulas)


FORMAT = Format(
    "probabilities",
    "Tie probabilities (CSV)",
    "For each pair, the share of the data sets in which it is tied.",
    "describing and drawing what the imputation found; not for analysis.",
    _plan,
)
