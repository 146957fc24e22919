"""Doubts about the files as questions, and the answers and defaults that she can change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import streamlit as st

from netimpute_core.errors import counted
from netimpute_core.reading.questions import TOPICS, Question
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound
from netimpute_core.ui.views.data_files import change

_MOST_RADIO_BUTTONS = 8
# Their answers decide which other questions there are, and what those say.
_ASKED_FIRST = ("header", "layout", "id-column", "second-key", "other-rows", "answered-twice")
_HINTS = {
    "silent": "If only some did not answer, name them below, under Networks.",
    "strangers": "Add those who belong to the group, but did not take part.",
    "variable-code": "If that differs between variables, correct their missing codes below.",
}


def ask(doubts: Sequence[Question]) -> None:
    first = [each for each in doubts if each.topic in _ASKED_FIRST]
    later = " More may follow." * (0 < len(first) < len(doubts))
    doubts = first or doubts
    st.subheader(f"{counted(len(doubts), 'question')} about your files", anchor=False)
    st.caption(f"The files alone cannot settle this. What seems likeliest is selected.{later}")
    for question in doubts:
        with st.container(border=True):
            asking, showing = (
                st.columns([3, 2], gap="medium")
                if question.preview is not None
                else (st.container(), None)
            )
            with asking:
                _ask_one(question, alone=len(doubts) == 1)
            if showing is not None and question.preview is not None:
                height = "content" if len(question.preview) < 7 else 250
                showing.dataframe(question.preview, hide_index=True, height=height)  # type: ignore[arg-type]
    if len(doubts) > 1:
        st.button(
            "Confirm all answers",
            key="data.confirm",
            type="primary",
            on_click=_confirm,
            args=(doubts,),
        )


def _ask_one(question: Question, alone: bool) -> None:
    labels = {each.value: each.label for each in question.options}
    st.markdown(escape(question.finding))
    few = len(labels) <= _MOST_RADIO_BUTTONS
    widget: Any = st.radio if few else st.selectbox
    widget(
        f"**{TOPICS[question.topic]}**",
        list(labels),
        index=list(labels).index(question.proposed),
        format_func=lambda value: escape(labels[value]) if few else labels[value],
        key=_key(question),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Confirm",
            key=f"data.confirm.{question.key}",
            type="primary" if alone else "secondary",
            on_click=_confirm,
            args=([question],),
        )
        if question.topic in _HINTS:
            st.caption(_HINTS[question.topic])


def _key(question: Question) -> str:
    return f"data.question.{question.key}.{question.proposed}"


def _confirm(questions: Sequence[Question]) -> None:
    answers = {each.key: st.session_state.get(_key(each), each.proposed) for each in questions}
    change(current().project.choices.with_answers(answers))


def show_decisions(questions: Sequence[Question]) -> None:
    for question in questions:
        labels = {each.value: each.label for each in question.options}
        bound(
            st.selectbox,
            escape(question.text),
            list(labels),
            key=f"data.answer.{question.key}",
            value=question.taken.value,
            store=lambda new, key=question.key: change(
                current().project.choices.with_answers({key: new})
            ),  # type: ignore[misc]
            format_func=labels.get,
        )
