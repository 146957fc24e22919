"""The analyses that she saved, side by side, and tables that go to Word."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import streamlit as st

from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.pooling.paper_tables import PaperTable, side_by_side
from netimpute_core.chains.result import Fit
from netimpute_core.exports.word import MIME, word_bytes
from netimpute_core.figures.forest import READ_MODELS, models_figure
from netimpute_core.report.markup import paper_table
from netimpute_core.report.saved_analysis import paper_tables
from netimpute_core.ui.kit.layout import download, show_figure
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.views.analysis_jobs import findings_at_hand, offer_to_fit


def save(analysis: Analysis) -> None:
    """One with a sensitivity analysis takes the place of the same without, or with another range."""
    saved = list(current().project.analyses)
    alike = [
        x for x in saved if x.plain == analysis.plain and x.shifted in (None, analysis.shifted)
    ]
    if alike:
        saved[saved.index(alike[0])] = analysis
    current().update(analyses=tuple(saved if alike else [*saved, analysis]))


def save_button(analysis: Analysis, label: str, *, key: str) -> None:
    saved = any(analysis in (each, each.plain) for each in current().project.analyses)
    st.button(
        "Saved" if saved else label,
        key=key,
        icon=":material/bookmark_added:" if saved else ":material/bookmark:",
        disabled=saved,
        on_click=save,
        args=(analysis,),
        help="Saved analyses stay in the project, stand side by side, and go into the report, the "
        "methods paragraph and the script.",
    )


def word_button(tables: Callable[[], Sequence[PaperTable]], name: str, *, key: str) -> None:
    download("Table for Word", lambda: word_bytes(tables()), f"{name}.docx", key=key, mime=MIME)


def take_along(table: PaperTable, name: str, *, key: str) -> None:
    """Offer a table as a Word file, and as text to copy."""
    word_button(lambda: [table], name, key=key)
    with st.popover("Copy", icon=":material/content_copy:"):
        st.caption("Select the table, copy it, and paste it into your paper.")
        st.html(paper_table(table))


def show_saved(fit: Fit) -> None:
    saved = current().project.analyses
    if not saved:
        st.info("Save the analyses that you want to report, and they stand side by side here.")
        return
    results, slow = findings_at_hand(fit, saved)
    pooled, fitted = results.models, list(dict.fromkeys(x.analysis.plain for x in results.found))
    for k, analysis in enumerate(saved):
        number = (
            f"**Model {fitted.index(analysis.plain) + 1}:** " if analysis.plain in fitted else ""
        )
        shifted = f" (and what if the absent differ in '{analysis.shifted}')" * (
            analysis.shifted is not None
        )
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(number + escape(analysis.name + shifted), width="stretch")
            st.button(
                "Remove",
                key=f"analyse.remove.{k}",
                type="tertiary",
                icon=":material/delete:",
                on_click=_remove,
                args=(analysis,),
            )
        if analysis in results.omitted:
            st.error(escape(results.omitted[analysis]), icon=":material/error:")
    if slow:
        offer_to_fit(fit, slow, "Fit those that have no result yet", key="analyse.fit_saved")
    if pooled:
        st.html(paper_table(side_by_side(pooled)))
        word_button(lambda: paper_tables(results), "tables", key="analyse.saved.word")
        show_figure(models_figure(pooled), READ_MODELS, key="saved_models")


def _remove(analysis: Analysis) -> None:
    project = current().project
    last = None if project.last_analysis == analysis.plain else project.last_analysis
    rest = tuple(each for each in project.analyses if each != analysis)
    current().update(analyses=rest, pages=project.pages_with(last))
