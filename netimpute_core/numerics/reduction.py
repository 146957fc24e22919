"""Reduces the number of predictors for a model without shrinkage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import counted
from netimpute_core.events import Event
from netimpute_core.numerics.budget import Budget, effective_size
from netimpute_core.numerics.components import independent_columns, principal_components, varying


@dataclass(frozen=True, eq=False)
class Reduction:
    """A linear map to fewer columns.

    `x @ mapping` are the model's columns, so `mapping @ slopes` are slopes on `x` again.
    """

    mapping: FloatArray
    events: list[Event]


def allowed_columns(
    budget: Budget, y: FloatArray, binary: bool, weight: FloatArray | None = None
) -> float:
    """Return how many predictors `y` allows. A row of `y` stands for `weight` observations."""
    by_rarer = binary and budget.rule == "package"
    if weight is None:
        return budget.columns(effective_size(y, by_rarer))
    total, ones = weight.sum(), weight @ (y != 0)
    return budget.columns(round(min(ones, total - ones) if by_rarer else total))


def reduce_design(
    x: FloatArray,
    observed: BoolArray | slice,
    forced: BoolArray,
    protected: BoolArray,
    allowed: float,
    charge: bool,
) -> Reduction:
    """Keep the `forced` and `protected` columns, and compress the rest to the `allowed` number.

    With `charge`, the kept ones count towards that number. Columns that are constant or aliased on
    the `observed` rows are dropped, the forced ones last.
    """
    usable = varying(x[observed])
    forced, protected = forced & usable, protected & usable & ~forced
    rest = usable & ~forced & ~protected
    events = []
    if charge and allowed > 0:
        allowed = max(1, allowed - forced.sum())
        if protected.sum() > allowed:
            kept = counted(int(protected.sum()), "protected predictor")
            events.append(
                Event(f"it keeps {kept}, more than its budget of {allowed:.0f}.", warning=True)
            )
        allowed = max(1, allowed - protected.sum())
    blocks = [_picking(forced), _picking(protected)]
    if rest.sum() <= allowed:
        blocks.append(_picking(rest))
    elif allowed > 0:
        components = principal_components(x[:, rest], allowed)
        blocks.append(np.zeros((len(rest), components.loadings.shape[1])))
        blocks[-1][rest] = components.loadings / components.scale[:, None]
        events.append(
            Event("its predictors exceed the budget, so their principal components are used.")
        )
    mapping = np.hstack(blocks)
    columns = x[observed] @ mapping
    mapping = mapping[:, independent_columns(columns)]
    room = max(len(columns) - 2, 0)  # the intercept and the residual variance need a row each
    if mapping.shape[1] > room:
        message = "it has more predictors than observed values, so the last were left out."
        events.append(Event(f"{message} Set a budget, or select predictors.", warning=True))
    return Reduction(mapping[:, :room], events)


def _picking(columns: BoolArray) -> FloatArray:
    mapping = np.zeros((len(columns), columns.sum()))
    mapping[columns, np.arange(columns.sum())] = 1
    return mapping
