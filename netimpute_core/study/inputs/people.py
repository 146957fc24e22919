"""Finds the id of the person in each row of the table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.study.inputs.matrices import Matrix, is_unlabelled
from netimpute_core.study.labels import (
    as_text,
    canonical,
    counts_up,
    is_shuffled_count,
    match_labels,
    repeated,
)


def identify(
    table: pd.DataFrame, id_column: str | None, matrices: Mapping[str, Matrix]
) -> tuple[tuple[str, ...], str | None, list[Event]]:
    """Find each row's id: from the id column, the index, or the first network that has labels."""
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
    for name, values in table.items():
        _refuse_near_miss(str(name), values, labels)
    first = next(name for name, each in matrices.items() if each.rows is not None)
    note = Event(
        f"No column of the table holds the labels of '{first}', so its rows were taken to be in "
        f"that network's order: {listing(labels, 3)}.",
        warning=not counts_up(labels) or any(map(_is_called_id, table.columns)),
    )
    return tuple(map(as_text, labels)), None, [note] if table.shape[1] else []


def _refuse_near_miss(name: str, values: pd.Series, labels: Sequence[object]) -> None:
    """Refuse ids that nearly match the labels, so that a typo cannot cause matching by position."""
    known = values.notna().to_numpy()
    places = np.full(len(values), -1)
    places[known] = match_labels(list(values[known]), labels)
    found = np.unique(places[places >= 0])
    # An amount, such as a rank, can equal many numbered labels by chance.
    enough = len(labels) / 2 if _may_hold_ids(name, values) else max(0.9 * len(labels), 10)
    if len(found) < enough or (places[found] == found).all():
        return
    absent = [labels[k] for k in np.setdiff1d(np.arange(len(labels)), found)]
    raise NetimputeError(
        f"The column '{name}' seems to identify the people, but it lacks {listing(absent)}, whom "
        "the network has. Use the same ids everywhere, each once. If the column means something "
        "else, make the network's labels the table's index."
    )


def _names_everyone(values: pd.Index | pd.Series, labels: Sequence[object]) -> bool:
    if len(values) != len(labels) or not values.is_unique:
        return False
    return bool((np.sort(match_labels(labels, list(values))) == np.arange(len(labels))).all())


def _find_id_column(table: pd.DataFrame, labels: Sequence[object], by_index: bool) -> str | None:
    """Find the column that holds just the network's labels.

    A numeric one must also be named like an id.
    """
    otherwise = match_labels(labels, list(table.index)) if by_index else np.arange(len(labels))
    for name, values in table.items():
        if _may_hold_ids(name, values):
            if values.map(pd.api.types.is_scalar).all() and _names_everyone(values, labels):
                return str(name)
        elif (
            _names_everyone(values, labels)
            and (match_labels(labels, list(values)) != otherwise).any()
        ):
            raise NetimputeError(
                f"The column '{name}' holds the network's labels in another order. If it "
                f"identifies the people, give id='{name}' (for measures and dyadic regression, "
                f"id_col='{name}'). If not, make the ids the table's index, and give that a name."
            )
    return None


def _may_hold_ids(name: object, values: pd.Series) -> bool:
    return _is_called_id(name) or not pd.api.types.is_numeric_dtype(values)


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


def warn_about_positions(
    table: pd.DataFrame,
    id_column: str | None,
    given: Mapping[str, Matrix],
    aligned: Mapping[str, Matrix],
    structural: object,
) -> list[Event]:
    """Warn if the people stand in more than one order, and a matrix has no labels to say which."""
    doubts = []
    resorted = table.index.name is None and is_shuffled_count(table.index)
    followed = [name for name, each in given.items() if each.numbered and aligned[name] is not each]
    if followed and resorted and id_column is None:
        doubts.append(
            f"The table seems to be re-sorted, so its index was matched to the labels 0, 1, 2, ... "
            f"of {listing(followed)}. If that is in the table's new order already, give it as an "
            "array, or reset the table's index."
        )
    unlabelled = [name for name, each in aligned.items() if each.rows is None]
    masks = structural.values() if isinstance(structural, Mapping) else [structural]
    unlabelled += ["structural"] * any(
        isinstance(each, np.ndarray | list) or hasattr(each, "toarray") for each in masks
    )
    moved = any(each is not given[name] for name, each in aligned.items())
    if unlabelled and (moved or resorted or _ids_are_out_of_order(table, id_column)):
        cause = "the table seems to be re-sorted"
        doubts.append(
            f"Without labels, {listing(unlabelled)} was taken to be in the order of the table's "
            f"rows, but {'a labelled network is in a different order' if moved else cause}. Check "
            "this, or label its rows and columns."
        )
    return [Event(doubt, warning=True) for doubt in doubts]


def _ids_are_out_of_order(table: pd.DataFrame, id_column: str | None) -> bool:
    """Whether the ids are a shuffled count from 0 or 1, and so probably the matrix's row numbers."""
    ids = [values for name, values in table.items() if name == id_column or _is_called_id(name)]
    return any(is_shuffled_count(each, first) for each in [table.index, *ids] for first in (0, 1))
