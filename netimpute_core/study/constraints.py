"""Where ties cannot or must be: structural zeros and ones, rules between networks, and a nomination limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netimpute_core.arrays import BoolArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, counted, is_whole, listing
from netimpute_core.events import Event
from netimpute_core.study.blocks import Pairs
from netimpute_core.study.inputs.masks import mask_parts, read_ones, read_zeros
from netimpute_core.study.network import Network, distinct_pairs, name_pairs
from netimpute_core.study.partition import in_finest_blocks
from netimpute_core.study.rules import Rule, deduce, read_rules
from netimpute_core.study.signed import part_names, parts_of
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
    """Observed ties of `network` that break a constraint.

    For answers that break a rule, `network` names the variable, and both sides of `pairs` the people.
    """

    network: str
    pairs: Pairs
    message: str


class ConflictError(NetimputeError):
    """Observed ties or answers break the constraints."""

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
    structural_ones: Any = None,
    net_dependence: Mapping[str, Any] | None = None,
    nomination_limit: int | Mapping[str, int] | None = None,
    on_conflict: str = "stop",
) -> Study:
    """Add constraints to those that the study has.

    `structural` is a mask, or the name of a column ("no ties between its groups"), or a list of
    names and masks, or a mapping from networks to any of these. `structural_ones` is a mask of the
    ties that have to be there, or a mapping from networks to masks. The result is stored by the
    finest blocks that the masks allow.
    """
    check_choice(on_conflict, ON_CONFLICT, "on_conflict choice")
    networks = dict(study.networks)
    conflicts: list[Conflict] = []
    for name, given in _by_network(structural, study).items():
        mask = read_zeros(given, name, study)
        networks[name] = _with_mask(networks[name], mask, study, on_conflict, conflicts)
    for name, given in _by_network(_positive_parts(structural_ones, study), study).items():
        pairs = read_ones(given, name, study)
        networks[name] = _with_ones(networks[name], pairs, study, on_conflict, conflicts)
    rules = tuple(dict.fromkeys(study.rules + read_rules(net_dependence, networks)))
    _check_rules(networks, rules, study, on_conflict, conflicts)
    for name, limit in _by_network(nomination_limit, study).items():
        networks[name] = replace(networks[name], limit=_read_limit(limit))
    _check_limits(networks, rules, study, conflicts)
    notes = settle(conflicts, on_conflict)
    for name, each in networks.items() if conflicts else ():  # its only weights may be discarded
        networks[name] = replace(each, weighted=bool((each.ties[each.ties > 0] != 1).any()))
    study = replace(study, networks=networks, rules=rules, notes=study.notes + notes)
    return in_finest_blocks(_with_implied_groups(study, structural))


def _with_implied_groups(study: Study, structural: Any) -> Study:
    """The columns between whose groups no tie is possible name groups, the larger ones first."""
    given = structural.values() if isinstance(structural, Mapping) else [structural]
    named = [part for each in given for part in mask_parts(each) if isinstance(part, str)]
    if not named or not study.networks:
        return study
    names = sorted(
        dict.fromkeys([*study.design.implied_groups, *named]),
        key=lambda k: study.table[k].nunique(),
    )
    return replace(
        study, design=replace(study.design, implied_groups=tuple(names))
    ).with_group_columns()


def settle(conflicts: list[Conflict], on_conflict: str) -> tuple[Event, ...]:
    """Stop, or say what became of the answers."""
    if conflicts and on_conflict == "stop":
        raise ConflictError(conflicts)
    outcome = "They were kept as exceptions." if on_conflict == "keep" else ON_CONFLICT[on_conflict]
    return tuple(Event(f"{conflict.message} {outcome}", warning=True) for conflict in conflicts)


def impossible_ties(name: str, pairs: Pairs, ids: Sequence[str], directed: bool) -> Conflict:
    count = counted(len(distinct_pairs(pairs, directed)[0]), "observed tie")
    where = name_pairs(pairs, ids, directed)
    return Conflict(name, pairs, f"'{name}' has {count} where ties are marked impossible: {where}.")


def _by_network(given: Any, study: Study) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return dict.fromkeys(study.networks, given)
    found: dict[str, Any] = {}
    for name, value in given.items():
        check_choice(name, [*study.networks, *study.signed], "network")
        if value is not None:
            found |= dict.fromkeys(parts_of(study, name), value)
    return found


def _positive_parts(given: Any, study: Study) -> Any:
    """In a signed network, a tie that has to be there is a positive one."""
    if given is None or not study.signed:
        return given
    if not isinstance(given, Mapping):
        negative = {part_names(name)[1] for name in study.signed}
        return {name: given for name in study.networks if name not in negative}
    return {parts_of(study, k)[0]: each for k, each in given.items()}


def _with_mask(
    network: Network, mask: BoolArray, study: Study, on_conflict: str, conflicts: list[Conflict]
) -> Network:
    blocks, ones = network.blocks, network.structural_ones
    if network.structural is not None:
        mask = mask | network.structural
    if not network.directed:
        mask = mask | blocks.transposed(mask)
    if (broken := mask & (network.ties > 0)).any():
        conflicts.append(
            impossible_ties(network.name, blocks.pairs(broken), study.ids, network.directed)
        )
        if on_conflict == "keep":
            mask = mask & ~broken
    return replace(
        network,
        ties=read_only(np.where(mask, 0.0, network.ties)),
        structural=_if_any(mask),
        structural_ones=None if ones is None else _if_any(ones & ~mask),
    )


def _with_ones(
    network: Network, pairs: Pairs, study: Study, on_conflict: str, conflicts: list[Conflict]
) -> Network:
    blocks, name, directed = network.blocks, network.name, network.directed
    allowed = blocks.share(*pairs) & network.possible[blocks.cells(*pairs)]
    if not allowed.all():
        where = name_pairs((pairs[0][~allowed], pairs[1][~allowed]), study.ids, directed)
        raise NetimputeError(
            f"In '{name}', {where} would have to be tied, but cannot be. Correct the structural "
            "ones or the structural zeros."
        )
    ones = blocks.marked(pairs)
    if network.structural_ones is not None:
        ones |= network.structural_ones
    if not directed:
        ones = ones | blocks.transposed(ones)
    if (denied := ones & (network.ties == 0)).any():
        where = name_pairs(blocks.pairs(denied), study.ids, directed)
        message = f"'{name}' has the answer 'no tie' where there has to be one: {where}."
        conflicts.append(Conflict(name, blocks.pairs(denied), message))
        if on_conflict != "discard":
            ones &= ~denied
    added = ones & ~(network.ties > 0)
    if network.weighted and added.any():
        raise NetimputeError(
            f"'{name}' is weighted, so a tie that has to be there needs its weight. Give one for "
            f"{name_pairs(blocks.pairs(added), study.ids, directed)}."
        )
    ties = read_only(np.where(added, 1.0, network.ties))
    return replace(network, ties=ties, structural_ones=_if_any(ones))


def _if_any(mask: BoolArray) -> BoolArray | None:
    return read_only(mask) if mask.any() else None


def _check_rules(
    networks: dict[str, Network],
    rules: tuple[Rule, ...],
    study: Study,
    on_conflict: str,
    conflicts: list[Conflict],
) -> None:
    broken, blocks = deduce(networks, rules).contradictions, study.blocks
    for rule, cells in broken.items():
        count, pairs = counted(int(cells.sum()), "cell"), blocks.pairs(cells)
        message = f"The rule that {rule} is broken in {count}: {name_pairs(pairs, study.ids)}."
        conflicts.append(Conflict(rule.second, pairs, message))
    # A contradiction can rest on a chain of rules, so discarding may have to reach further back.
    reach: set[str] = set()
    while broken and on_conflict == "discard":
        cells = np.logical_or.reduce(list(broken.values()))
        near = {name for rule in broken for name in (rule.first, rule.second)}
        if widest := near <= reach:
            near = {name for rule in rules for name in (rule.first, rule.second)}
            cells = cells | blocks.transposed(cells)
        reach |= near
        discarded = False
        for name in near:
            network = networks[name]
            blank = (
                cells if network.directed else cells | blocks.transposed(cells)
            ) & network.chosen
            discarded |= bool((blank & ~network.missing).any())
            networks[name] = replace(network, ties=read_only(np.where(blank, np.nan, network.ties)))
        if widest and not discarded:
            raise NetimputeError(
                f"The rule that {next(iter(broken))} cannot hold for the ties that have to be there. "
                "Correct the rule, or the structural ones and zeros."
            )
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
            conflicts.append(Conflict(name, study.blocks.pairs(present & over[:, None]), message))
