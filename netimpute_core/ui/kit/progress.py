"""Heavy work from a page: it takes its turn in the queue, shows progress, and survives a reload.

    if st.button("Hide and recover", disabled=is_running("recovery")):
        start_job("recovery", lambda workers, watch: recover(study, settings, workers, watch))
    if (result := job_result("recovery")) is not None: ...

The work runs in a thread, where neither Streamlit nor `current()` works. It passes `workers` and
`watch` on to `run_chains`, or else calls `watch(share_done)` now and then, and stops at False. After
a cancel, whatever it returns or raises is dropped.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from netimpute_core.errors import counted
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.server.jobs import Job, Work
from netimpute_core.ui.server.room import ROOM

_SECONDS_BETWEEN_LOOKS = 1.0
_LONGEST_BETWEEN_LOOKS = 3.0
_JOBS_A_SECOND = 6
_SECONDS_TO_STOP = 1.0


def start_job(name: str, work: Work) -> None:
    """Start a background job and wait a moment, so that quick work needs no progress bar."""
    current().start_job(name, work).ended.wait(_SECONDS_BETWEEN_LOOKS / 2)


def is_running(name: str) -> bool:
    return current().is_running(name)


def job_result(name: str) -> Any:
    """Return the result of job `name`. Until there is one, show its progress or error and return None.

    The project may have changed since, so let the work return what it started from too.
    """
    workspace = current()
    job = workspace.jobs.get(name)
    if job is None:
        return None
    if job.active:
        show_progress(name)
    elif job.error is not None:
        show_error(job.error)
    elif job.cancelled:
        st.info("Cancelled.")
    else:
        return job.result
    return None


def show_progress(name: str, details: Callable[[Job], None] | None = None) -> None:
    """A bar, the time left and Cancel. It renews itself, and the whole page when the job ends."""
    st.fragment(_progress, run_every=seconds_between_looks())(name, details)


def seconds_between_looks() -> float:
    """Longer in a busy room, where everybody's looking would take the time that the runs need."""
    return min(_SECONDS_BETWEEN_LOOKS + ROOM.queue.length // _JOBS_A_SECOND, _LONGEST_BETWEEN_LOOKS)


def _progress(name: str, details: Callable[[Job], None] | None) -> None:
    workspace = current()
    job = workspace.jobs.get(name)
    if job is None or not job.active:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(job.share_done, _status(job, workspace.queue.place(job)))
        if st.button("Cancel", key=f"cancel.{name}", icon=":material/stop_circle:"):
            workspace.cancel_job(name)
            job.ended.wait(_SECONDS_TO_STOP)
            st.rerun()
    if details is not None:
        details(job)


def _status(job: Job, place: int) -> str:
    if job.cancelled:
        return "Stopping…"
    if place:
        turn = "You are next" if place == 1 else f"You are number {place} in the queue"
        return f"{turn}. Your run goes on by itself, also if you leave this page."
    if job.seconds_left is not None:
        return f"{job.share_done:.0%} done, {roughly(job.seconds_left)} left"
    if ROOM.warming_up and not job.share_done:
        return "Getting the engine ready. After installing, this takes about a minute, once."
    return f"{job.share_done:.0%} done" if job.share_done else "Starting…"


def roughly(seconds: float) -> str:
    if seconds < 8:
        return "a few seconds"
    if seconds < 90:
        return f"about {counted(5 * round(seconds / 5), 'second')}"
    if seconds < 2 * 3600:
        return f"about {counted(round(seconds / 60), 'minute')}"
    return f"about {counted(round(seconds / 3600), 'hour')}"
