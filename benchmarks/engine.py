"""Time and peak memory of `netmice` by size, for both presets.

    python benchmarks/engine.py [--sizes 40 200 1000] [--presets paper] [--m 5 --maxit 20 --ncores 2]

Each run has a process of its own, and compiling is not counted. Memory is the peak of that process
and its workers together, and how much of it the run added to the libraries and the input.
"""

import argparse
import json
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil

from netimpute_core import netmice


def school(n):
    """Six attributes, a tenth missing; two directed networks of mean degree five, 15% of rows missing."""
    rng = np.random.default_rng(n)
    seat = np.arange(n)
    data = pd.DataFrame(
        {
            "age": (13 + 5 * seat / n + rng.normal(0, 0.5, n)).round(1),
            "marks": rng.normal(6 + np.sin(seat / 9), 1).round(1),
            "mood": rng.normal(size=n).round(2),
            "sex": rng.choice(["girl", "boy"], n),
            "sport": np.where(rng.normal(np.cos(seat / 5)) > 0, "yes", "no"),
            "stream": rng.choice(["a", "b", "c"], n),
        }
    )
    absent, networks = rng.choice(n, round(0.15 * n), replace=False), {}
    senders = np.repeat(seat, 5)
    receivers = (senders + rng.laplace(0, 8, len(senders)).round().astype(int)) % n
    for name in ("friends", "advice"):
        ties = np.zeros((n, n))
        ties[senders, receivers] = 1
        ties[absent] = np.nan
        np.fill_diagonal(ties, 0)
        networks[name] = ties
        anew = rng.random(len(senders)) < 0.5
        receivers = (receivers + anew * rng.integers(-10, 11, len(senders))) % n
    return data.mask(rng.random(data.shape) < 0.1), networks


def measure(n, options):
    netmice(*school(40), m=1, maxit=2, preset=options["preset"])
    data, networks = school(n)
    before = resident(psutil.Process())
    peak, finished = [before], threading.Event()

    def sample_memory():
        while not finished.wait(0.05):
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            peak[0] = max(peak[0], sum(map(resident, family)))

    threading.Thread(target=sample_memory, daemon=True).start()
    start = time.perf_counter()
    netmice(data, networks, seed=1, **options)
    seconds = time.perf_counter() - start
    finished.set()
    gaps = sum(int(np.isnan(ties).sum()) for ties in networks.values())
    return {
        "preset": options["preset"],
        "people": n,
        "missing cells": gaps,
        "seconds": round(seconds, 2),
        "ms an iteration": round(1000 * seconds / options["m"] / options["maxit"], 1),
        "peak MB": round(peak[0] / 1e6),
        "added MB": round((peak[0] - before) / 1e6),
    }


def resident(process):
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--sizes", type=int, nargs="+", default=[40, 200, 1000, 2000, 5000])
    parser.add_argument("--presets", nargs="+", default=["recommended", "paper"])
    for name, default in (("m", 1), ("maxit", 10), ("ncores", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--one", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        print(json.dumps(measure(*json.loads(given.one))))
        return
    rows = []
    for preset in given.presets:
        options = {"preset": preset, "m": given.m, "maxit": given.maxit, "ncores": given.ncores}
        for n in given.sizes:
            command = [sys.executable, __file__, "--one", json.dumps([n, options])]
            rows.append(json.loads(subprocess.check_output(command)))
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main()
