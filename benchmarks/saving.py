"""What automatic saving costs: `python -m benchmarks.saving [--pupils 50000]`.

On a simulated survey of school classes: the processor time of each kind of save, how long the click
that causes it takes, and the longest that the saving thread keeps another thread from running.
"""

import argparse
import io
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.classes import survey_files
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.hosting import RoomSettings
from netimpute_core.project.project import Project
from netimpute_core.reading.reading import Upload
from netimpute_core.study.build import build_study
from netimpute_core.ui.server.room import Room


def measure(what, workspace, click):
    started, own = time.process_time(), time.thread_time()
    click()
    clicked, stall, last = time.thread_time() - own, 0.0, time.process_time()
    while workspace.autosave.writing:
        time.sleep(0.002)
        stall, last = max(stall, time.process_time() - last), time.process_time()
    saving = time.process_time() - started - (time.thread_time() - own)
    assert workspace.unsaved is None
    print(f"{what:24} {1000 * clicked:8.1f} ms {saving:8.2f} s {1000 * stall:8.0f} ms")


def study_of(files):
    table, edges = (pd.read_csv(io.BytesIO(files[name])) for name in ("pupils.csv", "friends.csv"))
    absent = {"missing": list(table["id"][table["absent"] == 1])}
    return build_study(table, edges, id="id", structural="class", edgelist_options=absent)


def main(pupils, m):
    files = survey_files(pupils)
    project = Project(tuple(Upload(*each) for each in files.items()))
    one = run_chains(study_of(files), make_settings(m=1, maxit=1, seed=1))
    fit = replace(one, settings=one.settings.with_options(m=m), chains=one.chains * m)
    under_way = replace(fit, settings=fit.settings.with_options(maxit=20))
    with tempfile.TemporaryDirectory() as folder:
        room = Room(RoomSettings(projects_folder=folder))
        room.start_saving()
        workspace = room.enter("")
        print(f"{pupils:,} pupils, {m} chains\n{'':24} {'click':>11} {'saving':>10} {'stall':>11}")
        measure("Adding the files", workspace, lambda: workspace.open(project))
        measure("A checkpoint", workspace, lambda: workspace.autosave.note_progress(under_way))
        measure("The finished run", workspace, lambda: workspace.end_run(None, fit=fit))
        measure("A setting", workspace, lambda: workspace.set_options(m=7))
        room.close()
        size = sum(path.stat().st_size for path in Path(folder).glob("*/*"))
        workspace, started = room.enter(""), time.process_time()
        workspace.reopen(workspace.recent_projects()[0].name)
        print(f"Reopening {time.process_time() - started:.1f} s; {size / 2**20:.0f} MB on the disk")
        room.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pupils", type=int, default=50_000)
    parser.add_argument("--m", type=int, default=5)
    given = parser.parse_args()
    main(given.pupils, given.m)
