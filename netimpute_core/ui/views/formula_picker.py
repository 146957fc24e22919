"""A regression on people, put together from menus."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import streamlit as st

from netimpute_core.analysis.pooling.ready_made import formula
from netimpute_core.chains.vocabulary import node_variables
from netimpute_core.examples import EXAMPLES, Example
from netimpute_core.formulas.parser import parse_formula, quote_name
from netimpute_core.measures.features import Feature
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import kept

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


def _known(study: Study) -> Variables:
    return current().cached(("analysis variables", id(study)), lambda: node_variables(study))


def meanings_of(study: Study) -> dict[str, str]:
    own = {name: f"the variable {name}" for name in study.attributes}
    return own | {
        name: v.description for name, v in _known(study).items() if isinstance(v, Feature)
    }


def with_question(study: Study, name: str) -> str:
    """A variable's name and its label, since a survey tool's names, such as Q4, say nothing."""
    title = study.codebook.variable_labels.get(name, name)
    return name if title.casefold() == name.casefold() else f"{name} ({title})"


def from_menus(study: Study, without: str | None = None) -> str:
    """Return the formula that she picks, or "" while picks are lacking. `without` is not offered."""
    known = _known(study)
    attributes = [name for name in study.attributes if name != without]
    measures = list(dict.fromkeys(v.aliases[-1] for v in known.values() if isinstance(v, Feature)))
    outcomes = [name for name in [*attributes, *measures] if len(known[name].levels or ()) <= 2]
    if not outcomes:
        st.info("A regression needs an outcome that is a number, or has two categories.")
        return ""
    example = example_of(study)
    suggested = parse_formula(example.formula) if example else None
    terms = suggested.variables if suggested else ()

    def label(name: str) -> str:
        each = known[name]
        if isinstance(each, Feature):
            return f"{name} ({each.description.removeprefix(f'{each.network}: ')})"
        return with_question(study, name)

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
    attributes, measures = ([k for k in names if k != outcome] for names in (attributes, measures))
    with right:
        chosen = several("Variables that explain it", "predictors", attributes, terms, label)
    left, right = st.columns([2, 1])
    with left:
        chosen += several("Network measures that explain it", "measures", measures, terms, label)
    with right:
        crossed = pick_interactions(chosen, "analyse.interactions")
    if outcome is None or not chosen:
        wanted = ["an outcome"] * (outcome is None)
        wanted += ["at least one variable or measure that may explain it"] * (not chosen)
        st.info(f"Choose {', and '.join(wanted)}.")
        return ""
    return formula(outcome, chosen, crossed)


def pick_interactions(names: Sequence[str], key: str) -> list[str]:
    pairs = itertools.combinations(map(quote_name, names[:_MOST_TO_CROSS]), 2)
    return list(
        kept(
            st.multiselect,
            "Interactions",
            [":".join(pair) for pair in pairs],
            key=key,
            format_func=lambda pair: pair.replace(":", " × "),
            placeholder="None",
            select_all=False,
            wrap=True,
            help="An interaction lets the effect of one term depend on the other.",
        )
    )


def several(
    title: str,
    key: str,
    options: list[str],
    default: Sequence[str],
    label: Callable[[str], object] = str,
) -> list[str]:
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
