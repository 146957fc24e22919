"""`dyad_regression`, the public function."""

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
from netimpute_core.errors import NetimputeError, check_choice, is_whole
from netimpute_core.events import Event
from netimpute_core.numerics.budget import read_budget
from netimpute_core.study.build import build_study, name_networks
from netimpute_core.study.inputs.edgelists import is_edge_list
from netimpute_core.study.inputs.matrices import read_matrix
from netimpute_core.study.inputs.ordering import in_network_order
from netimpute_core.study.labels import is_shuffled_count


def dyad_regression(
    networks: Any,
    attributes: pd.DataFrame | None,
    target: str | int,
    attr_types: Mapping[str, str] | None = None,
    family: str = "gaussian",
    other_net_predictors: str = "raw",
    pca: Mapping[str, Any] | None = None,
    structural: Any = None,
    endo_terms: Collection[str] | None = DEFAULT_TERMS,
    gw_decay: float | Mapping[str, float] | None = None,
    random_intercepts: Collection[str] | None = None,
    id_col: str | None = None,
    fit: bool = True,
    *,
    directed: bool | Mapping[str, bool] | None = None,
    edgelist_options: Mapping[str, Any] | None = None,
) -> DyadRegression:
    """Regress the cells of one network on its own structure, the attributes and other networks.

    Pairs with a missing value are left out. The standard errors assume independent cells.

    Args:
        networks: A mapping from names to square arrays, DataFrames, SciPy sparse matrices or igraph
            graphs, in which rows send and NaN is unknown; or to edge lists. Labelled networks are
            matched to the table by label, others by position.
        attributes: A table with one row for each person, or None.
        target: The network to explain: its name, or its position from 1.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        family: "gaussian", "binomial", "poisson", "quasibinomial", "quasipoisson", "Gamma" or
            "inverse.gaussian", each with R's default link.
        other_net_predictors: "raw", or "pca" to replace the other networks' degree terms by
            principal components.
        pca: Limits those components. The default is `{"n": 3, "ratio": 10}`.
        structural: Impossible ties, for all networks or by name: a 0/1 mask, an edge list, or a
            column's name for no ties between its groups.
        endo_terms: The network's own terms: any of "reciprocity", "twopath", "gwesp", "gwodegree"
            and "gwidegree".
        gw_decay: The decay of the gw terms (default 0.69): one number, or by "esp", "outdegree" and
            "indegree".
        random_intercepts: Any of "ego", "alter" and "dyad".
        id_col: The column of the table that holds the network's labels. Otherwise rows are matched
            by a labelled index or a column of those labels, or else by position.
        fit: False only builds the result's `data`.
        directed: True or False, for all networks or by name. Otherwise a symmetric network is
            undirected.
        edgelist_options: How edge lists are read: "edgelist_format", "edgelist_split",
            "edgelist_names", "nodelist", "missing" (the non-respondents) and "directed".

    Returns:
        The regression, with `coefficients`, `data` (a row for each possible ordered pair) and
        `events`, which say how many pairs were left out.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import dyad_regression
        >>> rng = np.random.default_rng(1)  # a simulated survey
        >>> data = pd.DataFrame({"age": rng.normal(40, 9, 30), "pay": rng.normal(50, 8, 30)})
        >>> friends = (rng.random((30, 30)) < 0.15).astype(float)
        >>> result = dyad_regression({"friends": friends}, data, "friends", family="binomial")
        >>> result.n_fitted, "age_absdiff" in result.coefficients.index
        (870, True)
    """
    spelt = {name.lower(): name for name in FAMILIES}.get(str(family).lower(), family)
    attributes, id_col, matching = _follow_first(networks, attributes, id_col, edgelist_options)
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
        _read_target(target, networks, list(study.networks)),
        family=check_choice(spelt, FAMILIES, "family"),
        other_net_predictors=check_choice(
            other_net_predictors, OTHER_NETWORKS, "kind of predictor"
        ),
        budget=DEFAULT_BUDGET if pca is None else read_budget(pca, "pca"),
        endo_terms=read_endogenous(DEFAULT_TERMS if endo_terms is None else endo_terms),
        decay=read_decay(gw_decay),
        random_intercepts=read_random_intercepts(random_intercepts),
    )
    result = fit_dyads(study, model, fit)
    notes = [note.message for note in (*matching, *study.notes)]
    if pca is not None and other_net_predictors != "pca":
        notes.append("pca has no effect unless other_net_predictors is 'pca'.")
    if gw_decay is not None and not any(name.startswith("gw") for name in model.endo_terms):
        notes.append("gw_decay has no effect, because endo_terms holds no gw term.")
    return replace(result, events=notes + result.events)


def _follow_first(
    networks: Any, table: pd.DataFrame | None, id_col: str | None, edgelist_options: object
) -> tuple[pd.DataFrame | None, str | None, list[Event]]:
    """The table in the order of the first network, which `i` and `j` count in, if that has labels."""
    given = list(name_networks(networks).items())
    if not given or edgelist_options or not isinstance(table, pd.DataFrame) or table.empty:
        return table, id_col, []
    if any(is_edge_list(each, len(table)) for _, each in given):
        return table, id_col, []
    first = read_matrix(given[0][1], f"The network '{given[0][0]}'")
    if first.rows is None and not (first.numbered and _counts_shuffled(table, id_col)):
        return table, id_col, []
    table, events = in_network_order(table, first, id_col)
    people = pd.RangeIndex(len(table)) if first.rows is None else first.rows
    return table.set_axis(people.to_flat_index().rename("person")), None, events


def _counts_shuffled(table: pd.DataFrame, id_col: str | None) -> bool:
    columns = [values for name, values in table.items() if id_col in (None, name)]
    return any(map(is_shuffled_count, columns if id_col and columns else [table.index, *columns]))


def _read_target(target: Any, networks: Any, names: Sequence[str]) -> str:
    if not is_whole(target):
        return check_choice(target, names, "network")
    if isinstance(networks, Mapping) and target in networks:  # waves, as in {0: ..., 1: ...}
        return check_choice(str(int(target)), names, "network")
    if not 1 <= int(target) <= len(names):
        raise NetimputeError(
            f"There is no network number {target}: they count from 1 to {len(names)}."
        )
    return names[int(target) - 1]
