"""Who did not answer. A list of ties cannot tell them from those who named nobody."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.assembly.networks import Placed
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.person_table import matching_rows
from netimpute_core.reading.parts import Ties, only_cells
from netimpute_core.reading.questions import flag
from netimpute_core.reading.thresholds import ANSWERS, ENOUGH, FEW
from netimpute_core.study.labels import as_text

_MISSING = "They did not answer: impute the ties that they send."
_NO_TIES = "They answered, and named nobody."
_MORE_GAPS = 0.15  # of their variables: people who skip so many more were probably not there


def settle_respondents(networks: Sequence[Placed], people: People, table: pd.DataFrame) -> None:
    """Make unknown what non-respondents would have said. The ties sent to them stay."""
    quiet_somewhere = np.any([_names_nobody(each) for each in networks], axis=0)
    inquiry, open_by_source = people.inquiry, dict[str, list[Placed]]()
    for placed in networks:
        ties = placed.ties
        _settle_unlisted(placed)
        if ties.kind == "nominations":
            _blank(placed, ~people.among(ties.labels, ~ties.rowless), "have no row of nominations")
        if (own := inquiry.said("non_respondents", ties.name)) is not None:
            _blank(placed, _marked(own, people))
        elif (everywhere := _named_for_all(ties, people)) is not None:
            # Whoever answered in one wave and not in another is a non-respondent only there.
            _blank(placed, everywhere & (_names_nobody(placed) | ~quiet_somewhere))
        elif not ties.is_closed:
            open_by_source.setdefault(ties.key, []).append(placed)
        else:
            _settle_zero_rows(placed, table)
    for key, group in open_by_source.items():
        # A wave that was not held says nothing about who answered the others.
        held = [each for each in group if each.spoke.any()] or group
        for each in (each for each in group if each not in held):
            each.mark("unknown_rows", ~each.spoke)
        _ask(key, held, people, table)


def _marked(ids: Sequence[str], people: People) -> BoolArray:
    if unknown := people.strangers(ids):
        raise NetimputeError(
            f"The non-respondents include {listing(unknown)}, who is not among the people of "
            f"'{people.source}' ({listing(people.ids, 3)}). Correct the id, or add the person there."
        )
    return people.among(ids)


def _named_for_all(ties: Ties, people: People) -> BoolArray | None:
    ids = people.inquiry.said("non_respondents", EVERY)
    marked = None if ids is None else _marked(ids, people)
    for each in people.tables:
        for column in each.table.frame.columns:
            stem, when = each.stems.get(column, (column, ""))
            values = people.inquiry.said("non_respondent_rows", column, stem)
            if values is not None:
                rows = matching_rows(each.table, column, values or ("",))
                in_wave = not when or not ties.wave or when == ties.wave[1]
                rows = people.among(each.ids or (), rows) & in_wave
                marked = rows if marked is None else marked | rows
    return marked


def _names_nobody(placed: Placed) -> BoolArray:
    return ~placed.rows_with(np.abs(placed.cells.values) > 0)


def _blank(placed: Placed, rows: BoolArray, why: str = "did not answer") -> None:
    if not rows.any():
        return
    name, ids, spoke = placed.ties.name, np.array(placed.people.ids), rows & ~_names_nobody(placed)
    cells, inquiry = placed.cells, placed.people.inquiry
    placed.cells = only_cells(cells, ~rows[cells.senders] | (cells.values != 0))
    placed.mark("unknown_rows", rows)
    who = counted(int(rows.sum()), "person", "people")
    inquiry.note(f"'{name}': the ties sent by {who} who {why} are unknown: {listing(ids[rows])}.")
    if spoke.any() and placed.directed is not False:
        inquiry.warn(
            f"'{name}' has ties sent by {listing(ids[spoke])}, who did not answer. Those ties are "
            "kept, and their other ties are unknown."
        )


def _settle_zero_rows(placed: Placed, table: pd.DataFrame) -> None:
    """Tick boxes are saved as 0 for someone who never saw them. Her other gaps give her away."""
    if np.isnan(placed.cells.values).any() or (placed.cells.values == placed.returned()).all():
        return
    could_name = (placed.unlisted() > 0) | placed.rows_with(placed.possible)
    rows = _names_nobody(placed) & could_name
    if not rows.any() or placed.in_one_triangle():
        return
    name, ids, gaps = placed.ties.name, np.array(placed.people.ids), table.isna().to_numpy()
    marked = np.logical_or.reduce(list(_telling_columns(table, rows).values()), initial=False)
    absent = rows & (marked | (gaps.all(axis=1) & (gaps.shape[1] > 1)))
    if not absent.any():
        placed.people.inquiry.note(
            f"In '{name}', {listing(ids[rows])} named nobody. If they did not answer, mark them "
            "as non-respondents."
        )
        return
    finding = f"In '{name}', {listing(ids[absent])} named nobody, and seem not to have taken part."
    options = {"missing": _MISSING, "no-ties": _NO_TIES}
    flags = {"no-ties": flag("non-respondents", "none", name)}
    answer = placed.people.inquiry.ask("silent", name, finding, options, "missing", flags=flags)
    if answer == "missing":
        _blank(placed, absent)


def _settle_unlisted(placed: Placed) -> None:
    """A list that spells out 'no tie' may have left out the pairs that it knows nothing about."""
    ties, values = placed.ties, placed.cells.values
    zeros = int((placed.possible & (values == 0)).sum())
    if ties.kind != "edges" or zeros < max(2, FEW * len(values)):
        return
    speakers = placed.rows_with()
    unlisted = int(placed.unlisted()[speakers].sum())
    if not unlisted or (ties.name == ties.column.lstrip("_") and zeros < unlisted):
        return  # the zeros only fill the rows of the other networks' ties
    finding = f"'{ties.key}' lists pairs without a tie too, but leaves out {unlisted:,}."
    options = {"unknown": "Unknown, to be imputed.", "no-tie": "No tie."}
    proposed = "unknown" if len(values) > unlisted else "no-tie"
    if placed.people.inquiry.ask("unlisted", ties.key, finding, options, proposed) == "unknown":
        placed.change(unknown_rows=speakers)


def _silent(placed: Placed) -> BoolArray:
    """Those about whose answers the list has not a word."""
    silent = ~placed.spoke & ~placed.rows_with() & ~placed.mask("unknown_rows")
    shared = placed.directed is False and placed.ties.kind == "edges"
    return silent & (silent.sum() > 1 or not shared)  # others report all the ties of just one


def _ask(key: str, group: list[Placed], people: People, table: pd.DataFrame) -> None:
    """Each candidate's value marks, for each network of the file, who did not answer."""
    silent, ids = np.array([_silent(each) for each in group]), np.array(people.ids)
    anywhere, always = np.asarray(silent.any(axis=0)), silent.all(axis=0)
    if not anywhere.any():
        return
    wrote = np.array([people.among(x.ties.labels, x.ties.wrote_nobody) for x in group])
    coded = np.array([people.among(x.ties.labels, x.ties.coded_absent) for x in group])
    gaps = table.isna().to_numpy().mean(axis=1) if table.shape[1] else np.zeros(len(ids))
    mixed = [rows for rows in silent if 0 < rows.sum() < len(rows)]
    skip_more = any(gaps[rows].mean() > gaps[~rows].mean() + _MORE_GAPS for rows in mixed)
    names = ",".join(each.ties.name for each in group)
    flags = {"no-ties": flag("non-respondents", "none", names)}
    missing = Candidate("missing", _MISSING, silent).weigh(
        (skip_more, SIGN, "they have more gaps in their other answers too"),
        ((coded >= silent).all(), PROOF, "they have a code in place of any name"),
    )
    found = [missing, usual("no-ties", _NO_TIES, np.zeros_like(silent), HINT)]
    if len(group) == 1 and anywhere.sum() <= ANSWERS and "," not in "".join(ids[anywhere]):
        flags["missing"] = flag("non-respondents", ",".join(ids[anywhere]), names)
    for option, rows, who, weight in (
        ("throughout", silent & always, "who name nobody in any network", 0),
        ("blank", silent & ~wrote, "who did not even write 0 or 'none'", STRONG),
        ("coded", silent & coded, "with a code in place of any name", PROOF),
    ):
        if rows.any() and (rows != silent).any():
            label = f"Only the {int(rows.any(axis=0).sum())} {who} did not answer."
            each = Candidate(option, label, rows)
            found.append(each.weigh((weight, weight, f"there are people {who}")))
    for (column, value), rows in _telling_columns(table, anywhere).items():
        label = f"Only those whose '{column}' is {value or 'empty'} did not answer: {listing(ids[rows], 3)}."
        each = Candidate(f"{column} is {value or 'empty'}", label, silent & rows)
        flags[each.option] = flag("non-respondents-where", value, column)
        found.append(each.weigh((True, 2 * PROOF, "all of those name nobody")))
    finding = (
        f"In '{key}', {counted(int(anywhere.sum()), 'person names', 'people name')} nobody"
        f"{' in one network or more' * (len(group) > 1)}: {listing(ids[anywhere])}."
    )
    preview = pd.DataFrame({"Network": [each.ties.name for each in group]})
    preview["People who name nobody"] = silent.sum(axis=1)
    preview["Their ids"] = [", ".join(ids[rows][:40]) for rows in silent]
    how = {"preview": preview if group[1:] or anywhere.sum() > ENOUGH else None, "flags": flags}
    chosen = decide(people.inquiry, "silent", key, finding, found, always=True, **how)
    for placed, rows in zip(group, chosen.value, strict=True):
        _blank(placed, rows)


def _telling_columns(table: pd.DataFrame, silent: BoolArray) -> dict[tuple[str, str], BoolArray]:
    """Columns such as `responded`, with the value that only people without ties have."""
    found = {}
    for column in filter(words.ABOUT_ANSWERING.search, table.columns):
        codes, values = pd.factorize(table[column], use_na_sentinel=False)
        for k, value in enumerate(values) if len(values) < ENOUGH else ():
            if silent[codes == k].all():
                found[column, "" if pd.isna(value) else as_text(value)] = codes == k
    return found
