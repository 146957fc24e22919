"""Opens a page inside the real frame, with AppTest.

app = open_page("missingness", study=study)
app.selectbox(key="missingness.network").select("advice")
assert "advice" in text_of(rerun(app))
"""

import re
from dataclasses import replace

from streamlit.testing.v1 import AppTest

from netimpute_core.chains.settings import options_from_json
from netimpute_core.examples import EXAMPLES
from netimpute_core.hosting import app_folder
from netimpute_core.project.project import Project
from netimpute_core.reading.reading import Reading, Upload
from netimpute_core.ui.kit.session import TOKEN
from netimpute_core.ui.kit.text import JOINER
from netimpute_core.ui.lifespan import FRAME
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.server.workspace import Workspace

HOSTILE_NAME = "<img src=x> **a** $b$"
PATIENCE = 240  # the first run ever compiles the kernels


class GivenStudy(Workspace):
    """A workspace that has a study without any files, until files are added."""

    def __init__(self, study):
        super().__init__(ROOM.queue)
        self.given = Reading(study)

    @property
    def reading(self):
        return super().reading or self.given


def open_page(name, study=None, fit=None, *, project=None, **fields):
    """Run page `name`. Give a `study`, or `uploads`; other `fields` are those of `Project` too.

    A `fit` brings its own study and settings unless others are given, so it is up to date.
    """
    project = replace(project or Project(), **fields)
    if fit is not None:
        stored = fit.settings.to_dict()
        chosen = options_from_json({key: stored["options"][key] for key in stored["chosen"]})
        settings = {"preset": stored["preset"], "options": chosen}
        project = replace(project, fit=fit, **settings | fields)
        study = study or (None if project.uploads else fit.study)
    workspace = ROOM.admit(Workspace(ROOM.queue) if study is None else GivenStudy(study))
    workspace.open(project)
    return _visit(workspace.token, name)


def example_uploads(name="firm"):
    return tuple(Upload(*each) for each in EXAMPLES[name].files.items())


def workspace_of(app):
    return ROOM.find(app.session_state[TOKEN], "")


def rerun(app):
    """`app.run()`, failing on any error that the app would hide behind its general message."""
    app.run()
    assert not app.exception, "\n".join([app.exception[0].message, *app.exception[0].stack_trace])
    return app


def press(app, key):
    app.button(key=key).click()
    return rerun(app)


def switch(app, name):
    return rerun(app.switch_page(str(app_folder() / "pages" / f"{name}.py")))


def reload(app, name):
    """Page `name` in a new session of the same project, as after F5."""
    return _visit(app.session_state[TOKEN], name)


def finish_jobs(app):
    """Wait for the background jobs, and run the page again."""
    for job in workspace_of(app).jobs.values():
        assert job.ended.wait(PATIENCE)
    return rerun(app)


def text_of(app):
    """The headings, paragraphs, captions and messages of the page, as they read."""
    kinds = {"title", "header", "subheader", "markdown", "caption", "text", "code"}
    kinds |= {"info", "success", "warning", "error"}
    markdown = "\n".join(each.value for each in app.main if each.type in kinds)
    return re.sub(r"\\(.)", r"\1", markdown).replace(JOINER, "")


def _visit(token, name):
    app = AppTest.from_file(FRAME, default_timeout=PATIENCE)
    app.query_params[TOKEN] = token
    return switch(app, name)
