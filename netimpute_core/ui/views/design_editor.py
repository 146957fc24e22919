"""Adds a declaration to the design, or changes one: a small form for each kind."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
import streamlit as st

from netimpute_core.errors import NetimputeError
from netimpute_core.formulas.tokens import quote_name
from netimpute_core.proposals.declarations import KINDS, Declaration
from netimpute_core.study.labels import as_text
from netimpute_core.study.limits import MAX_CATEGORIES
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.backticks import with_backticks
from netimpute_core.ui.kit.design_state import try_change
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept

_KIND, _CHANGING, _FIELD, _REFUSED = (
    "design.kind",
    "design.changing",
    "design.field.",
    "design.refused",
)
_MOST_WAVES = 50
_SCROLL = (
    "<script>/* {} */ document.querySelector('.st-key-design_form')?.scrollIntoView()</script>"
)


@dataclass(frozen=True)
class _Form:
    """The fields of one declaration. They start from the `subject` and `value` being changed."""

    study: Study
    subject: str | None
    value: Any

    @property
    def columns(self) -> list[str]:
        return [name for name in self.study.table.columns if name != self.study.id_column]

    @property
    def numeric(self) -> list[str]:
        table = self.study.table
        return [name for name in self.columns if pd.api.types.is_numeric_dtype(table[name])]

    @property
    def wave_count(self) -> int:
        return max(map(len, current().project.constraints.get("waves", {}).values()), default=2)

    def one(
        self, label: str, options: Sequence[str], field: str, default: Any, empty: str = "Choose"
    ) -> Any:
        key = _FIELD + field
        return bound(
            st.selectbox,
            escape(label),
            options,
            key=key,
            value=current().recall(key, default),
            store=lambda new: current().remember(key, new),
            placeholder=empty,
        )

    def variable(self, label: str, options: Sequence[str]) -> Any:
        return self.one(label, options, "subject", self.subject)

    def several(self, label: str, options: Sequence[str], field: str, default: Any) -> list[str]:
        key = _FIELD + field
        return list(kept(st.multiselect, escape(label), options, key=key, default=default or []))

    def expression(self, label: str, field: str, default: Any, example: str) -> str:
        start = "" if default is None else as_text(default)
        text = kept(st.text_input, label, key=_FIELD + field, default=start, placeholder=example)
        return with_backticks(text.strip(), self.columns)

    def answers(self, name: str) -> list[str]:
        """A variable's answers as text, in their own order; none if there are too many."""
        attribute = self.study.attributes.get(name)
        if attribute is not None and attribute.originals:
            return list(map(as_text, attribute.originals))
        distinct = self.study.table[name].dropna().drop_duplicates()
        if len(distinct) > MAX_CATEGORIES:
            return []
        return list(map(as_text, sorted(distinct) if name in self.numeric else distinct))


Entered = tuple[str | None, Any] | None  # subject and value, once the form is complete


def _groups(form: _Form) -> Entered:
    label = "The variables that name the groups, the largest first (school, then class)"
    chosen = form.several(label, form.columns, "columns", form.value)
    return (None, chosen) if chosen else None


def _structural(form: _Form) -> Entered:
    given, names = form.value or {}, list(joined_networks(form.study))
    first: Any = next(iter(given.values()), [])
    networks = form.several("Ties in", names, "networks", list(given) or names)
    start = [first] if isinstance(first, str) else first
    columns = form.several("are possible only within the same", form.columns, "columns", start)
    value = dict.fromkeys(networks, columns[0] if len(columns) == 1 else columns)
    return (None, value) if networks and columns else None


def _nomination_limit(form: _Form) -> Entered:
    name = form.one("In", list(joined_networks(form.study)), "subject", form.subject)
    key, label = f"{_FIELD}most", "one could name at most"
    most = kept(st.number_input, label, key=key, default=form.value or 5, min_value=1, step=1)
    return (name, int(most)) if name else None


def _group_level(form: _Form) -> Entered:
    name = form.variable("The variable", list(form.study.attributes))
    groups = current().project.constraints.get("groups") or []
    level = form.value
    if not isinstance(groups, str) and len(groups) > 1:
        level = form.one("has one value for each", groups, "level", level, "As the data show")
    return (name, level) if name else None


def _waves(form: _Form) -> Entered:
    given = list(form.value or ())
    left, right = st.columns(2)
    with left:
        name = kept(
            st.text_input,
            "What was measured",
            key=f"{_FIELD}name",
            default=form.subject or "",
            placeholder="mood",
        ).strip()
    with right:
        count = kept(
            st.number_input,
            "Waves in the study",
            key=f"{_FIELD}count",
            default=len(given) or form.wave_count,
            min_value=2,
            max_value=_MOST_WAVES,
        )
    options = [*joined_networks(form.study), *form.study.attributes]
    given += [None] * count
    row = []
    for k, column in zip(range(count), st.columns(min(count, 4)) * count, strict=False):
        with column:
            row.append(form.one(f"Wave {k + 1}", options, f"wave.{k}", given[k], "Not asked"))
    return (name, row) if name and sum(map(bool, row)) > 1 else None


def _enrolled(form: _Form) -> Entered:
    count = form.wave_count
    given: list[Any] = [*(form.value or ()), *[None] * count]
    row = []
    for k in range(count):
        left, right = st.columns(2)
        listed = given[k]["not"] if isinstance(given[k], Mapping) else []
        with left:
            label = f"Wave {k + 1}: a column with 1 for the enrolled and 0 for the others"
            start = given[k] if isinstance(given[k], str) else None
            column = form.one(label, form.numeric, f"column.{k}", start, "No such column")
        with right:
            ids = kept(
                st.text_area,
                "Or the ids of those not enrolled, one on each line",
                key=f"{_FIELD}ids.{k}",
                default="\n".join(listed),
                disabled=column is not None,
                height=68,
            )
        row.append(column or {"not": [each.strip() for each in ids.splitlines() if each.strip()]})
    return (None, row) if any(each != {"not": []} for each in row) else None


def _derived(form: _Form) -> Entered:
    name = form.variable("The variable", form.numeric)
    ways = ["the sum of", "the mean of", "a formula"]
    start = ways[-1] if form.value else ways[0]
    way = kept(st.radio, "is computed as", ways, key=f"{_FIELD}way", default=start, horizontal=True)
    if way == ways[-1]:
        text = form.expression("Formula", "formula", form.value, "q1 + q2 + (6 - q3)")
    else:
        items = form.several("Items", [x for x in form.numeric if x != name], "items", None)
        text = " + ".join(map(quote_name, items))
        text = f"({text}) / {len(items)}" if items and way == ways[1] else text
    return (name, text) if name and text else None


def _applies_if(form: _Form) -> Entered:
    name, given = form.variable("The question", list(form.study.attributes)), form.value or {}
    others = [each for each in form.study.attributes if each != name]
    conditions: dict[str, Any] = {}
    for other in form.several("was put only to some, depending on", others, "filters", list(given)):
        before = given.get(other, [])
        if (answers := form.answers(other)) and not isinstance(before, Mapping):
            start = [
                as_text(each) for each in (before if isinstance(before, list | tuple) else [before])
            ]
            conditions[other] = form.several(
                f"It applies if {other} is", answers, f"if.{other}", start
            )
            continue
        ends = {}
        for end, words, column in zip(
            ("min", "max"), ("least", "most"), st.columns(2), strict=True
        ):
            with column:
                ends[end] = kept(
                    st.number_input,
                    escape(f"It applies if {other} is at {words}"),
                    key=f"{_FIELD}{end}.{other}",
                    default=float(before[end]) if before and before.get(end) is not None else None,
                    format="%g",
                    step=1.0,
                    placeholder="No limit",
                )
        conditions[other] = {end: limit for end, limit in ends.items() if limit is not None}
    return (name, conditions) if name and conditions and all(conditions.values()) else None


def _bounds(form: _Form) -> Entered:
    name = form.variable("The variable", form.numeric)
    limits: list[Any] = []
    sides = zip(
        ("is at least", "is at most"), form.value or (None, None), ("0", "age - 16"), strict=True
    )
    for column, (label, start, example) in zip(st.columns(2), sides, strict=True):
        with column:
            text = form.expression(label, label, start, f"No limit. For example: {example}")
        number = pd.to_numeric(text, errors="coerce")
        limits.append((text or None) if pd.isna(number) else float(number))
    return (name, limits) if name and limits != [None, None] else None


def _ordinal(form: _Form) -> Entered:
    if not (name := form.variable("The variable", list(form.study.attributes))):
        return None
    if not (answers := form.answers(name)):
        st.caption(f"It has more than {MAX_CATEGORIES} values, so it is best left a number.")
        return None
    given = (
        list(map(as_text, form.value)) if name == form.subject and form.value != "ordinal" else []
    )
    key = f"{_FIELD}order.{name}"
    order = list(dict.fromkeys([*current().recall(key, given), *answers]))
    st.caption("Its answers, from the lowest at the top to the highest:")
    with st.container(gap=None):
        for k, answer in enumerate(order):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                for way, to in (("Up", k - 1), ("Down", k + 1)):
                    moved = [each for each in order if each != answer]
                    moved.insert(to, answer)
                    st.button(
                        way,
                        key=f"design.move.{way.lower()}.{answer}",
                        icon=f":material/arrow_{way.lower()}ward:",
                        type="tertiary",
                        disabled=not 0 <= to < len(order),
                        on_click=lambda moved=moved: current().remember(key, moved),
                    )
                st.markdown(f"**{escape(answer)}**")
    return name, order


def _count(form: _Form) -> Entered:
    name = form.variable("The variable", form.numeric)
    return (name, "count") if name else None


_OF_TIES = ("structural", "nomination_limit")
# For each kind: its form, and what declaring it does.
_FORMS: dict[str, tuple[Callable[[_Form], Entered], str]] = {
    "groups": (_groups, "Imputed answers and ties then keep the differences between groups."),
    "structural": (_structural, "For a survey in which people could name only their own group."),
    "nomination_limit": (
        _nomination_limit,
        "Nobody is then imputed more ties than she could name.",
    ),
    "group_level": (
        _group_level,
        "Such as the teacher. It is copied within a group, or drawn once for it.",
    ),
    "waves": (_waves, "A wave is then predicted above all from the waves before and after it."),
    "enrolled": (_enrolled, "Who is not enrolled in a wave gets no answers and no ties there."),
    "derived": (_derived, "It is then computed from its imputed items, and never drawn by itself."),
    "applies_if": (_applies_if, "It then stays empty for the others, who do not count as missing."),
    "bounds": (_bounds, "Each side is a number, or a formula of other variables."),
    "ordinal": (_ordinal, "Such as never, sometimes, often. The exports keep the order too."),
    "count": (_count, "Whole numbers from 0 up, which may pass the largest one observed."),
}


def start_changing(declaration: Declaration) -> None:
    _reset(declaration.kind, declaration)
    st.session_state["design.scroll"] = True


def edit_declaration(study: Study) -> None:
    workspace = current()
    changing = workspace.recall(_CHANGING)
    old = Declaration(**changing) if changing else None
    kinds = [kind for kind in KINDS if study.networks or kind not in _OF_TIES]
    with st.container(key="design_form"):
        if old is None:
            kind = bound(
                st.selectbox,
                "Add something to the design",
                kinds,
                key=_KIND,
                value=workspace.recall(_KIND),
                store=_reset,
                format_func=KINDS.get,
                placeholder="Groups, waves, a total, a filter question, …",
            )
        else:
            kind = old.kind
            st.markdown(f"**Change:** {escape(old)}")
        if kind is not None:
            with st.container(border=True):
                _show_form(
                    kind, _Form(study, *((old.subject, old.value) if old else (None, None))), old
                )
        if st.session_state.pop("design.scroll", False):
            st.html(_SCROLL.format(workspace.revision), unsafe_allow_javascript=True)


def _show_form(kind: str, form: _Form, old: Declaration | None) -> None:
    fields, effect = _FORMS[kind]
    st.caption(effect)
    entered = fields(form)
    new = None if entered is None else Declaration(kind, *entered)
    if refused := st.session_state.pop(_REFUSED, None):
        show_error(NetimputeError(refused))
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Add to the design" if old is None else "Save the change"
        st.button(label, key="design.save", disabled=new is None, on_click=_save, args=(new, old))
        st.button("Cancel", key="design.cancel", type="tertiary", on_click=_reset)
        if new is not None:
            st.caption(escape(new))


def _save(new: Declaration, old: Declaration | None) -> None:
    if problem := try_change([new], [old] if old else []):
        st.session_state[_REFUSED] = problem
    else:
        _reset()


def _reset(kind: str | None = None, changing: Declaration | None = None) -> None:
    """Empty the form, and open it for `kind`."""
    workspace = current()
    pages = {
        key: each for key, each in workspace.project.pages.items() if not key.startswith(_FIELD)
    }
    workspace.update(pages=pages | {_KIND: kind, _CHANGING: changing and asdict(changing)})
