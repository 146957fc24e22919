"""Files that are dropped after a run: more of the same study, or another one."""

import pytest

from tests.analysis.fits import example_fit
from tests.pages.test_data_page import drop
from tests.ui.support import example_uploads, open_page, rerun, text_of, workspace_of

QUESTION = "Are these the same people?"
OTHER = {"pupils": "id,age / 1,11 / 2, / 3,12"}


def after_a_run():
    return open_page("data", fit=example_fit(), uploads=example_uploads())


@pytest.mark.parametrize(("button", "others"), [("same", len(example_uploads())), ("other", 0)])
def test_she_is_asked_whether_new_files_belong_to_the_study(button, others):
    app = drop(after_a_run(), OTHER)
    assert QUESTION in text_of(app)
    app.button(key=f"data.{button}_study").click()
    assert QUESTION not in text_of(rerun(app))
    assert len(workspace_of(app).project.uploads) == 1 + others
    assert (workspace_of(app).fit is None) == (button == "other")


def test_a_newer_version_of_a_file_needs_no_question():
    app, first = after_a_run(), example_uploads()[0]
    app.file_uploader[0].set_value([(first.name, first.content + b"\n", "text/plain")])
    assert QUESTION not in text_of(rerun(app))


def test_a_new_study_starts_empty():
    app = after_a_run()
    app.button(key="data.new").click()
    project = workspace_of(rerun(app)).project
    assert (project.uploads, project.fit) == ((), None)
