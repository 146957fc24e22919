"""Checks a design against a study, and gives the study that obeys it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from netimpute_core.arrays import BoolArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.study.attributes import (
    Attribute,
    read_attribute,
    reason_to_set_aside,
    set_aside_note,
)
from netimpute_core.study.constraints import ON_CONFLICT, Conflict, ConflictError, constrain
from netimpute_core.study.design.answer_rules import (
    AnswerRules,
    Breach,
    answer_rules,
    in_order,
    named_by_rules,
)
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.design.enrolment import not_enrolled
from netimpute_core.study.design.expressions import parse_expression
from netimpute_core.study.design.groups import (
    check_groups,
    copied_within,
    groupings,
    level_of,
    name_groups,
    odd_ones,
)
from netimpute_core.study.design.scales import holds_numbers
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.study import Study

_OUTCOMES = {
    "keep": "These answers were kept as exceptions.",
    "discard": "These answers were discarded.",
}


def apply_design(study: Study, design: StudyDesign, on_conflict: str = "stop") -> Study:
    """Return the study with its `design`, typed, and with the cells marked that do not apply.

    The study has no design yet. Observed data that break a rule raise a `ConflictError`, unless
    `on_conflict` is "keep" or "discard".
    """
    check_choice(on_conflict, ON_CONFLICT, "on_conflict choice")
    if not design:
        return study
    design = replace(design, implied_groups=study.design.implied_groups)
    study = replace(study, design=design)
    check_groups(study)
    study = _typed(study.with_group_columns())
    _check_names(study)
    _check_circles(design)
    conflicts: list[Conflict] = []
    try:
        if absences := _absences(study):
            study = constrain(study, structural=absences, on_conflict=on_conflict)
    except ConflictError as error:
        conflicts += error.conflicts
    breaches = list(_breaches(study))
    if on_conflict == "stop" and (conflicts or breaches):
        raise ConflictError(conflicts + [_conflict(each, study) for each in breaches])
    while breaches:
        messages = (
            f"{_conflict(each, study).message} {_OUTCOMES[on_conflict]}" for each in breaches
        )
        study = replace(study, notes=(*study.notes, *(Event(each, True) for each in messages)))
        if on_conflict == "keep":
            break
        study = _without(study, breaches)
        breaches = list(_breaches(study))
    return _with_skipped(study)


def settled_attributes(study: Study) -> dict[str, Attribute]:
    """The attributes, with each group's own value copied to those of its members who lack it."""
    levels = groupings(study) if study.design.group_level else ()
    return dict(study.attributes) | {
        name: copied_within(study.attributes[name], level_of(study, name, levels))
        for name in study.design.group_level
        if name in study.attributes
    }


def with_deduced(study: Study) -> Study:
    """Add what is known without imputing: a group's own values, and the totals of known items.

    Only the attributes get them, and the table stays as it is.
    """
    attributes = settled_attributes(study)
    for rules in rules_of(study):
        numbers = rules.computed(rules.observed)
        for name in rules.derived:
            values = np.where(attributes[name].asked, numbers[name], np.nan)
            attributes[name] = replace(attributes[name], values=read_only(values))
    return replace(study, attributes=attributes)


def rules_of(study: Study) -> list[AnswerRules]:
    attributes = settled_attributes(study)
    return answer_rules(study.design, attributes, not_enrolled(study), attributes)


def _in_rules(design: StudyDesign) -> list[str]:
    reads = named_by_rules(design)
    named = [*reads, *(name for each in reads.values() for name in each), *design.group_level]
    return list(dict.fromkeys(named))


def _typed(study: Study) -> Study:
    """Give ordinals and counts their type, and take up what a rule needs although it was set aside."""
    design, columns = study.design, [k for k in study.table.columns if k != study.id_column]
    in_rules = dict.fromkeys(_in_rules(design))
    kinds = in_rules | design.attr_types
    attributes, set_aside = dict(study.attributes), dict(study.set_aside)
    for name, kind in kinds.items():
        if name in design.derived and name not in columns:
            raise NetimputeError(
                f"There is no variable '{name}'. Correct the name, or add an empty column of that "
                "name to have it computed."
            )
        series = study.table[check_choice(name, columns, "variable")]
        if name in design.derived:
            if kind not in (None, "count", "ordinal"):
                raise NetimputeError(
                    f"'{name}' is computed, so it holds numbers and has no levels."
                )
            attributes[name] = read_attribute(name, series, "continuous")
        elif kind is not None and series.notna().any():
            attributes[name] = read_attribute(name, series, kind)
        elif name in set_aside and name in in_rules:
            constant = series.notna().any() and set_aside[name] == reason_to_set_aside(series, None)
            if not constant or reason_to_set_aside(series, "binary") or series.nunique() > 1:
                raise NetimputeError(
                    f"A rule names '{name}', which is not used, because {set_aside[name]}. Give it "
                    "a type, or remove the rule."
                )
            attributes[name] = read_attribute(name, series)
    # An amount in a bound stays an amount, although only two values of it happen to be observed.
    for name in _in_rules(StudyDesign(bounds=design.bounds)):
        each = attributes[name]
        if each.kind == "binary" and holds_numbers(each) and not {*each.originals} <= {0, 1}:
            attributes[name] = read_attribute(name, study.table[name], "continuous")
    taken_up = [set_aside_note(k, set_aside.pop(k)) for k in list(set_aside) if k in attributes]
    return replace(
        study,
        attributes={name: attributes[name] for name in columns if name in attributes},
        set_aside=set_aside,
        notes=tuple(note for note in study.notes if note not in taken_up),
    )


def _check_names(study: Study) -> None:
    design = study.design
    variables = [name for name in study.table.columns if name != study.id_column]
    for series, names in design.waves.items():
        for name in filter(None, names):
            check_choice(name, [*variables, *study.networks, *study.signed], "variable or network")
        if len({name in variables for name in names if name}) > 1:
            raise NetimputeError(
                f"The waves of '{series}' mix variables and networks. List each kind by itself."
            )
    fixed = {*design.groups, *design.enrolled}
    for name in fixed & {*named_by_rules(design), *design.group_level}:
        raise NetimputeError(
            f"'{name}' says who is in which group or wave, so it cannot have a rule of its own."
        )
    for name in design.derived.keys() & design.group_level.keys():
        raise NetimputeError(
            f"'{name}' is computed, so it cannot be drawn for a group. Name its inputs in group_level."
        )
    texts = [*design.derived.values(), *(x for each in design.bounds.values() for x in each)]
    inputs = [k for text in texts if isinstance(text, str) for k in parse_expression(text).names]
    for name in (*design.bounds, *inputs):
        if not holds_numbers(study.attributes[name]):
            raise NetimputeError(
                f"'{name}' holds categories, or numbers out of their order, so no total or bound "
                "can use it. Give it the type continuous, or recode it."
            )
    for name, text in design.derived.items():
        if not parse_expression(text).names:
            raise NetimputeError(
                f"'{name}' is to be computed from '{text}', which names no variable."
            )


def _check_circles(design: StudyDesign) -> None:
    in_order(named_by_rules(replace(design, bounds={})))
    in_order(
        named_by_rules(StudyDesign(bounds=design.bounds)),
        "A bound limits both of its sides, so state it once.",
    )


def _absences(study: Study) -> dict[str, object]:
    nobody = np.empty(0, np.int64)
    return {
        name: Reported(study.size, nobody, nobody, np.empty(0), off_roster=away).ruled_out
        for name, away in not_enrolled(study).items()
        if name not in study.table.columns
    }


def _breaches(study: Study) -> Iterator[Breach]:
    design = study.design
    for name, away in not_enrolled(study).items():
        if name in study.attributes and (answered := away & study.attributes[name].known).any():
            column = design.enrolled[design.wave_of[name]]
            yield Breach(name, f"'{name}' is asked only of those enrolled by '{column}'", answered)
    levels = groupings(study) if design.group_level else ()
    for name in design.group_level:
        level = level_of(study, name, levels)
        if (odd := odd_ones(study.attributes[name], level)).any():
            text = f"'{name}' has one value for each group, here {name_groups(study, level, odd)},"
            yield Breach(name, text, odd)
    for rules in rules_of(study):
        yield from rules.breaches


def _conflict(breach: Breach, study: Study) -> Conflict:
    people = np.flatnonzero(breach.people)
    message = (
        f"The rule that {breach.text} is broken by {counted(len(people), 'person', 'people')}: "
        f"{listing(study.ids[k] for k in people)}."
    )
    return Conflict(breach.name, (people, people), message)


def _without(study: Study, breaches: list[Breach]) -> Study:
    """Empty the answer that a rule is about. Where that is missing, empty those linked to it."""
    linked = {name: rules.order for rules in rules_of(study) for name in rules.order}
    blank: dict[str, BoolArray] = {}
    for breach in breaches:
        known = study.attributes[breach.name].known
        blank[breach.name] = (breach.people & known) | blank.get(breach.name, False)
    for breach in () if any(each.any() for each in blank.values()) else breaches:
        for name in linked[breach.name]:
            blank[name] = (breach.people & study.attributes[name].known) | blank.get(name, False)
    if not any(each.any() for each in blank.values()):
        raise NetimputeError(
            f"No value can keep the rule that {breaches[0].text} together with the others. "
            "Correct the rules."
        )
    table, attributes = study.table.copy(), dict(study.attributes)
    for name, people in blank.items():
        table[name] = table[name].mask(people)
        values = read_only(np.where(people, np.nan, attributes[name].values))
        attributes[name] = replace(attributes[name], values=values)
        if np.isnan(values).all() and name not in study.design.derived:
            raise NetimputeError(
                f"Every answer to '{name}' breaks a rule, so none would be left. Correct the rule."
            )
    return replace(study, table=table, attributes=attributes)


def _with_skipped(study: Study) -> Study:
    skipped: Mapping[str, BoolArray] = not_enrolled(study) | {
        name: each for rules in rules_of(study) for name, each in rules.skipped.items()
    }
    attributes = dict(study.attributes)
    for name in skipped.keys() & attributes.keys():
        if (empty := skipped[name] & ~attributes[name].known).any():
            attributes[name] = replace(attributes[name], skipped=read_only(empty))
    return replace(study, attributes=attributes)
