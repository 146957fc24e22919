"""Models: each target's method and formula, and where ties cannot be."""

import pandas as pd
import streamlit as st

from netimpute_core.chains.settings import Settings, make_settings
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.guards import check_options, need_study, say_nothing_is_missing
from netimpute_core.ui.kit.layout import header
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import next_step
from netimpute_core.ui.kit.widgets import kept, kept_tabs
from netimpute_core.ui.views.constraint_editor import (
    edit_groups,
    edit_limits,
    edit_rules,
    fitting_study,
)
from netimpute_core.ui.views.formula_editor import ADVANCED, FormulaEditor, formula_of
from netimpute_core.ui.views.mask_upload import upload_mask
from netimpute_core.ui.views.method_editor import edit_method, method_of
from netimpute_core.ui.views.planned_analysis import plan_analysis
from netimpute_core.ui.views.sensitivity_view import edit_shift


def gaps_in(study: Study, name: str) -> str:
    if name in study.networks:
        return f"{counted(len(study.networks[name].gaps[0]), 'tie')} unknown"
    count = int(study.attributes[name].missing.sum())
    return f"{counted(count, 'value')} missing" if count else "complete"


def overview(study: Study, settings: Settings, targets: list[str]) -> None:
    rows = []
    for name in targets:
        formula, choice = formula_of(settings, name), method_of(study, settings, name)
        if name in study.incomplete and name in study.design.derived:
            rows.append((name, gaps_in(study, name), "computed", study.design.derived[name]))
        elif name in study.incomplete:
            method = settings.net_update if choice is None else choice.method.name
            rows.append((name, gaps_in(study, name), method, str(formula or "automatic")))
        elif formula is not None:
            rows.append((name, "complete", "none", str(formula)))
    if rows:
        st.markdown("**All models**")
        table = pd.DataFrame(rows, columns=["Target", "Gaps", "Method", "Formula"])
        wide = {"Formula": st.column_config.TextColumn(width="large")}
        st.dataframe(table, hide_index=True, column_config=wide)


def methods_and_formulas(study: Study) -> None:
    try:
        settings = current().settings
    except NetimputeError:  # shown above, with its cure
        settings = make_settings(current().project.preset)
    # A formula for a complete variable still tells the other models what matters.
    targets = list(dict.fromkeys([*study.incomplete, *study.attributes]))
    if not study.incomplete:
        say_nothing_is_missing()
        return
    left, right = st.columns([2, 3], gap="large")
    with left:
        target = kept(
            st.selectbox,
            "Model for",
            targets,
            key="models.target",
            format_func=lambda name: f"{name} ({gaps_in(study, name)})",
        )
        if target in study.incomplete:
            edit_method(study, settings, target)
            edit_shift(study, target)
        else:
            st.caption(
                "This variable is not imputed. If it is the outcome of your analysis, give its "
                "formula all the same: the other models then attend to it."
            )
    editor = FormulaEditor(study, settings, target)
    with right:
        editor.show()
    editor.show_glossary()
    overview(study, settings, targets)


def impossible_ties(study: Study, constrained: Study | None) -> None:
    st.markdown(
        "Some ties cannot exist, for example if pupils could name only their own classmates. "
        "These *structural zeros* are never imputed, and do not count as a choice against a tie. "
        ":gray[(R: structural)]"
    )
    edit_groups(study, constrained)
    from_files = any(each.restricted for each in study.networks.values())
    label = "Your files mark some already" if from_files else "Or mark them in a file"
    with st.expander(label, expanded=from_files, icon=":material/upload_file:"):
        upload_mask(study)


def rules(study: Study, constrained: Study | None) -> None:
    st.markdown(
        "One network can settle another: a best friend has to be a friend, and nobody is both "
        "liked and disliked. What follows from a rule is filled in, and no imputed tie breaks it."
    )
    edit_rules(study)


def limits(study: Study, constrained: Study | None) -> None:
    st.markdown(
        "If the questionnaire said “name up to five”, enter 5. Nobody is then given more ties."
    )
    edit_limits(study)


CONSTRAINTS = {"Impossible ties": impossible_ties, "Rules": rules, "Nomination limit": limits}

header(
    "models",
    "The defaults will do, but imputations improve if you name your analysis and any impossible ties.",
)
study = need_study(constrained=False)
with st.container():
    constrained = fitting_study(study)
    if constrained is not None:
        check_options(constrained)
labels = ["Your analysis", *(CONSTRAINTS if study.networks else ()), ADVANCED]
for label, tab in zip(labels, kept_tabs(labels, key="models.tab"), strict=True):
    if tab.open:
        with tab:
            if label in CONSTRAINTS:
                CONSTRAINTS[label](study, constrained)
            elif label == ADVANCED:
                methods_and_formulas(constrained or study)
            elif study.incomplete:
                plan_analysis(constrained or study)
            else:
                say_nothing_is_missing()
next_step("models")
