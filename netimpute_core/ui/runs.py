"""Starts the imputation in the background, and puts what it gives into the project."""

from __future__ import annotations

from collections.abc import Callable

from netimpute_core.chains.result import Fit
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.ui.guards import RUN
from netimpute_core.ui.session import current
from netimpute_core.ui.workspace import Workspace


def start_run() -> None:
    """Impute the current data with the current settings. `job_result(RUN)` shows the progress."""
    from netimpute_core.chains.run import run_chains

    workspace = current()
    study, settings = workspace.study, workspace.settings
    if study is None:
        raise NetimputeError("There are no data to impute. Add your files on the Data page.")
    _start(workspace, lambda workers, watch: run_chains(study, settings, workers, watch))


def continue_run(fit: Fit, iterations: int) -> None:
    """Add `iterations` to the chains of `fit`; with 0, finish a run that was cancelled."""
    from netimpute_core.chains.run import continue_chains

    _start(current(), lambda workers, watch: continue_chains(fit, iterations, workers, watch))


def _start(workspace: Workspace, impute: Callable[[Workers, Callable[[Fit], bool]], Fit]) -> None:
    def work(workers: Workers, watch: Callable[[Fit], bool]) -> Fit:
        fit = impute(workers, watch)
        workspace.update(fit=fit)
        return fit

    workspace.start_job(RUN, work)
