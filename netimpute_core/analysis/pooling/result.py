"""What every pooled analysis gives, whatever its model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import rubin
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event

BASELINES = ("(Intercept)", "edges")
JOINT_COLUMNS = ["statistic", "df1", "df2", "p_value"]


def no_estimates() -> pd.DataFrame:
    none = np.empty(0)
    return pd.DataFrame(rubin.tested(none, none, none))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pooled:
    """Pooled coefficients, and the words that go with them in tables and in a paper.

    `m` counts the imputations that were pooled, and `failed` says why each of the others was not.
    """

    title: str  # the kind of model
    formula: str
    explained: str  # the outcome, to follow "effects on"
    summary: str
    method: tuple[str, ...]  # sentences for the methods paragraph
    m: int
    coefficients: pd.DataFrame
    labels: dict[str, str]  # for a reader, by the name in `coefficients`
    logistic: bool = False
    facts: dict[str, str] = field(default_factory=dict)  # the rows at the foot of a table
    complete_case: pd.DataFrame = field(default_factory=no_estimates)
    joint_tests: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=JOINT_COLUMNS))
    failed: dict[int, str] = field(default_factory=dict)
    log: tuple[Event, ...] = ()

    @property
    def events(self) -> list[str]:
        return [event.message for event in self.log]

    def __repr__(self) -> str:
        shown = self.coefficients[["estimate", "std_error", "ci_low", "ci_high", "p_value", "fmi"]]
        if len(self.complete_case):
            shown = shown.assign(complete_case=self.complete_case["estimate"])
        style: dict[str, Any] = {"float_format": "{:.4g}".format, "index_names": False}
        lines = [self.formula, self.summary, shown.to_string(na_rep="-", **style)]
        if len(self.joint_tests):
            lines += ["Joint tests (F)", self.joint_tests.to_string(**style)]
        lines += [f"{'Warning: ' * event.warning}{event.message}" for event in self.log]
        return "\n".join(filter(None, lines))


def check_pooled(given: object) -> list[Pooled]:
    """Return one pooled result, or several, as a list."""
    results: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not results or not all(isinstance(each, Pooled) for each in results):
        raise NetimputeError("Give what pool_regression or pool_ergm returned, or a list of such.")
    return results
