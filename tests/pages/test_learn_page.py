from netimpute_core.ui.views.lesson_text import PARTS
from tests.analysis.fits import example_fit
from tests.ui.support import finish_jobs, open_page, reload, rerun, switch, text_of, workspace_of


def test_the_whole_lesson_works_without_a_study():
    assert sum(part.minutes for part in PARTS) == 45
    app = open_page("learn")
    for number, part in enumerate(PARTS, 1):
        assert f"Part {number} of" in text_of(app)
        exercise, key = part.exercises[0], f"learn.{number}.answer.0"
        for shift, words in ((1, "Not quite"), (0, "Right")):
            app.radio(key=key).set_value(list(exercise.answers)[exercise.right - shift])
            assert words in text_of(rerun(app))
        if number < len(PARTS):
            app.button(key="learn.next").click()
            rerun(app)


def test_an_experiment_survives_a_reload_and_leaves_her_study_alone():
    app = open_page("learn", fit=example_fit(), pages={"learn.tab": "5. Why several", "learn.m": 2})
    before = workspace_of(app).project.options
    app.button(key="learn.5.run").click()
    app = reload(finish_jobs(rerun(app)), "learn")
    table = app.dataframe[0].value
    assert list(table)[1:5] == ["Truth", "Deletion", "Zero-filling", "Imputation"]
    assert table["Its 95% interval"].str.contains(" to ").all()
    workspace = workspace_of(app)
    assert (workspace.project.options, workspace.fit, workspace.out_of_date) == (
        before,
        example_fit(),
        False,
    )
    app.slider(key="learn.5.share").set_value(50)
    assert "You changed the experiment" in text_of(rerun(app))
    switch(app, "data").button(key="data.example.school").click()
    assert switch(rerun(app), "learn").dataframe[0].value.equals(table)
