"""Donors from the leaves of trees, which cart and rf share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import Draw, Task


class Grove:
    """Grows trees on one task.

    scikit-learn splits in single precision with fixed thresholds, so all values are standardised.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.center, spread = task.x.mean(axis=0), task.x.std(axis=0)
        self.spread = np.where(spread > 0, spread, 1.0)
        self.x = self._standardised(task.x)
        # Squared error on the indicators of categories is the Gini impurity.
        y = task.y[:, None] == np.arange(task.levels) if task.levels > 2 else task.y[:, None]
        centred = y - y.mean(axis=0)
        self.y = centred / (np.sqrt(centred.var(axis=0).sum()) or 1.0)

    def grow(self, counts: FloatArray, **options: Any) -> Any:
        """A tree on the rows that have a count. The response has a variance of 1."""
        from sklearn.tree import DecisionTreeRegressor

        tree = DecisionTreeRegressor(random_state=int(self.task.rng.integers(2**31)), **options)
        return tree.fit(self.x, self.y, sample_weight=counts, check_input=False).tree_

    def donors(self, trees: Sequence[Any], weights: FloatArray) -> Draw:
        """Draw, by weight, among the observed rows in all the leaves that a recipient reaches."""
        rng = self.task.rng
        x, y, weights = self.x[weights > 0], self.task.y[weights > 0], weights[weights > 0]

        def draw(rows: FloatArray) -> FloatArray:
            recipients = self._standardised(rows)
            values, seen = np.empty(len(rows)), np.zeros(len(rows))
            for tree in trees:
                donor, mass = _within_leaves(tree.apply(x), weights, tree.apply(recipients), rng)
                seen += mass
                taken = rng.random(len(rows)) * seen <= mass
                values[taken] = y[donor[taken]]
            return values

        return draw

    def _standardised(self, x: FloatArray) -> Any:
        standardised = np.clip((x - self.center) / self.spread, -1e30, 1e30)
        return np.ascontiguousarray(standardised, dtype=np.float32)


def _within_leaves(
    leaves: IntArray, weights: FloatArray, wanted: IntArray, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """A donor from each wanted leaf, and the weight of that leaf."""
    order = np.argsort(leaves, kind="stable")
    start, stop = (np.searchsorted(leaves[order], wanted + step) for step in (0, 1))
    running = np.concatenate([[0.0], np.cumsum(weights[order])])
    mass = running[stop] - running[start]
    place = np.searchsorted(running, running[start] + rng.random(len(wanted)) * mass, "right") - 1
    return order[np.minimum(place, stop - 1)], mass
