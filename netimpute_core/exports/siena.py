"""Networks as Siena reads them: matrices without labels, in which 10 marks an impossible tie."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netimpute_core.exports import mice
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import renamed
from netimpute_core.exports.text import guard_note, matrix_rows, people_csv
from netimpute_core.study.blocks import Blocks

_IMPOSSIBLE, _REQUIRED = 10, 11
_CODES = (9, _IMPOSSIBLE, _REQUIRED)


def _plan(source: Imputations) -> Export:
    source.require_matrices()
    ids, guard = source.study.ids, source.guard_formulas
    files = [File.of_text("siena/people.csv", people_csv, ids, guard)]
    notes = [
        "siena/NAME_K.dat is the network NAME in data set K, with people in the order of "
        "people.csv. 10 marks an impossible tie, 11 one that has to be there, and NA one that "
        "remains unknown."
    ]
    if source.study.attributes:
        files += [
            replace(each, name=f"siena/{each.name}") for each in mice.FORMAT.plan(source).files
        ]
        notes.append(
            "siena/attributes.csv holds the variables: the rows whose .imp is K go with data set "
            "K, and those with 0 are your own data."
        )
    for name, stem in source.stems.items():
        apart = _weights_look_like_codes(source, name)
        for number in source.numbers:
            start = f"siena/{stem}_{number}"
            files.append(File.of_text(f"{start}.dat", coded_rows, source, name, number, apart))
            if apart:
                files.append(File.of_text(f"{start}_weights.dat", _weights, source, name, number))
        if apart:
            notes.append(
                f"'{name}' has weights that a code of 9, 10 or 11 would hide. So {stem}_K.dat "
                f"only says whether there is a tie, and {stem}_K_weights.dat holds the weights, "
                "without any codes."
            )
        elif source.networks[name].weighted:
            notes.append(
                f"'{name}' keeps its weights. Siena models ties of 0 and 1: recode it first."
            )
    return Export(files, [*notes, *renamed(source.stems, "In file names"), *guard_note(ids, guard)])


def _weights_look_like_codes(source: Imputations, name: str) -> bool:
    network = source.networks[name]
    if not network.weighted:
        return False
    if network.structural_ones is not None and (network.ties[network.structural_ones] != 1).any():
        return True  # the code 11 would hide their weights
    part = source.parts(name)[0]
    drawn = [chain.values.get(part, ()) for chain in source.fit.chains]
    return any(np.isin(values, _CODES).any() for values in [network.ties, *drawn])


def coded_rows(source: Imputations, name: str, number: int, without_weights: bool) -> Iterator[str]:
    network = source.network(name, number)
    cells = np.sign(network.ties) if without_weights else network.ties.copy()
    # A signed tie is impossible only where neither of its signs can occur.
    possible = [source.study.networks[part].possible for part in source.parts(name)]
    cells[~np.logical_or.reduce(possible)] = _IMPOSSIBLE
    if network.structural_ones is not None:
        cells[network.structural_ones] = _REQUIRED
    cells = network.blocks.moved(cells, Blocks.single(len(cells)), between=_IMPOSSIBLE)
    np.fill_diagonal(cells, 0)
    return (f"{row}\n" for row in matrix_rows(cells, " "))


def _weights(source: Imputations, name: str, number: int) -> Iterator[str]:
    return (f"{row}\n" for row in matrix_rows(source.matrix(name, number), " "))


FORMAT = Format(
    "siena",
    "Siena (.dat)",
    "One matrix without labels for each network and data set, with 10 for an impossible tie, "
    "and a table of the variables.",
    "RSiena.",
    _plan,
)
