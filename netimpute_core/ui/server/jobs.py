"""Work that goes on in the background, and the queue in which everybody's work takes turns."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from netimpute_core.chains.result import Fit
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.saving.checkpoints import share_done

# The work reports to its second argument a run so far, or the share done. False means: stop.
Work = Callable[[Workers, Callable[[Fit | float], bool]], Any]

SECONDS_A_TURN = 15.0


@dataclass(eq=False)
class Job:
    """One piece of background work. `fit` is the latest partial result that the work reported."""

    owner: str
    fit: Fit | None = None
    result: Any = None
    error: Exception | None = None
    cancelled: bool = False
    ended: threading.Event = field(default_factory=threading.Event)
    seconds_worked: float = 0.0
    _share: float | None = None
    _first_advance: tuple[float, float] | None = None  # seconds worked, and the share done then

    @property
    def active(self) -> bool:
        return not self.ended.is_set()

    @property
    def share_done(self) -> float:
        return self._share or 0.0

    @property
    def seconds_left(self) -> float | None:
        """Estimate the time left, from the first progress report on: the time before is mostly start-up."""
        if self._first_advance is None:
            return None
        (since, then), now = self._first_advance, self.share_done
        return (self.seconds_worked - since) * (1 - now) / (now - then) if now > then else None

    def note(self, progress: Fit | float) -> None:
        known, before = self._share is not None, self.share_done
        if isinstance(progress, float | int):
            self._share = min(max(float(progress), 0.0), 1.0)
        else:
            self.fit, self._share = progress, share_done(progress)
        if self.share_done < before:  # the work has gone on to another imputation
            self._first_advance = None
        elif known and self.share_done > before and self._first_advance is None:
            self._first_advance = self.seconds_worked, self.share_done


class Queue:
    """First come, first served, one job of a person at a time, as many at once as there are workers.

    A job that has had its turn while others wait pauses and goes to the back, so a long run holds
    nobody up for long.
    """

    def __init__(self, workers: Workers, seconds_a_turn: float = SECONDS_A_TURN) -> None:
        self.workers = workers
        self._seconds_a_turn = seconds_a_turn
        self._waiting: list[Job] = []
        self._running: dict[Job, float] = {}  # with the seconds worked before this turn
        self._changed = threading.Condition()

    def submit(self, job: Job, work: Work, when_over: Callable[[], None] = lambda: None) -> None:
        """Queue a job.

        `when_over` is called however the work ends, just before the job counts as ended.
        """
        with self._changed:
            self._waiting.append(job)
            self._admit()
        threading.Thread(target=self._run, args=(job, work, when_over), daemon=True).start()

    def cancel(self, job: Job) -> None:
        with self._changed:
            job.cancelled = job.cancelled or job.active
            self._changed.notify_all()

    def cancel_all(self) -> None:
        with self._changed:
            for job in [*self._waiting, *self._running]:
                self.cancel(job)

    def place(self, job: Job) -> int:
        """Return a job's place in the queue: 1 if it is next, and 0 if it is not waiting."""
        with self._changed:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    @property
    def length(self) -> int:
        """How many jobs are running or waiting."""
        with self._changed:
            return len(self._running) + len(self._waiting)

    def _run(self, job: Job, work: Work, when_over: Callable[[], None]) -> None:
        clock = time.monotonic()

        def watch(progress: Fit | float) -> bool:
            nonlocal clock
            job.seconds_worked += time.monotonic() - clock
            job.note(progress)
            if job.share_done < 1:
                self._give_way(job)
            clock = time.monotonic()
            return not job.cancelled

        try:
            self._await_turn(job)
            clock = time.monotonic()
            try:
                job.result = None if job.cancelled else work(self.workers, watch)
            finally:
                when_over()
        except Exception as error:
            if not job.cancelled:
                job.error = error
                if not isinstance(error, NetimputeError):
                    logging.getLogger(__name__).exception("A background job failed.")
        finally:
            with self._changed:
                self._running.pop(job, None)
                self._waiting = [each for each in self._waiting if each is not job]
                self._admit()
                job.ended.set()

    def _give_way(self, job: Job) -> None:
        with self._changed:
            turn = job.seconds_worked - self._running.get(job, job.seconds_worked)
            if job in self._running and turn >= self._seconds_a_turn and self._waiting:
                del self._running[job]
                self._waiting.append(job)
                self._admit()
        self._await_turn(job)

    def _await_turn(self, job: Job) -> None:
        with self._changed:
            self._changed.wait_for(lambda: job.cancelled or job in self._running)

    def _admit(self) -> None:
        for job in list(self._waiting):
            busy = {each.owner for each in self._running}
            if len(busy) < self.workers.size and job.owner not in busy:
                self._waiting.remove(job)
                self._running[job] = job.seconds_worked
        self._changed.notify_all()
