"""Saves one project in the background whenever it changes, so that no click waits for the disk."""

from __future__ import annotations

import logging
import math
import threading
import time
from dataclasses import replace

from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import Project
from netimpute_core.saving.checkpoints import iterations_done, next_checkpoint, share_done
from netimpute_core.saving.store import Snapshot, StoredProject

LESSON = "learn."  # starts the names of its answers and jobs, which outlast a change of study
EXAMPLE = "data.example"  # in `project.pages`, while the files are an example's

_SECONDS_BETWEEN_SAVES = 0.2  # so that a burst of changes is one save
_FILES_NAMED = 3


class Autosave:
    """Saves one project in the background.

    `problem` says why the last save failed, which is then tried again every few seconds.

    A thread runs only while there is something to write.
    """

    def __init__(self, stored: StoredProject, link: str) -> None:
        self.name = stored.folder.name
        self.problem: str | None = None
        self._stored, self._link = stored, link
        self._project = Project()
        self._checkpoint: Fit | None = None
        self._progress: Fit | None = None  # newer than the checkpoint
        self._checkpoint_due = 0.0
        self._changed = self._urgent = self._writing = self._closed = False
        self._condition = threading.Condition()

    def save(self, project: Project) -> None:
        with self._condition:
            if not self._closed:
                self._project = project
                self._wake()

    def save_run(self, project: Project, unfinished: Fit | None) -> None:
        """No run is under way any more: save its outcome in place of the checkpoint, in one step."""
        with self._condition:
            if not self._closed:
                self._checkpoint, self._progress, self._checkpoint_due = unfinished, None, 0.0
                self.save(project)

    def note_progress(self, fit: Fit) -> None:
        """Take note of a run under way, and make a checkpoint of it if one is due."""
        with self._condition:
            if self._closed or fit.finished or not iterations_done(fit):
                return
            self._progress = fit
            if time.monotonic() >= self._checkpoint_due:
                self._checkpoint, self._checkpoint_due = fit, math.inf  # until it is written
                self._wake()

    def close(self, *, discard: bool = False, keep_link: bool = True) -> None:
        """Save the latest state, or with `discard` delete the copy, and take no more changes."""
        with self._condition:
            if self._closed and not self._writing:
                return
            if discard:
                self._project, self._checkpoint = Project(), None
            elif self._progress is not None:
                self._checkpoint = self._progress
            self._link = self._link if keep_link else ""
            self._closed = self._urgent = True
            self._progress = self.problem = None
            self._wake()
            self._condition.notify_all()

    @property
    def writing(self) -> bool:
        return self._writing

    def wait(self, seconds: float | None = None) -> None:
        """Wait until all is written, or an attempt has failed."""
        with self._condition:
            self._condition.wait_for(lambda: not self._writing or self.problem is not None, seconds)

    def _wake(self) -> None:
        self._changed = True
        if not self._writing:
            self._writing = True
            threading.Thread(target=self._work, name="autosave", daemon=True).start()

    def _work(self) -> None:
        pause = 0.0
        while True:
            with self._condition:
                self._condition.wait_for(lambda: self._urgent, pause)
                if not self._changed:
                    if self._closed:
                        self._stored.release()
                        self._project, self._checkpoint = Project(), None
                    self._writing = False
                    self._condition.notify_all()
                    return
                self._changed = self._urgent = False
                snapshot = _snapshot(self._project, self._checkpoint)
                is_checkpoint = self._checkpoint_due == math.inf
            started = time.monotonic()
            problem = self._write(snapshot)
            with self._condition:
                pause = 0.0 if self._closed else _SECONDS_BETWEEN_SAVES
                if is_checkpoint and self._checkpoint_due == math.inf:
                    self._checkpoint_due = next_checkpoint(started)
                if problem is not None:
                    self._changed, pause = True, next_checkpoint(started) - time.monotonic()
                if not self._urgent:  # else the attempt that counts is still to come
                    self.problem = problem
                self._condition.notify_all()

    def _write(self, snapshot: Snapshot) -> str | None:
        project = snapshot.project
        try:
            if has_study(project) or any(key.startswith(LESSON) for key in project.pages):
                self._stored.write(snapshot, _title(project), _state(snapshot), self._link)
            else:
                self._stored.delete()
        except NetimputeError as error:
            return str(error)
        except Exception as error:  # the thread must live on, and she must be told
            if self.problem is None:
                logging.getLogger(__name__).exception("The project could not be saved.")
            return f"Something went wrong in netimpute itself ({type(error).__name__})."
        return None


def has_study(project: Project) -> bool:
    return bool(project.uploads) or project.fit is not None


def _snapshot(project: Project, checkpoint: Fit | None) -> Snapshot:
    """Collect what is to be saved.

    A run that has not finished is the project's own, unless one that has finished is there.
    """
    if checkpoint is not None and not (project.fit is not None and project.fit.finished):
        return Snapshot(replace(project, fit=checkpoint))
    return Snapshot(project, checkpoint)


def _title(project: Project) -> str:
    if (example := EXAMPLES.get(project.pages.get(EXAMPLE, ""))) is not None:
        return f"Example: {example.title}"
    names = [each.name for each in project.uploads]
    if not names:
        return "Results without their files" if project.fit else "Your answers in the lesson"
    more = len(names) - _FILES_NAMED
    return ", ".join(names[:_FILES_NAMED]) + f" and {more} more" * (more > 0)


def _state(snapshot: Snapshot) -> str:
    fit = snapshot.checkpoint or snapshot.project.fit
    if fit is None:
        return "not yet imputed" if snapshot.project.uploads else ""
    people = counted(fit.study.size, "person", "people")
    if fit.finished:
        return f"{people}, {counted(fit.m, 'completed data set')}"
    return f"{people}, run stopped at {share_done(fit):.0%}"
