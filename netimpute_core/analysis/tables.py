"""The results as tables of text with plain headings, for the pages and the report. No cell is NaN."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import STATISTIC_LABELS
from netimpute_core.analysis.lesson import Experiment
from netimpute_core.analysis.missingness import Missingness
from netimpute_core.analysis.missingness_summary import percent
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.analysis.recovered_findings import describe_change, figure_text
from netimpute_core.analysis.recovery import Recovery
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS

NONE = "–"
FMI_NOTE = (
    "FMI, the fraction of missing information, is the share of an estimate's uncertainty that is due "
    "to the gaps. For stable results, use at least as many imputations as the largest FMI in per cent."
)


def number(value: float) -> str:
    """Format a number with three significant digits, and at least one decimal below 1,000."""
    if not math.isfinite(value):
        return NONE
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.2e}"
    decimals = max(2 - math.floor(math.log10(abs(value))), int(abs(value) < 1000))
    return f"{value:,.{decimals}f}"


def p_text(value: float) -> str:
    return NONE if math.isnan(value) else "< .001" if value < 0.001 else f"{value:.3f}".lstrip("0")


def _share(value: float) -> str:
    return f"{value:.1%}" if math.isfinite(value) else NONE


def _range(low: float, high: float, text: Callable[[float], str] = number) -> str:
    return NONE if math.isnan(low) else f"{text(low)} to {text(high)}"


def _frame(rows: Iterable[Mapping[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows))


def variable_gaps(found: Missingness) -> pd.DataFrame:
    return _frame(
        {
            "Variable": r.Index,
            "Type": r.type,
            "Missing": f"{r.missing:,}",
            "Share": percent(r.share),
        }
        for r in found.variables.itertuples()
    )


def network_gaps(found: Missingness) -> pd.DataFrame:
    return _frame(
        {
            "Network": row.Index,
            "Observed ties": f"{row.ties:,}",
            "Unknown cells": f"{row.missing:,} of {row.cells:,} ({percent(row.share)})",
            "Non-respondents": f"{row.non_respondents:,}",
            "Cells of non-respondents": f"{row.actor_gaps:,}",
            "Single missing cells": f"{row.single_gaps:,}",
        }
        for row in found.networks.itertuples()
    )


def group_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `gaps_by_group`."""
    return _frame(
        {
            "Group": row.Index,
            "People": row.people,
            "Did not answer": int(row.non_respondents),
            "Share unknown": NONE if math.isnan(row.share) else percent(row.share),
        }
        for row in table.sort_values("share", ascending=False, kind="stable").itertuples()
    )


def group_means(table: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `imputed_by_group`."""
    gappy = table[table["gaps"] > 0].sort_values("gaps", ascending=False, kind="stable")
    return _frame(
        {
            "Group": row.Index,
            "People": row.people,
            "Gaps": int(row.gaps),
            "Observed": number(row.observed),
            "Imputed": number(row.imputed),
        }
        for row in gappy.itertuples()
    )


def differences(table: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `compare_non_respondents`."""
    return _frame(
        {
            "What is known": f"{row.variable}: {row.category}" if row.category else row.variable,
            "Answered": (_share if row.category else number)(row.answered),
            "Did not answer": (_share if row.category else number)(row.silent),
            "Known for": f"{row.known_silent:,} of them",
            "p": p_text(row.p_value),
            "Beyond chance": "yes" if row.clear else "no",
        }
        for row in table.itertuples()
    )


def descriptives(table: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `pooled_descriptives`."""
    rows = []
    for row in table.itertuples():
        text = number if math.isfinite(row.sd) else _share
        rows.append(
            {
                "Variable": row.variable if text is number else f"{row.variable}: {row.category}",
                "Missing": f"{row.missing:,}" + ", not imputed" * (row.missing and not row.imputed),
                "Observed only": text(row.observed),
                "Pooled": text(row.estimate),
                "95% interval": _range(row.ci_low, row.ci_high, text),
                "SD": number(row.sd),
                "FMI": percent(row.fmi) if row.imputed else NONE,
            }
        )
    return _frame(rows)


def network_statistics(table: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `pooled_network_statistics`."""
    rows = []
    for row in table.itertuples():
        text = _count if row.statistic in ("ties", "n_isolates") else number
        rows.append(
            {
                "Network": row.network,
                "Statistic": STATISTIC_LABELS[row.statistic],
                "Missing as no tie": text(row.zero_filled),
                "Pooled": text(row.estimate),
                "95% between-imputation interval": _range(row.between_low, row.between_high, text),
            }
        )
    return _frame(rows)


def statistic_meanings() -> list[str]:
    return [f"{STATISTIC_LABELS[name]}: {text}" for name, text in NETWORK_STATISTICS.items()]


def _count(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def coefficients(result: Pooled) -> pd.DataFrame:
    cases = result.complete_case.reindex(result.coefficients.index)
    rows = []
    for row, alone in zip(result.coefficients.itertuples(), cases.itertuples(), strict=True):
        cells = {"Term": result.labels[row.Index], "Estimate": number(row.estimate)}
        cells["SE"] = number(row.std_error)
        cells["95% interval"] = _range(row.ci_low, row.ci_high)
        if result.logistic:
            with np.errstate(over="ignore"):
                cells["Odds ratio"] = number(np.exp(row.estimate))
        both = f"{number(alone.estimate)} ({number(alone.std_error)})"
        cells |= {"p": p_text(row.p_value), "FMI": percent(row.fmi)}
        if len(result.complete_case):
            cells["Complete cases (SE)"] = NONE if math.isnan(alone.estimate) else both
        rows.append(cells)
    return _frame(rows)


def joint_tests(result: Pooled) -> pd.DataFrame:
    return _frame(
        {
            "Tested together": row.Index,
            "F": number(row.statistic),
            "Degrees of freedom": f"{row.df1} and {row.df2:,.1f}",
            "p": p_text(row.p_value),
        }
        for row in result.joint_tests.itertuples()
    )


def recovered_findings(recovery: Recovery) -> pd.DataFrame:
    return _frame(
        {
            "Finding": row.finding,
            "Before hiding": figure_text(row.before, row.kind),
            "After recovery": figure_text(row.after, row.kind),
            "95% interval": " to ".join(figure_text(x, row.kind) for x in (row.low, row.high)),
            "Holds 'before'": "yes" if row.held else "no",
            "Came back": describe_change(row),
        }
        for row in recovery.findings.itertuples()
    )


def recovered_ties(recovery: Recovery) -> pd.DataFrame:
    return _frame(
        {
            "Network": row.network,
            "Hidden cells": f"{row.hidden:,}",
            "True ties in them": f"{row.true:,}",
            "Ties imputed": _count(row.drawn),
            "True ones found": _count(row.found),
            "Found by guessing": _count(row.chance),
        }
        for row in recovery.ties.itertuples()
    )


def recovered_values(recovery: Recovery) -> pd.DataFrame:
    def error(value: float, numeric: bool) -> str:
        return f"off by {number(value)} on average" if numeric else f"{value:.0%} wrong"

    return _frame(
        {
            "Variable": row.variable,
            "Hidden values": f"{row.hidden:,}",
            "Imputed": error(row.error, row.numeric),
            "Drawn at random from the others": error(row.chance, row.numeric),
        }
        for row in recovery.values.itertuples()
    )


def remedies(experiment: Experiment) -> pd.DataFrame:
    estimates = experiment.results["estimate"]
    intervals = experiment.results.xs("Imputation", level="remedy")[["low", "high"]]
    return _frame(
        {"Result": quantity, "Truth": number(estimates[quantity, "Truth"])}
        | {
            name: f"{number(estimates[quantity, name])} ({error:+.1%})"
            for name, error in row.items()
        }
        | {"Its 95% interval": _range(*intervals.loc[quantity])}
        for quantity, row in experiment.errors().iterrows()
    )
