"""Time and memory by the number of classes: `python -m benchmarks.classes [--pupils 2000 20000]`.

A simulated survey in classes of 25 goes from its files to everything that `netimpute run` writes,
in one process for each size. Seconds are CPU time, and memory is the peak up to each step.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.cli.loading import load
from netimpute_core.cli.main import make_parser
from netimpute_core.exports.delivery import write_folder
from netimpute_core.project.project import open_project
from netimpute_core.report.everything import everything

CLASS_SIZE = 25
FLAGS = ["--classes", "class", "--non-respondents-where", "absent=1"]


def survey_files(pupils):
    """A table of pupils and an edge list, by file name. 15% of the pupils are absent."""
    rng = np.random.default_rng(pupils)
    group = np.arange(pupils) // CLASS_SIZE
    trait = rng.normal(0, 0.5, group[-1] + 1)[group] + rng.normal(size=pupils)
    absent, ids = rng.random(pupils) < 0.15, np.char.add("p", np.arange(pupils).astype(str))
    table = pd.DataFrame(
        {
            "id": ids,
            "class": np.char.add("c", group.astype(str)),
            "absent": absent * 1,
            "sex": rng.choice(["F", "M"], pupils),
            "age": rng.normal(15, 0.5, pupils),
            "grades": np.where(absent, np.nan, 60 + 8 * trait),
            "mood": np.where(absent, np.nan, trait + rng.normal(size=pupils)),
        }
    )
    sender = np.repeat(np.arange(pupils), CLASS_SIZE)
    receiver = group[sender] * CLASS_SIZE + np.tile(np.arange(CLASS_SIZE), pupils)
    tied = rng.random(len(sender)) < expit(-1 - 0.6 * np.abs(trait[sender] - trait[receiver]))
    tied &= (sender != receiver) & ~absent[sender]
    edges = pd.DataFrame({"source": ids[sender[tied]], "target": ids[receiver[tied]]})
    return {
        "pupils.csv": table.round(1).to_csv(index=False).encode(),
        "friends.csv": edges.to_csv(index=False).encode(),
    }


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(folder, m, maxit):
    """Seconds and peak memory after each step, and the size of the project file."""
    steps, out = {}, folder / "out"

    def timed(name, step):
        start = time.process_time()
        result = step()
        steps[name] = time.process_time() - start, peak_megabytes()
        return result

    files = [str(folder / name) for name in ("pupils.csv", "friends.csv")]
    arguments = make_parser().parse_args(["run", *files, *FLAGS, "--out", str(out)])
    loaded = timed("read", lambda: load(arguments))
    settings = make_settings(m=m, maxit=maxit, seed=1)
    fit = timed("impute", lambda: run_chains(loaded.study, settings))
    timed("write", lambda: write_folder(everything(replace(loaded.project, fit=fit)).files, out))
    timed("reopen", lambda: open_project(out / "study.netimpute"))
    return steps, (out / "study.netimpute").stat().st_size / 2**20


def measure_apart(pupils, m, maxit):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in survey_files(pupils).items():
            Path(folder, name).write_bytes(content)
        with ProcessPoolExecutor(1, get_context("forkserver")) as pool:  # for a peak of its own
            return pool.submit(measure, Path(folder), m, maxit).result()


def main(sizes, m, maxit):
    measure_apart(100, 2, 2)  # compiles the kernels
    print(f"{m} imputations of {maxit} iterations")
    for pupils in sizes:
        steps, project = measure_apart(pupils, m, maxit)
        cells = (
            f"{name} {seconds:.1f} s, {peak:,.0f} MB" for name, (seconds, peak) in steps.items()
        )
        print(f"{pupils:,} pupils: {'; '.join(cells)}; project file {project:.1f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pupils", type=int, nargs="+", default=[2_000, 20_000, 200_000])
    parser.add_argument("--m", type=int, default=2)
    parser.add_argument("--maxit", type=int, default=10)
    given = parser.parse_args()
    main(given.pupils, given.m, given.maxit)
