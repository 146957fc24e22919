"""`netmice` and what goes with it."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import pandas as pd

from netimpute_core.chains.option_readers import Number
from netimpute_core.chains.result import Completed, Fit
from netimpute_core.chains.run import Watch, continue_chains, run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.workers import ClusterWorkers, InProcess, LocalWorkers, Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.study.build import build_study


def netmice(
    data: pd.DataFrame | None,
    networks: Any = None,
    *,
    m: int = 5,
    maxit: int = 20,
    seed: int | None = None,
    preset: str = "recommended",
    models: str | Sequence[str] | None = None,
    id: str | None = None,
    attr_types: Mapping[str, str] | None = None,
    directed: bool | Mapping[str, bool] | None = None,
    signed: Collection[str] = (),
    edgelist_options: Mapping[str, Any] | None = None,
    structural: Any = None,
    net_dependence: Mapping[str, Any] | None = None,
    nomination_limit: int | Mapping[str, int] | None = None,
    on_conflict: str = "stop",
    ncores: int = 1,
    client: Any = None,
    verbose: bool = False,
    **options: Any,
) -> Fit:
    """Impute missing attributes and ties together, `m` times over.

    `data` has one row for each person. `networks` maps names to square arrays, DataFrames, sparse
    matrices or igraph graphs, with NaN for unknown ties; or it is an edge list. `models` are
    formulas whose terms are forced into a target's model. Chains run on `ncores` local processes
    or on a Dask `client`, with the same result. docs/python.md lists the other `options`.
    """
    settings = make_settings(preset, m=m, maxit=maxit, seed=seed, models=models, **options)
    study = build_study(
        data,
        networks,
        id=id,
        attr_types=attr_types,
        directed=directed,
        signed=signed,
        edgelist_options=edgelist_options,
        structural=structural,
        net_dependence=net_dependence,
        nomination_limit=nomination_limit,
        on_conflict=on_conflict,
    )
    with running_on(ncores, settings.m, client, verbose) as (workers, watch):
        return run_chains(study, settings, workers, watch)


def continue_netmice(
    fit: Fit, maxit: int = 20, *, ncores: int = 1, client: Any = None, verbose: bool = False
) -> Fit:
    """Add `maxit` iterations to the same chains. The result equals that of one longer run."""
    iterations = int(Number(0, 10_000, whole=True)(maxit, "maxit"))
    with running_on(ncores, check_fit(fit).m, client, verbose) as (workers, watch):
        return continue_chains(fit, iterations, workers, watch)


def complete_netmice(fit: Fit, action: int = 1) -> Completed:
    """Completed data set number `action`, from 1 to m: its `data` and its `networks`."""
    return Completed.of(check_fit(fit).completed(action))


def check_fit(fit: object) -> Fit:
    if not isinstance(fit, Fit):
        raise NetimputeError(f"Give the result of netmice, not a {type(fit).__name__}.")
    return fit


@contextmanager
def running_on(
    ncores: int, chains: int, client: Any = None, verbose: bool = False
) -> Iterator[tuple[Workers, Watch | None]]:
    """Workers for one run and, if `verbose`, a progress bar on standard error."""
    cores = min(int(Number(1, 1000, whole=True)(ncores, "ncores")), chains)
    if client is not None and (ncores != 1 or not hasattr(client, "get_executor")):
        raise NetimputeError(
            "client must be a dask.distributed.Client, and takes the place of ncores."
        )
    with ExitStack() as stack:
        workers: Workers = InProcess()
        if client is not None:
            workers = ClusterWorkers(client)
        elif cores > 1:
            workers = stack.enter_context(closing(LocalWorkers(cores)))
        yield workers, stack.enter_context(_progress_bar()) if verbose else None


@contextmanager
def _progress_bar() -> Iterator[Watch]:
    from tqdm import tqdm

    with tqdm(desc="Imputing", unit=" iterations", file=sys.stderr) as bar:

        def watch(fit: Fit) -> bool:
            bar.total = fit.m * fit.maxit
            bar.update(sum(chain.iterations for chain in fit.chains) - bar.n)
            return True

        yield watch
