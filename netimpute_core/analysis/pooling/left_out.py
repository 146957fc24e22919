"""Who is not in a regression, and why: as notes beside the result, and for the methods paragraph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netimpute_core.analysis.descriptives import completed_values
from netimpute_core.analysis.pooling.model_data import Model, ModelData
from netimpute_core.analysis.pooling.pair_data import PairModel
from netimpute_core.analysis.taking_part import not_there
from netimpute_core.chains.result import Fit
from netimpute_core.errors import counted, listing
from netimpute_core.events import Event


@dataclass(frozen=True)
class Reason:
    note: Event
    method: str | None = None


def left_out(fit: Fit, model: Model, sets: Sequence[ModelData], rows: list[int]) -> list[Reason]:
    """`sets` are the data of a regression on people, and `rows` counts those used in each."""
    if isinstance(model, PairModel):
        return list(_of_pairs(fit, model, rows))
    return list(_of_people(fit, model, sets))


def _of_people(fit: Fit, model: Model, sets: Sequence[ModelData]) -> Iterator[Reason]:
    study, away = fit.study, not_there(fit.study)
    out = ~np.array([data.usable for data in sets])  # and not yet accounted for
    if names := [name for name in (*model.own_attributes, *model.networks) if name in away]:
        gone = out & np.any([away[name] for name in names], axis=0)
        yield from _by_design(gone.sum(axis=1), f"not enrolled for {listing(names)}")
        out &= ~gone
    for name in model.own_attributes:
        unasked = np.isnan(completed_values(fit, name))
        if name in fit.gaps_left:
            unasked &= ~study.attributes[name].missing
        yield from _by_design((out & unasked).sum(axis=1), f"to whom '{name}' does not apply")
        out &= ~unasked
    own = [*model.own_attributes, *filter(None, [model.group])]
    for name in dict.fromkeys([*own, *model.partners_attributes]):
        if name in fit.gaps_left:
            known = study.attributes.get(name)
            gaps = study.table[name].isna().to_numpy() if known is None else known.missing
            people = counted(int(gaps.sum()), "person", "people")
            where = "the regression" if name in own else "their partners' measures"
            note = (
                f"'{name}' was not imputed, so the {people} without it had to be left out of "
                f"{where}. That can bias the result: make it a target, and run again."
            )
            method = f"It left out the {people} without '{name}', which had not been imputed."
            yield Reason(Event(note, warning=True), method if name in own else None)
            out &= ~(gaps & (name in own))
    if not out.any():
        return
    undefined: list[str] = []
    for data, lost in zip(sets, out, strict=True):
        undefined += [model.outcome] * bool(np.isnan(data.y[lost]).any())
        undefined += np.array(data.terms)[np.isnan(data.x[lost]).any(axis=0)].tolist()
    people = _how_many(out.sum(axis=1))
    terms = listing(dict.fromkeys(each.replace("`", "") for each in undefined))
    note = (
        f"{terms} is undefined for {people} in each imputation, as is "
        "an average over partners for somebody who has none, or the logarithm of 0. They are left "
        "out, so the result holds for the people for whom it is defined."
    )
    method = f"It left out {people} in each data set, for whom a term was undefined."
    yield Reason(Event(note, warning=True), method)


def _by_design(counts: np.ndarray, who: str) -> Iterator[Reason]:
    if counts.any():
        text = f"left out {_how_many(counts)} {who}."
        yield Reason(Event(f"The regression {text}"), f"It {text}")


def _how_many(counts: np.ndarray) -> str:
    least, most = int(counts.min()), int(counts.max())
    return f"{least:,} to " * (least < most) + counted(most, "person", "people")


def _of_pairs(fit: Fit, model: PairModel, rows: list[int]) -> Iterator[Reason]:
    if not (lost := model.counted(len(model.pairs[0]) - min(rows))):
        return
    study, away, read = fit.study, not_there(fit.study), [*model.own_attributes, *model.others]
    there = np.bincount(np.concatenate(model.pairs), minlength=study.size) > 0
    gaps = [name for name in (*model.own_attributes, model.cluster) if name in fit.gaps_left]
    gone = [name for name in read if name in away and (away[name] & there).any()]
    unasked = [
        name
        for name in model.own_attributes
        if name not in gaps
        and (np.isnan(completed_values(fit, name)) & there & ~away.get(name, ~there)).any()
    ]
    causes = [f"{listing(gaps)} was not imputed"] * bool(gaps)
    causes += [f"one of the two was not enrolled for {listing(gone)}"] * bool(gone)
    causes += [f"{listing(unasked)} does not apply to one of the two"] * bool(unasked)
    text = (
        f"left out up to {counted(lost, 'pair')}: "
        f"{', or '.join(causes) or 'a term is undefined for them'}."
    )
    yield Reason(Event(f"The regression {text}", warning=bool(gaps) or not causes), f"It {text}")
