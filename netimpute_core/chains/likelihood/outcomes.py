"""The regressions in a user's formulas, fitted and tabulated for the draws of what stands in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.chains.attribute_prior import attribute_prior
from netimpute_core.chains.design.group_terms import GroupTerms
from netimpute_core.chains.design.layout import Layout
from netimpute_core.chains.likelihood.sequence import FormulaSequence
from netimpute_core.chains.state import Memory, part_of
from netimpute_core.chains.vocabulary import NodeVariable
from netimpute_core.chains.world import World
from netimpute_core.formulas.design import expand
from netimpute_core.formulas.formula import Formula
from netimpute_core.measures.features import Feature
from netimpute_core.methods.base import Prior, Task
from netimpute_core.methods.shrinkage import fit_regression
from netimpute_core.study.columns import Column
from netimpute_core.study.network import Network
from netimpute_core.ties.bitsets import Bits
from netimpute_core.ties.outcomes import KINDS, OWN, Outcomes

_KNOTS = 24


class Input(NamedTuple):
    """A person's own attribute, or a measure of her ties."""

    measure: str
    network: str | None
    attribute: str | None

    @classmethod
    def of(cls, variable: NodeVariable) -> Input:
        if isinstance(variable, Feature):
            return cls(variable.measure, variable.network, variable.attribute)
        return cls(KINDS[OWN], None, variable.name)


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """The `formula` in full, and the other `attributes` shrunk, among the people who are `counted`.

    The terms of the groups are held as they are while one person's inputs change.
    """

    name: str
    formula: Formula
    variables: Mapping[str, NodeVariable]
    attributes: tuple[str, ...]
    prior: Prior
    counted: BoolArray
    grouped: GroupTerms | None = None


def make_outcome_model(name: str, sequence: FormulaSequence, layout: Layout) -> OutcomeModel:
    formula, later = sequence.formulas[name], sequence.descendants(name)
    later |= {total for each in later for total in layout.totals_of(each)}
    others = layout.predictors(
        name, [each for key, each in layout.attributes.items() if key != name and key not in later]
    )
    grouped = layout.group_terms(name, others)
    return OutcomeModel(
        name,
        formula,
        {key: sequence.variables[key] for key in formula.variables},
        tuple(each.name for each in others),
        attribute_prior(layout.attributes[name], others, (), (), grouped, layout),
        sequence.informative(name),
        grouped,
    )


def follows_from_own_ties(measure: Feature, network: Network) -> bool:
    """Whether the kernels can recompute a measure as one row of ties changes."""
    if "reciprocal" in measure.measure and (network.weighted or not network.directed):
        return False
    return measure.measure in KINDS


class FittedOutcome:
    """One draw of an outcome's parameters. `scores` is people by the mean, or by each category."""

    def __init__(
        self, model: OutcomeModel, world: World, rng: np.random.Generator, memory: Memory
    ) -> None:
        self.model, self._world, self.column = model, world, world.columns[model.name]
        design = expand(model.formula, self._lookup, rows=len(model.counted))
        undefined = np.isnan(design.matrix)
        self._means = np.nansum(design.matrix, axis=0) / np.maximum((~undefined).sum(axis=0), 1)
        self._matrix, self._frozen = np.where(undefined, self._means, design.matrix), design.frozen
        blocks = [world.columns[name].design() for name in model.attributes]
        means = model.grouped.means(world.columns) if model.grouped else []
        x = np.concatenate([*means, *blocks, self._matrix], axis=1)
        groups = np.append(model.prior.groups, np.full(len(self._means), -1))
        y, levels = self.column.values[model.counted], len(self.column.levels or ())
        prior = Prior(groups, model.prior.precisions)
        if model.grouped:
            effects = model.grouped.effects(self.column, model.counted, x, prior, rng, memory)
            x, prior = np.hstack([x, effects]), prior.with_unshrunk(effects.shape[1])
        fitted = fit_regression(Task(y, x[model.counted], rng, {}, levels, prior, memory))
        self.scores, self.spread = fitted.scores(x), fitted.spread
        widths = [block.shape[1] for block in (*means, *blocks, self._matrix)]
        *of_attributes, self._slopes, _ = np.split(fitted.slopes, np.cumsum(widths))[len(means) :]
        self._attribute_slopes = dict(zip(model.attributes, of_attributes, strict=True))

    @property
    def residuals(self) -> list[Column]:
        """What the outcome has beyond what its model expects: one column, or one for each category."""
        expected = (
            self.scores if self.column.levels is None else softmax(self.scores, axis=1)[:, 1:]
        )
        return [Column(self.column.name, each) for each in (self.column.design() - expected).T]

    @property
    def inputs(self) -> list[Input]:
        own = (Input(KINDS[OWN], None, name) for name in self.model.attributes)
        return [*own, *map(Input.of, self.model.variables.values())]

    def changes(self, changed: Input, knots: FloatArray) -> FloatArray:
        """Knots by people by scores: what the scores gain if that input takes each value."""
        names = [k for k, each in self.model.variables.items() if Input.of(each) == changed]
        change = np.zeros((len(knots), *self.scores.shape))
        if names and self._frozen is not None:

            def lookup(name: str) -> Column:
                column = self._lookup(name)
                return Column(name, knots[:, None], column.levels) if name in names else column

            read = self._frozen.reading(names)
            values = self._frozen.keeping(read).at(lookup)
            values = np.where(np.isnan(values), self._means[read], values)
            change += (values - self._matrix[:, read]) @ self._slopes[read]
        if changed.network is None and changed.attribute in self._attribute_slopes:
            column, slopes = (
                self._world.columns[changed.attribute],
                self._attribute_slopes[changed.attribute],
            )
            at_knots = Column(column.name, knots, column.levels).design() @ slopes
            change += np.nan_to_num(at_knots)[:, None] - column.design() @ slopes
        return change

    def _lookup(self, name: str) -> Column:
        variable = self.model.variables[name]
        if isinstance(variable, Feature):
            return self._world.features.column(variable)
        return self._world.columns[name]


def fit_outcomes(
    models: Sequence[OutcomeModel], world: World, rng: np.random.Generator, memory: Memory
) -> list[FittedOutcome]:
    fitted = []
    for model in models:
        with part_of(memory, f"outcome {model.name}") as own:
            fitted.append(FittedOutcome(model, world, rng, own))
    return fitted


def tabulate(
    fitted: Sequence[FittedOutcome], world: World, changing: Callable[[Input], bool]
) -> Outcomes:
    """For the inputs that are `changing`. Its `bits` and `values` are copies."""
    inputs = list(dict.fromkeys(x for each in fitted for x in each.inputs if changing(x)))
    networks = list(dict.fromkeys(each.network for each in inputs if each.network))
    sources = list(dict.fromkeys(each.attribute for each in inputs if each.attribute))
    columns, n = [world.columns[name] for name in sources], len(fitted[0].scores)
    levels = max([len(each.levels or ()) for each in columns], default=0)
    knots = np.array([_knots(each, world, max(_KNOTS, levels)) for each in inputs])
    tables = [
        np.concatenate([each.changes(x, np.append(at, np.nan)) for each in fitted], axis=2)
        for x, at in zip(inputs, knots, strict=True)
    ]
    ranks = np.zeros((len(columns), levels), np.int64)
    for row, column in zip(ranks, columns, strict=True):
        row[: len(column.levels or ())] = np.argsort(np.argsort(column.levels or ()))
    scores = np.ascontiguousarray(np.concatenate([each.scores for each in fitted], axis=1))
    bits: Bits = np.array(
        [world.networks[name].bits for name in networks] or np.empty((0, 0, 0, 0)), np.uint64
    )
    return Outcomes(
        np.array([np.where(each.model.counted, each.column.values, np.nan) for each in fitted]),
        np.array([each.spread for each in fitted]),
        np.cumsum([0, *(each.scores.shape[1] for each in fitted)]),
        scores,
        np.array([_kind(each, world) for each in inputs]),
        np.array([networks.index(x.network) if x.network else 0 for x in inputs]),
        np.array([sources.index(x.attribute) if x.attribute else 0 for x in inputs]),
        knots,
        np.ascontiguousarray(np.transpose(tables, (0, 2, 1, 3))),
        np.array([each.values for each in columns]).reshape(len(columns), n),
        ranks,
        bits,
        np.zeros(levels),
        np.zeros(scores.shape[1]),
    )


def _kind(changed: Input, world: World) -> int:
    undirected = changed.network and not world.networks[changed.network].known.directed
    once = undirected and changed.measure == "total_degree"
    return KINDS.index("outdegree" if once else changed.measure)


def _knots(changed: Input, world: World, count: int) -> FloatArray:
    """Rising values that span what an input can take, and hold them all if they are few."""
    steps = np.arange(count, dtype=np.float64)
    if changed.attribute is None:
        most = world.networks[str(changed.network)].degrees.sum(axis=0).max()
        return np.maximum(steps, (steps / steps[-1]) ** 2 * 1.5 * most)
    column = world.columns[changed.attribute]
    if changed.measure in ("ei_index", "blau_index"):
        return np.linspace(-1.0 if changed.measure == "ei_index" else 0.0, 1.0, count)
    if column.levels is not None:
        return steps
    values = np.unique(column.values)
    span = (values[-1] - values[0]) or 1.0
    if changed.measure.startswith("diff"):
        return np.linspace(0, span, count)
    if len(values) <= count and "mean" not in changed.measure:
        return np.append(values, values[-1] + span * steps[1 : count - len(values) + 1])
    # Half by rank and half evenly, so that neither a long tail nor a dense middle is left coarse.
    by_rank = values[np.linspace(0, len(values) - 1, count).astype(np.int64)]
    return (by_rank + np.linspace(values[0], values[0] + span, count)) / 2
