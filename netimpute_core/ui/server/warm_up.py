"""Does the slow first things, such as compiling the kernels, before anybody has to wait for them."""

from __future__ import annotations

import logging
from concurrent.futures import BrokenExecutor, CancelledError, wait
from importlib import import_module
from typing import TYPE_CHECKING

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import DEFAULT_EXAMPLE, EXAMPLES

if TYPE_CHECKING:
    from netimpute_core.ui.server.room import Room

_LAZY_LIBRARIES = (
    "igraph",
    "numba",
    "scipy.sparse.csgraph",
    "scipy.stats",
    "statsmodels.genmod.generalized_linear_model",
)


def warm_up(room: Room) -> None:
    """Compile the kernels in one worker. The others load them from the cache as they start."""
    workers = room.queue.workers
    try:
        workers.submit(_impute_once, "recommended").result()
        room.warming_up = False
        others = min(workers.size, make_settings().m) - 1
        presets = ["paper", *["recommended"] * others]
        wait([workers.submit(_impute_once, preset) for preset in presets])
    except (BrokenExecutor, CancelledError, RuntimeError):
        pass  # the server is stopping, or a worker died: the first run then does the compiling
    except Exception:
        logging.getLogger(__name__).exception("The engine could not be prepared.")
    finally:
        room.warming_up = False


def load_libraries() -> None:
    """Import slow libraries now, so that no page waits for one or meets it half loaded."""
    for name in _LAZY_LIBRARIES:
        import_module(name)


def _impute_once(preset: str) -> None:
    run_chains(EXAMPLES[DEFAULT_EXAMPLE].study, make_settings(preset, m=1, maxit=1, seed=1))
