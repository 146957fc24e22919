"""A table in the order of a network, for the functions whose results follow the network."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.study.build import build_study
from netimpute_core.study.inputs.matrices import Matrix
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import as_text, is_shuffled_count, match_labels


def in_network_order(
    data: pd.DataFrame, matrix: Matrix, id_col: str | None
) -> tuple[pd.DataFrame, list[Event]]:
    """The table without its id column, with a row for each of the matrix's people."""
    if id_col is not None:
        return _by_column(build_study(data, None).table, matrix, as_text(id_col)), []
    size, nobody = len(matrix.values), np.zeros(0, np.int32)
    apart = Reported(size, nobody, nobody, np.zeros(0), groups=np.arange(size))
    blank = Matrix(apart, matrix.rows, matrix.rows, numbered=matrix.numbered)
    if matrix.rows is None and isinstance(data, pd.DataFrame) and len(data) != size:
        raise NetimputeError(
            f"The table has {counted(len(data), 'row')}, but the network has "
            f"{counted(size, 'person', 'people')}. Give it one row for each person."
        )
    name, taken = "net", set(map(as_text, getattr(data, "columns", ())))
    while name in taken:
        name += "_"
    study = build_study(data, {name: blank}, directed=True)
    table, events = study.table, [note for note in study.notes if note.warning]
    if name in study.frames:
        people = pd.RangeIndex(study.size) if matrix.rows is None else matrix.rows
        table = table.iloc[_rows_of(list(study.ids), people)]
    if study.id_column is None:
        return table, events
    note = Event(f"People were matched to the network by the column '{study.id_column}'.")
    return table.drop(columns=study.id_column), [*events, note]


def _by_column(table: pd.DataFrame, matrix: Matrix, id_col: str) -> pd.DataFrame:
    if id_col != table.index.name or id_col in table:
        table = table.set_index(check_choice(id_col, list(table.columns), "id column"))
    people, numbers = matrix.rows, pd.RangeIndex(len(matrix.values))
    if matrix.numbered and (is_shuffled_count(table.index) or table.index.equals(numbers)):
        people = numbers
    if people is None:
        raise NetimputeError(
            f"The rows cannot be matched by '{id_col}', because the network's people have no "
            "names. Label its rows and columns, or leave id_col out to match by position."
        )
    return table.iloc[_rows_of(list(table.index), people)]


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
