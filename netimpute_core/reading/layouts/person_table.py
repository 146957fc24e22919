"""Who each row of a table is: its id column, a second key, and which rows are used."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.reading.cells import is_date, is_gap, is_number
from netimpute_core.reading.choices import EVERY
from netimpute_core.reading.layouts.headings import id_rank, sounds_like_group, sounds_like_time
from netimpute_core.reading.layouts.lists import Splitter
from netimpute_core.reading.layouts.margins import ROW_NAMES
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.parts import Table
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import canonical, counts_up, folded, grouped_id, match_labels
from netimpute_core.study.limits import MAX_PEOPLE

_BY_ORDER = "row-order"
_MOST_GROUPS = 200
_WHO = re.compile(r"name|naam|numm?b?er|code|\bid\b|who are you\W*$", re.IGNORECASE)
Filters = dict[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Roll:
    """A table with one row for each person. `ids` is None if only their order says who they are.

    `kept` marks the rows in use among all that the file has, and `left_out` are the others' ids.
    """

    table: Table
    id_columns: tuple[str, ...]
    ids: list[str] | None
    kept: BoolArray
    left_out: Sequence[str] = ()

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
        return [name for name in self.table.frame.columns if name not in self.id_columns[-1:]]

    @cached_property
    def name_columns(self) -> list[str]:
        """Other columns by which people may be named."""
        frame, names = self.table.frame, _named_by_others(self.table)
        tools = tool_columns(frame.columns)
        return [
            name
            for name in self.variables
            if (id_rank(name) is not None or name in names)
            and frame[name].is_unique
            and name not in tools
        ]

    def without(self, columns: Sequence[str]) -> Roll:
        frame = self.table.frame.drop(columns=list(columns))
        return replace(self, table=replace(self.table, frame=frame))


def matching_rows(table: Table, column: str, values: Sequence[str]) -> BoolArray:
    """A value may be given by its SPSS or Stata label. An empty one stands for any gap."""
    labels = table.sheet.codebook.value_labels.get(column, {})
    wanted = {folded(value) for value in values}
    wanted |= {folded(code) for code, label in labels.items() if folded(label) in wanted}
    codes, distinct = pd.factorize(table.column(column))
    hits = [folded(cell) in wanted or ("" in wanted and is_gap(cell)) for cell in distinct]
    return np.array(hits, dtype=np.bool_)[codes]


def chosen_rows(table: Table, filters: Mapping[str, Sequence[str]], inquiry: Inquiry) -> BoolArray:
    keep = np.ones(len(table.frame), dtype=np.bool_)
    for column, values in filters.items():
        if column in table.frame and values:
            inquiry.said("rows", column)
            keep &= matching_rows(table, column, values)
            if not keep.any():
                raise NetimputeError(
                    f"No row of '{table.key}' has {listing(values)} as its '{column}'. It has "
                    f"{listing(pd.unique(table.column(column)), 12)}."
                )
            inquiry.note(
                f"'{table.key}': only the {counted(int(keep.sum()), 'row')} whose '{column}' is "
                f"{listing(values)} are used."
            )
    return keep


def grouping_columns(table: Table) -> dict[str, tuple[str, ...]]:
    """The columns by whose values one could choose rows."""
    found = {}
    for name in table.frame.columns:
        values = [each for each in pd.unique(table.column(name)) if not is_gap(each)]
        if 1 < len(values) <= min(_MOST_GROUPS, len(table.frame) / 2):
            numeric = all(map(is_number, values))
            found[name] = tuple(sorted(values, key=lambda v: (len(v) * numeric, v)))
    return found


def identify(
    table: Table, people: Sequence[Sequence[str]], filters: Filters, inquiry: Inquiry
) -> Roll:
    """`people` are the labels in the other files. Choosing one group here adds to `filters`."""
    columns = inquiry.said("id_columns", table.key, table.name)
    if columns is None and set(everywhere := inquiry.said("id_columns", EVERY) or ["\0"]) <= set(
        table.frame
    ):
        columns = everywhere
    if columns is None:
        columns = (
            () if inquiry.said("id_columns", EVERY) == () else _find_id(table, people, inquiry)
        )
    names = list(table.frame.columns)
    columns = tuple(
        check_choice(name, names, f"column in '{table.key}' called") for name in columns
    )
    if len(columns) > 2:
        raise NetimputeError(
            f"Name one id column of '{table.key}', or a group and an id within it."
        )
    inquiry.describe(table.key, id_columns=columns)
    if columns:
        table = _without_empty_rows(table, columns)
    keep = chosen_rows(table, filters, inquiry)
    if len(columns) == 1 and _repeats(table.frame[keep], columns).any():
        columns = _second_key(table, keep, columns[0], filters, inquiry)
        keep = chosen_rows(table, filters, inquiry)
    used = replace(table, frame=table.frame[keep])
    if len(columns) == 2 and used.frame[columns[0]].nunique() == 1:
        columns = columns[1:]
    inquiry.describe(table.key, id_columns=columns)
    if (
        columns
        and ROW_NAMES not in columns
        and ROW_NAMES in names
        and all(map(is_number, table.column(ROW_NAMES)))
    ):
        used = replace(used, frame=used.frame.drop(columns=ROW_NAMES))
    if not columns:
        return Roll(used, (), None, keep)
    if (twice := _repeats(used.frame, columns)).any():
        raise _repeated_id(used, columns, twice)
    ids = _ids(table.frame, columns)
    distinct = not _repeats(table.frame, columns).any()
    return Roll(used, columns, list(ids[keep]), keep, list(ids[~keep]) if distinct else ())


def _ids(frame: pd.DataFrame, columns: tuple[str, ...]) -> np.ndarray:
    cells = frame[list(columns)].to_numpy(dtype=object)
    return (
        cells[:, 0]
        if len(columns) == 1
        else np.array([grouped_id(*row) for row in cells], dtype=object)
    )


def _repeats(frame: pd.DataFrame, columns: tuple[str, ...]) -> BoolArray:
    twice: BoolArray = (
        pd.Series([canonical(each) for each in _ids(frame, columns)])
        .duplicated(keep=False)
        .to_numpy()
    )
    return twice


def _without_empty_rows(table: Table, columns: tuple[str, ...]) -> Table:
    frame = table.frame[(table.frame != "").any(axis=1)]
    for name in columns:
        cells = frame[name]
        numbered = sum(map(is_number, cells[:50])) > len(cells[:50]) / 2
        if (gaps := cells.map(is_gap) if numbered else cells.isin(("", "."))).any():
            raise NetimputeError(
                f"'{name}' is empty in line {listing(frame.index[gaps])} of '{table.key}'. Give "
                "everyone an id, or remove that line."
            )
    return replace(table, frame=frame)


def _find_id(table: Table, people: Sequence[Sequence[str]], inquiry: Inquiry) -> tuple[str, ...]:
    """The column that sounds like an id and holds the people of the other files."""
    frame, ranks, scores = table.frame.head(4 * MAX_PEOPLE), {}, {}
    tools, names = tool_columns(frame.columns), _named_by_others(table)
    for k, name in enumerate(frame.columns):
        distinct = [each for each in pd.unique(frame[name]) if each]
        rank = _rank(table, name, k, distinct, len(frame))
        if name in names and rank not in (0, 1):
            rank = 2
        elif name in tools and rank is not None:
            rank = 4 if id_rank(name) is not None else None
        if rank is not None:
            ranks[name] = (rank, -len(distinct))
            shares = [
                (match_labels(each[:MAX_PEOPLE], distinct) >= 0).sum()
                / min(len(each), len(distinct))
                for each in people
                if len(each) and distinct
            ]
            scores[name] = round(float(max(shares, default=0.0)), 1)
    named = sorted((name for name in ranks if ranks[name][0] < 5), key=ranks.__getitem__)
    fitting = sorted(
        (n for n in ranks if scores[n] >= (0.3 if n in named else 0.8)),
        key=lambda n: (n not in named, -scores[n], ranks[n]),
    )
    likeliest = [*fitting, *(name for name in named if name in names), *named][:1]
    if tools and set(likeliest) <= tools:
        return _respondent_column(table, [n for n in ranks if n not in tools], likeliest, inquiry)
    if not fitting:
        return tuple(likeliest if tools else named[:1])
    best = fitting[0]
    rivals = [
        name
        for name in fitting[1:]
        if name in named
        and ranks[name][0] <= max(1, ranks[best][0]) - (ranks[best][0] == 0 and scores[name] < 1)
        and scores[name] >= scores[best] - 0.3
        and frame[name].is_unique
        and list(map(folded, frame[name])) != list(map(folded, frame[best]))
    ]
    numbers = {folded(each) for each in frame[best]}
    may_be_rank = best not in named and numbers <= set(map(str, range(len(frame) + 1)))
    if (ranks[best][0] == 0 and scores[best] == 1) or not (rivals or may_be_rank):
        return (best,)
    options = {name: f"The column '{name}'." for name in [best, *rivals]}
    options[_BY_ORDER] = "None: the rows are in the order of the network."
    finding = (
        f"In '{table.key}', {listing([best, *rivals])} could hold the ids that the network uses."
    )
    proposed = _BY_ORDER if may_be_rank and best != frame.columns[0] else best
    answer = inquiry.ask(
        "id-column", table.key, finding, options, proposed, preview=frame[[best, *rivals]].head(6)
    )
    return () if answer == _BY_ORDER else (answer,)


def _named_by_others(table: Table) -> list[str]:
    """The columns of text whose values are named in the other rows, or in the headings."""
    frame = table.frame.head(MAX_PEOPLE)
    texts = {}
    for name in frame.columns:
        cells = [each for each in pd.unique(frame[name]) if each]
        if cells and not any(is_number(each) or is_date(each) for each in cells[:5]):
            texts[name] = cells
    found = []
    headings = [*frame.columns, *table.sheet.codebook.variable_labels.values()]
    for name, cells in texts.items():
        if len(cells) < max(4, 0.9 * len(frame)):
            continue
        own = {folded(each) for each in cells}
        split, rows = Splitter(own), frame.head(200)
        named = {folded(re.split(r"\[|=| - ", each)[-1].rstrip("])")) for each in headings}
        for other in texts.keys() - {name}:
            others = pd.unique(rows[other][rows[other] != rows[name]])
            named |= {folded(part) for cell in others for part in split(cell)}
        if len(named & own) > 0.4 * min(len(own), 200):
            found.append(name)
    # In a list of one friend each, the friends are named by the others too.
    return found[:1]


def _respondent_column(
    table: Table, own: list[str], counter: list[str], inquiry: Inquiry
) -> tuple[str, ...]:
    """A survey tool's `counter` numbers the responses, and one of her `own` questions may ask who."""
    own = [name for name in own if (table.frame[name] != "").all()]
    if not own:
        return tuple(counter)
    wording = table.sheet.codebook.variable_labels
    asks_who = [name for name in own if _WHO.search(f"{name} {wording.get(name, '')}")]
    options = {name: f"The column '{name}'." for name in [*asks_who, *own, *counter]}
    options |= {} if counter else {_BY_ORDER: "None: the first row is person 1, and so on."}
    finding = (
        f"'{table.key}' comes from a survey tool, which numbers the responses as they come in. "
        f"People may have said who they are in {listing(own, 3)}."
    )
    proposed, preview = [*asks_who, *counter, _BY_ORDER][0], table.frame[[*counter, *own]].head(6)
    answer = inquiry.ask("id-column", table.key, finding, options, proposed, preview=preview)
    return () if answer == _BY_ORDER else (answer,)


def _rank(table: Table, name: str, position: int, distinct: list[str], rows: int) -> int | None:
    """How surely a column is an id, from 0. At 5 it is one only if it holds the network's labels."""
    rank = id_rank(name) if table.sheet.header else None
    if rank == 0 or (rank == 1 and len(distinct) >= min(0.4 * rows, 15)):
        return rank
    if (rank == 2 and len(distinct) >= 0.7 * rows) or (
        rank == 2 and position == 0 and len(distinct) >= 15
    ):
        return 2
    if len(distinct) < 0.9 * rows or any(
        is_number(each) and not canonical(each).isdecimal() for each in distinct[:50]
    ):
        return None
    if position == 0 and len(distinct) == rows:
        ragged = not table.sheet.header and (table.frame.iloc[:, -1] == "").mean() > 0.2
        text = not any(map(is_number, distinct)) and (rows > 2 or table.frame.shape[1] > 1)
        if name == ROW_NAMES or ragged or text or (counts_up(distinct) and rows > 2):
            return 3
    return 5


def _second_key(
    table: Table, keep: BoolArray, column: str, filters: Filters, inquiry: Inquiry
) -> tuple[str, ...]:
    """Ids that start again in each school or class, or one row for each wave."""
    frame = table.frame[keep]
    twice = _repeats(frame, (column,))
    groups = grouping_columns(replace(table, frame=frame))
    sounding = [
        name
        for name in frame.columns
        if (sounds_like_group(name) or sounds_like_time(name)) and name != column
    ]
    for name in dict.fromkeys(
        [*sounding, *(groups if twice.sum() > max(6, len(frame) / 3) else ())]
    ):
        if (
            name != column
            and frame[name].nunique() <= max(4, len(frame) / 2)
            and not frame[name].map(is_gap).any()
            and not _repeats(frame, (name, column)).any()
        ):
            break
    else:
        raise _repeated_id(replace(table, frame=frame), (column,), twice)
    sizes = frame[name].value_counts(sort=False).head(_MOST_GROUPS)
    options = {
        f"only {value}": f"Use only {name} {value} ({counted(size, 'person', 'people')})."
        for value, size in sizes.items()
    }
    flags = {f"only {value}": flag("rows", str(value), name) for value in sizes.index}
    together = {"all": f"Use all rows, and tell people apart by {name} and {column} together."}
    flags["all"] = flag("id", f"{name},{column}")
    proposed = next(iter(options)) if sounds_like_time(name) or len(frame) > MAX_PEOPLE else "all"
    first = frame[twice][
        frame[column][twice].map(canonical) == canonical(frame[column][twice].iloc[0])
    ]
    finding = (
        f"In '{table.key}' the same '{column}' stands in several rows, such as "
        f"'{first[column].iloc[0]}' in lines {' and '.join(map(str, first.index[:2]))}, but only "
        f"once for each '{name}'."
    )
    answer = inquiry.ask(
        "second-key",
        name,
        finding,
        together | options,
        proposed,
        preview=first.iloc[:6, :8],
        flags=flags,
    )
    if answer == "all":
        return (name, column)
    filters[name] = (answer.removeprefix("only "),)
    return (column,)


def _repeated_id(table: Table, columns: tuple[str, ...], twice: BoolArray) -> NetimputeError:
    ids = [canonical(each) for each in _ids(table.frame, columns)]
    first = ids[int(np.flatnonzero(twice)[0])]
    rows = table.frame[[each == first for each in ids]].head(2)
    shown = "; ".join(
        f"line {line} is '{', '.join(row[:8])}'"
        for line, row in zip(rows.index, rows.to_numpy().tolist(), strict=True)
    )
    two_mode = ""
    if twice.mean() > 0.5 and table.frame.shape[1] <= 3 and len(ids) > 5:
        two_mode = (
            " If each row is a person and an event, that is two-mode data: turn it into a "
            "person-by-person network first."
        )
    return NetimputeError(
        f"'{table.key}' has the id '{first}' twice: {shown}. Give each person one row. If ids "
        f"start again in each school or class, name that column as a second key "
        f"(--id school,{columns[-1]}).{two_mode}"
    )
