"""One person's row in the files beside what was made of it, and the evidence for the reading."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from netimpute_core.errors import counted
from netimpute_core.reading.column_roles import column_roles, role_options, with_role
from netimpute_core.reading.directory import Directory
from netimpute_core.reading.questions import TOPICS, Source, Verdict
from netimpute_core.reading.reading import Reading
from netimpute_core.study.labels import as_text
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.data_files import change

_LONGEST_MENU = 2_000
_MOST_NAMED = 25
_MOST_FILES = 8
_MOST_VERDICTS = 60


def check_person(reading: Reading, study: Study) -> None:
    st.caption(
        "Choose someone whose answers you know, and see whether they were read as you meant."
    )
    person = _choose(study)
    if person is None:
        return
    theirs, ours = st.columns([3, 2], gap="medium")
    with ours, st.container(border=True):
        st.markdown("**What was made of it**")
        for name, sentence in sentences(study, person).items():
            st.markdown(f"**{escape(name)}:** {escape(sentence)}")
        row = study.table.drop(columns=study.id_column or []).iloc[person]
        if len(row):
            values = ["missing" if pd.isna(each) else as_text(each) for each in row]
            shown = pd.DataFrame({"Variable": row.index, "Value": values})
            st.dataframe(shown, hide_index=True, height=_height(shown))
    with theirs:
        sources = [
            each for each in reading.sources if each.rows is not None and each.role != "mask"
        ]
        if len(sources) > _MOST_FILES:
            by_key = {each.key: each for each in sources}
            sources = [by_key[kept(st.selectbox, "File", list(by_key), key="data.person.file")]]
        for source in sources:
            _show_source(reading, source, rows_of(source, study, person))
        if not sources:
            st.caption("These files have no row to show: they are graph files, or large matrices.")


def _choose(study: Study) -> int | None:
    if study.size <= _LONGEST_MENU:
        return study.ids.index(
            kept(st.selectbox, "Person", study.ids, key="data.person", width=320)
        )
    typed = kept(
        st.text_input, "A person's id", key="data.person.id", default=study.ids[0], width=320
    )
    if (person := int(Directory(study.ids).find([typed])[0])) < 0:
        st.caption(escape(f"Nobody has the id '{typed}'."))
    return person if person >= 0 else None


def rows_of(source: Source, study: Study, person: int) -> pd.DataFrame:
    """The rows of a file that are about a person, or in which she is the sender."""
    assert source.rows is not None
    if len(source.owners) != len(source.rows):
        return source.rows.iloc[:0]
    codes, labels = pd.factorize(np.array(source.owners, dtype=object))
    return source.rows[(Directory(study.ids).find(labels) == person)[codes]]


def sentences(study: Study, person: int) -> dict[str, str]:
    """For each network, whom a person named and what is unknown, as in "Ann named Bo and Cy."."""
    who, found = study.ids[person], {}
    for name, network in joined_networks(study).items():
        others = network.blocks.people(int(network.blocks.of[person]))
        row = network.ties[person, : len(others)]
        named = [
            study.ids[others[k]] + f" ({row[k]:g})" * network.weighted
            for k in np.flatnonzero(np.abs(row) > 0)
        ]
        verb, unknown = "named" if network.directed else "is tied to", int(np.isnan(row).sum())
        found[name] = f"{who} {verb} {_in_words(named)}."
        if unknown and not named and network.non_respondents[person]:
            found[name] = f"{who} did not answer, so these ties will be imputed."
        elif unknown:
            found[name] += f" For {counted(unknown, 'other')} it is unknown."
        elif not named and not network.possible[person].any():
            found[name] = f"{who} can have no ties here."
    return found


def _in_words(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:]))) or "nobody"


def _show_source(reading: Reading, source: Source, rows: pd.DataFrame) -> None:
    lines = ", ".join(map(str, rows.index[:5])) + ", ..." * (len(rows) > 5)
    where = f", line{'s' * (len(rows) > 1)} {lines}" if source.columns and len(rows) else ""
    st.markdown(f"**{escape(source.key)}**{where}" + ": no row for this person." * rows.empty)
    if not source.columns:  # a matrix, whose columns are people
        if len(rows):
            cells = rows.iloc[0].rename(lambda x: x if isinstance(x, str) else str(x + 1))
            st.dataframe(cells.to_frame().T, hide_index=True)
        return
    roles = column_roles(reading, source)
    words = role_options(source) | {"wave": "The wave", "key": "People name each other by it"}
    words |= {f"roster:{name}": f"A person on the roster of '{name}'" for name in source.rosters}
    cells = [" | ".join(rows[name][:_MOST_NAMED]) if name in rows else "" for name in roles]
    shown = pd.DataFrame({"Column": list(roles), "In the file": cells})
    shown["Role"] = [words[each] for each in roles.values()]
    st.dataframe(shown, hide_index=True, height=_height(shown))
    left, right = st.columns(2)
    with left:
        key = f"data.role.{source.key}"
        column = kept(st.selectbox, "Change the role of", list(roles), key=key)
    with right:
        bound(
            st.selectbox,
            "To",
            list(dict.fromkeys([*role_options(source), roles[column]])),
            key=f"{key}.{column}",
            value=roles[column],
            store=lambda new: change(
                with_role(current().project.choices, reading, source, column, new)
            ),
            format_func=words.get,
        )


def _height(table: pd.DataFrame) -> Any:
    return "content" if len(table) <= 12 else 460


def show_evidence(verdicts: Sequence[Verdict]) -> None:
    with st.expander("Why the files were read this way"):
        st.caption("Each reading gets points for and against. In a close call you are asked.")
        for each in verdicts[:_MOST_VERDICTS]:
            lines = [f"**{escape(each.subject)}**: {TOPICS[each.topic]}"]
            for label, score, why in each.weighed[:3]:
                taken = " :green-badge[taken]" * (label == each.taken)
                points = escape(f"{counted(score, 'point')}. {why}")
                lines.append(f"- {escape(label)}{taken} :gray[{points}]")
            st.markdown("\n".join(lines))
        if more := len(verdicts[_MOST_VERDICTS:]):
            st.caption(f"There are {more} more, which `netimpute inspect --why` prints.")
