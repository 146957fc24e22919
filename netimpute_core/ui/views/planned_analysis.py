"""Her analysis on the Models page, where it is handed to the imputation as she picks."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from netimpute_core.analysis.pooling.analyses import Analysis, with_analyses
from netimpute_core.analysis.pooling.congenial import usable_terms
from netimpute_core.chains import option_readers
from netimpute_core.chains.vocabulary import check_formula
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.siena_script import SienaModel
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.views.questions import Stated, pick_analysis
from netimpute_core.ui.views.saved_analyses import save

SHOWN = (
    "models.shown"  # in the session: what this page showed last. Other pages with picks drop it.
)
_STATED = "models.stated"  # the formulas that the picks put in, and those that they replaced


def plan_analysis(study: Study) -> None:
    before = st.session_state.get(SHOWN)
    try:
        stated = pick_analysis(study, planning=True)
        st.session_state[SHOWN] = study.ids, stated
        analyses = (
            stated.regressions(study)
            if isinstance(stated, SienaModel)
            else [stated]
            if stated
            else []
        )
        models = [model for each in analyses if (model := each.model(study))]
        if before is not None and before[0] is study.ids and before[1] != stated:
            _use(study, analyses)
        if isinstance(stated, Analysis):
            st.code(stated.text, language=None, wrap_lines=True)
        if any(map(usable_terms, models)):
            _say_whether_in_use(study, stated, analyses)
        elif models:
            st.caption("The imputation needs no formula for this. Go on, and fit it on Analyse.")
    except NetimputeError as error:
        st.session_state.setdefault(SHOWN, (study.ids, None))
        show_error(error)


def _say_whether_in_use(study: Study, stated: Stated, analyses: Sequence[Analysis]) -> None:
    workspace, texts = current(), _formulas()
    with st.container(horizontal=True, vertical_alignment="center"):
        if with_analyses([*map(parse_formula, texts)], study, analyses) != texts:
            if st.button("Use it in the imputation", key="models.use", icon=":material/check:"):
                _use(study, analyses)
                st.rerun()
            st.caption("Effects that the imputation does not know of tend to come out too weak.")
            return
        st.markdown(":green[:material/check:] The imputation will use this analysis.")
        if not workspace.recall(_STATED, {}).get("added"):
            return
        if st.button(
            "Keep it, and state another",
            key="models.keep",
            type="tertiary",
            icon=":material/add:",
            help="Otherwise your next picks take its place.",
        ):
            workspace.remember(_STATED, {})
            if isinstance(stated, Analysis):
                save(stated)
            st.toast("Kept. Now pick the next question, or other variables.")
            st.rerun()
        if st.button("Do not use it", key="models.drop", type="tertiary", icon=":material/close:"):
            _use(study, [])
            st.rerun()


def _formulas() -> list[str]:
    given = current().project.options.get("models", ())
    return [each.text for each in option_readers.formulas(given, "models")]


def _use(study: Study, analyses: Sequence[Analysis]) -> None:
    """Take back what the picks before added, unless she has edited it, and add these."""
    workspace, now = current(), _formulas()
    last = workspace.recall(_STATED, {})
    undone = [text for text in last.get("added", ()) if text in now]
    freed = {parse_formula(text).response for text in undone}
    own = [text for text in now if text not in undone]
    own += [text for text in last.get("replaced", ()) if parse_formula(text).response in freed]
    texts = with_analyses([*map(parse_formula, own)], study, analyses)
    added = [text for text in texts if text not in own]
    for text in added:
        check_formula(study, workspace.settings, parse_formula(text))
    workspace.set_options(models=texts or None)
    workspace.remember(_STATED, {"added": added, "replaced": [x for x in own if x not in texts]})
