"""Judges convergence: one verdict on all traces together, with advice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import STATISTIC_LABELS
from netimpute_core.analysis.stationarity import StationarityTests, check_stationarity
from netimpute_core.chains.rhat import FEWEST_ITERATIONS
from netimpute_core.chains.traces import Trace
from netimpute_core.errors import counted

# The level for a whole run, shared among its traces. Few values make the tests cautious, and many
# leave power to spare, so both give about 5% false alarms.
_LEVEL_FOR_FEW, _LEVEL_FOR_MANY = 0.1, 0.03
_SMALLEST_DEPARTURE = 0.5  # standard deviations; very many chains would show up any trifle
_ENOUGH_VALUES = 50  # kept in a trace, for the power that the docs state
_USUAL_ITERATIONS, _LONG_RUN = 20, 80

RHAT_NOTE = (
    "R-hat compares the spread between chains with that within them, and is near 1 when they agree. "
    "In short runs it often passes 1.05 by chance, so go by the verdict, which allows for that."
)


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a run has converged.

    `flagged` says what is wrong with a trace, worst first; `left_out` why one was not judged.

    `more_iterations` is how many to add if the chains are continued.
    """

    status: Literal["settled", "unsettled", "unknown"]
    headline: str
    advice: str
    judged: tuple[Trace, ...]
    flagged: dict[Trace, str]
    left_out: dict[Trace, str]
    more_iterations: int

    @property
    def findings(self) -> list[str]:
        return [f"{trace_title(trace)}: {problem}." for trace, problem in self.flagged.items()]

    def table(self) -> pd.DataFrame:
        """Every trace with its R-hat and reading, as text."""
        readings = self.flagged | {t: "settled" for t in self.judged if t not in self.flagged}
        rows = [(trace_title(t), _rhat_text(t), reading) for t, reading in readings.items()]
        rows += [
            (trace_title(t), "–", f"left out: {reason}") for t, reason in self.left_out.items()
        ]
        return pd.DataFrame(rows, columns=["Trace", "R-hat", "Reading"])


def trace_title(trace: Trace) -> str:
    """Return a trace's title, with network statistics named as in the app and not as in R."""
    if trace.group != "network":
        return trace.label
    return f"{trace.subject} ({STATISTIC_LABELS[trace.statistic].lower()})"


def judge(traces: Sequence[Trace]) -> Verdict:
    """Judge the convergence of a finished run from the second half of its traces."""
    iterations, chains = traces[0].values.shape if traces else (0, 0)
    more = max(iterations, _USUAL_ITERATIONS - iterations)
    left_out = {trace: reason for trace in traces if (reason := _why_left_out(trace))}
    judged = tuple(trace for trace in traces if trace not in left_out)
    flagged = _flag(judged) if judged else {}
    status: Literal["settled", "unsettled", "unknown"] = "unknown"
    if traces and iterations < FEWEST_ITERATIONS:
        headline = f"With {counted(iterations, 'iteration')}, the run is too short to judge."
        advice = f"Continue the chains for {more} more iterations."
    elif not judged:
        headline = "No trace varies, so there is no convergence to judge."
        advice = (
            "That is expected if the gaps leave no choice, or the method draws nothing at random."
        )
    elif flagged:
        status = "unsettled"
        headline = (
            f"The chains may not have settled: {len(flagged)} of {counted(len(judged), 'trace')} "
            f"{'moves' if len(flagged) == 1 else 'move'} more than chance explains."
        )
        advice = f"Continue the chains for {more} more iterations, and look again. " + (
            "If the same traces are flagged again, length is not the cure: simplify their models, "
            "or remove predictors that say nearly the same as the target."
            if iterations >= _LONG_RUN
            else "That usually cures it, and it also clears a false alarm."
        )
    elif chains == 1:
        headline = "No trace drifts, but one chain cannot be compared with another."
        advice = "Run again with at least 5 imputations. Pooling needs several too."
    else:
        status = "settled"
        headline = (
            "The chains have settled: they agree with each other. That does not show that the "
            "imputations are right."
        )
        advice = (
            f"In {counted(len(judged), 'trace')}, nothing drifts and no chain stays apart by more "
            "than chance explains. "
        )
        if (iterations - iterations // 2) * chains < _ENOUGH_VALUES:
            advice += (
                "In so short a run only a gross problem would show. For results to publish, "
                f"continue the chains for {more} more iterations."
            )
        else:
            advice += (
                "Chains can agree on a poor model, so try hide-and-recover, which shows whether "
                "your findings survive imputation."
            )
    return Verdict(status, headline, advice, judged, flagged, left_out, more)


def _kept(trace: Trace) -> np.ndarray:
    return trace.values[len(trace.values) // 2 :]


def _why_left_out(trace: Trace) -> str | None:
    kept = _kept(trace)
    if not np.isfinite(kept).all():
        if trace.group == "network":
            return "the network has too few ties for this statistic"
        if trace.statistic == "variance":
            return "a variance needs at least two imputed values"
        return "no value was left to draw"
    if len(trace.values) < FEWEST_ITERATIONS:
        return f"it takes at least {FEWEST_ITERATIONS} iterations to judge"
    if np.ptp(kept) <= 1e-10 * np.abs(kept).max():
        return "it does not change"
    return None


def _flag(traces: Sequence[Trace]) -> dict[Trace, str]:
    kept = np.array([_kept(trace) for trace in traces])
    level = _LEVEL_FOR_FEW if kept[0].size <= _ENOUGH_VALUES else _LEVEL_FOR_MANY
    level /= 2 * len(traces)
    found = check_stationarity(kept, level)
    drifts = (found.drift_p < level) & (np.abs(found.drift) >= _SMALLEST_DEPARTURE)
    apart = (found.offset_p < level) & (np.abs(found.offset) >= _SMALLEST_DEPARTURE)
    worst_first = np.argsort(np.minimum(found.drift_p, found.offset_p), kind="stable")
    return {
        traces[k]: _describe(found, k, drifts[k], apart[k])
        for k in worst_first
        if drifts[k] or apart[k]
    }


def _describe(found: StationarityTests, k: int, drifts: bool, apart: bool) -> str:
    parts = []
    if drifts:
        parts.append(f"still {'rising' if found.drift[k] > 0 else 'falling'}")
    if apart:
        side = "above" if found.offset[k] > 0 else "below"
        parts.append(f"chain {found.chain[k] + 1} stays {side} the rest")
    return ", and ".join(parts)


def _rhat_text(trace: Trace) -> str:
    if trace.values.shape[1] == 1:
        return "needs two chains"
    return f"{trace.rhat:.2f}" if np.isfinite(trace.rhat) else "chains do not move"
