"""The projects that were saved automatically, on the first page: open one, or delete it."""

from __future__ import annotations

import time
from collections.abc import Sequence

import streamlit as st

from netimpute_core.errors import NetimputeError, counted
from netimpute_core.saving.store import Listing
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current, move_to, tell
from netimpute_core.ui.kit.steps import go_to
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.server.room import ROOM

_SHOWN_OPEN = 3


def show_recent_projects() -> None:
    """List the recent projects, if there are any."""
    workspace = current()
    projects = workspace.recent_projects()
    if workspace.store is None or not projects:
        return
    st.subheader("Or go on with a recent project", anchor=False)
    with st.container(border=True, gap="xsmall", key="recent"):
        for each in projects[:_SHOWN_OPEN]:
            _show_row(each)
        if older := projects[_SHOWN_OPEN:]:
            with st.expander(counted(len(older), "older project")):
                for each in older:
                    _show_row(each)
    place = "on the teacher's server" if ROOM.settings.shared else "on this computer only"
    folder = None if ROOM.settings.shared else escape(f"They are in {workspace.store.folder}")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(f"Projects are saved as you work, with their data, {place}.", help=folder)
        if len(projects) > 1 and st.button("Delete all", key="recent.delete", type="tertiary"):
            _confirm_deleting(projects)


def _show_row(project: Listing) -> None:
    about = " · ".join(filter(None, [_age(project.saved_at), project.state]))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{escape(project.title)}** &ensp;:gray[{escape(about)}]", width="stretch")
        opening = st.button("Open", key=f"recent.open.{project.name}")
        deleting = st.button(
            "Delete", key=f"recent.delete.{project.name}", type="tertiary", icon=":material/delete:"
        )
    if opening:
        _open(project)
    if deleting:
        _confirm_deleting([project])


def _open(project: Listing) -> None:
    try:
        with st.spinner("Opening the project…"):
            workspace = ROOM.reopen(current(), project.name)
    except NetimputeError as error:
        show_error(error)
        return
    move_to(workspace)
    if workspace.unfinished is not None or workspace.fit is not None:
        go_to("run")
    go_to("data" if workspace.project.uploads else "learn")


@st.dialog("Delete from the recent projects")
def _confirm_deleting(projects: Sequence[Listing]) -> None:
    what = f"'{projects[0].title}'" if len(projects) == 1 else f"all {len(projects)} projects"
    st.markdown(
        escape(
            f"This deletes the app's copy of {what}, with data, settings and results, and cannot be "
            "undone. Your own files and your downloads stay."
        )
    )
    with st.container(horizontal=True):
        if st.button("Delete for good", key="recent.confirm", type="primary"):
            for each in projects:
                try:
                    ROOM.delete_saved(current(), each.name)
                except NetimputeError as error:
                    tell(str(error))
            st.rerun()
        if st.button("Keep", key="recent.keep"):
            st.rerun()


def _age(moment: float) -> str:
    if not moment:
        return ""
    minutes = int(time.time() - moment) // 60
    if minutes < 1:
        return "just now"
    if minutes < 60:
        return f"{counted(minutes, 'minute')} ago"
    if minutes < 24 * 60:
        return f"{counted(minutes // 60, 'hour')} ago"
    return time.strftime("%d %B %Y", time.localtime(moment)).lstrip("0")
