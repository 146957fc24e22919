"""One row for each ordered pair: the data of a dyadic regression."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS, adapt_terms, endogenous_design
from netimpute_core.dyads.model import DyadModel
from netimpute_core.dyads.terms import DyadTerm, attribute_terms, dyad_design, network_terms
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.numerics.budget import effective_size
from netimpute_core.numerics.components import principal_components, varying
from netimpute_core.study.study import Study


@dataclass(frozen=True, eq=False)
class PairTable:
    """The response and predictors of each pair.

    `terms` describes the columns of `x`, by name. `sources` says what each of them reads.
    """

    senders: IntArray
    receivers: IntArray
    y: FloatArray
    x: FloatArray
    terms: dict[str, str]
    sources: dict[str, str]
    loadings: pd.DataFrame | None

    def frame(self, with_groups: bool) -> pd.DataFrame:
        i, j = self.senders + 1, self.receivers + 1
        columns = {"i": i, "j": j, "y": self.y} | dict(zip(self.terms, self.x.T, strict=True))
        frame = pd.DataFrame(columns, copy=False)
        if with_groups:
            low, high = (pd.Series(pick(i, j)).astype(str) for pick in (np.minimum, np.maximum))
            frame[".ego"], frame[".alter"], frame[".dyad"] = i, j, low + "_" + high
        return frame


def exogenous_terms(study: Study, model: DyadModel) -> list[DyadTerm]:
    terms = []
    for name, attribute in study.attributes.items():
        terms += attribute_terms(attribute) if model.uses(name) else []
    for name, network in study.networks.items():
        terms += network_terms(name, network.ties, blocks=study.blocks) if model.uses(name) else []
    return terms


def pair_table(study: Study, model: DyadModel) -> PairTable:
    network = study.networks[model.target]
    by_receiver = study.blocks.pairs(study.blocks.transposed(network.chosen))
    receivers, senders = (ends.astype(np.int64) for ends in by_receiver)
    y = network.ties[study.blocks.cells(senders, receivers)]
    own = adapt_terms(model.endo_terms, network.directed, network.weighted)
    terms = exogenous_terms(study, model)
    degrees = [t for t in terms if t.source in study.networks and t.kind in ("ego", "alter")]
    scores, loadings = np.empty((len(y), 0)), None
    if model.other_net_predictors == "pca":
        terms = [term for term in terms if term not in degrees]
        information = effective_size(y[~np.isnan(y)], not network.weighted)
        keep = model.budget.columns(information / (1 if network.directed else 2))
        scores, loadings = _components(degrees, senders, receivers, keep)
    components = [] if loadings is None else list(loadings.columns)
    names = [*own, *(term.name for term in terms), *components]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise NetimputeError(
            f"Two different terms would be called {listing(twice)}. Rename the variable or "
            f"network {listing(dict.fromkeys(t.source for t in terms if t.name in twice))}."
        )
    blocks = [
        endogenous_design(own, network.ties, senders, receivers, model.decay, study.blocks),
        dyad_design(terms, senders, receivers),
        scores,
    ]
    descriptions = (
        {name: ENDOGENOUS_TERMS[name] for name in own}
        | {term.name: term.description for term in terms}
        | dict.fromkeys(components, "a summary of the two people's degrees in the other networks")
    )
    sources = {name: name for name in names} | {term.name: term.source for term in terms}
    x = np.concatenate([block.T for block in blocks]).T
    return PairTable(senders, receivers, y, x, descriptions, sources, loadings)


def _components(
    terms: list[DyadTerm], senders: IntArray, receivers: IntArray, keep: float
) -> tuple[FloatArray, pd.DataFrame | None]:
    x = dyad_design(terms, senders, receivers)
    useful = varying(x)
    if not keep or not useful.any():
        return x[:, :0], None
    found = principal_components(x[:, useful], keep)
    loadings = pd.DataFrame(
        found.loadings,
        index=[term.name for term, used in zip(terms, useful, strict=True) if used],
        columns=[f"other_net_PC{k + 1}" for k in range(found.loadings.shape[1])],
    )
    return found.scores(x[:, useful]), loadings
