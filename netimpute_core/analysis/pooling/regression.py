"""One regression on several data sets, with the same columns and the same estimator in each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netimpute_core.analysis.pooling import estimation
from netimpute_core.analysis.pooling.model_data import Model, ModelData
from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, counted


@dataclass(frozen=True, eq=False)
class Regressions:
    """One regression's estimates in several data sets.

    Arrays have one entry for each data set, and coefficients only for the `kept` columns.

    `entangled` marks the columns that take over the effect of a dropped one. `separated` counts
    the data sets with separation; if there is any, all were fitted with Firth's penalty.
    """

    kept: BoolArray
    entangled: BoolArray
    coefficients: FloatArray
    covariances: FloatArray
    r_squared: FloatArray
    people: list[int]
    separated: int

    @property
    def variances(self) -> FloatArray:
        return np.diagonal(self.covariances, axis1=1, axis2=2)

    @property
    def dfcom(self) -> int:
        return min(self.people) - int(self.kept.sum())


def fit_each(model: Model, sets: Sequence[tuple[FloatArray, FloatArray]]) -> Regressions:
    """Fit the model to each of `sets`: the design matrix and response of the people who are used."""
    response, intercept = model.outcome, model.formula.intercept
    people, columns = [len(y) for _, y in sets], sets[0][0].shape[1]
    kept, entangled = _shared_columns([x for x, _ in sets])
    if min(people) <= kept.sum() or not min(people):
        raise NetimputeError(
            f"The regression has {counted(columns, 'coefficient')}, and only "
            f"{counted(min(people), 'person has', 'people have')} all of its values. Use fewer "
            "terms, or leave out those that are undefined for many."
        )
    if not kept.any():
        raise NetimputeError("The formula leaves nothing to estimate. Add a term that varies.")
    if any(np.ptp(y) == 0 for _, y in sets):
        raise NetimputeError(f"'{response}' is the same for everybody. Choose another outcome.")
    sets = [(x[:, kept], y) for x, y in sets]
    separated = 0
    if model.family == "gaussian":
        fits = [estimation.least_squares(x, y, intercept) for x, y in sets]
        if any(fit.r_squared > 1 - 1e-13 for fit in fits):
            raise NetimputeError(
                f"The terms give '{response}' exactly, so there is nothing to test. Leave out the "
                "ones from which it is computed."
            )
    else:
        fits = [fit for x, y in sets if (fit := estimation.logistic(x, y, intercept))]
        if separated := len(sets) - len(fits):
            fits = [estimation.firth_logistic(x, y, intercept) for x, y in sets]
    return Regressions(
        kept,
        entangled,
        np.array([fit.coefficients for fit in fits]),
        np.array([fit.covariance for fit in fits]),
        np.array([fit.r_squared for fit in fits]),
        people,
        separated,
    )


def usable_rows(data: ModelData, among: BoolArray | bool = True) -> tuple[FloatArray, FloatArray]:
    rows = data.usable & among
    return data.x[rows], data.y[rows]


def _shared_columns(designs: Sequence[FloatArray]) -> tuple[BoolArray, BoolArray]:
    kept, entangled = np.ones((2, designs[0].shape[1]), dtype=np.bool_)
    entangled[:] = False
    for x in designs:
        independent = estimation.estimable_columns(x[:, kept])
        entangled[kept] |= estimation.entangled_columns(x[:, kept], independent)
        kept[np.flatnonzero(kept)[~independent]] = False
    return kept, entangled & kept
