"""All proposals for a study, and the notice about rules that nobody declared."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from netimpute_core.errors import counted
from netimpute_core.events import Event
from netimpute_core.proposals.bounds import propose_bounds
from netimpute_core.proposals.declarations import KINDS, Declaration, declarations, declared_in
from netimpute_core.proposals.filters import propose_filters
from netimpute_core.proposals.groups import propose_group_level, propose_groups
from netimpute_core.proposals.kinds import propose_kinds
from netimpute_core.proposals.limits import propose_limits
from netimpute_core.proposals.proposal import Proposal, Recorded
from netimpute_core.proposals.totals import propose_totals
from netimpute_core.proposals.waves import propose_enrolment, propose_waves
from netimpute_core.study.design.expressions import parse_expression
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study

_MOST_NOTICES = 8


def propose(
    study: Study,
    recorded: Recorded | None = None,
    groups: Sequence[str] = (),
    waves: Mapping[str, Sequence[str | None]] | None = None,
) -> list[Proposal]:
    """Return what the data show of the design, in the order of `KINDS`.

    What depends on groups or waves is sought for those given, or else for those proposed.
    """
    # A total may be an empty column, which is only to be computed.
    study = replace(study, attributes={k: x for k, x in study.attributes.items() if x.known.any()})
    found = [*propose_groups(study), *propose_limits(study), *propose_totals(study)]
    totals = {
        name: parse_expression(text).names for name, text in _values(found, "derived").items()
    }
    found += propose_waves(study, recorded, list(totals.values()))
    groups = [
        name for name in groups or _values(found, "groups").get("", ()) if name in study.table
    ]
    if groups:
        found += propose_group_level(study, groups)
    found += propose_enrolment(study, waves or _sure_waves(found), recorded)
    flags = [name for name in _values(found, "enrolled").get("", ()) if isinstance(name, str)]
    found += propose_filters(study, {*groups, *flags, *_values(found, "group_level")}, totals)
    found += propose_bounds(study, totals)
    found += propose_kinds(study, totals)
    return sorted(found, key=lambda each: list(KINDS).index(each.declaration.kind))


def propose_for(
    study: Study, recorded: Recorded | None, constraints: Mapping[str, Any]
) -> list[Proposal]:
    """Like `propose`, for the groups and waves that `constraints` declare."""
    groups = [each.value for each in declarations(constraints) if each.kind == "groups"]
    return propose(study, recorded, groups[0] if groups else (), constraints.get("waves"))


def frames_agree(proposals: Sequence[Proposal], constraints: Mapping[str, Any]) -> bool:
    """Whether the declared groups and waves are none but those proposed, so that these still hold."""
    groups, waves = _values(proposals, "groups").get(""), _sure_waves(proposals)
    return constraints.get("groups") in (None, groups) and constraints.get("waves") in (None, waves)


def still_open(
    proposals: Sequence[Proposal], study: Study, constraints: Mapping[str, Any]
) -> list[Proposal]:
    """Leave out the proposals on which `constraints` have already spoken."""
    declared = declarations(constraints, list(joined_networks(study)))
    return [each for each in proposals if not _settled(each.declaration, declared)]


def undeclared_rules(study: Study, completed: Callable[[], Study]) -> Iterator[Event]:
    """Warn of each undeclared rule that all observed rows keep and `completed()` breaks."""
    declared, design = declared_in(study), study.design
    rules = [
        (each, each.breaks)
        for each in propose(study, None, design.nesting, design.waves)
        if each.breaks is not None and each.sure and not _settled(each.declaration, declared)
    ]
    filled = completed() if rules else study
    broken = [(each, count) for each, breaks in rules if (count := int(breaks(filled).sum()))]
    for each, count in broken[:_MOST_NOTICES]:
        yield Event(
            f"In all observed data, {each.declaration.clause}. In the first completed data set, "
            f"{counted(count, 'person breaks', 'people break')} that. If it is a rule of your study, "
            f"declare it (on the Design page, or as {each.declaration.kind}) and impute again.",
            warning=True,
        )
    if more := broken[_MOST_NOTICES:]:
        yield Event(f"The same holds for {counted(len(more), 'more rule')}.", warning=True)


def _values(proposals: Sequence[Proposal], kind: str) -> dict[str, Any]:
    found = [each.declaration for each in proposals if each.declaration.kind == kind]
    return {each.subject or "": each.value for each in found}


def _sure_waves(proposals: Sequence[Proposal]) -> dict[str, Any]:
    return _values([each for each in proposals if each.sure], "waves")


def _settled(new: Declaration, declared: Sequence[Declaration]) -> bool:
    for old in declared:
        if new.kind == old.kind == "structural":
            if new.value.keys() <= old.value.keys():
                return True
        elif new.key == old.key or _covers(old, new):
            return True
    return False


def _covers(old: Declaration, new: Declaration) -> bool:
    """Whether a declaration of another name or kind makes `new` needless."""
    if old.kind == new.kind == "waves":
        return any(name in old.value for name in filter(None, new.value))
    if (old.kind, new.kind) == ("structural", "groups"):  # which implies these groups
        return all(new.value in (columns, [columns]) for columns in old.value.values())
    return old.subject == new.subject and {old.kind, new.kind} <= {"ordinal", "count", "derived"}
