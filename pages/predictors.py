"""Predictors: what a correlation screen selects for each target, and whether the run uses it."""

from functools import partial
from typing import Any

import streamlit as st

from netimpute_core.chains.options import OPTIONS
from netimpute_core.errors import listing
from netimpute_core.figures.selection import selection_map
from netimpute_core.selection.quickpred import COLLINEARITY_METHODS, DEFAULT_THRESHOLDS
from netimpute_core.selection.result import Selection
from netimpute_core.study.study import Study
from netimpute_core.ui.kit import selection_state
from netimpute_core.ui.kit.guards import need_study, say_nothing_is_missing
from netimpute_core.ui.kit.layout import header, show_figure
from netimpute_core.ui.kit.measure_cost import may_compute, say_cost_in_run
from netimpute_core.ui.kit.option_widgets import option, option_label, set_option
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept_tabs
from netimpute_core.ui.views.selection_view import edit_predictors, readings, show_chance

PICTURES = {
    "attribute": "Predictors of the variables",
    "network": "Predictors of the ties",
}
HOW_TO_READ = (
    "Green is selected; point at a cell to see why. A number is the size of a correlation with the "
    "values or, with a star, with who has gaps. In brackets, it rests on very few people. A raised "
    "2 or 3 is the step in which it came in to help another predictor."
)


def switch() -> None:
    with st.container(gap="xxsmall"):
        applied = bound(
            st.toggle,
            "Use only the selected predictors in the run :gray[(R: predictor\\_selection)]",
            key="predictors.apply",
            value=selection_state.is_applied(),
            store=selection_state.apply,
        )
        st.caption(
            "On: each gap is filled from the predictors selected below, and from your formulas."
            if applied
            else "Off: the run uses all predictors, which suits most studies. Below is a preview."
        )


def rule(widget: Any, name: str, options: Any = None, **arguments: Any) -> None:
    shared = {"value": selection_state.rule(name), "store": partial(selection_state.set_rule, name)}
    arguments.setdefault("help", escape(OPTIONS[name].description))
    bound(widget, option_label(name), options, key=f"predictors.{name}", **shared, **arguments)


def rules(study: Study) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        rule(st.slider, "mincor", min_value=0.0, max_value=1.0, step=0.01)
    with right:
        bound(
            st.multiselect,
            option_label("targets"),
            study.incomplete,
            key="option.targets",
            value=selection_state.chosen_targets(study),
            store=lambda new: set_option("targets", new or None),
            placeholder="Everything that has gaps",
            help=escape(OPTIONS["targets"].description),
        )
    with st.expander("More options", icon=":material/tune:"):
        more_rules(study)


def more_rules(study: Study) -> None:
    steps, pruning, threshold = st.columns(3)
    with steps:
        rule(st.number_input, "steps", min_value=1, max_value=100)
    with pruning:
        rule(st.selectbox, "collin_method", list(COLLINEARITY_METHODS))
        method = selection_state.rule("collin_method")
        st.caption(COLLINEARITY_METHODS[method])
    if method != "none":
        limits = {"min_value": 1.0} if method == "vif" else {"min_value": 0.0, "max_value": 1.0}
        with threshold:
            usual = f"{DEFAULT_THRESHOLDS[method]:g}"
            rule(st.number_input, "collin_threshold", placeholder=usual, **limits)
    bound(
        st.checkbox,
        "Also select what predicts who has gaps :gray[(R: use\\_missingness)]",
        key="predictors.use_missingness",
        value=selection_state.rule("use_missingness"),
        store=partial(selection_state.set_rule, "use_missingness"),
        help="If older people skip a question more often, age helps to correct for that.",
    )
    if study.networks:
        option("measure_set")


def consequences(study: Study, selection: Selection) -> None:
    applied = selection_state.is_applied()
    if selection.dropped:
        st.warning(
            escape(
                f"The selection does not need {listing(selection.dropped, 12)}. Unless a formula or "
                f"a rule does, the gaps there {'' if applied else 'would '}stay in your download."
            ),
            icon=":material/warning:",
        )
    targets = selection_state.chosen_targets(study)
    if not applied and targets and (others := [n for n in study.incomplete if n not in targets]):
        message = f"With the switch off only your targets are imputed, not {listing(others, 12)}."
        st.info(escape(message), icon=":material/info:")
    st.markdown("\n".join(f"- {escape(line)}" for line in readings(study, selection)))


def details(study: Study, selection: Selection) -> None:
    labels = ["Overview", "Change the predictors", "What chance would pass"]
    overview, change, chance = kept_tabs(labels, key="predictors.tab")
    if overview.open:
        for kind, title in PICTURES.items():
            entries = {n: entry for n, entry in selection.predictors.items() if entry.kind == kind}
            if any(entry.chosen for entry in entries.values()):
                small = selection_state.small_samples(study, selection)
                with overview:
                    figure = selection_map(entries, title, small)
                    show_figure(figure, HOW_TO_READ, key=f"{kind}_predictors")
    if change.open:
        with change:
            edit_predictors(study, selection)
    if chance.open:
        with chance:
            show_chance(study, selection)


header("predictors", "See what helps to predict each gap. This step is optional.")
study = need_study()
if not study.incomplete:
    say_nothing_is_missing()
else:
    selection_state.adopt_stored_selection()
    switch()
    rules(study)
    measures, cheaper = selection_state.measure_set(), partial(set_option, "measure_set")
    say_cost_in_run(study, measures)
    selection = None
    if may_compute(study.networks.values(), measures, key="predictors", store=cheaper):
        with st.spinner("Screening the predictors…", show_time=True):
            selection = selection_state.current_selection(study)
            selection_state.small_samples(study, selection)  # needs the measures too
    selection_state.follow(selection)
    if selection is not None:
        consequences(study, selection)
        details(study, selection)
next_step("predictors")
