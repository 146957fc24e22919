"""Taking files and examples into the project, and changing how they are read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.examples import DEFAULT_EXAMPLE, EXAMPLES
from netimpute_core.exports.base import File
from netimpute_core.exports.delivery import zip_bytes
from netimpute_core.project.project import Project, is_project, open_project
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.reading import Upload, read_files
from netimpute_core.ui.kit.layout import download
from netimpute_core.ui.kit.session import current, drop_uploads, tell
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.server.autosave import EXAMPLE

_DROPS = "data.drops"
_JOINED = "data.joined"  # the files that last joined a study that had been run


def without_flags(message: object) -> str:
    """A message without its hints for the command line."""
    return re.sub(r"\s*\(--[^()]*\)", "", str(message))


def change(choices: Choices) -> None:
    """Keep `choices`, unless they would make files unreadable that could be read before."""
    workspace = current()
    before, was_read = workspace.project.choices, _problem() is None
    workspace.update(choices=choices)
    if was_read and (problem := _problem()) is not None:
        workspace.update(choices=before)
        st.toast(escape(f"Nothing was changed. {without_flags(problem)}"), duration="infinite")


def _problem() -> NetimputeError | None:
    try:
        _ = current().reading
    except NetimputeError as error:
        return error
    return None


def fate_of_closed_project() -> str:
    if current().store is not None:
        return "It stays among the recent projects on the first page."
    return (
        "Its files, settings and results are removed from the app. To keep them, first save the "
        "project on the Download page."
    )


def drop_zone(label: str) -> None:
    """Show the uploader, which empties itself once its files are in the project."""
    key = f"data.upload.{st.session_state.get(_DROPS, 0)}"
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=_take, args=(key,))


def _take(key: str) -> None:
    uploads = [Upload(file.name, file.getvalue()) for file in st.session_state.get(key) or ()]
    st.session_state[_DROPS] = st.session_state.get(_DROPS, 0) + 1
    drop_uploads()
    try:
        if uploads:
            add_files(uploads)
    except NetimputeError as error:
        tell(str(error))


def add_files(uploads: Sequence[Upload]) -> None:
    workspace = current()
    if projects := [each for each in uploads if is_project(each.name, each.content)]:
        if len(uploads) > 1:
            raise NetimputeError(f"'{projects[0].name}' is a saved project. Drop it by itself.")
        most = {} if workspace.most_bytes is None else {"most_bytes": workspace.most_bytes}
        workspace.open(open_project(projects[0].content, **most))
        tell(f"The project '{projects[0].name}' is open.")
    elif workspace.recall(EXAMPLE):
        workspace.open(Project(tuple(uploads)))
        tell("Your files took the place of the example.")
    else:
        held = workspace.project.uploads
        old = [each for each in held if any(_replaces(new, each) for new in uploads)]
        workspace.update(
            uploads=[*(each for each in held if each not in old), *dict.fromkeys(uploads)]
        )
        if old:
            tell(f"The new {listing(each.name for each in old)} took the place of the earlier one.")
        if workspace.fit is not None and len(old) < min(len(held), len(uploads)):
            current().remember(_JOINED, [each.name for each in uploads])


def ask_about_joined_files() -> None:
    """Ask whether added files are of the same study.

    Two studies with ids 1, 2, 3 would match silently.
    """
    workspace = current()
    names = workspace.recall(_JOINED) or []
    new = tuple(each for each in workspace.project.uploads if each.name in names)
    if not 0 < len(new) < len(workspace.project.uploads):
        return
    message = (
        f"You added {listing(each.name for each in new)} to the study that was open. Equal ids "
        "count as the same person. Are these the same people?"
    )
    st.warning(escape(message), icon=":material/help:")
    with st.container(horizontal=True):
        st.button(
            "Yes, keep all files",
            key="data.same_study",
            on_click=lambda: current().remember(_JOINED, None),
        )
        st.button(
            "No, start a new study with the new files",
            key="data.other_study",
            help=f"The earlier study is closed. {fate_of_closed_project()}",
            on_click=lambda: current().open(Project(new)),
        )


def _replaces(new: Upload, old: Upload) -> bool:
    """Whether `new` is a newer version of `old`: it has the same name, and neither is the other's mask."""
    if new.name != old.name:
        return False
    try:
        return all(source.role != "mask" for source in read_files([old, new]).sources)
    except NetimputeError:
        return True


def remove_file(position: int) -> None:
    """Remove a file. The reading choices go with the last file; results stay."""
    project = current().project
    uploads = project.uploads[:position] + project.uploads[position + 1 :]
    current().update(uploads=uploads, choices=project.choices if uploads else Choices())
    if not uploads:
        current().remember(EXAMPLE, None)


def open_example(name: str) -> None:
    example = EXAMPLES[name]
    uploads = tuple(Upload(*each) for each in example.files.items())
    project = Project(uploads, constraints=dict(example.constraints))
    current().open(replace(project, pages={EXAMPLE: name}))


def show_examples() -> None:
    widths = [3] * (len(EXAMPLES) // 3) + [len(EXAMPLES) % 3]
    columns = [column for width in widths if width for column in st.columns(width, border=True)]
    for column, (name, example) in zip(columns, EXAMPLES.items(), strict=True):
        column.markdown(f"**{escape(example.title)}**")
        column.container(height="stretch").caption(escape(example.description))
        with column.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Use this example",
                key=f"data.example.{name}",
                type="primary" if name == DEFAULT_EXAMPLE else "secondary",
                on_click=open_example,
                args=(name,),
            )
            download(
                "Files",
                lambda name=name: _templates(name),  # type: ignore[misc]
                f"{name}_example.zip",
                key=f"data.templates.{name}",
                type="tertiary",
                help="The example's files, as templates for your own.",
            )


def _templates(name: str) -> bytes:
    files = EXAMPLES[name].files
    return zip_bytes(File.of_text(each, iter, [files[each].decode()]) for each in files)
