"""Links a browser tab to its workspace. The tab holds only a token, so a reload loses nothing."""

from __future__ import annotations

from contextlib import suppress

import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.ui.server.gate import cookie_name
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.server.workspace import Workspace

TOKEN = "project"  # in the address, and in the session's state
_NOTICE = "frame.notice"


def current() -> Workspace:
    """The workspace of the person whose page, fragment or callback is running."""
    workspace = ROOM.find(st.session_state.get(TOKEN), _owner())
    return arrive() if workspace is None else workspace


def arrive() -> Workspace:
    """Find the workspace by the tab's token, the link's, or the cookie, and put it in the address."""
    owner = _owner()
    if ROOM.settings.shared and not owner:
        raise NetimputeError("Allow cookies for this site, and reload the page.")
    known = st.session_state.get(TOKEN)
    token = known or st.query_params.get(TOKEN)
    workspace = ROOM.find(token, owner)
    if workspace is None:
        workspace = ROOM.enter(owner)
        if known:
            _clear_tab()
        # An open tab whose project has expired must not bring it back by itself.
        if token and not known and (restored := ROOM.restore(workspace, token)) is not None:
            workspace = restored
            tell("netimpute was closed in between. Your project is open again, as it was saved.")
        elif token and not workspace.project.uploads:
            recent = "a recent project or " * bool(workspace.recent_projects())
            tell(
                "The project of this link is not here: it was forgotten, has expired, or belongs "
                f"to another browser. Open {recent}your saved project file, or start anew."
            )
    st.session_state[TOKEN] = workspace.token
    # Only on arrival: each change adds to the history, which would trap the back button.
    if workspace.token not in (known, st.query_params.get(TOKEN)):
        st.query_params[TOKEN] = workspace.token
    return workspace


def move_to(workspace: Workspace) -> None:
    """Let this tab show another workspace, or another project, with nothing left of the last."""
    _clear_tab()
    st.session_state[TOKEN] = workspace.token


def forget() -> None:
    """Remove from the server all that this person gave and got."""
    ROOM.forget(current())
    _clear_tab()
    st.query_params.clear()
    tell("Your files, settings and results were removed from the app.")


def tell(message: str) -> None:
    """Show a plain message once, at the top of the next page. For callbacks."""
    st.session_state[_NOTICE] = message


def take_notice() -> str | None:
    notice: str | None = st.session_state.pop(_NOTICE, None)
    return notice


def drop_uploads() -> None:
    """Free Streamlit's own copies of the uploads, which it would keep until the tab is closed.

    There is no public way. Should this one go, nothing is lost but memory.
    """
    with suppress(ImportError, AttributeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if (context := get_script_run_ctx()) is not None:
            context.uploaded_file_mgr.remove_session_files(context.session_id)


def _clear_tab() -> None:
    drop_uploads()
    st.session_state.clear()


def _owner() -> str:
    return st.context.cookies.get(cookie_name(), "")
