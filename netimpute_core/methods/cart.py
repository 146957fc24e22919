"""Classification and regression trees."""

from __future__ import annotations

from netimpute_core.methods import sample
from netimpute_core.methods.base import Draw, Method, Parameter, Task
from netimpute_core.methods.linear import bootstrap_counts
from netimpute_core.methods.trees import Grove


def fit(task: Task) -> Draw:
    leaf = int(task.tuning["minbucket"])
    if not task.x.shape[1] or len(task.y) < 2 * leaf:
        return sample.fit(task)
    grove, counts = Grove(task), bootstrap_counts(task)
    tree = grove.grow(
        counts,
        min_weight_fraction_leaf=(leaf - 0.5) / len(counts),  # each copy counts as a row
        max_depth=int(task.tuning["maxdepth"]),
        ccp_alpha=float(task.tuning["cp"]),
    )
    return grove.donors([tree], counts)


METHOD = Method(
    "cart",
    "A decision tree sorts cases into similar groups, and a donor is drawn from the same group. "
    "It finds curves and interactions by itself.",
    fit,
    {
        "minbucket": Parameter(5, 1, 10_000, "The fewest observed cases in a group."),
        "cp": Parameter(1e-4, 0.0, 1.0, "The share of the variance that a split must explain."),
        "maxdepth": Parameter(30, 1, 100, "The most splits on the way to a group."),
    },
    categories=True,
)
