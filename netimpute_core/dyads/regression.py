"""The public door to the dyadic regression."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from netimpute_core.dyads.endogenous import DEFAULT_TERMS, read_decay, read_endogenous
from netimpute_core.dyads.families import FAMILIES
from netimpute_core.dyads.fitting import fit_dyads
from netimpute_core.dyads.model import (
    DEFAULT_BUDGET,
    OTHER_NETWORKS,
    DyadModel,
    read_random_intercepts,
)
from netimpute_core.dyads.result import DyadRegression
from netimpute_core.errors import NetimputeError, check_choice, is_integer
from netimpute_core.numerics.budget import read_budget
from netimpute_core.study.build import build_study


def dyad_regression(
    networks: Any,
    attributes: pd.DataFrame | None,
    target: str | int,
    *,
    attr_types: Mapping[str, str] | None = None,
    family: str = "gaussian",
    other_net_predictors: str = "raw",
    pca: Mapping[str, Any] | None = None,
    structural: Any = None,
    endo_terms: Collection[str] = DEFAULT_TERMS,
    gw_decay: float | Mapping[str, float] | None = None,
    random_intercepts: Collection[str] | None = None,
    id_col: str | None = None,
    directed: bool | Mapping[str, bool] | None = None,
    edgelist_options: Mapping[str, Any] | None = None,
    fit: bool = True,
) -> DyadRegression:
    """Regress the cells of one network on its own structure, the attributes and other networks.

    `target` is a network's name, or its position from 1. Pairs with a missing value are left out,
    and `events` says how many. `random_intercepts` takes any of "ego", "alter" and "dyad". With
    `other_net_predictors="pca"`, `pca` limits the components (default `{"n": 3, "ratio": 10}`).
    """
    spelt = {name.lower(): name for name in FAMILIES}.get(str(family).lower(), family)
    study = build_study(
        attributes,
        networks,
        id=id_col,
        attr_types=attr_types,
        directed=directed,
        structural=structural,
        edgelist_options=edgelist_options,
    )
    model = DyadModel(
        _read_target(target, list(study.networks)),
        family=check_choice(spelt, FAMILIES, "family"),
        other_net_predictors=check_choice(
            other_net_predictors, OTHER_NETWORKS, "kind of predictor"
        ),
        budget=DEFAULT_BUDGET if pca is None else read_budget(pca, "pca"),
        endo_terms=read_endogenous(endo_terms),
        decay=read_decay(gw_decay),
        random_intercepts=read_random_intercepts(random_intercepts),
    )
    result = fit_dyads(study, model, fit)
    notes = [note.message for note in study.notes]
    if pca is not None and other_net_predictors != "pca":
        notes.append("pca has no effect unless other_net_predictors is 'pca'.")
    if gw_decay is not None and not any(name.startswith("gw") for name in model.endo_terms):
        notes.append("gw_decay has no effect, because endo_terms holds no gw term.")
    return replace(result, events=notes + result.events)


def _read_target(target: Any, names: Sequence[str]) -> str:
    if not is_integer(target):
        return check_choice(target, names, "network")
    if not 1 <= int(target) <= len(names):
        raise NetimputeError(
            f"There is no network number {target}: they count from 1 to {len(names)}."
        )
    return names[int(target) - 1]
