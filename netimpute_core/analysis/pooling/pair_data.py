"""A formula for a network as the response and columns of its pairs, in one data set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netimpute_core.analysis.pooling.clustered import Units
from netimpute_core.analysis.pooling.model_data import Model, ModelData, group_codes
from netimpute_core.analysis.pooling.term_words import pair_words
from netimpute_core.analysis.taking_part import not_there
from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS, Decay, adapt_terms, endogenous_design
from netimpute_core.dyads.terms import DyadTerm, attribute_terms, network_terms
from netimpute_core.formulas.factors import Learnt
from netimpute_core.formulas.formula import Formula
from netimpute_core.study.columns import Column
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study


@dataclass(frozen=True, eq=False)
class PairModel(Model):
    """A row for each ordered pair that can be tied. `variables` are the attributes that it reads.

    An undirected pair gives both of its rows, so that nothing depends on the order of the people.
    The standard errors allow for that, as the two rows share their people.
    """

    network: Network
    others: tuple[str, ...]
    on_pairs = True

    @property
    def networks(self) -> list[str]:
        return [self.network.name, *self.others]

    @property
    def response_levels(self) -> None:
        return None

    @property
    def numbers_as_categories(self) -> list[str]:
        return []

    @property
    def explained(self) -> str:
        if self.formula.outcome.name is None:
            return f"'{self.outcome}'"
        weight = self.network.weighted and self.family == "gaussian"
        return f"{'the weight of' if weight else 'whether there is'} a tie in '{self.outcome}'"

    @cached_property
    def pairs(self) -> tuple[IntArray, IntArray]:
        return self.network.blocks.pairs(self.network.chosen)

    @cached_property
    def _people(self) -> Units:
        return Units.of(*self.pairs)

    def counted(self, rows: int) -> int:
        return rows if self.network.directed else (rows + 1) // 2

    def data(self, study: Study, learnt: Learnt | None = None) -> ModelData:
        network, (senders, receivers) = study.networks[self.network.name], self.pairs
        terms = {term.name: term for term in pair_terms(study, network.name, self._sources)}

        def lookup(name: str) -> Column:
            if name == network.name:
                values = network.ties[network.blocks.cells(senders, receivers)]
            elif name in terms:
                values = _term_at(study, terms[name], senders, receivers)
            else:
                values = endogenous_design(
                    [name], network.ties, senders, receivers, Decay(), network.blocks
                )[:, 0]
            return Column(name, np.asarray(values, np.float64))

        y = self.response(lookup)
        if self.family == "binomial" and self.formula.outcome.name:
            y = np.sign(y)
        if self.cluster is None:
            return self.with_columns(y, lookup, self._people, learnt)
        groups = group_codes(study, self.cluster)
        y = np.where((groups[senders] < 0) | (groups[receivers] < 0), np.nan, y)
        return self.with_columns(y, lookup, Units.of(groups[senders], groups[receivers]), learnt)

    @property
    def _sources(self) -> set[str]:
        return {*self.variables, *self.others}


def _term_at(study: Study, term: DyadTerm, senders: IntArray, receivers: IntArray) -> FloatArray:
    """Another network says nothing of those who were not enrolled for it, nor what the silent sent."""
    values = term.at(senders, receivers)
    if term.source not in study.networks:
        return values
    unknown = not_there(study).get(term.source, np.zeros(study.size, np.bool_))
    if term.name.endswith("_outdeg") or not study.networks[term.source].directed:
        by_person = term.kind in ("ego", "alter")
        unknown = unknown | (study.networks[term.source].non_respondents & by_person)
    if not unknown.any():
        return values
    ends = {"ego": [senders], "alter": [receivers]}.get(term.kind, [senders, receivers])
    return np.where(np.any([unknown[each] for each in ends], axis=0), np.nan, values)


def pair_terms(study: Study, target: str, sources: set[str] | None = None) -> Iterator[DyadTerm]:
    """Yield the terms that the attributes and the other networks give, or only those in `sources`."""
    for name, attribute in study.attributes.items():
        if sources is None or name in sources:
            yield from attribute_terms(attribute)
    for name, network in study.networks.items():
        if name != target and (sources is None or name in sources):
            yield from network_terms(name, network.ties, blocks=network.blocks)


def own_terms(network: Network) -> tuple[str, ...]:
    return adapt_terms(ENDOGENOUS_TERMS.keys() - {"gwdegree"}, network.directed, network.weighted)


def read_pair_model(study: Study, formula: Formula, family: str, cluster: str | None) -> PairModel:
    network = study.networks[formula.response]
    if formula.group:
        raise formula.error_at(
            formula.group,
            "A regression on pairs takes no random intercepts. Remove this, and have the standard "
            f"errors clustered by '{formula.group}' instead (in Python: cluster={formula.group!r}).",
        )
    terms = list(pair_terms(study, network.name))
    meanings = Counter([*own_terms(network), *(term.name for term in terms)])
    for name in formula.variables:
        offered = [term.name for term in terms if term.source == name][:3]
        if meanings[name] > 1:
            problem = f"'{name}' could mean two terms. Rename a variable or network."
        elif name not in meanings and offered:
            problem = (
                f"A formula for a network speaks of pairs. For '{name}', write one of: "
                f"{', '.join(offered)}."
            )
        else:
            continue
        raise formula.error_at(name, problem)
    formula.check_names(meanings)
    used = [term for term in terms if term.name in formula.variables]
    sources = dict.fromkeys(term.source for term in used)
    attributes = {name: study.attributes[name] for name in sources if name in study.attributes}
    others = tuple(name for name in sources if name not in attributes)
    return PairModel(
        formula, family, cluster, attributes, False, pair_words(study, used), network, others
    )
