"""Compiles the kernels and imports slow libraries when the server starts, before anybody waits."""

from __future__ import annotations

import gc
import logging
from concurrent.futures import BrokenExecutor, CancelledError, wait
from importlib import import_module
from typing import TYPE_CHECKING

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import DEFAULT_EXAMPLE, EXAMPLES
from netimpute_core.examples.example import ID_COLUMN
from netimpute_core.study.build import build_study

if TYPE_CHECKING:
    from netimpute_core.ui.server.room import Room

_LAZY_LIBRARIES = (
    "igraph",
    "numba",
    "scipy.sparse.csgraph",
    "scipy.stats",
    "statsmodels.genmod.generalized_linear_model",
)
_ITERATIONS = 2  # the first takes other paths than the rest


def warm_up(room: Room) -> None:
    """Compile what a run with the defaults needs on two workers, and then the rest on one."""
    workers = room.queue.workers
    try:
        # An iteration starts with the ties. By the time that one worker has compiled their kernels,
        # another has put those for the variables into the cache on the disk.
        first = [workers.submit(_impute_example, DEFAULT_EXAMPLE)]
        first += [workers.submit(_impute_variables) for _ in range(workers.size > 1)]
        for each in first:
            each.result()
        room.warming_up = False
        chains = workers.size if room.settings.shared else min(workers.size, make_settings().m)
        wait([workers.submit(_impute_example, DEFAULT_EXAMPLE) for _ in range(chains)])
        for name in EXAMPLES:
            workers.submit(_impute_example, name).result()
        workers.submit(_impute_example, DEFAULT_EXAMPLE, "paper").result()
    except (BrokenExecutor, CancelledError, RuntimeError):
        pass  # the server is stopping, or a worker died: the first run then does the compiling
    except Exception:
        logging.getLogger(__name__).exception("The engine could not be prepared.")
    finally:
        room.warming_up = False


def load_libraries() -> None:
    """Import what pages would import on first use, when other threads could meet it half loaded."""
    for name in _LAZY_LIBRARIES:
        import_module(name)
    gc.freeze()  # they stay for good, so the garbage collector need not look at them again


def _impute_example(name: str, preset: str = "recommended") -> None:
    run_chains(EXAMPLES[name].study, make_settings(preset, m=1, maxit=_ITERATIONS, seed=1))


def _impute_variables() -> None:
    survey = EXAMPLES[DEFAULT_EXAMPLE].survey
    study = build_study(survey.data, survey.true_networks, id=ID_COLUMN, directed=True)
    run_chains(study, make_settings(m=1, maxit=_ITERATIONS, seed=1))
