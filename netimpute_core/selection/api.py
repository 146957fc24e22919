"""The public call that selects predictors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from netimpute_core.errors import NetimputeError
from netimpute_core.measures.graph import means_strength
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.selection.result import Selection
from netimpute_core.study.build import build_study


def netquickpred(
    data: pd.DataFrame | None,
    networks: Any = None,
    targets: str | Iterable[str] | None = None,
    mincor: float = 0.1,
    steps: int = 3,
    collin_method: str = "pairwise",
    collin_threshold: float | None = None,
    use_missingness: bool = True,
    measure_set: str | Iterable[str] = "core",
    attr_types: Mapping[str, str] | None = None,
    structural: Any = None,
    net_directed: Mapping[str, bool] | None = None,
    *,
    directed: bool | Mapping[str, bool] | None = None,
    id: str | None = None,
    signed: Collection[str] = (),
    edgelist_options: Mapping[str, Any] | None = None,
    weights: str = "distance",
) -> Selection:
    """Choose predictors for each incomplete attribute and network, or for `targets` alone.

    A candidate is chosen if it correlates at least `mincor` with the target or, with
    `use_missingness`, with its gaps. Up to `steps`, incomplete predictors bring in their own. Then
    `collin_method` ("pairwise", "vif" or "none") thins them. `net_directed` is R's name for
    `directed`. Print the result, or give it to `netmice` as `predictor_selection`.
    """
    if directed is not None and net_directed is not None:
        raise NetimputeError("directed and net_directed mean the same. Give only one of them.")
    study = build_study(
        data,
        networks,
        id=id,
        attr_types=attr_types,
        directed=net_directed if directed is None else directed,
        signed=signed,
        structural=structural,
        edgelist_options=edgelist_options,
    )
    selection = select_predictors(
        study,
        targets=targets,
        mincor=mincor,
        steps=steps,
        collin_method=collin_method,
        collin_threshold=collin_threshold,
        use_missingness=use_missingness,
        measure_set=measure_set,
        strength=means_strength(weights),
    )
    return replace(selection, log=study.notes + selection.log)
