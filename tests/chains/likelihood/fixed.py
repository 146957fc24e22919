"""What the kernels are given in a run whose outcome has fixed coefficients, and exact distributions."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax

from netimpute_core import netmice
from netimpute_core.chains.likelihood import outcomes, weighing
from netimpute_core.ties.schemes import REHEARSED, SCHEMES


def handed_over(data, ties, slopes=(), spread=1.0, **options):
    """The first tie task, and the arguments of the first choice of values. Nothing is drawn.

    The formula's columns get the `slopes`, and all else 0. With a `spread` of 0 they are log-odds.
    """
    found = SimpleNamespace(tasks=[], choices=[])

    def fixed(task):
        every = np.zeros((task.x.shape[1], 1 if spread else 2))
        every[len(every) - len(slopes) :, -1] = slopes
        return SimpleNamespace(slopes=every, spread=spread, scores=lambda x: x @ every)

    with pytest.MonkeyPatch.context() as patch:
        scheme = replace(REHEARSED, draw=lambda task: found.tasks.append(task) or task.values)
        patch.setitem(SCHEMES, "rehearsed", scheme)
        patch.setattr(outcomes, "fit_regression", fixed)
        patch.setattr(weighing, "choose", lambda *x: found.choices.append(x) or x[1][:, 0])
        netmice(data, {"net": ties}, m=1, maxit=1, seed=1, ncores=1, **options)
    return next(iter(found.tasks), None), next(iter(found.choices), None)


def assert_drawn_from(draws, states, parts, tolerance):
    """`parts` is states by terms of the log-probability. Each term must matter, or nothing is shown."""

    def distance(first, second):
        return np.abs(first - second).sum() / 2

    counts, parts = Counter(map(tuple, draws)), np.array(parts)
    exact = softmax(parts.sum(axis=1))
    assert distance(np.array([counts[each] for each in states]) / len(draws), exact) < tolerance
    for part in parts.T:
        assert distance(softmax(parts.sum(axis=1) - part), exact) > 2 * tolerance
