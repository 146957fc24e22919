"""A study's waves, as the Missingness and Convergence pages summarise them."""

from __future__ import annotations

import math

import pandas as pd
import streamlit as st

from netimpute_core.analysis import by_wave
from netimpute_core.analysis.missingness import Missingness
from netimpute_core.analysis.missingness_summary import percent
from netimpute_core.analysis.tables import NONE, number
from netimpute_core.chains.result import Fit
from netimpute_core.figures import waves as figures
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_figure
from netimpute_core.ui.kit.results import show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import kept


def show_wave_gaps(study: Study, found: Missingness) -> None:
    waves = current().cached("gaps by wave", lambda: by_wave.gaps_by_wave(study), uses_fit=False)
    counts = {
        "enrolled": "Enrolled",
        "joined": "Joined",
        "left": "Left",
        "absent": "Answered nothing",
    }
    table = {"Wave": waves.index.map(str)}
    table |= {title: waves[name].map("{:,}".format) for name, title in counts.items()}
    table |= {
        "Values missing": waves["values"].map(_percent),
        "Ties unknown": waves["ties"].map(_percent),
    }
    show_table(pd.DataFrame(table))
    st.caption("Who is not enrolled in a wave does not count as missing there.")
    shares = found.item_shares
    rows = [
        {"Share missing of": stem}
        | {f"Wave {k}": _percent(shares.get(x, math.nan)) for k, x in enumerate(names, 1)}
        for stem, names in by_wave.series_of(study).items()
    ]
    show_table(pd.DataFrame(rows))


def imputed_series(fit: Fit) -> list[str]:
    series = by_wave.series_of(fit.study)
    return [stem for stem, names in series.items() if any(name in fit.methods for name in names)]


def show_wave_means(fit: Fit) -> None:
    name = kept(st.selectbox, "Variable or network", imputed_series(fit), key="convergence.by_wave")
    waves, what = current().cached(
        ("imputed by wave", name), lambda: by_wave.imputed_by_wave(fit, name)
    )
    show_figure(
        figures.wave_means_figure(waves, name, what), figures.READ_WAVE_MEANS, key="wave_means"
    )
    table = {
        "Wave": waves.index.map(str),
        "Name": waves["name"],
        "Gaps": waves["gaps"].map("{:,.0f}".format),
        "Observed": waves["observed"].map(number),
        "Imputed": waves["imputed"].map(number),
    }
    show_table(pd.DataFrame(table))


def _percent(share: float) -> str:
    return NONE if math.isnan(share) else percent(share)
