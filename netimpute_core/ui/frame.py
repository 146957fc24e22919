"""The script that Streamlit runs on every click: what surrounds a page, and then the page."""

from __future__ import annotations

import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import app_folder
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import arrive, drop_uploads, take_notice
from netimpute_core.ui.kit.steps import TITLES, page
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.sidebar import keep_watch, show_links, show_privacy

_LAST_PAGE = "frame.page"
_UNSAVED = (
    "Your latest changes are not saved, and would be lost if netimpute were closed now. It keeps "
    "trying; you can also save the project on the Download page."
)


def main() -> None:
    assets = app_folder() / "assets"
    # The icon comes before the navigation, or the browser asks Google for one.
    st.set_page_config(page_icon=str(assets / "icon.svg"), layout="wide", initial_sidebar_state=240)
    chosen = st.navigation([page(name) for name in TITLES], position="hidden")
    st.set_page_config(page_title=f"{chosen.title} · netimpute")
    st.logo(str(assets / "logo.svg"), size="large", icon_image=str(assets / "icon.svg"))
    st.html(assets / "style.css")
    try:
        workspace = arrive()
        workspace.begin_page()
        if st.session_state.get(_LAST_PAGE, chosen.title) != chosen.title:
            drop_uploads()
        st.session_state[_LAST_PAGE] = chosen.title
        links = st.sidebar.container(key="links").empty()
        with st.sidebar.container(key="privacy", gap=None):
            show_privacy(workspace)
            keep_watch(workspace, page_watches=chosen.title == TITLES["run"])
        # Always one element, since the page would be built anew if its place changed.
        above = st.empty()
        with above, st.spinner("Reading your files…"), links:
            show_links(workspace)
        if notice := take_notice():
            above.info(escape(notice), icon=":material/info:")
        elif problem := workspace.unsaved:
            above.warning(escape(f"{_UNSAVED} {problem}"), icon=":material/warning:")
        before = workspace.revision, workspace.busy
        chosen.run()
        if (workspace.revision, workspace.busy) != before:
            with links:
                show_links(workspace)
    except NetimputeError as error:
        show_error(error)  # app.py hands it every other error too, once Streamlit has logged that


main()
