"""Dyadic regression: which pairs are tied, by their attributes and the networks around them."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from netimpute_core.dyads import endogenous
from netimpute_core.dyads.families import FAMILIES
from netimpute_core.dyads.fitting import fit_dyads, memory_needed
from netimpute_core.dyads.model import OTHER_NETWORKS, RANDOM_INTERCEPTS, DyadModel
from netimpute_core.numerics.budget import Budget
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.guards import need_study
from netimpute_core.ui.kit.layout import header, show_out_of_date
from netimpute_core.ui.kit.progress import is_running, job_result, start_job
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.text import escape, meanings
from netimpute_core.ui.kit.widgets import kept
from netimpute_core.ui.views.dyad_view import show_regression

JOB = "dyads"


def pick(widget: Any, label: str, name: str, choices: Mapping[str, str], **more: Any) -> Any:
    """A choice among described things. `name` is the option's name in R."""
    more.setdefault("key", f"dyads.{name}")
    label = f"{label} :gray[(R: {escape(name)})]"
    return kept(widget, label, list(choices), help=meanings(choices), **more)


def usual_choices(study: Study) -> DyadModel:
    left, right = st.columns(2)
    with left:
        target = kept(st.selectbox, "Network to explain", list(study.networks), key="dyads.target")
    with right:
        families = {name: each.description for name, each in FAMILIES.items()}
        family = pick(
            st.selectbox,
            "Kind of regression",
            "family",
            families,
            key=f"dyads.family.{target}",
            default="gaussian" if study.networks[target].weighted else "binomial",
            format_func=lambda name: f"{name} – {families[name].rstrip('.')}",
        )
    names = [name for name in [*study.attributes, *study.networks] if name != target]
    predictors = kept(
        st.multiselect,
        "Variables and other networks to explain it by",
        names,
        key=f"dyads.predictors.{target}",
        default=names[:3],
        placeholder="None: only the network's own terms",
        help="Each gives terms for the sender, the receiver and the pair. A pair is left out if "
        "any of these is missing for it, so fewer predictors keep more pairs.",
    )
    return DyadModel(target, family, tuple(predictors))


def own_terms(model: DyadModel) -> DyadModel:
    choices = {name: endogenous.ENDOGENOUS_TERMS[name] for name in endogenous.REQUESTABLE_TERMS}
    chosen = pick(
        st.multiselect,
        "The network's own terms",
        "endo_terms",
        choices,
        default=list(model.endo_terms),
        placeholder="None",
    )
    decays = asdict(model.decay)
    for part, term in zip(decays, ("gwesp", "gwodegree", "gwidegree"), strict=True):
        if term in chosen:
            decays[part] = kept(
                st.number_input,
                f"Decay for {term} :gray[(R: gw\\_decay)]",
                key=f"dyads.decay.{part}",
                default=decays[part],
                min_value=0.0,
                max_value=endogenous.MAX_DECAY,
                step=0.05,
                help="A larger decay lets further partners or ties count for longer.",
            )
    terms = tuple(name for name in choices if name in chosen)
    return replace(model, endo_terms=terms, decay=endogenous.Decay(**decays))


def random_intercepts(model: DyadModel) -> DyadModel:
    able = FAMILIES[model.family].random_intercepts
    chosen = pick(
        st.multiselect,
        "Random intercepts",
        "random_intercepts",
        RANDOM_INTERCEPTS,
        placeholder="None",
        disabled=not able,
    )
    if not able:
        st.caption("This kind of regression has none.")
    return replace(
        model, random_intercepts=tuple(k for k in RANDOM_INTERCEPTS if able and k in chosen)
    )


def other_networks(model: DyadModel) -> DyadModel:
    way = pick(st.selectbox, "Other networks", "other_net_predictors", OTHER_NETWORKS)
    if way != "pca":
        return model
    most = kept(st.number_input, "Most components", key="dyads.n", default=3, min_value=0)
    ratio = kept(
        st.number_input,
        "Observations for each component",
        key="dyads.ratio",
        default=10,
        min_value=1,
        help="In a yes/no network, only the rarer of ties and non-ties count as observations.",
    )
    return replace(model, other_net_predictors=way, budget=Budget(most, ratio))


def fit_and_show(study: Study, model: DyadModel) -> None:
    if st.button("Fit the regression", key="dyads.fit", type="primary", disabled=is_running(JOB)):
        current().check_room(memory_needed(study, model), "This regression")
        start_job(JOB, lambda workers, watch: (study, model, fit_dyads(study, model)))
        current().jobs[JOB].ended.wait(2)  # most fits are done sooner than a progress bar appears
        st.rerun()
    if (outcome := job_result(JOB)) is not None:
        fitted_study, fitted_model, fit = outcome
        if fitted_study is not study or fitted_model != model:
            changes = "the model" if fitted_study is study else "the data"
            show_out_of_date(changes, "Fit the regression again.")
        show_regression(fit, fitted_study.ids)


header("dyads", "See what goes with a tie between two people, in the data as they were observed.")
study = need_study()
if not study.networks:
    st.info("This page needs a network. Add one to your files.", icon=":material/info:")
    link("data")
    st.stop()
model = usual_choices(study)
with st.expander("More options", icon=":material/tune:"):
    for column, choose in zip(
        st.columns(3), (own_terms, random_intercepts, other_networks), strict=True
    ):
        with column:
            model = choose(model)
    st.caption("Pairs whose tie is impossible are left out. You can mark them on the Models page.")
fit_and_show(study, model)
st.divider()
link("models", "Use what you found in a formula on the Models page")
