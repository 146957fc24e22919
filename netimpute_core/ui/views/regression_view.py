"""A pooled regression on the Analyse page, and the click that hands its formula to the imputation."""

from __future__ import annotations

import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.pooling.congenial import (
    rests_on_imputed,
    terms_to_add,
    usable_terms,
    with_analysis,
)
from netimpute_core.analysis.pooling.model_data import Model
from netimpute_core.analysis.pooling.pooled import PooledRegression, pool_regression, read_model
from netimpute_core.chains.plan import make_plan
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.exports.text import table_csv
from netimpute_core.figures.forest import READ_FOREST, forest_figure
from netimpute_core.report.models import can_attend_to
from netimpute_core.ui.kit.guards import RUN
from netimpute_core.ui.kit.layout import download, show_events, show_figure
from netimpute_core.ui.kit.measure_cost import seconds_by_measure
from netimpute_core.ui.kit.progress import is_running, job_result, roughly, start_job
from netimpute_core.ui.kit.results import show_table
from netimpute_core.ui.kit.runs import start_run
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.views.formula_picker import example_of

_JOB = "regression"
_SECONDS_WITHOUT_ASKING = 1.5


def regression(fit: Fit, formula: str, family: str) -> PooledRegression | None:
    """Return the pooled regression: at once if quick, else queued on a click, and None until it is done."""
    seconds = _seconds(fit, read_model(fit.study, formula, family))
    if seconds < _SECONDS_WITHOUT_ASKING:
        key = ("regression", formula, family)
        return current().cached(key, lambda: pool_regression(fit, formula, family=family))
    wanted = (fit, formula, family)
    done = job_result(_JOB)
    if done is not None and done[0] == wanted:
        result: PooledRegression = done[1]
        return result
    if not is_running(_JOB):
        st.caption(f"Recomputing the measures on {fit.m} networks takes {roughly(seconds)}.")
        if st.button("Fit the regression", key="analyse.fit", type="primary"):
            start_job(_JOB, lambda *_: (wanted, pool_regression(fit, formula, family=family)))
            st.rerun()
    return None


def regression_at_hand(fit: Fit, model: Model) -> PooledRegression | None:
    """Return the pooled regression if that needs no long wait, and None if it does or cannot be fitted."""
    formula, family = model.formula.text, model.family
    job = current().jobs.get(_JOB)
    if job is not None and job.result is not None and job.result[0] == (fit, formula, family):
        done: PooledRegression = job.result[1]
        return done
    if _seconds(fit, model) >= _SECONDS_WITHOUT_ASKING:
        return None
    try:
        return regression(fit, formula, family)
    except NetimputeError:
        return None


def _seconds(fit: Fit, model: Model) -> float:
    study = fit.study
    seconds = 1e-8 * study.size**2 * len(study.networks)
    for each in model.features:
        if each.attribute is None:
            seconds += sum(
                seconds_by_measure([study.networks[each.network]], [each.measure]).values()
            )
    return seconds * (fit.m + 1)


def show_regression(fit: Fit, result: PooledRegression) -> None:
    st.code(result.model.formula.text, language=None, wrap_lines=True)
    outcome = f" The outcome is {result.model.explained}." * bool(result.model.response_levels)
    st.markdown(escape(result.summary + outcome))
    table, example = tables.coefficients(result), example_of(fit.study)
    names = result.coefficients.index
    as_simulated = example and example.formula.startswith(f"{result.model.formula.response} ~")
    if example and as_simulated and set(example.coefficients) == set(names):
        table["Simulated with"] = [f"{example.coefficients[name]:g}" for name in names]
    show_table(table)
    if coded := _perhaps_codes(fit, result.model):
        advice = "If those only stand for groups, choose 'Several categories' on the Data page."
        st.caption(escape(f"Taken as numbers on a scale: {listing(coded)}. {advice}"))
    with st.container(horizontal=True, wrap=False):
        st.caption(tables.FMI_NOTE)
        download(
            "Download", lambda: _csv(result), "regression.csv", key="analyse.csv", type="tertiary"
        )
    show_events(result.log, "Notes on this regression")
    _offer_to_imputation(fit, result.model)
    key = ("forest", result.model.formula.text, result.model.family)
    show_figure(
        current().cached(key, lambda: forest_figure(result)), READ_FOREST, key="forest_plot"
    )
    if len(result.joint_tests):
        st.subheader("Joint tests", anchor=False)
        st.caption(
            "Do these coefficients matter together, given the rest? A pooled Wald test (D1)."
        )
        show_table(tables.joint_tests(result))


def _perhaps_codes(fit: Fit, model: Model) -> list[str]:
    """Name the numeric variables with values such as 1, 2, 3, which may be category codes."""
    found = []
    for name in model.own_attributes:
        attribute = fit.study.attributes[name]
        values = set(attribute.values[~attribute.missing].tolist())
        if attribute.levels is None and len(values) > 2 and values <= set(range(10)):
            found.append(name)
    return found


def _csv(result: PooledRegression) -> bytes:
    """Write the coefficients as CSV with every digit, beside those of the complete cases."""
    table = result.coefficients.join(result.complete_case.add_prefix("complete_case_"))
    table.insert(0, "label", table.index.map(result.labels))
    return table_csv(table.reset_index())


def _offer_to_imputation(fit: Fit, model: Model) -> None:
    if not rests_on_imputed(fit, model) or not usable_terms(model):
        return
    if not can_attend_to(fit, model.formula):
        st.caption("With this outcome and these methods, no imputation model can use your formula.")
        return
    if not terms_to_add(fit.settings.models, model):
        effect = (
            ", so it keeps its effects."
            if model.formula.response in fit.methods
            else ". As the outcome is not imputed, it only guides the other models: an interaction "
            "or a curve can still come out too weak."
        )
        st.caption(f":material/check: The imputation was given this formula{effect}")
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            "**Before you report this,** let the imputation know your formula. Effects that it does "
            "not know of tend to come out too weak."
        )
        clicked = st.button(
            "Impute again with this formula",
            key="analyse.adopt",
            icon=":material/sync:",
            disabled=is_running(RUN),
            help="Adds these terms to the outcome's formula on the Models page, and starts a new run.",
        )
    if clicked:
        workspace = current()
        study, settings = workspace.study, workspace.settings
        if study is None:
            raise NetimputeError("There are no data to impute. Add your files on the Data page.")
        formulas = with_analysis(settings.models, model)
        make_plan(study, settings.with_options(models=formulas))  # refuses before anything changes
        workspace.set_options(models=formulas)
        start_run()
        st.rerun()
