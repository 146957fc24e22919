"""Draws of the rehearsed model's coefficients, from the cells of a rehearsal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from netimpute_core.arrays import BoolArray, FloatArray, SingleArray, compiled
from netimpute_core.numerics.penalised import Curvature, curvature
from netimpute_core.ties.known import TIE
from netimpute_core.ties.rehearsed.rehearsal import Rehearsal
from netimpute_core.ties.task import TieTask

_TRUST = 1.0  # as how many coefficients a prior precision counts
# A pair's column that is rarely other than 0 is scaled up no further, or its prior would allow anything.
_LEAST_SPREAD = 0.2
_BY_PERSON = 0.7  # the spread of the random weights on senders; less makes intervals too narrow
_MOST_STEPS, _CLOSE_ENOUGH = 8, 2.0  # the latter in squared posterior standard deviations
_SHARPNESS_PRECISION = 25.0  # of the structural coefficients' common factor, around 1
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
    task: TieTask, rehearsal: Rehearsal, design: SingleArray, columns: Columns, count: int
) -> FloatArray:
    """`count` rows, each with the intercept, a bound on the chance of a far cell, and the slopes.

    `design` is columns by cells, with a spare first one for the intercept. It is standardised in place.
    """
    y, weights = rehearsal.tied.astype(np.float32), rehearsal.weights.astype(np.float32)
    if y.all() or not y.any():
        # There is nothing to tell ties from non-ties by.
        ties, cells = np.count_nonzero(task.cells == TIE), np.count_nonzero(task.cells <= TIE)
        share = task.rng.beta(ties + 0.5, cells - ties + 0.5)
        return np.array([[logit(np.clip(share, 1e-12, 1 - 1e-12)), 1, *columns.precisions * 0]])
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
    # A rehearsal of only part of the ties is noisy by itself, and needs that much less of a jolt.
    size = np.float32(min(np.count_nonzero(y) / rehearsal.ties, 1.0) ** 0.5)
    of_cell = size * np.sqrt(weights * chance * (1 - chance))
    of_person = size * np.float32(_BY_PERSON) * weights * (y - chance)
    draws, structural = np.empty((count, len(prior) + 1)), np.append(False, columns.structural)
    for draw in draws:
        # Cells that share a person are not independent, so people get random weights too.
        noise = task.rng.standard_normal(len(y) + len(task.cells), np.float32)
        jolts = of_cell * noise[: len(y)] + of_person * noise[len(y) :][rehearsal.senders]
        jolted = posterior._replace(sums=posterior.sums + jolts)
        drawn, moved = _sharpened(
            jolted, *_refitted(jolted, mode, scores, chance, bend), structural
        )
        far, draw[2:] = moved[rehearsal.far], drawn[1:] * factor
        draw[0] = base + drawn[0] - draw[2:] @ center
        draw[1] = min(_FAR_MARGIN * expit(float(far.max())) + 1e-12, 1.0) if len(far) else 1.0
    return draws


def _refitted(
    jolted: _Posterior, drawn: FloatArray, scores: SingleArray, chance: SingleArray, bend: Curvature
) -> tuple[FloatArray, SingleArray]:
    """A draw as the fit to jolted data, from the mode on. It keeps the expected number of every
    kind of tie, where normal noise on the coefficients would scatter ties over a sparse network.
    """
    for attempt in range(_MOST_STEPS):
        pull = jolted.pull(drawn, chance)
        step = bend.solve(pull)
        if attempt and step @ pull < _CLOSE_ENOUGH:
            break
        drawn, scores, chance = jolted.advance(drawn, scores, step, float(step @ pull))
    return drawn, scores


def _find_mode(
    posterior: _Posterior, start: FloatArray, base: float
) -> tuple[FloatArray, SingleArray, SingleArray, Curvature]:
    """Roughly, since the draw goes on from it. Gives its scores, chances and curvature too."""
    mode, scores = start, start.astype(np.float32) @ posterior.design + np.float32(base)
    chance = _chance(scores)
    for _ in range(50):
        bend, pull = posterior.bend(chance), posterior.pull(mode, chance)
        step = bend.solve(pull)
        mode, scores, chance = posterior.advance(mode, scores, step, float(step @ pull))
        if step @ pull < len(mode) / 2:
            break
    return mode, scores, chance, bend


def _sharpened(
    posterior: _Posterior,
    coefficients: FloatArray,
    scores: SingleArray,
    structural: BoolArray,
) -> tuple[FloatArray, SingleArray]:
    """Refit the intercept, and one factor for all `structural` coefficients.

    Each is shrunk but a little. Together that would leave too few ties embedded in others.
    """
    part = coefficients * structural
    along, weights = part.astype(np.float32) @ posterior.design, posterior.weights
    shift, factor = _fit_two(scores, along, weights, posterior.sums)
    sharpened = coefficients + factor * part
    sharpened[0] += shift
    return sharpened, scores + np.float32(shift) + np.float32(factor) * along


@compiled
def _fit_two(
    scores: SingleArray, along: SingleArray, weights: SingleArray, sums: SingleArray
) -> tuple[float, float]:
    """Newton's method for an intercept and a slope of `along`, on top of the scores."""
    shift = factor = 0.0
    for _ in range(4):
        g1, g2, h11, h12, h22 = 0.0, -_SHARPNESS_PRECISION * factor, 0.1, 0.0, _SHARPNESS_PRECISION
        for k in range(len(scores)):
            chance = 1 / (1 + np.exp(-(scores[k] + shift + factor * along[k])))
            left, bend = sums[k] - weights[k] * chance, weights[k] * chance * (1 - chance)
            g1, g2 = g1 + left, g2 + left * along[k]
            h11, h12, h22 = h11 + bend, h12 + bend * along[k], h22 + bend * along[k] ** 2
        determinant = h11 * h22 - h12 * h12
        step1, step2 = (h22 * g1 - h12 * g2) / determinant, (h11 * g2 - h12 * g1) / determinant
        length = max(abs(step1), 3 * abs(step2))
        shift, factor = shift + step1 / max(length, 1.0), factor + step2 / max(length, 1.0)
        if length < 0.25:
            break
    return shift, factor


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
