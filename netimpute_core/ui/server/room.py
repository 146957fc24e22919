"""All users' workspaces, and the workers that they share. On a desktop there is one user."""

from __future__ import annotations

import hashlib
import threading
import time
from contextlib import suppress
from pathlib import Path

from netimpute_core.chains.workers import InProcess
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.hosting import RoomSettings
from netimpute_core.saving.store import ProjectStore
from netimpute_core.ui.server.autosave import has_study
from netimpute_core.ui.server.downloads import HELD_FILES
from netimpute_core.ui.server.jobs import Queue
from netimpute_core.ui.server.workspace import Workspace

_SECONDS_AN_EMPTY_SEAT_IS_HELD = 300


class Room:
    """The workspaces of one server.

    `owner` is the browser's cookie. Jobs run in threads until the server gives it workers, and
    nothing is saved until it calls `start_saving`.
    """

    def __init__(self, settings: RoomSettings) -> None:
        self.settings = settings
        self.queue = Queue(InProcess())
        self.warming_up = False
        self._workspaces: dict[str, Workspace] = {}
        self._projects_folder: Path | None = None
        self._lock = threading.RLock()

    def start_saving(self) -> None:
        """From now on, save new workspaces' projects, if the settings name a folder."""
        folder = self.settings.projects_folder
        self._projects_folder = None if folder is None else Path(folder)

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
            store = self._store_of(owner)
            return self.admit(Workspace(self.queue, owner, self.settings.most_bytes, store))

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

    def reopen(self, workspace: Workspace, name: str) -> Workspace:
        """Open a recent project in `workspace`. If another has it open, that one takes its place."""
        other = self._working_on(name, workspace)
        if other is None:
            workspace.reopen(name)
            return workspace
        if other is not workspace:
            self.release(workspace)
            other.owner, other.last_seen = workspace.owner, time.monotonic()
        return other

    def restore(self, workspace: Workspace, link: str) -> Workspace | None:
        """Reopen the project of a link from before the server was restarted, if it is saved."""
        if not has_study(workspace.project):
            for each in workspace.recent_projects():
                if each.link == link:
                    with suppress(NetimputeError):  # opening it from the list will say why
                        return self.reopen(workspace, each.name)
                    break
        return None

    def delete_saved(self, workspace: Workspace, name: str) -> None:
        """Delete one of the recent projects of `workspace`, also where it is still open."""
        if (other := self._working_on(name, workspace)) is not None:
            self._remove(other, discard=True)
            other.await_saves()
        workspace.delete_saved(name)

    def forget(self, workspace: Workspace) -> None:
        """Remove a workspace and its saved project. In a shared room, all of its owner's go."""
        store, autosave = workspace.store, workspace.autosave
        if self.settings.shared:
            workspace.await_saves()
            for each in workspace.recent_projects():
                workspace.delete_saved(each.name)
        self._remove(workspace, discard=True)
        workspace.await_saves()
        if store is not None and autosave is not None:
            store.delete(autosave.name)  # it is gone by now, or this says why not

    def release(self, workspace: Workspace) -> None:
        """Free a workspace's memory and seat. Its saved project stays."""
        self._remove(workspace, discard=False)

    def close(self) -> None:
        """Stop all jobs, and return once every project is saved with the progress of its run."""
        workspaces = list(self._workspaces.values())
        for workspace in workspaces:
            self.release(workspace)
        self.queue.cancel_all()
        for workspace in workspaces:
            workspace.await_saves()

    def expire(self) -> None:
        """Release the workspaces that have been idle for too long. One with a running job is not idle."""
        now = time.monotonic()
        with self._lock:
            for workspace in list(self._workspaces.values()):
                if workspace.busy:
                    workspace.last_seen = now
                elif now - workspace.last_seen > self.settings.idle_minutes * 60:
                    self.release(workspace)
        HELD_FILES.expire()

    def _remove(self, workspace: Workspace, *, discard: bool) -> None:
        with self._lock:
            self._workspaces.pop(workspace.token, None)
        workspace.close(discard=discard)
        HELD_FILES.forget(self.settings.holder(workspace.owner))

    def _store_of(self, owner: str) -> ProjectStore | None:
        folder = self._projects_folder
        if folder is None:
            return None
        if self.settings.shared:  # not the cookie itself, which would open her projects
            folder /= f"person-{hashlib.sha256(owner.encode()).hexdigest()[:20]}"
        store = ProjectStore(folder)
        store.remove_leftovers()
        return store

    def _working_on(self, name: str, asker: Workspace) -> Workspace | None:
        holder = self.settings.holder
        for each in list(self._workspaces.values()):
            saving = each.autosave
            if saving and saving.name == name and holder(each.owner) == holder(asker.owner):
                return each
        return None

    def _free_a_seat(self) -> bool:
        for workspace in self._workspaces.values():
            idle = time.monotonic() - workspace.last_seen
            empty = not (workspace.project.uploads or workspace.project.fit or workspace.jobs)
            if empty and idle > _SECONDS_AN_EMPTY_SEAT_IS_HELD:
                self.release(workspace)
                return True
        return False


ROOM = Room(RoomSettings.from_environment())
