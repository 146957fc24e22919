"""Impossible ties, rules between networks and nomination limits, set by clicking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from netimpute_core.analysis.missingness_summary import percent
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.study.constraints import ConflictError
from netimpute_core.study.labels import as_text
from netimpute_core.study.network import Network, distinct_pairs
from netimpute_core.study.rules import RULE_KINDS, Rule, read_rules
from netimpute_core.study.signed import joined_networks, parts_of
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.guards import check_constraints
from netimpute_core.ui.kit.session import current
from netimpute_core.ui.kit.text import escape
from netimpute_core.ui.kit.widgets import bound, kept
from netimpute_core.ui.views.method_editor import with_entry

_RELATIONS = {"necessary": "needs a tie in", "forbidden": "rules out a tie in"}
_MOST_LISTED = 2_000


def fitting_study(study: Study) -> Study | None:
    """The study under its constraints. If answers break them, this lists those for a decision."""
    workspace = current()
    if not check_constraints():
        try:
            return workspace.study
        except ConflictError as error:
            with st.expander("The answers that break your constraints"):
                st.dataframe(_broken_cells(study, error), hide_index=True)
        except NetimputeError:
            pass  # shown with its cure by the check
        return None
    constrained = workspace.study or study
    decided = [note for note in constrained.notes[len(study.notes) :] if note.warning]
    if decided and "on_conflict" in workspace.project.constraints:
        with st.expander("Some answers break your constraints, and you have decided about them"):
            st.markdown("\n".join(f"- {escape(note.message)}" for note in decided))
            st.button("Decide again", key="models.undecide", on_click=_store)
    return constrained


def edit_groups(study: Study, constrained: Study | None) -> None:
    """Let the user rule out ties between the groups of a variable, for each network."""
    given = _by_network("structural", study)
    groupings = current().cached("groupings", lambda: _groupings(study), uses_fit=False)
    complete = [name for name, gaps in groupings.items() if not gaps]
    for name in _network_names(study):
        chosen = given.get(name)
        if isinstance(chosen, list):
            st.markdown(escape(f"{Declaration('structural', None, {name: chosen})} See Design."))
            continue
        choice, effect = st.columns(2, vertical_alignment="bottom")
        with choice:
            bound(
                st.selectbox,
                escape(f"In {name}, no ties between people with a different"),
                complete,
                key=f"models.groups.{name}",
                value=chosen if isinstance(chosen, str) else None,
                store=partial(_store_entry, "structural", given, name),
                placeholder="Choose a variable, such as the class",
            )
        if constrained is not None:
            effect.caption(_share_impossible(_part(constrained, name)))
    if len(names := _network_names(study)) > 1 and isinstance(first := given.get(names[0]), str):
        st.button(
            escape(f"Use {first} for all networks"),
            key="models.groups.all",
            disabled=all(isinstance(given.get(k), str) and given[k] == first for k in names),
            on_click=lambda: _store(structural=dict.fromkeys(names, first)),
        )
    if gappy := [name for name, gaps in groupings.items() if gaps]:
        st.caption(escape(f"Not offered, because they have missing values: {listing(gappy)}."))


def edit_rules(study: Study) -> None:
    names = list(study.networks)
    if len(names) < 2:
        st.caption("A rule links two networks, and your study has one.")
        return
    try:
        rules = read_rules(current().project.constraints.get("net_dependence"), names)
    except NetimputeError:  # shown with its cure by the check of all constraints
        return
    for rule in study.rules:
        st.markdown(escape(f"{_sentence(rule)} This follows from your data."))
    for k, rule in enumerate(rules):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(escape(_sentence(rule)), width="content")
            others = [each for each in rules if each != rule]
            st.button(
                "Remove", key=f"models.rule.remove.{k}", on_click=_store_rules, args=(others,)
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        second = kept(st.selectbox, "A tie in", names, key="models.rule.second")
        kind = kept(
            st.selectbox,
            "Rule :gray[(R: net\\_dependence)]",
            list(RULE_KINDS),
            key="models.rule.kind",
            format_func=lambda kind: f"{_RELATIONS[kind]} ({kind})",
        )
        rest = [name for name in names if name != second]
        first = kept(st.selectbox, "The other network", rest, key="models.rule.first")
        new = Rule(kind, first, second)
        same = {new, Rule(kind, second, first)} if kind == "forbidden" else {new}
        circular = kind == "necessary" and Rule(kind, second, first) in rules
        st.button(
            "Add the rule",
            key="models.rule.add",
            disabled=circular or not same.isdisjoint([*rules, *study.rules]),
            help="Two networks cannot each need the other." if circular else None,
            on_click=_store_rules,
            args=([*rules, new],),
        )


def edit_limits(study: Study) -> None:
    given = _by_network("nomination_limit", study)
    for name, network in study.networks.items():
        choice, effect = st.columns(2, vertical_alignment="bottom")
        with choice:
            bound(
                st.number_input,
                escape(f"Most people that one could name in {name}"),
                key=f"models.limit.{name}",
                value=given.get(name),
                store=partial(_store_entry, "nomination_limit", given, name),
                min_value=1,
                step=1,
                placeholder="No limit",
            )
        sent = (network.ties > 0).sum(axis=1)
        people = counted(int((sent == sent.max()).sum()), "person", "people")
        effect.caption(f"The most in your data is {sent.max()}, by {people}.")
    if len(study.networks) > 1 and len(limits := set(given.values())) == 1:
        limit = limits.pop()
        st.button(
            f"Use {limit} for all networks",
            key="models.limit_for_all",
            disabled=given.keys() >= study.networks.keys(),
            on_click=lambda: _store(nomination_limit=dict.fromkeys(study.networks, limit)),
        )


def _store(**constraints: Any) -> None:
    """Store constraints, and reset the decision about conflicts so that it cannot cover new ones."""
    current().set_constraints(on_conflict=None, **constraints)


def _store_entry(constraint: str, given: Mapping[str, Any], network: str, value: Any) -> None:
    _store(**{constraint: with_entry(given, network, value)})


def _store_rules(rules: Sequence[Rule]) -> None:
    pairs: dict[str, list[list[str]]] = {}
    for rule in rules:
        pairs.setdefault(rule.kind, []).append([rule.first, rule.second])
    _store(net_dependence=pairs or None)


def _by_network(constraint: str, study: Study) -> dict[str, Any]:
    given = current().project.constraints.get(constraint)
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    return dict.fromkeys(
        _network_names(study) if constraint == "structural" else study.networks, given
    )


def _network_names(study: Study) -> list[str]:
    """List the networks, a signed one once: its two parts share their impossible cells."""
    return list(joined_networks(study))


def _part(study: Study, name: str) -> Network:
    return study.networks[parts_of(study, name)[0]]


def _groupings(study: Study) -> dict[str, bool]:
    """The columns that could sort people into groups, and whether each has gaps."""
    columns = {name: study.table[name] for name in [*study.attributes, *study.set_aside]}
    return {
        name: bool(column.isna().any())
        for name, column in columns.items()
        if 1 < column.dropna().astype(str).nunique() <= study.size / 2
    }


def _share_impossible(network: Network) -> str:
    if not network.restricted:
        return "Every tie is possible."
    pairs = len(network.ties) * (len(network.ties) - 1)
    return f"{percent(network.impossible_count / pairs).capitalize()} of all ties are impossible."


def _sentence(rule: Rule) -> str:
    return f"A tie in '{rule.second}' {_RELATIONS[rule.kind]} '{rule.first}'."


def _broken_cells(study: Study, error: ConflictError) -> pd.DataFrame:
    rows = []
    for conflict in error.conflicts:
        if conflict.network not in study.networks:  # a rule about variables
            people = np.unique(conflict.pairs[0])[:_MOST_LISTED]
            column = study.table.get(conflict.network, pd.Series(np.nan, study.table.index))
            answers = ["" if pd.isna(each) else as_text(each) for each in column.iloc[people]]
            rows += [
                (conflict.network, study.ids[i], "", x)
                for i, x in zip(people, answers, strict=True)
            ]
            continue
        network = study.networks[conflict.network]
        pairs = np.column_stack(distinct_pairs(conflict.pairs, network.directed))
        rows += [(network.name, study.ids[i], study.ids[j], "") for i, j in pairs[:_MOST_LISTED]]
    table = pd.DataFrame(rows, columns=["Network", "From", "To", "Answer"])
    if all(conflict.network in study.networks for conflict in error.conflicts):
        return table.drop(columns="Answer")
    table = table.rename(columns={"Network": "Question", "From": "Person", "To": "Named"})
    return table.loc[:, (table != "").any()]
