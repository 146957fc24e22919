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
from netimpute_core.study.limits import MAX_BLOCK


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
    """Select predictors for each incomplete attribute and network by their correlations.

    Args:
        data: A table with one row for each person and NaN for gaps, or None.
        networks: A mapping from names to square arrays, DataFrames, SciPy sparse matrices or igraph
            graphs, in which rows send and NaN is unknown; or to edge lists. Labelled networks are
            matched to the table by label, others by position.
        targets: What must be imputed. By default, everything incomplete.
        mincor: The least absolute correlation that selects a candidate.
        steps: 1 selects direct predictors, 2 also the predictors of incomplete ones, and so on.
        collin_method: How collinear predictors are pruned: "pairwise", "vif" or "none".
        collin_threshold: The correlation (default 0.9) or variance inflation (default 10) above
            which a predictor is removed.
        use_missingness: Also select what correlates with a target's being missing.
        measure_set: The node measures on offer: "core", "full", "homophily" or names of measures.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        structural: Impossible ties, for all networks or by name: a 0/1 mask, an edge list, or a
            column's name for no ties between its groups.
        net_directed: R's name for `directed`.
        directed: True or False, for all networks or by name. Otherwise a symmetric network is
            undirected.
        id: The column of `data` that identifies people.
        signed: The names of the networks whose negative ties are real.
        edgelist_options: How edge lists are read: "edgelist_format", "edgelist_split",
            "edgelist_names", "nodelist", "missing" (the non-respondents) and "directed".
        weights: What a weight means to measures that follow paths: "distance" (as in R) or
            "strength", for which a larger weight is a shorter tie.

    Returns:
        The selection. Print it, edit it with `with_predictor` and `without_predictor`, or give it
        to `netmice` as `predictor_selection`.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import netquickpred
        >>> rng = np.random.default_rng(1)  # a simulated survey
        >>> data = pd.DataFrame({"age": rng.normal(40, 9, 30), "pay": rng.normal(50, 8, 30)})
        >>> data["pay"] += 3 * data["age"]
        >>> data.loc[:3, "pay"] = np.nan
        >>> list(netquickpred(data, mincor=0.4).predictors["pay"].units)
        ['age']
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
        # As in the R package, measures are taken over everybody, wherever that can be done.
        study.in_one_block() if study.size <= MAX_BLOCK else study,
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
