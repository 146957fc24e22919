"""One person's work on the server: her project, what follows from it, and her jobs."""

from __future__ import annotations

import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import Settings, make_settings, options_to_json
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.project.project import Project
from netimpute_core.proposals.detect import frames_agree, propose, propose_for
from netimpute_core.proposals.proposal import Proposal
from netimpute_core.reading.reading import Memory, Reading, read_files
from netimpute_core.saving.store import Listing, ProjectStore, Snapshot, StoredProject
from netimpute_core.study.declare import declare
from netimpute_core.study.partition import in_finest_blocks
from netimpute_core.study.study import Study
from netimpute_core.ui.server.autosave import LESSON, Autosave, has_study
from netimpute_core.ui.server.cache import BoundedCache
from netimpute_core.ui.server.fingerprints import bytes_held, fingerprint
from netimpute_core.ui.server.jobs import Job, Queue, Work

Value = TypeVar("Value")

_SECONDS_TO_AWAIT_A_SAVE = 0.5
_CACHE_BYTES = 512 * 2**20
# What files unpack to is known only afterwards, so few are read at once.
_READERS = threading.BoundedSemaphore(2)


class Workspace:
    """One user's state.

    `project` is frozen: change it through the methods here. All else is derived when asked for.

    `most_bytes` bounds the project's memory in a room. `unfinished` is a run that was cancelled.
    With a `store`, `autosave` keeps a copy of the project there.
    """

    def __init__(
        self,
        queue: Queue,
        owner: str = "",
        most_bytes: int | None = None,
        store: ProjectStore | None = None,
    ) -> None:
        self.token = secrets.token_urlsafe(12)
        self.owner = owner
        self.queue = queue
        self.most_bytes = most_bytes
        self.project = Project()
        self.revision = 0
        self.unfinished: Fit | None = None
        self.jobs: dict[str, Job] = {}
        self.last_seen = time.monotonic()
        self.store = store
        self.autosave = None if store is None else Autosave(store.new(), self.token)
        self._closing: list[Autosave] = []  # of earlier projects, whose last save may be under way
        self._cache = BoundedCache(_CACHE_BYTES if most_bytes is None else most_bytes // 2)
        self._derived: dict[str, tuple[tuple[Any, ...], Any]] = {}
        self._changing, self._deriving = threading.RLock(), threading.RLock()
        self._page = threading.local()

    def update(self, **fields: Any) -> None:
        """Replace fields of the project, as in `update(uploads=..., choices=...)`."""
        if "uploads" in fields:
            fields["uploads"] = tuple(fields["uploads"])
            self.check_room(bytes_held(fields["uploads"]), "These files")
        with self._changing:
            self.project = replace(self.project, **fields)
            self.revision += 1
            if self.autosave is not None:
                self.autosave.save(self.project)

    def end_run(self, unfinished: Fit | None, **fields: Any) -> None:
        """Set `unfinished` and update the project in one step, so that no save holds half of it."""
        with self._changing:
            self.unfinished = unfinished
            if self.autosave is not None:
                self.autosave.save_run(replace(self.project, **fields), unfinished)
            self.update(**fields)

    def open(self, project: Project) -> None:
        """Replace everything but the lesson's state with a saved project or an example.

        The project that was here stays among the recent ones.
        """
        self._replace(Snapshot(project), None if self.store is None else self.store.new())

    def reopen(self, name: str) -> None:
        """Like `open`, for one of the recent projects, with the checkpoint of its run."""
        assert self.store is not None
        self.await_saves()
        stored, snapshot = self.store.open(name)
        try:
            self._replace(snapshot, stored)
        except NetimputeError:
            stored.release()
            raise

    def close(self, *, discard: bool = False) -> None:
        """Empty the workspace for good. Its project is saved a last time, or deleted if `discard`."""
        with self._changing:
            self._close_autosave(discard=discard, keep_link=True)
            self.store = None
            self.open(Project())

    def recent_projects(self) -> list[Listing]:
        """The saved projects other than the one that is open here, the newest first."""
        if self.store is None or self.autosave is None:
            return []
        self.await_saves(_SECONDS_TO_AWAIT_A_SAVE)
        return [each for each in self.store.recent() if each.name != self.autosave.name]

    def delete_saved(self, name: str) -> None:
        """Delete one of the recent projects."""
        for each in list(self._closing):
            if each.name == name:
                each.close(discard=True)
                each.wait()
        if self.store is not None:
            self.store.delete(name)

    def await_saves(self, seconds: float | None = None) -> None:
        """Wait for the last saves of the projects that were closed here."""
        for each in list(self._closing):
            each.wait(seconds)

    @property
    def unsaved(self) -> str | None:
        """Why this project, or the end of one before it, has not been saved."""
        saving = [self.autosave, *self._closing]
        return next((each.problem for each in saving if each and each.problem), None)

    def _replace(self, snapshot: Snapshot, stored: StoredProject | None) -> None:
        project = snapshot.project
        self.check_room(bytes_held(project), "This project")
        with self._changing:
            # Answers to the lesson go along, so a copy that holds nothing else is of no more use.
            self._close_autosave(discard=not has_study(self.project), keep_link=False)
            for name in self.jobs.keys() - _of_lesson(self.jobs).keys():
                self.cancel_job(name)
            self.jobs = _of_lesson(self.jobs)
            self.project = replace(
                project, pages={**project.pages, **_of_lesson(self.project.pages)}
            )
            stopped = project.fit if project.fit and not project.fit.finished else None
            self.unfinished = snapshot.checkpoint or stopped
            self.revision += 1
            if stored is not None:
                self.autosave = Autosave(stored, self.token)
                self.autosave.save_run(self.project, self.unfinished)
        self._derived.clear()
        self._cache.clear()

    def _close_autosave(self, *, discard: bool, keep_link: bool) -> None:
        if self.autosave is not None:
            self.autosave.close(discard=discard, keep_link=keep_link)
            self._closing = [*(each for each in self._closing if each.writing), self.autosave]
            self.autosave = None

    def set_options(self, **options: Any) -> None:
        """Set keyword arguments of `make_settings`. None restores the preset's default."""
        with self._changing:
            self.update(options=_merged(self.project.options, options))

    def set_constraints(self, **constraints: Any) -> None:
        """Set entries of what `declare` takes. None removes one."""
        with self._changing:
            self.update(constraints=_merged(self.project.constraints, constraints))

    def remember(self, key: str, value: Any) -> None:
        """Keep a page's own choice, which must be JSON, in `project.pages`."""
        with self._changing:
            self.update(pages={**self.project.pages, key: value})

    def recall(self, key: str, default: Any = None) -> Any:
        return self.project.pages.get(key, default)

    @property
    def reading(self) -> Reading | None:
        """Return how the files were read, or None without files.

        Raises `NetimputeError` if they cannot be.
        """
        uploads, choices = self.project.uploads, self.project.choices
        memory = self._derive("found", (uploads,), Memory)

        def read() -> Reading:
            with _READERS:
                reading = read_files(uploads, choices, memory=memory)
            self.check_room(bytes_held(reading), "These data")
            return reading

        return self._derive("reading", (uploads, choices), read) if uploads else None

    @property
    def unconstrained_study(self) -> Study | None:
        """The data as they were read. None while there are none, or a question blocks them."""
        try:
            reading = self.reading
        except NetimputeError:
            return None
        return None if reading is None or reading.blocked else reading.study

    @property
    def study(self) -> Study | None:
        """The data under the constraints and the design. Raises `NetimputeError` if they do not fit."""
        study, given = self.unconstrained_study, self.project.constraints
        if study is None or not given:
            return study
        return self._derive("study", (study, given), lambda: declare(study, given))

    @property
    def proposals(self) -> list[Proposal]:
        """What the data show of the design, whether or not she has declared it."""
        study, given = self.unconstrained_study, self.project.constraints
        if study is None or (reading := self.reading) is None:
            return []
        seen = self._derive("seen", (study,), lambda: propose(study, reading.design))
        if frames_agree(seen, given):
            return seen
        # Of all that she declares, only these change what is proposed.
        frame = sys.intern(fingerprint([given.get("groups"), given.get("waves")]))
        return self._derive(
            "proposals", (study, frame), lambda: propose_for(study, reading.design, given)
        )

    @property
    def settings(self) -> Settings:
        """What a run would use now. If no seed is set, its seed is a new one each time."""
        return make_settings(self.project.preset, **self.project.options)

    @property
    def fit(self) -> Fit | None:
        """The last run that finished. It may be out of date: use its own `fit.study` with it."""
        fit = self.project.fit
        return fit if fit is not None and fit.finished else None

    @property
    def out_of_date(self) -> bool:
        """Whether the data or the settings are no longer those of `fit`."""
        return bool(self.changes)

    @property
    def changes(self) -> str:
        """Name what has changed since `fit`, in words that follow "you have changed".

        Empty if nothing.
        """
        fit = self.fit
        if fit is None:
            return ""
        try:
            if not self._has_data_of(fit):
                return "the data, their design or their constraints"
            labels = self._other_settings_than(fit)
        except NetimputeError:
            return "the data or the settings"
        return f"the setting{'s' * (len(labels) > 1)} {listing(labels)}" if labels else ""

    def begin_page(self) -> None:
        """Note which data and fit the page in this thread is about to read."""
        self._page.state = self._data_key, self._fit_key

    def cached(self, key: Any, compute: Callable[[], Value], *, uses_fit: bool = True) -> Value:
        """`compute()`, kept until the data, the constraints or the fit change.

        `key` names the thing and holds all else that it depends on, options included; lists and
        dicts will do. Do not modify what comes back.
        """
        data_key, fit_key = state = self._data_key, self._fit_key
        if getattr(self._page, "state", state) != state:
            # A run ended, or another tab made a change: the page may hold what was here before.
            return compute()
        shared = (self.project.fit, [value for _, value in list(self._derived.values())])
        return self._cache.get((data_key, uses_fit and fit_key, fingerprint(key)), compute, shared)

    def start_job(self, name: str, work: Work, keep: Callable[[Job], None] | None = None) -> Job:
        """Queue `work(workers, watch)`, in place of an earlier job of this name.

        `keep` gets the job when it is over, unless another job or project has taken its place.
        """
        job = Job(self.token)

        def when_over() -> None:
            with self._changing:
                if keep is not None and self.jobs.get(name) is job:
                    keep(job)

        with self._changing:
            self.cancel_job(name)
            self.jobs = {**self.jobs, name: job}
        self.queue.submit(job, work, when_over)
        return job

    def cancel_job(self, name: str) -> None:
        if name in self.jobs:
            self.queue.cancel(self.jobs[name])

    def is_running(self, name: str) -> bool:
        job = self.jobs.get(name)
        return job is not None and job.active

    @property
    def busy(self) -> bool:
        return any(job.active for job in self.jobs.values())

    def check_room(self, size: int, what: str) -> None:
        """Refuse what would take more memory than one person in a room may have."""
        if self.most_bytes is not None and size > self.most_bytes:
            raise NetimputeError(
                f"{what} would take {size / 2**20:,.0f} MB, and on this shared server each person "
                f"has {self.most_bytes / 2**20:,.0f} MB. Try something smaller here, or install "
                "netimpute on your own computer."
            )

    def _has_data_of(self, fit: Fit) -> bool:
        study = self.study
        if study is None or study is fit.study:
            return study is not None
        return study.design.arguments() == fit.study.design.arguments() and self._derive(
            "same data", (study, fit.study), lambda: _same_data(study, fit.study)
        )

    def _other_settings_than(self, fit: Fit) -> list[str]:
        preset, options = self.project.preset, self.project.options

        def compare() -> list[str]:
            chosen = {name: value for name, value in options.items() if value is not None}
            wanted = make_settings(preset, **{"seed": fit.seed, **chosen})
            now, then = (options_to_json(each.written) for each in (wanted, fit.settings))
            other = [name for name in now if fingerprint(now[name]) != fingerprint(then[name])]
            if other and preset != fit.settings.preset:
                return ["Preset"]
            return [OPTIONS[name].label for name in other]

        return self._derive("other settings", (fit.settings, preset, options), compare)

    @property
    def _fit_key(self) -> str:
        return self._derive("fit key", (self.project.fit,), secrets.token_hex)

    @property
    def _data_key(self) -> tuple[str, str]:
        project = self.project
        files = (project.uploads, project.choices)
        return (
            self._derive("files key", files, lambda: fingerprint(files)),
            self._derive(
                "rules key", (project.constraints,), lambda: fingerprint(project.constraints)
            ),
        )

    def _derive(self, name: str, sources: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        """`compute()`, or its error, kept for as long as `sources` are the same objects."""
        with self._deriving:
            known = self._derived.get(name)
            if known is None or any(a is not b for a, b in zip(known[0], sources, strict=True)):
                try:
                    known = sources, compute()
                except NetimputeError as error:
                    known = sources, error
                self._derived[name] = known
        if isinstance(known[1], NetimputeError):
            raise known[1].with_traceback(None)
        return cast(Value, known[1])


def _of_lesson(named: Mapping[str, Value]) -> dict[str, Value]:
    return {name: each for name, each in named.items() if name.startswith(LESSON)}


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in {**old, **new}.items() if value is not None}


def _same_data(first: Study, second: Study) -> bool:
    return all(a == b for a, b in zip(_digests(first), _digests(second), strict=True))


def _digests(study: Study) -> Iterator[str]:
    """Part by part, the quick ones first, so that most changes show at once."""
    yield fingerprint([(each.name, each.kind, each.levels) for each in study.attributes.values()])
    yield fingerprint([study.ids, list(study.table.items()), study.rules])
    # A version 1 project holds the same data as whole matrices.
    yield fingerprint(list(in_finest_blocks(study).networks.values()))
