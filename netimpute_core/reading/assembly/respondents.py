"""Who did not answer. A list of ties cannot tell them from those who named nobody."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.networks import Placed, in_one_triangle
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.layouts.person_table import Roll, matching_rows
from netimpute_core.reading.parts import Listing
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import as_text

_ABOUT_ANSWERING = "respon|particip|answer|absent|present|missing|consent|complete|took|interview"
_SILENCE = {
    "missing": "They did not answer: impute the ties that they send.",
    "no-ties": "They answered, and named nobody.",
}


def settle_respondents(
    networks: Sequence[Placed],
    people: People,
    rolls: Sequence[Roll],
    table: pd.DataFrame,
    inquiry: Inquiry,
) -> None:
    """Make unknown what non-respondents would have said. The ties sent to them stay."""
    everywhere = _named_for_all(people, rolls, inquiry)
    quiet_somewhere = np.logical_or.reduce(
        [_names_nobody(each) for each in networks], initial=False
    )
    open_by_source: dict[str, list[Placed]] = {}
    for placed in networks:
        ties = placed.ties
        _settle_unlisted(placed, inquiry)
        if isinstance(ties, Listing) and ties.asked is not None:
            asked = people.places(ties.labels or ())[ties.asked]
            if (rowless := ~np.isin(np.arange(len(people.ids)), asked)).any():
                _blank(placed, rowless, people, "have no row of nominations", inquiry)
        if (own := inquiry.said("non_respondents", ties.name)) is not None:
            _blank(placed, _marked(own, people), people, "did not answer", inquiry)
        elif everywhere is not None:
            # Whoever answered in one wave and not in another is a non-respondent only there.
            rows = everywhere & (_names_nobody(placed) | ~quiet_somewhere)
            _blank(placed, rows, people, "did not answer", inquiry)
        elif isinstance(ties, Listing) and ties.kind != "graph":
            open_by_source.setdefault(ties.key, []).append(placed)
        elif not np.isnan(placed.values).any() and (placed.values != placed.values.T).any():
            _settle_zero_rows(placed, people, table, inquiry)
    for key, group in open_by_source.items():
        # A wave that was not held says nothing about who answered the others.
        unheld = [each for each in group if _silent(each, people).all()]
        for each in unheld if len(unheld) < len(group) else ():
            each.values[:] = np.nan
            group.remove(each)
        _ask(key, group, people, table, inquiry)


def _marked(ids: Sequence[str], people: People) -> BoolArray:
    if unknown := people.strangers(ids):
        raise NetimputeError(
            f"The non-respondents include {listing(unknown)}, who is not among the people of "
            f"'{people.source}' ({listing(people.ids, 3)}). Correct the id, or add the person there."
        )
    return np.isin(np.arange(len(people.ids)), people.places(ids))


def _named_for_all(people: People, rolls: Sequence[Roll], inquiry: Inquiry) -> BoolArray | None:
    ids = inquiry.said("non_respondents", EVERY)
    for roll in rolls:
        for column in roll.table.frame.columns:
            if (values := inquiry.said("non_respondent_rows", column)) is not None:
                rows = matching_rows(roll.table, column, values or ("",))
                marked = np.array(roll.ids, dtype=object)[rows]
                ids = [*(ids or ()), *marked[people.places(list(marked)) >= 0]]
    return None if ids is None else _marked(ids, people)


def _names_nobody(placed: Placed) -> BoolArray:
    sent = np.abs(placed.values) > 0
    np.fill_diagonal(sent, False)
    return np.asarray(~sent.any(axis=1))


def _silent(placed: Placed, people: People) -> BoolArray:
    """Those about whose answers the list has not a word."""
    ties = placed.ties
    assert isinstance(ties, Listing)
    assert placed.listed is not None
    spoke = np.isin(np.arange(len(people.ids)), people.places(ties.labels or ())[ties.senders])
    silent: BoolArray = ~spoke & ~placed.listed.any(axis=1) & ~np.isnan(placed.values).any(axis=1)
    return (
        silent & (silent.sum() > 1) if placed.directed is False and ties.kind == "edges" else silent
    )


def _wrote_nobody(placed: Placed, people: People) -> BoolArray:
    assert isinstance(placed.ties, Listing)
    return np.isin(np.arange(len(people.ids)), people.places(placed.ties.wrote_nobody))


def _coded_absent(placed: Placed, people: People) -> BoolArray:
    assert isinstance(placed.ties, Listing)
    return np.isin(np.arange(len(people.ids)), people.places(placed.ties.coded_absent))


def _blank(placed: Placed, rows: BoolArray, people: People, why: str, inquiry: Inquiry) -> None:
    if not rows.any():
        return
    name, ids = placed.ties.name, np.array(people.ids)
    spoke = rows & ~_names_nobody(placed)
    placed.values[rows[:, None] & (placed.values == 0)] = np.nan
    who = counted(int(rows.sum()), "person", "people")
    inquiry.note(f"'{name}': the ties sent by {who} who {why} are unknown: {listing(ids[rows])}.")
    if spoke.any() and placed.directed is not False:
        inquiry.note(
            f"'{name}' has ties sent by {listing(ids[spoke])}, who did not answer. Those ties are "
            "kept, and their other ties are unknown.",
            warning=True,
        )


def _settle_zero_rows(
    placed: Placed, people: People, table: pd.DataFrame, inquiry: Inquiry
) -> None:
    """Tick boxes are saved as 0 for someone who never saw them. Her other gaps give her away."""
    rows = _names_nobody(placed) & ~(placed.impossible.mean(axis=1) > 0.9)
    if not rows.any() or in_one_triangle(placed.values != 0):
        return
    name, ids = placed.ties.name, np.array(people.ids)
    marked = np.logical_or.reduce(list(_telling_columns(table, rows).values()), initial=False)
    gaps = table.isna().to_numpy()
    absent = rows & (marked | (gaps.all(axis=1) & (gaps.shape[1] > 1)))
    if not absent.any():
        inquiry.note(
            f"In '{name}', {listing(ids[rows])} named nobody. If they did not answer, mark them "
            "as non-respondents."
        )
        return
    finding = (
        f"In '{name}', {listing(ids[absent])} named nobody, and by the table of people they may "
        "not have taken part."
    )
    flags = {"no-ties": flag("non-respondents", "none", name)}
    if inquiry.ask("silent", name, finding, _SILENCE, "missing", flags=flags) == "missing":
        _blank(placed, absent, people, "did not answer", inquiry)


def _settle_unlisted(placed: Placed, inquiry: Inquiry) -> None:
    """A list that spells out 'no tie' may have left out the pairs that it knows nothing about."""
    listed, ties = placed.listed, placed.ties
    if listed is None or not isinstance(ties, Listing) or ties.kind != "edges":
        return
    speakers = np.asarray(listed.any(axis=1))
    unlisted = ~listed & speakers[:, None] & ~placed.impossible
    np.fill_diagonal(unlisted, False)
    zeros = int((listed & (placed.values == 0) & ~placed.impossible).sum())
    if not unlisted.any() or zeros < 0.1 * listed.sum() or zeros < 2:
        return
    pairs = counted(int(unlisted.sum()), "pair")
    finding = f"'{ties.key}' lists pairs without a tie too, but leaves out {pairs}."
    options = {"unknown": "Unknown, to be imputed.", "no-tie": "No tie."}
    wide = bool(ties.column) and ties.name == ties.column.lstrip("_")
    if wide and zeros < unlisted.sum():
        return  # the zeros only fill the rows of the other networks' ties
    proposed = "unknown" if listed.sum() > unlisted.sum() else "no-tie"
    if inquiry.ask("unlisted", ties.key, finding, options, proposed) == "unknown":
        placed.values[unlisted] = np.nan


def _ask(
    key: str, group: list[Placed], people: People, table: pd.DataFrame, inquiry: Inquiry
) -> None:
    silent = {placed: _silent(placed, people) for placed in group}
    anywhere = np.logical_or.reduce(list(silent.values()))
    if not anywhere.any():
        return
    always = np.logical_and.reduce(list(silent.values()))
    ids = np.array(people.ids)
    options = dict(_SILENCE)
    flags = {"no-ties": flag("non-respondents", "none", ",".join(each.ties.name for each in group))}
    if len(group) == 1 and anywhere.sum() <= 12 and not any("," in each for each in ids[anywhere]):
        flags["missing"] = flag("non-respondents", ",".join(ids[anywhere]), group[0].ties.name)
    chosen = {"missing": anywhere, "no-ties": np.zeros_like(anywhere)}
    if always.any() and (always != anywhere).any():
        options["throughout"] = (
            f"Only the {int(always.sum())} who name nobody in any network did not answer."
        )
        chosen["throughout"] = always
    blank = {placed: rows & ~_wrote_nobody(placed, people) for placed, rows in silent.items()}
    count = int(np.logical_or.reduce(list(blank.values())).sum())
    if count and any((blank[each] != silent[each]).any() for each in group):
        options["blank"] = f"Only the {count} who did not even write 0 or 'none' did not answer."
        chosen["blank"] = anywhere
    coded = {placed: rows & _coded_absent(placed, people) for placed, rows in silent.items()}
    if count := int(np.logical_or.reduce(list(coded.values())).sum()):
        options["coded"] = f"Only the {count} with a code in place of any name did not answer."
        chosen["coded"] = anywhere
        if all((coded[each] == silent[each]).all() for each in group):
            del options["coded"]
    marks = _telling_columns(table, anywhere)
    for (column, value), rows in marks.items():
        option = f"{column} is {value or 'empty'}"
        options[option] = (
            f"Only those whose '{column}' is {value or 'empty'} did not answer: {listing(ids[rows], 3)}."
        )
        chosen[option], flags[option] = rows, flag("non-respondents-where", value, column)
    gaps = table.isna().to_numpy().mean(axis=1) if table.shape[1] else np.zeros(len(ids))
    for rows in silent.values():
        if rows.any() and not rows.all() and gaps[rows].mean() > gaps[~rows].mean() + 0.15:
            proposed = "missing"
            break
    else:
        proposed = "no-ties"
    proposed = "blank" if "blank" in options else proposed
    if "coded" in chosen:
        proposed = "coded" if "coded" in options else "missing"
    proposed = list(options)[-len(marks)] if marks else proposed
    finding = (
        f"In '{key}', {counted(int(anywhere.sum()), 'person names', 'people name')} nobody"
        f"{' in one network or more' * (len(group) > 1)}: {listing(ids[anywhere])}."
    )
    preview = pd.DataFrame(
        [
            (each.ties.name, int(rows.sum()), ", ".join(ids[rows][:40]))
            for each, rows in silent.items()
        ],
        columns=["Network", "People who name nobody", "Their ids"],
    )
    answer = inquiry.ask(
        "silent",
        key,
        finding,
        options,
        proposed,
        preview=preview if len(group) > 1 or anywhere.sum() > 5 else None,
        flags=flags,
    )
    for placed, rows in {"blank": blank, "coded": coded}.get(answer, silent).items():
        _blank(placed, rows & chosen[answer], people, "did not answer", inquiry)


def _telling_columns(table: pd.DataFrame, silent: BoolArray) -> dict[tuple[str, str], BoolArray]:
    """Columns such as `responded`, with the value that only people without ties have."""
    found = {}
    for column in (
        table.columns[table.columns.str.contains(_ABOUT_ANSWERING, case=False)]
        if table.shape[1]
        else ()
    ):
        cells = (
            table[column].astype(object).map(lambda value: "" if pd.isna(value) else as_text(value))
        )
        for value in cells.unique() if cells.nunique() <= 4 else ():
            rows = (cells == value).to_numpy(dtype=np.bool_)
            if silent[rows].all():
                found[column, value] = rows
    return found
