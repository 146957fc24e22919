"""Edge lists: one row for each tie, with one or many networks, long or wide."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.reading.assembly.tie_codes import nobodys_numbers
from netimpute_core.reading.cells import YES_NO, Texts, filled, is_date, is_gap, is_number
from netimpute_core.reading.layouts.edge_columns import EdgeTable
from netimpute_core.reading.layouts.headings import names_group, names_wave, squeezed
from netimpute_core.reading.layouts.margins import ROW_NAMES
from netimpute_core.reading.layouts.matrix import tie_values
from netimpute_core.reading.layouts.tie_words import may_deny_ties, word_values
from netimpute_core.reading.parts import Listing, Table
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import counts_up, folded, grouped_id
from netimpute_core.study.limits import MAX_NETWORKS

_WEIGHT = re.compile(
    "(tie|edge)?(weights?|values?|strength)|tie|edge|count|freq(uency)?|w|n|gewicht"
)
_KIND = re.compile(
    "(tie|edge|relation)?(type|kind)|net(work)?(name)?|relation(ship)?|layer|question|tie"
)
_BOOKKEEPING = re.compile(
    "(edge|tie|row)?(id|nr|no|number|key|index|label)|imputed|imp|observed|rank|order|slot|date|timestamp"
    "|width|opacity|colou?r|style|visibility|reciprocated|mutual|notes?|comments?|networkcanvas.*"
)
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def read_edges(
    edges: EdgeTable, group: str | None, ids: Set[str], inquiry: Inquiry
) -> list[Listing]:
    """`group` is the column within which the tables' `ids` are unique, if there is one."""
    if not ids:
        edges = _one_group(edges, inquiry)
    table = edges.table
    values, splits, directed = _column_roles(edges, group, inquiry)
    inquiry.describe(table.key, pair_columns=edges.pair, value_columns=values, split_columns=splits)
    ends = table.frame[list(edges.pair)].to_numpy(dtype=object, copy=True)
    for marker in set(pd.unique(ends.ravel())) & {"NA", "NaN", "nan", "N/A", "n/a", ".", "NULL"}:
        if marker == "." or not (marker in ids or marker in set(ends[:, 0])):  # NA may be initials
            ends[ends == marker] = ""
    if (nameless := (ends[:, 0] == "") & (ends[:, 1] != "")).any():
        raise NetimputeError(
            f"Line {table.frame.index[nameless][0]} of '{table.key}' has a tie without a sender: "
            f"'{edges.pair[0]}' is empty. Fill it in on every line."
        )
    if group in table.frame:
        plain = {"", *nobodys_numbers(ends[:, 1], [*ids, *ends[:, 0]])}
        ends = np.array(
            [
                [each if each in plain else grouped_id(g, each) for each in row]
                for g, row in zip(table.frame[group], ends, strict=True)
            ],
            dtype=object,
        ).reshape(-1, 2)
    codes, labels = pd.factorize(pd.Series(ends.ravel(), dtype=object).mask(ends.ravel() == ""))
    senders, receivers = codes.reshape(-1, 2).T
    whole = Listing(
        key=table.key,
        name=table.name,
        size=len(labels),
        labels=list(labels),
        senders=senders,
        receivers=receivers,
        values=np.ones(len(senders)),
        kind="edges",
        directed=directed,
        numbered=not table.sheet.header,
    )
    found = []
    for part, rows in _split(table, splits):
        rows = rows & (receivers >= 0)
        for column in values or ("",):
            own = column.lstrip("_") if len(values) > 1 else ""
            name = "_".join(filter(None, (own, part))) or table.name
            weights = _weights(table, column, rows, name, len(values) > 1, inquiry)
            found.append(
                replace(
                    whole,
                    name=name,
                    senders=senders[rows],
                    receivers=receivers[rows],
                    values=weights,
                    column=column,
                )
            )
    return [each for listed in found for each in _mix_directions(listed, table, splits)]


def _one_group(edges: EdgeTable, inquiry: Inquiry) -> EdgeTable:
    """Without a table of people, nothing else shows that ids start again in each class."""
    table, sender = edges.table, edges.pair[0]
    frame = table.frame
    for name in filter(names_group, frame.columns.difference(edges.pair)):
        if not (frame.groupby(sender)[name].nunique() > 1).mean() > 0.5:
            continue
        groups = filled(pd.unique(frame[name]))[:200]
        options = {f"only {each}": f"Use only {name} {each}." for each in groups}
        flags = {f"only {each}": flag("rows", each, name) for each in groups}
        options["same"] = f"They need not be: an id is the same person in every {name}."
        finding = f"In '{table.key}' the same ids stand under more than one '{name}'."
        first = next(iter(options))
        answer = inquiry.ask("second-key", name, finding, options, first, flags=flags)
        if answer != "same":
            rows = frame[frame[name] == answer.removeprefix("only ")]
            return replace(edges, table=replace(table, frame=rows))
    return edges


def _mix_directions(listed: Listing, table: Table, splits: tuple[str, ...]) -> list[Listing]:
    """Where Gephi's `Type` calls only some ties undirected, those go both ways."""
    column = _direction_column(table)
    if column is None or listed.directed is not None:
        return [listed]
    if splits or len(listed.senders) != len(table.frame):
        raise NetimputeError(
            f"The column '{column}' of '{table.key}' calls some ties directed and others "
            "undirected. Give each network a file of its own."
        )
    shared = np.array([not _DIRECTIONS.get(cell.lower(), True) for cell in table.column(column)])
    senders, receivers = (
        np.r_[listed.senders, listed.receivers[shared]],
        np.r_[listed.receivers, listed.senders[shared]],
    )
    values = np.r_[listed.values, listed.values[shared]]
    return [replace(listed, senders=senders, receivers=receivers, values=values, directed=True)]


def _direction_column(table: Table) -> str | None:
    for name in table.frame.columns:
        if squeezed(name) in ("type", "direction", "edgetype"):
            words = {cell.lower() for cell in filled(pd.unique(table.column(name)))}
            if words and words <= set(_DIRECTIONS):
                return str(name)
    return None


def _column_roles(
    edges: EdgeTable, group: str | None, inquiry: Inquiry
) -> tuple[tuple[str, ...], tuple[str, ...], bool | None]:
    table, directed = edges.table, edges.table.sheet.directed
    if (direction := _direction_column(table)) is not None:
        kinds = {_DIRECTIONS[cell.lower()] for cell in filled(pd.unique(table.column(direction)))}
        directed = kinds.pop() if len(kinds) == 1 else None
    if "networkCanvasEgoUUID" in table.frame:
        directed = False
    others = [name for name in table.frame.columns if name not in (*edges.pair, direction, group)]
    distinct = {name: filled(pd.unique(table.column(name))) for name in others}
    telling = [
        name
        for name in others
        if distinct[name] and name != ROW_NAMES and not _BOOKKEEPING.fullmatch(squeezed(name))
    ]
    numeric = [name for name in telling if _holds_values(distinct[name])]
    splits = [
        name for name in telling if _splits(edges, name, len(distinct[name]), name in numeric)
    ]
    if not splits and inquiry.said("split_columns", table.key, table.name) is None:
        splits = [name for name in others if _holds_waves(edges, name, distinct[name], inquiry)]
    if not table.sheet.header and len(numeric) == 2 and 1 <= len(distinct[numeric[1]]) <= 12:
        splits = numeric[1:]  # RSiena's sender, receiver, value, wave
    numeric = [name for name in numeric if name not in splits and not _describes(name)]
    weights = [name for name in numeric if _WEIGHT.fullmatch(squeezed(name))]
    if not weights:
        numeric = [
            name for name in numeric if not (_is_about_one(edges, name) or _is_place(edges, name))
        ]
    guessed = weights[:1] or [
        name for name in numeric if len(distinct[name]) > 1 or distinct[name][0] in ("0", "1")
    ]
    worded = [name for name in telling if name not in splits and not _describes(name)]
    guessed = guessed or [name for name in worded if may_deny_ties(name, distinct[name])][:1]
    chosen = []
    for choice, guess in (("value_columns", guessed), ("split_columns", splits)):
        said = inquiry.said(choice, table.key, table.name)
        what = f"further column in '{table.key}' called"
        chosen.append(
            tuple(guess if said is None else (check_choice(each, others, what) for each in said))
        )
    values, parts = chosen[0], tuple(name for name in chosen[1] if name not in chosen[0])
    if len(values) == 1 and values[0] not in weights:
        inquiry.note(f"'{table.key}': the column '{values[0]}' is taken as the ties' values.")
    if spare := [name for name in others if distinct[name] and name not in values + parts]:
        inquiry.note(f"'{table.key}': not used for the ties: {listing(spare)}.")
    return values, parts, directed


def _describes(name: str) -> bool:
    """Whether a column sounds as if it were about the occasion or about one of the two people."""
    about_one = re.match(r"(ego|alter|sender|receiver|source|target)[\W_]", name, re.IGNORECASE)
    return bool(about_one) or names_wave(name) or names_group(name) or squeezed(name) == "network"


def _is_about_one(edges: EdgeTable, name: str) -> bool:
    """Whether a column only repeats what is true of the sender or the receiver, as her age would."""
    frame = edges.table.frame.head(20_000)
    return frame[name].nunique() > 2 and any(
        len(frame) - 8 > len(frame[[end, name]].drop_duplicates()) == frame[end].nunique()
        for end in edges.pair
    )


def _is_place(edges: EdgeTable, name: str) -> bool:
    """Whether a column counts each sender's rows, as it does in a restructured nomination list."""
    frame = edges.table.frame.head(20_000)
    places = frame.groupby(edges.pair[0]).cumcount() + 1
    return bool((places > 1).sum() > 8 and (places.astype(str) == frame[name]).all())


def _holds_values(distinct: list[str]) -> bool:
    usable = [
        is_number(each) or each.lower() in YES_NO or is_gap(each, True) for each in distinct[:200]
    ]
    return sum(usable) >= 0.5 * len(usable) and "+" not in distinct


def _splits(edges: EdgeTable, name: str, count: int, numeric: bool) -> bool:
    word = squeezed(name)
    if names_wave(name):
        return 1 < count <= 12 and (word != "time" or _pairs_recur(edges, name))
    if _KIND.fullmatch(word) and not (numeric and word == "tie"):
        return count > 1
    return not numeric and 1 < count <= 12 and _pairs_recur(edges, name)


def _holds_waves(edges: EdgeTable, name: str, distinct: list[str], inquiry: Inquiry) -> bool:
    """Whatever it is called: dates or 1, 2, 3 in which pairs come back, but once for each."""
    table, word = edges.table, squeezed(name)
    if not 1 < len(distinct) <= 12 or _WEIGHT.fullmatch(word):
        return False
    counts = counts_up(sorted(distinct, key=lambda each: (len(each), each))) and "0" not in distinct
    if not (all(map(is_date, distinct)) or (counts and not _BOOKKEEPING.fullmatch(word))):
        return False
    frame, pair = table.frame, list(edges.pair)
    others = [each for each in frame.columns[:4] if each not in pair]
    if (not table.sheet.header and len(others) > 1) or (frame[name] == "").any():
        return False
    if frame.duplicated(pair).sum() < 3 or frame.duplicated([*pair, name]).any():
        return False
    options = {
        "networks": "The wave or the kind of tie: each value is a network of its own.",
        "one": "Something else: it is all one network.",
    }
    finding = f"'{table.key}' lists pairs again with another '{name}': {listing(sorted(distinct))}."
    return inquiry.ask("splits", name, finding, options, "networks") == "networks"


def _pairs_recur(edges: EdgeTable, name: str) -> bool:
    frame, pair = edges.table.frame, list(edges.pair)
    return bool(frame.duplicated(pair).sum() > 2 * frame.duplicated([*pair, name]).sum())


def _split(table: Table, splits: tuple[str, ...]) -> Iterator[tuple[str, np.ndarray]]:
    if not splits:
        yield "", np.ones(len(table.frame), dtype=np.bool_)
        return
    words = []
    for name in splits:
        column: Texts = table.column(name)
        if (gaps := column == "").any():
            raise NetimputeError(
                f"Line {table.frame.index[gaps][0]} of '{table.key}' does not say which network "
                f"its tie belongs to: '{name}' is empty. Fill it in."
            )
        prefix = name if table.sheet.header else "wave"
        spelling: dict[str, str] = {}
        for cell in pd.unique(column):
            spelling.setdefault(folded(cell), prefix + folded(cell) if is_number(cell) else cell)
        words.append([spelling[folded(cell)] for cell in column])
    codes, names = pd.factorize(
        np.array(["_".join(each) for each in zip(*words, strict=True)], dtype=object)
    )
    if len(names) > MAX_NETWORKS:
        raise NetimputeError(
            f"{listing(splits)} would split '{table.key}' into {len(names):,} networks, and the "
            f"limit is {MAX_NETWORKS}. Split it by another column, or by none (--split-by)."
        )
    for k, name in enumerate(names):
        yield name, codes == k


def _weights(
    table: Table, column: str, rows: np.ndarray, name: str, wide: bool, inquiry: Inquiry
) -> np.ndarray:
    if not column:
        return np.ones(int(rows.sum()))
    cells = table.column(column)[rows]
    if _holds_values(filled(pd.unique(table.column(column)))):
        weights, blank = tie_values(table.sheet, cells, name, inquiry)
    else:
        weights, blank = word_values(cells, column, table.key, inquiry), cells == ""
    if blank.any() and not (weights == 0).any():
        options = {
            "unknown": "Unknown, to be imputed.",
            "no-tie": "No tie.",
            "tie": "A tie, of value 1.",
        }
        lines = counted(int(blank.sum()), "row")
        finding = f"In '{table.key}', '{column}' is empty in {lines}, and is never 0."
        preview = table.frame[rows][blank].head(6)
        answer = inquiry.ask(
            "blanks", table.key, finding, options, "no-tie" if wide else "unknown", preview=preview
        )
        weights[blank] = {"unknown": np.nan, "no-tie": 0.0, "tie": 1.0}[answer]
    return weights
