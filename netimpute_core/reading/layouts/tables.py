"""From a sheet to a table: whether its first row names the columns, and which rows are data."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import filled, is_gap, is_number
from netimpute_core.reading.evidence import PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.headings import (
    ROW_NAMES,
    id_weight,
    is_heading,
    names_occasion,
    sounds_like_ties,
)
from netimpute_core.reading.layouts.survey_tools import tool_columns, with_repeats_as_columns
from netimpute_core.reading.parts import Sheet, Table
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ENOUGH, HALF, SAMPLE, share
from netimpute_core.study.labels import folded


def as_table(sheet: Sheet, known: Set[str], inquiry: Inquiry) -> Table:
    """Named columns. `known` are the people of the other files, who are not names of columns."""
    header = _has_header(sheet, known, inquiry) if sheet.header is None else sheet.header
    body, width = sheet.cells[header:], sheet.cells.shape[1]
    numbered = [sheet.name + f"_{k + 1}" * (width > 1) for k in range(width)]
    titles = list(sheet.cells[0]) if header else numbered
    keep = [k for k, title in enumerate(titles) if title or any(body[:, k])]
    names = _name_columns([titles[k] for k in keep], sheet.key, inquiry)
    frame = pd.DataFrame(body[:, keep], index=sheet.lines[header:], columns=names, dtype=object)
    sheet = replace(sheet, header=header)
    tools = frozenset(tool_columns(names, sheet.facts, body[:, 0]))
    table = Table(sheet.key, sheet.name, frame, sheet, tools)
    table = _original_rows(_without_subheadings(table, inquiry), inquiry)
    return with_repeats_as_columns(table, inquiry)


def _has_header(sheet: Sheet, known: Set[str], inquiry: Inquiry) -> bool:
    first, body = list(sheet.cells[0]), sheet.cells[1:SAMPLE]
    if is_heading(first):
        return True
    worded = [not is_gap(title, True) and not is_number(title) for title in first]
    above_numbers = any(share(map(is_number, filled(x))) > HALF for x in body.T[worded])
    titles = first if first[0] else first[1:]
    by_pandas = sheet.separator != " " and titles[1:] and titles == [*map(str, range(len(titles)))]
    ties_too = by_pandas and first[0] and all(map(is_number, filled(body[:, :2].ravel())))
    row_names = not first[0] and all(body[:, 0]) and not any(map(is_number, body[:, 0]))
    below = {folded(cell) for cell in pd.unique(sheet.cells[1:].ravel()) if cell}
    recurs = any(folded(title) in below or folded(title) in known for title in filter(None, first))
    numbers = any(map(is_number, first))
    yes = usual("yes", "The names of the columns.", weight=SIGN).weigh(
        (id_weight(first[0]), PROOF, f"'{first[0]}' is what a column of people is called"),
        (above_numbers, PROOF, "words stand above numbers"),
        (by_pandas, PROOF, "pandas calls columns 0, 1, 2"),
        (numbers and row_names, PROOF, "the corner above the rows' names is empty"),
    )
    no = Candidate("no", "Data, like the other rows.", allows=True).weigh(
        (numbers or recurs, STRONG, "it holds numbers, or words that the other rows hold too"),
        (ties_too and (body[:, :2] == "0").any(), PROOF, "there is a person 0"),
    )
    finding = f"The first row of '{sheet.key}' is {listing(filter(None, first), 3)}."
    return decide(inquiry, "header", sheet.key, finding, [yes, no], blocks=bool(ties_too)) is yes


def _name_columns(titles: list[str], key: str, inquiry: Inquiry) -> list[str]:
    names: dict[str, None] = {}
    previous = ""
    for k, title in enumerate(titles):
        base = " ".join(title.split()) if "\n" in title else title
        if k == 0 and base in ("", "Unnamed: 0"):
            base = ROW_NAMES
        elif not base:  # one heading may stand over all the columns of a nomination list
            base = previous if sounds_like_ties(previous) else f"column_{k + 1}"
        name, copy = base, 1
        while name in names or (name != title and name in titles):
            copy += 1
            name = f"{base}_{copy}"
        if title and copy > 1:
            inquiry.note(f"'{key}' has several columns called '{title}', so they were numbered.")
        names[name], previous = None, base
    return list(names)


def _without_subheadings(table: Table, inquiry: Inquiry) -> Table:
    """Rows such as `Class A` say what the rows below them belong to, and become a column."""
    frame = table.frame
    if frame.shape[1] < 2 or frame.empty or any(frame.iloc[0, 1:]):
        return table
    word, _, rest = frame.iloc[0, 0].partition(" ")
    if not (rest and names_occasion(word)) or word in frame:
        return table
    first = frame.iloc[:, 0]
    heads = first.str.startswith(f"{word} ") & (frame.iloc[:, 1:] == "").all(axis=1)
    shown = listing(first[heads])
    inquiry.note(f"'{table.key}': {shown} are subheadings, now the column '{word}'.")
    column = first.where(heads).ffill().str.removeprefix(f"{word} ").str.rstrip(":")
    return replace(table, frame=frame.assign(**{word: column.astype(object)})[~heads])


def _original_rows(table: Table, inquiry: Inquiry) -> Table:
    """Of data that are imputed already and stacked, the original ones."""
    frame = table.frame
    for column in words.IMPUTATION_NUMBERS.keys() & set(frame) - set(inquiry.choices.rows):
        helpers, sizes = words.IMPUTATION_NUMBERS[column], frame[column].value_counts()
        ids = [name for name in frame if id_weight(name)]
        first = min(sizes.index, key=lambda number: (len(number), number), default="")
        again = any(not frame[name].is_unique for name in ids) if ids else sizes.nunique() == 1
        if len(sizes) < 2 or not again or (first != "0" and column.isalpha()):
            continue  # an ordinary variable
        spare = [column, *(helpers if set(ids) - set(helpers) else ())]
        told = f"'{table.key}' holds several data sets. Only that with '{column}' {first} is used."
        inquiry.note(told, warning=first != "0")
        original = frame[frame[column] == first].drop(columns=spare, errors="ignore")
        return replace(table, frame=original)
    return table


def check_lengths(table: Table, inquiry: Inquiry) -> None:
    """A line with too many or too few cells may have its values under the wrong names."""
    sheet = table.sheet
    if sheet.lengths is None or len(sheet.lengths) < 2:
        return
    width = int(sheet.lengths[0]) if sheet.header else int(np.median(sheet.lengths))
    long = (sheet.cells[:, width:] != "").any(axis=1)
    short = (sheet.lengths < width) & np.isin(sheet.lines, table.frame.index)
    if long.any():
        raise NetimputeError(
            f"Line {sheet.lines[long][0]} of '{table.key}' has more cells than there are columns "
            f"({width}). Put quotation marks around a value that holds the separator, such as a "
            "decimal comma, or name the extra column."
        )
    cut_off = short[-1] and short.sum() == 1 and len(short) >= ENOUGH
    if cut_off or (short.any() and sheet.separator == " "):
        raise NetimputeError(
            f"Line {sheet.lines[short][0]} of '{table.key}' has {sheet.lengths[short][0]} cells "
            f"instead of {width}. The file may be cut off. Write NA where a value is missing."
        )
    if short.any():
        told = f"'{table.key}' has too few cells in line {listing(sheet.lines[short])}."
        inquiry.warn(f"{told} The last columns are taken as empty there.")
