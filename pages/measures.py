"""Node measures: each person's position in a network, and the principal components of those."""

from functools import partial

import pandas as pd
import streamlit as st

from netimpute_core.analysis.taking_part import enrolled_graph, not_there
from netimpute_core.errors import counted
from netimpute_core.figures.measures import measure_distribution
from netimpute_core.figures.theme import IMPUTED, OBSERVED
from netimpute_core.measures.api import measure_table
from netimpute_core.measures.features import network_features
from netimpute_core.measures.graph import WEIGHT_MEANINGS
from netimpute_core.measures.registry import MEASURE_CHOICES, expand_measure_set
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.guards import need_study, say_if_out_of_date
from netimpute_core.ui.kit.layout import header, show_figure
from netimpute_core.ui.kit.measure_cost import may_compute
from netimpute_core.ui.kit.option_widgets import option_value
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import link
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept, kept_tabs
from netimpute_core.ui.views.measure_tables import show_components, show_scores, show_statistics


def choose_data() -> tuple[int, Study]:
    """The number of an imputation, or 0 for the data as observed."""
    fit = workspace.fit
    number = kept(
        st.selectbox,
        "Data",
        range(fit.m + 1 if fit else 1),
        key="measures.data",
        format_func=lambda k: f"Completed data set {k}" if k else "As observed",
        help="Completed data sets can be chosen once an imputation has run.",
    )
    if fit is None or not number:
        return 0, observed
    return number, workspace.cached(("completed", number), lambda: fit.completed(number))


def say_what_is_measured(study: Study, name: str, number: int) -> None:
    if unknown := len(study.networks[name].gaps[0]):
        message = (
            f"'{name}' has {counted(unknown, 'unknown tie')}, counted here as no tie. People who did "
            "not answer therefore look less connected than they are."
        )
        st.warning(escape(message), icon=":material/warning:")
    if study.blocks.count > 1:
        st.caption("Each person is measured within the group of those whom she can be tied to.")
    if name in not_there(study):
        st.caption("Those who were not enrolled in this wave are left out.")
    if number:
        say_if_out_of_date()
        st.caption(
            "This is one of several plausible data sets. For results, pool over all of them."
        )
        link("analyse", "Pool on the Analyse page")


def measure(study: Study, name: str, measures: tuple[str, ...], strength: bool) -> pd.DataFrame:
    graph = enrolled_graph(study, name, strength)
    table = measure_table(graph, list(study.attributes.values()), measures)
    table.insert(0, "node_id", study.ids)
    away = not_there(study).get(name)
    return table if away is None else table[~away]


def show_one_measure(table: pd.DataFrame, meanings: dict[str, str], colour: str) -> None:
    name = kept(st.selectbox, "Look at one measure", list(meanings), key="measures.shown")
    undefined = int(table[name].isna().sum())
    if undefined == len(table):
        st.info(escape(f"{name} is not defined for this network. It is the {meanings[name]}."))
        return
    reading = f"{name}: {meanings[name]}."
    if undefined:
        reading += f" It is undefined for {counted(undefined, 'person', 'people')}."
    show_figure(measure_distribution(table[name], colour), reading, key="measure")


header("measures", "See and download each person's position in a network.")
workspace, observed = current(), need_study()
data_column, network_column, set_column = st.columns([1, 1, 2])
with data_column:
    number, study = choose_data()
if not study.networks:
    st.info("These data have no network to measure.", icon=":material/info:")
    link("data", "Add one on the Data page")
    st.stop()
with network_column:
    name = kept(st.selectbox, "Network", list(study.networks), key="measures.network")
with set_column:
    chosen = kept(
        st.multiselect,
        "Measures :gray[(R: measure\\_set)]",
        list(MEASURE_CHOICES),
        key="measures.set",
        default=["core"],
        placeholder="core",
        help="\n".join(f"- **{escape(each)}**: {text}" for each, text in MEASURE_CHOICES.items()),
    ) or ["core"]
if len(chosen) == 1:
    set_column.caption(escape(f"{chosen[0]}: {MEASURE_CHOICES[chosen[0]]}."))
weights = study.networks[name].weighted and kept(
    st.radio,
    "What a tie's weight means for betweenness and closeness",
    list(WEIGHT_MEANINGS),
    key="measures.weights",
    default=option_value("weights"),
    format_func=str.capitalize,
    captions=list(WEIGHT_MEANINGS.values()),
    horizontal=True,
)
strength = weights == "strength"
say_what_is_measured(study, name, number)
cheaper = partial(workspace.remember, "measures.set")
if may_compute([study.networks[name]], chosen, key="measures", store=cheaper):
    measures = expand_measure_set(chosen)
    key = "measures", number, name, measures, strength
    with st.spinner("Measuring…", show_time=True):
        table = workspace.cached(
            key, lambda: measure(study, name, measures, strength), uses_fit=bool(number)
        )
    stem = f"{name}_{f'imputation_{number}' if number else 'observed'}"
    people, components, whole = kept_tabs(
        ["Each person", "Principal components", "The whole network"], key="measures.tab"
    )
    if people.open:
        features = network_features(name, measures, study.attributes.values())
        meanings = {each.name: each.description.removeprefix(f"{name}: ") for each in features}
        with people:
            show_scores(table, meanings, f"{stem}_measures", key="measures.table")
            if meanings:
                show_one_measure(table, meanings, IMPUTED if number else OBSERVED)
    if components.open:
        with components:
            show_components(table, f"{stem}_components", key)
    if whole.open:
        with whole:
            show_statistics(study.networks[name])
