"""The public calls that measure one complete network."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.measures.diagnostics import STATISTICS, network_statistics
from netimpute_core.measures.features import Features, network_features
from netimpute_core.measures.graph import Graph, means_strength
from netimpute_core.measures.inputs import read_attributes, read_complete, read_direction
from netimpute_core.measures.registry import HOMOPHILY, MEASURES, expand_measure_set
from netimpute_core.study.columns import Column
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import make_network


def net_measures(
    net: Any,
    attributes: pd.DataFrame | None = None,
    measure_set: str | Iterable[str] = "core",
    attr_types: Mapping[str, str] | None = None,
    id_col: str | None = None,
    use_sna: bool = True,
    *,
    directed: bool | None = None,
    weights: str = "distance",
) -> pd.DataFrame:
    """One row for each person: `node_id`, the measures asked for, then the homophily block.

    `measure_set` holds "core", "full", "homophily" or names of measures. The first three need
    `attributes`, whose rows are matched by `id_col`, by a labelled index, or else by position.
    `weights="strength"` makes a strong tie a short one. `use_sna=False` leaves empty the six measures
    that R takes from its sna package. `.attrs["events"]` says what was assumed.
    """
    table, _ = measure_network(
        net, attributes, measure_set, attr_types, id_col, use_sna, directed, weights
    )
    return table


def net_measures_core(
    net: Any,
    attributes: pd.DataFrame,
    attr_types: Mapping[str, str] | None = None,
    id_col: str | None = None,
    *,
    directed: bool | None = None,
    weights: str = "distance",
) -> pd.DataFrame:
    """`net_measures` with nine common measures and the homophily block."""
    return net_measures(
        net, attributes, "core", attr_types, id_col, directed=directed, weights=weights
    )


def net_measures_full(
    net: Any,
    attributes: pd.DataFrame,
    attr_types: Mapping[str, str] | None = None,
    id_col: str | None = None,
    use_sna: bool = True,
    *,
    directed: bool | None = None,
    weights: str = "distance",
) -> pd.DataFrame:
    """`net_measures` with all 28 measures and the homophily block."""
    return net_measures(
        net, attributes, "full", attr_types, id_col, use_sna, directed=directed, weights=weights
    )


def net_diagnostics(mat: Any, directed: bool | None = None) -> pd.Series:
    """Density, reciprocity, transitivity, isolates and mean inverse distance. Weights are ignored.

    With `directed=False`, a tie in either direction counts for both.
    """
    matrix, values = read_complete(mat, "The network")
    present = values > 0
    direction = read_direction(directed, matrix)
    if direction is None:
        direction = bool((present != present.T).any())
    graph = Graph.from_matrix(present if direction else present | present.T, direction)
    return pd.Series(network_statistics(graph), index=list(STATISTICS))


def measure_network(
    net: Any,
    attributes: pd.DataFrame | None,
    measure_set: str | Iterable[str],
    attr_types: Mapping[str, str] | None,
    id_col: str | None,
    use_sna: bool,
    directed: bool | None,
    weights: str,
    name: str = "net",
) -> tuple[pd.DataFrame, Graph]:
    measures, strength = expand_measure_set(measure_set), means_strength(weights)
    matrix, values = read_complete(net, f"The network '{name}'")
    labels = np.arange(1, len(matrix.values) + 1) if matrix.rows is None else matrix.rows
    direction = read_direction(directed, matrix)
    network, events = make_network(name, values, list(map(as_text, labels)), direction)
    columns: list[Column] = []
    if HOMOPHILY in measures:
        columns, notes = read_attributes(attributes, matrix, attr_types, id_col)
        events += notes
    graph = Graph.of(network, strength)
    table = measure_table(graph, columns, measures, use_sna)
    table.insert(0, "node_id", list(labels))
    table.attrs["events"] = [event.message for event in events]
    return table, graph


def measure_table(
    graph: Graph, attributes: Sequence[Column], measures: Sequence[str], use_sna: bool = True
) -> pd.DataFrame:
    """Counts stay whole numbers, `isolate` is true or false, and a most common category is text."""
    values = Features({"": graph}, {each.name: each for each in attributes})
    table: dict[str, Any] = {}
    for feature in network_features("", measures, attributes):
        if feature.attribute is None:
            measure = MEASURES[feature.measure]
            wanted = use_sna or not measure.from_sna
            table[feature.name] = measure.compute(graph) if wanted else np.nan
        elif feature.levels is None:
            table[feature.name] = values.column(feature).values
        else:
            codes = np.nan_to_num(values.column(feature).values, nan=-1).astype(np.int64)
            table[feature.name] = np.array([*feature.levels, np.nan], dtype=object)[codes]
    return pd.DataFrame(table, index=range(graph.n))
