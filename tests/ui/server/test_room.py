import threading

import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import RoomSettings
from netimpute_core.reading.reading import Upload
from netimpute_core.ui.server.room import Room
from tests.ui.support import example_uploads


def shared_room(**settings):
    return Room(RoomSettings("open sesame", **settings))


def test_a_link_opens_a_project_only_for_its_owner():
    room = shared_room()
    ann, bo = room.enter("ann"), room.enter("bo")
    assert room.find(ann.token, "ann") is ann
    assert room.find(ann.token, "bo") is None
    assert room.enter("bo") is bo


def test_at_home_a_link_opens_the_project_in_any_browser():
    room = Room(RoomSettings())
    workspace = room.enter("one browser")
    assert room.find(workspace.token, "another") is workspace


def test_idle_projects_expire_but_not_while_they_run():
    room, released = shared_room(idle_minutes=1), threading.Event()
    idle, running, active = (room.enter(name) for name in ("idle", "running", "active"))
    idle.update(uploads=example_uploads())
    running.start_job("run", lambda workers, watch: released.wait(60))
    idle.last_seen -= 61
    running.last_seen -= 61
    room.expire()
    released.set()
    assert room.find(idle.token, "idle") is None
    assert idle.project.uploads == ()
    assert room.find(running.token, "running") is running
    assert room.find(active.token, "active") is active


def test_a_full_room_gives_away_only_a_seat_that_was_left_empty():
    room = shared_room(seats=2)
    ann, bo = room.enter("ann"), room.enter("bo")
    ann.update(uploads=example_uploads())
    ann.last_seen -= 1000
    with pytest.raises(NetimputeError, match="full"):
        room.enter("cy")
    bo.last_seen -= 1000
    assert room.enter("cy").owner == "cy"
    assert room.find(ann.token, "ann") is ann


def test_files_above_the_bound_are_refused_and_the_old_ones_stay():
    workspace = shared_room(megabytes=1).enter("ann")
    workspace.update(uploads=example_uploads())
    with pytest.raises(NetimputeError, match="each person has 1 MB"):
        workspace.update(uploads=[Upload("big.csv", bytes(2**21))])
    assert workspace.study.size > 0


def test_small_files_that_make_a_large_study_are_refused():
    workspace = shared_room(megabytes=1).enter("ann")
    ring = "source,target\n" + "".join(f"p{k},p{(k + 1) % 600}\n" for k in range(600))
    workspace.update(uploads=[Upload("ring.csv", ring.encode())])
    with pytest.raises(NetimputeError, match="each person has 1 MB"):
        _ = workspace.reading
