"""What she wants to find out, and the menus from which each question's analysis is built.

The Models page and the Analyse page show the same menus, with the same picks.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import streamlit as st

from netimpute_core.analysis.pooling import ready_made
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.pooling.ergm_terms import offered_terms
from netimpute_core.analysis.pooling.pair_data import pair_terms
from netimpute_core.analysis.pooling.pasted import EXAMPLE
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.siena_script import SienaModel
from netimpute_core.formulas.parser import parse_formula, quote_name
from netimpute_core.project.estimate_files import table_text
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.backticks import with_backticks
from netimpute_core.ui.kit.session import current, tell
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import kept
from netimpute_core.ui.views.formula_editor import show_glossary
from netimpute_core.ui.views.formula_picker import (
    from_menus,
    meanings_of,
    pick_interactions,
    several,
)

Stated = Analysis | SienaModel | None
_PASTED = "analyse.estimates.text"


@dataclass(frozen=True)
class Question:
    """`menus` gives a formula of the `kind`, or "" while picks are lacking; else what was stated."""

    text: str
    model: str
    menus: Callable[[Study], Any]
    kind: str | None = "regression"
    networks: int = 0  # that it needs


def pick_analysis(study: Study, *, planning: bool = False) -> Stated:
    """Ask for her question and its picks. `planning` is for before the run."""
    names = [
        name
        for name, each in QUESTIONS.items()
        if (study.networks or not each.networks) and not (planning and name == "estimates")
    ]
    name = kept(
        st.selectbox,
        "What do you want to find out?",
        names,
        key="analyse.question",
        default="people" if study.attributes else "ties",
        format_func=lambda each: QUESTIONS[each].text,
    )
    question = QUESTIONS[name]
    st.caption(question.model)
    if len(study.networks) < question.networks:
        st.info("This needs a network at two or more times. Add each wave on the Data page.")
        return None
    if question.kind is None:
        stated: Stated = question.menus(study)
        return stated
    menus, switches = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with switches:
        typed = kept(st.toggle, "Type the formula", key="analyse.typed", default=False)
    with menus:
        text = (_typed(study, name) if typed else question.menus(study)).strip()
    if not text:
        return None
    if question.kind == "ergm":
        return Analysis("ergm", text)
    with switches:
        return _regression(study, text)


def _typed(study: Study, name: str) -> str:
    key, kind = "analyse.text" if name == "people" else f"analyse.{name}.text", QUESTIONS[name].kind
    last = current().project.last_analysis
    text = kept(
        st.text_input,
        "Formula",
        key=key,
        default=last.text if last and last.kind == kind else "",
        placeholder="friends ~ edges + mutual" if kind == "ergm" else "outcome ~ age + gender",
        help="As in R: `a * b` is both and their interaction, `poly(age, 2)` a curve, `log(x)` a "
        "logarithm, `(1 | class)` a random intercept. Put a name with signs in it between "
        "backticks. Press Enter to fit.",
    )
    known, network = meanings_of(study), text.partition("~")[0].strip().strip("`")
    if network in study.networks:
        known = {term.name: term.description for term in pair_terms(study, network)}
    if kind != "ergm":
        show_glossary(known, key="analyse.search")
    return with_backticks(text, [*known, *study.table.columns, *study.networks])


def _regression(study: Study, text: str) -> Analysis:
    response = parse_formula(text).response
    network, attribute = study.networks.get(response), study.attributes.get(response)
    logistic = False
    if network or (attribute and len(attribute.levels or ()) == 2):
        weighted = bool(network and network.weighted)
        logistic = kept(
            st.toggle,
            "Logistic regression",
            key="analyse.logistic" + ".weighted" * weighted,
            default=not weighted,
            help="The usual model for a tie, or an outcome with two categories. Switch it off for "
            "a linear one.",
        )
    cluster = None
    if network and (column := ready_made.class_column(study)):
        by_class = kept(
            st.toggle,
            escape(f"Cluster by {column}"),
            key="analyse.by_class",
            default=False,
            help="Allows for any dependence within a class, and not only for pairs that share a "
            "person. It needs some twenty classes to be precise.",
        )
        cluster = column if by_class else None
    return Analysis("regression", text, "binomial" if logistic else "gaussian", cluster)


def _groups(study: Study) -> list[str]:
    return current().cached(("groups", id(study)), lambda: ready_made.grouping_columns(study))


def _one(label: str, options: Sequence[str], key: str, default: str | None, none: str) -> Any:
    return kept(
        st.selectbox, label, options, key=f"analyse.{key}", default=default, placeholder=none
    )


def _classes(study: Study) -> str:
    if not (groups := _groups(study)):
        st.info("This needs a column that puts people into three or more groups, such as classes.")
        return ""
    group = _one("Classes, or other groups", groups, "group", groups[0], "Choose a column")
    text = from_menus(study, without=group)
    return " + ".join([text, *ready_made.random_intercept(group)]) if text and group else ""


def _network(study: Study) -> str:
    return str(kept(st.selectbox, "Network", list(study.networks), key="analyse.network"))


def _usual_covariates(study: Study) -> list[str]:
    names = (name for name in study.attributes if name not in study.design.enrolled)
    return list(islice((k for k in names if not ready_made.is_shared_by_classmates(study, k)), 2))


def _ties(study: Study) -> str:
    left, right = st.columns([1, 2])
    with left:
        network = _network(study)
    meanings = {term.name: term.description for term in pair_terms(study, network)}
    usual = [ready_made.likeness(study, name) for name in _usual_covariates(study)]
    with right:
        names = several(
            "What may explain a tie",
            "ties.terms",
            list(meanings),
            usual,
            lambda name: f"{name} ({meanings[name]})",
        )
        crossed = pick_interactions(names, "analyse.ties.interactions")
    if not names:
        st.info("Choose at least one term that may explain a tie.")
    return ready_made.formula(network, names, crossed) if names else ""


def _ergm(study: Study) -> str:
    left, right = st.columns([1, 2])
    with left:
        network = _network(study)
    meanings = offered_terms(study, network)
    usual = [term for term in meanings if term.startswith(("mutual", "gwesp"))]
    with right:
        terms = several("What may explain a tie", "ergm.terms", list(meanings), usual, meanings.get)
    return f"{quote_name(network)} ~ {' + '.join(['edges', *terms])}"


def _at(waves: list[str], place: int) -> str | None:
    return waves[place] if len(waves) > place else None


def _wave_before(study: Study, later: str | None) -> tuple[str | None, str | None]:
    """The network and the variable of the wave before `later`, as far as those can be told."""
    networks, variables = ready_made.usual_waves(study, later)
    series = networks if later in study.networks else variables
    if later not in series[1:]:
        return (None, _at(variables, 0)) if later in study.networks else (_at(networks, 0), None)
    place = series.index(later) - 1
    return _at(networks, place), _at(variables, place)


def _controls(study: Study, key: str, title: str, taken: Sequence[str | None]) -> list[str]:
    return several(title, key, [name for name in study.attributes if name not in taken], ())


def _influence(study: Study) -> str:
    _, variables = ready_made.usual_waves(study)
    names = [name for name, each in study.attributes.items() if len(each.levels or ()) <= 2]
    first, second, third = st.columns(3)
    with first:
        later = _one("Outcome, later", names, "influence.later", _at(variables, 1), "Choose")
    # Each outcome has its own picks, or a new one would be explained by another's earlier value.
    network, earlier = _wave_before(study, later)
    with second:
        names = [name for name in names if name != later]
        earlier = _one("The same, earlier", names, f"influence.earlier.{later}", earlier, "Choose")
    with third:
        options = list(study.networks)
        network = _one("Network, earlier", options, f"influence.network.{later}", network, "Choose")
    left, right = st.columns([2, 1])
    with right:
        groups = [name for name in _groups(study) if name not in (later, earlier)]
        usual = ready_made.class_column(study)
        group = _one("Classes", groups, "influence.group", usual, "None")
    with left:
        controls = _controls(study, "influence.controls", "Held constant", (later, earlier, group))
    if None in (later, earlier, network):
        st.info("Choose the outcome at two times, and the network at the first of them.")
        return ""
    return ready_made.influence(study, later, earlier, network, controls, group)


def _selection(study: Study) -> str:
    (networks, _), names = ready_made.usual_waves(study), list(study.networks)
    first, second, third = st.columns(3)
    with first:
        later = _one("Network, later", names, "selection.later", _at(networks, 1), "Choose")
    earlier, alike = _wave_before(study, later)
    with second:
        names = [name for name in names if name != later]
        earlier = _one("The same, earlier", names, f"selection.earlier.{later}", earlier, "Choose")
    with third:
        names = list(study.attributes)
        alike = _one("Alike in, earlier", names, f"selection.variable.{later}", alike, "Choose")
    controls = _controls(study, "selection.controls", "Other likeness, held constant", [alike])
    if None in (later, earlier, alike):
        st.info("Choose the network at two times, and a variable at the first of them.")
        return ""
    return ready_made.selection(study, later, earlier, alike, controls)


def _siena(study: Study) -> SienaModel | None:
    usual_networks, usual_variables = ready_made.usual_waves(study)
    left, right = st.columns(2)
    with left:
        title, names = "The network at each wave, in order", list(study.networks)
        networks = several(title, "siena.networks", names, usual_networks)
    with right:
        title, names = "A behaviour at each wave, in order", list(study.attributes)
        behaviour = several(title, "siena.behaviour", names, usual_variables)
    covariates = _controls(study, "siena.covariates", "Variables that do not change", behaviour)
    if len(networks) < 2:
        st.info("Choose the network at two or more waves.")
        return None
    model = SienaModel(tuple(networks), tuple(behaviour), tuple(covariates))
    model.check(study)
    return model


def _estimates(study: Study) -> Analysis | None:
    left, right = st.columns([3, 2])
    with left:
        text = kept(
            st.text_area,
            "A row for each imputation and term, under a line of headings",
            key=_PASTED,
            default="",
            placeholder=EXAMPLE,
            height=200,
            help="Copy the table from a spreadsheet, or from SPSS's output. Without a column for "
            "the imputation, put the tables one below the other.",
        )
    with right:
        st.file_uploader("Or drop it as CSV or .xlsx", key="analyse.file", on_change=_take_file)
        dfcom = kept(
            st.number_input,
            "Degrees of freedom on complete data",
            key="analyse.estimates.dfcom",
            min_value=1.0,
            step=1.0,
            format="%g",
            placeholder="Very many",
            help="The residual degrees of freedom that the program reports. They matter in small "
            "samples.",
        )
    return Analysis("estimates", text, dfcom=dfcom) if text.strip() else None


def _take_file() -> None:
    if (file := st.session_state.get("analyse.file")) is not None:
        try:
            current().remember(_PASTED, table_text(file.name, file.getvalue()))
        except NetimputeError as error:
            tell(str(error))


QUESTIONS = {
    "people": Question(
        "What explains an outcome of people?",
        "A regression on their variables and their place in the network.",
        from_menus,
    ),
    "classes": Question(
        "Does it hold, given the classes?",
        "A multilevel regression: a random intercept allows for classmates being alike.",
        _classes,
    ),
    "ties": Question(
        "Who is tied to whom?",
        "A regression on pairs, with standard errors that allow for pairs sharing a person.",
        _ties,
        networks=1,
    ),
    "ergm": Question(
        "Who is tied to whom, given reciprocity and clustering?",
        "An exponential random graph model (ERGM), with a check of its fit.",
        _ergm,
        "ergm",
        1,
    ),
    "influence": Question(
        "Do friends influence each other?",
        "The later outcome, explained by one's own earlier value and that of one's friends. Causes "
        "that friends share can look the same.",
        _influence,
        networks=1,
    ),
    "selection": Question(
        "Do people choose their like?",
        "The later tie, explained by the earlier tie and by how alike the two were then.",
        _selection,
        networks=2,
    ),
    "siena": Question(
        "Influence or selection, in an actor-oriented model?",
        "A script for the R package RSiena, which fits each completed data set and pools.",
        _siena,
        None,
        2,
    ),
    "estimates": Question(
        "What does a model from another program give, pooled?",
        "Fit it there to each completed data set, and bring the estimates and standard errors.",
        _estimates,
        None,
    ),
}
