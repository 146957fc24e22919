"""Warnings that go with a pooled regression: who and what was left out, and why."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.congenial import is_lacking, rests_on_imputed
from netimpute_core.analysis.pooling.model_data import Model, ModelData
from netimpute_core.analysis.pooling.pair_data import PairModel
from netimpute_core.analysis.pooling.ready_made import class_column, is_shared_by_classmates
from netimpute_core.analysis.pooling.regression import CURE, Regressions
from netimpute_core.chains.result import Fit
from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS
from netimpute_core.errors import counted, listing
from netimpute_core.events import Event
from netimpute_core.formulas.parser import quote_name
from netimpute_core.measures.features import list_features
from netimpute_core.study.study import Study

FEW_GROUPS = 10
NOT_GIVEN = (
    "The imputation was not given this formula. Effects that its models left out or shrank, "
    "above all interactions and network effects, come out too weak."
)


def of_regression(
    fit: Fit, model: Model, sets: Sequence[ModelData], each: Regressions
) -> Iterator[Event]:
    """`sets` are the data of a regression on people. Those of pairs are too large to keep."""
    yield from failures.warn_of(each.failed, fit.m, CURE)
    if isinstance(model, PairModel):
        yield from _of_pairs(fit, model, each)
    else:
        yield from _people_left_out(fit, model, sets)
    yield from _of_groups(model, each)
    yield from _groups_ignored(fit.study, model)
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
    if levels := model.response_levels:
        scale = "log-odds" if model.family == "binomial" else "probability"
        yield Event(
            f"The coefficients are effects on the {scale} that '{model.formula.response}' is "
            f"'{levels[-1]}' rather than '{levels[0]}'."
        )
    for name in model.numbers_as_categories:
        yield Event(
            f"'{name}' has two values, so it counts as two categories. To use its numbers as an "
            f"amount, write I({name})."
        )
    yield from _hidden_measures(fit, model)
    if rests_on_imputed(fit, model) and is_lacking(fit.settings.models, model):
        yield Event(NOT_GIVEN)
    if model.features and model.cluster is None:
        yield Event(
            "As in any ordinary regression, the standard errors take people as independent, which "
            "in a network they are only roughly."
        )


def _of_pairs(fit: Fit, model: PairModel, each: Regressions) -> Iterator[Event]:
    if lost := model.counted(len(model.pairs[0]) - min(each.rows)):
        gaps = [name for name in (*model.own_attributes, model.cluster) if name in fit.gaps_left]
        cause = f"{listing(gaps)} was not imputed" if gaps else "a term is undefined for them"
        yield Event(f"Up to {counted(lost, 'pair')} had to be left out: {cause}.", warning=True)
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
    """Warn of a term that whole classes share, in a model that counts their members one by one."""
    column = None if model.group else class_column(study)
    names = [name for name in model.own_attributes if name not in (column, model.formula.response)]
    if column and (shared := [name for name in names if is_shared_by_classmates(study, name)]):
        cure = "Cluster the standard errors by it."
        cure = cure if model.on_pairs else f"Add (1 | {quote_name(column)})."
        yield Event(
            f"{listing(shared)} is the same within each group of '{column}', and the model does not "
            f"know of those groups, so its standard error is likely too small. {cure}",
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


def _people_left_out(fit: Fit, model: Model, sets: Sequence[ModelData]) -> Iterator[Event]:
    study = fit.study
    unknown = np.zeros(study.size, dtype=np.bool_)
    own = [*model.own_attributes, *filter(None, [model.group])]
    for name in dict.fromkeys([*own, *model.partners_attributes]):
        if name in fit.gaps_left:
            gaps = study.table[name].isna().to_numpy()
            people = counted(int(gaps.sum()), "person", "people")
            where = "the regression" if name in own else "their partners' measures"
            yield Event(
                f"'{name}' was not imputed, so the {people} without it had to be left out of "
                f"{where}. That can bias the result: make it a target, and run again.",
                warning=True,
            )
            unknown |= gaps & (name in own)
    lost = [int((~data.usable & ~unknown).sum()) for data in sets]
    if not max(lost):
        return
    undefined = [model.outcome] * any(np.isnan(data.y[~unknown]).any() for data in sets)
    for data in sets:
        undefined += np.array(data.terms)[np.isnan(data.x[~unknown]).any(axis=0)].tolist()
    people = f"{min(lost)} to " * (min(lost) < max(lost)) + counted(max(lost), "person", "people")
    yield Event(
        f"{listing(dict.fromkeys(undefined))} is undefined for {people} in each imputation, as is "
        "an average over partners for somebody who has none, or the logarithm of 0. They are left "
        "out, so the result holds for the people for whom it is defined.",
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
