"""The analysis formula of the Analyse page: put together from menus, or typed."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import streamlit as st

from netimpute_core.chains.result import Fit
from netimpute_core.chains.vocabulary import node_variables
from netimpute_core.examples import EXAMPLES, Example
from netimpute_core.formulas.parser import parse_formula, quote_name
from netimpute_core.measures.features import Feature
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.backticks import with_backticks
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import kept
from netimpute_core.ui.views.formula_editor import show_glossary

_MOST_TO_CROSS = 25
Variables = Mapping[str, Attribute | Feature]


def example_of(study: Study) -> Example | None:
    """The example that this study is, if any."""
    for example in EXAMPLES.values():
        own = example.study.attributes
        same_form = example.study.ids == study.ids and own.keys() == study.attributes.keys()
        if same_form and all(
            np.array_equal(each.values, study.attributes[name].values, equal_nan=True)
            for name, each in own.items()
        ):
            return example
    return None


def pick_formula(fit: Fit) -> tuple[str, str] | None:
    """The formula and its family, or None while there is nothing to fit."""
    known = current().cached("analysis variables", lambda: node_variables(fit.study))
    menus, switch = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with switch:
        typed = kept(
            st.toggle,
            "Type the formula",
            key="analyse.typed",
            default=False,
        )
    with menus:
        names = [*known, *fit.study.networks]
        text = with_backticks(_typed(), names) if typed else _from_menus(fit, known)
        if typed:
            show_glossary(_meanings(fit, known), key="analyse.search")
    if not text.strip():
        return None
    levels = getattr(known.get(parse_formula(text).response), "levels", None)
    if levels is None or len(levels) != 2:
        return text, "gaussian"
    with switch:
        logistic = kept(
            st.toggle,
            "Logistic regression",
            key="analyse.logistic",
            default=True,
            help="The usual model for an outcome with two categories. Switch it off for a linear one.",
        )
    return text, "binomial" if logistic else "gaussian"


def _meanings(fit: Fit, known: Variables) -> dict[str, str]:
    own = {name: f"the variable {name}" for name in fit.study.attributes}
    return own | {name: v.description for name, v in known.items() if isinstance(v, Feature)}


def _typed() -> str:
    text: str = kept(
        st.text_input,
        "Formula",
        key="analyse.text",
        default=current().recall("analyse.formula", ""),
        placeholder="outcome ~ age + gender + friends_indegree",
        help="As in R: `a * b` is both and their interaction, `I(age^2)` a square, `log(x)` a "
        "logarithm. Put a name with signs in it between backticks. Press Enter to fit.",
    )
    return text


def _from_menus(fit: Fit, known: Variables) -> str:
    attributes = list(fit.study.attributes)
    measures = list(dict.fromkeys(v.aliases[-1] for v in known.values() if isinstance(v, Feature)))
    outcomes = [name for name in [*attributes, *measures] if len(known[name].levels or ()) <= 2]
    if not outcomes:
        st.info("A regression needs an outcome that is a number, or has two categories.")
        return ""
    example = example_of(fit.study)
    suggested = parse_formula(example.formula) if example else None
    terms = suggested.variables if suggested else ()

    def label(name: str) -> str:
        each = known[name]
        return (
            f"{name} ({each.description.removeprefix(f'{each.network}: ')})"
            if isinstance(each, Feature)
            else name
        )

    left, right = st.columns([1, 2])
    with left:
        outcome = kept(
            st.selectbox,
            "Outcome",
            outcomes,
            key="analyse.outcome",
            default=suggested and suggested.response,
            format_func=label,
            placeholder="What do you want to explain?",
        )
    with right:
        chosen = _several("Variables that explain it", "predictors", attributes, outcome, terms)
    left, right = st.columns([2, 1])
    with left:
        chosen += _several(
            "Network measures that explain it", "measures", measures, outcome, terms, label
        )
    chosen = [quote_name(name) for name in chosen]
    with right:
        chosen += kept(
            st.multiselect,
            "Interactions",
            [":".join(pair) for pair in itertools.combinations(chosen[:_MOST_TO_CROSS], 2)],
            key="analyse.interactions",
            format_func=lambda pair: pair.replace(":", " × "),
            placeholder="None",
            select_all=False,
            wrap=True,
            help="An interaction lets the effect of one term depend on the other.",
        )
    if outcome is None or not chosen:
        wanted = ["an outcome"] * (outcome is None)
        wanted += ["at least one variable or measure that may explain it"] * (not chosen)
        st.info(f"Choose {', and '.join(wanted)}.")
        return ""
    return f"{quote_name(outcome)} ~ {' + '.join(chosen)}"


def _several(
    title: str,
    key: str,
    names: list[str],
    outcome: str | None,
    default: Sequence[str],
    label: Callable[[str], str] = str,
) -> list[str]:
    options = [name for name in names if name != outcome]
    if not options:
        return []
    return list(
        kept(
            st.multiselect,
            title,
            options,
            key=f"analyse.{key}",
            default=list(default),
            format_func=label,
            placeholder="None; click or type to search",
            select_all=False,
            wrap=True,
        )
    )
