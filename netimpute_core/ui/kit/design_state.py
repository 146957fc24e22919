"""The design in the project: what is still proposed, and changes that are kept only if they fit."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from netimpute_core.errors import NetimputeError, counted
from netimpute_core.proposals.declarations import Declaration, with_declarations
from netimpute_core.proposals.detect import still_open
from netimpute_core.proposals.proposal import Proposal
from netimpute_core.study.constraints import ConflictError
from netimpute_core.study.signed import joined_networks
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.text import escape

DECLINED = "design.declined"


def open_proposals() -> list[Proposal]:
    workspace = current()
    if (study := workspace.unconstrained_study) is None:
        return []
    return still_open(workspace.proposals, study, workspace.project.constraints)


def unseen_proposals() -> list[Proposal]:
    """The proposals that she has neither taken nor declined."""
    declined = current().recall(DECLINED, [])
    return [each for each in open_proposals() if each.declaration.key not in declined]


def mention_proposals() -> None:
    """Point to the Design page, for those who skipped it although it has something to say."""
    if sure := [each for each in unseen_proposals() if each.sure]:
        st.info(
            f"Your data suggest a design that you have not confirmed ({counted(len(sure), 'proposal')}). "
            f"For example: {escape(sure[0].declaration)}",
            icon=":material/lightbulb:",
        )
        link("design", "Look at the proposals on the Design page")


def change_design(added: Sequence[Declaration] = (), removed: Sequence[Declaration] = ()) -> bool:
    """Make the change, or say why not. Returns whether it was made."""
    if problem := try_change(added, removed):
        st.toast(escape(f"Nothing was changed. {problem}"), duration="infinite")
    return problem is None


def try_change(added: Sequence[Declaration], removed: Sequence[Declaration]) -> str | None:
    """Make the change, unless the study would refuse it; then return the reason.

    Answers that break a new rule are no reason: she decides about them next.
    """
    workspace = current()
    study, before = workspace.unconstrained_study, workspace.project.constraints
    if study is None or not (added or removed):
        return None
    fitted = _problem() is None
    changed = with_declarations(before, added, removed, list(joined_networks(study)))
    decision = changed.pop("on_conflict", None)
    # An earlier decision must not cover the conflicts of a new rule.
    workspace.update(
        constraints=changed | ({"on_conflict": decision} if decision and not added else {})
    )
    if fitted and (problem := _problem()):
        workspace.update(constraints=before)
        return problem
    try:
        _ = workspace.study
    except NetimputeError:
        st.toast("Something needs your decision, at the top of the page.", duration="long")
    return None


def _problem() -> str | None:
    try:
        _ = current().study
    except ConflictError:
        return None
    except NetimputeError as error:
        return str(error)
    return None
