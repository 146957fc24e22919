"""Networks as labelled matrices."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import renamed
from netimpute_core.exports.text import guard_note, matrix_csv


def _plan(source: Imputations) -> Export:
    source.require_matrices()
    files = [
        File.of_text(f"networks/{stem}_{number}.csv", _lines, source, name, number)
        for name, stem in source.stems.items()
        for number in source.numbers
    ]
    note = (
        "networks/NAME_K.csv is the network NAME in data set K. Rows send ties and columns "
        "receive them. The diagonal and impossible ties are 0."
    ) + " A tie that remains unknown is NA." * any(map(source.keeps_gaps, source.networks))
    return Export(
        files,
        [
            note,
            *renamed(source.stems, "In file names"),
            *guard_note(source.study.ids, source.guard_formulas),
        ],
    )


def _lines(source: Imputations, name: str, number: int) -> Iterator[str]:
    return matrix_csv(source.matrix(name, number), source.study.ids, source.guard_formulas)


FORMAT = Format(
    "matrices",
    "Matrices (CSV)",
    "One labelled matrix for each network and data set.",
    "R, Python, Excel, UCINET and most other programs.",
    _plan,
)
