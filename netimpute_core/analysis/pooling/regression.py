"""One regression on several data sets, with the same columns and the same estimator in each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netimpute_core.analysis.pooling import estimation, failures
from netimpute_core.analysis.pooling.clustered import clustered
from netimpute_core.analysis.pooling.estimation import Estimate
from netimpute_core.analysis.pooling.failures import FitFailed, Progress
from netimpute_core.analysis.pooling.model_data import Model, ModelData
from netimpute_core.analysis.pooling.random_intercepts import random_intercepts
from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, counted

CURE = "Merge rare categories, or use fewer terms."
FEWEST_GROUPS = 3


@dataclass(frozen=True, eq=False)
class Regressions:
    """One regression's estimates in several data sets, for the `kept` columns.

    `names`, `terms` and `labels` are those of all columns. `entangled` marks the columns that take
    over the effect of a dropped one. `rows` counts the rows used in each data set. `separated`
    counts the data sets with separation in an ordinary logistic regression; if there is any, all
    were fitted with Firth's penalty. The data sets in `failed`, numbered from 1, have no estimate.
    """

    names: list[str]
    terms: list[str]
    labels: list[str]
    kept: BoolArray
    entangled: BoolArray
    estimates: list[Estimate]
    rows: list[int]
    separated: int
    failed: dict[int, str]

    @property
    def coefficients(self) -> FloatArray:
        return np.array([each.coefficients for each in self.estimates])

    @property
    def covariances(self) -> FloatArray:
        return np.array([each.covariance for each in self.estimates])

    @property
    def variances(self) -> FloatArray:
        return np.diagonal(self.covariances, axis1=1, axis2=2)

    @property
    def dfcom(self) -> FloatArray:
        """Each coefficient's degrees of freedom on complete data."""
        if own := [each.df for each in self.estimates if each.df is not None]:
            return np.mean(own, axis=0)
        return np.full(self.kept.sum(), float(min(self.rows) - self.kept.sum()))

    @property
    def units(self) -> int:
        return min(each.units for each in self.estimates)


def fit_each(
    model: Model,
    count: int,
    data_of: Callable[[int], ModelData],
    progress: Progress | None = None,
) -> Regressions:
    """Fit the model to `data_of(1)` up to `data_of(count)`, of which one is held at a time."""
    estimates: list[Estimate] = []
    failed: dict[int, str] = {}
    rows: list[int] = []
    kept = entangled = np.empty(0, np.bool_)
    while len(rows) < count:
        failures.report(progress, len(rows) / count)
        data = data_of(len(rows) + 1).used()
        if not len(kept):
            kept, entangled = (
                np.ones(len(data.names), np.bool_),
                np.zeros(len(data.names), np.bool_),
            )
        if _drop_dependent(data.x, kept, entangled) and rows:
            estimates, failed, rows = [], {}, []  # the earlier ones have a column too many
            continue
        _check(model, data, kept)
        rows.append(len(data.y))
        try:
            estimates.append(_estimate(model, data, kept, estimates[-1] if estimates else None))
        except FitFailed as failure:
            failed[len(rows)] = str(failure)
            if count == 1 and not model.ordinary:
                raise NetimputeError(f"{str(failure).capitalize()}. {CURE}") from None
            if not model.ordinary:
                failures.check_enough(failed, count, CURE)
    separated = len(failed) * model.ordinary
    if separated:
        sets = (data_of(number + 1).used() for number in range(count))
        intercept, failed = model.formula.intercept, {}
        estimates = [estimation.firth_logistic(each.x[:, kept], each.y, intercept) for each in sets]
    return Regressions(
        data.names,
        data.terms,
        data.labels,
        kept,
        entangled & kept,
        estimates,
        rows,
        separated,
        failed,
    )


def _drop_dependent(x: FloatArray, kept: BoolArray, entangled: BoolArray) -> bool:
    """Take the columns that cannot be estimated out of `kept`, and say whether there were any."""
    geometry = estimation.triangular_factor(x)[:, kept]
    independent = estimation.estimable_columns(geometry)
    entangled[kept] |= estimation.entangled_columns(geometry, independent)
    kept[np.flatnonzero(kept)[~independent]] = False
    return not independent.all()


def _check(model: Model, data: ModelData, kept: BoolArray) -> None:
    if len(data.y) <= kept.sum() or not len(data.y):
        having = ("pair has", "pairs have") if model.on_pairs else ("person has", "people have")
        raise NetimputeError(
            f"The regression has {counted(len(kept), 'coefficient')}, and only "
            f"{counted(len(data.y), *having)} all of its values. Use fewer "
            "terms, or leave out those that are undefined for many."
        )
    if not kept.any():
        raise NetimputeError("The formula leaves nothing to estimate. Add a term that varies.")
    if np.ptp(data.y) == 0:
        raise NetimputeError(
            f"'{model.outcome}' is the same for everybody. Choose another outcome."
        )
    if model.group and data.units and (found := len(np.unique(data.units.first))) < FEWEST_GROUPS:
        raise NetimputeError(
            f"'{model.group}' has only {counted(found, 'group')}, too few to learn how groups "
            "differ. Use it as an ordinary term instead."
        )


def _estimate(model: Model, data: ModelData, kept: BoolArray, before: Estimate | None) -> Estimate:
    x, y = data.x if kept.all() else data.x[:, kept], data.y
    logistic, intercept = model.family == "binomial", model.formula.intercept
    if data.units is None:
        found = (estimation.logistic if logistic else estimation.least_squares)(x, y, intercept)
    elif model.formula.group:
        found = random_intercepts(x, y, data.units.first, logistic)
    else:
        start = None if before is None else before.coefficients
        found = clustered(x, y, data.units, logistic, intercept, start)
    if found is None:
        raise FitFailed(estimation.SEPARATION)
    if not logistic and found.r_squared > 1 - 1e-13:
        raise NetimputeError(
            f"The terms give '{model.outcome}' exactly, so there is nothing to test. Leave out the "
            "ones from which it is computed."
        )
    return found
