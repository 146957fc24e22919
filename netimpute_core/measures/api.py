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
    """Compute node measures of one complete network.

    Args:
        net: An array, DataFrame, SciPy sparse matrix or igraph graph; rows send. The diagonal is
            ignored, and unknown or negative cells are refused.
        attributes: A table with one row for each person. "core", "full" and "homophily" need it.
        measure_set: "core", "full", "homophily", names of measures, or a list of these.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        id_col: The column of the table that holds the network's labels. Otherwise rows are matched
            by a labelled index or a column of those labels, or else by position.
        use_sna: False leaves empty the six measures that R takes from its sna package.
        directed: True or False. By default a symmetric matrix is undirected.
        weights: What a weight means to measures that follow paths: "distance" (as in R) or
            "strength", for which a larger weight is a shorter tie.

    Returns:
        A table with one row for each person: `node_id`, the measures, then the homophily measures.
        Its `.attrs["events"]` says what was assumed.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import net_measures
        >>> friends = np.array([[0, 1, 1], [1, 0, 0], [1, 1, 0]])
        >>> pupils = pd.DataFrame({"age": [12, 13, 15]})
        >>> net_measures(friends, pupils)["indegree"].tolist()
        [2, 2, 1]
        >>> list(net_measures(friends, measure_set=["pagerank"]))
        ['node_id', 'pagerank']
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
    """Compute nine common node measures and the homophily measures.

    Args:
        net: An array, DataFrame, SciPy sparse matrix or igraph graph; rows send. The diagonal is
            ignored, and unknown or negative cells are refused.
        attributes: A table with one row for each person, for the homophily measures.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        id_col: The column of the table that holds the network's labels. Otherwise rows are matched
            by a labelled index or a column of those labels, or else by position.
        directed: True or False. By default a symmetric matrix is undirected.
        weights: What a weight means to measures that follow paths: "distance" (as in R) or
            "strength", for which a larger weight is a shorter tie.

    Returns:
        A table with one row for each person: `node_id`, the measures, then the homophily measures.
        Its `.attrs["events"]` says what was assumed.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import net_measures_core
        >>> friends = np.array([[0, 1, 1], [1, 0, 0], [1, 1, 0]])
        >>> pupils = pd.DataFrame({"age": [12, 13, 15]})
        >>> net_measures_core(friends, pupils)["age_alter_mean_out"].tolist()
        [14.0, 12.0, 12.5]
    """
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
    """Compute all 28 node measures and the homophily measures.

    Args:
        net: An array, DataFrame, SciPy sparse matrix or igraph graph; rows send. The diagonal is
            ignored, and unknown or negative cells are refused.
        attributes: A table with one row for each person, for the homophily measures.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        id_col: The column of the table that holds the network's labels. Otherwise rows are matched
            by a labelled index or a column of those labels, or else by position.
        use_sna: False leaves empty the six measures that R takes from its sna package.
        directed: True or False. By default a symmetric matrix is undirected.
        weights: What a weight means to measures that follow paths: "distance" (as in R) or
            "strength", for which a larger weight is a shorter tie.

    Returns:
        A table with one row for each person: `node_id`, the measures, then the homophily measures.
        Its `.attrs["events"]` says what was assumed.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import net_measures_full
        >>> friends = np.array([[0, 1, 1], [1, 0, 0], [1, 1, 0]])
        >>> pupils = pd.DataFrame({"age": [12, 13, 15]})
        >>> net_measures_full(friends, pupils)["total_degree"].tolist()
        [4, 3, 3]
    """
    return net_measures(
        net, attributes, "full", attr_types, id_col, use_sna, directed=directed, weights=weights
    )


def net_diagnostics(mat: Any, directed: bool | None = None) -> pd.Series:
    """Compute five statistics of a whole network. Weights are ignored.

    Args:
        mat: An array, DataFrame, SciPy sparse matrix or igraph graph; rows send. The diagonal is
            ignored, and unknown or negative cells are refused.
        directed: With False, a tie in either direction counts for both. By default a symmetric
            matrix is undirected.

    Returns:
        A Series with `density`, `reciprocity`, `transitivity`, `n_isolates` and `avg_inv_geodesic`.

    Example:
        >>> import numpy as np
        >>> from netimpute_core import net_diagnostics
        >>> float(net_diagnostics(np.array([[0, 1, 0], [1, 0, 0], [0, 1, 0]]))["density"])
        0.5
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
    """Compute the table of measures.

    Counts stay whole numbers, `isolate` is true or false, and a most common category is text.
    """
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
