"""Checkpoints of a run: how often they are taken, and the file in which the command keeps one."""

from __future__ import annotations

import hashlib
import io
import json
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from netimpute_core.atomic import make_folder, replacing
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError
from netimpute_core.project.project import SUFFIX, Project, open_project, project_bytes

SECONDS_BETWEEN_CHECKPOINTS = 3.0
_SHARE_OF_THE_TIME = 0.05
# Hidden, so that it is not read as data where the results' folder lies inside the data's.
_PREFIX = ".checkpoint-"


def next_checkpoint(started: float) -> float:
    """Return when the next checkpoint is due by `time.monotonic`, given when this one `started`."""
    now = time.monotonic()
    return now + max(SECONDS_BETWEEN_CHECKPOINTS, (now - started) / _SHARE_OF_THE_TIME)


def iterations_done(fit: Fit) -> int:
    return sum(chain.iterations for chain in fit.chains)


def share_done(fit: Fit) -> float:
    return iterations_done(fit) / (fit.m * fit.maxit)


class CheckpointFile:
    """The state of one run, in the folder of its results.

    The file is named after the project, the version of netimpute and `request`, which is JSON and
    holds all else that the numbers depend on. So only the very same run finds it.
    """

    def __init__(
        self, folder: Path, project: Project, request: object, warn: Callable[[str], None]
    ) -> None:
        self.path = folder / f"{_PREFIX}{_digest(project, request)}{SUFFIX}"
        self._warn, self._warned = warn, False
        self._latest: Fit | None = None
        self._iterations_saved = 0
        self._due = time.monotonic() + SECONDS_BETWEEN_CHECKPOINTS

    @property
    def has_progress(self) -> bool:
        return self._iterations_saved > 0

    def load(self) -> Fit | None:
        """The run as it was last saved, or None if there is none that can be used."""
        if not self.path.exists():
            return None
        try:
            fit = open_project(self.path).fit
        except NetimputeError:
            self._warn("The checkpoint of this run is damaged, so the run starts again.")
            return None
        self._iterations_saved = 0 if fit is None else iterations_done(fit)
        return fit

    def note(self, fit: Fit) -> None:
        """Take note of the run's progress, and save it if that is due."""
        self._latest = fit
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Save the latest progress. A failure is told once, and does not stop the run."""
        fit, started = self._latest, time.monotonic()
        if fit is None or iterations_done(fit) <= self._iterations_saved:
            return
        try:
            make_folder(self.path.parent)
            with replacing(self.path) as stream:
                stream.write(project_bytes(Project(fit=fit)))
            self._iterations_saved = iterations_done(fit)
        except NetimputeError as error:
            if not self._warned:
                self._warn(f"The run goes on, but its progress is not being saved. {error}")
            self._warned = True
        self._due = next_checkpoint(started)

    def remove(self) -> list[Path]:
        """Delete the file, once the results are written. Returns the checkpoints of other runs."""
        with suppress(OSError):
            self.path.unlink()
        return sorted(self.path.parent.glob(f"{_PREFIX}*{SUFFIX}"))


def _digest(project: Project, request: object) -> str:
    """Hash the members of a project file. The zip itself holds the time of day, so it varies."""
    digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode())
    with zipfile.ZipFile(io.BytesIO(project_bytes(project))) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                digest.update(hashlib.sha256(member.read()).digest())
    return digest.hexdigest()[:16]
