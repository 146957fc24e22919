"""Mean imputation."""

from __future__ import annotations

import numpy as np

from netimpute_core.methods.base import Draw, Method, Task


def fit(task: Task) -> Draw:
    mean = task.y.mean()
    return lambda x: np.full(len(x), mean)


METHOD = Method(
    "mean",
    "Everybody gets the mean of the observed values. For teaching: it flattens every relationship.",
    fit,
    proper=False,
)
