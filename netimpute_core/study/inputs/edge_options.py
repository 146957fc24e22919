"""`edgelist_options`: which columns of an edge table say what, and what holds for which network."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.study.inputs.edge_rules import REPEATS, STRANGERS
from netimpute_core.study.labels import as_text, counts_up
from netimpute_core.study.limits import check_size

_NAMES_OF_ENDS = (("from", "to"), ("source", "target"), ("sender", "receiver"), ("ego", "alter"))
_ROW_NUMBERS = ("index", "unnamed: 0")  # as pandas calls them

EDGELIST_OPTIONS = {
    "edgelist_format": "'long' (a row is one tie) or 'wide' (a column for each network).",
    "edgelist_split": "Long: the columns that tell networks apart. Wide: the networks' columns.",
    "edgelist_names": "The columns of the 'sender', the 'receiver' and, if any, the 'value'.",
    "nodelist": "Who belongs to a network. Ties of anybody else are impossible.",
    "missing": "Who did not answer: ids, or {'out': ids, 'in': ids}.",
    "directed": "Whether a tie has a direction. By default, unless the network is symmetric.",
    "repeats": "A pair in several rows: 'stop' (the default), 'once' or 'add'.",
    "strangers": "People who are not in the table: 'add' (the default) or 'drop'.",
}
_DIRECTIONS = {"directed": True, "digraph": True, "undirected": False, "graph": False}


@dataclass(frozen=True, eq=False)
class Edges:
    """The rows of one network. An option may address it by its `name` or by one of its `parts`."""

    name: str
    parts: tuple[str, ...]
    senders: pd.Series
    receivers: pd.Series
    values: FloatArray

    def entries(self, option: Any) -> list[Any]:
        if not isinstance(option, Mapping):
            return [] if option is None else [option]
        keys = [self.name] if self.name in option else self.parts
        return [option[key] for key in keys if option.get(key) is not None]


def read_options(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise NetimputeError("edgelist_options is a mapping, as in {'directed': False}.")
    for key in given or ():
        check_choice(key, EDGELIST_OPTIONS, "edge list option")
    options = {key: value for key, value in (given or {}).items() if value is not None}
    check_choice(options.get("edgelist_format", "long"), ("long", "wide"), "edge list format")
    check_choice(options.get("repeats", "stop"), REPEATS, "rule for repeats")
    check_choice(options.get("strangers", "add"), STRANGERS, "rule for strangers")
    return options


def as_list(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


def split_edges(
    table: pd.DataFrame, options: Mapping[str, Any], name: str, notes: list[Event]
) -> list[Edges]:
    """The networks in one table. `name` is used if nothing splits it."""
    table = table.rename(columns=as_text).reset_index(drop=True)
    if not table.columns.is_unique:
        raise NetimputeError("The edge list has two columns of the same name. Rename one.")
    split = [_column(each, table) for each in as_list(options.get("edgelist_split"))]
    wide = options.get("edgelist_format") == "wide"
    how_to_give_wide = (
        "A wide edge list has a sender, a receiver and one column for each network. Name those "
        "columns in edgelist_split, and give no value column."
    )
    if wide and not split:
        raise NetimputeError(how_to_give_wide)
    sender, receiver, value = _roles(table, split, options.get("edgelist_names"), notes)
    if wide and value is not None:
        raise NetimputeError(how_to_give_wide)
    for column in [sender, receiver, *([] if wide else split)]:
        if (empty := table.index[table[column].isna() | table[column].isin([""])]).size:
            raise NetimputeError(
                f"The edge list's column '{column}' is empty in row {listing(empty + 1)}. "
                "Fill it in, or remove the row."
            )

    def edges(name: str, parts: Sequence[str], rows: pd.DataFrame, column: str | None) -> Edges:
        values = np.ones(len(rows)) if column is None else _numbers(rows[column])
        return Edges(name, tuple(parts), rows[sender], rows[receiver], values)

    if wide:
        return [edges(column, (), table, column) for column in split]
    if not split:
        return [edges(name, (), table, value)]
    found, groups = [], table.groupby(split, sort=False, observed=True)
    check_size(0, networks=groups.ngroups)
    for key, rows in groups:
        parts = [f"{column}_{as_text(each)}" for column, each in zip(split, key, strict=True)]
        found.append(edges("_".join(parts), parts, rows, value))
    return found


def direction_of(edges: Edges, option: Any) -> bool | None:
    found = set()
    for entry in edges.entries(option):
        if not isinstance(entry, bool | np.bool_):
            entry = _DIRECTIONS[check_choice(str(entry).lower(), _DIRECTIONS, "direction")]
        found.add(bool(entry))
    if len(found) > 1:
        raise NetimputeError(f"'{edges.name}' is called both directed and undirected. Choose one.")
    return next(iter(found), None)


def _column(name: object, table: pd.DataFrame) -> str:
    return check_choice(as_text(name), list(table.columns), "edge list column")


def _roles(
    table: pd.DataFrame, split: list[str], names: Any, notes: list[Event]
) -> tuple[str, str, str | None]:
    if names is None:
        free = [column for column in table.columns if column not in split]
        if len(free) not in (2, 3):
            raise NetimputeError(
                f"An edge list has a sender, a receiver and perhaps a value, but this one has "
                f"{listing(free) or 'no such column'}. Say which is which in edgelist_names."
            )
        _check_positions(table, free)
        if len(free) == 3:
            notes.append(Event(f"The edge list's column '{free[2]}' is taken as the ties' values."))
        names = dict(zip(("sender", "receiver", "value"), free, strict=False))
    if not isinstance(names, Mapping) or not {"sender", "receiver"} <= set(names):
        raise NetimputeError("Give edgelist_names as in {'sender': 'from', 'receiver': 'to'}.")
    roles = {
        check_choice(role, ("sender", "receiver", "value"), "column role"): _column(name, table)
        for role, name in names.items()
        if role != "value" or name is not None
    }
    if len({*roles.values(), *split}) < len(roles) + len(split):
        raise NetimputeError("A column of the edge list is named twice. Give each one role.")
    return roles["sender"], roles["receiver"], roles.get("value")


def _check_positions(table: pd.DataFrame, columns: list[str]) -> None:
    """Columns go by position, which their names must not contradict."""
    names = [column.strip().lower() for column in columns]
    misplaced = any(set(ends) <= set(names) and ends != tuple(names[:2]) for ends in _NAMES_OF_ENDS)
    if misplaced or (
        names[0] in _ROW_NUMBERS and len(names) == 3 and counts_up(list(table[columns[0]]))
    ):
        raise NetimputeError(
            f"An edge list starts with the sender and the receiver, but this one with "
            f"{listing(columns[:2])}. Reorder its columns, or say which is which in "
            "edgelist_options, as in {'edgelist_names': {'sender': 'from', 'receiver': 'to'}}."
        )


def _numbers(column: pd.Series) -> FloatArray:
    plain = column if pd.api.types.is_numeric_dtype(column) else column.astype(object)
    values = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    if (unreadable := column.notna().to_numpy() & np.isnan(values)).any():
        raise NetimputeError(
            f"The edge list's column '{column.name}' holds {listing(column[unreadable].unique())}, "
            "where the ties' values should be. If it tells networks apart, name it in "
            "edgelist_split."
        )
    return values
