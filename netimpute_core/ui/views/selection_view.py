"""Explains a selection of predictors, and shows the table in which the user edits it."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from netimpute_core.dyads.endogenous import ENDOGENOUS_TERMS
from netimpute_core.errors import counted, listing
from netimpute_core.measures.features import list_features
from netimpute_core.selection.chance import mincor_beyond_chance, share_by_chance
from netimpute_core.selection.result import Candidate, Selection
from netimpute_core.selection.screens import outside_terms
from netimpute_core.study.study import Study
from netimpute_core.ui.kit import selection_state
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.widgets import bound, kept

_NAMED = 3
_STRIKING = 0.5


def readings(study: Study, selection: Selection) -> list[str]:
    """Describe a selection: what chance alone would pass, what stands out, and which targets lack
    predictors.
    """
    entries = selection.predictors
    variables = [name for name in entries if name in study.attributes]
    found = _against_chance(study, selection, variables) if variables else []
    if bare := [name for name in variables if not entries[name].chosen]:
        found.append(
            f"No predictor is left for {listing(bare)}. The gaps would be filled without regard to "
            "anything else, which weakens every relation with it. Add predictors below."
        )
    networks = [name for name in entries if name in study.networks]
    for name in networks[:_NAMED]:
        best = max(entries[name].chosen, key=lambda each: each.with_values)
        if best.with_values > 0:
            meaning = _meanings(study, name, selection)[best.name]
            found.append(
                f"A tie in '{name}' is best predicted by {best.name} ({best.with_values:.2f}): {meaning}."
            )
    if blind := [name for name in networks if study.attributes and not entries[name].attrs]:
        found.append(
            f"No variable is selected for the ties in {listing(blind)}, so imputed ties would not "
            "favour similar people. Ties are rare, which makes even real effects correlate weakly "
            "with them: add the terms that matter to you below."
        )
    return found


def chance_table(study: Study, selection: Selection) -> pd.DataFrame:
    rows = []
    for name, entry in selection.predictors.items():
        if name in study.attributes:
            target, screen = study.attributes[name], selection.use_missingness
            share = float(share_by_chance(target, selection.mincor, screen))
            varying = [each for each in entry.candidates if each.relevance > 0]
            rows.append(
                {
                    "Variable": name,
                    "Known values": int((~target.missing).sum()),
                    "Candidates": len(varying),
                    "Pass": sum(each.relevance >= selection.mincor for each in varying),
                    "Would pass by chance": round(share * len(varying)),
                    "Beyond chance from": mincor_beyond_chance(target, screen),
                }
            )
    return pd.DataFrame(rows)


def show_chance(study: Study, selection: Selection) -> None:
    if len(table := chance_table(study, selection)):
        st.dataframe(table, hide_index=True)
        st.caption(
            "If about as many pass as chance would, the selection is mostly noise. The last column "
            "is the correlation that only one unrelated candidate in twenty reaches."
        )
    else:
        st.info("This comparison is for variables, and only networks are to be imputed here.")
    st.caption("A network's pairs share people, so no such simple figure holds for its ties.")


def edit_predictors(study: Study, selection: Selection) -> None:
    pick, add, remove = st.columns(3)
    with pick:
        target = kept(
            st.selectbox, "Predictors of", list(selection.predictors), key="predictors.target"
        )
    small = selection_state.small_samples(study, selection)
    candidates = sorted(
        selection.predictors[target].candidates,
        key=lambda c: (not c.chosen, small.people(target, c) is not None, -c.relevance),
    )
    for column, verb, wanted in ((add, "Add", True), (remove, "Remove", False)):
        with column:
            bound(
                st.selectbox,
                f"{verb} a predictor",
                [c.name for c in candidates if c.chosen != wanted and c.kind != "endogenous"],
                key=f"predictors.{verb.lower()}",
                value=None,
                store=partial(selection_state.edit, target, wanted=wanted),
                placeholder="Choose or type a name",
            )
    meanings = _meanings(study, target, selection)
    table = pd.DataFrame(
        [_row(c, meanings, selection, small.people(target, c)) for c in candidates]
    )
    if not table["Rests on"].any():
        table = table.drop(columns="Rests on")
    correlation = st.column_config.NumberColumn(format="%.2f")
    st.dataframe(
        table,
        hide_index=True,
        height=320 if len(table) > 8 else "auto",
        placeholder="",
        column_config={"With values": correlation, "With gaps": correlation},
    )
    st.caption(
        "The two correlations, without their sign, are with the known values and with whether a value "
        "is missing. Always "
        "keep the variables of your own analysis in: a relation that is left out here comes out too weak."
    )
    if made := selection_state.edits():
        label = f"Undo my changes ({len(made)})"
        st.button(
            label,
            key="predictors.undo",
            icon=":material/undo:",
            on_click=selection_state.undo_edits,
        )


def _against_chance(study: Study, selection: Selection, variables: list[str]) -> list[str]:
    table = chance_table(study, selection)
    passing, by_chance = int(table["Pass"].sum()), int(table["Would pass by chance"].sum())
    found = [
        f"Of {int(table['Candidates'].sum()):,} possible pairings of a variable with a predictor, "
        f"{passing:,} reach a correlation of {selection.mincor:g}. With {study.size:,} people, "
        f"chance alone would pass about {by_chance:,}."
    ]
    if 2 * by_chance >= passing > 0:
        found[0] += " Therefore much of this selection may be noise."
        if (stricter := table["Beyond chance from"].max()) > selection.mincor:
            found[0] += f" A smallest correlation of {stricter:.2f} would keep most of that out."
    small = selection_state.small_samples(study, selection)
    doubtful = [
        (
            each.relevance,
            f"{'the gaps of ' * (each.with_gaps > each.with_values)}{name} with {each.name}",
            few,
        )
        for name in variables
        for each in selection.predictors[name].chosen
        if (few := small.people(name, each)) is not None and each.relevance >= _STRIKING
    ]
    if doubtful:
        r, pair, few = max(doubtful)
        found.append(
            f"Some large correlations rest on very few people, and may well be chance: {pair} "
            f"({r:.2f}) on {counted(few, 'person', 'people')}. The picture has them in brackets."
        )
    related = {
        frozenset((name, each.name)): (each.with_values, f"{name} with {each.name}")
        for name, limit in zip(variables, table["Beyond chance from"], strict=True)
        for each in selection.predictors[name].chosen
        if each.kind == "attribute"
        and each.with_values >= limit
        and (name, each.name) not in small.values
    }
    if strongest := sorted(related.values(), reverse=True)[:_NAMED]:
        named = "; ".join(f"{pair} ({r:.2f})" for r, pair in strongest)
        found.append(
            f"Among your own variables, these are related most, in either direction: {named}."
        )
    return found


def _meanings(study: Study, target: str, selection: Selection) -> dict[str, str]:
    key = "meanings", target, selection.measure_set
    return current().cached(key, lambda: _describe(study, target, selection), uses_fit=False)


def _describe(study: Study, target: str, selection: Selection) -> dict[str, str]:
    if target in study.networks:
        terms = {each.name: each.description for each in outside_terms(study, target)}
        return terms | ENDOGENOUS_TERMS
    features = {each.name: each.description for each in list_features(study, selection.measure_set)}
    return features | {
        name: study.codebook.variable_labels.get(name, "your variable") for name in study.attributes
    }


def _row(
    candidate: Candidate, meanings: dict[str, str], selection: Selection, few: int | None
) -> dict[str, object]:
    gaps = {"With gaps": candidate.with_gaps} if selection.use_missingness else {}
    return {
        "Predictor": candidate.name,
        "In": f"step {candidate.step}" if candidate.chosen else "no",
        "With values": candidate.with_values,
        **gaps,
        "Rests on": "" if few is None else f"only {counted(few, 'person', 'people')}",
        "Why": candidate.explanation,
        "What it is": meanings[candidate.name],
    }
