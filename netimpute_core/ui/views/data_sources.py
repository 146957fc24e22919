"""The files, what each was taken as, and how to say otherwise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from netimpute_core.reading.choices import ROLES, Choices
from netimpute_core.reading.questions import Source
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.data_files import change, remove_file

_NONE = ""


def list_files(sources: Sequence[Source]) -> None:
    uploads = current().project.uploads
    by_key = {source.key: source for source in sources}
    with st.container(gap=None):
        for k, upload in enumerate(uploads):
            copy = sum(each.name == upload.name for each in uploads[: k + 1])
            key = upload.name if copy == 1 else f"{upload.name} ({copy})"
            inside = [
                each for each in sources if each.key.startswith(f"{key}: ") and each.role != "skip"
            ]
            taken = (
                _taken_as(by_key[key]) if key in by_key else "; ".join(map(_taken_as, inside[:3]))
            )
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{escape(key)}** &nbsp; {escape(taken)}", width="stretch")
                st.button(
                    "Remove",
                    key=f"data.remove.{k}",
                    type="tertiary",
                    icon=":material/close:",
                    on_click=remove_file,
                    args=(k,),
                )


def _taken_as(source: Source) -> str:
    return ROLES[source.role] + (f": {source.detail}" if source.detail else "")


def edit_sources(sources: Sequence[Source]) -> None:
    if not sources:
        return
    by_key = {source.key: source for source in sources}
    with st.container(border=True):
        left, right = st.columns(2)
        with left:
            source = by_key[
                kept(st.selectbox, "Correct a file or sheet", list(by_key), key="data.source")
            ]
        with right:
            roles = (
                list(ROLES)
                if source.preview is not None
                else [source.role, "mask", "matrix", "skip"]
            )
            _field(
                st.selectbox,
                source,
                "It holds",
                dict.fromkeys(roles),
                source.role,
                "roles",
                format_func=ROLES.get,
            )
        if source.preview is not None:
            st.dataframe(source.preview, height="content")
        if source.columns and source.role in ("table", "nominations"):
            _edit_table(source)
        elif source.columns and source.role in ("edges", "mask"):
            _edit_edge_list(source)
        if source.groups and source.role != "skip":
            _choose_rows(source)
    if current().project.choices != Choices():
        st.button(
            "Undo all my answers and corrections",
            key="data.reset",
            type="tertiary",
            icon=":material/undo:",
            on_click=lambda: current().update(choices=Choices()),
        )


def _field(
    widget: Callable[..., Any],
    source: Source,
    label: str,
    options: Any,
    value: Any,
    choice: str,
    convert: Callable[[Any], Any] = lambda new: new,
    **more: Any,
) -> None:
    def store(new: Any) -> None:
        change(current().project.choices.with_entry(choice, source.key, convert(new)))

    key = f"data.source.{source.key}.{label}"
    bound(widget, label, list(options), key=key, value=value, store=store, **more)


def _edit_table(source: Source) -> None:
    group, column = (_NONE, _NONE, *source.id_columns)[-2:]
    left, right = st.columns(2)
    with left:
        _field(
            st.selectbox,
            source,
            "Id column",
            [_NONE, *source.columns],
            column,
            "id_columns",
            lambda new: tuple(filter(None, (group, new))) if new else (),
            format_func=lambda name: name or "None: go by the order of the rows",
        )
    with right:
        _field(
            st.selectbox,
            source,
            "Second key",
            [_NONE, *(name for name in source.columns if name != column)],
            group,
            "id_columns",
            lambda new: tuple(filter(None, (new, column))),
            format_func=lambda name: name or "None",
            disabled=not column,
            help="If ids start again in each school or class, the column that says which.",
        )
    _edit_nominations(source)


def _edit_nominations(source: Source) -> None:
    free = [name for name in source.columns if name not in source.id_columns]
    for name, columns in source.nominations.items():
        bound(
            st.multiselect,
            escape(f"Columns with the nominations of '{name}'"),
            free,
            key=f"data.nominations.{source.key}.{name}",
            value=list(columns),
            store=lambda new, name=name: _set_nominations(name, new),  # type: ignore[misc]
        )
    with (
        st.expander("Other columns hold nominations"),
        st.form(f"data.nominations.{source.key}", border=False, clear_on_submit=True),
    ):
        taken = {column for columns in source.nominations.values() for column in columns}
        st.multiselect(
            "The columns with the ids of those who were named",
            [each for each in free if each not in taken],
            key="data.new.columns",
        )
        st.text_input("A name for this network", key="data.new.name", placeholder="friends")
        st.form_submit_button("Make them a network", on_click=_add_nominations)


def _add_nominations() -> None:
    if columns := st.session_state["data.new.columns"]:
        _set_nominations(st.session_state["data.new.name"].strip() or columns[0], columns)


def _set_nominations(name: str, columns: Sequence[str]) -> None:
    change(current().project.choices.with_entry("nominations", name, tuple(columns)))


def _edit_edge_list(source: Source) -> None:
    pair = source.pair_columns or source.columns[:2]
    if len(pair) < 2:
        return
    others = [name for name in source.columns if name not in pair]
    sender, receiver, values, splits = st.columns(4)
    with sender:
        _field(
            st.selectbox,
            source,
            "Who names",
            source.columns,
            pair[0],
            "pair_columns",
            lambda new: (new, pair[new != pair[1]]),
        )
    with receiver:
        _field(
            st.selectbox,
            source,
            "Who is named",
            source.columns,
            pair[1],
            "pair_columns",
            lambda new: (pair[new == pair[0]], new),
        )
    with values:
        _field(
            st.multiselect,
            source,
            "Values",
            others,
            list(source.value_columns),
            "value_columns",
            placeholder="Each row is a tie",
            help="Each column becomes a network.",
        )
    with splits:
        _field(
            st.multiselect,
            source,
            "One network for each",
            others,
            list(source.split_columns),
            "split_columns",
            placeholder="One network",
            help="A column of waves, or of kinds of tie.",
        )


def _rows_in_use(choices: Choices) -> dict[str, tuple[str, ...]]:
    """Return the row filters in force, including those chosen in answer to a question."""
    answered = {
        key.removeprefix("second-key:"): (answer.removeprefix("only "),)
        for key, answer in choices.answers.items()
        if key.startswith("second-key:") and answer.startswith("only ")
    }
    return {**answered, **choices.rows}


def _choose_rows(source: Source) -> None:
    rows = _rows_in_use(current().project.choices)
    left, right = st.columns(2)
    with left:
        column = kept(
            st.selectbox,
            "Use only some rows, by",
            list(source.groups),
            key=f"data.rows.{source.key}",
            default=next((name for name in rows if name in source.groups), None),
            placeholder="All rows are used"
            if not set(rows) & set(source.groups)
            else "Choose a column",
            help="To impute one school or one firm by itself.",
        )
    if column is None:
        return

    def store(new: list[str]) -> None:
        choices = current().project.choices.with_entry("rows", column, new or None)
        answers = {
            key: each for key, each in choices.answers.items() if key != f"second-key:{column}"
        }
        change(replace(choices, answers=answers))

    with right:
        key = f"data.rows.{source.key}.{column}"
        value = list(rows.get(column, ()))
        bound(
            st.multiselect,
            "Keep the rows with",
            source.groups[column],
            key=key,
            value=value,
            store=store,
            placeholder="Any value",
        )
