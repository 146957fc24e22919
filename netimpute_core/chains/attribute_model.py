"""The model of one attribute: what predicts it, and one draw of its missing values."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeGuard

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.attribute_prior import attribute_prior
from netimpute_core.chains.correlated import lacking_patterns
from netimpute_core.chains.design.group_terms import GroupTerms
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.design.limits import Limits
from netimpute_core.chains.likelihood.outcomes import OutcomeModel
from netimpute_core.chains.likelihood.sequence import FormulaSequence, attribute_read
from netimpute_core.chains.likelihood.weighing import Evidence, draw_weighed
from netimpute_core.chains.log_scale import LogScale, Unlogged
from netimpute_core.chains.state import Memory, part_of
from netimpute_core.chains.vocabulary import NodeVariable, may_predict
from netimpute_core.chains.world import World
from netimpute_core.events import Event
from netimpute_core.formulas.design import expand
from netimpute_core.formulas.formula import Formula
from netimpute_core.measures.features import Feature, Features
from netimpute_core.measures.graph import Graph
from netimpute_core.methods.base import Draw, Prior, Task, Weighable, is_due
from netimpute_core.methods.choice import Choice
from netimpute_core.numerics.budget import Budget
from netimpute_core.numerics.components import fill_with_means, varying
from netimpute_core.numerics.reduction import allowed_columns, reduce_design
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.columns import Column
from netimpute_core.study.design.groups import Grouping


@dataclass(frozen=True, eq=False)
class AttributeModel:
    """The automatic columns are the means of `grouped`, the `attributes`, the `features`, and for each
    network in `shares` the share of each of the target's categories among a person's partners. The
    formula's follow, and then the effects of the groups.

    `prior` describes the automatic columns, and `evidence` what a value is weighed by. `unit` is set
    if each of those groups has one value, and `log_scale` if the logarithm may fit better. If the target
    has twins, `stand_ins` are the models that do without some of them, each with the gaps that it draws.
    """

    target: Attribute
    choice: Choice
    budget: Budget
    attributes: tuple[str, ...]
    features: tuple[Feature, ...]
    shares: tuple[str, ...]
    prior: Prior
    formula: Formula | None
    formula_features: Mapping[str, Feature]
    evidence: Evidence | None
    grouped: GroupTerms | None = None
    unit: Grouping | None = None
    log_scale: LogScale | None = None
    stand_ins: tuple[tuple[AttributeModel, BoolArray], ...] = ()

    def draw(
        self,
        world: World,
        rng: np.random.Generator,
        memory: Memory,
        report: Callable[[Event], None],
        limits: Limits | None = None,
    ) -> FloatArray:
        gaps = np.flatnonzero(self.target.missing)
        if self.unit is not None:
            return self._draw_for_groups(self.unit, gaps, world, rng, memory, report, limits)
        if not self.stand_ins:
            return self._draw_for(gaps, world, rng, memory, report, limits)
        drawn = np.empty(len(gaps))
        for k, (model, part) in enumerate(self.stand_ins):
            with part_of(memory, str(k)) as own:
                drawn[part] = model._draw_for(
                    gaps[part], world, rng, own, report, limits and limits.part(part)
                )
        return drawn

    def _draw_for(
        self,
        people: IntArray,
        world: World,
        rng: np.random.Generator,
        memory: Memory,
        report: Callable[[Event], None],
        limits: Limits | None,
    ) -> FloatArray:
        known = self.target.known
        if self.evidence is not None and self.evidence.outcomes and world.iteration:
            # Who is missing may depend on an outcome, which this model leaves out. Then the observed
            # values are no fair sample, and those drawn in the light of that outcome make up for it.
            known = known | self.target.missing
        values, x = world.columns[self.target.name].values, self._predictors(world, report)
        own, x = self._fit(values, x, known, self.grouped, rng, memory, report)
        if self.evidence is None or not isinstance(own, Weighable):
            return own(x[people]) if limits is None else limits.draw(own, x[people], rng)
        about = self.target.name, self.evidence, own, np.flatnonzero(known)
        return draw_weighed(*about, people, own.candidates(x[people]), world, rng, memory, limits)

    def _draw_for_groups(
        self,
        unit: Grouping,
        people: IntArray,
        world: World,
        rng: np.random.Generator,
        memory: Memory,
        report: Callable[[Event], None],
        limits: Limits | None,
    ) -> FloatArray:
        """One value for each group, from a model with a row for each, of its members' means."""
        values, x = self.target.values[unit.firsts], unit.means(self._predictors(world, report))
        grouped = self.grouped and self.grouped.for_rows(unit.firsts)
        own, x = self._fit(values, x, ~np.isnan(values), grouped, rng, memory, report)
        groups, of = np.unique(unit.of[people], return_inverse=True)
        return (own(x[groups]) if limits is None else limits.shared(of).draw(own, x[groups], rng))[
            of
        ]

    def _fit(
        self,
        values: FloatArray,
        x: FloatArray,
        known: BoolArray,
        grouped: GroupTerms | None,
        rng: np.random.Generator,
        memory: Memory,
        report: Callable[[Event], None],
    ) -> tuple[Draw, FloatArray]:
        """The fitted method, and all rows of the columns that it reads."""
        target, scale = self.target, self.log_scale
        prior = self.prior.with_unshrunk(x.shape[1] - len(self.prior.groups))
        steps = None if self.evidence is None else self.evidence.steps
        if scale and is_due(memory, "scale"):
            better = scale.fits_better(Task(values[known], x[known], rng, prior=prior))
            memory["logged"] = np.array([float(better)])
        if scale and memory["logged"][0]:
            values, steps = scale.logs(values), None if steps is None else scale.logs(steps)
        else:
            scale = None
        y = values[known]
        if grouped is not None:
            # Measures are left out here: partners' values would pass for the effect of the class.
            plain = np.ones(x.shape[1], np.bool_)
            plain[self._measure_columns] = False
            about = replace(target, values=values), known, x[:, plain]
            effects = grouped.effects(
                *about, Prior(prior.groups[plain], prior.precisions), rng, memory
            )
            x, prior = np.hstack([x, effects]), prior.with_unshrunk(effects.shape[1])
        if not self.choice.method.shrinks:
            x = self._reduced(x, known, y, report)
        observed = x.T.compress(known, axis=1).T  # keeps each column in one piece
        steps = target.scores if target.kind == "ordinal" else steps
        levels, skewed = len(target.levels or ()), self.log_scale is not None
        task = Task(y, observed, rng, {}, levels, prior, memory, report, steps, skewed)
        own = self.choice.fit(task)
        return (Unlogged(own, scale) if scale and isinstance(own, Weighable) else own), x

    @property
    def _measure_columns(self) -> slice:
        count = sum(each.width for each in self.features) + len(self.shares) * len(
            self.target.originals
        )
        return slice(len(self.prior.groups) - count, len(self.prior.groups))

    def _predictors(self, world: World, report: Callable[[Event], None]) -> FloatArray:
        columns, features = world.columns, world.features
        blocks = self.grouped.means(columns) if self.grouped else []
        blocks += [columns[name].design() for name in self.attributes]
        if self.features:
            blocks.append(features.design(self.features))
        blocks += [
            _partner_shares(features.graph(name), columns[self.target.name]) for name in self.shares
        ]
        if self.formula is not None:
            blocks.append(self._formula_columns(self.formula, columns, features, report))
        if not blocks:
            return np.empty((len(self.target.values), 0))
        return fill_with_means(np.concatenate(blocks, axis=1))

    def _formula_columns(
        self,
        formula: Formula,
        columns: Mapping[str, Column],
        features: Features,
        report: Callable[[Event], None],
    ) -> FloatArray:
        def lookup(name: str) -> Column:
            return (
                columns[name] if name in columns else features.column(self.formula_features[name])
            )

        design = expand(formula, lookup, rows=len(self.target.values))
        for term, values in zip(design.terms, design.matrix.T, strict=True):
            if np.isnan(values).any():
                report(
                    Event(f"'{term}' is undefined for some people, so its mean stands in for them.")
                )
        return design.matrix

    def _reduced(
        self, x: FloatArray, known: BoolArray, y: FloatArray, report: Callable[[Event], None]
    ) -> FloatArray:
        forced = np.arange(x.shape[1]) >= len(self.prior.groups)
        charge = self.budget.rule == "package"
        protected = np.zeros_like(forced)
        if charge:
            protected[_distinct_flags(x, self._isolate_columns())] = True
        allowed = allowed_columns(self.budget, y, self.target.kind == "binary")
        reduction = reduce_design(x, known, forced, protected, allowed, charge)
        for event in reduction.events:
            report(event)
        return x @ reduction.mapping

    def _isolate_columns(self) -> IntArray:
        """The flags that say why a person's homophily values are undefined."""
        flags = [each.measure == "isolate" for each in self.features for _ in range(each.width)]
        return np.flatnonzero(flags) + len(self.prior.groups) - len(flags)


def _partner_shares(graph: Graph, target: Column) -> FloatArray:
    """With one imagined partner who is like everybody, so that few partners say little."""
    codes, levels = target.values.astype(np.int64), len(target.levels or ())
    ends = (
        np.append(graph.senders, graph.receivers).astype(np.int64),
        np.append(graph.receivers, graph.senders),
    )
    counts = np.bincount(ends[0] * levels + codes[ends[1]], minlength=graph.n * levels).reshape(
        -1, levels
    )
    smoothed = counts + np.bincount(codes, minlength=levels) / graph.n
    return smoothed / smoothed.sum(axis=1, keepdims=True)


def _distinct_flags(x: FloatArray, flags: IntArray) -> list[int]:
    """Of two networks whose isolates are nearly the same, the first speaks for both."""
    kept: list[int] = []
    for flag in flags[varying(x[:, flags])]:
        if all(abs(np.corrcoef(x[:, flag], x[:, other])[0, 1]) <= 0.9 for other in kept):
            kept.append(flag)
    return kept


def make_attribute_model(
    target: Attribute,
    choice: Choice,
    budget: Budget,
    pool: Sequence[NodeVariable],
    sequence: FormulaSequence,
    outcomes: Mapping[str, OutcomeModel],
    in_tie_formulas: Collection[str],
    layout: Layout,
    later_twins: Sequence[Attribute] = (),
) -> AttributeModel:
    """`pool` lists attributes before features. `in_tie_formulas` are networks whose formula reads it."""
    evidence, pool = None, layout.predictors(target.name, pool)
    grouped = layout.group_terms(target.name, pool)
    if choice.method.shrinks and target.name not in layout.units:
        evidence = _evidence(target, pool, sequence, outcomes, in_tie_formulas)
    if evidence is not None:
        # What the likelihood carries must not count twice.
        later = sequence.descendants(target.name)
        later |= {total for each in later for total in layout.totals_of(each)}
        pool = [
            each
            for each in pool
            if attribute_read(each) not in later
            and not (_summarises(each, target) and each.network in evidence.networks)
        ]
    build = partial(_model, target, choice, budget, pool, sequence, evidence, layout, grouped)
    model = build(())
    named = [
        sequence.variables[each] for each in (model.formula.variables if model.formula else ())
    ]
    offered = {each.name for each in pool}
    spare = [
        twin
        for twin in later_twins
        if all(may_predict(each, twin.name) for each in named)
        and (evidence is None or twin.name in offered)
        and layout.near(target.name, twin.name)
    ]
    patterns = lacking_patterns(target, spare)
    if not any(patterns):
        return model
    return replace(model, stand_ins=tuple((build(each), gaps) for each, gaps in patterns.items()))


def _summarises(variable: NodeVariable, target: Attribute) -> TypeGuard[Feature]:
    """Whether it describes the target's values among a person's partners."""
    return isinstance(variable, Feature) and variable.attribute == target.name


def _evidence(
    target: Attribute,
    pool: Sequence[NodeVariable],
    sequence: FormulaSequence,
    outcomes: Mapping[str, OutcomeModel],
    in_tie_formulas: Collection[str],
) -> Evidence | None:
    """An attribute predicts the ties of every network, unless its formula makes it their outcome."""
    causes = {each.network for each in sequence.measures(target.name)}
    related = [*(each.network for each in pool if _summarises(each, target)), *in_tie_formulas]
    networks = tuple(name for name in dict.fromkeys(related) if name not in causes)
    children = tuple(outcomes[name] for name in sequence.children.get(target.name, ()))
    return Evidence.of(target, networks, children) if networks or children else None


def _model(
    target: Attribute,
    choice: Choice,
    budget: Budget,
    pool: Sequence[NodeVariable],
    sequence: FormulaSequence,
    evidence: Evidence | None,
    layout: Layout,
    grouped: GroupTerms | None,
    left_out: Collection[str],
) -> AttributeModel:
    formula = sequence.formulas.get(target.name) or layout.formulas.get(target.name)
    vocabulary, unit = sequence.variables, layout.units.get(target.name)
    # How the variables of one formula go together decides its coefficients, so none is shrunk.
    later = sequence.descendants(target.name)
    related = {
        each.name: each
        for child in sequence.children.get(target.name, ()) * choice.method.shrinks
        for each in (vocabulary[name] for name in sequence.formulas[child].variables)
        if attribute_read(each) not in (target.name, *later)
    }
    offered = {each.name: each for each in pool} | related
    unknown = (target.name, *left_out, *layout.totals_of(target.name))
    grouped = grouped and grouped.without(unknown)
    usable = [each for each in offered.values() if all(may_predict(each, k) for k in unknown)]
    attributes = [each for each in usable if isinstance(each, Attribute)]
    features = [each for each in usable if isinstance(each, Feature)]
    own_blocks = dict.fromkeys(each.network for each in features if each.attribute == target.name)
    shares = tuple(own_blocks) if choice.method.shrinks and target.levels else ()
    named = {name: vocabulary[name] for name in (formula.variables if formula else ())}
    log_scale = None
    # A formula is taken at its word, and that includes the scale of its outcome.
    if (
        choice.method.shrinks
        and target.kind == "continuous"
        and not (formula or choice.method.kind)
    ):
        log_scale = LogScale.of(target.values[target.known], evidence.steps if evidence else None)
    return AttributeModel(
        target,
        choice,
        budget,
        tuple(each.name for each in attributes),
        tuple(features),
        shares,
        attribute_prior(
            target,
            [*attributes, *features],
            shares,
            related,
            grouped,
            layout,
            int(unit.any(target.known).sum()) if unit else None,
        ),
        formula,
        {name: each for name, each in named.items() if isinstance(each, Feature)},
        evidence,
        grouped,
        unit,
        log_scale,
    )
