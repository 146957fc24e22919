"""Kills and full disks."""

import errno
import io
import multiprocessing
import os
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil

from netimpute_core.chains import run
from netimpute_core.chains.storage import fit_to_plain
from netimpute_core.saving import checkpoints
from netimpute_core.ui.server import autosave

_DISK_EVENTS = {"open", "os.rename", "os.remove", "os.mkdir", "os.rmdir"}


def assert_same_run(fit, expected):
    """Every imputed value, every trace, the settings and the events, to the last bit."""
    (plain, arrays), (expected_plain, expected_arrays) = fit_to_plain(fit), fit_to_plain(expected)
    assert plain == expected_plain
    for array, expected_array in zip(arrays, expected_arrays, strict=True):
        np.testing.assert_array_equal(array, expected_array)


@contextmanager
def frequent_checkpoints():
    """After nearly every iteration, so that a run of a second behaves as one of hours does."""
    with (
        patch.multiple(checkpoints, SECONDS_BETWEEN_CHECKPOINTS=0.01, _SHARE_OF_THE_TIME=1),
        patch.object(run, "_SECONDS_BETWEEN_REPORTS", 0.001),
        patch.object(autosave, "_SECONDS_BETWEEN_SAVES", 0),
    ):
        yield


@contextmanager
def full_disk(bytes_left=0):
    """Files are cut off, with the system's error, once this many more bytes have been written."""
    real_open = Path.open

    class Filling(io.FileIO):
        def write(self, data):
            nonlocal bytes_left
            bytes_left -= (written := super().write(bytes(data)[:bytes_left]))
            if written < len(data):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return written

    def open_(path, mode="r", *arguments, **options):
        if mode in ("xb", "wb"):
            return Filling(path, mode[0])
        return real_open(path, mode, *arguments, **options)

    with patch.object(Path, "open", open_):
        yield


def run_and_kill(program, folder, *arguments, seconds=None, step=None):
    """Run `program(folder, *arguments)` in a process of its own. Returns whether it was killed.

    It is killed, with no chance to tidy up, `seconds` after it starts, or just before its `step`-th
    act on the disk under `folder`: opening, renaming or deleting.
    """
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.interruptions.preload"])
    else:
        context = multiprocessing.get_context("spawn")
    process = context.Process(target=_doomed, args=(program, folder, arguments, seconds, step))
    process.start()
    process.join(600)
    assert process.exitcode not in (None, 1)
    return process.exitcode != 0


def _doomed(program, folder, arguments, seconds, step):
    steps, die = 0, psutil.Process().kill

    def count(event, details):
        nonlocal steps
        if event in _DISK_EVENTS and str(details[0]).startswith(str(folder)):
            steps += 1
            if steps == step:
                die()

    sys.addaudithook(count)
    if seconds is not None:
        timer = threading.Timer(seconds, die)
        timer.daemon = True
        timer.start()
    with frequent_checkpoints():
        program(folder, *arguments)
