"""Every node measure, declared once. Menus, formulas and the named sets are drawn from here."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import FloatArray, read_only
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.measures import flow, local, paths, spectral
from netimpute_core.measures.graph import Graph, ratio

HOMOPHILY = "homophily"


# Rough seconds on one core, from the numbers of people and of non-zero cells.
def _each_tie(people: int, ties: int, weighted: bool) -> float:
    return 5e-8 * (people + ties)


def _each_two_path(people: int, ties: int, weighted: bool) -> float:
    return 5e-9 * ties * ties / people


def _many_passes(people: int, ties: int, weighted: bool) -> float:
    return 1e-6 * (people + ties)


def _each_search(people: int, ties: int, weighted: bool) -> float:
    return people * (3e-9 * ties + (8e-8 if weighted else 1e-8) * people)


def _matrix_inverse(people: int, ties: int, weighted: bool) -> float:
    return 8e-11 * people**3


def _each_flow(people: int, ties: int, weighted: bool) -> float:
    return 1.2 * (people / 200) ** 3.5 * (ties / people / 5) ** 0.5


@dataclass(frozen=True)
class Measure:
    """A node measure.

    `seconds(people, ties, weighted)` estimates the cost. R needs its sna package if `from_sna`.
    """

    name: str
    description: str
    compute: Callable[[Graph], NDArray[Any]]
    seconds: Callable[[int, int, bool], float] = _each_tie
    from_sna: bool = False

    def values(self, graph: Graph) -> FloatArray:
        """One number for each person, NaN where undefined; computed once for a graph."""
        if self.name not in graph.derived:
            graph.derived[self.name] = read_only(self.compute(graph).astype(np.float64))
        return graph.derived[self.name]


_DECLARED = (
    Measure("total_degree", "number of ties, sent and received", local.total_degree),
    Measure(
        "indegree", "number of ties received, or popularity", lambda graph: graph.incoming.counts
    ),
    Measure("outdegree", "number of ties sent, or activity", lambda graph: graph.outgoing.counts),
    Measure("reciprocal_degree", "number of mutual ties", local.reciprocal_degree),
    Measure(
        "nonreciprocal_degree",
        "number of one-way ties",
        lambda graph: local.partner_count(graph) - local.reciprocal_degree(graph),
    ),
    Measure(
        "reciprocity_ratio",
        "share of one's ties that are mutual; with weights, the mean gap between the two sides",
        local.reciprocity_ratio,
    ),
    Measure("weighted_degree", "sum of the weights of one's ties", local.weighted_degree),
    Measure(
        "eigenvector",
        "being named by people who are often named themselves",
        spectral.eigenvector,
        _matrix_inverse,
    ),
    Measure(
        "bonacich_power",
        "naming people who name many others",
        spectral.bonacich_power,
        _many_passes,
    ),
    Measure(
        "alpha_centrality",
        "being reached by many chains of ties, short ones counting most",
        spectral.alpha_centrality,
        _many_passes,
    ),
    Measure(
        "pagerank",
        "how often somebody who follows ties at random comes by",
        spectral.pagerank,
        _many_passes,
    ),
    Measure(
        "betweenness", "lying on the shortest paths between others", paths.betweenness, _each_search
    ),
    Measure("closeness", "nearness to the people one can reach", paths.closeness, _each_search),
    Measure(
        "harmonic_closeness",
        "nearness to everybody, with 0 for those out of reach",
        paths.harmonic_closeness,
        _each_search,
    ),
    Measure(
        "constraint",
        "how far one's ties lead into one closed circle (Burt)",
        lambda graph: local.ego_networks(graph).constraint,
        _each_two_path,
    ),
    Measure(
        "effective_size",
        "number of partners, less their overlap with each other",
        local.effective_size,
    ),
    Measure(
        "efficiency",
        "effective size for each partner",
        lambda graph: ratio(local.effective_size(graph), local.partner_count(graph)),
    ),
    Measure(
        "redundancy", "mean number of ties a partner has to one's other partners", local.redundancy
    ),
    Measure("neighbor_degree", "mean number of ties of one's partners", local.neighbor_degree),
    Measure(
        "local_clustering",
        "how often one's partners are tied to each other",
        lambda graph: local.ego_networks(graph).clustering,
        _each_two_path,
    ),
    Measure(
        "coreness", "how deep one sits in the network's dense core", local.coreness, _many_passes
    ),
    Measure("isolate", "having no ties at all", lambda graph: local.partner_count(graph) == 0),
    Measure(
        "gilschmidt",
        "nearness, in steps, to the people one's ties lead to (Gil-Schmidt)",
        paths.gil_schmidt,
        _many_passes,
        from_sna=True,
    ),
    Measure(
        "flow_betweenness",
        "how much less could flow between others without this person",
        flow.flow_betweenness,
        _each_flow,
        from_sna=True,
    ),
    Measure(
        "load_centrality",
        "share of the traffic one carries if everybody sends to everybody",
        paths.load,
        _each_search,
        from_sna=True,
    ),
    Measure(
        "stress_centrality",
        "share of all passages of shortest paths through a person",
        paths.stress,
        _each_search,
        from_sna=True,
    ),
    Measure(
        "information_centrality",
        "nearness to others by all routes, not only the shortest",
        spectral.information_centrality,
        _matrix_inverse,
        from_sna=True,
    ),
    Measure(
        "prestige",
        "ties received, each divided by the number its sender names",
        local.prestige,
        from_sna=True,
    ),
)
MEASURES = {measure.name: measure for measure in _DECLARED}

MEASURE_SETS = {
    "core": (
        "outdegree",
        "indegree",
        "reciprocity_ratio",
        "bonacich_power",
        "betweenness",
        "isolate",
        "constraint",
        "harmonic_closeness",
        "local_clustering",
        HOMOPHILY,
    ),
    "full": (*MEASURES, HOMOPHILY),
}
MEASURE_CHOICES = {
    "core": "nine common measures, and what one's partners are like",
    "full": f"all {len(MEASURES)} measures, and what one's partners are like",
    HOMOPHILY: "what one's partners are like in each variable, and how much one resembles them",
} | {name: measure.description for name, measure in MEASURES.items()}


def expand_measure_set(given: str | Iterable[str]) -> tuple[str, ...]:
    """Names of measures, each once and in the order asked for, and perhaps "homophily"."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names:
        raise NetimputeError("No measure is chosen. Choose 'core', 'full' or measures by name.")
    checked = (check_choice(name, MEASURE_CHOICES, "measure") for name in names)
    return tuple(dict.fromkeys(each for name in checked for each in MEASURE_SETS.get(name, [name])))
