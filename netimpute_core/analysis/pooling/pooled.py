"""A regression on each completed data set, pooled into one by Rubin's rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import caveats, failures, rubin
from netimpute_core.analysis.pooling.failures import Progress
from netimpute_core.analysis.pooling.left_out import Reason, left_out
from netimpute_core.analysis.pooling.model_data import (
    FAMILIES,
    INTERCEPT,
    Model,
    ModelData,
    read_person_model,
)
from netimpute_core.analysis.pooling.pair_data import read_pair_model
from netimpute_core.analysis.pooling.regression import Regressions, fit_each
from netimpute_core.analysis.pooling.result import JOINT_COLUMNS, Pooled, no_estimates
from netimpute_core.chains.api import check_fit
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.formulas.factors import Learnt
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.attributes import advice_for_formula
from netimpute_core.study.design.apply import with_deduced
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Study

ALL_TERMS = "(all terms)"
POOLED_BY = "the results were pooled by Rubin's rules with Barnard-Rubin degrees of freedom."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledRegression(Pooled):
    """The result of `pool_regression`, which lists its public fields."""

    model: Model
    r_squared: float
    n: int
    n_complete_case: int
    n_groups: int | None
    icc: float | None
    variances: dict[str, float]
    separated: bool


def pool_regression(
    fit: Fit, formula: str, *, family: str = "gaussian", cluster: str | None = None
) -> PooledRegression:
    """Fit a regression on people or on pairs to each completed data set, and pool the results.

    Args:
        fit: The result of `netmice`.
        formula: As in R. With a variable or node measure to the left of `~`, there is a row for each
            person, and measures are recomputed on each completed network; `(1 | class)` adds a
            random intercept. With a network there, as in `friends ~ age_absdiff + advice_tie`,
            there is a row for each pair, and the standard errors allow for pairs sharing a person.
        family: "gaussian" for a linear regression, or "binomial" for a logistic one.
        cluster: A column by whose groups the standard errors are clustered instead.

    Returns:
        An object with `coefficients`, `complete_case` (it lacks the terms that the complete cases
        cannot estimate), `joint_tests`, `r_squared`, `n` (the fewest people or pairs used in an
        imputation), `n_complete_case`, `n_groups`, `events`, and `failed`: why an imputation was
        not pooled, by its number. With a random intercept it has `icc` and `variances` too.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import netmice, pool_regression
        >>> x, noise = np.random.default_rng(1).normal(size=(2, 60))
        >>> data = pd.DataFrame({"x": x, "y": x + noise, "room": np.arange(60) // 5})
        >>> data.loc[::7, "y"] = np.nan
        >>> fit = netmice(data, m=3, maxit=2, seed=1)
        >>> pool_regression(fit, "y ~ x + (1 | room)").n_groups
        12
    """
    strength = check_fit(fit).settings.weights == "strength"
    return pool_model(fit, read_model(fit.study, formula, family, cluster, strength))


def read_model(
    study: Study,
    text: str,
    family: str = "gaussian",
    cluster: str | None = None,
    strength: bool = True,
) -> Model:
    """Check a formula against the study, and return its model of people or of pairs."""
    check_choice(family, FAMILIES, "family")
    formula = parse_formula(text)
    for name in (formula.response, *formula.variables):
        if name in study.set_aside:
            raise formula.error_at(
                name,
                f"'{name}' was set aside, because {study.set_aside[name]}. "
                + advice_for_formula(study.table[name]),
            )
    if formula.response in study.signed:
        parts = listing(part_names(formula.response))
        raise formula.error_at(
            formula.response, f"'{formula.response}' is a signed network. Choose one of {parts}."
        )
    formula.check_group(list(study.table.columns))
    if cluster is not None:
        check_choice(cluster, list(study.table.columns), "variable")
    if formula.response in study.networks:
        return read_pair_model(study, formula, family, cluster)
    if cluster is not None and formula.group:
        raise formula.error_at(
            formula.group, "Use either a random intercept or clustered standard errors, not both."
        )
    return read_person_model(study, formula, family, cluster, strength)


def check_imputed(fit: Fit, networks: list[str]) -> None:
    rubin.check_several(fit.m)
    check_no_gaps(fit, networks)


def check_no_gaps(fit: Fit, networks: list[str]) -> None:
    if unimputed := [name for name in dict.fromkeys(networks) if name in fit.gaps_left]:
        raise NetimputeError(
            f"{listing(unimputed)} was not imputed, so every unknown tie would count "
            "as no tie. Make it a target and run again, or leave it out."
        )


def pool_model(fit: Fit, model: Model, progress: Progress | None = None) -> PooledRegression:
    check_imputed(fit, model.networks)
    levels = _shared_levels(fit, model, progress)
    sets: dict[int, ModelData] = {}

    def data_of(number: int) -> ModelData:
        if model.on_pairs and number not in sets:
            sets.clear()
        if number not in sets:
            sets[number] = model.data(fit.completed(number), levels)
        return sets[number]

    each = fit_each(model, fit.m, data_of, progress)
    names = np.array(each.names)[each.kept].tolist()
    # The scale of these depends on who is in the data.
    curves = _of_kind(model, sets[fit.m].learnt, "poly")
    complete_case, cases, notes = _complete_case(model, fit.study, each.kept, levels | curves)
    shares = np.array([found.r_squared for found in each.estimates])
    ordinary_r2 = model.family == "gaussian" and not model.formula.group
    r_squared = rubin.pooled_r_squared(shares) if ordinary_r2 else float(shares.mean())
    parts = np.array([found.components for found in each.estimates if found.components])
    icc = float(np.mean(parts[:, 0] / parts.sum(axis=1))) if len(parts) else None
    variances = {"between": parts[:, 0].mean(), "within": parts[:, 1].mean()} if len(parts) else {}
    n, m = model.counted(min(each.rows)), len(each.estimates)
    facts = _facts(model, each, n, r_squared, icc, variances)
    reasons = left_out(fit, model, list(sets.values()), each.rows)
    return PooledRegression(
        title=_title(model),
        formula=model.formula.text,
        explained=model.explained,
        summary=_summary(model, each, n, cases, facts),
        method=tuple(_method(model, each, reasons)),
        m=m,
        coefficients=rubin.combine(each.coefficients, each.variances, each.dfcom, names),
        labels=dict(zip(each.names, each.labels, strict=True)),
        logistic=model.family == "binomial",
        facts=facts,
        complete_case=complete_case,
        joint_tests=_joint_tests(each),
        failed=each.failed,
        log=(*(x.note for x in reasons), *caveats.of_regression(fit, model, each), *notes),
        model=model,
        r_squared=r_squared,
        n=n,
        n_complete_case=cases,
        n_groups=each.units if model.group else None,
        icc=icc,
        variances=variances,
        separated=bool(each.separated),
    )


def _of_kind(model: Model, learnt: Learnt, kind: str) -> Learnt:
    factors = (factor for term in model.formula.terms for factor in term.factors)
    keys = {(f.label, len(f.steps) - 1) for f in factors if f.steps[-1][0] == kind}
    return {key: value for key, value in learnt.items() if key in keys}


def _shared_levels(fit: Fit, model: Model, progress: Progress | None) -> Learnt:
    """Give factor() the values of all imputations, so that each has the same columns."""
    levels: Learnt = {}
    if any(f.steps[-1][0] == "factor" for term in model.formula.terms for f in term.factors):
        for number in range(1, fit.m + 1):
            failures.report(progress, 0.0)
            found = _of_kind(model, model.data(fit.completed(number)).learnt, "factor")
            levels = {key: np.union1d(new, (found | levels)[key]) for key, new in found.items()}
    return levels


def _complete_case(
    model: Model, study: Study, columns: np.ndarray, learnt: Learnt
) -> tuple[pd.DataFrame, int, list[Event]]:
    """Fit the same model without imputing, to complete cases and observed ties."""
    answered = np.ones(study.size, dtype=np.bool_)
    for name in model.networks:
        answered &= ~study.networks[name].non_respondents
    data = model.data(with_deduced(study), learnt).used(model.on_pairs or answered).only(columns)
    cases = model.counted(len(data.y))
    try:
        alone = fit_each(model, 1, lambda _: data)
    except NetimputeError as error:
        cause = str(error).partition(". ")[0]
        note = Event(f"There is no complete-case result, because among those people: {cause}.")
        return no_estimates(), cases, [note]
    by_z = model.family == "binomial" and model.ordinary
    df = np.full(alone.kept.sum(), np.inf) if by_z else alone.dfcom
    table = pd.DataFrame(
        rubin.tested(alone.coefficients[0], np.sqrt(alone.variances[0]), df),
        pd.Index(np.array(data.names)[alone.kept].tolist(), name="term"),
    )
    notes = caveats.of_complete_case(model, study, np.array(data.labels), alone)
    return table[~alone.entangled[alone.kept]], cases, notes


def _joint_tests(each: Regressions) -> pd.DataFrame:
    """Test the whole model, and each term that has several coefficients."""
    terms, covariances = np.array(each.terms)[each.kept], each.covariances
    groups = {ALL_TERMS: terms != INTERCEPT}
    groups |= {str(term): terms == term for term in terms if np.sum(terms == term) > 1}
    most = each.units - 1 if each.units and not each.estimates[0].components else len(terms)
    tests = {
        name: rubin.joint_test(
            each.coefficients[:, group], covariances[:, group][:, :, group], each.dfcom[group].min()
        )
        for name, group in groups.items()
        if 0 < group.sum() <= most  # clusters give no more dimensions than they have
    }
    return pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="term"), JOINT_COLUMNS)


def _title(model: Model) -> str:
    kind = "Logistic" if model.family == "binomial" else "Linear"
    how = " on pairs" * model.on_pairs + " with random intercepts" * bool(model.formula.group)
    return f"{kind} regression{how}"


def _facts(
    model: Model,
    each: Regressions,
    n: int,
    r_squared: float,
    icc: float | None,
    variances: dict[str, float],
) -> dict[str, str]:
    """The last is the share that is explained."""
    facts = {"Pairs" if model.on_pairs else "People": f"{n:,}"}
    if each.units:
        facts["Groups" if model.group else "People"] = f"{each.units:,}"
    if icc is not None:
        facts["Variance between groups"] = f"{variances['between']:.3g}"
        if model.family == "gaussian":
            facts["Variance within groups"] = f"{variances['within']:.3g}"
        return facts | {"Intraclass correlation": f"{icc:.3f}", "Marginal R²": f"{r_squared:.3f}"}
    name = "McFadden’s pseudo-R²" if model.family == "binomial" else "R²"
    return facts | {name: f"{r_squared:.3f}"}


def _summary(model: Model, each: Regressions, n: int, cases: int, facts: dict[str, str]) -> str:
    kind = "Logistic" if model.family == "binomial" else "Linear"
    rows = counted(n, "pair") if model.on_pairs else counted(n, "person", "people")
    if model.group:
        how = "random intercepts for" if model.formula.group else "standard errors clustered by"
        rows += f", with {how} the {each.units:,} groups of '{model.group}'"
    elif model.on_pairs:
        rows += ", with standard errors that allow for pairs sharing a person"
    shares = list(facts.items())[-1 - bool(model.formula.group) :]
    return (
        f"{kind} regression on {rows}, pooled over {len(each.estimates)} imputations; "
        f"{counted(cases, 'complete case')}. {' '.join(f'{k} = {v}.' for k, v in shares)}"
    )


def _method(model: Model, each: Regressions, reasons: list[Reason]) -> Iterator[str]:
    logistic = model.family == "binomial"
    outcome = f" (for {model.explained})" * bool(model.response_levels or model.on_pairs)
    measures = ", with its network measures recomputed each time" * bool(model.features)
    yield (
        f"The {'logistic' if logistic else 'linear'} regression {model.formula.text}{outcome} was "
        f"fitted to {'the pairs of ' * model.on_pairs}each completed data set{measures}, and "
        f"{POOLED_BY}"
    )
    if model.formula.group:
        yield (
            f"It had a random intercept for each of the {each.units:,} groups of '{model.group}', "
            f"and was estimated by {'the Laplace approximation' if logistic else 'REML'}, with "
            "Satterthwaite's degrees of freedom for complete data."
        )
    elif not model.ordinary:
        by = (
            f"the {each.units:,} groups of '{model.group}'"
            if model.group
            else "both people of a pair"
        )
        yield f"Its standard errors were clustered by {by}, with a jackknife correction."
    yield from (reason.method for reason in reasons if reason.method)
    if not each.kept.all():
        yield f"{listing(np.array(each.labels)[~each.kept], 12)} could not be estimated."
    if each.separated:
        yield "Because of separation, it was fitted with Firth's penalty."
    yield from failures.for_methods(each.failed)
