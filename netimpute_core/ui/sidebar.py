"""The navigation, which also shows the user's progress."""

from __future__ import annotations

import streamlit as st

from netimpute_core.errors import counted
from netimpute_core.ui.kit.guards import RUN
from netimpute_core.ui.kit.progress import seconds_between_looks
from netimpute_core.ui.kit.session import current, forget
from netimpute_core.ui.kit.steps import EXTRAS, STEPS, go_to, link
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.server.workspace import Workspace

_ICONS = {"learn": "school", "measures": "hub", "dyads": "sync_alt"}


def show_links(workspace: Workspace) -> None:
    marks = _marks(workspace)
    with st.container(gap=None):
        for number, (name, title) in enumerate(STEPS.items(), 1):
            link(
                name,
                title + marks.get(name, ""),
                icon=f":material/counter_{number}:",
                width="stretch",
            )
        st.divider()
        for name, title in EXTRAS.items():
            link(name, title, icon=f":material/{_ICONS[name]}:", width="stretch")


def keep_watch(workspace: Workspace, *, page_watches: bool) -> None:
    """Refresh the open page when the project expires, or the run ends and the page would not notice."""
    if workspace.is_running(RUN) and not page_watches:
        st.fragment(_rerun_when_over, run_every=2 * seconds_between_looks())()
    elif ROOM.settings.shared:
        _rerun_when_gone(workspace.token)


@st.fragment(run_every=min(60, 30 * ROOM.settings.idle_minutes))
def _rerun_when_gone(token: str) -> None:
    """Rerun the page once its workspace is gone, so that it lets go of the data that it shows."""
    if not ROOM.holds(token):
        st.rerun()


def _rerun_when_over() -> None:
    if not current().is_running(RUN):
        st.rerun()


def show_privacy(workspace: Workspace) -> None:
    if not ROOM.settings.shared:
        saved = "Saved as you work. " * (workspace.store is not None and not workspace.unsaved)
        st.caption(f"{saved}Your data stay on this computer.")
    elif workspace.store is not None:
        st.caption("Only you see your project here. It is saved on the teacher's computer.")
    else:
        minutes = f"{ROOM.settings.idle_minutes:g}"
        st.caption(f"Only you see your project. It is removed after {minutes} idle minutes.")
    if st.button("Forget my data", key="forget", type="tertiary", icon=":material/delete:"):
        _confirm_forgetting()


@st.dialog("Forget my data")
def _confirm_forgetting() -> None:
    st.markdown(
        "This removes your files, settings and results from the app, and cannot be undone. Your own "
        "files and your downloads stay. To go on later, first save the project on the Download page."
    )
    if others := _fate_of_recent_projects(current()):
        st.markdown(others)
    with st.container(horizontal=True):
        if st.button("Remove everything", key="forget.confirm", type="primary"):
            forget()
            go_to("data")
        if st.button("Keep my work", key="forget.keep"):
            st.rerun()


def _fate_of_recent_projects(workspace: Workspace) -> str:
    if not (count := len(workspace.recent_projects())):
        return ""
    others = counted(count, "other recent project")
    if ROOM.settings.shared:
        return f"It also deletes your {others}."
    return f"It leaves your {others}, which you can delete on the first page."


def _marks(workspace: Workspace) -> dict[str, str]:
    done = " :green[:material/check:]"
    marks = {}
    if workspace.unconstrained_study is not None:
        marks["data"] = done
    elif workspace.project.uploads:
        marks["data"] = " :orange-badge[needs you]"
    if workspace.is_running(RUN):
        marks["run"] = " :blue-badge[running]"
    elif workspace.fit is not None:
        marks["run"] = " :orange-badge[out of date]" if workspace.out_of_date else done
    return marks
