"""Predictive mean matching."""

from __future__ import annotations

from netimpute_core.methods import sample
from netimpute_core.methods.base import Draw, Method, Parameter, Task
from netimpute_core.methods.linear import fit_linear
from netimpute_core.numerics.matching import match_donors


def fit(task: Task) -> Draw:
    fitted = fit_linear(task)
    if not len(fitted.slopes):
        return sample.fit(task)  # everybody is equally near, and only a resample varies the pool
    drawn, _ = fitted.draw(task.rng)
    matchtype, donors = int(task.tuning["matchtype"]), int(task.tuning["donors"])
    scores = (drawn if matchtype == 2 else fitted).predict(task.x)
    predict = (fitted if matchtype == 0 else drawn).predict
    return lambda x: task.y[match_donors(scores, predict(x), donors, task.rng)]


METHOD = Method(
    "pmm",
    "Predictive mean matching: the observed value of somebody with a similar prediction. "
    "It gives only values that occur.",
    fit,
    {
        "donors": Parameter(5, 1, 1000, "How many of the most similar cases one is drawn from."),
        "matchtype": Parameter(
            1,
            0,
            2,
            "Whose predictions use drawn coefficients: nobody's (0), the recipients' (1) or "
            "everybody's (2). Types 0 and 2 understate the uncertainty.",
        ),
    },
)
