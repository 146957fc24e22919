import pytest
from streamlit.testing.v1 import AppTest

from netimpute_core.project.project import Project
from netimpute_core.reading.reading import Upload
from netimpute_core.ui.lifespan import FRAME
from netimpute_core.ui.server.room import ROOM
from tests.interruptions.support import full_disk
from tests.ui.support import HOSTILE_NAME, PATIENCE, rerun, text_of, workspace_of


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setattr(ROOM, "_projects_folder", tmp_path)
    return rerun(AppTest.from_file(FRAME, default_timeout=PATIENCE))


def press(app, start):
    next(each for each in app.button if each.key.startswith(start)).click()
    return rerun(app)


def test_a_closed_project_is_offered_and_opens_with_its_choices(app):
    assert "recent project" not in text_of(app)
    press(app, "data.example.firm")
    workspace_of(app).set_options(m=7)
    press(app, "data.new")
    workspace_of(app).await_saves()
    assert "Example: " in text_of(rerun(app))
    press(app, "recent.open")
    assert workspace_of(app).project.options == {"m": 7}
    assert app.metric[0].value == "40"


def test_a_files_name_stays_text_and_deleting_asks_first(app, tmp_path):
    workspace = workspace_of(app)
    workspace.open(Project((Upload(HOSTILE_NAME, b"id\n1\n"),)))
    workspace.open(Project())
    workspace.await_saves()
    assert HOSTILE_NAME in text_of(rerun(app))
    assert not any("<img src=x>" in each.value for each in app.markdown)
    press(app, "recent.delete")
    assert app.button(key="recent.confirm")
    assert list(tmp_path.iterdir())


def test_she_is_told_when_the_disk_is_full(app):
    assert "Saved as you work" in app.sidebar.caption[0].value
    with full_disk():
        workspace_of(press(app, "data.example.firm")).autosave.wait()
        assert "Your latest changes are not saved" in text_of(rerun(app))
        assert "Saved as you work" not in app.sidebar.caption[0].value
    ROOM.forget(workspace_of(app))
