"""Estimates from another program, pooled by Rubin's rules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import rubin
from netimpute_core.errors import NetimputeError, is_number, listing


def pool(estimates: Any, std_errors: Any, *, dfcom: float = math.inf) -> pd.DataFrame:
    """Pool your own estimates by Rubin's rules.

    Args:
        estimates: A table with one row for each imputation and one column for each term.
        std_errors: Their standard errors, in the same shape. Labelled terms are matched by name.
        dfcom: The residual degrees of freedom that the analysis would have on complete data.

    Returns:
        A table with one row for each term: `estimate`, `std_error`, its test and 95% interval, and
        the fraction of missing information, `fmi`.

    Example:
        >>> from netimpute_core import pool
        >>> pooled = pool({"age": [0.4, 0.5, 0.6]}, {"age": [0.1, 0.1, 0.1]}, dfcom=98)
        >>> pooled.loc["age", ["estimate", "std_error"]].round(3).tolist()
        [0.5, 0.153]
    """
    values, errors = _table(estimates, "estimates"), _table(std_errors, "std_errors")
    if values.shape != errors.shape:
        raise NetimputeError(
            f"estimates is {values.shape[0]} × {values.shape[1]} and std_errors is "
            f"{errors.shape[0]} × {errors.shape[1]}. Both need imputations × terms."
        )
    values, errors = _aligned(values, errors, "terms")
    values, errors = (each.T for each in _aligned(values.T, errors.T, "imputations"))
    if not is_number(dfcom, 0) or dfcom == 0:
        raise NetimputeError(f"dfcom must be a number above 0; got {dfcom!r}.")
    if (negative := (errors < 0).any()).any():
        raise NetimputeError(
            f"The standard error of {listing(negative.index[negative])} is below 0."
        )
    return rubin.combine(values.to_numpy(), errors.to_numpy() ** 2, dfcom, list(values.columns))


def _table(given: Any, what: str) -> pd.DataFrame:
    if isinstance(given, list | tuple):  # a Series's name is its column's, and no imputation's
        given = [each.rename(None) if isinstance(each, pd.Series) else each for each in given]
    try:
        table = pd.DataFrame(given.to_numpy() if isinstance(given, pd.Series) else given)
        table = table.astype(np.float64)
    except (TypeError, ValueError):
        raise NetimputeError(
            f"{what} must be a table of numbers, with one row for each imputation."
        ) from None
    unnamed_terms = not _holds_text(table.columns) or table.columns.nunique() == 1 < table.shape[1]
    if _holds_text(table.index) and unnamed_terms:
        raise NetimputeError(
            f"The rows of {what} are called {listing(table.index)}, like terms, but each row must "
            "be an imputation. Transpose the table with .T, or give its columns the terms' names."
        )
    if (unknown := ~np.isfinite(table).all()).any():
        raise NetimputeError(
            f"{what} is missing or infinite for the term {listing(unknown.index[unknown])} in some "
            "imputation. Fit a model whose terms can be estimated in all of them."
        )
    return table


def _holds_text(labels: pd.Index) -> bool:
    return any(isinstance(label, str) for label in labels)


def _aligned(a: pd.DataFrame, b: pd.DataFrame, what: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give two tables the same columns: by label where both have labels, else by position."""
    unlabelled = pd.RangeIndex(a.shape[1])
    if a.columns.equals(b.columns) or b.columns.equals(unlabelled):
        return a, b.set_axis(a.columns, axis=1)
    if a.columns.is_unique and set(a.columns) == set(b.columns):
        return a, b[a.columns]
    if a.columns.equals(unlabelled):
        return a.set_axis(b.columns, axis=1), b
    raise NetimputeError(
        f"estimates has the {what} {listing(a.columns)}, but std_errors has {listing(b.columns)}. "
        "Give both the same names."
    )
