"""The paper's working model of ties: its rows and its columns."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.dyads.terms import dyad_design
from netimpute_core.events import Event
from netimpute_core.numerics.components import principal_components, varying
from netimpute_core.numerics.reduction import allowed_columns, reduce_design
from netimpute_core.ties.known import NO_TIE, TIE, Cells
from netimpute_core.ties.task import TieTask

CHUNK = 50_000
MOST_ROWS = 100_000


def sample_cells(
    cells: Cells, highest: int, most: int, rng: np.random.Generator
) -> tuple[IntArray, float]:
    """Flat positions of the cells coded up to `highest`, or about `most` of them, and their weight."""
    count = np.count_nonzero(cells <= highest)
    if count <= most:
        return np.flatnonzero(cells <= highest), 1.0
    tried = np.sort(
        rng.choice(cells.size, cells.size * most // count, replace=False, shuffle=False)
    )
    found = tried[cells.ravel()[tried] <= highest]
    return found, count / len(found)


def ties_and_some_others(task: TieTask) -> tuple[IntArray, IntArray, FloatArray]:
    """All observed ties and a weighted sample of the observed non-ties. A pair weighs one in all."""
    ties = np.flatnonzero(task.cells == TIE)
    others, weight = sample_cells(task.cells, NO_TIE, max(20_000, 5 * len(ties)), task.rng)
    weights = np.concatenate([np.ones(len(ties)), np.full(len(others), weight)])
    senders, receivers = _pairs(task, np.concatenate([ties, others]))
    return senders, receivers, weights if task.directed else weights / 2


def observed_cells(task: TieTask) -> tuple[IntArray, IntArray]:
    """The observed cells, each as likely as any other to be among them, as donors must be."""
    found, weight = sample_cells(task.cells, TIE, MOST_ROWS, task.rng)
    if weight > 1:
        task.report(Event(f"each fit uses a random sample of about {MOST_ROWS:,} observed cells."))
    return _pairs(task, found)


def _pairs(task: TieTask, positions: IntArray) -> tuple[IntArray, IntArray]:
    blocks = task.current.known.blocks
    senders, places = np.divmod(positions, task.cells.shape[1])
    return senders, blocks.members[blocks.first[senders] + places].astype(np.int64)


class WorkingDesign:
    """The raw columns are the endogenous terms, the other terms and the formula's, in that order.

    `x` has the model's columns, `raw @ mapping`, for the rows to fit on. `gaps` are the rows to draw.
    """

    def __init__(
        self,
        task: TieTask,
        rows: tuple[IntArray, IntArray],
        weights: FloatArray,
        gaps: tuple[IntArray, IntArray],
        reduce: bool = True,
    ) -> None:
        self._task, self.gaps, self.terms = task, gaps, task.terms
        self.y = task.current.matrix[task.current.known.blocks.cells(*rows)].astype(np.float64)
        formula = task.formula_design(*np.hstack([rows, gaps]))
        self.held = formula.held
        self.formula_at_gaps = formula.matrix[len(self.y) :]
        self.names = [*task.model.endogenous, *(term.name for term in self.terms), *formula.names]
        self.raw = self._raw(*rows, formula.matrix[: len(self.y)])
        self.forced = np.arange(len(self.names)) >= len(self.names) - len(formula.names)
        self.mapping = self._reduce(weights) if reduce else np.eye(len(self.names))
        self.x = self.raw @ self.mapping

    def at_gaps(self, part: slice) -> FloatArray:
        raw = self._raw(self.gaps[0][part], self.gaps[1][part], self.formula_at_gaps[part])
        return raw @ self.mapping

    def _raw(self, senders: IntArray, receivers: IntArray, formula: FloatArray) -> FloatArray:
        names = self._task.model.endogenous
        endogenous = self._task.endogenous(names, senders, receivers)
        products = [
            column * endogenous[:, [names.index(name) for name in held]].prod(axis=1)
            for column, held in zip(formula.T, self.held, strict=True)
        ]
        return np.column_stack([endogenous, dyad_design(self.terms, senders, receivers), *products])

    def _reduce(self, weights: FloatArray) -> FloatArray:
        task, model = self._task, self._task.model
        allowed = allowed_columns(model.budget, self.y, not task.weighted, weights)
        own, forced = len(model.endogenous), self.forced
        protected, degrees = np.zeros_like(forced), np.zeros_like(forced)
        protected[:own] = True
        for column, term in enumerate(self.terms, own):
            if term.source in task.others:
                (protected if term.kind in ("tie", "recip") else degrees)[column] = True
        first = np.eye(len(forced))
        if "dyad" in model.random_intercepts and "reciprocity" in model.endogenous:
            first[model.endogenous.index("reciprocity")] = 0  # the pair's intercept is that term
        degrees &= varying(self.raw)
        if model.compress_degrees and degrees.any():
            components = principal_components(self.raw[:, degrees], allowed)
            places = np.flatnonzero(degrees)
            first[places] = 0
            first[np.ix_(places, places[: components.loadings.shape[1]])] = (
                components.loadings / components.scale[:, None]
            )
        charge = model.budget.rule == "package"
        reduction = reduce_design(self.raw @ first, slice(None), forced, protected, allowed, charge)
        for event in reduction.events:
            task.report(event)
        return first @ reduction.mapping
