import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from netimpute_core.examples import EXAMPLES
from netimpute_core.ui.kit.steps import STEPS, TITLES
from netimpute_core.ui.kit.text import JOINER, escape
from netimpute_core.ui.server.room import ROOM
from tests.ui.support import (
    HOSTILE_NAME,
    example_uploads,
    open_page,
    reload,
    rerun,
    text_of,
    workspace_of,
)


@pytest.mark.parametrize("name", TITLES)
def test_every_page_opens_without_data(name):
    app = open_page(name)
    assert app.title[0].value == TITLES[name]
    assert not app.error
    if name in STEPS and name != "data":
        assert app.info


@pytest.mark.parametrize("name", ["missingness", "predictors", "models", "run"])
def test_data_without_gaps_get_the_likely_cause(name):
    app = open_page(name, EXAMPLES["firm"].truth)
    assert "gaps were read as answers" in text_of(app)
    assert not app.get("plotly_chart")


def test_a_link_to_a_project_that_is_gone_says_so():
    app = open_page("run", uploads=example_uploads())
    ROOM.forget(workspace_of(app))
    assert "project of this link is not here" in text_of(reload(app, "run"))


def test_a_constraint_on_what_the_data_no_longer_have_is_cured_in_one_click():
    constraints = {"structural": "gone", "nomination_limit": {"friends": 30, "left": 3}}
    app = open_page("run", uploads=example_uploads(), constraints=constraints)
    assert "'gone'" in text_of(app)
    assert "'left'" in text_of(app)
    app.button(key="cure.constraints").click()
    assert not rerun(app).error
    assert workspace_of(app).project.constraints == {"nomination_limit": {"friends": 30}}


def test_answers_that_break_a_constraint_are_hers_to_decide():
    app = open_page("run", uploads=example_uploads(), constraints={"nomination_limit": 1})
    assert "more ties than the nomination limit" in text_of(app)
    app.button(key="cure.keep").click()
    assert rerun(app).button(key="run.start")


def test_the_cache_is_kept_by_a_page_choice_and_renewed_by_new_data():
    workspace = workspace_of(open_page("run", uploads=example_uploads()))

    def draw():
        return workspace.cached(["a", {"b": 1}], np.random.default_rng().random)

    first = draw()
    workspace.remember("page.choice", 1)
    assert draw() == first
    workspace.set_constraints(nomination_limit=30)
    second = draw()
    workspace.update(uploads=example_uploads("signed"))
    assert len({first, second, draw()}) == 3


def widgets():
    import streamlit as st

    from netimpute_core.ui.kit.session import current
    from netimpute_core.ui.kit.widgets import kept

    names = current().recall("names", ["a", "b", "c"])
    shown = [
        kept(st.selectbox, "One", names, key="one"),
        kept(st.multiselect, "Some", names, key="some", default=["a"]),
        kept(st.slider, "Many", key="many", default=1, min_value=0, max_value=len(names)),
        kept(st.text_input, "Text", key="text"),
    ]
    st.text(repr(shown))


def test_kept_widgets_survive_a_reload_and_other_data():
    app = AppTest.from_function(widgets, default_timeout=60).run()
    app.selectbox(key="one").select("c")
    app.multiselect(key="some").select("c")
    app.slider(key="many").set_value(3)
    app.text_input(key="text").input("hello")
    again = AppTest.from_function(widgets, default_timeout=60)
    again.query_params = rerun(app).query_params
    assert text_of(rerun(again)) == "['c', ['a', 'c'], 3, 'hello']"
    workspace_of(again).remember("names", ["a", "b"])
    assert text_of(rerun(again)) == "['a', ['a'], 2, 'hello']"


def errors():
    from netimpute_core.errors import NetimputeError
    from netimpute_core.ui.kit.layout import show_error

    show_error(NetimputeError("No '*a*'.\ny ~ *a*\n    ^^^"))
    show_error(KeyError("a confidential name"))


def test_errors_are_plain_and_keep_their_pointer():
    app = AppTest.from_function(errors, default_timeout=60).run()
    assert app.error[0].value == r"No '\*a\*'."
    assert app.code[0].value == "y ~ *a*\n    ^^^"
    assert "confidential" not in text_of(app)


@pytest.mark.parametrize(
    ("text", "markdown"),
    [
        (HOSTILE_NAME, r"\<img src=x\> \*\*a\*\* \$b\$"),
        ("age:school:sex", r"age\:school\:sex"),
        ("1. one\n- two", "1\\. one  \n\\- two"),
        ("www.a.org", f"www{JOINER}.a.org"),
        ("a -> b", f"a -{JOINER}\\> b"),
        ("It is 1.5, or 'so'.", "It is 1.5, or 'so'."),
    ],
)
def test_escape(text, markdown):
    assert escape(text) == markdown
