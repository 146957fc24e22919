"""An analyst's formula as the response and columns of one data set, measures included."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import ClassVar

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling.clustered import Units
from netimpute_core.analysis.pooling.term_words import people_words
from netimpute_core.analysis.taking_part import Measures
from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.chains.vocabulary import node_variables, refuse_networks
from netimpute_core.formulas.design import expand
from netimpute_core.formulas.factors import Learnt, Lookup, compute
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.wording import Wording
from netimpute_core.measures.features import Feature
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.columns import Column
from netimpute_core.study.design.groups import groupings
from netimpute_core.study.study import Study

INTERCEPT = "(Intercept)"
FAMILIES = {
    "gaussian": "Linear regression, for an outcome that is a number.",
    "binomial": "Logistic regression, for an outcome with two categories.",
}


@dataclass(frozen=True, eq=False)
class ModelData:
    """A row for each person or pair; NaN where unknown or undefined.

    Column k of `x` belongs to `terms[k]`. `units` says which rows belong together, if any do.
    """

    y: FloatArray
    x: FloatArray
    names: list[str]
    terms: list[str]
    labels: list[str]
    units: Units | None
    learnt: Learnt

    @property
    def usable(self) -> BoolArray:
        rows: BoolArray = np.isfinite(self.y + np.einsum("ij->i", self.x))
        return rows

    def used(self, among: BoolArray | bool = True) -> ModelData:
        """Return the rows that have all of their values."""
        if (rows := self.usable & among).all():
            return self
        return replace(self, y=self.y[rows], x=self.x[rows], units=self.units and self.units[rows])

    def only(self, columns: BoolArray) -> ModelData:
        names, terms, labels = (
            list(compress(each, columns)) for each in (self.names, self.terms, self.labels)
        )
        return replace(self, x=self.x[:, columns], names=names, terms=terms, labels=labels)


@dataclass(frozen=True, eq=False)
class Model:
    """A regression with a row for each person. `variables` holds what the formula reads.

    `cluster` names the groups within which the standard errors allow for any dependence.
    """

    formula: Formula
    family: str
    cluster: str | None
    variables: Mapping[str, Attribute | Feature]
    strength: bool
    wording: Wording
    on_pairs: ClassVar[bool] = False

    @property
    def group(self) -> str | None:
        return self.formula.group or self.cluster

    @property
    def ordinary(self) -> bool:
        """Whether its rows count as independent."""
        return not self.on_pairs and self.group is None

    def counted(self, rows: int) -> int:
        """Return how many people or pairs these rows stand for."""
        return rows

    @property
    def features(self) -> list[Feature]:
        return [each for each in self.variables.values() if isinstance(each, Feature)]

    @property
    def networks(self) -> list[str]:
        return list(dict.fromkeys(each.network for each in self.features))

    @property
    def own_attributes(self) -> list[str]:
        return [each.name for each in self.variables.values() if isinstance(each, Attribute)]

    @property
    def partners_attributes(self) -> list[str]:
        return list(dict.fromkeys(each.attribute for each in self.features if each.attribute))

    @property
    def response_levels(self) -> tuple[str, ...] | None:
        """The categories that count as 0 and 1. None if the response counts as its own number."""
        response = self.variables[self.formula.response]
        as_number = self.family == "gaussian" and _own_numbers(response)
        return None if as_number or self.formula.outcome.name is None else response.levels

    @property
    def outcome(self) -> str:
        return self.formula.outcome.name or self.formula.outcome.label

    @property
    def explained(self) -> str:
        """The outcome for a reader, who has to know which of two categories counts."""
        outcome = self.wording.factor(self.formula.outcome)
        if levels := self.response_levels:
            no, yes = (self.wording.level(self.formula.outcome, levels[k]) for k in (0, -1))
            return f"whether '{outcome}' is '{yes}' rather than '{no}'"
        return f"'{outcome}'"

    @property
    def numbers_as_categories(self) -> list[str]:
        """Two-valued numbers for which R, which takes them as amounts, gives other coefficients."""
        found = []
        for term, contrasted in zip(self.formula.terms, self.formula.contrasted, strict=True):
            for factor, contrast in zip(term.factors, contrasted, strict=True):
                own = _own_numbers(self.variables[factor.name]) if factor.name else []
                if len(own) == 2 and not (own == [0, 1] and contrast and self.formula.intercept):
                    found.append(factor.label)
        return list(dict.fromkeys(found))

    def data(self, study: Study, learnt: Learnt | None = None) -> ModelData:
        """The measures are computed on `study`, in which an unknown tie counts as no tie."""
        measures = Measures(study, self.features, self.strength)

        def lookup(name: str) -> Column:
            found = self.variables[name]
            return measures.column(found) if isinstance(found, Feature) else study.attributes[name]

        y, as_number = (
            self.response(lookup),
            self.family == "gaussian" and self.formula.outcome.name,
        )
        if as_number and (own := _own_numbers(lookup(self.formula.response))):
            y = own[0] + y * (own[-1] - own[0])
        if self.group is None:
            return self.with_columns(y, lookup, None, learnt)
        groups = group_codes(study, self.group)
        y = np.where(groups < 0, np.nan, y)
        return self.with_columns(y, lookup, Units.of(groups, groups), learnt)

    def response(self, lookup: Lookup) -> FloatArray:
        if self.formula.outcome.name is not None:
            return lookup(self.formula.response).values
        with np.errstate(all="ignore"):
            y = compute(self.formula, self.formula.outcome, lookup)
        return np.where(np.isinf(y), np.nan, y)

    def with_columns(
        self, y: FloatArray, lookup: Lookup, units: Units | None, learnt: Learnt | None
    ) -> ModelData:
        if self.family == "binomial" and not ((y == 0) | (y == 1) | np.isnan(y)).all():
            raise self.formula.error_at(
                self.formula.response,
                f"A logistic regression needs an outcome with two categories, and "
                f"'{self.outcome}' has other values than 0 and 1. Use a linear regression.",
            )
        design = expand(self.formula, lookup, rows=len(y), learnt=learnt, wording=self.wording)
        assert design.frozen is not None
        first = [INTERCEPT] * self.formula.intercept
        x = np.ones((len(y), len(first) + len(design.names)))
        x[:, len(first) :] = design.matrix
        names = first + _told_apart(design.names, design.terms)
        return ModelData(
            y, x, names, first + design.terms, first + design.labels, units, design.frozen.learnt
        )


def group_codes(study: Study, name: str) -> IntArray:
    """Number each person's group, with -1 for none. The column need not be an attribute.

    If the study's classes lie within schools, those of one name in two schools are two groups.
    """
    if name in study.design.nesting:
        return next(each.of for each in groupings(study) if each.name == name).astype(np.int32)
    return np.asarray(pd.factorize(study.table[name])[0], np.int32)


def read_person_model(
    study: Study, formula: Formula, family: str, cluster: str | None, strength: bool
) -> Model:
    known = node_variables(study)
    formula.check_response(known)
    refuse_networks(study, formula)
    formula.check_names(known)
    response = known[formula.response]
    for name in formula.variables:
        if known[name].name == response.name:
            raise formula.error_at(name, f"'{name}' is the outcome itself. Remove it here.")
    if response.levels is not None and len(response.levels) > 2:
        raise formula.error_at(
            formula.response,
            f"'{formula.response}' has {len(response.levels)} categories. The outcome must be a "
            "number, or have two categories.",
        )
    variables = {name: known[name] for name in (formula.response, *formula.variables)}
    return Model(formula, family, cluster, variables, strength, people_words(study, variables))


def _told_apart(names: list[str], terms: list[str]) -> list[str]:
    """Category 1 of `q1` is called `q11`, as in R, and so may a variable be."""
    return [
        name if names.count(name) == 1 or name == term else f"{name} (of {term})"
        for name, term in zip(names, terms, strict=True)
    ]


def _own_numbers(variable: Column | Feature) -> list[float]:
    """The values of two categories that the table holds as numbers, such as 1 and 2."""
    values = variable.originals if isinstance(variable, Attribute) else ()
    return list(map(float, values)) if all(isinstance(v, numbers.Real) for v in values) else []
