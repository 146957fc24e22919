"""Checking what is to be measured: a complete network, and a table in the network's order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.measures.features import distinct_name
from netimpute_core.study.attributes import check_types, read_attribute
from netimpute_core.study.build import build_study
from netimpute_core.study.columns import Column
from netimpute_core.study.labels import as_text, match_labels
from netimpute_core.study.matrices import Matrix, read_matrix
from netimpute_core.study.network import name_cells

_NEEDS_TABLE = (
    "The homophily block, which is part of 'core' and 'full', needs attributes: a table with one row "
    "for each person. Give one, or name the measures, as in measure_set=['indegree', 'betweenness']."
)


def read_complete(given: Any, what: str) -> Matrix:
    """Only the diagonal may be unknown."""
    matrix = read_matrix(given, what)
    values, n = matrix.values, len(matrix.values)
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
    return matrix


def read_direction(given: object, matrix: Matrix) -> bool | None:
    """As told, else as a graph object says; None if it is left to the matrix's symmetry."""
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
    table, events = _in_order(data, matrix, id_col)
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


def _in_order(
    data: pd.DataFrame, matrix: Matrix, id_col: str | None
) -> tuple[pd.DataFrame, list[Event]]:
    """The table without its id column, with a row for each of the matrix's people."""
    if id_col is None and matrix.rows is not None:
        labelled = pd.DataFrame(np.zeros_like(matrix.values), matrix.rows, matrix.rows)
        name = distinct_name("net", set(map(as_text, getattr(data, "columns", ()))))
        study = build_study(data, {name: labelled})
        table = study.table.iloc[_rows_of(list(study.ids), matrix.rows)]
        if study.id_column is None:
            return table, []
        note = Event(f"People were matched to the network by the column '{study.id_column}'.")
        return table.drop(columns=study.id_column), [note]
    table = build_study(data, None).table
    if id_col is None:
        if len(table) != len(matrix.values):
            raise NetimputeError(
                f"The table has {counted(len(table), 'row')}, but the network has "
                f"{counted(len(matrix.values), 'person', 'people')}. Give it one row for each person."
            )
        return table, []
    if matrix.rows is None:
        raise NetimputeError(
            f"The rows cannot be matched by '{id_col}', because the network's people have no "
            "names. Label its rows and columns, or leave id_col out to match by position."
        )
    if id_col != table.index.name or id_col in table:
        table = table.set_index(check_choice(id_col, list(table.columns), "id column"))
    return table.iloc[_rows_of(list(table.index), matrix.rows)], []


def _rows_of(ids: list[Any], people: pd.Index) -> list[int]:
    """Each person's one row. Rows of other people are left out."""
    places = match_labels(ids, list(people))
    rows = np.bincount(places[places >= 0], minlength=len(people))
    for wrong, problem in ((rows == 0, "no row"), (rows > 1, "more than one row")):
        if wrong.any():
            raise NetimputeError(
                f"The table has {problem} for {listing(people[wrong])}. "
                "Give it one row for each person in the network."
            )
    return list(np.argsort(places)[len(ids) - len(people) :])
