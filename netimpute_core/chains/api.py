"""`netmice` and what goes with it."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import pandas as pd

from netimpute_core.chains.option_help import documents_options
from netimpute_core.chains.option_readers import Number
from netimpute_core.chains.result import Completed, Fit
from netimpute_core.chains.run import Watch, continue_chains, run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.workers import ClusterWorkers, InProcess, LocalWorkers, Workers
from netimpute_core.errors import NetimputeError
from netimpute_core.study.build import build_study
from netimpute_core.study.design.declarations import read_design


@documents_options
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
    attr_types: Mapping[str, str | Sequence[Any]] | None = None,
    directed: bool | Mapping[str, bool] | None = None,
    signed: Collection[str] = (),
    edgelist_options: Mapping[str, Any] | None = None,
    structural: Any = None,
    structural_ones: Any = None,
    net_dependence: Mapping[str, Any] | None = None,
    nomination_limit: int | Mapping[str, int] | None = None,
    groups: str | Sequence[str] | None = None,
    group_level: Sequence[str] | Mapping[str, str] | None = None,
    waves: Mapping[str, Sequence[str | None]] | None = None,
    enrolled: Sequence[str] | None = None,
    derived: Mapping[str, str] | None = None,
    applies_if: Mapping[str, Mapping[str, Any]] | None = None,
    bounds: Mapping[str, Sequence[float | str | None]] | None = None,
    on_conflict: str = "stop",
    ncores: int = 1,
    client: Any = None,
    verbose: bool = False,
    **options: Any,
) -> Fit:
    """Impute missing attributes and ties together, `m` times over.

    Args:
        data: A table with one row for each person and NaN for gaps, or None.
        networks: A mapping from names to square arrays, DataFrames, SciPy sparse matrices or igraph
            graphs, in which rows send and NaN is unknown; or to edge lists. Labelled networks are
            matched to the table by label, others by position.
        m: The number of completed data sets. Each comes from a chain of its own.
        maxit: The number of iterations of each chain.
        seed: The same seed gives the same imputations. Without one, a seed is drawn and recorded.
        preset: The defaults of the options: "recommended", or "paper" for the method as published.
        models: Formulas whose terms are forced into a target's model, such as "pay ~ age +
            friends_indegree". Give the analysis that you plan.
        id: The column of `data` that identifies people.
        attr_types: "continuous", "binary", "multinomial", "ordinal", "count" or "ignore", by
            column; or an ordinal's levels from the lowest up. Otherwise two values are binary,
            numbers continuous and text multinomial.
        directed: True or False, for all networks or by name. Otherwise a symmetric network is
            undirected.
        signed: The names of the networks whose negative ties are real.
        edgelist_options: How edge lists are read: "edgelist_format", "edgelist_split",
            "edgelist_names", "nodelist", "missing" (the non-respondents) and "directed".
        structural: Impossible ties, for all networks or by name: a 0/1 mask, an edge list, or a
            column's name for no ties between its groups.
        structural_ones: Ties that have to be there (Siena's code 11), for all networks or by name:
            a 0/1 mask or an edge list.
        net_dependence: Rules between networks, as in `{"necessary": [("knows", "friends")],
            "forbidden": [("likes", "dislikes")]}`.
        nomination_limit: The most ties that one person can send, for all networks or by name.
        groups: The column of the classes, or nested ones such as `["school", "class"]`. A column
            given as `structural` implies it, except under the preset "paper".
        group_level: The variables that have one value for each group, such as `["teacher"]`.
        waves: The same variable or network in order of time, as in `{"mood": ["mood1", "mood2"]}`.
            None stands for a wave in which it was not asked.
        enrolled: A 0/1 column for each wave. Who is not enrolled has no answers and no ties there.
        derived: Variables that are computed and never drawn, as in `{"total": "q1 + q2 + q3"}`.
        applies_if: Filter questions, as in `{"per_day": {"smokes": ["yes"]}}`. In place of the
            answers that lead on, a range such as `{"min": 1}` may stand.
        bounds: The lowest and highest value, each a number, an expression or None, as in
            `{"tenure": (0, "age - 16")}`.
        on_conflict: What to do with observed ties or answers that break a constraint or a rule:
            "stop", "keep" them as exceptions, or "discard" them.
        ncores: How many local processes run the chains. The result does not depend on it.
        client: A Dask client that runs the chains, in place of `ncores`.
        verbose: Show a progress bar on standard error.
        **options: Any of the options below. None takes the preset's default.

    Returns:
        The run. Give it to `complete_netmice`, `pool_regression` or `plot_traces`. Its `events` say
        what was dropped, deduced or changed.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import complete_netmice, netmice
        >>> rng = np.random.default_rng(1)  # a simulated survey
        >>> data = pd.DataFrame({"age": rng.normal(40, 9, 30), "pay": rng.normal(50, 8, 30)})
        >>> data.loc[:3, "pay"] = np.nan
        >>> friends = (rng.random((30, 30)) < 0.15).astype(float)
        >>> friends[:2] = np.nan  # two people did not answer
        >>> fit = netmice(data, {"friends": friends}, m=2, maxit=3, seed=1)
        >>> done = complete_netmice(fit, 1)
        >>> int(done.data["pay"].isna().sum()), int(np.isnan(done.networks["friends"]).sum())
        (0, 0)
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
        structural_ones=structural_ones,
        net_dependence=net_dependence,
        nomination_limit=nomination_limit,
        on_conflict=on_conflict,
        design=read_design(
            groups=groups,
            group_level=group_level,
            waves=waves,
            enrolled=enrolled,
            attr_types=attr_types if isinstance(attr_types, Mapping) else None,
            derived=derived,
            applies_if=applies_if,
            bounds=bounds,
        ),
    )
    with running_on(ncores, settings.m, client, verbose) as (workers, watch):
        return run_chains(study, settings, workers, watch)


def continue_netmice(
    fit: Fit, maxit: int = 20, *, ncores: int = 1, client: Any = None, verbose: bool = False
) -> Fit:
    """Run the chains of `fit` for longer. The result equals that of one longer run.

    Args:
        fit: The result of `netmice`.
        maxit: The number of iterations to add.
        ncores: How many local processes run the chains. The result does not depend on it.
        client: A Dask client that runs the chains, in place of `ncores`.
        verbose: Show a progress bar on standard error.

    Returns:
        A new run. `fit` is left as it was.

    Example:
        >>> import pandas as pd
        >>> from netimpute_core import continue_netmice, netmice
        >>> data = pd.DataFrame({"age": [23, 31, 38, 44, 52, 60], "pay": [30, None, 41, 45, None, 58]})
        >>> fit = netmice(data, m=2, maxit=3, seed=1)
        >>> continue_netmice(fit, 4).maxit
        7
    """
    iterations = int(Number(0, 10_000, whole=True)(maxit, "maxit"))
    with running_on(ncores, check_fit(fit).m, client, verbose) as (workers, watch):
        return continue_chains(fit, iterations, workers, watch)


def complete_netmice(fit: Fit, action: int = 1) -> Completed:
    """Return one completed data set.

    Args:
        fit: The result of `netmice`.
        action: The number of the data set, from 1 to `fit.m`.

    Returns:
        An object with `data`, your table with its gaps filled, and `networks` by name, in the
        table's order: DataFrames if they came with labels, else arrays.

    Example:
        >>> import pandas as pd
        >>> from netimpute_core import complete_netmice, netmice
        >>> data = pd.DataFrame({"age": [23, 31, 38, 44, 52, 60], "pay": [30, None, 41, 45, None, 58]})
        >>> fit = netmice(data, m=2, maxit=3, seed=1)
        >>> int(complete_netmice(fit, 2).data["pay"].count())
        6
    """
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
