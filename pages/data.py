"""Data: drop the files, see what was understood, and correct it."""

import streamlit as st

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.events import Event
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import Project
from netimpute_core.reading.formats.base import formats
from netimpute_core.reading.reading import Reading, ReadingError
from netimpute_core.reading.summary import network_counts, variable_counts
from netimpute_core.study.attributes import set_aside_note
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import header, show_error, show_events
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.text import escape, meanings
from netimpute_core.ui.kit.widgets import kept_tabs
from netimpute_core.ui.views.data_editors import edit_networks, edit_variables
from netimpute_core.ui.views.data_files import (
    EXAMPLE,
    ask_about_joined_files,
    drop_zone,
    fate_of_closed_project,
    show_examples,
    without_flags,
)
from netimpute_core.ui.views.data_person import check_person, show_evidence
from netimpute_core.ui.views.data_questions import ask, show_decisions
from netimpute_core.ui.views.data_sources import edit_sources, list_files
from netimpute_core.ui.views.recent_projects import show_recent_projects

MOST_NOTES_ON_UNUSED = 3
LAYOUTS = """
| What | How it looks | A missing answer |
|---|---|---|
| **Table of people** | A row for each person: an id and the variables | An empty cell, or NA |
| **Matrix** | A row and a column for each person; rows name columns | NA, since 0 is "no tie" |
| **Edge list** | A row for each tie: `source`, `target`, perhaps `weight` | You are asked |
| **Nomination list** | `id`, `friend1`, `friend2`, ..., also inside the table | You are asked |
"""


def welcome() -> None:
    drop_zone("Drop all your files here: a table of people, your networks, or a saved project")
    with st.expander("Which files can I use? Excel, CSV, SPSS, Stata, R, Siena, UCINET and more"):
        st.markdown(LAYOUTS)
        st.markdown(
            meanings({each.name: each.description for each in formats() if each.description})
        )
        st.caption("Use the same ids in every file; their order does not matter. A zip works too.")
    show_recent_projects()
    st.subheader("Or try a simulated example", anchor=False)
    show_examples()


def overview(reading: Reading, study: Study) -> None:
    variables, networks = variable_counts(study), network_counts(study)
    if (example := EXAMPLES.get(workspace.recall(EXAMPLE))) is not None:
        st.caption(escape(f"{example.title}. {example.description}"))
    elif reading.blocked:
        st.caption("With the proposed answers, this is what was read.")
    figures = {
        "People": study.size,
        "Variables": len(variables),
        "Networks": len(networks),
        "Missing values": sum(int(each.missing.sum()) for each in study.attributes.values()),
        "Unknown ties": sum(
            each["missing"] // (2 - each["directed"]) for each in networks.values()
        ),
    }
    for column, (label, figure) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, f"{figure:,}", border=True)
    if not networks and not reading.blocked:
        st.info(
            "No network was found, so only the variables would be imputed. Add the files with "
            "your networks below, or say under Files which file or columns hold the ties.",
            icon=":material/info:",
        )
    elif not study.incomplete and not reading.blocked:
        st.info(
            "Nothing is missing, so there is nothing to impute. If some people did not answer, "
            "name them as non-respondents under Networks, or give the codes that mean 'no answer'.",
            icon=":material/info:",
        )


def suggest_limits(reading: Reading, study: Study) -> None:
    """A list's columns may be the questionnaire's limit, or only the most that anybody named."""
    lists = {name: len(v) for each in reading.sources for name, v in each.nominations.items()}
    places = {
        lists[original]
        for name, network in study.networks.items()
        if network.incomplete
        and lists.get(original := reading.original_names.get(name, name), 0) > 1
    }
    if places and not reading.blocked and not workspace.project.constraints.get("nomination_limit"):
        st.info(
            f"Your lists have room for {' or '.join(map(str, sorted(places)))} people. If the "
            "questionnaire allowed no more, enter that on Models, under Nomination limit. "
            "Otherwise those who did not answer may be imputed more ties than they could name.",
            icon=":material/info:",
        )


def details(reading: Reading, study: Study) -> None:
    decisions = [*reading.answered, *(each for each in reading.questions if not each.blocks)]
    labels = [
        "Variables",
        "Networks",
        "Check a person",
        "Files",
        "Table",
        *["Answers and defaults"] * bool(decisions),
    ]
    variables, networks, person, files, table, *answers = kept_tabs(labels, key="data.tab")
    if variables.open:
        with variables:
            edit_variables(reading, study)
    if networks.open:
        with networks:
            edit_networks(reading, study)
    if person.open:
        with person:
            check_person(reading, study)
    if files.open:
        with files:
            list_files(reading.sources)
            edit_sources(reading.sources)
            show_evidence(reading.verdicts)
    if table.open:
        table.dataframe(study.table, hide_index=study.id_column is not None, placeholder="missing")
    if answers and answers[0].open:
        with answers[0]:
            show_decisions(decisions)
    notes = [*(each.as_event for each in decisions if each.worth_telling), *reading.notes]
    if len(study.set_aside) > MOST_NOTES_ON_UNUSED:  # a survey tool adds some twenty columns
        single = {set_aside_note(*each) for each in study.set_aside.items()}
        names = listing(study.set_aside, len(study.set_aside))
        notes = [each for each in notes if each not in single]
        notes.append(Event(f"Not used or imputed, and exported as they are: {names}."))
    show_events(notes, "What was assumed, left out or changed")


def start_again() -> None:
    with st.expander("Start again, with another study or a simulated example"):
        st.caption(f"This closes your project. {fate_of_closed_project()}")
        st.button("Start a new study", key="data.new", on_click=lambda: current().open(Project()))
        show_examples()


def unreadable(error: NetimputeError) -> None:
    show_error(NetimputeError(without_flags(error)))
    so_far = error.reading if isinstance(error, ReadingError) else Reading(None)
    st.caption(
        "Correct the file and drop it here again, remove it, or say below how it is to be read."
    )
    drop_zone("A corrected file takes the place of the one with the same name")
    list_files(so_far.sources)
    at_fault = [each for each in so_far.sources if f"'{each.key}'" in str(error)]
    edit_sources(at_fault or so_far.sources)
    if decisions := [*so_far.answered, *so_far.questions]:
        with st.expander("Answers and defaults"):
            show_decisions(decisions)


header("data", "Bring in your survey: who the people are, and whom they named, gaps and all.")
workspace = current()
if not workspace.project.uploads:
    welcome()
    if workspace.project.fit is not None:
        next_step("data")
    st.stop()
ask_about_joined_files()
try:
    read = workspace.reading
except NetimputeError as problem:
    unreadable(problem)
    read = None
if read is not None and read.study is not None:
    if read.doubts:
        ask(read.doubts)
    overview(read, read.study)
    suggest_limits(read, read.study)
    details(read, read.study)
    adding = "Add files, or replace one by a newer version"
    drop_zone("Use your own files instead" if workspace.recall(EXAMPLE) else adding)
start_again()
next_step("data", disabled=read is None or read.blocked)
