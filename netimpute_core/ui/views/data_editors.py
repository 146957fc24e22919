"""The variables and the networks as they were understood, to be corrected in place."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from netimpute_core.reading.choices import Choices
from netimpute_core.reading.reading import Reading
from netimpute_core.reading.summary import network_counts, variable_counts
from netimpute_core.study.attributes import ATTRIBUTE_TYPES, reason_to_set_aside
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import meanings
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.data_files import change

TYPE_NAMES = {
    "continuous": "Numbers",
    "binary": "Two categories",
    "multinomial": "Several categories",
    "ordinal": "Ordered categories",
    "count": "Count",
    "ignore": "Not used",
}
_LONGEST_MENU = 2_000  # a browser takes minutes to draw thousands of chosen ids
_CODES_HELP = "Values that stand for 'no answer', with commas between them: 9, -99"


def edit_variables(reading: Reading, study: Study) -> None:
    counts = variable_counts(study)
    if not counts:
        st.caption("There are no variables. A network can be imputed without any.")
    else:
        counts = dict(sorted(counts.items(), key=lambda each: each[0] in study.set_aside))
        st.caption(
            "Double-click a name, a type or the missing codes to change it. If numbers only stand "
            "for groups, such as religions, choose 'Several categories'. Where a gap means "
            "'does not apply', declare a filter question on the Design page. A variable that is "
            "'Not used' is exported as it is."
        )
        _variable_table(reading, study, counts)
    _leave_out("variables", reading, list(counts))


def _variable_table(
    reading: Reading, study: Study, counts: Mapping[str, Mapping[str, Any]]
) -> None:
    ids = {name for source in reading.sources for name in source.id_columns} & {*study.set_aside}
    rows = [
        {
            "Name": name,
            "Type": TYPE_NAMES[each["type"]],
            "Missing": each["missing"],
            "Missing codes": ", ".join(reading.codes.get(reading.original_names[name], ())),
            "Values": "Part of the id" if name in ids else _describe_values(study, name),
        }
        for name, each in counts.items()
    ]
    key = f"data.variables.{current().revision}.{st.session_state.get('data.edits', 0)}"
    types = meanings(
        {TYPE_NAMES[kind]: f"{text} In R: {kind}." for kind, text in ATTRIBUTE_TYPES.items()}
    )
    st.data_editor(
        pd.DataFrame(rows),
        key=key,
        hide_index=True,
        disabled=["Missing", "Values"],
        height="content" if len(rows) <= 14 else 500,
        column_config={
            "Name": st.column_config.TextColumn(required=True),
            "Type": st.column_config.SelectboxColumn(
                options=list(TYPE_NAMES.values()), required=True, help=types
            ),
            "Missing codes": st.column_config.TextColumn(help=_CODES_HELP),
            "Values": st.column_config.TextColumn(width="large"),
        },
        on_change=_apply_edits,
        args=(key, reading, list(counts)),
    )


def _describe_values(study: Study, name: str) -> str:
    if name in study.set_aside:
        by_type = study.set_aside[name] == reason_to_set_aside(study.table[name], "ignore")
        return "Exported as it is" if by_type else f"Set aside: {study.set_aside[name]}"
    attribute, title = study.attributes[name], study.codebook.variable_labels.get(name, name)
    labels = {
        as_text(code): text for code, text in study.codebook.value_labels.get(name, {}).items()
    }
    if attribute.levels is None:
        known = attribute.values[~attribute.missing]
        values = f"{known.min():g} to {known.max():g}"
    else:
        values = ", ".join(
            f"{each} {labels.get(each, '')}".strip() for each in attribute.levels[:12]
        )
    return values if title.casefold() == name.casefold() else f"{values} ({title})"


def _apply_edits(key: str, reading: Reading, names: Sequence[str]) -> None:
    choices = current().project.choices
    for row, edits in st.session_state[key]["edited_rows"].items():
        choices = edited(choices, reading, reading.original_names[names[int(row)]], edits)
    st.session_state["data.edits"] = st.session_state.get("data.edits", 0) + 1
    change(choices)


def edited(choices: Choices, reading: Reading, original: str, edits: Mapping[str, Any]) -> Choices:
    """Return `choices` with the user's edits.

    `edits` are by the table's column. A missing code that she deletes is a real value.
    """
    if "Name" in edits:
        name = (edits["Name"] or "").strip()
        choices = choices.with_entry(
            "names", original, name if name not in ("", original) else None
        )
    if "Type" in edits:
        kinds = {label: kind for kind, label in TYPE_NAMES.items()}
        choices = choices.with_entry("types", original, kinds.get(edits["Type"]))
    if "Missing codes" in edits:
        codes = _split(edits["Missing codes"])
        before = (*choices.real_values.get(original, ()), *reading.codes.get(original, ()))
        real = tuple(dict.fromkeys(code for code in before if code not in codes))
        choices = choices.with_entry("missing_codes", original, codes or None)
        choices = choices.with_entry("real_values", original, real or None)
    return choices


def _split(text: str | None) -> tuple[str, ...]:
    parts = re.split(r"[,;]|(?<=\d)\s+(?=-?\d)", text or "")
    return tuple(each.strip() for each in parts if each.strip())


def _leave_out(what: str, reading: Reading, names: Sequence[str]) -> None:
    choices = current().project.choices
    shown = {reading.original_names[name]: name for name in names}
    gone = [name for name in choices.leave_out if reading.left_out.get(name) == what]
    others = [name for name in choices.leave_out if name not in gone]
    if shown or gone:
        bound(
            st.multiselect,
            f"Leave out {what}",
            [*shown, *gone],
            key=f"data.leave_out.{what}",
            value=gone,
            store=lambda new: change(replace(current().project.choices, leave_out=(*others, *new))),
            format_func=lambda name: shown.get(name, name),
            placeholder="None",
            help="They are not read at all, and are not in the completed data.",
        )


def edit_networks(reading: Reading, study: Study) -> None:
    counts = network_counts(study)
    if not counts:
        st.caption("No network was found. If a file holds one, say so under Files.")
    else:
        st.dataframe(_network_table(counts), hide_index=True, height="content")
        with st.container(border=True):
            name = kept(st.selectbox, "Correct a network", list(counts), key="data.network")
            _edit_network(reading, study, name, counts[name])
    _leave_out("networks", reading, list(counts))


def _network_table(counts: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Network": name,
            "Direction": "Directed" if each["directed"] else "Undirected",
            "Values": "Signed" if each["signed"] else "Weighted" if each["weighted"] else "0 or 1",
            "Ties": each["ties"],
            "Unknown cells": each["missing"],
            "Impossible cells": each["structural_zeros"],
            "Non-respondents": len(each["non_respondents"]),
        }
        for name, each in counts.items()
    )


def _answered_impossible(reading: Reading) -> str | None:
    codes = [
        each.subject
        for each in reading.answered
        if (each.topic, each.answer) == ("tie-code", "impossible")
    ]
    return f"{', '.join(codes)}, as you answered" if codes else None


def _edit_network(reading: Reading, study: Study, name: str, counts: Mapping[str, Any]) -> None:
    original, choices = reading.original_names[name], current().project.choices

    def field(widget: Any, label: str, value: Any, apply: Any, *options: Any, **more: Any) -> None:
        def store(new: Any) -> None:
            change(apply(current().project.choices, new))

        bound(
            widget,
            label,
            *options,
            key=f"data.network.{original}.{label}",
            value=value,
            store=store,
            **more,
        )

    def entry(choice: str, convert: Any) -> Any:
        return lambda held, new: held.with_entry(choice, original, convert(new))

    def as_edit(column: str) -> Any:
        return lambda held, new: edited(held, reading, original, {column: new})

    left, middle, right = st.columns(3)
    with left:
        field(st.text_input, "Name", name, as_edit("Name"))
        field(
            st.selectbox,
            "Direction",
            counts["directed"],
            entry("directed", bool),
            [True, False],
            format_func=lambda directed: "Directed" if directed else "Undirected",
            help="Undirected ties are shared, so one person's answer holds for both.",
        )
    with middle:
        codes = ", ".join(reading.codes.get(original, ()))
        field(st.text_input, "Missing codes", codes, as_edit("Missing codes"), help=_CODES_HELP)
        field(
            st.text_input,
            "Code for an impossible tie",
            ", ".join(choices.structural_codes.get(original, ())),
            entry("structural_codes", lambda new: _split(new) or None),
            placeholder=_answered_impossible(reading) if counts["structural_zeros"] else None,
            help="A structural zero. RSiena's users write 10.",
        )
    with right:
        field(
            st.text_input,
            "Values that count as a tie",
            ", ".join(choices.tie_values.get(original, ())),
            entry("tie_values", lambda new: _split(new) or None),
            placeholder="All above 0",
            help="Turns ratings into ties: with 1, 2, 3 those become 1, and all other answers 0.",
        )
        silent = list(choices.non_respondents.get(original, counts["non_respondents"]))
        meaning = "The ties that they send are imputed. Those sent to them are kept."
        if study.size <= _LONGEST_MENU:
            widget: tuple[Any, ...] = silent, entry("non_respondents", tuple), study.ids
            field(st.multiselect, "Non-respondents", *widget, placeholder="Nobody", help=meaning)
        else:
            widget = "\n".join(silent), entry("non_respondents", _lines)
            field(st.text_area, "Non-respondents, one id on each line", *widget, help=meaning)


def _lines(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, (text or "").splitlines())))
