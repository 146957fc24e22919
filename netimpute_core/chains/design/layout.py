"""A study's design as the models of a run see it: who may predict whom, and what is reported.

Within a chain everybody has a value for everything. Who was not asked gets the answer that she would
have given, so that no stand-in distorts the other models, and it is left out of the result.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.chains.correlated import near_repeats
from netimpute_core.chains.design.group_terms import GroupTerms
from netimpute_core.chains.vocabulary import NodeVariable
from netimpute_core.events import Event
from netimpute_core.formulas.formula import Formula
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.answer_rules import AnswerRules, answer_rules
from netimpute_core.study.design.apply import settled_attributes
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.design.enrolment import not_enrolled
from netimpute_core.study.design.groups import Grouping, groupings, level_of
from netimpute_core.study.signed import parts_of
from netimpute_core.study.study import Study

_FEWEST_FOR_MEANS = 5  # with fewer groups, their effects say all that their means could
_NETWORK_REACH = 2  # waves of its own that a network reads, either way


@dataclass(frozen=True, eq=False)
class Layout:
    """`attributes` have a gap wherever a chain draws; `gaps` are the cells that the result fills.

    `levels` are the groups, and `units` those of each variable that belongs to a group. `series` gives
    each name in the waves its series. `formulas` are forced into a model, but are no outcome's: that of
    a group's variable, and for an item that of its total.
    """

    design: StudyDesign
    ids: tuple[str, ...]
    attributes: Mapping[str, Attribute]
    gaps: Mapping[str, BoolArray]
    levels: tuple[Grouping, ...]
    units: Mapping[str, Grouping]
    rules: tuple[AnswerRules, ...]
    waves: Mapping[str, int]
    series: Mapping[str, str]
    formulas: Mapping[str, Formula]

    @cached_property
    def drawn(self) -> list[str]:
        derived = self.design.derived
        return [k for k, each in self.attributes.items() if each.missing.any() and k not in derived]

    @cached_property
    def group_columns(self) -> set[str]:
        return {each.name for each in self.levels if each.name}

    @cached_property
    def items(self) -> dict[str, tuple[str, ...]]:
        """The drawn variables behind each derived one."""
        return {name: each.names for rules in self.rules for name, each in rules.items.items()}

    def totals_of(self, name: str) -> list[str]:
        return [total for total, items in self.items.items() if name in items]

    def near(self, one: str, other: str) -> bool:
        """Whether they are close enough in time for one to predict the other."""
        if one not in self.waves or other not in self.waves:
            return True
        apart = abs(self.waves[one] - self.waves[other])
        if self.series[one] != self.series[other]:
            return apart <= 1
        # A variable reads all its waves: the only one that somebody answered may be far away.
        return one in self.attributes or apart <= _NETWORK_REACH

    @cached_property
    def repeats(self) -> dict[str, set[str]]:
        return near_repeats(list(self.attributes.values()))

    def other_waves(self, name: str) -> list[str]:
        return [k for k, each in self.series.items() if each == self.series.get(name) and k != name]

    def predictors(self, target: str, pool: Sequence[NodeVariable]) -> Sequence[NodeVariable]:
        if not (self.levels or self.waves or self.items):
            return pool
        own = {*self.totals_of(target)}
        for item in self.items.get(target, ()):
            own |= {item, *self.totals_of(item)}
        same_for_partners = {*self.group_columns, *self.units, *self.design.enrolled}

        def usable(each: NodeVariable) -> bool:
            if isinstance(each, Attribute):
                apart = each.name in own or each.name in self.group_columns
                return not apart and self.near(target, each.name)
            if each.attribute in same_for_partners or each.attribute in own:
                return False
            waves = [
                self.waves[k]
                for k in (target, each.network, each.attribute or "")
                if k in self.waves
            ]
            return not waves or max(waves) - min(waves) <= 1

        return [each for each in pool if usable(each)]

    def group_terms(self, target: str, predictors: Iterable[NodeVariable]) -> GroupTerms | None:
        """A variable of the classes has effects and means for the schools only."""
        if not self.levels:
            return None
        levels = self._above(target)
        averaged = [
            (each, level)
            for each in predictors
            if isinstance(each, Attribute) and each.name != target
            for level in self._above(each.name)
            if level in levels and level.count >= _FEWEST_FOR_MEANS
        ]
        return GroupTerms(levels, tuple(averaged))

    def in_time(self, names: Iterable[str]) -> list[str]:
        """Those outside the waves come first."""
        return sorted(names, key=lambda name: self.waves.get(name, -1))

    def needs(self, name: str) -> list[str]:
        """The variables that decide whether `name` applies, and so are drawn before it."""
        found = (rules.filters[name] for rules in self.rules if name in rules.filters)
        return [each.source for filters in found for each in filters]

    def _above(self, name: str) -> tuple[Grouping, ...]:
        return (
            self.levels[: self.levels.index(self.units[name])]
            if name in self.units
            else self.levels
        )


def make_layout(
    study: Study, kept: Study, formulas: Collection[Formula], as_published: bool, notes: list[Event]
) -> Layout:
    """`kept` is the part of the study that the run uses."""
    design = study.design
    declared = groupings(study) if design.groups or design.group_level or not as_published else ()
    levels = _with_groups_of_formulas(declared, study, formulas, notes)
    attributes, rules = dict(kept.attributes), []
    if design:
        settled = settled_attributes(study)
        attributes = {name: replace(settled[name], skipped=None) for name in attributes}
        rules = answer_rules(design, settled, not_enrolled(study), attributes)
    series = {
        part: (key, k, wave)
        for key, names in (*design.waves.items(), ("", design.enrolled))
        for wave, name in enumerate(names)
        if name is not None
        for k, part in enumerate(parts_of(study, name))
    }
    layout = Layout(
        design,
        study.ids if rules else (),
        attributes,
        {name: kept.attributes[name].missing for name in kept.incomplete_attributes},
        levels,
        {name: level_of(study, name, declared) for name in design.group_level},
        tuple(rules),
        {name: wave for name, (_, _, wave) in series.items()},
        {name: f"{key} {k}" for name, (key, k, _) in series.items()},
        {},
    )
    return replace(layout, formulas=_forced_formulas(layout, formulas)) if design else layout


def _forced_formulas(layout: Layout, formulas: Collection[Formula]) -> dict[str, Formula]:
    forced = {}
    for formula in formulas:
        response = formula.response
        for total in set(layout.totals_of(response)) & set(formula.variables):
            raise formula.error_at(
                total,
                f"'{total}' is computed from '{response}', so it cannot predict it. Leave it out.",
            )
        for name in layout.items.get(response, [response] * (response in layout.units)):
            if not {name, *layout.totals_of(name)} & set(formula.variables):
                forced[name] = formula
    return forced


def _with_groups_of_formulas(
    levels: tuple[Grouping, ...], study: Study, formulas: Collection[Formula], notes: list[Event]
) -> tuple[Grouping, ...]:
    """An analysis with (1 | class) needs the differences between classes kept."""
    for name in dict.fromkeys(each.group for each in formulas if each.group):
        if any(each.name == name for each in levels):
            continue
        added = Grouping.from_labels(name, pd.factorize(study.table[name])[0])
        wider = tuple(sorted([*levels, added], key=lambda each: each.count))
        nested = all(
            np.array_equal(outer.of, outer.of[inner.firsts][inner.of])
            for outer, inner in pairwise(wider)
        )
        if not nested or study.table[name].isna().any():
            why = "it has gaps" if nested else "it cuts across the study's groups"
            notes.append(
                Event(f"The imputation has no random intercept for '{name}': {why}.", True)
            )
        elif all(each.count != added.count for each in levels):
            levels = wider
    return levels
