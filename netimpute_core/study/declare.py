"""Puts a study that was read under all that its user declared: constraints on ties, and the design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.study.constraints import Conflict, ConflictError, constrain
from netimpute_core.study.design.apply import apply_design
from netimpute_core.study.design.declarations import read_design
from netimpute_core.study.study import Study

DESIGN_ARGUMENTS = (
    "groups",
    "group_level",
    "waves",
    "enrolled",
    "attr_types",
    "derived",
    "applies_if",
    "bounds",
)


def declare(study: Study, constraints: Mapping[str, Any]) -> Study:
    """Apply keyword arguments of `constrain` and of `read_design` to a study that has no design.

    In place of a column, a wave of `enrolled` may be `{"not": ids}`, which adds such a column.
    One `ConflictError` lists the answers that break either.
    """
    design = {name: constraints[name] for name in DESIGN_ARGUMENTS if name in constraints}
    for_ties = {name: value for name, value in constraints.items() if name not in design}
    if not design:
        return constrain(study, **for_ties)
    conflicts: list[Conflict] = []
    tolerant: dict[str, Any] = {**for_ties, "on_conflict": "keep"}
    try:
        study = constrain(study, **for_ties) if for_ties else study
    except ConflictError as error:
        conflicts, study = error.conflicts, constrain(study, **tolerant)
    if "enrolled" in design:
        study, design["enrolled"] = _with_enrolment_columns(study, design["enrolled"])
    try:
        study = apply_design(study, read_design(**design), for_ties.get("on_conflict", "stop"))
    except ConflictError as error:
        conflicts += error.conflicts
    if conflicts:
        raise ConflictError(conflicts)
    return study


def _with_enrolment_columns(study: Study, waves: Sequence[Any]) -> tuple[Study, list[Any]]:
    ids, columns, names = pd.Index(study.ids), {}, list(waves)
    for k, wave in enumerate(waves):
        if not isinstance(wave, Mapping):
            continue
        if unknown := pd.Index(wave["not"]).difference(ids).tolist():
            raise NetimputeError(
                f"{listing(unknown)} should not be enrolled in wave {k + 1}, but nobody has that id. "
                "Correct the joiners and leavers."
            )
        names[k] = f"enrolled{k + 1}"
        while names[k] in study.table or names[k] in study.networks:
            names[k] += "_"
        columns[names[k]] = np.where(ids.isin(wave["not"]), 0, 1)
    if not columns:
        return study, names
    aside = {**study.set_aside, **dict.fromkeys(columns, "it says who is enrolled")}
    return replace(study, table=study.table.assign(**columns), set_aside=aside), names
