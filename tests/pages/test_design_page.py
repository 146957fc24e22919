from netimpute_core.examples import EXAMPLES
from netimpute_core.proposals.declarations import declarations
from netimpute_core.study.build import build_study
from tests.ui.support import (
    example_uploads,
    open_page,
    reload,
    rerun,
    switch,
    text_of,
    workspace_of,
)

COHORT = EXAMPLES["cohort"]
PLAIN = build_study(COHORT.survey.data, COHORT.survey.networks, id="id")


def press(app, key):
    app.button(key=f"design.{key}").click()
    return rerun(app)


def fill(app, **fields):
    for name, value in fields.items():
        key = "design.kind" if name == "kind" else f"design.field.{name}"
        next(each for each in app.main if getattr(each, "key", None) == key).set_value(value)
        rerun(app)
    return app


def design_of(app):
    return workspace_of(app).project.constraints


def test_with_nothing_to_propose_the_step_is_one_sentence():
    app = open_page("design", uploads=example_uploads())
    assert "If your study has none, go on" in text_of(app)
    assert [each.key for each in app.main.button] == ["next_step"]


def test_she_confirms_some_proposals_and_takes_another_later():
    app = open_page("run", PLAIN)
    assert "a design that you have not confirmed" in text_of(app)
    switch(app, "design").checkbox(key="design.tick.derived:stress").uncheck()
    press(rerun(app), "confirm")
    assert design_of(app) == {k: v for k, v in COHORT.constraints.items() if k != "derived"}
    assert "not confirmed" not in text_of(switch(app, "run"))
    assert design_of(press(reload(app, "design"), "take.derived:stress")) == COHORT.constraints


def test_every_kind_can_be_entered_by_hand():
    app = open_page("design", PLAIN)
    for fields in (
        {"kind": "groups", "columns": ["school", "class"]},
        {"kind": "structural", "columns": ["class"]},
        {"kind": "group_level", "subject": "teacher"},
        {"kind": "waves", "name": "friends", "wave.0": "friends1", "wave.1": "friends2"},
        {"kind": "waves", "name": "mood", "wave.0": "mood1", "wave.1": "mood2"},
        {"kind": "enrolled", "column.0": "enrolled1", "column.1": "enrolled2"},
        {"kind": "derived", "subject": "stress", "items": ["q1", "q2", "q3"]},
        {
            "kind": "applies_if",
            "subject": "cigarettes",
            "filters": ["smokes"],
            "if.smokes": ["yes"],
        },
        {"kind": "count", "subject": "cigarettes"},
        {"kind": "bounds", "subject": "mood2", "is at least": "0", "is at most": "mood1 + 9"},
    ):
        press(fill(app, **fields), "save")
    press(press(fill(app, kind="ordinal", subject="sport"), "move.down.often"), "save")
    assert design_of(app) == COHORT.constraints | {"bounds": {"mood2": [0, "mood1 + 9"]}}


def test_the_form_of_a_change_starts_from_what_is_declared():
    app = open_page("design", PLAIN, constraints=COHORT.constraints)
    for declaration in declarations(COHORT.constraints):
        press(press(app, f"change.{declaration.key}"), "save")
        assert design_of(app) == COHORT.constraints
        assert not app.error


def test_a_refused_entry_stays_in_its_form():
    app = open_page("design", PLAIN, constraints={"derived": {"stress": "q1 + q2 + q3"}})
    press(
        fill(app, kind="derived", subject="q1", way="a formula", formula="stress - q2 - q3"), "save"
    )
    assert "'q1'" in app.error[0].value
    assert list(design_of(app)["derived"]) == ["stress"]
    assert reload(app, "design").text_input(key="design.field.formula").value == "stress - q2 - q3"
    assert design_of(press(app, "remove.derived:stress")) == {}


def test_answers_that_break_a_rule_are_listed_and_she_decides():
    app = press(
        fill(open_page("design", PLAIN), **{"kind": "bounds", "subject": "q1", "is at most": "4"}),
        "save",
    )
    too_high = COHORT.survey.data.query("q1 > 4").id
    assert list(app.dataframe[0].value.Person) == list(too_high)
    assert not [each for each in switch(app, "run").button if each.key == "run.start"]
    app.button(key="cure.discard").click()
    study = workspace_of(rerun(app)).study
    assert study.attributes["q1"].missing.sum() == PLAIN.attributes["q1"].missing.sum() + len(
        too_high
    )


def test_a_design_for_other_data_loses_only_what_does_not_fit():
    gone = COHORT.constraints | {"bounds": {"tenure": [0, 40], "q1": [1, 5]}}
    app = open_page("design", PLAIN, constraints=gone)
    app.button(key="cure.constraints").click()
    assert design_of(rerun(app)) == COHORT.constraints | {"bounds": {"q1": [1, 5]}}


def test_missingness_is_summarised_by_wave_and_counts_only_what_applies():
    app = open_page("missingness", COHORT.study, pages={"missingness.tab": "Waves"})
    waves, series = (each.value for each in app.dataframe)
    assert waves.iloc[1, :5].tolist() == ["2", "114", "0", "6", "14"]
    assert series.set_index("Share missing of").loc["mood", "Wave 2"] == f"{14 / 114:.0%}"
