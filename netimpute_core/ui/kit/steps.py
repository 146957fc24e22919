"""The pages, their order, and the ways from one to another. A page is named as its file."""

from __future__ import annotations

from typing import Any, NoReturn

import streamlit as st

from netimpute_core.hosting import app_folder
from netimpute_core.ui.kit.session import TOKEN, current

STEPS = {
    "data": "Data",
    "design": "Design",
    "missingness": "Missingness",
    "predictors": "Predictors",
    "models": "Models",
    "run": "Run",
    "convergence": "Convergence",
    "analyse": "Analyse",
    "download": "Download",
}
EXTRAS = {"learn": "Learn", "measures": "Node measures", "dyads": "Dyadic regression"}
TITLES = STEPS | EXTRAS


def page(name: str) -> Any:
    path = app_folder() / "pages" / f"{name}.py"
    return st.Page(path, title=TITLES[name], url_path=name, default=name == "data")


def link(name: str, label: str | None = None, **options: Any) -> None:
    """A link to a page. `label` is Markdown, and `options` are those of `st.page_link`."""
    options.setdefault("icon", ":material/arrow_forward:")
    label = label or f"Go to {TITLES[name]}"
    st.page_link(page(name), label=label, query_params={TOKEN: current().token}, **options)


def go_to(name: str) -> NoReturn:
    st.switch_page(page(name), query_params={TOKEN: current().token})


def next_step(name: str, *, disabled: bool = False, primary: bool = True) -> None:
    """End page `name` with the button to the step after it, and early on a short cut to Run."""
    order = list(STEPS)
    following = order[order.index(name) + 1]
    st.divider()
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            f"Next: {STEPS[following]}",
            key="next_step",
            type="primary" if primary else "secondary",
            icon=":material/arrow_forward:",
            icon_position="right",
            disabled=disabled,
        ):
            go_to(following)
        if not disabled and order.index(following) < order.index("run"):
            link("run", "Skip to Run", icon=":material/fast_forward:")
        elif not disabled and name in ("run", "convergence"):
            link("download", "Skip to Download", icon=":material/fast_forward:")
