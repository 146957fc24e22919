"""Checking what is to be measured: a complete network, and a table in the network's order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.events import Event
from netimpute_core.study.attributes import check_types, read_attribute
from netimpute_core.study.columns import Column
from netimpute_core.study.inputs.matrices import Matrix, read_matrix
from netimpute_core.study.inputs.ordering import in_network_order
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import name_cells

_NEEDS_TABLE = (
    "The homophily block, which is part of 'core' and 'full', needs attributes: a table with one row "
    "for each person. Give one, or name the measures, as in measure_set=['indegree', 'betweenness']."
)


def read_complete(given: Any, what: str) -> tuple[Matrix, FloatArray]:
    """The matrix and all its cells, of which only the diagonal may be unknown."""
    matrix = read_matrix(given, what)
    values, n = matrix.full(), len(matrix.values)
    if n == 0:
        raise NetimputeError(f"{what} has no people. Give it a row and a column for each person.")
    apart = ~np.eye(n, dtype=np.bool_)
    ids = list(map(as_text, range(1, n + 1) if matrix.rows is None else matrix.rows))
    for cells, kind, cure in (
        (
            np.isnan(values),
            "unknown",
            "Impute it first with netmice, or set them to 0 for 'no tie'.",
        ),
        (np.isinf(values), "infinite", "Correct them."),
        (values < 0, "negative", "Measure its positive and its negative ties as two networks."),
    ):
        if count := int((cells & apart).sum()):
            raise NetimputeError(
                f"{what} cannot be measured: it has {counted(count, f'{kind} cell')}, at "
                f"{name_cells(cells & apart, ids)}. {cure}"
            )
    return matrix, values


def read_direction(given: object, matrix: Matrix) -> bool | None:
    """Return `given`, else a graph object's direction, else None to leave it to the matrix's symmetry."""
    if given is not None and not isinstance(given, bool | np.bool_):
        raise NetimputeError(f"directed must be True or False; got {given!r}.")
    return matrix.directed if given is None else bool(given)


def read_attributes(
    data: pd.DataFrame | None,
    matrix: Matrix,
    attr_types: Mapping[str, str] | None,
    id_col: str | None,
) -> tuple[list[Column], list[Event]]:
    """Every column but the ids and those typed "ignore", in the order of the matrix."""
    if data is None:
        raise NetimputeError(_NEEDS_TABLE)
    if isinstance(data, pd.DataFrame) and data.shape == (0, 0):
        return [], []
    table, events = in_network_order(data, matrix, id_col)
    kinds = check_types(attr_types, [as_text(name) for name in data.columns])
    attributes = [
        read_attribute(name, table[name], kinds.get(name))
        for name in table.columns
        if kinds.get(name) != "ignore"
    ]
    if guessed := [
        f"'{each.name}' as {each.kind}" for each in attributes if each.name not in kinds
    ]:
        events.append(Event(f"Types were inferred: {', '.join(guessed)}."))
    return list(attributes), events
