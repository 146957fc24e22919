"""What the Run page shows of a run: advice before it, and its chains while it goes on."""

from __future__ import annotations

import math

import streamlit as st

from netimpute_core.chains.result import Fit
from netimpute_core.chains.traces import Trace
from netimpute_core.errors import counted, listing
from netimpute_core.figures.theme import chain_colour
from netimpute_core.figures.traces import HOW_TO_READ, READ_CATEGORIES, trace_figure
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_growing_figure
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.server.jobs import Job
from netimpute_core.ui.server.room import ROOM

_MOST_BARS = 50
_TRACES_SHOWN = 2
_SECONDS_WORTH_DRAWING = 6


def largest_share_missing(study: Study) -> float:
    """Return the largest share missing in any variable or network, counting only possible ties."""
    shares = [each.missing.sum() / max(each.asked.sum(), 1) for each in study.attributes.values()]
    shares += [n.missing.sum() / max(n.possible.sum(), 1) for n in study.networks.values()]
    return float(max(shares, default=0))


def advised_imputations(share_missing: float) -> int:
    """Advise about one imputation for each per cent missing, and no fewer than 20."""
    return max(20, 5 * math.ceil(round(share_missing * 20, 6)))


def show_chains(job: Job) -> None:
    """Each chain's progress, and the first traces as they grow."""
    fit = job.fit
    if fit is None:
        return
    bars = [
        f'<label>Chain {k + 1}: {chain.iterations} of {fit.maxit}<progress max="{fit.maxit}" '
        f'value="{chain.iterations}" style="color:{chain_colour(k)}"></progress></label>'
        for k, chain in enumerate(fit.chains[:_MOST_BARS])
    ]
    more = f"and {fit.m - _MOST_BARS} more" * (fit.m > _MOST_BARS)
    st.html(f'<div class="chains">{"".join(bars)}{more}</div>')
    if _is_worth_drawing(job) and (traces := _leading_traces(fit)):
        figure = trace_figure(traces, "The chains so far")
        coded = any(
            each.group == "attribute" and fit.study.attributes[each.subject].levels
            for each in traces
        )
        show_growing_figure(figure, HOW_TO_READ + READ_CATEGORIES * coded, key="traces")


def show_outcome(fit: Fit) -> None:
    sets, iterations = counted(fit.m, "completed data set"), counted(fit.maxit, "iteration")
    st.success(
        f"**Imputation finished.** You have {sets}, after {iterations} with seed {fit.seed}.",
        icon=":material/check_circle:",
    )
    if fit.gaps_left:
        say_gaps_remain(fit, f"Not imputed, so gaps remain in: {listing(fit.gaps_left, 12)}.")


def say_gaps_remain(fit: Fit, message: str) -> None:
    """Warn, unless the gaps are only in columns that are not used, such as a survey tool's own."""
    if fit.study.set_aside.keys() >= {*fit.gaps_left}:
        st.caption(escape(message))
    else:
        st.warning(escape(message), icon=":material/warning:")


def _is_worth_drawing(job: Job) -> bool:
    """Drawing costs more than a short run does, and in a room, time that others are waiting for."""
    left = job.seconds_left
    is_long = left is not None and job.seconds_worked + left > _SECONDS_WORTH_DRAWING
    return is_long and ROOM.queue.length <= ROOM.queue.workers.size


def _leading_traces(fit: Fit) -> list[Trace]:
    means = [trace for trace in fit.traces if trace.statistic == "mean"]
    ties = [trace for trace in means if trace.group == "ties"][: _TRACES_SHOWN // 2]
    return [*ties, *(trace for trace in means if trace.group == "attribute")][:_TRACES_SHOWN]
