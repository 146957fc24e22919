"""The paper's scheme: fit once, draw the coefficients, then redraw the missing ties one by one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from netimpute_core.arrays import FloatArray
from netimpute_core.dyads.terms import dyad_design
from netimpute_core.events import Event
from netimpute_core.numerics.matching import sort_scores
from netimpute_core.numerics.penalised import Curvature, curvature, fit_logistic, standardisation
from netimpute_core.ties.gibbs_kernel import LIVE_TERMS, Predictor, sweep
from netimpute_core.ties.task import Ridge, TieTask
from netimpute_core.ties.working import CHUNK, WorkingDesign, observed_cells, ties_and_some_others

# Gelman and others' (2008) scale: for a yes/no term, or for two standard deviations of another.
WEAK_PRIOR_SD = 2.5


@dataclass(frozen=True, eq=False)
class TieFit:
    """A normal posterior, kept on the standardised scale. Results have the intercept first."""

    mode: FloatArray
    bend: Curvature
    sigma: float
    center: FloatArray
    factor: FloatArray

    @property
    def estimate(self) -> FloatArray:
        return self._unstandardise(self.mode)

    def draw(self, rng: np.random.Generator) -> FloatArray:
        return self._unstandardise(self.mode + self.sigma * self.bend.noise(rng))

    def _unstandardise(self, coefficients: FloatArray) -> FloatArray:
        slopes = coefficients[1:] * self.factor
        return np.concatenate([[coefficients[0] - slopes @ self.center], slopes])


def fit_ties(
    x: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    binary: bool,
    ridge: Ridge,
    prior_sd: float = WEAK_PRIOR_SD,
) -> TieFit:
    total, columns = weights.sum(), x.shape[1]
    center, factor = standardisation(x, weights)
    factor *= np.sqrt(max(total - 1, 0.5) / total)
    design = np.column_stack([np.ones(len(x)), (x - center) * factor])
    ties = weights @ y
    events = min(ties, total - ties) if binary else total
    strength = ridge.strength * (columns / events if ridge.by_events and events >= 1 else 1)
    if not binary:
        prior = np.concatenate([[0], np.full(columns, strength * total)])
        bend = curvature(design * np.sqrt(weights)[:, None], prior)
        mode = bend.solve((weights * y) @ design)
        variance = weights @ np.square(y - design @ mode) / max(1, total - columns - 1)
        return TieFit(mode, bend, np.sqrt(variance), center, factor)
    share = np.clip(ties / total, 0.5 / max(total, 1), 1 - 0.5 / max(total, 1))
    high, low = x.max(axis=0), x.min(axis=0)
    unit = np.where(((x == high) | (x == low)).all(axis=0), (high - low) * factor, 2.0)
    prior = np.concatenate([[0.25], unit**2]) / prior_sd**2
    prior[1:] += strength * total * share * (1 - share)
    mode, bend = fit_logistic(
        design, y, prior, weights=weights, offset=logit(share), tolerance=1e-8
    )
    mode[0] += logit(share)
    return TieFit(mode, bend, 1.0, center, factor)


def draw_by_gibbs(task: TieTask) -> FloatArray:
    known = task.current.known
    model, rng, gaps = task.model, task.rng, (task.senders, task.receivers)
    if task.weighted:
        senders, receivers = observed_cells(task)
        weights = np.full(len(senders), 1.0 if task.directed else 0.5)
    else:
        senders, receivers, weights = ties_and_some_others(task)
    if not task.directed:
        gaps = np.concatenate(gaps), np.concatenate(gaps[::-1])
    design = WorkingDesign(task, (senders, receivers), weights, gaps)
    coefficients = fit_ties(design.x, design.y, weights, not task.weighted, model.ridge).draw(rng)
    if task.weighted:
        order, scores = sort_scores(coefficients[0] + design.x @ coefficients[1:])
        donated = design.y[order]
    else:
        _report_separation(task, design)
        scores = donated = np.empty(0)
    predictor = _predictor(task, design, coefficients[0], design.mapping @ coefficients[1:])
    ties, bits = (
        task.current.matrix.astype(np.float64 if task.weighted else np.uint8),
        task.current.bits.copy(),
    )
    decay = np.array([model.decay.esp, model.decay.outdegree, model.decay.indegree], np.float64)
    for _ in range(model.sweeps):
        order, uniform = rng.permutation(len(task.senders)), rng.random(len(task.senders))
        cells = task.senders, task.receivers, task.required, order, uniform
        sweep(
            ties,
            bits,
            known.seating,
            *cells,
            predictor,
            decay,
            task.limit,
            scores,
            donated,
            model.donors,
        )
    return ties[known.blocks.cells(task.senders, task.receivers)].astype(np.float64)


def _predictor(
    task: TieTask, design: WorkingDesign, intercept: float, slopes: FloatArray
) -> Predictor:
    """Split the linear predictor into what stays fixed in a sweep and what multiplies live terms."""
    own = task.model.endogenous
    direct, fixed, by_formula = np.split(slopes, [len(own), len(own) + len(design.terms)])
    senders, receivers = design.gaps
    offset = np.full(len(senders), intercept)
    for start in range(0, len(offset), CHUNK):
        part = slice(start, start + CHUNK)
        offset[part] += dyad_design(design.terms, senders[part], receivers[part]) @ fixed
    products: dict[tuple[str, ...], FloatArray] = {(): offset}
    for column, slope, held in zip(design.formula_at_gaps.T, by_formula, design.held, strict=True):
        products[held] = products.get(held, 0.0) + slope * column
    live = np.zeros(len(LIVE_TERMS))
    live[[LIVE_TERMS.index(name) for name in own]] = direct
    factors = np.array([[name in held for name in LIVE_TERMS] for held in products])
    by_cell = np.array(list(products.values())).reshape(len(products), -1, len(task.senders))
    return Predictor(live, factors, by_cell)


def _report_separation(task: TieTask, design: WorkingDesign) -> None:
    """Name the yes/no terms in the model on one side of which all observed cells agree."""
    tied = design.y > 0
    if tied.all() or not tied.any():
        return
    alone = design.mapping[:, np.count_nonzero(design.mapping, axis=0) == 1].any(axis=1)
    for column in np.flatnonzero(alone):
        sides = design.raw[:, column] == 0, design.raw[:, column] == 1
        if (sides[0] | sides[1]).all() and any(len(np.unique(tied[side])) == 1 for side in sides):
            message = (
                f"'{design.names[column]}' predicts some observed cells perfectly (separation)"
            )
            task.report(Event(f"{message}, so a weak prior keeps its effect finite."))
