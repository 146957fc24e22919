"""What its groups add to the model of a variable: their means of other variables, and their effects.

The effects are drawn from a linear model with random intercepts, and the variable's own method takes
the draw as one more predictor. So every method gets them, and none needs a dummy for each class.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.state import Memory, part_of
from netimpute_core.methods.base import Prior
from netimpute_core.numerics.nested import Nesting
from netimpute_core.numerics.penalised import curvature, learn_precisions, standardisation
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.columns import Column
from netimpute_core.study.design.groups import Grouping

_FIRST_RATIO = 0.1
_FIRST_ROUNDS = 4  # later visits go on from the last one's variances
_TRUST, _UNSHRUNK = 1.5, 0.1
_FEWEST_ROWS = 4


@dataclass(frozen=True, eq=False)
class GroupTerms:
    """`levels` have effects. `averaged` lists attributes, each with the groups over which it is."""

    levels: tuple[Grouping, ...]
    averaged: tuple[tuple[Attribute, Grouping], ...]

    def without(self, names: Collection[str]) -> GroupTerms:
        return GroupTerms(self.levels, tuple(x for x in self.averaged if x[0].name not in names))

    def for_rows(self, people: IntArray) -> GroupTerms:
        """For a model whose rows are groups, each of which one of these people stands for."""
        return GroupTerms(tuple(replace(each, of=each.of[people]) for each in self.levels), ())

    def means(self, columns: Mapping[str, Column]) -> list[FloatArray]:
        return [level.means(columns[each.name].design())[level.of] for each, level in self.averaged]

    def effects(
        self,
        target: Column,
        known: BoolArray,
        x: FloatArray,
        prior: Prior,
        rng: np.random.Generator,
        memory: Memory,
    ) -> FloatArray:
        """People by the target's design columns: one draw of what the groups add beyond `x`."""
        outcomes = target.design() if self.levels else np.empty((len(known), 0))
        if isinstance(target, Attribute) and target.kind == "count":
            outcomes = np.log1p(outcomes)
        levels, rows = [each.of for each in self.levels], np.flatnonzero(known)
        drawn = np.empty(outcomes.shape)
        for k, y in enumerate(outcomes.T):
            with part_of(memory, f"groups {k}") as own:
                drawn[:, k] = draw_effects(y[rows], x[rows], prior, levels, rows, rng, own)
        return drawn


def draw_effects(
    y: FloatArray,
    x: FloatArray,
    prior: Prior,
    levels: Sequence[IntArray],
    rows: IntArray,
    rng: np.random.Generator,
    memory: Memory,
) -> FloatArray:
    """Everybody's random intercepts, from `y` and `x` of the people in `rows`.

    Slopes are drawn with the intercepts summed out, so that the two do not hold each other in place.
    """
    if len(y) < _FEWEST_ROWS or y.min() == y.max():
        return np.zeros(len(levels[0]))
    center, factor = standardisation(x)
    columns = np.vstack([np.ones(len(y)), ((x - center) * factor).T, (y - y.mean()) / y.std()])
    nesting, first = Nesting(levels, rows), "ratios" not in memory
    ratios = memory.get("ratios", np.full(len(levels), _FIRST_RATIO))
    precisions = memory.get("precisions", prior.precisions)
    if precisions.shape != prior.precisions.shape:
        precisions = prior.precisions
    for _ in range(_FIRST_ROUNDS if first else 1):
        white = nesting.whitened(columns, ratios)
        by_column = np.append(1e-6, np.append(precisions, _UNSHRUNK)[prior.groups])
        bend = curvature(white[:-1].T, by_column)
        slopes, shares = bend.solve(white[:-1] @ white[-1]), bend.shares()
        left = white[-1] - slopes @ white[:-1]
        misfit = max(left @ left + (by_column * slopes) @ slopes, 1e-12)
        freedom = max(len(y) - 1 - shares[1:][prior.groups < 0].sum(), 1.0)
        squares = slopes[1:] ** 2 * freedom / misfit
        precisions = learn_precisions(prior.groups, shares[1:], squares, prior.precisions, _TRUST)
        slopes = slopes + np.sqrt(misfit / rng.chisquare(freedom)) * bend.noise(rng)
        residuals = columns[-1] - slopes @ columns[:-1]
        ratios = nesting.draw_ratios(residuals, ratios, rng)
    memory.update(ratios=ratios, precisions=precisions)
    return nesting.draw_intercepts(residuals, ratios, rng) * y.std()
