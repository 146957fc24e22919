"""Tables of ties as reported networks, with rosters and non-respondents."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.study.inputs.edge_options import Edges, as_list, direction_of, split_edges
from netimpute_core.study.inputs.edge_rules import place_edges
from netimpute_core.study.inputs.matrices import Matrix, is_unlabelled
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import canonical, match_labels
from netimpute_core.study.limits import check_size
from netimpute_core.study.network import name_pairs


@dataclass(frozen=True, eq=False)
class EdgeNetworks:
    """`table` has a row for everybody who was named."""

    table: pd.DataFrame
    matrices: dict[str, Matrix] = field(default_factory=dict)
    notes: list[Event] = field(default_factory=list)


def is_edge_list(given: Any, people: int | None, declared: bool = False) -> bool:
    """A DataFrame that is no square matrix of the people. Unless `declared`, it must be narrow."""
    if not isinstance(given, pd.DataFrame):
        return False
    rows, columns = given.shape
    if rows == columns and people in (None, rows):
        first = given.iloc[:, :1].dropna().to_numpy(dtype=object).ravel()
        if not any(isinstance(cell, str) for cell in first):
            return False
    return declared or columns in (2, 3)


def read_edge_lists(
    lists: Mapping[str, pd.DataFrame],
    table: pd.DataFrame,
    ids: Sequence[str],
    id_column: str | None,
    options: Mapping[str, Any],
) -> EdgeNetworks:
    notes: list[Event] = []
    networks = [e for name, each in lists.items() for e in split_edges(each, options, name, notes)]
    _check_names(networks, options)
    rosters = [_rosters(each, options.get("nodelist"), table, ids) for each in networks]
    silent = [_non_respondents(each, options.get("missing")) for each in networks]
    ends = zip(*((each.senders, each.receivers) for each in networks), strict=True)
    in_row_order = [pd.concat(end).sort_index(kind="stable") for end in ends]
    drop = options.get("strangers") == "drop" and len(ids) > 0
    people = _People(ids, itertools.chain(in_row_order, *rosters, *silent), drop)
    check_size(len(people.ids), networks=len(networks))
    if people.added and len(ids):
        notes.append(
            Event(
                f"{counted(len(people.added), 'person is', 'people are')} named in the edge list "
                f"but not in the table, and added with all variables missing: "
                f"{listing(people.added)}.",
                warning=True,
            )
        )
    result = EdgeNetworks(_extended(table, id_column, people.added), notes=notes)
    labels = pd.Index(result.table.index if id_column is None else result.table[id_column].array)
    for edges, roster, (out, into) in zip(networks, rosters, silent, strict=True):
        directed = direction_of(edges, options.get("directed"))
        member = np.logical_and.reduce([people.among(each) for each in roster or [people.ids]])
        if not member.any():
            raise NetimputeError(f"The nodelist leaves nobody in '{edges.name}'. Correct it.")
        cells = _place(edges, people, member, options.get("repeats", "stop"), notes)
        rows, columns = people.among(out), people.among(into)
        if directed is False:
            cells = cells.mirrored()
            rows = columns = rows | columns
        senders, receivers = cells.ties
        if (answered := rows[senders] | columns[receivers]).any():
            pairs = senders[answered], receivers[answered]
            notes.append(
                Event(
                    f"'{edges.name}' lists ties of people who are marked as missing: "
                    f"{name_pairs(pairs, people.ids, directed is not False)}. These are kept.",
                    warning=True,
                )
            )
        outside = None if member.all() else ~member
        cells = replace(cells, unknown_rows=rows, unknown_columns=columns, off_roster=outside)
        result.matrices[edges.name] = Matrix(cells, labels, labels, directed)
    return result


def read_edge_masks(
    structural: Any, ids: Sequence[str], options: Mapping[str, Any], what: str = "impossible"
) -> Any:
    """`structural`, with each table of pairs turned into a mask, or one by network."""
    if isinstance(structural, Mapping):
        return {name: read_edge_masks(each, ids, {}, what) for name, each in structural.items()}
    if not is_edge_list(structural, len(ids), bool(options)):
        return structural
    # The table may do without the columns that split the networks or hold their values.
    split = [name for name in as_list(options.get("edgelist_split")) if name in structural]
    names = options.get("edgelist_names")
    if isinstance(names, Mapping):
        names = {
            role: name for role, name in names.items() if role != "value" or name in structural
        }
    own = {**options, "edgelist_split": split, "edgelist_names": names}
    masks = {}
    for edges in split_edges(structural, own if split else {"edgelist_names": names}, "", []):
        people = _People(ids, [edges.senders, edges.receivers])
        if people.added:
            raise NetimputeError(
                f"The list of {what} ties names {listing(people.added)}, who are not in the "
                "study. Use the same ids everywhere."
            )
        cells = people.places(edges.senders), people.places(edges.receivers)
        masks[edges.name] = Reported(len(ids), *cells, np.sign(np.abs(edges.values)))
    return masks if split else masks[""]


class _People:
    """The table's people, then those whom only the lists name, by first appearance.

    To `drop` those is to give them the place -1.
    """

    def __init__(
        self, ids: Sequence[str], lists: Iterable[Iterable[Any]], drop: bool = False
    ) -> None:
        named: dict[str, Any] = {}
        for labels in lists:
            for label in dict.fromkeys(labels):
                named.setdefault(canonical(label), label)
        found = match_labels(list(named), ids)
        if len(ids) and named and (found < 0).all():
            raise NetimputeError(
                f"The edge list names {listing(named)}, but the table's ids are {listing(ids)}. "
                "Use the same ids in both."
            )
        self.added = [
            label for label, k in zip(named.values(), found, strict=True) if k < 0 and not drop
        ]
        self.ids = [*ids, *map(canonical, self.added)]
        found[found < 0] = -1 if drop else np.arange(len(ids), len(self.ids))
        self._place = {canonical(each): k for k, each in enumerate(ids)}
        self._place |= dict(zip(named, found.tolist(), strict=True))

    def places(self, labels: Iterable[Any]) -> IntArray:
        codes, distinct = pd.factorize(pd.Series(list(labels), dtype=object))
        return np.array([self._place[canonical(each)] for each in distinct], dtype=np.int64)[codes]

    def among(self, labels: Iterable[Any]) -> BoolArray:
        return np.isin(np.arange(len(self.ids)), self.places(labels))


def _check_names(networks: list[Edges], options: Mapping[str, Any]) -> None:
    names = [each.name for each in networks]
    if twice := {name for name in names if names.count(name) > 1}:
        raise NetimputeError(f"Two networks would be called {listing(twice)}. Rename one.")
    known = list(dict.fromkeys(names + [part for each in networks for part in each.parts]))
    for option in ("nodelist", "missing", "directed"):
        given = options.get(option)
        if isinstance(given, Mapping) and not (option == "missing" and _has_sides(given)):
            for key in given:
                check_choice(key, known, f"network (in the option '{option}') called")


def _has_sides(given: Any) -> bool:
    return isinstance(given, Mapping) and set(given) <= {"out", "in"}


def _known(labels: Any) -> list[Any]:
    given = as_list(labels)
    if any(isinstance(each, bool | np.bool_) or not pd.api.types.is_scalar(each) for each in given):
        raise NetimputeError(
            "In edgelist_options, name people by a plain list of their ids, as in ['ann', 'bo']; "
            f"got {listing(given, 3)}."
        )
    return [label for label in given if not pd.isna(label)]


def _rosters(edges: Edges, option: Any, table: pd.DataFrame, ids: Sequence[str]) -> list[list[Any]]:
    """The lists on all of which a member stands."""
    entries = edges.entries(option)
    if option is not None and not entries:
        raise NetimputeError(f"The nodelist has no entry for '{edges.name}'. Add one.")
    for k, entry in enumerate(entries):
        if isinstance(entry, str):
            column = table[check_choice(entry, list(table.columns), "nodelist column")]
            flags = pd.api.types.is_bool_dtype(column)
            entries[k] = np.array(ids)[column.fillna(False).astype(bool)] if flags else column
    return [_known(entry) for entry in entries]


def _non_respondents(edges: Edges, option: Any) -> tuple[list[Any], list[Any]]:
    """Those whose sent ties are unknown, and those whose received ties are."""
    out, into = [], []
    for entry in [option] if _has_sides(option) else edges.entries(option):
        sides = entry if isinstance(entry, Mapping) else {"out": entry}
        for side in sides:
            check_choice(side, ("out", "in"), "side of missing ties")
        out += _known(sides.get("out"))
        into += _known(sides.get("in"))
    return out, into


def _place(
    edges: Edges, people: _People, member: BoolArray, repeats: str, notes: list[Event]
) -> Reported:
    ends = people.places(edges.senders), people.places(edges.receivers)
    cells, left_out = place_edges(edges.name, people.ids, *ends, edges.values, repeats)
    if outside := [
        people.ids[k] for k in np.union1d(cells.senders, cells.receivers) if not member[k]
    ]:
        raise NetimputeError(
            f"'{edges.name}' has ties of {listing(outside)}, who are not on its nodelist. "
            "Add them to it, or remove those rows."
        )
    notes += left_out
    return cells


def _extended(table: pd.DataFrame, id_column: str | None, added: list[Any]) -> pd.DataFrame:
    if not added:
        return table
    nullable = {"i": "Int64", "u": "UInt64", "b": "boolean"}
    types = {
        name: nullable[each.kind] for name, each in table.dtypes.items() if each.kind in nullable
    }
    longer = table.astype(types).reset_index(drop=True).reindex(range(len(table) + len(added)))
    if id_column is not None:
        longer[id_column] = [*table[id_column], *added]
    if id_column is None or not is_unlabelled(table.index):
        longer.index = pd.Index([*table.index, *added], name=table.index.name)
    return longer
