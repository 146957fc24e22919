"""A file of impossible ties. It joins the project's files, and is read like any of them."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.reading.choices import EVERY, Choices
from netimpute_core.reading.reading import ReadingError, Upload, read_files
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current, drop_uploads
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept

_FOLDER = "impossible/"  # keeps a mask apart from a network's file of the same name


def upload_mask(study: Study) -> None:
    workspace = current()
    st.caption(
        "A matrix laid out like your network, with 1 where a tie is impossible and 0 elsewhere. "
        "Or a list of the impossible pairs."
    )
    networks = kept(
        st.multiselect,
        "For which networks?",
        list(joined_networks(study)),
        key="models.mask.networks",
        placeholder="All",
    )
    file = st.file_uploader("File of impossible ties", key="models.mask.file")
    if st.button("Use this file", key="models.mask.use", disabled=file is None) and file:
        try:
            _add(Upload(_FOLDER + file.name, file.getvalue()), networks or [EVERY], study)
        except NetimputeError as error:
            show_error(error)
        else:
            drop_uploads()
            del st.session_state["models.mask.file"]
            st.rerun()
    for source in workspace.reading.sources if workspace.reading else ():
        if source.role == "mask":
            st.markdown(escape(f"In use: {source.key.removeprefix(_FOLDER)}, {source.detail}."))
    if any(each.name.startswith(_FOLDER) for each in workspace.project.uploads):
        st.button("Remove what was added here", key="models.mask.remove", on_click=_remove)


def _add(upload: Upload, networks: list[str], study: Study) -> None:
    """Add a file to the project, but only if it reads as a mask for the same people."""
    workspace = current()
    uploads = [*(each for each in workspace.project.uploads if each.name != upload.name), upload]
    try:
        alone = read_files([upload])
    except ReadingError as error:  # a mask is no study, but this still names its sheets
        alone = error.reading
    keys = [source.key for source in alone.sources if source.role != "skip"] or [upload.name]
    originals = workspace.reading.original_names if workspace.reading else {}
    choices = _undecided(workspace.project.choices)
    for key in keys:
        choices = choices.with_entry("roles", key, "mask")
        choices = choices.with_entry("masks", key, [originals.get(k, k) for k in networks])
    reading = read_files(uploads, choices)
    masks = {source.key for source in reading.sources if source.role == "mask"}
    if reading.study is None or not masks.issuperset(keys):
        raise NetimputeError(
            "This file holds neither a square matrix nor a list of pairs of your people. Give it "
            "the same layout and ids as your network."
        )
    for doubt in reading.doubts:
        if doubt.topic == "strangers":
            raise NetimputeError(f"{doubt.finding} Use the same ids in both.")
    if strangers := sorted(set(reading.study.ids) ^ set(study.ids)):
        raise NetimputeError(
            f"This file and your study differ in their people: {listing(strangers)}. "
            "Use the same ids in both."
        )
    workspace.update(uploads=uploads, choices=choices)


def _remove() -> None:
    project = current().project
    choices = _undecided(project.choices)
    for name in ("roles", "masks"):
        for key in [key for key in getattr(choices, name) if key.startswith(_FOLDER)]:
            choices = choices.with_entry(name, key, None)
    uploads = [each for each in project.uploads if not each.name.startswith(_FOLDER)]
    current().update(uploads=uploads, choices=choices)


def _undecided(choices: Choices) -> Choices:
    """Reset the decision about ties under a mask, so that it cannot cover those under another."""
    answers = {
        k: each for k, each in choices.answers.items() if not k.startswith("impossible-ties")
    }
    return replace(choices, answers=answers)
