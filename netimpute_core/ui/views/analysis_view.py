"""A pooled analysis on the Analyse page, and the click that hands its formula to the imputation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import streamlit as st

from netimpute_core.analysis import tables
from netimpute_core.analysis.pooling import ergm_fitting
from netimpute_core.analysis.pooling.analyses import Analysis, with_analyses
from netimpute_core.analysis.pooling.congenial import is_lacking, rests_on_imputed, usable_terms
from netimpute_core.analysis.pooling.ergm import PooledErgm
from netimpute_core.analysis.pooling.model_data import Model
from netimpute_core.analysis.pooling.paper_tables import PaperTable, one_model
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.chains.plan import make_plan
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.exports.delivery import one_file
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.siena_script import SienaModel, siena_script
from netimpute_core.exports.text import table_csv
from netimpute_core.figures.forest import forest_figure, reading_of
from netimpute_core.figures.goodness_of_fit import READ_FIT, goodness_figure
from netimpute_core.report.models import can_attend_to
from netimpute_core.ui.kit.guards import RUN
from netimpute_core.ui.kit.layout import download, show_events, show_figure
from netimpute_core.ui.kit.progress import is_running
from netimpute_core.ui.kit.results import show_table
from netimpute_core.ui.kit.runs import start_run
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.views.analysis_jobs import findings_at_hand, offer_to_fit
from netimpute_core.ui.views.formula_picker import example_of
from netimpute_core.ui.views.planned_analysis import SHOWN
from netimpute_core.ui.views.questions import pick_analysis
from netimpute_core.ui.views.saved_analyses import save_button, take_along


def answer_question(fit: Fit) -> None:
    st.session_state.pop(SHOWN, None)
    stated = pick_analysis(fit.study)
    if isinstance(stated, SienaModel):
        _offer_script(fit, stated)
    elif stated is not None:
        _fit_and_show(fit, stated)


def _fit_and_show(fit: Fit, analysis: Analysis) -> None:
    model = analysis.model(fit.study)
    if model is not None:
        st.code(analysis.text, language=None, wrap_lines=True)
    if analysis.kind == "ergm" and not ergm_fitting.is_installed():
        st.info(ergm_fitting.LACKING, icon=":material/extension:")
        return
    results, slow = findings_at_hand(fit, [analysis])
    if slow:
        offer_to_fit(fit, slow, "Fit the model", key="analyse.fit")
        return
    if not results.found:
        raise NetimputeError(results.omitted[analysis])
    if current().project.last_analysis != analysis:
        current().update(pages=current().project.pages_with(analysis))
    result = results.found[0].pooled
    _show_coefficients(fit, result, model)
    with st.container(horizontal=True, vertical_alignment="center"):
        save_button(analysis, "Save this analysis", key="analyse.save")
        take_along(one_model(result), "table", key="analyse.word")
        download("CSV", lambda: _csv(result), "regression.csv", key="analyse.csv")
    show_events(result.log, "Notes on this analysis")
    _offer_to_imputation(fit, [analysis])
    figure = current().cached(("forest", analysis.to_dict()), lambda: forest_figure(result))
    show_figure(figure, reading_of(result), key="forest_plot")
    if isinstance(result, PooledErgm):
        show_figure(goodness_figure(result), READ_FIT, key="check_of_fit")
    if len(result.joint_tests):
        st.subheader("Joint tests", anchor=False)
        about = "Do these coefficients matter together, given the rest? A pooled Wald test (D1)."
        st.caption(about)
        show_table(cells := tables.joint_tests(result))
        with st.container(horizontal=True):
            table = PaperTable.of("Joint tests", cells, "Pooled Wald tests (D1).")
            take_along(table, "joint_tests", key="analyse.joint.word")


def _show_coefficients(fit: Fit, result: Pooled, model: Model | None) -> None:
    outcome = f" The outcome is {result.explained}." * bool(model and model.response_levels)
    st.markdown(escape(result.summary + outcome))
    table, example = tables.coefficients(result), example_of(fit.study)
    names = result.coefficients.index
    as_simulated = example and model and example.formula.startswith(f"{model.formula.response} ~")
    if example and as_simulated and set(example.coefficients) == set(names):
        table["Simulated with"] = [f"{example.coefficients[name]:g}" for name in names]
    show_table(table)
    if model and (coded := _perhaps_codes(fit, model)):
        advice = "If those only stand for groups, choose 'Several categories' on the Data page."
        st.caption(escape(f"Taken as numbers on a scale: {listing(coded)}. {advice}"))
    st.caption(tables.FMI_NOTE)


def _offer_script(fit: Fit, model: SienaModel) -> None:
    file = one_file(fit, siena_script(Imputations(fit), model), "rsiena")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        download("Download the script and its data", file.content, file.name, key="analyse.siena")
        st.caption(
            "Unpack it, and run fit_and_pool.R in R. For a Word table, bring the estimates.csv that "
            "it writes back here, as a model from another program."
        )
    _offer_to_imputation(fit, model.regressions(fit.study))


def _perhaps_codes(fit: Fit, model: Model) -> list[str]:
    """Name the numeric variables with few whole values, which may really be codes of categories."""
    found, formula = [], model.formula
    factors = [
        each for term in formula.terms for each in term.factors if each.steps[-1][0] == "factor"
    ]
    for name in model.own_attributes:
        attribute = fit.study.attributes[name]
        values = set(attribute.values[np.isfinite(attribute.values)].tolist())
        if attribute.levels is None and len(values) > 2 and values <= set(range(10)):
            found += [name] * all(name not in each.variables for each in factors)
    return found


def _csv(result: Pooled) -> bytes:
    """Return the coefficients at full precision, with those of the complete cases beside them."""
    table = result.coefficients
    if len(result.complete_case):
        table = table.join(result.complete_case.add_prefix("complete_case_"))
    table = table.reset_index()
    table.insert(1, "label", table["term"].map(result.labels))
    return table_csv(table)


def _offer_to_imputation(fit: Fit, analyses: Sequence[Analysis]) -> None:
    models = [model for each in analyses if (model := each.model(fit.study))]
    models = [each for each in models if rests_on_imputed(fit, each) and usable_terms(each)]
    if not models:
        return
    if not (models := [each for each in models if can_attend_to(fit, each.formula)]):
        st.caption("With this outcome and these methods, no imputation model can use your formula.")
        return
    if not any(is_lacking(fit.settings.models, each) for each in models):
        effect = (
            ", so it keeps its effects."
            if models[0].formula.response in fit.methods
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
        formulas = with_analyses(settings.models, study, analyses)
        make_plan(study, settings.with_options(models=formulas))  # refuses before anything changes
        workspace.set_options(models=formulas)
        start_run()
        st.rerun()
