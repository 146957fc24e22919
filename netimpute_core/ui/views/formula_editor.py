"""One target's formula: picked from menus or typed, and checked before it is kept."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from netimpute_core.analysis.pooling.ready_made import random_intercept
from netimpute_core.chains import option_readers
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.vocabulary import check_formula, glossary, node_variables
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.functions import DESCRIPTIONS
from netimpute_core.formulas.parser import parse_formula, quote_name
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.backticks import with_backticks
from netimpute_core.ui.kit.layout import show_error
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.steps import go_to
from netimpute_core.ui.kit.text import escape, meanings
from netimpute_core.ui.kit.widgets import bound, kept

ADVANCED = "Advanced: methods and terms"  # its tab on the Models page
_SHAPES = {"Curve (adds the square)": "{0} + I({0}^2)"} | {
    f"{name}: {meaning}": name + "({0})"
    for name, meaning in DESCRIPTIONS.items()
    if name not in ("I", "poly")
}
_SIGNS = {
    "a + b": "both terms",
    "a:b": "their interaction: the effect of one depends on the other",
    "a * b": "both terms and their interaction",
    "(a + b + c)^2": "three terms and all interactions of two",
    "(1 | class)": "a random intercept for each class",
    "`test score`": "a name with spaces or signs, between backticks",
} | {f"{name}(a)": meaning for name, meaning in DESCRIPTIONS.items()}


def formula_of(settings: Settings, target: str) -> Formula | None:
    return next((each for each in reversed(settings.models) if each.response == target), None)


def say_unused_formulas(study: Study) -> None:
    """Warn of formulas that were typed but refused, which a user who moved on has not seen."""
    names = [*study.attributes, *study.incomplete_networks]
    if drafts := [name for name in names if current().recall(f"models.draft.{name}")]:
        message = f"The formula that you typed for {listing(drafts)} was not accepted."
        message += " A run does not use it."
        st.warning(escape(message), icon=":material/warning:")
        if st.button(
            "Correct it on the Models page",
            key="run.correct",
            type="tertiary",
            icon=":material/arrow_forward:",
        ):
            current().remember("models.tab", ADVANCED)
            current().remember("models.target", drafts[0])
            go_to("models")


def show_glossary(known: Mapping[str, str], *, key: str) -> None:
    with st.expander(f"Glossary: the {len(known):,} terms you can use, and how to write them"):
        wanted = kept(st.text_input, "Search the terms", key=key, default="")
        found = [
            (quote_name(name), meaning)
            for name, meaning in known.items()
            if all(word in f"{name} {meaning}".lower() for word in wanted.lower().split())
        ]
        st.dataframe(pd.DataFrame(found, columns=["Term", "Meaning"]), hide_index=True, height=280)
        st.markdown(meanings(_SIGNS))


@dataclass(frozen=True)
class FormulaEditor:
    """Edits one target's formula. Invalid text stays as a draft, and the last valid formula in force."""

    study: Study
    settings: Settings
    target: str

    def show(self) -> None:
        known = self._known()
        self._pick_terms(known)
        with st.container(horizontal=True):
            self._add_interaction(known)
            self._add_shape(known)
        self._type(known)

    def show_glossary(self) -> None:
        show_glossary(self._known(), key="models.search")

    def _known(self) -> dict[str, str]:
        return current().cached(
            ("glossary", self.target, self.settings.net_update, self.settings.net_endo_terms),
            lambda: glossary(self.study, self.settings, self.target),
            uses_fit=False,
        )

    @property
    def _formula(self) -> Formula | None:
        return formula_of(self.settings, self.target)

    @property
    def _terms(self) -> list[str]:
        return [term.label for term in self._formula.terms] if self._formula else []

    def _key(self, part: str) -> str:
        return f"models.{part}.{self.target}"

    def _pick_terms(self, known: Mapping[str, str]) -> None:
        bound(
            st.multiselect,
            "Terms of your planned analysis :gray[(R: models)]",
            list(dict.fromkeys([*map(quote_name, known), *self._terms])),
            key=self._key("terms"),
            value=self._terms,
            store=self._store_terms,
            placeholder="None: netimpute chooses the predictors",
            select_all=False,
            help="These terms enter the model in full. All other "
            "predictors are still used, but may be shrunk or summarised.",
        )

    def _add_interaction(self, known: Mapping[str, str]) -> None:
        key = self._key("interaction")
        with st.popover("Add an interaction", icon=":material/add:"):
            names = kept(
                st.multiselect,
                "Two or more terms whose effects depend on each other",
                list(known),
                key=key,
                max_selections=4,
                select_all=False,
            )

            def add() -> None:
                self._store_terms([*self._terms, " * ".join(map(quote_name, names))])
                current().remember(key, [])

            st.button(
                "Add", key=f"{key}.add", type="primary", disabled=len(names) < 2, on_click=add
            )

    def _add_shape(self, known: Mapping[str, str]) -> None:
        key, nodes = self._key("shape"), node_variables(self.study)
        with st.popover("Add a curve or a logarithm", icon=":material/add:"):
            numbers = [name for name in known if name not in nodes or not nodes[name].levels]
            name = kept(st.selectbox, "Term", numbers, key=f"{key}.term")
            shape = kept(st.selectbox, "Shape", list(_SHAPES), key=key)
            st.button(
                "Add",
                key=f"{key}.add",
                type="primary",
                disabled=name is None,
                on_click=lambda: self._store_terms(
                    [*self._terms, _SHAPES[shape].format(quote_name(name))]
                ),
            )

    def _type(self, known: Mapping[str, str]) -> None:
        in_force, draft = self._formula.text if self._formula else "", self._draft()
        example = " + ".join(map(quote_name, list(known)[:2])) or "1"
        bound(
            st.text_input,
            "Or type the formula, as in R",
            key=self._key("formula"),
            value=in_force if draft is None else draft,
            store=self._store,
            placeholder=f"For example: {quote_name(self.target)} ~ {example}",
        )
        if not (text := in_force if draft is None else draft):
            return
        try:
            names = self._check(text)
        except NetimputeError as error:
            show_error(error)
        else:
            if draft is None:
                st.caption(f":green[:material/check:] {self._described(names, known)}")
            else:  # what was wrong with it has been put right elsewhere
                st.button(
                    "Use this formula", key=self._key("use"), on_click=self._store, args=(text,)
                )
        if draft is not None:
            instead = f"a run uses {in_force}" if in_force else "a run uses no formula here"
            st.caption(escape(f"This text is not in use. For now, {instead}."))

    def _draft(self) -> str | None:
        draft: str | None = current().recall(self._key("draft"))
        return draft

    def _described(self, names: Sequence[str], known: Mapping[str, str]) -> str:
        used = [name for name in names if name not in self.study.attributes]
        said = "".join(f"  \n**{escape(name)}**: {escape(known[name])}" for name in used[:8])
        return f"The formula is in order, and will be used.{said}"

    def _check(self, text: str) -> tuple[str, ...]:
        """Check a formula, and return the names that it reads."""
        formula = parse_formula(text)
        if formula.response != self.target:
            raise formula.error_at(
                formula.response,
                f"This is the model of '{self.target}', so start with {quote_name(self.target)} ~. "
                "For another model, choose its name above.",
            )
        check_formula(self.study, self.settings, formula)
        return formula.variables

    def _store_terms(self, terms: Sequence[str]) -> None:
        group = random_intercept(self._formula.group if self._formula else None)
        text = f"{quote_name(self.target)} ~ {' + '.join(terms)}" if terms else ""
        with contextlib.suppress(NetimputeError):  # spelt out, each term stands in it once
            labels = [term.label for term in parse_formula(text).terms]
            text = f"{quote_name(self.target)} ~ {' + '.join([*labels, *group])}"
        self._store(text)

    def _store(self, text: str) -> None:
        names = [*self.study.attributes, *self.study.networks, *self._known()]
        workspace, text = current(), with_backticks(text.strip(), names)
        if text and "~" not in text and "=" not in text:
            text = f"{quote_name(self.target)} ~ {text}"
        try:
            if text:
                self._check(text)
        except NetimputeError:
            workspace.remember(self._key("draft"), text)
            return
        workspace.remember(self._key("draft"), None)
        formulas = option_readers.formulas(workspace.project.options.get("models", ()), "models")
        others = [each.text for each in formulas if each.response != self.target]
        workspace.set_options(models=[*others, *filter(None, [text])] or None)
