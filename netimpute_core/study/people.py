"""Who each row of the table is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.study.labels import (
    as_text,
    canonical,
    is_shuffled_count,
    match_labels,
    repeated,
)
from netimpute_core.study.matrices import Matrix, is_unlabelled


def identify(
    table: pd.DataFrame, id_column: str | None, matrices: Mapping[str, Matrix]
) -> tuple[tuple[str, ...], str | None, list[Event]]:
    """Who each row is: from the id column, the index, or the first network that has labels."""
    id_column = None if id_column is None else as_text(id_column)
    if id_column is not None and id_column == table.index.name and id_column not in table:
        return _check_ids(table.index.to_series(), "The index"), None, []
    if id_column is not None:
        check_choice(id_column, list(table.columns), "id column")
        return _check_ids(table[id_column], f"The id column '{id_column}'"), id_column, []
    labels = next((list(m.rows) for m in matrices.values() if m.rows is not None), None)
    if labels is None and any(each.numbered for each in matrices.values()):
        named = (values for name, values in table.items() if _is_called_id(name))
        labels = list(range(len(table))) if any(map(is_shuffled_count, named)) else None
    if labels is None:
        if is_unlabelled(table.index) or repeated(table.index):
            return tuple(str(k + 1) for k in range(len(table))), None, []
        return tuple(map(as_text, table.index)), None, []
    by_index = not is_unlabelled(table.index) and _names_everyone(table.index, labels)
    # Whole numbers without a name may be mere row numbers, such as R writes: a column comes first.
    if by_index and not (table.index.name is None and pd.api.types.is_integer_dtype(table.index)):
        return _check_ids(table.index.to_series(), "The index"), None, []
    if (column := _find_id_column(table, labels, by_index)) is not None:
        note = Event(f"People were matched to the networks by the column '{column}'.")
        return _check_ids(table[column], f"The id column '{column}'"), column, [note]
    if not is_unlabelled(table.index) or set(map(canonical, labels)) == set(map(str, table.index)):
        return _check_ids(table.index.to_series(), "The index"), None, []
    if len(labels) != len(table):
        raise NetimputeError(
            f"The table has {len(table)} rows, but the network has {len(labels)} people. "
            "Give the table one row for each person, and name its id column."
        )
    note = Event("The table has no ids, so its rows were matched to the networks by position.")
    return tuple(map(as_text, labels)), None, [note] if table.shape[1] else []


def _names_everyone(values: pd.Index | pd.Series, labels: Sequence[object]) -> bool:
    if len(values) != len(labels) or not values.is_unique:
        return False
    return bool((np.sort(match_labels(labels, list(values))) == np.arange(len(labels))).all())


def _find_id_column(table: pd.DataFrame, labels: Sequence[object], by_index: bool) -> str | None:
    """A column that holds just the network's labels. Numbers might be a rank, so need a name."""
    otherwise = match_labels(labels, list(table.index)) if by_index else np.arange(len(labels))
    for name, values in table.items():
        if _is_called_id(name) or not pd.api.types.is_numeric_dtype(values):
            if values.map(pd.api.types.is_scalar).all() and _names_everyone(values, labels):
                return str(name)
        elif (
            _names_everyone(values, labels)
            and (match_labels(labels, list(values)) != otherwise).any()
        ):
            raise NetimputeError(
                f"The column '{name}' holds the network's labels in another order. If it "
                f"identifies the people, give id='{name}'. If not, make the ids the table's "
                "index, and give that a name."
            )
    return None


def _is_called_id(name: object) -> bool:
    return "id" in str(name).lower().replace(".", "_").split("_")


def _check_ids(values: pd.Series, what: str) -> tuple[str, ...]:
    if (empty := np.flatnonzero(values.isna())).size:
        raise NetimputeError(f"{what} is empty in row {listing(empty + 1)}. Give everyone an id.")
    if twice := repeated(values):
        rows = [k + 1 for k, value in enumerate(values) if canonical(value) == twice[0]]
        raise NetimputeError(
            f"{what} holds {listing(twice)} more than once ('{twice[0]}' in rows "
            f"{' and '.join(map(str, rows[:5]))}). Give each person one row and an id of their own."
        )
    return tuple(map(as_text, values))


def doubt_positions(
    table: pd.DataFrame,
    given: Mapping[str, Matrix],
    aligned: Mapping[str, Matrix],
    structural: object,
) -> list[Event]:
    """Warn if a matrix goes by position although the people stand in more than one order."""
    unlabelled = [name for name, each in aligned.items() if each.rows is None]
    masks = structural.values() if isinstance(structural, Mapping) else [structural]
    unlabelled += ["structural"] * any(isinstance(each, np.ndarray | list) for each in masks)
    moved = any(each is not given[name] for name, each in aligned.items())
    if not unlabelled or not (
        moved or (table.index.name is None and is_shuffled_count(table.index))
    ):
        return []
    cause = (
        "a labelled network is in a different order" if moved else "the table seems to be re-sorted"
    )
    message = (
        f"Without labels, {listing(unlabelled)} was taken to be in the order of the table's rows, "
        f"but {cause}. Check this, or label its rows and columns."
    )
    return [Event(message, warning=True)]
