"""What a page needs before it can go on. Each guard returns it, or says what to do and stops."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import streamlit as st

from netimpute_core.analysis.convergence import judge
from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.plan import Plan, make_plan
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import make_settings, options_to_json
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.proposals.declarations import KINDS
from netimpute_core.study.constraints import ON_CONFLICT, ConflictError
from netimpute_core.study.declare import DESIGN_ARGUMENTS, declare
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.design_state import unseen_proposals
from netimpute_core.ui.kit.layout import show_error, show_out_of_date
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.stale_settings import ValidSettings, keep_valid
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.text import escape

RUN = "run"  # the name of the job that imputes
_CONSTRAINTS = KINDS | {
    "attr_types": "Ordered categories and counts",
    "structural": "Impossible ties",
    "net_dependence": "Rules between networks",
    "nomination_limit": "Nomination limit",
}


def need_study(*, constrained: bool = True) -> Study:
    """Return the current study, or stop the page. `constrained=False` leaves out the constraints."""
    workspace = current()
    study = workspace.unconstrained_study
    if study is None:
        _stop_at(
            "data",
            "Your files need your attention first: the Data page has a question or a message."
            if workspace.project.uploads
            else "This page needs data. Add your files, or pick an example.",
        )
    if not constrained:
        return study
    if not check_constraints():
        given = workspace.project.constraints.keys() - {"on_conflict"}
        if given & {*DESIGN_ARGUMENTS}:
            link("design", "Change the design on the Design page")
        if given - {*DESIGN_ARGUMENTS}:
            link("models", "Change the constraints on the Models page")
        st.stop()
    return workspace.study or study


def need_fit() -> Fit:
    """The last finished run, with a note if it is out of date. Use `fit.study` with it."""
    workspace = current()
    if workspace.fit is None:
        if workspace.unconstrained_study is None and workspace.unfinished is None:
            need_study()
        _stop_at(
            "run",
            "The imputation is still running. This page needs its results."
            if workspace.is_running(RUN)
            else "This page needs the results of an imputation. Run one first.",
        )
    say_if_out_of_date()
    for warning in workspace.fit.too_dense:
        st.warning(escape(warning.message), icon=":material/warning:")
    say_if_rules_are_broken(workspace.fit)
    return workspace.fit


def say_if_unsettled(fit: Fit) -> None:
    """Warn if the run has not converged, for users who skipped the Convergence page."""
    if current().cached("verdict", lambda: judge(fit.traces)).status == "unsettled":
        st.warning("The chains may not have settled, so these results may be off.")
        link("convergence", "See why on Convergence, and continue the chains")


def say_if_rules_are_broken(fit: Fit) -> None:
    """Warn of imputed rows that break a rule which she has neither declared nor declined."""
    if fit.undeclared_rules and not current().out_of_date and (new := unseen_proposals()):
        st.warning(escape(fit.undeclared_rules[0].message), icon=":material/warning:")
        link("design", f"See {counted(len(new), 'proposal')} on the Design page")


def say_nothing_is_missing() -> None:
    """Say that nothing is missing, and that gaps may have been saved as 0 or as a code."""
    st.info(
        "Nothing is missing, so there is nothing to impute. If some people did not answer, their "
        "gaps were read as answers, such as 0 or 99.",
        icon=":material/info:",
    )
    link("data", "Name the non-respondents or the missing codes on the Data page")


def say_if_out_of_date() -> None:
    workspace = current()
    if workspace.is_running(RUN) and workspace.fit is not None:
        st.info("An imputation is running. Until it ends, you see the results of the one before.")
    elif workspace.out_of_date:
        show_out_of_date(workspace.changes)
        link("run", "Go to Run, to impute again")


def check_constraints() -> bool:
    """Whether the constraints fit the data. If not, this shows why, with buttons that cure it."""
    workspace = current()
    study, given = workspace.unconstrained_study, workspace.project.constraints
    try:
        return workspace.study is not None
    except ConflictError as error:
        _ask_about_conflicts(error)
    except NetimputeError as error:
        assert study is not None
        tolerant: dict[str, Any] = {"on_conflict": "keep"}
        valid = workspace.cached(
            "misfit constraints",
            lambda: keep_valid(given, lambda trial: declare(study, trial | tolerant)),
            uses_fit=False,
        )
        _offer_cure(error, valid, _CONSTRAINTS, "constraints")
    return False


def check_options(study: Study) -> Plan | None:
    """The plan of a run with the current options. Or None, after showing why not, and the cure."""
    workspace = current()
    preset, options = workspace.project.preset, workspace.project.options

    def plan(trial: Mapping[str, Any]) -> Plan:
        return make_plan(study, make_settings(preset, **trial))

    def attempt() -> Plan | tuple[Exception, ValidSettings]:
        try:
            return plan(options)
        except NetimputeError as error:
            return error, keep_valid(options, plan) if _passes(lambda: plan({})) else ValidSettings(
                {}, []
            )

    key = "plan", preset, options_to_json(options), id(study)
    outcome = workspace.cached(key, attempt, uses_fit=False)
    if not isinstance(outcome, tuple):
        return outcome
    _offer_cure(*outcome, {name: each.label for name, each in OPTIONS.items()}, "options")
    return None


def _passes(check: Callable[[], object]) -> bool:
    try:
        check()
    except NetimputeError:
        return False
    return True


def _offer_cure(
    error: Exception, valid: ValidSettings, labels: Mapping[str, str], field: str
) -> None:
    if not valid.dropped:
        show_error(error)
        return
    reasons = "\n".join(
        f"- **{escape(labels.get(name, name))}.** {escape(_first_line(reason))}"
        for name, reason in valid.dropped
    )
    st.error(
        f"Some of your settings do not fit these data, or each other.\n\n{reasons}",
        icon=":material/error:",
    )
    st.button(
        "Remove the settings that do not fit",
        key=f"cure.{field}",
        type="primary",
        help="Only what is listed above is removed. Your data and other settings stay.",
        on_click=lambda: current().update(**{field: valid.kept}),
    )


def _first_line(message: str) -> str:
    """Return a message without the pointer under a formula, which needs a monospaced font."""
    return " ".join(line.strip() for line in message.splitlines() if set(line.strip()) != {"^"})


def _ask_about_conflicts(error: ConflictError) -> None:
    found = "\n".join(f"- {escape(conflict.message)}" for conflict in error.conflicts)
    st.warning(
        f"Some answers break your constraints. What should happen to them?\n\n{found}",
        icon=":material/warning:",
    )
    with st.container(horizontal=True):
        for choice, label in (("keep", "Keep them as exceptions"), ("discard", "Discard them")):
            st.button(
                label,
                key=f"cure.{choice}",
                help=ON_CONFLICT[choice],
                on_click=lambda choice=choice: current().set_constraints(on_conflict=choice),
            )


def _stop_at(name: str, message: str) -> NoReturn:
    st.info(message, icon=":material/info:")
    link(name)
    st.stop()
