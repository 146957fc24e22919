"""Adds an analysis formula to the imputation models, so that the imputed data keep its effects."""

from __future__ import annotations

from collections.abc import Sequence

from netimpute_core.analysis.pooling.model_data import Model
from netimpute_core.chains.result import Fit
from netimpute_core.chains.vocabulary import may_predict
from netimpute_core.formulas.parser import Formula, Term, quote_name
from netimpute_core.study.attributes import Attribute


def rests_on_imputed(fit: Fit, model: Model) -> bool:
    read = [*model.own_attributes, *model.partners_attributes, *model.networks]
    return any(name in fit.methods for name in read)


def usable_terms(model: Model) -> list[Term]:
    """Return the terms that an imputation model may hold: none if the outcome is a network measure."""
    response = model.formula.response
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


def with_analysis(formulas: Sequence[Formula], model: Model) -> list[str]:
    """The imputation formulas, with the analysis's terms added to those that its outcome has."""
    response = model.formula.response
    terms = [*_terms_in_force(formulas, response), *terms_to_add(formulas, model)]
    own = f"{quote_name(response)} ~ {' + '.join(term.label for term in terms)}"
    return [*(each.text for each in formulas if each.response != response), own]


def _terms_in_force(formulas: Sequence[Formula], response: str) -> tuple[Term, ...]:
    return next((each.terms for each in reversed(formulas) if each.response == response), ())
