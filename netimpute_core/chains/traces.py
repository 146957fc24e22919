"""The numbers that are recorded after each iteration, to judge convergence by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.rhat import rhat
from netimpute_core.measures.diagnostics import STATISTICS

TraceKey = tuple[str, str, str]


@dataclass(frozen=True, eq=False)
class Trace:
    """`values` is iterations × chains, NaN where undefined or not reached yet.

    The `group` is "attribute" (the imputed values' mean or variance; categories count as 1, 2, ...),
    "network" (a statistic of the whole completed network) or "ties" (the imputed cells).
    """

    group: str
    subject: str
    statistic: str
    values: FloatArray

    @property
    def label(self) -> str:
        return f"{self.subject} ({'imputed ties, ' * (self.group == 'ties')}{self.statistic})"

    @cached_property
    def rhat(self) -> float:
        return rhat(self.values)


def trace_keys(
    attributes: Iterable[str], networks: Iterable[str], imputed_networks: Iterable[str]
) -> list[TraceKey]:
    """Group, subject and statistic of each number in a chain's record, in order."""
    moments = ("mean", "variance")
    return [
        *(("attribute", name, moment) for name in attributes for moment in moments),
        *(("network", name, statistic) for name in networks for statistic in STATISTICS),
        *(("ties", name, moment) for name in imputed_networks for moment in moments),
    ]


def moments(values: FloatArray, zeros: int = 0) -> tuple[float, float]:
    """The mean and variance of the values and of so many zeros."""
    count = len(values) + zeros
    if count == 0:
        return np.nan, np.nan
    mean = values.sum() / count
    deviations = values - mean
    squares = deviations @ deviations + zeros * mean**2
    return mean, squares / (count - 1) if count > 1 else np.nan


def tidy(traces: Sequence[Trace], subject: str, with_statistic: bool = False) -> pd.DataFrame:
    """One row for each trace, iteration and chain. `subject` names the first column."""
    rows = [
        (trace.subject, trace.statistic, iteration + 1, chain + 1, value)
        for trace in traces
        for (iteration, chain), value in np.ndenumerate(trace.values)
    ]
    table = pd.DataFrame(rows, columns=[subject, "statistic", "iteration", "chain", "value"])
    return table if with_statistic else table.drop(columns="statistic")
