"""What is saved, where, for whom, and what deletes it."""

import os
import threading
from dataclasses import fields

import pytest

from netimpute_core.chains.run import continue_chains
from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import RoomSettings, own_projects_folder
from netimpute_core.project.project import Project
from netimpute_core.saving import store
from netimpute_core.ui.kit.runs import run_in
from netimpute_core.ui.server.room import Room
from tests.interruptions.programs import (
    firm_uploads,
    numbered_project,
    press_run,
    reopen_latest,
    start_app,
)
from tests.interruptions.support import assert_same_run


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def saved(room, owner, number=1):
    workspace = room.enter(owner)
    workspace.open(numbered_project(number))
    workspace.autosave.wait()
    return workspace


def test_tests_keep_out_of_the_users_folder():
    assert own_projects_folder().startswith(os.environ["NETIMPUTE_HOME"])


def test_every_field_of_a_project_is_in_one_part():
    held = [name for names in store._PARTS.values() for name in names]
    assert sorted(held) == sorted(each.name for each in fields(Project))


def test_a_click_waits_for_no_save_and_rewrites_only_the_choices(tmp_path, monkeypatch):
    workspace = saved(start_app(tmp_path), "ann")
    before, slow_disk, real = files_in(tmp_path), threading.Event(), store.project_bytes
    monkeypatch.setattr(store, "project_bytes", lambda part: slow_disk.wait(60) and real(part))
    workspace.set_options(m=9)
    workspace.remember("run.tab", "Ties")
    assert files_in(tmp_path) >= before
    slow_disk.set()
    workspace.autosave.wait()
    assert [path.name.split("-")[0] for path in files_in(tmp_path) - before] == ["choices"]
    project = workspace.store.open(workspace.autosave.name)[1].project
    assert (project.options, project.pages["run.tab"]) == ({"m": 9}, "Ties")


def test_looking_around_saves_nothing(tmp_path):
    room, workspace = reopen_latest(tmp_path)
    workspace.remember("data.tab", "Files")
    room.close()
    assert not list(tmp_path.iterdir())


def test_answers_to_the_lesson_are_saved_and_go_along_to_the_next_project(tmp_path):
    room, workspace = reopen_latest(tmp_path)
    workspace.remember("learn.answer", 2)
    room.close()
    room, workspace = reopen_latest(tmp_path)
    workspace.open(numbered_project(1))
    room.close()
    assert [each.title for each in store.ProjectStore(tmp_path).recent()] == ["a.csv"]
    assert reopen_latest(tmp_path)[1].recall("learn.answer") == 2


def test_a_checkpoint_does_not_displace_the_finished_run_that_it_continues(tmp_path):
    room, workspace = reopen_latest(tmp_path)
    workspace.open(Project(firm_uploads(), options={"m": 2, "maxit": 2, "seed": 1}))
    assert press_run(workspace).ended.wait(240)
    first, halfway, stopped = workspace.fit, threading.Event(), threading.Event()

    def stuck(workers, watch):
        longer = continue_chains(first, 2, workers, lambda fit: fit.chains[0].iterations < 4)
        watch(longer)
        halfway.set()
        stopped.wait(60)

    run_in(workspace, stuck)
    assert halfway.wait(240)
    room.close()
    stopped.set()
    room, workspace = reopen_latest(tmp_path)
    assert_same_run(workspace.fit, first)
    assert not workspace.unfinished.finished
    assert press_run(workspace).ended.wait(240)
    assert_same_run(workspace.fit, continue_chains(first, 2))
    assert not workspace.out_of_date
    room.close()
    assert reopen_latest(tmp_path)[1].unfinished is None


def test_a_link_from_before_a_restart_opens_the_project_that_it_showed(tmp_path):
    room = start_app(tmp_path)
    saved(room, "ann", 1)
    link = saved(room, "ann", 2).token
    saved(room, "bo", 3)
    room.close()
    room = start_app(tmp_path)
    assert room.restore(room.enter("new"), "another link") is None
    assert room.restore(room.enter("new"), link).recall("number") == 2


def test_a_project_that_is_open_in_another_browser_is_joined(tmp_path):
    room = start_app(tmp_path)
    first, second = saved(room, "yesterday"), room.enter("today")
    (listed,) = second.recent_projects()
    assert room.reopen(second, listed.name) is first is room.enter("today")


def test_a_second_program_works_on_a_copy_and_cannot_delete_the_original(tmp_path):
    first = saved(start_app(tmp_path), "ann")
    room, second = reopen_latest(tmp_path)
    second.remember("number", 2)
    second.autosave.wait()
    assert first.store.open(first.autosave.name)[1].project.pages == {"number": 1}
    with pytest.raises(NetimputeError, match="open in another window"):
        room.delete_saved(second, first.autosave.name)


def test_forgetting_deletes_the_open_project_and_expiry_deletes_none(tmp_path):
    room = start_app(tmp_path, idle_minutes=1)
    idle = saved(room, "ann", 1)
    idle.last_seen -= 61
    room.expire()
    idle.await_saves()
    kept = files_in(tmp_path)
    room.forget(saved(room, "ann", 2))
    assert files_in(tmp_path) == kept
    assert reopen_latest(tmp_path)[1].recall("number") == 1


def test_a_damaged_project_is_refused_and_can_be_deleted(tmp_path):
    room = start_app(tmp_path)
    saved(room, "ann")
    room.close()
    (tmp_path / "notes.txt").write_text("not ours")
    next(tmp_path.glob("*/index.json")).write_text("{")
    workspace = room.enter("ann")
    (listed,) = workspace.recent_projects()
    with pytest.raises(NetimputeError, match="damaged"):
        room.reopen(workspace, listed.name)
    room.delete_saved(workspace, listed.name)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_room_saves_nothing_unless_asked():
    room = Room(RoomSettings("open sesame"))
    room.start_saving()
    assert room.enter("ann").store is None


def test_in_a_room_that_saves_each_has_only_her_own(tmp_path):
    room = start_app(tmp_path, passphrase="open sesame")
    saved(room, "ann", 1)
    ann, bo = saved(room, "ann", 2), room.enter("bo")
    assert bo.recent_projects() == []
    assert room.restore(bo, ann.token) is None
    with pytest.raises(NetimputeError):
        room.reopen(bo, ann.autosave.name)
    room.delete_saved(bo, ann.autosave.name)
    assert len(ann.store.recent()) == 2
    room.forget(ann)
    assert not files_in(tmp_path)
