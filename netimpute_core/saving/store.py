"""The folder in which the app saves projects as they are worked on.

Each project has a folder of its own. Its parts are ordinary project files, so they open in any later
version, and a click rewrites only the small one. `index.json` names the parts that belong together.
It is replaced last and in one step, so whenever the program dies, it names a whole project.
"""

from __future__ import annotations

import json
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from netimpute_core.atomic import make_folder, replacing
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError
from netimpute_core.project.project import SUFFIX, Project, open_project, project_bytes

_INDEX, _LOCK = "index.json", "lock"
_FOLDER_NAME = re.compile(r"project-[0-9a-f]{12}")
# The fields of `Project` that each part holds. Those that can be large have a part to themselves.
_LARGE_PARTS = {"files": ("uploads",), "constraints": ("constraints",), "run": ("fit",)}
_PARTS = _LARGE_PARTS | {
    "choices": tuple(f.name for f in fields(Project) if (f.name,) not in _LARGE_PARTS.values())
}
_CHECKPOINT = "checkpoint"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What is saved of a project.

    `checkpoint` is a run under way or stopped, which has not displaced the project's own.
    """

    project: Project
    checkpoint: Fit | None = None


@dataclass(frozen=True)
class Listing:
    """What the list of recent projects shows. `link` is the token in the address of its last tab."""

    name: str
    title: str
    state: str
    link: str
    saved_at: float


class ProjectStore:
    """The projects of one person."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def recent(self) -> list[Listing]:
        """List the projects, newest first. A damaged one is listed too, so that it can be deleted."""
        found = []
        for folder in self._folders():
            try:
                index = _read_index(folder)
                title, state, link = (str(index[key]) for key in ("title", "state", "link"))
                found.append(Listing(folder.name, title, state, link, float(index["saved_at"])))
            except FileNotFoundError:
                continue
            except (OSError, ValueError, KeyError, TypeError):
                found.append(Listing(folder.name, "A damaged project", "", "", 0.0))
        return sorted(found, key=lambda each: each.saved_at, reverse=True)

    def new(self) -> StoredProject:
        """Reserve a folder for a project. Nothing is on the disk until it is written."""
        return StoredProject(self.folder / f"project-{secrets.token_hex(6)}")

    def open(self, name: str) -> tuple[StoredProject, Snapshot]:
        """Return a project and its folder, which is a new one if another program has the project open."""
        stored = self._named(name)
        is_ours = stored.folder.is_dir() and stored.try_lock()
        try:
            snapshot = stored.read()
        except NetimputeError:
            stored.release()
            raise
        return stored if is_ours else self.new(), snapshot

    def delete(self, name: str) -> None:
        stored = self._named(name)
        if stored.folder.is_dir() and not stored.try_lock():
            raise NetimputeError(
                "This project is open in another window of netimpute, or its folder is read-only. "
                "Close that window, and delete the project again."
            )
        stored.delete()

    def remove_leftovers(self) -> None:
        """Delete what a program left that died before its first save or while deleting."""
        for folder in self._folders():
            if not (folder / _INDEX).exists():
                with suppress(NetimputeError):
                    self.delete(folder.name)

    def _folders(self) -> list[Path]:
        try:
            return [each for each in self.folder.iterdir() if _FOLDER_NAME.fullmatch(each.name)]
        except OSError:
            return []

    def _named(self, name: str) -> StoredProject:
        if not _FOLDER_NAME.fullmatch(name):
            raise NetimputeError(f"There is no saved project '{name}'.")
        return StoredProject(self.folder / name)


class StoredProject:
    """One project's folder. Only the program that holds its lock changes it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = FileLock(folder / _LOCK, thread_local=False)
        self._written: dict[str, tuple[dict[str, Any], str]] = {}  # each part's fields and file

    def try_lock(self) -> bool:
        try:
            if not self._lock.is_locked:
                self._lock.acquire(timeout=0)
        except (Timeout, OSError):
            return False
        return True

    def release(self) -> None:
        self._lock.release(force=True)
        self._written = {}

    def write(self, snapshot: Snapshot, title: str, state: str, link: str) -> None:
        """Save the parts that have changed. After an error, what was saved before is as it was."""
        make_folder(self.folder, private=True)
        if not self.try_lock():
            raise NetimputeError(f"'{self.folder}' cannot be written. Check that it has room.")
        fit, checkpoint = snapshot.project.fit, snapshot.checkpoint
        try:
            parts = {name: self._write_part(name, each) for name, each in _parts(snapshot).items()}
            index = {
                "title": title,
                "state": state,
                "link": link,
                "saved_at": time.time(),
                "parts": {name: file for name, (_, file) in parts.items()},
                "continues": bool(fit and checkpoint and checkpoint.study is fit.study),
            }
            with replacing(self.folder / _INDEX) as stream:
                stream.write(json.dumps(index).encode())
            self._written = parts
        finally:
            self._remove_unused_files()

    def read(self) -> Snapshot:
        try:
            index = _read_index(self.folder)
            files = {name: Path(file).name for name, file in index["parts"].items()}
            project = Project()
            for name, held in _PARTS.items():
                part = open_project(self.folder / files[name])
                project = replace(project, **{each: getattr(part, each) for each in held})
            checkpoint = open_project(self.folder / files[_CHECKPOINT]).fit
            if checkpoint is not None and project.fit is not None and index["continues"]:
                checkpoint = replace(checkpoint, study=project.fit.study)
        except (NetimputeError, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            if isinstance(error.__cause__, NetimputeError):  # whole, but too new or too large
                raise
            raise NetimputeError(
                "This saved project is damaged, or has been deleted. Open a project file that you "
                "downloaded, or start from your original data files."
            ) from error
        snapshot = Snapshot(project, checkpoint)
        self._written = {name: (each, files[name]) for name, each in _parts(snapshot).items()}
        return snapshot

    def delete(self) -> None:
        try:
            (self.folder / _INDEX).unlink(missing_ok=True)  # first, so that no half is ever listed
            self.release()
            if self.folder.exists():
                shutil.rmtree(self.folder)
        except OSError as error:
            raise NetimputeError(
                f"'{self.folder}' cannot be deleted ({error.strerror}). Delete that folder yourself."
            ) from error
        finally:
            self.release()

    def _write_part(self, name: str, values: dict[str, Any]) -> tuple[dict[str, Any], str]:
        if name in self._written:
            before, file = self._written[name]
            unchanged = all(values[each] is before[each] for each in values)
            if unchanged and (self.folder / file).is_file():
                return before, file
        file = f"{name}-{secrets.token_hex(4)}{SUFFIX}"
        with replacing(self.folder / file) as stream:
            stream.write(project_bytes(Project(**values)))
        return values, file

    def _remove_unused_files(self) -> None:
        used = {_INDEX, _LOCK, *(file for _, file in self._written.values())}
        with suppress(OSError):
            for path in self.folder.iterdir():
                if path.name not in used:
                    with suppress(
                        OSError
                    ):  # a virus scanner may have it open: the next save will do
                        path.unlink()


def _parts(snapshot: Snapshot) -> dict[str, dict[str, Any]]:
    parts = {
        name: {each: getattr(snapshot.project, each) for each in held}
        for name, held in _PARTS.items()
    }
    return parts | {_CHECKPOINT: {"fit": snapshot.checkpoint}}


def _read_index(folder: Path) -> Any:
    return json.loads((folder / _INDEX).read_bytes())
