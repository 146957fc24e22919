"""Who is not enrolled in a wave, and so has neither answers nor ties there."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study


def not_enrolled(study: Study) -> dict[str, BoolArray]:
    """For each variable and network of the waves, who was not there to be asked."""
    by_wave = [_read_column(study, name) for name in study.design.enrolled]
    return {
        name: away
        for series in (study.design.waves.values() if by_wave else ())
        for name, away in zip(series, by_wave, strict=True)
        if name is not None and away.any()
    }


def _read_column(study: Study, name: str) -> BoolArray:
    column = study.table[check_choice(name, list(study.table.columns), "column of enrolment")]
    numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if (unclear := ~np.isin(numbers, (0, 1))).any():
        first = column[unclear].iloc[0]
        raise NetimputeError(
            f"'{name}' says who is enrolled, so it may hold only 1 (enrolled) and 0 (not). It has "
            f"{'a gap' if pd.isna(first) is True else repr(as_text(first))} or the like for "
            f"{listing(np.array(study.ids)[unclear])}."
        )
    if not numbers.any():
        raise NetimputeError(f"By '{name}', nobody is enrolled in that wave. Leave the wave out.")
    away: BoolArray = numbers == 0
    return away
