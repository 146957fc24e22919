"""All users' workspaces, and the workers that they share. On a desktop there is one user."""

from __future__ import annotations

import threading
import time

from netimpute_core.chains.workers import InProcess
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.hosting import RoomSettings
from netimpute_core.project.project import Project
from netimpute_core.ui.server.jobs import Queue
from netimpute_core.ui.server.workspace import Workspace

_SECONDS_AN_EMPTY_SEAT_IS_HELD = 300


class Room:
    """The workspaces of one server.

    `owner` is the browser's cookie. Jobs run in threads until the server gives it workers.
    """

    def __init__(self, settings: RoomSettings) -> None:
        self.settings = settings
        self.queue = Queue(InProcess())
        self.warming_up = False
        self._workspaces: dict[str, Workspace] = {}
        self._lock = threading.RLock()

    def find(self, token: str | None, owner: str) -> Workspace | None:
        """The workspace of a link. In a shared room the link opens it only for its owner."""
        workspace = self._workspaces.get(token or "")
        if workspace is None or (self.settings.shared and workspace.owner != owner):
            return None
        workspace.last_seen = time.monotonic()
        return workspace

    def holds(self, token: str) -> bool:
        """Whether a workspace exists. Unlike `find`, this does not reset its idle time."""
        return token in self._workspaces

    def enter(self, owner: str) -> Workspace:
        """The workspace that this browser has, or else a new one."""
        with self._lock:
            for workspace in self._workspaces.values():
                if owner and workspace.owner == owner:
                    workspace.last_seen = time.monotonic()
                    return workspace
            return self.admit(Workspace(self.queue, owner, self.settings.most_bytes))

    def admit(self, workspace: Workspace) -> Workspace:
        with self._lock:
            seats = self.settings.seats
            if seats is not None and len(self._workspaces) >= seats and not self._free_a_seat():
                raise NetimputeError(
                    f"This room is full: it has {counted(seats, 'seat')}. Reload this page in a "
                    "few minutes, or ask your teacher."
                )
            self._workspaces[workspace.token] = workspace
        return workspace

    def forget(self, workspace: Workspace) -> None:
        with self._lock:
            self._workspaces.pop(workspace.token, None)
        workspace.open(Project())

    def expire(self) -> None:
        """Delete the workspaces that have been idle for too long. One with a running job is not idle."""
        now = time.monotonic()
        with self._lock:
            for workspace in list(self._workspaces.values()):
                if workspace.busy:
                    workspace.last_seen = now
                elif now - workspace.last_seen > self.settings.idle_minutes * 60:
                    self.forget(workspace)

    def _free_a_seat(self) -> bool:
        for workspace in self._workspaces.values():
            idle = time.monotonic() - workspace.last_seen
            empty = not (workspace.project.uploads or workspace.project.fit or workspace.jobs)
            if empty and idle > _SECONDS_AN_EMPTY_SEAT_IS_HELD:
                self.forget(workspace)
                return True
        return False


ROOM = Room(RoomSettings.from_environment())
