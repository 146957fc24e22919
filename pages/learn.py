"""Learn: a lesson on a simulated school of its own. It leaves the user's study alone."""

from typing import Any

import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.lesson import MECHANISMS, first_class, run_experiment
from netimpute_core.analysis.lesson_design import with_and_without_design
from netimpute_core.figures import adjacency, drawing, remedies
from netimpute_core.ui.kit.layout import header, show_figure
from netimpute_core.ui.kit.progress import is_running, job_result, start_job
from netimpute_core.ui.kit.results import show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.widgets import kept, kept_tabs
from netimpute_core.ui.views.lesson_text import (
    GAPS,
    PARTS,
    REAL_SURVEY,
    SEVERAL,
    YOUR_TURN,
    Exercise,
    Part,
)

LABELS = [f"{number}. {part.title}" for number, part in enumerate(PARTS, 1)]
# The button to the next part is at the foot of the page, and Streamlit would stay there.
SCROLL_UP = (
    "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"
)


def absent_share(key: str, default: int, least: int = 10) -> float:
    arguments: dict[str, Any] = {"min_value": least, "max_value": 50, "step": 5, "format": "%d%%"}
    return float(kept(st.slider, "Pupils absent", key=key, default=default, **arguments)) / 100


def one_class() -> None:
    share = absent_share("learn.class", 20, least=0)
    friends, ids = first_class(share)
    left, right = st.columns(2)
    with left:
        show_figure(
            adjacency.adjacency_figure(friends, ids), adjacency.READ_GAPS, key="class_heat_map"
        )
    with right:
        show_figure(drawing.network_figure(friends, ids), drawing.READ_DRAWING, key="class_drawing")


def experiment(number: int, part: Part) -> None:
    job, mechanism, m = f"learn.{number}", part.mechanism, 5
    with st.container(border=True):
        if mechanism is None:
            mechanism = kept(
                st.radio,
                "Who is absent",
                list(MECHANISMS),
                key="learn.mechanism",
                format_func=lambda name: MECHANISMS[name].label,
                captions=[each.description for each in MECHANISMS.values()],
            )
        columns = st.columns(3 if part is SEVERAL else 2, gap="large", vertical_alignment="center")
        with columns[0]:
            share = absent_share(f"{job}.share", 30)
        if part is SEVERAL:
            with columns[1]:
                m = kept(
                    st.slider, "Imputations", key="learn.m", default=5, min_value=2, max_value=20
                )
        label = "Run again, with other absentees" if job in workspace.jobs else "Run the experiment"
        if columns[-1].button(label, key=f"{job}.run", type="primary", disabled=is_running(job)):
            seed = workspace.recall(f"{job}.seed", 0) + 1
            workspace.remember(f"{job}.seed", seed)
            start_job(job, lambda *on: run_experiment(mechanism, share, m, seed, *on))
            st.rerun()
    if (result := job_result(job)) is None:
        return
    if (result.mechanism, result.share, result.m) != (mechanism, share, m):
        st.info("You changed the experiment. Run it again to see the new result.")
    reading = (
        f"{remedies.READ_REMEDIES} The pink line is imputation's 95% interval: what the gaps leave "
        "open. The scales change from run to run, so compare runs by the table."
    )
    show_figure(remedies.lesson_figure(result), reading, key=f"experiment_{number}")
    show_table(tables.remedies(result))
    st.caption(
        "In brackets: how far from the truth. The effect of popularity is in points for each "
        "nomination received, given gender, own motivation and friends' motivation."
    )


def real_survey() -> None:
    job = "learn.design"
    if st.button("Impute it both ways", key=f"{job}.run", type="primary", disabled=is_running(job)):
        start_job(job, with_and_without_design)
        st.rerun()
    if (table := job_result(job)) is not None:
        show_table(table)
        st.caption(
            "How many of the 120 pupils break each rule in one completed data set. This survey is "
            "also an example on the Data page."
        )


def unanswered_radio(label: str, index: int | None, placeholder: None, **options: Any) -> Any:
    """`kept` leaves a choice open only for a widget that has a placeholder."""
    return st.radio(label, index=index, **options)


def ask(key: str, exercise: Exercise) -> None:
    choices = list(exercise.answers)
    with st.container(border=True):
        question = f"**Exercise.** {exercise.question}"
        answer = kept(unanswered_radio, question, choices, key=key, placeholder=None)
        if answer == choices[exercise.right]:
            st.success(f"**Right.** {exercise.answers[answer]}", icon=":material/check_circle:")
        elif answer is not None:
            st.warning(f"**Not quite.** {exercise.answers[answer]}", icon=":material/lightbulb:")


def turn_to(label: str) -> None:
    current().remember("learn.tab", label)
    st.session_state["learn.turned"] = True


def show_part(number: int, part: Part) -> None:
    st.caption(f"Part {number} of {len(PARTS)}, about {part.minutes} minutes")
    st.markdown(part.text)
    if st.session_state.pop("learn.turned", False):
        st.html(SCROLL_UP.format(number), unsafe_allow_javascript=True)
    if part is GAPS:
        one_class()
    elif part is REAL_SURVEY:
        real_survey()
    elif part is not YOUR_TURN:
        experiment(number, part)
    for k, exercise in enumerate(part.exercises):
        ask(f"learn.{number}.answer.{k}", exercise)
    if part is YOUR_TURN:
        link("data")
        return
    st.button(
        f"Next: {PARTS[number].title}",
        key="learn.next",
        icon=":material/arrow_forward:",
        icon_position="right",
        on_click=turn_to,
        args=(LABELS[number],),
    )


header(
    "learn",
    "In 45 minutes, see what missing answers do to a network study, and what imputation can and "
    "cannot mend. The lesson has its own data, and leaves yours alone.",
)
workspace = current()
for number, tab in enumerate(kept_tabs(LABELS, key="learn.tab"), 1):
    if tab.open:
        with tab:
            show_part(number, PARTS[number - 1])
