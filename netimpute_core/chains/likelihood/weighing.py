"""One visit to an attribute whose values are weighed by the ties and outcomes that they predict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.chains.design.limits import Limits
from netimpute_core.chains.likelihood.calibration import draw_weights, fit_weights, terms_at
from netimpute_core.chains.likelihood.choosing import choose
from netimpute_core.chains.likelihood.homophily import bin_edges, fit_homophily, likeness_of
from netimpute_core.chains.likelihood.outcomes import OutcomeModel, fit_outcomes, tabulate
from netimpute_core.chains.likelihood.tails import with_tails
from netimpute_core.chains.state import Memory
from netimpute_core.chains.world import World
from netimpute_core.methods.base import Candidates, Weighable, is_due
from netimpute_core.study.attributes import Attribute
from netimpute_core.ties.outcomes import no_outcomes

_FEWEST_TO_CALIBRATE = 300  # people, or as many as there are gaps
_NO_OUTCOMES = no_outcomes()


@dataclass(frozen=True, eq=False)
class Evidence:
    """What an attribute predicts: the ties in `networks`, and `outcomes`.

    `steps` are the values that it may take, if these reach beyond the observed ones.
    """

    networks: tuple[str, ...]
    outcomes: tuple[OutcomeModel, ...]
    edges: FloatArray | None
    likeness: FloatArray
    steps: FloatArray | None

    @classmethod
    def of(
        cls, target: Attribute, networks: tuple[str, ...], outcomes: tuple[OutcomeModel, ...]
    ) -> Evidence:
        observed = target.values[target.known]
        edges = bin_edges(observed) if target.levels is None else None
        likeness = likeness_of(observed, edges, len(target.levels or ()))
        steps = with_tails(observed) if outcomes and target.kind == "continuous" else None
        return cls(networks, outcomes, edges, likeness, steps)

    def bins(self, values: FloatArray) -> IntArray:
        return values.astype(np.int64) if self.edges is None else self.edges.searchsorted(values)


def draw_weighed(
    name: str,
    evidence: Evidence,
    own: Weighable,
    fitted_on: IntArray,
    people: IntArray,
    offered: Candidates,
    world: World,
    rng: np.random.Generator,
    memory: Memory,
    limits: Limits | None = None,
) -> FloatArray:
    """Values for `people`, from the candidates `offered` by their `own` model."""
    current = world.columns[name].values
    ties, seating, blocks = world.ties_in(evidence.networks), world.seating, world.blocks.count
    homophily = fit_homophily(
        ties,
        seating,
        blocks,
        evidence.bins(current),
        evidence.likeness,
        rng.standard_normal((len(ties.starts), 2)),
    )
    if evidence.networks and is_due(memory, "calibration"):
        rows = np.arange(len(fitted_on))
        if len(rows) > (most := max(_FEWEST_TO_CALIBRATE, len(people))):
            rows = rng.permutation(len(rows))[:most]
        tried, true = own.candidates_for_known(rows).including(current[fitted_on[rows]])
        terms = terms_at(homophily, fitted_on[rows], evidence.bins(tried.values))
        prior = world.expected_weights(evidence.networks)
        memory["weights"] = fit_weights(terms, tried.log_weights, true, prior)
    weights = draw_weights(memory["weights"], rng) if evidence.networks else np.empty(0)
    outcomes = _NO_OUTCOMES
    if fitted := fit_outcomes(evidence.outcomes, world, rng, memory):
        outcomes = tabulate(fitted, world, lambda each: each.attribute == name)
    if world.iteration:
        # With the last value among the candidates, the choice is exact for any number of them.
        offered = offered.including(current[people])[0]
    if limits is not None:
        offered = limits.restrict(offered)
    order, drawn = rng.permutation(len(people)), np.empty(len(people))
    values = offered.values[order]
    choices = people[order], values, evidence.bins(values), offered.log_weights[order]
    drawn[order] = choose(*choices, homophily, weights, outcomes, rng.random(len(people)))
    return drawn
