"""Pooled results as the tables of a paper, in APA style: one model in full, or several side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.analysis.pooling.sensitivity import Sensitivity

_STARS = "* p < .05. ** p < .01. *** p < .001."
_INTERCEPT = {"(Intercept)": "Intercept"}


@dataclass(frozen=True)
class PaperTable:
    """Every cell is text. The last `foot` rows are facts about the models, under a rule."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    foot: int = 0

    @classmethod
    def of(cls, title: str, cells: pd.DataFrame, note: str = "") -> PaperTable:
        return cls(title, list(cells.columns), cells.astype(str).to_numpy().tolist(), note)


def one_model(result: Pooled) -> PaperTable:
    rows = []
    for row in result.coefficients.itertuples():
        with np.errstate(over="ignore"):
            odds = float(np.exp(row.estimate))
        ratio = [f"{odds:.2f}" if 0.005 <= odds < 1e6 else f"{odds:.1e}"] * result.logistic
        label = result.labels[row.Index]
        share = f"{row.fmi:.2f}".removeprefix("0")
        rows.append([_INTERCEPT.get(label, label), *_estimate(row), *ratio, _p(row.p_value), share])
    note = (
        f"{result.summary} CI = confidence interval; {'OR = odds ratio; ' * result.logistic}FMI = "
        f"fraction of missing information.{_failed(result)}"
    )
    headings = ["Term", "b", "SE", "95% CI", *["OR"] * result.logistic, "p", "FMI"]
    return PaperTable(_title(result), headings, rows, note)


def side_by_side(results: Sequence[Pooled]) -> PaperTable:
    """A column for each model. Terms that are called alike share a row."""
    columns = []
    for result in results:
        cells: dict[str, str] = {}
        for row in result.coefficients.itertuples():
            b, error = _amounts(row.std_error, row.estimate, row.std_error)
            stars = "*" * sum(row.p_value < level for level in (0.05, 0.01, 0.001))
            label = result.labels[row.Index]
            cells[f"{label} ({row.Index})" if label in cells else label] = f"{b}{stars} ({error})"
        columns.append(cells)
    facts = [{"Imputations": str(result.m)} | result.facts for result in results]
    terms, foot = (
        [[_INTERCEPT.get(name, name), *(each.get(name, "") for each in part)] for name in names]
        for part in (columns, facts)
        for names in [dict.fromkeys(name for each in part for name in each)]
    )
    models = " ".join(
        f"Model {k}: {_title(result)}{' (log odds)' * result.logistic}.{_failed(result)}"
        for k, result in enumerate(results, 1)
    )
    note = f"Estimates are pooled by Rubin's rules, with standard errors in parentheses. {models}"
    headings = ["Term", *(f"Model {k}" for k in range(1, len(results) + 1))]
    return PaperTable("Pooled estimates", headings, terms + foot, f"{note} {_STARS}", len(foot))


def over_shifts(found: Sensitivity, term: str) -> PaperTable:
    rows = []
    for row in found.of(term).itertuples():
        rows.append([f"{row.Index:g}".replace("-", "−"), *_estimate(row), _p(row.p_value)])
    title = f"The effect of '{found.labels[term]}' if the absent differ"
    note = " ".join([f"Shift: {found.scale.meaning}.", found.conclusion(term), *found.events])
    return PaperTable(title, ["Shift", "b", "SE", "95% CI", "p"], rows, note)


def tables_of(results: Sequence[Pooled]) -> list[PaperTable]:
    """Return the models side by side if there are several, and then each in full."""
    return [*([side_by_side(results)] if len(results) > 1 else []), *map(one_model, results)]


def _title(result: Pooled) -> str:
    return f"{result.title}, for {result.explained}" if result.formula else result.title


def _failed(result: Pooled) -> str:
    return "".join(f" {sentence}" for sentence in failures.for_methods(result.failed))


def _estimate(row: Any) -> list[str]:
    values = (row.estimate, row.std_error, row.ci_low, row.ci_high)
    b, error, low, high = _amounts(row.std_error, *values)
    return [b, error, f"[{low}, {high}]"]


def _amounts(error: float, *values: float) -> list[str]:
    """Write two decimals, or as many as show two digits of the standard error."""
    decimals = max(2, 1 - math.floor(math.log10(error))) if 0 < error < math.inf else 2
    style = f",.{decimals}f" if decimals <= 6 else ".2e"
    return [format(value, f"z{style}").replace("-", "−") for value in values]


def _p(value: float) -> str:
    return "–" if math.isnan(value) else "< .001" if value < 0.001 else f"{value:.3f}".lstrip("0")
