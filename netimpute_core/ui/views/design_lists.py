"""What is proposed for the design and what is declared, as lists on the Design page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TypeVar

import streamlit as st

from netimpute_core.errors import counted
from netimpute_core.proposals.declarations import KINDS, Declaration, declarations
from netimpute_core.proposals.proposal import Proposal
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.design_state import (
    DECLINED,
    change_design,
    open_proposals,
    unseen_proposals,
)
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept
from netimpute_core.ui.views.design_editor import start_changing

Item = TypeVar("Item")
_MOST_OF_A_KIND = 8  # more are folded


def show_proposals(study: Study) -> None:
    proposals, new = open_proposals(), unseen_proposals()
    if new:
        st.subheader("Seen in your data", anchor=False)
        st.caption(
            "Nothing here holds until you confirm it. Untick what is not true of your study."
        )
        with st.container(border=True):
            _by_kind(new, lambda each: each.declaration.kind, _tick, "proposed")
            ticked = [each for each in new if current().recall(_tick_key(each), each.sure)]
            st.button(
                f"Confirm {counted(len(ticked), 'proposal')}" if ticked else "Take none of these",
                key="design.confirm",
                type="primary",
                on_click=_confirm,
                args=(ticked, new),
            )
    elif not proposals and not _declared(study):
        st.info(
            "No classes, waves, totals or filter questions were seen in your data. If your study "
            "has none, go on.",
            icon=":material/check:",
        )
    if declined := [each for each in proposals if each not in new]:
        with st.expander(f"Proposals that you did not take ({len(declined)})"):
            for each in declined:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.markdown(_with_evidence(each), width="stretch")
                    key = f"design.take.{each.declaration.key}"
                    st.button("Take it", key=key, on_click=_confirm, args=([each], [each]))


def show_declared(study: Study) -> None:
    if not (declared := _declared(study)):
        return
    st.subheader("Your design", anchor=False)
    with st.container(border=True, key="declared"):
        _by_kind(declared, lambda each: each.kind, _row, "declared")
        if len(declared) > 1:
            st.button(
                "Remove all",
                key="design.remove_all",
                type="tertiary",
                icon=":material/delete:",
                on_click=_confirm_removing,
                args=(declared,),
            )


def _declared(study: Study) -> list[Declaration]:
    return declarations(current().project.constraints, list(joined_networks(study)))


def _by_kind(
    items: Sequence[Item], kind_of: Callable[[Item], str], show: Callable[[Item], None], key: str
) -> None:
    for kind, members in groupby(items, kind_of):
        alike = list(members)
        title, body = st.columns([1, 4])
        title.markdown(f"**{KINDS[kind]}**")
        with body.container(gap="xsmall"):
            for each in alike[:_MOST_OF_A_KIND]:
                show(each)
            if rest := alike[_MOST_OF_A_KIND:]:
                label = f"Show {len(rest)} more"
                if kept(st.toggle, label, key=f"design.more.{key}.{kind}", default=False):
                    for each in rest:
                        show(each)


def _tick_key(proposal: Proposal) -> str:
    return f"design.tick.{proposal.declaration.key}"


def _tick(proposal: Proposal) -> None:
    kept(st.checkbox, _with_evidence(proposal), key=_tick_key(proposal), default=proposal.sure)


def _with_evidence(proposal: Proposal) -> str:
    return f"{escape(proposal.declaration)}  \n:small[:gray[{escape(proposal.evidence)}]]"


def _confirm(ticked: Sequence[Proposal], shown: Sequence[Proposal]) -> None:
    if change_design([each.declaration for each in ticked]):
        declined = [each.declaration.key for each in shown if each not in ticked]
        current().remember(DECLINED, [*current().recall(DECLINED, []), *declined])


def _row(declaration: Declaration) -> None:
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.markdown(escape(declaration), width="stretch")
        for label, act in (("Change", start_changing), ("Remove", _remove)):
            key = f"design.{label.lower()}.{declaration.key}"
            st.button(label, key=key, type="tertiary", on_click=act, args=(declaration,))


def _remove(declaration: Declaration) -> None:
    if change_design(removed=[declaration]):
        current().remember(DECLINED, [*current().recall(DECLINED, []), declaration.key])


@st.dialog("Remove the whole design")
def _confirm_removing(declared: Sequence[Declaration]) -> None:
    st.markdown("What can be seen in your data is then proposed again. What you entered is not.")
    if st.button("Remove it", key="design.remove_all.confirm", type="primary"):
        change_design(removed=declared)
        current().remember(DECLINED, [])
        st.rerun()
