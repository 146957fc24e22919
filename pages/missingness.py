"""Missingness: how much is missing, where, and from whom."""

from functools import partial

import pandas as pd
import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.missingness import summarise_missingness
from netimpute_core.analysis.missingness_summary import (
    describe_differences,
    percent,
    read_missingness,
)
from netimpute_core.analysis.nonresponse import (
    FEWEST,
    compare_non_respondents,
    largest_group,
    nonresponse_groups,
    who_was_asked,
)
from netimpute_core.figures import missingness as figures
from netimpute_core.ui.kit.design_state import mention_proposals
from netimpute_core.ui.kit.group_view import groups_in, show_group_gaps
from netimpute_core.ui.kit.guards import need_study, say_nothing_is_missing
from netimpute_core.ui.kit.layout import header, show_figure
from netimpute_core.ui.kit.network_view import show_network
from netimpute_core.ui.kit.results import bullets, show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.wave_view import show_wave_gaps
from netimpute_core.ui.kit.widgets import kept, kept_tabs


def overview() -> None:
    if not study.incomplete:
        say_nothing_is_missing()
        return
    reading = workspace.cached("reading", lambda: read_missingness(study, found), uses_fit=False)
    st.markdown(f"**What this means for your data**\n\n{bullets(reading)}")
    left, right = st.columns(2)
    with left:
        figure = workspace.cached("shares", lambda: figures.share_figure(found), uses_fit=False)
        show_figure(figure, figures.READ_SHARES, key="share_missing")
    with right:
        figure = workspace.cached("people", lambda: figures.people_figure(found), uses_fit=False)
        show_figure(figure, figures.READ_PEOPLE, key="gaps_by_person")
    figure = workspace.cached("patterns", lambda: figures.pattern_figure(found), uses_fit=False)
    show_figure(figure, figures.READ_PATTERNS, key="patterns_of_gaps")
    if study.attributes:
        with st.expander("The numbers for each variable"):
            show_table(tables.variable_gaps(found))


def networks() -> None:
    if not study.networks:
        st.info("Your data have no network.")
        return
    show_table(tables.network_gaps(found))
    st.caption(
        "A cell is one person's answer about another; impossible ties do not count, and an "
        "undirected pair counts once. A non-respondent's cells are all, or more than four fifths, "
        "unknown (actor non-response). Single missing cells (tie non-response) are easier to impute, "
        "since the rest of the row is known."
    )
    first = next(iter(study.incomplete_networks), None)
    name = kept(
        st.selectbox, "Network", list(study.networks), key="missingness.network", default=first
    )
    show_network("missingness", study, name)


def who_is_missing() -> None:
    groups = workspace.cached("silent groups", lambda: nonresponse_groups(study), uses_fit=False)
    if not groups:
        st.info(f"A comparison needs at least {FEWEST} people who did not answer a question.")
        return
    label, first = "People who did not answer", largest_group(study, groups)
    name = kept(st.selectbox, label, list(groups), key="missingness.group", default=first)
    st.caption(f"Only questions that at least {FEWEST} people did not answer are listed.")
    table = workspace.cached(
        ("differences", name),
        lambda: compare_non_respondents(study, groups[name], who_was_asked(study, name)),
        uses_fit=False,
    )
    st.markdown(escape(describe_differences(name, table)))
    if len(table):
        show_figure(
            figures.difference_figure(table, name), figures.READ_DIFFERENCES, key="differences"
        )
        show_table(tables.differences(table))
        st.caption(
            "Nominations are scaled up to what each person would receive had everybody answered. "
            "'Beyond chance' allows for the number of comparisons."
        )


def people() -> None:
    shares = found.person_shares.sort_values(ascending=False, kind="stable")
    shares = shares[shares > 0]
    gaps = found.shares.loc[shares.index]
    names = list(gaps)
    st.caption(
        "Everybody with a gap, those with the most first. Each network counts as one answer."
    )
    lacks = [
        ", ".join(
            f"{name}{' (partly)' * (share < 1)}"
            for name, share in zip(names, row, strict=True)
            if share
        )
        for row in gaps.to_numpy().tolist()
    ]
    table = {
        "Person": shares.index,
        "Share missing": [*map(percent, shares)],
        "What is missing": lacks,
    }
    show_table(pd.DataFrame(table))


header("missingness", "See how much is missing, where, and from whom, before you fill anything in.")
workspace, study = current(), need_study()
with st.container():
    mention_proposals()
found = workspace.cached("missingness", lambda: summarise_missingness(study), uses_fit=False)
views = {"Overview": overview, "Networks": networks, "Who did not answer": who_is_missing}
if study.incomplete and (classes := groups_in(study)):
    views["Groups"] = partial(show_group_gaps, study, classes)
if study.design.waves:
    views["Waves"] = lambda: show_wave_gaps(study, found)
views |= {"People": people} if study.incomplete else {}
for tab, view in zip(kept_tabs(list(views), key="missingness.tab"), views.values(), strict=True):
    if tab.open:
        with tab:
            view()
next_step("missingness")
