"""Random forests."""

from __future__ import annotations

from netimpute_core.methods import sample
from netimpute_core.methods.base import Draw, Method, Parameter, Task
from netimpute_core.methods.linear import bootstrap_counts
from netimpute_core.methods.trees import Grove


def fit(task: Task) -> Draw:
    if not task.x.shape[1]:
        return sample.fit(task)
    grove = Grove(task)
    trees = [
        grove.grow(
            bootstrap_counts(task),
            min_samples_split=int(task.tuning["nodesize"]) + 1,
            max_features=min(int(task.tuning["mtry"]), task.x.shape[1]) or "sqrt",
        )
        for _ in range(int(task.tuning["ntree"]))
    ]
    # A Bayesian bootstrap of the donors: otherwise a large leaf's distribution would count as known.
    return grove.donors(trees, task.rng.standard_exponential(len(task.y)) + 1e-9)


METHOD = Method(
    "rf",
    "A random forest: a donor is drawn from the similar cases that several decision trees find. "
    "It finds curves and interactions by itself, and is slower.",
    fit,
    {
        "ntree": Parameter(10, 1, 500, "The number of trees."),
        "nodesize": Parameter(5, 1, 10_000, "A group of at most this many cases is not split."),
        "mtry": Parameter(
            0, 0, 10_000, "How many predictors are tried at each split. 0 takes the square root."
        ),
    },
    categories=True,
)
