"""Adds an analysis formula to the imputation models, so that the imputed data keep its effects."""

from __future__ import annotations

from collections.abc import Sequence

from netimpute_core.analysis.pooling.model_data import Model
from netimpute_core.chains.result import Fit
from netimpute_core.chains.vocabulary import may_predict
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS
from netimpute_core.formulas.formula import Formula, Term
from netimpute_core.formulas.parser import quote_name
from netimpute_core.study.attributes import Attribute


def rests_on_imputed(fit: Fit, model: Model) -> bool:
    read = [*model.own_attributes, *model.partners_attributes, *model.networks]
    return any(name in fit.methods for name in read)


def usable_terms(model: Model) -> list[Term]:
    """Return the terms that an imputation model may hold: none if the outcome is a network measure."""
    response = model.formula.response
    if model.on_pairs:  # every tie model has its own terms for reciprocity and shared partners
        return [term for term in model.formula.terms if term.label not in ENDOGENOUS_TERMS]
    if not isinstance(model.variables[response], Attribute):
        return []
    return [
        term
        for term in model.formula.terms
        if all(may_predict(model.variables[n], response) for f in term.factors for n in f.variables)
    ]


def terms_to_add(formulas: Sequence[Formula], model: Model) -> list[Term]:
    """The usable terms that the outcome's imputation formula lacks."""

    def identity(term: Term) -> frozenset[str]:
        """Return a key that ignores the order of a term's factors and the aliases of measures."""
        return frozenset(same.get(each.name or "", each.label) for each in term.factors)

    same = {alias: each.name for each in model.features for alias in each.aliases}
    given = {identity(term) for term in _terms_in_force(formulas, model.formula.response)}
    return [term for term in usable_terms(model) if identity(term) not in given]


def is_lacking(formulas: Sequence[Formula], model: Model) -> bool:
    """Whether `with_analysis` would tell the imputation anything new."""
    own = _in_force(formulas, model.formula.response)
    new_group = model.formula.group and usable_terms(model) and not (own and own.group)
    return bool(terms_to_add(formulas, model) or new_group)


def with_analysis(formulas: Sequence[Formula], model: Model) -> list[str]:
    """The imputation formulas, with the analysis's terms added to those that its outcome has."""
    response = model.formula.response
    if not is_lacking(formulas, model):
        return [each.text for each in formulas]
    before = _in_force(formulas, response)
    terms = [*_terms_in_force(formulas, response), *terms_to_add(formulas, model)]
    labels = [term.label for term in terms]
    if group := (before and before.group) or model.formula.group:
        labels.append(f"(1 | {quote_name(group)})")
    own = f"{quote_name(response)} ~ {' + '.join(labels)}"
    return [*(each.text for each in formulas if each.response != response), own]


def _in_force(formulas: Sequence[Formula], response: str) -> Formula | None:
    return next((each for each in reversed(formulas) if each.response == response), None)


def _terms_in_force(formulas: Sequence[Formula], response: str) -> tuple[Term, ...]:
    own = _in_force(formulas, response)
    return own.terms if own else ()
