"""A table of people: who each row is, by its id, class and wave, and which rows are used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import is_gap, is_number, where
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.layouts.headings import ROW_NAMES, names_occasion
from netimpute_core.reading.layouts.id_column import Others, find_id
from netimpute_core.reading.layouts.survey_tools import (
    with_full_names,
    without_rows,
    without_trials,
)
from netimpute_core.reading.parts import Columns, Table
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.reading.thresholds import ENOUGH, HALF, HANDFUL, MOST, SAMPLE, SOME, share
from netimpute_core.reading.words import is_called
from netimpute_core.study.labels import canonical, folded, grouped_id
from netimpute_core.study.limits import MAX_NETWORKS

Filters = dict[str, Columns]


@dataclass(frozen=True, eq=False)
class PersonTable:
    """A table with the `ids` of its rows, or None if only their order says who they are.

    `kept` marks the rows in use among all that the file has, and `left_out` are the others' ids.
    With a `wave` column a person has a row for each wave. Once those stand side by side, `stems`
    says of each such column what it measures, and when.
    """

    table: Table
    id_columns: Columns
    ids: list[str] | None
    kept: BoolArray
    left_out: Sequence[str] = ()
    wave: str | None = None
    stems: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def group(self) -> str | None:
        return self.id_columns[0] if len(self.id_columns) == 2 else None

    @property
    def plain_ids(self) -> list[str]:
        """Without the group; or the rows' numbers."""
        if self.id_columns:
            return list(self.table.column(self.id_columns[-1]))
        return [str(k + 1) for k in np.flatnonzero(self.kept)]

    @property
    def variables(self) -> list[str]:
        return [name for name in self.table.frame if name not in (*self.id_columns[-1:], self.wave)]

    def without(self, columns: Sequence[str]) -> PersonTable:
        frame = self.table.frame.drop(columns=list(columns))
        return replace(self, table=replace(self.table, frame=frame)) if columns else self


def matching_rows(table: Table, column: str, values: Sequence[str]) -> BoolArray:
    """A value may be given by its SPSS or Stata label. An empty one stands for any gap."""
    labels = table.sheet.about(column).value_labels
    wanted = {folded(value) for value in values}
    wanted |= {folded(code) for code, label in labels.items() if folded(label) in wanted}
    return where(
        lambda x: folded(x) in wanted or ("" in wanted and is_gap(x)), table.column(column)
    )


def chosen_rows(table: Table, filters: Filters, inquiry: Inquiry) -> BoolArray:
    keep = np.ones(len(table.frame), dtype=np.bool_)
    for column, values in filters.items():
        if column in table.frame and values:
            inquiry.said("rows", column)
            keep &= matching_rows(table, column, values)
            if not keep.any():
                raise NetimputeError(
                    f"No row of '{table.key}' has {listing(values)} as its '{column}'. It has "
                    f"{listing(table.answers[column], 12)}."
                )
            rows = f"{counted(int(keep.sum()), 'row')} whose '{column}' is {listing(values)}"
            inquiry.note(f"'{table.key}': only the {rows} are used.")
    return keep


def grouping_columns(table: Table) -> dict[str, tuple[str, ...]]:
    """The columns by whose values one could choose rows."""
    return {
        name: tuple(sorted(values, key=lambda each: (len(each) * is_number(each), each)))
        for name, values in table.answers.items()
        if 1 < len(values) <= min(SAMPLE, HALF * len(table.frame))
    }


def identify(table: Table, people: Others, filters: Filters, inquiry: Inquiry) -> PersonTable:
    """`people` are the labels in the other files. Choosing one group here adds to `filters`."""
    table = with_full_names(without_trials(table, inquiry))
    columns = inquiry.said("id_columns", table.key, table.name)
    for_all = inquiry.said("id_columns", EVERY)
    if columns is None and for_all is not None and set(for_all) <= set(table.frame):
        columns = for_all
    if columns is None:
        columns = find_id(table.only(chosen_rows(table, filters, inquiry)), people, inquiry)
    columns = table.checked(columns)
    if len(columns) > 2:
        raise NetimputeError(f"Name one id column of '{table.key}', or a group and an id in it.")
    inquiry.describe(table.key, id_columns=columns, columns=tuple(table.frame))
    if not columns:
        keep = chosen_rows(table, filters, inquiry)
        return PersonTable(table.only(keep), (), None, keep)
    table, wave = _only_people(table, columns, people, inquiry), None
    while True:
        used = table.only(keep := chosen_rows(table, filters, inquiry))
        if not _repeats(used, columns, wave).any():
            break
        name = _further_key(used, columns, wave)
        if name is None:
            table = _one_response(table, used, columns, wave, inquiry)
        elif (answer := _ask_key(used, columns, wave, name, inquiry)).startswith("only "):
            filters[name] = (answer.removeprefix("only "),)
        else:
            columns, wave = (columns, name) if answer == "waves" else ((name, *columns), wave)
    if len(columns) == 2 and len(used.answers[columns[0]]) == 1:
        columns = columns[1:]
    inquiry.describe(table.key, id_columns=columns)
    ids = np.array([grouped_id(*x) if columns[1:] else x[0] for x in table.cells(columns)], object)
    left_out = [] if keep.all() or _repeats(table, columns, wave).any() else list(ids[~keep])
    left_out = sorted(set(left_out) - set(ids[keep])) if wave else left_out
    found = PersonTable(used, columns, list(ids[keep]), keep, left_out, wave)
    counted_by_r = ROW_NAMES in found.variables and all(map(is_number, table.answers[ROW_NAMES]))
    return found.without([ROW_NAMES] * counted_by_r)


def _keys(table: Table, columns: Columns, *more: str | None) -> pd.DataFrame:
    return table.frame[[*columns, *filter(None, more)]].map(canonical)


def _repeats(table: Table, columns: Columns, *more: str | None) -> BoolArray:
    return np.asarray(_keys(table, columns, *more).duplicated(keep=False))


def _only_people(table: Table, columns: Columns, people: Others, inquiry: Inquiry) -> Table:
    table = table.only((table.frame != "").any(axis=1))
    cells = table.frame[columns[-1]]
    numbered = cells.str.contains(r"\d").astype(bool)
    by_number = share(numbered) > MOST or share(map(is_number, cells[:SAMPLE])) > HALF
    odd = cells.str.fullmatch(words.NOT_A_PERSON).astype(bool)
    odd = odd & (share(odd) < HALF) | ~numbered & table.answered(columns[-1]) & by_number
    if odd.any():  # whoever is named by another is a person
        answers = table.frame[~odd].drop(columns=list(columns)).to_numpy().ravel()
        odd &= ~cells.isin(set().union(*people, answers))
    why = f"with {listing(cells[odd])} among the {'numbers' if by_number else 'names'} of '{columns[-1]}'"
    table = without_rows(table, odd, why, inquiry, blocks=True)
    for name in columns:
        cells = table.frame[name]
        numbers = share(map(is_number, cells[:SAMPLE])) > HALF
        gaps = ~table.answered(name) if numbers else cells.isin(("", "."))
        if table.tool_columns and not gaps.all():
            table = without_rows(table, gaps, f"in which '{name}' is empty", inquiry, blocks=True)
        if (gaps := gaps[table.frame.index.unique()]).any():
            raise NetimputeError(
                f"'{name}' is empty in line {listing(gaps.index[gaps])} of '{table.key}'. Give "
                "everyone an id, or remove that line."
            )
    return table


def _further_key(table: Table, columns: Columns, wave: str | None) -> str | None:
    """A column that tells the rows of one id apart: by itself, or together with one other."""
    frame = table.frame
    many = _repeats(table, columns, wave).sum() > max(ENOUGH, SOME * len(frame))
    names = [*filter(names_occasion, frame), *(grouping_columns(table) if many else ())]
    names = [x for x in names if x not in (*columns, wave) and table.answered(x).all()]
    names = [x for x in names if len(table.answers[x]) < max(ENOUGH, HALF * len(frame) + 1)]
    alone = (name for name in names if not _repeats(table, columns, wave, name).any())
    waves = [name for name in names if is_called(name, words.WAVE) and not columns[1:] and not wave]
    groups = [name for name in names if is_called(name, words.GROUP)]
    paired = (a for a in groups for b in waves if not _repeats(table, columns, a, b).any())
    return next(alone, None) or next(paired, None)


def _ask_key(table: Table, columns: Columns, wave: str | None, name: str, inquiry: Inquiry) -> str:
    frame, column = table.frame, columns[-1]
    sizes = frame[name].value_counts(sort=False)
    options, flags = {}, {"all": flag("id", f"{name},{column}")}
    if not columns[1:]:
        options["all"] = f"Use all rows, and tell people apart by {name} and {column} together."
    if not wave and len(sizes) <= MAX_NETWORKS:
        as_waves = {"waves": f"They are the same people, asked once in each {name}."}
        # What differs between people, and never between the rows of one id, shows one person.
        varied = [x for x in frame if x not in columns and len(table.answers[x]) > ENOUGH]
        steady = (frame.groupby(list(columns))[varied].nunique() == 1).all().any()
        likely = is_called(name, words.WAVE) or (steady and not is_called(name, words.GROUP))
        options = as_waves | options if likely else options | as_waves
    for value, size in sizes.head(SAMPLE).items():
        options[f"only {value}"] = f"Use only {name} {value} ({counted(size, 'row')})."
        flags[f"only {value}"] = flag("rows", str(value), name)
    first = _first_repeat(table, columns, wave)
    finding = (
        f"In '{table.key}' the same '{column}' stands in several rows, such as "
        f"'{first[column].iloc[0]}' in lines {' and '.join(map(str, first.index[:2]))}, which "
        f"differ in their '{name}'."
    )
    how = {"preview": first.iloc[:6, :8], "flags": flags}
    return inquiry.ask("second-key", name, finding, options, next(iter(options)), **how)


def _first_repeat(table: Table, columns: Columns, wave: str | None) -> pd.DataFrame:
    keys = _keys(table, columns, wave)
    return table.frame[(keys == keys[keys.duplicated(keep=False)].iloc[0]).all(axis=1)]


def _one_response(
    table: Table, used: Table, columns: Columns, wave: str | None, inquiry: Inquiry
) -> Table:
    """With a survey tool, someone may start again. Elsewhere an id in two rows is a fault."""
    rows, twice = _first_repeat(used, columns, wave).head(2), _repeats(used, columns, wave)
    shown = "; ".join(f"line {line} is '{', '.join(row[:8])}'" for line, *row in rows.itertuples())
    finding = f"'{table.key}' has the id '{canonical(rows[columns[-1]].iloc[0])}' twice: {shown}."
    for name in filter(names_occasion, used.frame):
        if len(lines := used.frame.index[where(is_gap, used.column(name)) & twice]):
            raise NetimputeError(f"{finding} '{name}' is empty in line {lines[0]}. Fill it in.")
    if not table.tool_columns or share(twice) > HALF:
        events = share(twice) > HALF and len(used.frame.columns) < HANDFUL < len(twice)
        raise NetimputeError(
            f"{finding} Give each person one row. If ids start again in each school or class, "
            f"name that column as a second key (--id school,{columns[-1]})."
            + " If each row is a person and an event, that is two-mode data: turn it into a "
            "person-by-person network first." * events
        )
    options = {"fullest": "The fullest.", "first": "The first.", "last": "The last."}
    answer = inquiry.ask("answered-twice", table.key, finding, options, "fullest", preview=rows)
    again = used.frame[twice][:: 1 if answer == "first" else -1]
    if answer == "fullest":
        again = again.iloc[np.argsort((again == "").sum(axis=1).to_numpy(), kind="stable")]
    spare = _keys(replace(used, frame=again), columns, wave).duplicated()
    return table.only(~table.frame.index.isin(again.index[spare]))
