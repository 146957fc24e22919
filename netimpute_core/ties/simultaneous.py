"""All missing ties at once, from one snapshot: by a univariate method or by a mixed model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import Prior, Task
from netimpute_core.numerics.matching import match_donors, nearest_value
from netimpute_core.numerics.mixed import fit_mixed
from netimpute_core.ties.task import TieTask
from netimpute_core.ties.working import CHUNK, WorkingDesign, observed_cells

Pairs = tuple[IntArray, IntArray]


def draw_simultaneously(task: TieTask) -> FloatArray:
    model, rows, gaps = task.model, observed_cells(task), (task.senders, task.receivers)
    if not task.directed:
        once = rows[0] < rows[1]
        rows, gaps = _turn_some((rows[0][once], rows[1][once]), task), _turn_some(gaps, task)
    shrinks = model.method.method.shrinks and not model.random_intercepts
    design = WorkingDesign(task, rows, np.ones(len(rows[0])), gaps, reduce=not shrinks)
    draw = _mixed_model(task, design, rows) if model.random_intercepts else _method(task, design)
    starts = range(0, len(task.senders), CHUNK)
    drawn = np.concatenate([draw(slice(start, start + CHUNK)) for start in starts])
    if task.weighted:
        drawn = nearest_value(np.unique(np.append(design.y, 0.0)), drawn)
    return np.where(task.required & (drawn == 0), task.values, drawn)


def _turn_some(pairs: Pairs, task: TieTask) -> Pairs:
    """An undirected pair enters once, with a coin deciding who counts as the sender."""
    turned = task.rng.random(len(pairs[0])) < 0.5
    return np.where(turned, pairs[1], pairs[0]), np.where(turned, pairs[0], pairs[1])


def _method(task: TieTask, design: WorkingDesign) -> Callable[[slice], FloatArray]:
    groups = np.where(design.forced, -1, np.arange(len(design.forced)))
    prior = Prior(groups, np.full(len(groups), 100.0))
    levels = 0 if task.weighted else 2
    draw = task.model.method.fit(
        Task(design.y, design.x, task.rng, {}, levels, prior, task.memory, task.report)
    )
    return lambda part: draw(design.at_gaps(part))


def _mixed_model(
    task: TieTask, design: WorkingDesign, rows: Pairs
) -> Callable[[slice], FloatArray]:
    """Match donors, scored by the fit, with recipients, scored by a draw of all its parameters."""
    n, count = len(task.cells), len(design.y)
    if np.ptp(design.y) == 0:
        return lambda part: np.full(len(task.senders[part]), design.y[0])
    senders, receivers = np.hstack([rows, design.gaps]).astype(np.int64)
    pair = np.minimum(senders, receivers) * n + np.maximum(senders, receivers)
    every = {"ego": senders, "alter": receivers, "dyad": np.unique(pair, return_inverse=True)[1]}
    groups = {name: every[name] for name in task.model.random_intercepts}
    fit = fit_mixed(
        design.y,
        np.column_stack([np.ones(count), design.x]),
        {name: codes[:count] for name, codes in groups.items()},
        reml=False,
        sizes={name: int(codes.max()) + 1 for name, codes in groups.items()},
    )
    scores = fit.coefficients[0] + design.x @ fit.coefficients[1:]
    scores += sum(fit.effects[name][codes[:count]] for name, codes in groups.items())
    coefficients, effects = fit.draw(task.rng)

    def draw(part: slice) -> FloatArray:
        wanted = coefficients[0] + design.at_gaps(part) @ coefficients[1:]
        wanted += sum(effects[name][codes[count:][part]] for name, codes in groups.items())
        return design.y[match_donors(scores, wanted, task.model.donors, task.rng)]

    return draw
