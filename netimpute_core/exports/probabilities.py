"""How often each unknown tie was imputed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.edgelists import edge_columns, edge_csv, edge_rows
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import FILE_NAMES, renamed
from netimpute_core.exports.text import guard_note, matrix_csv

_COLUMNS = ("source", "target", "probability", "imputed")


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
    ) + " Pairs that no data set ties are not listed." * (not source.fits_matrices)
    return Export(
        files,
        [
            note,
            *renamed(stems, "In file names"),
            *guard_note(source.study.ids, source.guard_formulas),
        ],
    )


def _lines(source: Imputations, name: str) -> Iterator[str]:
    given = source.study.networks[name]
    cells = given.with_gaps((given.ties > 0) * 1.0, tie_probabilities(source.fit, name))
    shares = replace(given, ties=cells)
    if source.fits_matrices:
        return matrix_csv(shares.in_one_block().ties, source.study.ids, source.guard_formulas)
    return edge_csv(source, _COLUMNS, edge_rows(edge_columns(shares, given, cells > 0)))


FORMAT = Format(
    "probabilities",
    "Tie probabilities (CSV)",
    "For each pair, the share of the data sets in which it is tied.",
    "describing and drawing what the imputation found; not for analysis.",
    _plan,
)
