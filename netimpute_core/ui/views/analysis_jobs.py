"""Pooled analyses from a page: at once if they are quick, and else on a click, as a job."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from netimpute_core.analysis.pooling.analyses import Analysis, is_at_hand
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError
from netimpute_core.report.saved_analysis import Findings, findings
from netimpute_core.ui.kit.measure_cost import seconds_by_measure
from netimpute_core.ui.kit.progress import is_running, job_result, roughly, start_job
from netimpute_core.ui.kit.session import current

SECONDS_WITHOUT_ASKING = 1.5
_JOB = "analysis"


def findings_at_hand(fit: Fit, analyses: Sequence[Analysis]) -> tuple[Findings, list[Analysis]]:
    """Return the results that need no long wait, and the analyses that do."""
    job = current().jobs.get(_JOB)
    refused = job.result[1].omitted if job and job.result and job.result[0] is fit else {}
    open_ones = [each for each in analyses if each not in refused]
    slow = [each for each in open_ones if _seconds(fit, each) >= SECONDS_WITHOUT_ASKING]
    slow = [each for each in slow if not is_at_hand(fit, each)]
    found = findings(fit, [each for each in open_ones if each not in slow])
    omitted = found.omitted | {each: refused[each] for each in analyses if each in refused}
    return Findings(found.found, omitted), slow


def offer_to_fit(fit: Fit, analyses: Sequence[Analysis], label: str, *, key: str) -> None:
    """Show the button that starts slow analyses, or the progress of those that are going on."""
    job_result(_JOB)
    if is_running(_JOB):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(label, key=key, type="primary"):
            start_job(_JOB, lambda _, watch: (fit, findings(fit, analyses, watch)))
            st.rerun()
        st.caption(f"This takes {roughly(sum(_seconds(fit, each) for each in analyses))}.")


def _seconds(fit: Fit, analysis: Analysis) -> float:
    """A rough guess, from the size of the study."""
    try:
        model, study = analysis.model(fit.study), fit.study
    except NetimputeError:
        return 0.0
    if model is None:
        return 0.0
    pairs = study.blocks.pair_count
    seconds = 1e-8 * pairs * len(study.networks) + 1e-7 * study.table.size  # to complete the data
    for each in model.features:
        if each.attribute is None:
            network = study.networks[each.network]
            seconds += sum(seconds_by_measure([network], [each.measure]).values())
    if analysis.kind == "ergm":
        seconds += max(3.0, study.size / 30)
    elif model.on_pairs:
        seconds += 1e-7 * pairs * (1 + len(model.formula.terms))
    elif model.formula.group:
        seconds += (0.06 if model.family == "binomial" else 0.02) * (1 + study.size / 5_000)
    if analysis.shifted is not None:
        shifts = len(analysis.amounts or range(9))
        return max(shifts * (seconds + 0.1 + study.size / 3_000) * fit.m, SECONDS_WITHOUT_ASKING)
    return seconds * (fit.m + 1)
