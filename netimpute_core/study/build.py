"""From a table and networks in any accepted form to a `Study`. Input is checked here, once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.study.attributes import (
    Attribute,
    check_types,
    read_attribute,
    reason_to_set_aside,
    set_aside_note,
    warn_about_categories,
)
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.constraints import ON_CONFLICT, constrain, settle
from netimpute_core.study.design.apply import apply_design
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.inputs.edge_options import as_list, read_options
from netimpute_core.study.inputs.edgelists import (
    EdgeNetworks,
    is_edge_list,
    read_edge_lists,
    read_edge_masks,
)
from netimpute_core.study.inputs.first_blocks import first_blocks
from netimpute_core.study.inputs.matrices import Matrix, align, is_unlabelled, read_matrix
from netimpute_core.study.inputs.people import identify, warn_about_positions
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import as_text, repeated
from netimpute_core.study.limits import check_matrix, check_size
from netimpute_core.study.network import Network, looks_undirected, make_network, warn_about_codes
from netimpute_core.study.rules import Rule
from netimpute_core.study.signed import part_names, split_signed
from netimpute_core.study.study import Study


def build_study(
    data: pd.DataFrame | None,
    networks: Any,
    *,
    id: str | None = None,
    attr_types: Mapping[str, Any] | None = None,
    directed: bool | Mapping[str, bool] | None = None,
    signed: Collection[str] = (),
    structural: Any = None,
    structural_ones: Any = None,
    net_dependence: Mapping[str, Any] | None = None,
    nomination_limit: int | Mapping[str, int] | None = None,
    on_conflict: str = "stop",
    edgelist_options: Mapping[str, Any] | None = None,
    matched: bool = False,
    design: StudyDesign | None = None,
) -> Study:
    """Check a table and networks, and return them as a `Study`.

    `matched` vouches that a reader settled the people's order and the codes, so neither is doubted.
    """
    if isinstance(data, Mapping | list) and isinstance(networks, pd.DataFrame):
        raise NetimputeError(
            "The attributes must be a pandas DataFrame. Were they and the networks swapped?"
        )
    _refuse_two_groups(data, id, design.groups if design else ())
    given, options = name_networks(networks), read_options(edgelist_options)
    check_size(0, networks=len(given))
    people = len(data) if isinstance(data, pd.DataFrame) else None
    lists = {key: each for key, each in given.items() if is_edge_list(each, people, bool(options))}
    of_lists = {"directed": _without(directed, given.keys() - lists.keys()), **options}
    listed = _read_lists(data, lists, id, of_lists) if lists else None
    matrices = dict(listed.matrices) if listed else {}
    for name in [name for name in given if name not in lists]:
        if name in matrices:
            raise NetimputeError(f"Two networks would be called '{name}'. Rename one.")
        matrices[name] = read_matrix(given[name], f"The network '{name}'")
        if not isinstance(matrices[name].values, Reported):
            check_matrix(len(matrices[name].values), len(given))
    matrices = {name: matrices[name] for name in [*given, *matrices] if name in matrices}
    table = _read_table(listed.table if listed else data, matrices)
    ids, id_column, notes = identify(table, id, matrices)
    if listed:
        notes += listed.notes
    elif options and not is_edge_list(structural, people, declared=True):
        notes.append(Event("edgelist_options has no effect, because there is no edge list.", True))
    aligned = {name: align(each, ids, f"The network '{name}'") for name, each in matrices.items()}
    if not matched:
        notes += warn_about_positions(table, id_column, matrices, aligned, structural)
    matrices = aligned
    check_size(len(ids), variables=table.shape[1] - (id_column is not None))
    attributes, set_aside = _read_attributes(table, id_column, attr_types)
    notes += [set_aside_note(name, reason) for name, reason in set_aside.items()]
    for name in [name for name in attributes if name not in (attr_types or ())]:
        notes += warn_about_categories(attributes[name])
    split = tuple(
        dict.fromkeys(check_choice(name, matrices, "network") for name in as_list(signed))
    )
    directions = _read_directions(directed, matrices)
    check_choice(on_conflict, ON_CONFLICT, "on_conflict choice")
    blocks, conflicts = first_blocks(matrices, table, ids, structural, directions, on_conflict)
    notes += settle(conflicts, on_conflict)
    made = _make_networks(matrices, blocks, ids, directions, split, notes)
    if not matched:
        notes += [doubt for each in made.values() for doubt in warn_about_codes(each)]
    if clashes := [name for name in [*made, *split] if name in table.columns]:
        raise NetimputeError(f"{listing(clashes)} names both a variable and a network. Rename one.")
    study = Study(
        ids,
        table,
        id_column,
        attributes,
        set_aside,
        made,
        rules=tuple(Rule("forbidden", *part_names(name)) for name in split),
        signed=split,
        notes=tuple(notes),
        frames={
            name: (each.rows, each.columns)
            for name, each in matrices.items()
            if each.rows is not None and each.columns is not None
        },
    )
    study = constrain(
        _with_own_masks(study, matrices, on_conflict),
        structural=read_edge_masks(structural, ids, options),
        structural_ones=read_edge_masks(structural_ones, ids, options, "required"),
        net_dependence=net_dependence,
        nomination_limit=nomination_limit,
        on_conflict=on_conflict,
    )
    return study if design is None else apply_design(study, design, on_conflict)


def _refuse_two_groups(data: Any, id_column: str | None, groups: Collection[str]) -> None:
    if not isinstance(data, pd.DataFrame) or not data.columns.is_unique:
        return
    ids = data[id_column] if id_column in data.columns else data.index.to_series()
    twice = ids.duplicated(keep=False).to_numpy() & (id_column is not None)
    for name in (name for name in groups if name in data.columns and twice.any()):
        counts = data[name][twice].map(as_text).groupby(ids[twice].to_numpy()).nunique()
        if several := list(counts.index[counts > 1]):
            raise NetimputeError(
                f"By '{name}', {listing(several)} would be in two groups. Give each person one row "
                "and one group. If numbers recur in each group, make an id of both."
            )


def _with_own_masks(study: Study, matrices: Mapping[str, Matrix], on_conflict: str) -> Study:
    """Apply what came with the networks: rosters, groups, and impossible and required cells."""
    listed = {k: each.values for k, each in matrices.items() if isinstance(each.values, Reported)}
    zeros = {name: each.ruled_out for name, each in listed.items() if each.restricted}
    ones = {
        name: Reported.marking(study.size, each.structural_ones)
        for name, each in listed.items()
        if each.structural_ones is not None
    }
    if not zeros and not ones:
        return study
    return constrain(study, structural=zeros, structural_ones=ones, on_conflict=on_conflict)


def name_networks(networks: Any) -> dict[str, Any]:
    """A mapping as it is; a list, or one network by itself, as `net1`, `net2`, ..."""
    if networks is None:
        return {}
    if isinstance(networks, Mapping):
        named = {str(name): each for name, each in networks.items()}
        if len(named) < len(networks) or "" in named:
            raise NetimputeError("Give each network a name of its own.")
        return named
    several = isinstance(networks, list | tuple) and not any(map(_is_row, networks))
    return {f"net{k}": each for k, each in enumerate(networks if several else [networks], 1)}


def _is_row(item: object) -> bool:
    if isinstance(item, np.ndarray):
        return item.ndim == 1
    return isinstance(item, list | tuple) and not any(isinstance(x, list | tuple) for x in item)


def _without(option: Any, names: Collection[str]) -> Any:
    """An option for all networks as it is, or one by network without `names`."""
    if not isinstance(option, Mapping):
        return option
    return {name: value for name, value in option.items() if name not in names}


def _read_lists(
    data: pd.DataFrame | None,
    lists: Mapping[str, pd.DataFrame],
    id_column: str | None,
    options: Mapping[str, Any],
) -> EdgeNetworks:
    if data is None or np.shape(data) == (0, 0):
        return read_edge_lists(lists, pd.DataFrame(), (), None, options)
    table = _read_table(data, {})
    if id_column is None and (is_unlabelled(table.index) or repeated(table.index)):
        raise NetimputeError(
            "A table that is not a square matrix is read as an edge list, which names people by "
            "their ids. Say which column of the attributes holds them, as in id='name'."
        )
    ids, id_column, _ = identify(table, id_column, {})
    return read_edge_lists(lists, table, ids, id_column, options)


def _read_table(data: pd.DataFrame | None, matrices: Mapping[str, Matrix]) -> pd.DataFrame:
    if data is not None and not isinstance(data, pd.DataFrame):
        raise NetimputeError(
            f"The attributes must be a pandas DataFrame with one row for each person, not a "
            f"{type(data).__name__}."
        )
    if data is None or data.shape == (0, 0):
        data = pd.DataFrame(index=range(next((len(m.values) for m in matrices.values()), 0)))
    if len(data) == 0:
        raise NetimputeError("There are no people. Give a table of attributes, a network, or both.")
    check_size(len(data), variables=data.shape[1] - 1)  # one may hold the ids
    table = data.copy()
    if not all(isinstance(name, str) for name in data.columns):
        table.columns = pd.Index([as_text(name) for name in data.columns], name=data.columns.name)
    if twice := list(table.columns[table.columns.duplicated()]):
        raise NetimputeError(f"The table has two columns called {listing(twice)}. Rename one.")
    for name in table.columns:
        # A nullable column can hold NaN beside NA, and pandas counts only NA as missing.
        if table[name].dtype.kind == "f" and not isinstance(table[name].dtype, np.dtype):
            table[name] = table[name].mask(np.isnan(table[name].to_numpy(float, na_value=np.nan)))
    return table


def _read_attributes(
    table: pd.DataFrame, id_column: str | None, attr_types: Mapping[str, Any] | None
) -> tuple[dict[str, Attribute], dict[str, str]]:
    kinds = check_types(attr_types, list(table.columns))
    attributes, set_aside = {}, {}
    for name in table.columns:
        if name == id_column:
            continue
        if reason := reason_to_set_aside(table[name], kinds.get(name)):
            set_aside[name] = reason
        else:
            attributes[name] = read_attribute(name, table[name], kinds.get(name))
    return attributes, set_aside


def _read_directions(
    directed: bool | Mapping[str, bool] | None, matrices: Mapping[str, Matrix]
) -> dict[str, bool | None]:
    found = {name: matrix.directed for name, matrix in matrices.items()}
    given = directed if isinstance(directed, Mapping) else dict.fromkeys(matrices, directed)
    for name, flag in given.items():
        check_choice(name, matrices, "network")
        if flag is not None and not isinstance(flag, bool | np.bool_):
            raise NetimputeError(f"directed must be True or False for '{name}'; got {flag!r}.")
        found[name] = found[name] if flag is None else bool(flag)
    return found


def _make_networks(
    matrices: Mapping[str, Matrix],
    blocks: Blocks,
    ids: tuple[str, ...],
    directions: Mapping[str, bool | None],
    signed: tuple[str, ...],
    notes: list[Event],
) -> dict[str, Network]:
    networks = {}
    for name, matrix in matrices.items():
        table = matrix.table(blocks)
        parts, direction = {name: table}, directions[name]
        if name in signed:
            parts = dict(zip(part_names(name), split_signed(table), strict=True))
            if taken := [part for part in parts if part in matrices]:
                raise NetimputeError(
                    f"Splitting '{name}' needs the name {listing(taken)}. Rename that network."
                )
            direction = not looks_undirected(table, blocks) if direction is None else direction
            notes.append(
                Event(f"'{name}' is imputed as {listing(parts)}, which exclude each other.")
            )
        for part, values in parts.items():
            networks[part], made = make_network(part, values, ids, direction, blocks)
            notes += made
    return networks
