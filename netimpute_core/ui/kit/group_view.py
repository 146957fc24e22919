"""A study's groups, as the Missingness and Convergence pages summarise them."""

from __future__ import annotations

import streamlit as st

from netimpute_core.analysis import by_group, tables
from netimpute_core.analysis.by_group import Groups
from netimpute_core.chains.result import Fit
from netimpute_core.errors import counted, listing
from netimpute_core.figures import groups as figures
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.layout import show_figure
from netimpute_core.ui.kit.results import show_table
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept


def groups_in(study: Study, of_fit: bool = False) -> Groups | None:
    return current().cached("groups", lambda: by_group.groups_of(study), uses_fit=of_fit)


def show_group_gaps(study: Study, groups: Groups) -> None:
    names = [*study.incomplete_networks, *study.incomplete_attributes]
    name = kept(st.selectbox, "Variable or network", names, key="missingness.by_group")
    table = current().cached(
        ("gaps by group", name), lambda: by_group.gaps_by_group(study, groups, name), uses_fit=False
    )
    if len(silent := table.index[table["share"] == 1]):
        message = f"Nothing is known of '{name}' in {counted(len(silent), 'group')}"
        st.warning(escape(f"{message}: {listing(silent)}. The imputation borrows from the others."))
    show_figure(figures.group_gaps_figure(table, name), figures.READ_GROUP_GAPS, key="group_gaps")
    st.caption("Every group, those with the most unknown first.")
    show_table(tables.group_gaps(table))


def show_group_means(fit: Fit, groups: Groups) -> None:
    study, names = fit.study, [*fit.imputed_networks, *fit.imputed_attributes]
    name = kept(st.selectbox, "Variable or network", names, key="convergence.by_group")
    table = current().cached(
        ("imputed by group", name), lambda: by_group.imputed_by_group(fit, groups, name)
    )
    what = by_group.what_is_averaged(study, name)
    figure = figures.group_means_figure(table, name, what)
    show_figure(figure, figures.READ_GROUP_MEANS, key="group_means")
    st.caption(escape(f"The {what} in each group with gaps, those with the most gaps first."))
    show_table(tables.group_means(table))
