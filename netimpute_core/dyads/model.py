"""The choices of a dyadic regression, checked once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from netimpute_core.dyads.endogenous import DEFAULT_TERMS, Decay
from netimpute_core.errors import check_choice
from netimpute_core.numerics.budget import Budget
from netimpute_core.study.inputs.edge_options import as_list

RANDOM_INTERCEPTS = {
    "ego": "Some people send more ties than others.",
    "alter": "Some people receive more ties than others.",
    "dyad": "The two ties of a pair go together.",
}
OTHER_NETWORKS = {
    "raw": "Four degree terms for each other network.",
    "pca": "The leading principal components of all those degree terms.",
}
DEFAULT_BUDGET = Budget(n=3, ratio=10)


@dataclass(frozen=True)
class DyadModel:
    """The settings of a dyadic regression.

    `predictors` names the attributes and other networks to use; None takes them all.
    """

    target: str
    family: str = "gaussian"
    predictors: tuple[str, ...] | None = None
    other_net_predictors: str = "raw"
    budget: Budget = DEFAULT_BUDGET
    endo_terms: tuple[str, ...] = DEFAULT_TERMS
    decay: Decay = field(default_factory=Decay)
    random_intercepts: tuple[str, ...] = ()

    def uses(self, name: str) -> bool:
        return name != self.target and (self.predictors is None or name in self.predictors)


def read_random_intercepts(given: Any) -> tuple[str, ...]:
    names = [check_choice(name, RANDOM_INTERCEPTS, "random intercept") for name in as_list(given)]
    return tuple(name for name in RANDOM_INTERCEPTS if name in names)
