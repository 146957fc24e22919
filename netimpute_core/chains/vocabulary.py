"""The names that a formula may use, for each target."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from netimpute_core.chains.settings import Settings
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS, adapt_terms
from netimpute_core.dyads.terms import DyadTerm, attribute_terms, network_terms
from netimpute_core.formulas.design import expand
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.parser import quote_name
from netimpute_core.measures.features import Feature, list_features
from netimpute_core.study.attributes import Attribute, advice_for_formula
from netimpute_core.study.columns import Column
from netimpute_core.study.study import Study

NodeVariable = Attribute | Feature


def node_variables(
    study: Study, measure_set: str | Iterable[str] = "full"
) -> dict[str, NodeVariable]:
    """What a formula about people may name. A measure need not be among the run's own."""
    features = list_features(study, measure_set)
    return {**{name: each for each in features for name in each.aliases}, **study.attributes}


def may_predict(variable: NodeVariable, target: str) -> bool:
    """Whatever is computed from a person's own value would anchor an imputation to its last draw."""
    if isinstance(variable, Attribute):
        return variable.name != target
    return not (variable.reads_own_value and variable.attribute == target)


def dyad_terms(study: Study, target: str) -> list[DyadTerm]:
    """The terms of a network's model, for their names and sources: degrees are not summed."""
    terms = [term for each in study.attributes.values() for term in attribute_terms(each)]
    unsummed = np.zeros(study.size), np.zeros(study.size)
    for name, network in study.networks.items():
        if name != target:
            terms += network_terms(name, network.ties, unsummed, study.blocks)
    return terms


def endogenous_terms(study: Study, settings: Settings, target: str) -> tuple[str, ...]:
    network = study.networks[target]
    wanted = settings.scheme.own_terms or settings.net_endo_terms
    return adapt_terms(wanted, network.directed, network.weighted)


def glossary(study: Study, settings: Settings, target: str) -> dict[str, str]:
    """Each name that the target's formula may use, with its meaning."""
    if target in study.networks:
        own = {name: ENDOGENOUS_TERMS[name] for name in endogenous_terms(study, settings, target)}
        return own | {term.name: term.description for term in dyad_terms(study, target)}
    variables = node_variables(study)
    variables = {**study.attributes, **variables}
    return {
        name: f"the variable {name}" if isinstance(each, Attribute) else each.description
        for name, each in variables.items()
        if may_predict(each, target)
    }


def refuse_networks(study: Study, formula: Formula) -> None:
    """In a formula about people, a network can stand only through its measures."""
    for name in formula.variables:
        if name in study.networks and name not in node_variables(study):
            raise formula.error_at(
                name,
                f"'{name}' is a network, and this formula has a row for each person. Choose one of "
                f"its measures, such as {quote_name(f'{name}_indegree')}, the ties received.",
            )


def check_formula(study: Study, settings: Settings, formula: Formula) -> set[str]:
    """Refuse a formula that cannot be used. Gives the attributes and networks that it reads."""
    for name in (formula.response, *formula.variables):
        if name in study.set_aside:
            reason, advice = study.set_aside[name], advice_for_formula(study.table[name])
            raise formula.error_at(name, f"'{name}' is not used, because {reason}. {advice}")
    formula.check_group(study.table.columns)
    formula.check_response([*study.attributes, *study.networks])
    formula.check_group(list(study.table.columns))
    if formula.outcome.name is None:
        raise formula.error_at(
            formula.response,
            f"It is '{formula.response}' itself that is imputed, so write just its name to the left "
            "of ~. A function of it can be the outcome of a pooled regression.",
        )
    if formula.response in study.networks:
        return _check_tie_formula(study, settings, formula)
    refuse_networks(study, formula)
    variables = node_variables(study)
    for name in formula.variables:
        if name in variables and not may_predict(variables[name], formula.response):
            raise formula.error_at(
                name,
                f"'{name}' is computed from the person's own '{formula.response}', so it cannot "
                "predict it. Leave it out, or use a mean over the person's partners.",
            )
    formula.check_names(
        [name for name, each in variables.items() if may_predict(each, formula.response)]
    )
    _check_columns(formula, {name: variables[name].levels for name in formula.variables})
    sources = set()
    for each in (variables[name] for name in formula.variables):
        sources |= (
            {each.name}
            if isinstance(each, Attribute)
            else {each.network, each.attribute or each.network}
        )
    return sources


def _check_tie_formula(study: Study, settings: Settings, formula: Formula) -> set[str]:
    target = formula.response
    terms, own = dyad_terms(study, target), endogenous_terms(study, settings, target)
    meanings = Counter([*own, *(term.name for term in terms)])
    for name in formula.variables:
        if meanings[name] > 1:
            raise formula.error_at(
                name, f"'{name}' could mean two terms. Rename a variable or network."
            )
        if name in ENDOGENOUS_TERMS and name not in meanings:
            raise formula.error_at(
                name,
                f"The model of '{target}' has no '{name}'; of its own it has {', '.join(own) or 'none'}. "
                "Reciprocity needs a directed network. The gw terms need a binary one, the Gibbs or "
                "simultaneous tie model, and a place in net_endo_terms.",
            )
        if name not in meanings and (name in study.attributes or name in study.networks):
            offered = [term.name for term in terms if term.source == name][:3] or list(own)
            raise formula.error_at(
                name,
                f"A formula for a network speaks of pairs. For '{name}', write one of: {', '.join(offered)}.",
            )
    formula.check_names(meanings)
    _check_columns(formula, {})
    return {term.source for term in terms if term.name in formula.variables}


def _check_columns(formula: Formula, levels: Mapping[str, tuple[str, ...] | None]) -> None:
    """Expanding it for nobody finds arithmetic on categories, and too many columns."""
    expand(formula, lambda name: Column(name, np.empty(0), levels.get(name)), rows=0)
