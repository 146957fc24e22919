"""Networks as lists of ties, each flagged as observed or imputed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import renamed
from netimpute_core.exports.text import csv_cell, guard_note, number_text, people_csv

COLUMNS = ("source", "target", "weight", "imputed")


def edges(source: Imputations, name: str, number: int) -> Iterator[tuple[int, int, float, bool]]:
    """Yield each tie's sender, receiver, weight and whether it was imputed; an undirected tie once."""
    network, given = source.network(name, number), source.networks[name].ties
    for sender, row in enumerate(network.ties):
        first = 0 if network.directed else sender
        receivers = first + np.flatnonzero(np.abs(row[first:]) > 0)
        weights, imputed = row[receivers].tolist(), np.isnan(given[sender, receivers]).tolist()
        for receiver, weight, flag in zip(receivers.tolist(), weights, imputed, strict=True):
            yield sender, receiver, weight, flag


def _plan(source: Imputations) -> Export:
    names, left_out = source.networks_without_gaps()
    ids, guard = source.study.ids, source.guard_formulas
    files = [
        File.of_text(f"edge_lists/{source.stems[name]}_{number}.csv", _lines, source, name, number)
        for name in names
        for number in source.numbers
    ]
    note = (
        "edge_lists/NAME_K.csv lists the ties of the network NAME in data set K. The column "
        "imputed is 1 for an imputed tie and 0 for an observed one. An undirected tie is listed "
        "once. people.csv lists everybody, also those without ties."
    )
    return Export(
        [*files, File.of_text("edge_lists/people.csv", people_csv, ids, guard)],
        [note, *left_out, *renamed(source.stems, "In file names"), *guard_note(ids, guard)],
    )


def _lines(source: Imputations, name: str, number: int) -> Iterator[str]:
    ids = [csv_cell(each, source.guard_formulas) for each in source.study.ids]
    yield ",".join(COLUMNS) + "\n"
    for sender, receiver, weight, imputed in edges(source, name, number):
        yield f"{ids[sender]},{ids[receiver]},{number_text(weight)},{imputed:d}\n"


FORMAT = Format(
    "edgelists",
    "Edge lists (CSV)",
    "One row for each tie, with its weight and whether it was imputed.",
    "igraph, statnet, Gephi and NodeXL.",
    _plan,
)
