"""One draw of the rehearsed model's coefficients, from the cells of a rehearsal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from netimpute_core.arrays import BoolArray, FloatArray, SingleArray
from netimpute_core.numerics.penalised import Curvature, curvature
from netimpute_core.ties.known import TIE
from netimpute_core.ties.rehearsed.rehearsal import Rehearsal
from netimpute_core.ties.task import TieTask

_TRUST = 1.0  # as how many coefficients a prior precision counts
# A pair's column that is rarely other than 0 is scaled up no further, or its prior would allow anything.
_LEAST_SPREAD = 0.2
_BY_PERSON = 0.7  # the spread of the random weights on senders
_MOST_STEPS, _CLOSE_ENOUGH = 8, 2.0  # the latter in squared posterior standard deviations
_SHARPNESS_PRECISION = 25.0
_FAR_MARGIN = 1.5  # a far cell's chance may be this many times the highest one that was rehearsed


class Columns(NamedTuple):
    """Prior precisions, which columns are about a pair, and which come from ties around it."""

    precisions: FloatArray
    paired: BoolArray
    structural: BoolArray


class _Posterior(NamedTuple):
    """A logistic regression whose rows have `weights` and, in place of ties, any real `sums`."""

    design: SingleArray
    weights: SingleArray
    sums: SingleArray
    prior: FloatArray

    def pull(self, coefficients: FloatArray, chance: SingleArray) -> FloatArray:
        return self.design @ (self.sums - self.weights * chance) - self.prior * coefficients

    def bend(self, chance: SingleArray) -> Curvature:
        return curvature(
            (self.design * np.sqrt(self.weights * chance * (1 - chance))).T, self.prior
        )

    def advance(
        self, coefficients: FloatArray, scores: SingleArray, step: FloatArray, length: float
    ) -> tuple[FloatArray, SingleArray, SingleArray]:
        """The coefficients, scores and chances after as much of a step as does not overshoot."""
        move, share = step.astype(np.float32) @ self.design, 1.0
        for _ in range(20):
            moved, further = scores + np.float32(share) * move, coefficients + share * step
            chance = _chance(moved)
            slope = move @ (self.sums - self.weights * chance) - step @ (self.prior * further)
            if slope >= -0.5 * length:
                break
            share *= max(length / (length - slope), 0.3)
        return further, moved, chance


def draw_coefficients(
    task: TieTask, rehearsal: Rehearsal, design: SingleArray, columns: Columns
) -> tuple[float, FloatArray, float]:
    """The intercept, the slopes, and a bound on the chance of a far cell.

    `design` is columns by cells, with a spare first one for the intercept. It is standardised in place.
    """
    y, weights = rehearsal.tied.astype(np.float32), rehearsal.weights.astype(np.float32)
    if y.all() or not y.any():
        # There is nothing to tell ties from non-ties by.
        ties, cells = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, cells - ties + 0.5)
        return logit(np.clip(share, 1e-12, 1 - 1e-12)), np.zeros(len(columns.precisions)), 1.0
    shares, design[0] = weights / weights.sum(), 1
    center, factor = _standardise(design[1:], shares, np.where(columns.paired, _LEAST_SPREAD, 1e-6))
    base, prior = logit(float(shares @ y)), np.append(0.01, columns.precisions)
    start = task.memory.get("coefficients")
    if start is None or len(start) != len(prior):
        start = np.zeros(len(prior))
    else:
        # Priors with heavy tails: an effect that the last visit found strong is hardly shrunk.
        prior = (_TRUST + 0.5) / (_TRUST / prior + start**2)
    posterior = _Posterior(design, weights, weights * y, prior)
    mode, scores, chance, bend = _find_mode(posterior, start, base)
    task.memory["coefficients"] = mode
    # Cells that share a person are not independent, so people get random weights too.
    by_person = task.rng.standard_normal(len(task.cells), np.float32)[rehearsal.senders]
    by_cell = np.sqrt(weights * chance * (1 - chance)) * task.rng.standard_normal(
        len(y), np.float32
    )
    jolts = by_cell + np.float32(_BY_PERSON) * by_person * weights * (y - chance)
    # The draw is the fit to jolted data. Normal noise on the coefficients would scatter ties at
    # random over a sparse network; this keeps the expected number of every kind of tie.
    jolted, drawn = posterior._replace(sums=posterior.sums + jolts), mode
    for attempt in range(_MOST_STEPS):
        pull = jolted.pull(drawn, chance)
        step = bend.solve(pull)
        if attempt and step @ pull < _CLOSE_ENOUGH:
            break
        drawn, scores, chance = jolted.advance(drawn, scores, step, step @ pull)
    drawn, scores = _sharpened(jolted, drawn, scores, chance, np.append(False, columns.structural))
    slopes, far = drawn[1:] * factor, scores[rehearsal.far]
    far_chance = min(_FAR_MARGIN * expit(float(far.max())), 1.0) if len(far) else 1.0
    return base + drawn[0] - slopes @ center, slopes, max(far_chance, 1e-12)


def _find_mode(
    posterior: _Posterior, start: FloatArray, base: float
) -> tuple[FloatArray, SingleArray, SingleArray, Curvature]:
    """Roughly, since the draw goes on from it. Gives its scores, chances and curvature too."""
    mode, scores = start, start.astype(np.float32) @ posterior.design + np.float32(base)
    chance = _chance(scores)
    for _ in range(50):
        bend, pull = posterior.bend(chance), posterior.pull(mode, chance)
        step = bend.solve(pull)
        mode, scores, chance = posterior.advance(mode, scores, step, step @ pull)
        if step @ pull < len(mode) / 2:
            break
    return mode, scores, chance, bend


def _sharpened(
    posterior: _Posterior,
    coefficients: FloatArray,
    scores: SingleArray,
    chance: SingleArray,
    structural: BoolArray,
) -> tuple[FloatArray, SingleArray]:
    """Refit the intercept, and one factor for all `structural` coefficients.

    Each is shrunk but a little. Together that would leave too few ties embedded in others.
    """
    part = coefficients * structural
    design = np.array([posterior.design[0], part.astype(np.float32) @ posterior.design])
    small = posterior._replace(design=design, prior=np.array([0.01, _SHARPNESS_PRECISION]))
    found, bend = np.zeros(2), small.bend(chance)
    for _ in range(2):
        pull = small.pull(found, chance)
        step = bend.solve(pull)
        found, scores, chance = small.advance(found, scores, step, step @ pull)
    sharpened = coefficients + found[1] * part
    sharpened[0] += found[0]
    return sharpened, scores


def _chance(scores: SingleArray) -> SingleArray:
    """Several times as fast as scipy's expit."""
    return 1 / (1 + np.exp(np.minimum(-scores, 80)))


def _standardise(
    columns: SingleArray, shares: SingleArray, least: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """In place, since copies of a design cost more than its fit."""
    center = columns @ shares
    columns -= center[:, None]
    spread = np.sqrt(np.square(columns) @ shares)
    factor = (spread > 1e-4 * np.maximum(np.abs(center), 0.01)) / np.maximum(spread, least)
    columns *= factor.astype(np.float32)[:, None]
    return center.astype(np.float64), factor
