"""What survey tools add to the answers: rows of headings, columns, trials and repeated forms."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import DATE, Texts, as_texts, filled, is_date, is_gap, is_number
from netimpute_core.reading.layouts.headings import id_weight
from netimpute_core.reading.parts import ColumnFacts, Sheet, Table
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import MOST, SAMPLE, share
from netimpute_core.reading.words import squeezed

_HEADING_ROWS = 3  # names, wording and Qualtrics's import ids


def tool_columns(names: Sequence[str], facts: Mapping[str, ColumnFacts], first: Texts) -> set[str]:
    """The columns that a survey tool filled in. Its `id` counts the responses, not the people.

    `first` are the cells of the first column, in which a form notes when each response came.
    """
    firsts = {squeezed(name): name for name in reversed(names)}  # her own ID comes later
    for telling, own in words.SURVEY_TOOLS.values():
        if all(any(re.fullmatch(each, word) for word in firsts) for each in telling):
            headings = {x: f"{facts[x].wording} {x}" if x in facts else x for x in names}
            order = {x for x in names if words.DISPLAY_ORDER.search(headings[x])}
            return order | {name for word, name in firsts.items() if re.fullmatch(own, word)}
    timed = share(each and each["time"] for each in map(DATE.fullmatch, first[:SAMPLE]))
    return set(names[:1] if timed > MOST else ())


def with_codes_as_names(sheet: Sheet) -> Sheet:
    """LimeSurvey can write each question's code and its wording in one heading: `Q1. Your age`."""
    names, _, texts = zip(*(each.partition(".") for each in sheet.cells[0]), strict=True)
    if not all(texts[:1]) or len(tool_columns(names, {}, sheet.cells[:0, 0])) <= 2:
        return sheet
    cells = np.vstack([names, sheet.cells[1:]])
    return with_one_heading(replace(sheet, cells=cells), as_texts(texts))


def heading_rows(cells: Texts) -> int:
    """Under the names may stand the questions' wording, or the parts of a merged heading."""
    if len(cells) <= _HEADING_ROWS or any(map(is_number, cells[0])):
        return 1
    if cells[2, 0].startswith('{"ImportId'):
        return _HEADING_ROWS
    names, below = cells[:2]
    no_person = id_weight(names[0]) and below[0] in ("", names[0]) and all(cells[2:, 0])
    if no_person and ((names == "") & (below != "")).any():
        return 2
    by_tool = tool_columns(list(names), {}, cells[2:, 0])
    by_name = not (is_number(cells[2, 0]) or id_weight(below[0]) or by_tool)
    if any(map(is_number, below)) or not names[0] or by_name:
        return 1
    # Words above numbers or dates, and not all the same, as `absent` in someone's row would be.
    above = [
        word
        for word, values in zip(below, map(filled, cells[2:SAMPLE, :SAMPLE].T), strict=False)
        if len(values) > 1 and all(is_number(each) or is_date(each) for each in values)
    ]
    wording = {word for word in above if not is_gap(word, True) and not is_date(word)}
    return 1 + (len(wording) > max(1, MOST * len(above)))


def with_one_heading(sheet: Sheet, below: Texts) -> Sheet:
    """`below` is the second row of headings, which has been taken out of the sheet."""
    names, cells = sheet.cells[0], sheet.cells.copy()
    spanned = (names == "") & (below != "")
    over = ""
    for k in np.flatnonzero(spanned | np.append(spanned[1:], False)):
        over = names[k] or over
        cells[0, k] = f"{over} [{below[k]}]"
    facts = {name: ColumnFacts(x) for name, x in zip(names, below, strict=True) if name and x}
    return replace(sheet, cells=cells, header=True, facts=facts)


def without_rows(table: Table, rows: pd.Series, why: str, inquiry: Inquiry, blocks: bool) -> Table:
    """The table without rows that seem not to be people's answers, unless she keeps them."""
    if not rows.any():
        return table
    lines = table.frame.index[rows]
    finding = f"'{table.key}' has {counted(len(lines), 'row')} {why}, in line {listing(lines)}."
    options = {"drop": "Leave them out.", "keep": "Keep them: they are people's answers."}
    subject, preview = f"{table.key} line {lines[0]}", table.frame[rows].iloc[:6, :12]
    answer = inquiry.ask(
        "other-rows", subject, finding, options, "drop", blocks=blocks, preview=preview
    )
    return table.only(~rows) if answer == "drop" else table


def without_trials(table: Table, inquiry: Inquiry) -> Table:
    """Previews, tests and spam are exported among the responses."""
    for name in sorted(table.tool_columns):
        if pattern := words.TRIAL_RESPONSES.get(squeezed(name)):
            marks = list(filter(pattern.fullmatch, table.answers[name]))
            rows = table.frame[name].isin(marks)
            why = f"with {listing(marks)} as '{name}', which marks a trial"
            table = table if rows.all() else without_rows(table, rows, why, inquiry, blocks=False)
    return table


def with_repeats_as_columns(table: Table, inquiry: Inquiry) -> Table:
    """REDCap gives each instance of a repeating form a row, below that with the other answers."""
    frame = table.frame
    forms, instances = table.called(words.REPEAT_INSTRUMENT), table.called(words.REPEAT_INSTANCE)
    if not (forms and instances and table.answers[forms[0]]):
        return table
    form, instance, again = forms[0], instances[0], table.answered(forms[0])
    keys = list(frame.columns[: frame.columns.get_loc(form)])
    fields = [x for x in frame if x not in (*keys, form, instance) and filled(frame[x][again])]
    wide = frame.assign(**dict.fromkeys(fields, "")).mask(~again, frame, axis=0)
    wide = wide.loc[again.sort_values(kind="stable").index].drop_duplicates(keys).sort_index()
    wide = wide.drop(columns=[form, instance, *(name for name in fields if not filled(wide[name]))])
    added = {}
    for name in fields:
        given = frame[again & table.answered(name)]
        places = given.groupby(keys).cumcount() + 1
        for place, rows in given.groupby(places):
            cells = wide[keys].merge(rows[[*keys, name]], how="left")[name]
            added[f"{name}_{place}"] = cells.fillna("").to_numpy(dtype=object)
    inquiry.note(
        f"'{table.key}': the rows of the repeating form {listing(table.answers[form])} were put "
        f"beside each person's other answers, as {listing(added, 3)}."
    )
    wide = pd.concat([wide, pd.DataFrame(added, index=wide.index, dtype=object)], axis=1)
    return replace(table, frame=wide, tool_columns=table.tool_columns & set(wide))


def with_full_names(table: Table) -> Table:
    """People are named by their first and last name, which a contact list has in two columns."""
    frame = table.frame
    first, last = (
        next(filter(table.answers.get, table.called(each)), None)
        for each in (words.FIRST_NAME, words.LAST_NAME)
    )
    if first is None or last is None or "full_name" in frame:
        return table
    cells = frame.drop(columns=[first, last]).head(SAMPLE).to_numpy().ravel()
    text = "\n".join([*frame, *map(table.wording, frame), *pd.unique(cells)]).casefold()
    for names in (frame[first] + " " + frame[last], frame[last] + ", " + frame[first]):
        if sum(each.casefold() in text for each in names[:SAMPLE] if each.strip(", ")) > 1:
            full = names.str.strip(", ").astype(object)
            return replace(table, frame=frame.assign(full_name=full))
    return table
