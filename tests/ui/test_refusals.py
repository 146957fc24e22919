"""Following the advice of the app's refusals works: in a room, on the disk, and for damaged files."""

import io
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import RoomSettings
from netimpute_core.project import project as project_file
from netimpute_core.project.project import Project, open_project, project_bytes
from netimpute_core.reading.reading import Upload
from netimpute_core.saving import store
from netimpute_core.ui.kit import session
from netimpute_core.ui.server.gate import cookie_name
from netimpute_core.ui.server.room import ROOM, Room
from tests.analysis.fits import example_fit
from tests.interruptions.programs import start_app
from tests.interruptions.support import full_disk
from tests.ui.support import (
    example_uploads,
    finish_jobs,
    open_page,
    press,
    rerun,
    text_of,
    workspace_of,
)

FIRM = Project(example_uploads(), options={"m": 7})
IDS = ["ann", "bo", "cy", "di"]
FRIENDS = Upload("friends.csv", pd.DataFrame(np.eye(4, k=1, dtype=int), IDS, IDS).to_csv().encode())


def drop(app, *uploads, key=None):
    uploader = app.file_uploader(key=key) if key else app.file_uploader[0]
    files = [(each.name, each.content, "text/plain") for each in uploads]
    uploader.set_value(files[0] if key else files)
    return rerun(app)


def saved_firm(folder):
    """A room that was started after the firm had been saved, its workspace, and the project's name."""
    room = start_app(folder)
    room.enter("ann").open(FIRM)
    room.close()
    workspace = room.enter("ann")
    return room, workspace, workspace.recent_projects()[0].name


def test_a_full_room_has_a_seat_some_minutes_later():
    room = Room(RoomSettings("open sesame", seats=1))
    visitor = room.enter("ann")
    with pytest.raises(NetimputeError, match="Reload this page in a few minutes"):
        room.enter("bo")
    visitor.last_seen -= 6 * 60
    assert room.enter("bo").owner == "bo"


def test_a_room_opens_once_cookies_are_allowed(monkeypatch):
    app, cookies = open_page("data"), {}
    monkeypatch.setattr(ROOM, "settings", RoomSettings("open sesame"))
    monkeypatch.setattr(type(st.context), "cookies", cookies)
    assert "Allow cookies" in text_of(rerun(app))
    cookies[cookie_name()] = "ann"
    assert not rerun(app).error
    ROOM.forget(ROOM.find(app.session_state[session.TOKEN], "ann"))


@pytest.mark.parametrize("cure", ["something smaller", "your own computer"])
def test_a_run_that_is_too_large_for_a_room_works_smaller_or_at_home(cure):
    app = open_page("run", uploads=example_uploads(), options={"m": 8, "maxit": 1})
    workspace = workspace_of(app)
    workspace.most_bytes = 12_000
    app.button(key="run.start").click().run()
    assert cure in text_of(app)
    assert not workspace.jobs
    if cure == "something smaller":
        workspace.set_options(m=1)
    else:
        workspace.most_bytes = RoomSettings().most_bytes
    assert "Imputation finished" in text_of(finish_jobs(press(rerun(app), "run.start")))


def test_a_project_that_came_with_other_files_opens_by_itself():
    saved = Upload("study.netimpute", project_bytes(FIRM))
    app = drop(open_page("data"), saved, FRIENDS)
    assert "Drop it by itself" in text_of(app)
    assert workspace_of(drop(app, saved)).project.options == {"m": 7}


@pytest.mark.parametrize("cure", [[Upload("study.netimpute", project_bytes(FIRM))], FIRM.uploads])
def test_after_a_cut_off_project_a_whole_copy_or_the_original_files_open(cure):
    app = drop(open_page("data"), Upload("study.netimpute", project_bytes(FIRM)[:-200]))
    assert "Download or copy it again, or start from your original data files" in text_of(app)
    assert workspace_of(drop(app, *cure)).study.size == 40


def test_a_project_of_a_newer_version_opens_after_an_update(tmp_path, monkeypatch):
    room, workspace, name = saved_firm(tmp_path)
    content = project_bytes(FIRM)
    with monkeypatch.context() as older:
        older.setattr(project_file, "FORMAT_VERSION", 1)
        for opening in (lambda: open_project(content), lambda: room.reopen(workspace, name)):
            with pytest.raises(NetimputeError, match="Update netimpute"):
                opening()
    assert open_project(content).options == room.reopen(workspace, name).project.options == {"m": 7}


@pytest.mark.parametrize("part", ["index", "files", "run"])
@pytest.mark.parametrize(
    "damage", [lambda path: path.write_bytes(b"PK"), lambda path: path.unlink()]
)
def test_a_damaged_saved_project_gives_way_to_a_downloaded_one(part, damage, tmp_path):
    room, workspace, name = saved_firm(tmp_path)
    damage(next(tmp_path.glob(f"*/{part}*")))
    with pytest.raises(NetimputeError, match="Open a project file that you downloaded"):
        room.reopen(workspace, name)
    workspace.open(open_project(project_bytes(FIRM)))
    workspace.autosave.wait()
    assert (workspace.study.size, workspace.unsaved) == (40, None)


def test_a_project_is_deleted_once_its_other_window_is_closed(tmp_path):
    first, workspace, name = saved_firm(tmp_path)
    first.reopen(workspace, name)
    second = start_app(tmp_path)
    with pytest.raises(NetimputeError, match="Close that window"):
        second.delete_saved(second.enter("ann"), name)
    first.close()
    second.delete_saved(second.enter("ann"), name)
    assert not list(tmp_path.iterdir())


def test_the_folder_that_she_is_to_delete_herself_is_all_that_is_left(tmp_path, monkeypatch):
    def refuse(folder):
        raise PermissionError(13, "Permission denied")

    room, workspace, name = saved_firm(tmp_path)
    with monkeypatch.context() as locked:
        locked.setattr(store.shutil, "rmtree", refuse)
        with pytest.raises(NetimputeError, match="Delete that folder yourself") as refusal:
            room.delete_saved(workspace, name)
    shutil.rmtree(str(refusal.value).split("'")[1])
    assert not list(tmp_path.iterdir())


def test_a_project_is_saved_once_the_disk_has_room(tmp_path):
    room = start_app(tmp_path)
    workspace = room.enter("ann")
    with full_disk():
        workspace.open(FIRM)
        workspace.autosave.wait()
        assert "has room" in workspace.unsaved
    room.close()
    workspace = room.enter("ann")
    assert room.reopen(workspace, workspace.recent_projects()[0].name).project.options == {"m": 7}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"name\nann\nbo\n", "a list of ties needs two"),
        (b"from,to\nann,zed\n", "Use the same ids in both"),
    ],
)
def test_impossible_ties_are_taken_in_the_layout_and_ids_of_the_network(content, advice):
    def use(content):
        drop(app, Upload("mask.csv", content), key="models.mask.file")
        return press(app, "models.mask.use")

    app = open_page("models", uploads=(FRIENDS,), pages={"models.tab": "Impossible ties"})
    assert advice in text_of(use(content))
    use(pd.DataFrame(np.eye(4, k=3, dtype=int), IDS, IDS).to_csv().encode())
    assert np.argwhere(workspace_of(app).study.networks["friends"].structural).tolist() == [[0, 3]]


def test_the_estimates_of_a_damaged_workbook_can_be_pasted():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as workbook:
        workbook.writestr("xl/workbook.xml", "<cut")
    app = open_page("analyse", fit=example_fit(), pages={"analyse.question": "estimates"})
    drop(app, Upload("estimates.xlsx", stream.getvalue()), key="analyse.file")
    assert "paste it instead" in text_of(app)
    rows = "imputation\tterm\testimate\tse\n1\tage\t1\t0.5\n2\tage\t2\t0.5\n3\tage\t3\t0.5"
    app.text_area[0].set_value(rows)
    assert float(rerun(app).dataframe[0].value["Estimate"][0]) == 2


def test_results_without_their_files_are_imputed_again_once_the_files_are_added():
    app = open_page("analyse", project=Project(fit=example_fit(), options={"m": 2, "maxit": 1}))
    assert "Add your files on the Data page" in text_of(press(app, "analyse.adopt"))
    workspace_of(app).update(uploads=FIRM.uploads)
    fit = workspace_of(finish_jobs(press(rerun(app), "analyse.adopt"))).fit
    assert (fit.m, len(fit.settings.models)) == (2, 1)
