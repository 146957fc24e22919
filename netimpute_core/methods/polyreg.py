"""Multinomial logistic regression."""

from __future__ import annotations

import numpy as np

from netimpute_core.methods.base import Draw, Method, Parameter, Task
from netimpute_core.numerics.multinomial import Multinomial
from netimpute_core.numerics.penalised import standardisation

_PASSES = 20


def _fit(task: Task) -> Draw:
    center, factor = standardisation(task.x)
    prior = np.full(len(center), task.tuning["prior_sd"] ** -2)
    codes = task.y.astype(np.int64)
    model = Multinomial.of((task.x - center) * factor, codes, task.levels, prior, tolerance=0.01)
    coefficients = model.draw(model.mode(None, _PASSES)[0], _PASSES, task.rng)
    return lambda x: model.draw_codes(coefficients, (x - center) * factor, task.rng)


METHOD = Method(
    "polyreg",
    "Multinomial logistic regression: draws a category by its predicted probability.",
    _fit,
    {
        "prior_sd": Parameter(
            2.5,
            0.01,
            100.0,
            "The weak prior against perfect prediction: the spread of a standardised coefficient.",
        )
    },
    numbers=False,
    categories=True,
)
