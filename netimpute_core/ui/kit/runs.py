"""Starts the imputation in the background, and puts what it gives into the project."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from netimpute_core.chains.result import Fit
from netimpute_core.chains.run import Watch, continue_chains, run_chains
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.study.study import Study
from netimpute_core.ui.kit import selection_state
from netimpute_core.ui.kit.guards import RUN
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.server.jobs import Job
from netimpute_core.ui.server.workspace import Workspace

_TRACES_OF_A_NETWORK = 7


def start_run() -> None:
    """Impute the current data with the current settings. `job_result(RUN)` shows the progress."""
    workspace = current()
    study = workspace.study
    if study is None:
        raise NetimputeError("There are no data to impute. Add your files on the Data page.")
    selection_state.renew(study)
    settings = workspace.settings
    workspace.check_room(_result_bytes(study, settings), "The results of this run")
    run_in(workspace, lambda workers, watch: run_chains(study, settings, workers, watch))


def continue_run(fit: Fit, iterations: int) -> None:
    """Add `iterations` to the chains of `fit`; with 0, finish a run that was cancelled.

    If the project's settings were those of `fit`, they get the new length, and so stay up to date.
    """
    workspace = current()
    longer = fit.settings.with_options(maxit=fit.maxit + iterations)
    workspace.check_room(_result_bytes(fit.study, longer), "The results of this run")
    run_in(workspace, lambda workers, watch: continue_chains(fit, iterations, workers, watch))


def run_in(workspace: Workspace, impute: Callable[[Workers, Watch], Fit]) -> Job:
    """Queue an imputation. Its progress is saved as it goes, and its result joins the project."""
    autosave = workspace.autosave  # this project's, whichever she opens later

    def work(workers: Workers, watch: Watch) -> Fit:
        def watch_and_save(fit: Fit) -> bool:
            going_on = watch(fit)
            if going_on and autosave is not None:
                autosave.note_progress(fit)
            return going_on

        return impute(workers, watch_and_save)

    return workspace.start_job(RUN, work, lambda job: _keep(workspace, job))


def _keep(workspace: Workspace, job: Job) -> None:
    """Store a run's result. One that stopped early can be resumed, and never replaces a finished one."""
    fit, before = job.result or job.fit, workspace.fit
    if fit is None or not job.share_done:
        return
    changes: dict[str, Any] = {"fit": fit} if fit.finished or before is None else {}
    if fit.finished and before is not None and _extends(fit, before) and not workspace.out_of_date:
        changes["options"] = {**workspace.project.options, "maxit": fit.maxit}
    workspace.end_run(None if fit.finished else fit, **changes)


def _extends(fit: Fit, before: Fit) -> bool:
    return fit.study is before.study and fit.seed == before.seed and fit.maxit > before.maxit


def _result_bytes(study: Study, settings: Settings) -> int:
    cells = sum(len(network.gaps[0]) for network in study.networks.values())
    cells += sum(int(attribute.missing.sum()) for attribute in study.attributes.values())
    traces = 2 * len(study.attributes) + _TRACES_OF_A_NETWORK * len(study.networks)
    return 8 * settings.m * (cells + 2 * settings.maxit * traces)
