"""A study of several waves, wave by wave: who was there, what is missing, and what was imputed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netimpute_core.analysis.by_group import (
    Groups,
    imputed_by_group,
    shown_category,
    what_is_averaged,
)
from netimpute_core.chains.result import Fit
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Study


def wave_count(design: StudyDesign) -> int:
    return max(map(len, design.waves.values()), default=1)


def series_of(study: Study) -> dict[str, list[str | None]]:
    """Return the variable or network of each series in each wave. A signed network gives two."""
    found: dict[str, list[str | None]] = {}
    for stem, names in study.design.waves.items():
        if any(name in study.signed for name in names):
            for side, part in enumerate(part_names(stem)):
                found[part] = [name and part_names(name)[side] for name in names]
        else:
            found[stem] = [
                x if x in study.attributes or x in study.networks else None for x in names
            ]
    return found


def enrolment(study: Study) -> np.ndarray:
    """Return a waves × people table of who is enrolled."""
    if not study.design.enrolled:
        return np.ones((wave_count(study.design), study.size), np.bool_)
    return np.asarray(study.table[list(study.design.enrolled)].to_numpy(np.float64).T == 1)


def gaps_by_wave(study: Study) -> pd.DataFrame:
    """Count, for each wave, those `enrolled`, `joined`, `left` and `absent`, and the unknown shares.

    The absent are enrolled, and answered nothing of that wave.
    """
    there, series, rows = enrolment(study), series_of(study), []
    for k in range(wave_count(study.design)):
        names = [name for row in series.values() if row[k:] and (name := row[k])]
        attributes = [study.attributes[name] for name in names if name in study.attributes]
        networks = [study.networks[name] for name in names if name in study.networks]
        silent = [~each.known for each in attributes] + [each.non_respondents for each in networks]
        before = there[max(k - 1, 0)]
        rows.append(
            {
                "enrolled": there[k].sum(),
                "joined": (there[k] & ~before).sum(),
                "left": (before & ~there[k]).sum(),
                "absent": (there[k] & np.all(silent, axis=0)).sum() if names else 0,
                "values": _share([(x.missing.sum(), x.asked.sum()) for x in attributes]),
                "ties": _share([(x.missing.sum(), x.chosen.sum()) for x in networks]),
            }
        )
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="wave"))


def imputed_by_wave(fit: Fit, series: str) -> tuple[pd.DataFrame, str]:
    """Return each wave's `gaps` and its `observed` and `imputed` mean, and what that is a mean of."""
    study, everybody = fit.study, Groups(Blocks.single(fit.study.size), {0: "all"})
    names = {k: name for k, name in enumerate(series_of(study)[series], 1) if name}
    first = next(iter(names.values()))
    category = shown_category(study, first) if first in study.attributes else None
    table = pd.concat([imputed_by_group(fit, everybody, name, category) for name in names.values()])
    table = table.assign(name=list(names.values())).set_axis(pd.Index(list(names), name="wave"))
    return table, what_is_averaged(study, first)


def _share(counts: list[tuple[int, int]]) -> float:
    unknown, asked = (sum(each[k] for each in counts) for k in (0, 1))
    return unknown / asked if asked else np.nan
