"""The disk fills up at a random byte of a save."""

import random
import time

import pytest

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.cli.main import main
from netimpute_core.errors import NetimputeError
from netimpute_core.project.project import Project, load_project
from netimpute_core.reading.reading import read_files
from netimpute_core.saving.store import ProjectStore, Snapshot
from tests.interruptions.programs import (
    firm_uploads,
    numbered_project,
    press_run,
    reopen_latest,
)
from tests.interruptions.support import assert_same_run, frequent_checkpoints, full_disk

OPTIONS = {"m": 2, "maxit": 5, "seed": 4}


@pytest.fixture(scope="module")
def unbroken():
    return run_chains(read_files(firm_uploads()).study, make_settings(**OPTIONS))


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_save_that_does_not_fit_leaves_the_last_one_and_nothing_else(tmp_path):
    store = ProjectStore(tmp_path)
    stored = store.new()
    stored.write(Snapshot(numbered_project(1)), "", "", "")
    before = {path.name: path.stat().st_size for path in stored.folder.iterdir()}
    needed = sum(size for name, size in before.items() if not name.startswith(("run", "check")))
    for room in [0, needed - 30, *random.Random(1).sample(range(needed - 30), 20)]:
        with full_disk(room), pytest.raises(NetimputeError, match="No space left"):
            stored.write(Snapshot(numbered_project(2)), "", "", "")
        assert {path.name for path in stored.folder.iterdir()} == set(before)
        assert store.open(stored.folder.name)[1].project.pages == {"number": 1}
    stored.write(Snapshot(numbered_project(2)), "", "", "")
    assert store.open(stored.folder.name)[1].project.pages == {"number": 2}


def test_the_app_finishes_its_run_says_so_and_saves_once_there_is_room(tmp_path, unbroken):
    room, workspace = reopen_latest(tmp_path)
    workspace.open(Project(firm_uploads(), options=OPTIONS))
    workspace.autosave.wait()
    with frequent_checkpoints():
        with full_disk(1000):
            assert press_run(workspace).ended.wait(240)
            until(lambda: workspace.unsaved)
            assert "No space left" in workspace.unsaved
            assert_same_run(workspace.fit, unbroken)
            on_disk = ProjectStore(tmp_path).open(workspace.autosave.name)[1].project
            assert (on_disk.options, on_disk.fit) == (OPTIONS, None)
            workspace.open(Project())  # nor does turning to another study give the run up
            until(lambda: workspace.unsaved)
        until(lambda: not workspace.unsaved)
    room.close()
    room, workspace = reopen_latest(tmp_path)
    assert_same_run(workspace.fit, unbroken)
    room.close()


@pytest.mark.parametrize("room", [0, 400_000])
def test_the_command_says_so_and_ends_the_same_once_there_is_room(tmp_path, unbroken, capsys, room):
    for each in firm_uploads():
        (tmp_path / each.name).write_bytes(each.content)
    files, out = [str(tmp_path / each.name) for each in firm_uploads()], tmp_path / "out"
    command = ["run", *files, "--out", str(out), *(f"--{k}={v}" for k, v in OPTIONS.items())]
    with frequent_checkpoints(), full_disk(room):
        assert main(command) == 2
    said = capsys.readouterr().err
    assert "No space left" in said
    assert said.count("progress is not being saved") == (room == 0)
    assert not list(out.rglob("*.part"))
    assert main(command) == 0
    assert ("Going on from the checkpoint of this run, at 100%" in capsys.readouterr().err) == (
        room > 0
    )
    assert_same_run(load_project(out / "study.netimpute"), unbroken)
    assert not list(out.glob(".*"))
