"""Warnings that go with a pooled regression: what was left out, and what to beware of."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.congenial import is_lacking, rests_on_imputed
from netimpute_core.analysis.pooling.model_data import Model, group_codes
from netimpute_core.analysis.pooling.pair_data import PairModel
from netimpute_core.analysis.pooling.ready_made import is_shared
from netimpute_core.analysis.pooling.regression import CURE, FEWEST_GROUPS, Regressions
from netimpute_core.chains.result import Fit
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS
from netimpute_core.errors import listing
from netimpute_core.events import Event
from netimpute_core.formulas.parser import quote_name
from netimpute_core.measures.features import list_features
from netimpute_core.study.design.groups import groupings
from netimpute_core.study.study import Study

FEW_GROUPS = 10
NOT_GIVEN = (
    "The imputation was not given this formula. Effects that its models left out or shrank, "
    "above all interactions and network effects, come out too weak."
)


def of_regression(fit: Fit, model: Model, each: Regressions) -> Iterator[Event]:
    yield from failures.warn_of(each.failed, fit.m, CURE)
    if isinstance(model, PairModel):
        yield from _of_pairs(model)
    yield from _of_groups(model, each)
    yield from _groups_ignored(fit.study, model)
    yield from _groups_as_terms(fit.study, model)
    names = np.array(each.labels)
    if not each.kept.all():
        absorbed = f" The coefficients of {listing(names[each.entangled])} include its effect."
        yield Event(
            f"{listing(names[~each.kept])} was left out: in at least one imputation it does not "
            f"vary, or follows from other terms.{absorbed * bool(each.entangled.any())}",
            warning=True,
        )
    if each.separated:
        yield Event(
            f"In {each.separated} of {fit.m} imputations, the terms predict the outcome perfectly "
            "for some people (separation), so ordinary estimates would be infinite. All were fitted "
            "with Firth's penalty instead. Its intervals are rough: merge rare categories, or use "
            "fewer terms.",
            warning=True,
        )
    if model.formula.response in model.partners_attributes:
        yield Event(
            f"A measure on the right is computed from '{model.formula.response}' itself. People "
            "then explain each other, which biases an ordinary regression even on complete data.",
            warning=True,
        )
    if model.response_levels:
        scale = "log-odds" if model.family == "binomial" else "probability"
        yield Event(
            f"The coefficients are effects on the {scale} that "
            f"{model.explained.removeprefix('whether ')}."
        )
    for name in model.numbers_as_categories:
        yield Event(
            f"'{name}' has two values, so it counts as two categories. To use its numbers as an "
            f"amount, write I({name})."
        )
    yield from _ordinals_as_amounts(fit.study, model)
    yield from _hidden_measures(fit, model)
    if rests_on_imputed(fit, model) and is_lacking(fit.settings.models, model):
        yield Event(NOT_GIVEN)
    if model.features and model.cluster is None:
        yield Event(
            "As in any ordinary regression, the standard errors take people as independent, which "
            "in a network they are only roughly."
        )


def _of_pairs(model: PairModel) -> Iterator[Event]:
    if own := [name for name in model.formula.variables if name in ENDOGENOUS_TERMS]:
        yield Event(
            f"{listing(own)} is computed from '{model.outcome}' itself, so this is a "
            "pseudo-likelihood, whose standard errors can be too small. An ERGM is made for that.",
            warning=True,
        )
    if model.family == "binomial" and model.network.weighted:
        yield Event(f"Any weight above 0 in '{model.outcome}' counts as a tie.")
    if model.network.limit is not None:
        yield Event(
            "The regression knows nothing of the nomination limit, which weakens the effects of "
            "what senders are like."
        )


def _groups_ignored(study: Study, model: Model) -> Iterator[Event]:
    """Speak of groups whose members the model counts one by one, above all if they share a term."""
    own = None if model.group is None else pd.Series(group_codes(study, model.group))
    unknown = [
        level
        for level in groupings(study)
        if level.name
        and level.count >= FEWEST_GROUPS
        and (own is None or own.groupby(level.of).nunique().max() > 1)
    ]
    names = [name for name in model.own_attributes if name not in study.design.nesting]
    ignored = [level for level in unknown if level.name not in model.own_attributes]
    for level in ignored:  # from the largest groups down
        if shared := [name for name in names if is_shared(study, name, level)]:
            yield Event(
                f"{listing(shared)} is the same within each group of '{level.name}', and the model "
                "does not know of those groups, so its standard error is likely too small. "
                f"{_group_cure(model, str(level.name), model.formula.response in shared)}",
                warning=True,
            )
            return
    if own is None and ignored and ignored[-1] is unknown[-1] and ignored[-1].count >= FEW_GROUPS:
        column = str(ignored[-1].name)
        yield Event(
            f"The model does not know of the groups of '{column}'. If they differ, its standard "
            f"errors can be too small. {_group_cure(model, column)}"
        )


def _group_cure(model: Model, column: str, shared_outcome: bool = False) -> str:
    if model.on_pairs or model.cluster or shared_outcome:
        return f"Cluster the standard errors by '{column}'."
    if model.formula.group:
        return f"Write (1 | {quote_name(column)}) in place of the present random intercept."
    return f"Add (1 | {quote_name(column)}), or cluster the standard errors by it."


def _groups_as_terms(study: Study, model: Model) -> Iterator[Event]:
    """Warn where the column of the groups, as a term, does not stand for the groups."""
    bare = {factor.name for term in model.formula.terms for factor in term.factors}
    for level in groupings(study):
        if level.name is None or level.name not in model.own_attributes:
            continue
        if study.table[level.name].nunique() < level.count:
            yield Event(
                f"The {level.count:,} groups of '{level.name}' share their labels, and as a term it "
                f"takes all of one label for one group. Remove it. {_group_cure(model, level.name)}",
                warning=True,
            )
        elif level.name in bare and study.attributes[level.name].levels is None:
            yield Event(
                f"'{level.name}' counts as an amount here, though it numbers the groups. Write "
                f"factor({quote_name(level.name)}) or (1 | {quote_name(level.name)}).",
                warning=True,
            )


def _of_groups(model: Model, each: Regressions) -> Iterator[Event]:
    if model.group and each.units < FEW_GROUPS:
        yield Event(
            f"'{model.group}' has only {each.units} groups. That says little about how groups "
            "differ, so what rests on it is rough."
        )
    components = [found.components for found in each.estimates if found.components]
    if none := sum(between <= 1e-8 * within for between, within in components):
        yield Event(
            f"In {none} of {len(components)} imputations the groups differ no more than by chance, "
            "so their variance is estimated at 0."
        )
    marks = [found.on_one_unit for found in each.estimates if found.on_one_unit is not None]
    if np.any(marks):
        names = np.array(each.labels)[each.kept][np.any(marks, axis=0)]
        yield Event(
            f"{listing(names)} rests on a single {'group' if model.cluster else 'person'}, so its "
            "standard error cannot be trusted.",
            warning=True,
        )


def _ordinals_as_amounts(study: Study, model: Model) -> Iterator[Event]:
    factors = [model.formula.outcome, *(f for term in model.formula.terms for f in term.factors)]
    amounts = {name for f in factors if f.steps[-1][0] != "factor" for name in f.variables}
    for name in model.own_attributes:
        each = study.attributes[name]
        if (model.on_pairs or name in amounts) and each.in_words:
            steps = ", ".join(f"{k} = {level}" for k, level in enumerate(each.originals, 1))
            term = name != model.formula.response and not model.on_pairs
            yield Event(
                f"'{name}' counts as a number, with equal steps: {steps}."
                + f" To compare its categories, write factor({quote_name(name)})." * term
            )


def _hidden_measures(fit: Fit, model: Model) -> Iterator[Event]:
    """Warn of a column that was added to the table before imputing and looks like a recomputed measure."""
    for each in list_features(fit.study, "full"):
        bare = each.measure if each.attribute is None else f"{each.attribute}_{each.measure}"
        names = [f"{each.network}_{bare}", *[bare] * (len(fit.study.networks) == 1)]
        name = next((name for name in names if name in model.own_attributes), None)
        if name is not None and each.network in fit.methods:
            yield Event(
                f"'{name}' is the column of your table, which does not follow the imputed ties. "
                f"For the measure of each completed network, write {quote_name(each.name)}.",
                warning=True,
            )


def of_complete_case(
    model: Model, study: Study, names: np.ndarray, alone: Regressions
) -> list[Event]:
    notes = []
    if model.on_pairs:
        notes.append("The complete-case result uses only the pairs whose values were all observed.")
    elif gappy := [name for name in model.networks if study.networks[name].incomplete]:
        notes.append(
            f"The complete-case result leaves out the non-respondents of {listing(gappy)} too, and "
            "its measures count only the ties that were observed."
        )
    if (unknown := ~alone.kept | alone.entangled).any():
        notes.append(f"The complete cases alone cannot estimate {listing(names[unknown])}.")
    if alone.separated:
        notes.append("The complete cases show separation, and were fitted with Firth's penalty.")
    return [Event(note) for note in notes]
