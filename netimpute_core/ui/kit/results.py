"""What the pages with results share: tables, lists, and the run that they may have started."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import pandas as pd
import streamlit as st

from netimpute_core.ui.kit.guards import RUN
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.progress import show_progress
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape

_ROWS_WITHOUT_SCROLLING = 20
_WIDEST_NAMES = 400  # pixels


def show_table(table: pd.DataFrame) -> None:
    """Show a table. Its headings are not escaped, so they must not come from the user."""
    if len(table):
        height: int | Literal["content"] = (
            "content" if len(table) <= _ROWS_WITHOUT_SCROLLING else 560
        )
        # Streamlit keeps the widths of the table that stood here before, and would cut names off.
        first = table.columns[0]
        letters = max(len(str(each)) for each in [first, *table[first]])
        width = st.column_config.Column(width=min(24 + 7 * letters, _WIDEST_NAMES))
        st.dataframe(table, hide_index=True, height=height, column_config={first: width})
        if height != "content":
            st.caption(f"The table has {len(table):,} rows: scroll inside it for the rest.")


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {escape(line)}" for line in lines)


def follow_run() -> None:
    """Show the progress of a running imputation, or the error of one that failed."""
    job = current().jobs.get(RUN)
    with st.container():  # always there, so that what follows keeps its place
        if job is not None and job.active:
            show_progress(RUN)
        elif job is not None and job.error is not None:
            show_error(job.error)
