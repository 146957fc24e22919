"""What if the absent are different: her analysis over a range of shifts, and the shift of a run."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from netimpute_core.analysis.pooling.paper_tables import over_shifts
from netimpute_core.analysis.pooling.sensitivity import Scale, shiftable
from netimpute_core.chains.result import Fit
from netimpute_core.figures.sensitivity import READ_SENSITIVITY, sensitivity_figure
from netimpute_core.report.saved_analysis import analyses_of
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_events, show_figure
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.analysis_jobs import findings_at_hand, offer_to_fit
from netimpute_core.ui.views.saved_analyses import save_button, take_along

_ERGM_STEPS = 2  # to each side, as each takes long


def show_sensitivity(fit: Fit) -> None:
    st.markdown(
        "Imputation supposes that the absent are like those who resemble them in all that is known. "
        "The data cannot test that, but you can see how wrong it would have to be."
    )
    project, targets = current().project, shiftable(fit)
    last = [project.last_analysis] if project.last_analysis else []
    known = [each.plain for each in analyses_of(project) if each.kind != "estimates"]
    analyses = list(dict.fromkeys([*(each for each in last if each in known), *known]))
    if not analyses or not targets:
        st.info(
            "Fit a regression or an ERGM under “Your question” first."
            if targets
            else "This needs an imputed network, number or variable with two categories."
        )
        return
    analysis = analyses[0]
    if len(analyses) > 1:
        analysis = st.selectbox("Analysis", analyses, format_func=lambda each: each.name)
    model = analysis.model(fit.study)
    read = [model.formula.response, *model.networks, *model.own_attributes] if model else []
    first, second, third = st.columns(3)
    with first:
        usual = next((name for name in read if name in targets), None)
        target = kept(
            st.selectbox, "The absent differ in", targets, key="analyse.shifted", default=usual
        )
    scale = Scale.of(fit.study, target)
    with second:
        reach = kept(
            st.number_input,
            "By a factor of up to" if scale.network else "By up to, each way",
            key=f"analyse.reach.{target}",
            default=scale.usual_reach,
            min_value=1.1 if scale.network else scale.usual_reach / 100,
            max_value=scale.furthest,
            step=scale.usual_reach / 4,
            format="%g",
            help=escape(f"{scale.meaning}."),
        )
    amounts = scale.amounts(reach, _ERGM_STEPS) if analysis.kind == "ergm" else scale.amounts(reach)
    analysis = replace(analysis, shifted=target, amounts=amounts)
    results, slow = findings_at_hand(fit, [analysis])
    if slow:
        offer_to_fit(fit, slow, "Try this range", key="analyse.vary")
        return
    if not results.found:
        st.error(escape(results.omitted[analysis]), icon=":material/error:")
        return
    found = results.found[0].sensitivity
    assert found is not None
    with third:
        term = kept(
            st.selectbox,
            "Effect of",
            found.terms,
            key="analyse.shifted.term",
            format_func=found.labels.get,
        )
    st.info(escape(found.conclusion(term)), icon=":material/balance:")
    show_events(found.log)
    show_figure(sensitivity_figure(found, term), READ_SENSITIVITY, key="sensitivity")
    with st.container(horizontal=True):
        save_button(replace(analysis, term=term), "Save it", key="analyse.save_shifts")
        take_along(over_shifts(found, term), "sensitivity", key="analyse.sensitivity.word")


def edit_shift(study: Study, target: str) -> None:
    """The option `shift`, for one target."""
    attribute = study.attributes.get(target)
    if attribute is not None and len(attribute.levels or ()) > 2:
        return
    scale, shifts = Scale.of(study, target), dict(current().project.options.get("shift") or {})

    def store(amount: float | None) -> None:
        others = {name: each for name, each in shifts.items() if name != target}
        own = {} if amount in (None, scale.neutral) else {target: amount}
        current().set_options(shift=others | own or None)

    bound(
        st.number_input,
        "Suppose that the absent differ :gray[(shift)]",
        key=f"models.shift.{target}",
        value=shifts.get(target),
        store=store,
        min_value=0.0 if scale.network else -scale.furthest,
        max_value=scale.furthest,
        step=scale.usual_reach / 16,
        format="%g",
        placeholder="They do not",
        help=escape(
            f"{scale.meaning}, in the completed data. To see where a conclusion would turn, leave "
            "this empty, and use the Analyse page."
        ),
    )
