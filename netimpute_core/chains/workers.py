"""Where chains run: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any, Protocol

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# loky takes a growth of 300 MB for a leak and restarts the worker, but a large study needs that much.
_ENVIRONMENT = _ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class Workers(Protocol):
    """`size` tasks run at once. A task whose worker died fails with `death`."""

    size: int
    death: type[Exception]

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future[Any]: ...


class InProcess:
    size = 1
    death: type[Exception] = BrokenExecutor

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task(*arguments))
        return future


class LocalWorkers:
    """A private pool of processes, which several runs may share. It replaces itself if one dies."""

    death: type[Exception] = BrokenExecutor

    def __init__(self, size: int) -> None:
        self.size = size
        self._lock = threading.Lock()
        self._pool = self._new_pool()

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._lock:
            try:
                future: Future[Any] = self._pool.submit(task, *arguments)
            except BrokenExecutor:
                self._pool.shutdown(wait=False, kill_workers=True)
                self._pool = self._new_pool()
                future = self._pool.submit(task, *arguments)
        return future

    def close(self) -> None:
        with self._lock:
            self._pool.shutdown(wait=True, kill_workers=True)

    def _new_pool(self) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            self.size, initializer=_end_with, initargs=(os.getpid(),), env=_ENVIRONMENT
        )


def _end_with(parent: int) -> None:
    """End this worker when its parent is killed. It would otherwise wait for tasks for ever."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class ClusterWorkers:
    """The workers of a Dask client. Dask itself reruns the task of a worker that died, a few times."""

    def __init__(self, client: Any) -> None:
        from distributed import KilledWorker

        self.death: type[Exception] = KilledWorker
        self._executor = client.get_executor(pure=False)
        self.size = 1_000  # the scheduler does the queueing

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(task, *arguments)
        return future
