"""The public way to the figures of pooled results."""

from __future__ import annotations

from collections.abc import Sequence

import plotly.graph_objects as go

from netimpute_core.analysis.pooling.result import Pooled, check_pooled
from netimpute_core.analysis.pooling.sensitivity import Sensitivity
from netimpute_core.errors import NetimputeError
from netimpute_core.figures.forest import forest_figure, models_figure
from netimpute_core.figures.sensitivity import sensitivity_figure


def plot_pooled(
    pooled: Pooled | Sequence[Pooled] | Sensitivity, term: str | None = None
) -> go.Figure:
    """Plot pooled coefficients with their 95% intervals.

    Args:
        pooled: What `pool_regression` or `pool_ergm` gave, a list of such results to compare, or
            what `sensitivity_analysis` gave.
        term: The coefficient to follow through a sensitivity analysis; by default the first.

    Returns:
        A plotly figure.

    Example:
        >>> from netimpute_core import netmice, plot_pooled, pool_regression
        >>> import pandas as pd
        >>> data = pd.DataFrame({"x": range(12), "y": [None, 2, 1, 4, 3, 7, 5, 9, 6, 9, 12, 10]})
        >>> figure = plot_pooled(pool_regression(netmice(data, m=3, maxit=2, seed=1), "y ~ x"))
        >>> [trace.name for trace in figure.data]
        ['Pooled', 'Complete cases']
    """
    if isinstance(pooled, Sensitivity):
        return sensitivity_figure(pooled, pooled.terms[0] if term is None else term)
    results = check_pooled(pooled)
    if term is not None:
        raise NetimputeError("term is for a sensitivity analysis. Leave it out here.")
    return forest_figure(results[0]) if len(results) == 1 else models_figure(results)
