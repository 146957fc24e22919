from netimpute_core.exports.registry import FORMATS
from netimpute_core.study.build import build_study
from tests.exports.runs import awkward_study, filled_at_random
from tests.ui.support import example_uploads, open_page, rerun, text_of, workspace_of


def downloads(app):
    return [each.proto.label for each in app.get("download_button")]


def test_before_a_run_the_project_can_be_saved():
    app = open_page("download", uploads=example_uploads())
    assert downloads(app) == ["Save the project"]
    assert "Run one first" in text_of(app)


def test_everything_comes_first_and_each_format_is_offered():
    app = open_page("download", fit=filled_at_random(awkward_study()))
    assert downloads(app)[0] == "Download everything"
    assert "each network's ties" in text_of(app)
    for phrase in ("Never average", "Gaps remain in 'comment'", "Krause's method"):
        assert phrase in text_of(app)
    for name, each in FORMATS.items():
        app.selectbox(key="download.format").select(name)
        assert each.description in text_of(rerun(app))
        assert len(downloads(app)) == 5


def test_the_guard_against_formulas_is_told_and_can_be_switched_off():
    app = open_page(
        "download", fit=filled_at_random(awkward_study()), pages={"download.format": "mice"}
    )
    assert "has an apostrophe in front" in text_of(app)
    app.toggle(key="download.guard").set_value(False)
    assert "written as it is" in text_of(rerun(app))
    assert workspace_of(app).recall("download.guard") is False


def test_a_format_that_does_not_apply_says_why():
    fit = filled_at_random(build_study(awkward_study().table[["age"]], None))
    app = open_page("download", fit=fit, pages={"download.format": "graphml"})
    assert "This study has no networks" in text_of(app)
    assert (len(downloads(app)), len(app.toggle)) == (4, 0)
