"""Where ties cannot be: structural zeros, rules between networks, and a nomination limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, counted, is_whole, listing
from netimpute_core.events import Event
from netimpute_core.study.inputs.matrices import align, read_matrix
from netimpute_core.study.network import Network, name_cells
from netimpute_core.study.rules import Rule, deduce, read_rules
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Study

ON_CONFLICT = {
    "stop": "Stop, so that I can correct the data or the constraint.",
    "keep": "Keep these answers as exceptions. The constraint still holds for what is imputed.",
    "discard": (
        "Discard them: a tie in an impossible cell becomes 'no tie', and answers that break a "
        "rule become unknown. People above a nomination limit keep their ties."
    ),
}


@dataclass(frozen=True, eq=False)
class Conflict:
    """Observed ties of `network` that break a constraint."""

    network: str
    cells: BoolArray
    message: str


class ConflictError(NetimputeError):
    def __init__(self, conflicts: list[Conflict]) -> None:
        self.conflicts = conflicts
        super().__init__(
            " ".join(conflict.message for conflict in conflicts)
            + " Correct the data or the constraint, or set on_conflict to 'keep' or 'discard'."
        )


def constrain(
    study: Study,
    *,
    structural: Any = None,
    net_dependence: Mapping[str, Any] | None = None,
    nomination_limit: int | Mapping[str, int] | None = None,
    on_conflict: str = "stop",
) -> Study:
    """Add constraints to those that the study has.

    `structural` is a mask, or the name of a column ("no ties between its groups"), or a mapping
    from networks to either.
    """
    check_choice(on_conflict, ON_CONFLICT, "on_conflict choice")
    networks = dict(study.networks)
    conflicts: list[Conflict] = []
    for name, given in _by_network(structural, study).items():
        mask = _read_mask(given, name, study)
        networks[name] = _with_mask(networks[name], mask, study, on_conflict, conflicts)
    rules = tuple(dict.fromkeys(study.rules + read_rules(net_dependence, networks)))
    _check_rules(networks, rules, study, on_conflict, conflicts)
    for name, limit in _by_network(nomination_limit, study).items():
        networks[name] = replace(networks[name], limit=_read_limit(limit))
    _check_limits(networks, rules, study, conflicts)
    if conflicts and on_conflict == "stop":
        raise ConflictError(conflicts)
    for name, each in networks.items() if conflicts else ():  # its only weights may be discarded
        networks[name] = replace(each, weighted=bool((each.ties[each.ties > 0] != 1).any()))
    outcome = "They were kept as exceptions." if on_conflict == "keep" else ON_CONFLICT[on_conflict]
    notes = tuple(Event(f"{conflict.message} {outcome}", warning=True) for conflict in conflicts)
    return replace(study, networks=networks, rules=rules, notes=study.notes + notes)


def _by_network(given: Any, study: Study) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return dict.fromkeys(study.networks, given)
    found: dict[str, Any] = {}
    for name, value in given.items():
        check_choice(name, [*study.networks, *study.signed], "network")
        if value is not None:
            found |= dict.fromkeys(part_names(name) if name in study.signed else [name], value)
    return found


def _read_mask(given: Any, name: str, study: Study) -> BoolArray:
    if isinstance(given, str):
        groups = study.table[check_choice(given, list(study.table.columns), "variable")]
        if groups.isna().any():
            raise NetimputeError(
                f"Ties between groups of '{given}' cannot be ruled out, because it is missing for "
                f"{listing(np.array(study.ids)[groups.isna()])}. Fill it in, or give a mask."
            )
        codes = pd.factorize(groups)[0]
        different: BoolArray = codes[:, None] != codes
        return different
    what = f"The structural zeros of '{name}'"
    values = align(read_matrix(given, what), study.ids, what).values
    np.fill_diagonal(values, 0)
    if not np.isin(values, (0, 1)).all():
        raise NetimputeError(f"{what} may hold only 1 (impossible) and 0 (possible), without gaps.")
    return values > 0


def _with_mask(
    network: Network, mask: BoolArray, study: Study, on_conflict: str, conflicts: list[Conflict]
) -> Network:
    if network.structural is not None:
        mask = mask | network.structural
    if not network.directed:
        mask = mask | mask.T
    if (broken := mask & (network.ties > 0)).any():
        count = counted(int(broken.sum()) // (1 if network.directed else 2), "observed tie")
        where = name_cells(broken, study.ids, network.directed)
        message = f"'{network.name}' has {count} where ties are marked impossible: {where}."
        conflicts.append(Conflict(network.name, broken, message))
        if on_conflict == "keep":
            mask = mask & ~broken
    ties = read_only(np.where(mask, 0.0, network.ties))
    return replace(network, ties=ties, structural=read_only(mask) if mask.any() else None)


def _check_rules(
    networks: dict[str, Network],
    rules: tuple[Rule, ...],
    study: Study,
    on_conflict: str,
    conflicts: list[Conflict],
) -> None:
    broken = deduce(networks, rules).contradictions
    for rule, cells in broken.items():
        count = counted(int(cells.sum()), "cell")
        message = f"The rule that {rule} is broken in {count}: {name_cells(cells, study.ids)}."
        conflicts.append(Conflict(rule.second, cells, message))
    # A contradiction can rest on a chain of rules, so discarding may have to reach further back.
    reach: set[str] = set()
    while broken and on_conflict == "discard":
        cells = np.logical_or.reduce(list(broken.values()))
        near = {name for rule in broken for name in (rule.first, rule.second)}
        if near <= reach:
            near = {name for rule in rules for name in (rule.first, rule.second)}
            cells = cells | cells.T
        reach |= near
        for name in near:
            network = networks[name]
            blank = (cells if network.directed else cells | cells.T) & network.possible
            networks[name] = replace(network, ties=read_only(np.where(blank, np.nan, network.ties)))
        broken = deduce(networks, rules).contradictions


def _read_limit(limit: Any) -> int:
    if not is_whole(limit, 1):
        raise NetimputeError(f"A nomination limit is a whole number from 1 up; got {limit!r}.")
    return int(limit)


def _check_limits(
    networks: dict[str, Network], rules: tuple[Rule, ...], study: Study, conflicts: list[Conflict]
) -> None:
    limited = {name: each.limit for name, each in networks.items() if each.limit is not None}
    deduced = deduce(networks, rules).present if limited else {}
    for name, limit in limited.items():
        present = deduced.get(name, networks[name].ties > 0)
        if (over := present.sum(axis=1) > limit).any():
            people = counted(int(over.sum()), "person has", "people have")
            message = (
                f"In '{name}', {people} more ties than the nomination limit of {limit}: "
                f"{listing(np.array(study.ids)[over])}."
            )
            conflicts.append(Conflict(name, present & over[:, None], message))
