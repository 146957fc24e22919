"""Estimates from the completed data sets, pooled into one by Rubin's rules."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.missingness import non_respondents
from netimpute_core.analysis.pooling import caveats, rubin
from netimpute_core.analysis.pooling.model_data import (
    FAMILIES,
    INTERCEPT,
    Model,
    ModelData,
    read_model,
)
from netimpute_core.analysis.pooling.regression import Regressions, fit_each, usable_rows
from netimpute_core.arrays import FloatArray
from netimpute_core.chains.api import check_fit
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, check_choice, counted, is_number, listing
from netimpute_core.events import Event
from netimpute_core.study.study import Study

ALL_TERMS = "(all terms)"


def pool(estimates: Any, std_errors: Any, *, dfcom: float = math.inf) -> pd.DataFrame:
    """Pool your own estimates: one row for each imputation in, one row for each term out.

    Labelled terms are matched by name. `dfcom` is the residual degrees of freedom that the analysis
    would have on complete data.
    """
    values, errors = _table(estimates, "estimates"), _table(std_errors, "std_errors")
    if values.shape != errors.shape:
        raise NetimputeError(
            f"estimates is {values.shape[0]} × {values.shape[1]} and std_errors is "
            f"{errors.shape[0]} × {errors.shape[1]}. Both need imputations × terms."
        )
    values, errors = _aligned(values, errors, "terms")
    values, errors = (each.T for each in _aligned(values.T, errors.T, "imputations"))
    if not is_number(dfcom, 0) or dfcom == 0:
        raise NetimputeError(f"dfcom must be a number above 0; got {dfcom!r}.")
    if (negative := (errors < 0).any()).any():
        raise NetimputeError(
            f"The standard error of {listing(negative.index[negative])} is below 0."
        )
    return rubin.combine(values.to_numpy(), errors.to_numpy() ** 2, dfcom, list(values.columns))


def _table(given: Any, what: str) -> pd.DataFrame:
    if isinstance(given, list | tuple):  # a Series's name is its column's, and no imputation's
        given = [each.rename(None) if isinstance(each, pd.Series) else each for each in given]
    try:
        table = pd.DataFrame(given.to_numpy() if isinstance(given, pd.Series) else given)
        table = table.astype(np.float64)
    except (TypeError, ValueError):
        raise NetimputeError(
            f"{what} must be a table of numbers, with one row for each imputation."
        ) from None
    unnamed_terms = not _holds_text(table.columns) or table.columns.nunique() == 1 < table.shape[1]
    if _holds_text(table.index) and unnamed_terms:
        raise NetimputeError(
            f"The rows of {what} are called {listing(table.index)}, like terms, but each row must "
            "be an imputation. Transpose the table with .T, or give its columns the terms' names."
        )
    if (unknown := ~np.isfinite(table).all()).any():
        raise NetimputeError(
            f"{what} is missing or infinite for the term {listing(unknown.index[unknown])} in some "
            "imputation. Fit a model whose terms can be estimated in all of them."
        )
    return table


def _holds_text(labels: pd.Index) -> bool:
    return any(isinstance(label, str) for label in labels)


def _aligned(a: pd.DataFrame, b: pd.DataFrame, what: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give two tables the same columns: by label where both have labels, else by position."""
    unlabelled = pd.RangeIndex(a.shape[1])
    if a.columns.equals(b.columns) or b.columns.equals(unlabelled):
        return a, b.set_axis(a.columns, axis=1)
    if a.columns.is_unique and set(a.columns) == set(b.columns):
        return a, b[a.columns]
    if a.columns.equals(unlabelled):
        return a.set_axis(b.columns, axis=1), b
    raise NetimputeError(
        f"estimates has the {what} {listing(a.columns)}, but std_errors has {listing(b.columns)}. "
        "Give both the same names."
    )


@dataclass(frozen=True, eq=False, repr=False)
class PooledRegression:
    """The result of `pool_regression`.

    Public: `coefficients`, `complete_case` (it lacks the terms that the complete cases cannot
    estimate), `joint_tests`, `r_squared`, `n` (the fewest people used in an imputation),
    `n_complete_case` and `events`.
    """

    model: Model
    m: int
    coefficients: pd.DataFrame
    complete_case: pd.DataFrame
    joint_tests: pd.DataFrame
    r_squared: float
    n: int
    n_complete_case: int
    log: tuple[Event, ...]
    labels: dict[str, str]  # for a reader, by the name in `coefficients`
    separated: bool

    @property
    def events(self) -> list[str]:
        return [event.message for event in self.log]

    @property
    def logistic(self) -> bool:
        return self.model.family == "binomial"

    @property
    def summary(self) -> str:
        people = counted(self.n, "person", "people")
        return (
            f"{'Logistic' if self.logistic else 'Linear'} regression on {people}, pooled over "
            f"{self.m} imputations; {counted(self.n_complete_case, 'complete case')}. "
            f"{'McFadden’s pseudo-R²' if self.logistic else 'R²'} = {self.r_squared:.3f}."
        )

    def __repr__(self) -> str:
        shown = self.coefficients[["estimate", "std_error", "ci_low", "ci_high", "p_value", "fmi"]]
        shown = shown.assign(complete_case=self.complete_case["estimate"])
        style: dict[str, Any] = {"float_format": "{:.4g}".format, "index_names": False}
        lines = [self.model.formula.text, self.summary, shown.to_string(na_rep="-", **style)]
        if len(self.joint_tests):
            lines += ["Joint tests (F)", self.joint_tests.to_string(**style)]
        lines += [f"{'Warning: ' * event.warning}{event.message}" for event in self.log]
        return "\n".join(lines)


def pool_regression(fit: Fit, formula: str, *, family: str = "gaussian") -> PooledRegression:
    """Fit `formula` to each completed data set, and pool. `family` is "gaussian" or "binomial".

    The formula may use attributes and node measures, which are recomputed on each completed network.
    """
    study = check_fit(fit).study
    check_choice(family, FAMILIES, "family")
    rubin.check_several(fit.m)
    model = read_model(study, formula, family, fit.settings.weights == "strength")
    if unimputed := [name for name in model.networks if name in fit.gaps_left]:
        raise NetimputeError(
            f"{listing(unimputed)} was not imputed, so its measures would count every unknown tie "
            "as no tie. Make it a target and run again, or take its measures out of the formula."
        )
    sets = [model.data(fit.completed(number)) for number in range(1, fit.m + 1)]
    each = fit_each(model, [usable_rows(data) for data in sets])
    names = np.array(sets[0].names)[each.kept].tolist()
    complete_case, cases, notes = _complete_case(model, study, each.kept)
    return PooledRegression(
        model,
        fit.m,
        rubin.combine(each.coefficients, each.variances, each.dfcom, names),
        complete_case,
        _joint_tests(each, sets[0]),
        float(each.r_squared.mean())
        if family == "binomial"
        else rubin.pooled_r_squared(each.r_squared),
        min(each.people),
        cases,
        (*caveats.of_regression(fit, model, sets, each), *notes),
        dict(zip(sets[0].names, sets[0].labels, strict=True)),
        bool(each.separated),
    )


def _complete_case(
    model: Model, study: Study, columns: np.ndarray
) -> tuple[pd.DataFrame, int, list[Event]]:
    """Fit the same model without imputing, to complete cases and observed ties."""
    answered = np.ones(study.size, dtype=np.bool_)
    for name in model.networks:
        answered &= ~non_respondents(study.networks[name])
    data = model.data(study)
    x, y = usable_rows(data, answered)
    names = np.array(data.names)[columns]
    try:
        alone = fit_each(model, [(x[:, columns], y)])
    except NetimputeError as error:
        none: FloatArray = np.empty(0)
        cause = str(error).partition(". ")[0]
        note = Event(f"There is no complete-case result, because among those people: {cause}.")
        return pd.DataFrame(rubin.tested(none, none, none)), len(y), [note]
    df = np.full(alone.kept.sum(), alone.dfcom if model.family == "gaussian" else np.inf, float)
    table = pd.DataFrame(
        rubin.tested(alone.coefficients[0], np.sqrt(alone.variances[0]), df),
        pd.Index(names[alone.kept].tolist(), name="term"),
    )
    notes = caveats.of_complete_case(model, study, np.array(data.labels)[columns], alone)
    return table[~alone.entangled[alone.kept]], len(y), notes


def _joint_tests(each: Regressions, data: ModelData) -> pd.DataFrame:
    """Test the whole model, and each term that has several coefficients."""
    terms = np.array(data.terms)[each.kept]
    groups = {ALL_TERMS: terms != INTERCEPT}
    groups |= {str(term): terms == term for term in terms if np.sum(terms == term) > 1}
    tests = {
        name: rubin.joint_test(
            each.coefficients[:, group], each.covariances[:, group][:, :, group], each.dfcom
        )
        for name, group in groups.items()
        if group.any()
    }
    columns = ["statistic", "df1", "df2", "p_value"]
    return pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="term"), columns)
