"""Networks as lists of ties, each flagged as observed or imputed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import renamed
from netimpute_core.exports.text import guard_note, number_text, people_csv
from netimpute_core.study.network import Network

COLUMNS = ("source", "target", "weight", "imputed")
_ROWS_AT_ONCE = 20_000
Edge = tuple[int, int, float, bool]
Edges = tuple[IntArray, IntArray, FloatArray, BoolArray]


def edge_columns(network: Network, given: Network, cells: BoolArray) -> Edges:
    """The marked `cells` of a network, an undirected pair once, and whether `given` left each unknown."""
    cells = cells if network.directed else cells & network.blocks.upper()
    return *network.blocks.pairs(cells), network.ties[cells], given.missing[cells]


def edges(source: Imputations, name: str, number: int) -> Iterator[Edge]:
    """Yield each tie's sender, receiver, weight and whether it was imputed; an undirected tie once."""
    network = source.network(name, number)
    return edge_rows(edge_columns(network, source.networks[name], np.abs(network.ties) > 0))


def edge_rows(columns: Edges) -> Iterator[Edge]:
    for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
        yield from zip(
            *(each[first : first + _ROWS_AT_ONCE].tolist() for each in columns), strict=True
        )


def edge_csv(source: Imputations, header: Sequence[str], rows: Iterator[Edge]) -> Iterator[str]:
    ids, text = source.csv_ids, lru_cache(maxsize=4096)(number_text)
    yield ",".join(header) + "\n"
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        yield "".join([f"{ids[i]},{ids[j]},{text(value)},{flag:d}\n" for i, j, value, flag in some])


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
    return edge_csv(source, COLUMNS, edges(source, name, number))


FORMAT = Format(
    "edgelists",
    "Edge lists (CSV)",
    "One row for each tie, with its weight and whether it was imputed.",
    "igraph, statnet, Gephi and NodeXL.",
    _plan,
)
