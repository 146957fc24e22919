"""Taking away what surrounds the data (titles, notes, empty rows), and naming the columns."""

from __future__ import annotations

import re
from collections.abc import Set
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.cells import Texts, filled, is_gap, is_number
from netimpute_core.reading.layouts.decimals import with_decimal_mark
from netimpute_core.reading.layouts.headings import TOTALS, id_rank, is_heading, sounds_like_ties
from netimpute_core.reading.layouts.survey_tools import heading_rows, with_one_heading
from netimpute_core.reading.parts import Sheet, Table
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import counts_up, folded

ROW_NAMES = "row_names"
_MOST_TITLES = 25
_STATISTIC = re.compile(r"(n|count|sd|st(d|andard)\.? ?(dev\w*\.?)?|(min|max)(imum)?):?", re.I)
_RULE = re.compile(r"[-–—=:]+")
_REMARK = re.compile(
    r"```|(#|%|//|\*+)( |$)|(source|notes?|exported|generated|created|printed)(:| \w)", re.I
)


def tidy(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    if sheet.exact:
        return sheet
    used = sheet.cells != ""
    empty = ~used.any(axis=1)
    spaced = empty if sheet.lengths is None else empty & (sheet.lengths > 1)
    sheet = replace(_rows(sheet, ~empty), empty_lines=tuple(sheet.lines[spaced].tolist()))
    if not len(sheet.cells):
        return sheet
    start = _count_titles(sheet)
    stop = len(sheet.cells) - _count_footers(sheet.cells[start:])
    keep = np.zeros(len(sheet.cells), dtype=np.bool_)
    keep[start:stop] = True
    headings = heading_rows(sheet.cells[start:stop])
    keep[start + 1 : start + headings] = False
    if is_heading(list(sheet.cells[start])):
        if start + 1 < stop and all(map(_RULE.fullmatch, sheet.cells[start + 1])):
            keep[start + 1] = False
        # It is repeated where files were pasted together.
        for k in np.flatnonzero(sheet.cells[:, 0] == sheet.cells[start, 0]):
            keep[k] &= k == start or (sheet.cells[k] != sheet.cells[start]).any()
    if not keep.all():
        shown = listing((" ".join(filter(None, row))[:40] for row in sheet.cells[~keep]), 3)
        lines = counted(int((~keep).sum()), "line")
        inquiry.note(f"'{sheet.key}': {lines} of titles, totals or remarks passed over ({shown}).")
    data = _rows(sheet, keep)
    if headings > 1:
        data = with_one_heading(data, sheet.cells[start + 1])
    return with_decimal_mark(_shift_header(_trim_columns(data)), inquiry)


def _rows(sheet: Sheet, keep: np.ndarray) -> Sheet:
    if keep.all():
        return sheet
    lengths = None if sheet.lengths is None else sheet.lengths[keep]
    return replace(sheet, cells=sheet.cells[keep], lines=sheet.lines[keep], lengths=lengths)


def _trim_columns(sheet: Sheet) -> Sheet:
    used = np.flatnonzero((sheet.cells != "").any(axis=0))
    start, stop = used[0], used[-1] + 1
    start += _is_side_title(sheet.cells[:, start:stop])
    lengths = None if sheet.lengths is None else np.minimum(sheet.lengths, stop) - start
    return replace(sheet, cells=sheet.cells[:, start:stop], lengths=lengths)


def _is_side_title(cells: Texts) -> bool:
    """A word such as `Sender` may stand to the left of a matrix's labels."""
    if min(cells.shape) < 4 or cells[0, 0] or len(set(cells[:, 0])) > 2:
        return False
    return len(set(cells[1:, 1]) & set(cells[0, 2:])) > 0.7 * len(cells) - 1


def _count_titles(sheet: Sheet) -> int:
    top = [[cell for cell in row if cell] for row in sheet.cells[: _MOST_TITLES + 30]]
    candidates = range(min(_MOST_TITLES + 1, len(top)))
    return next((k for k in candidates if not _is_title(sheet, k, top[k], top[k + 1 :])), 0)


def _is_title(sheet: Sheet, position: int, row: list[str], later: list[list[str]]) -> bool:
    """`row` and the `later` rows are without their empty cells."""
    if sheet.separator == " " and _is_comment(row, later):
        return True
    if not later or _recurs(row[:1], sheet, position):
        return False
    usual = float(np.median([len(each) for each in later]))
    heading = next((each for each in later[:6] if is_heading(each)), None)
    if is_heading(row) and len(row) > 1:
        return heading is not None and len(row) < min(usual / 2, len(heading))
    if heading is not None and len(heading) >= usual:
        return True
    if is_number(row[0]):  # the columns' numbers may stand above their names
        return counts_up(row) and not sheet.cells[position, 0] and id_rank(later[0][0]) is not None
    if len(row) == 1:
        return max(map(len, later)) > 1
    if _REMARK.match(row[0]):  # but `#` may head a column of row numbers
        return row[0] != "#" or len(row) < usual or sheet.separator == " "
    if id_rank(row[0]) is not None or _recurs(row[:2], sheet, position):
        return False
    fuller = next((each for each in later if len(each) > len(row)), [])
    names_follow = bool(fuller) and not any(map(is_number, fuller)) and " " in "".join(row)
    return len(row) < usual / 2 or (names_follow and len(row) < usual - 1)


def _is_comment(row: list[str], later: list[list[str]]) -> bool:
    """Programs start their remarks with # or %, but ids such as #12 would go on to the end."""
    return (
        bool(later)
        and row[0] in ("#", "%")
        and later[-1][0][0] != row[0]
        and (row[0] == "%" or not is_heading(row))
    )


def _recurs(cells: list[str], sheet: Sheet, row: int) -> bool:
    """Whether a row's first cells stand lower down too, as people's names do and titles do not."""
    below = sheet.cells[row + 1 : row + 2000, :40]
    return any(not is_number(cell) and (below == cell).any() for cell in cells)


def _count_footers(cells: Texts) -> int:
    count = _count_summaries(cells)
    while count < min(_MOST_TITLES, len(cells) - 2):
        row = [cell for cell in cells[-1 - count] if cell]
        spaces = max(cell.count(" ") for cell in cells[1 : max(2, len(cells) - 6), 0][:500])
        is_sentence = len(row) == 1 < cells.shape[1] and row[0].count(" ") >= 2 * spaces + 2
        if not (is_sentence or _REMARK.match(row[0])):
            break
        count += 1
        count += _count_summaries(cells[:-count])
    return count


def _count_summaries(cells: Texts) -> int:
    """Rows such as Mean, SD and N. Without the first, Max and N are people."""
    names: list[str] = []
    for name, *rest in cells[:1:-1][:_MOST_TITLES]:
        figures = filled(rest)
        is_summary = TOTALS.fullmatch(name) or _STATISTIC.fullmatch(name)
        if not (is_summary and figures and all(map(is_number, figures))):
            break
        names.append(name.lower())
    while names and not (TOTALS.fullmatch(names[-1]) or (names[-1] == "min" and "mean" in names)):
        names.pop()
    return len(names)


def _shift_header(sheet: Sheet) -> Sheet:
    """R writes no name above its row names, so that the first line is one cell short."""
    if sheet.lengths is None or len(sheet.cells) < 2:
        return sheet
    width, first = sheet.cells.shape[1], sheet.cells[1:, 0]
    if sheet.lengths[0] != width - 1 or (sheet.lengths[1:] != width).any() or not sheet.cells[0, 0]:
        return sheet
    names = list(sheet.cells[0, :-1])
    is_header = set(names) == set(first) or not any(map(is_number, names))
    # Under a first name such as `id`, the extra cell is more likely a fault, or a nomination.
    numbered = (
        sheet.separator in (" ", "\t")
        and all(each.isdecimal() for each in first)
        and (sheet.cells[1:, -1] != "").all()
    )
    has_own_id = id_rank(names[0]) is not None and not numbered
    if not is_header or has_own_id or len(set(first)) < len(first):
        return sheet
    cells, lengths = sheet.cells.copy(), sheet.lengths.copy()
    cells[0], lengths[0] = ["", *names], width
    return replace(sheet, cells=cells, lengths=lengths)


def as_table(sheet: Sheet, known: Set[str], inquiry: Inquiry) -> Table:
    """Named columns. `known` are the people of the other files, who are not names of columns."""
    header = sheet.header
    if header is None:
        header = _has_numbered_columns(sheet, inquiry)
    if header is None:
        header = _has_header(sheet.cells, known)
        if not header or not is_heading(list(sheet.cells[0])):
            start = listing(filter(None, sheet.cells[0]), 3)
            options = {"yes": "The names of the columns.", "no": "Data, like the other rows."}
            finding = f"The first row of '{sheet.key}' is {start}."
            proposed = "yes" if header else "no"
            header = (
                inquiry.ask("header", sheet.key, finding, options, proposed, blocks=False) == "yes"
            )
    body, lines = sheet.cells[header:], sheet.lines[header:]
    titles = (
        list(sheet.cells[0]) if header else [f"{sheet.name}_{k + 1}" for k in range(body.shape[1])]
    )
    if not header and len(titles) == 1:
        titles = [sheet.name]
    keep = [k for k, title in enumerate(titles) if title or (body[:, k] != "").any()]
    names = _name_columns([titles[k] for k in keep], sheet.key, inquiry)
    frame = pd.DataFrame(body[:, keep], index=lines, columns=names, dtype=object)
    return Table(key=sheet.key, name=sheet.name, frame=frame, sheet=replace(sheet, header=header))


def _has_numbered_columns(sheet: Sheet, inquiry: Inquiry) -> bool | None:
    """pandas calls columns without names 0, 1, 2, which may also be a tie from 0 to 1."""
    first, body = list(sheet.cells[0]), sheet.cells[1:]
    names = first if first[0] else first[1:]
    if len(names) < 2 or names != [str(k) for k in range(len(names))] or sheet.separator == " ":
        return None
    if not first[0] or not all(map(is_number, filled(body[:50, :2].ravel()))):
        return True
    options = {"yes": "The names of the columns.", "no": "Data, like the other rows."}
    finding = f"The first row of '{sheet.key}' is {listing(first, 3)}, as pandas names columns."
    proposed = "no" if (body[:, :2] == "0").any() else "yes"
    return inquiry.ask("header", sheet.key, finding, options, proposed) == "yes"


def _has_header(cells: Texts, known: Set[str]) -> bool:
    first, body = list(cells[0]), cells[1:300]
    if is_heading(first) or id_rank(first[0]) is not None:
        return True
    for title, column in zip(first, body.T, strict=True):
        values = filled(column)
        is_word = not is_gap(title, True) and not is_number(title)
        if is_word and sum(map(is_number, values)) > len(values) / 2:
            return True
    if any(map(is_number, first)):
        return not first[0] and all(body[:, 0]) and not any(map(is_number, body[:, 0]))
    others = {folded(cell) for cell in cells[1:5000].ravel() if cell}
    return not any(folded(title) in others or folded(title) in known for title in first if title)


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


def check_lengths(table: Table, inquiry: Inquiry) -> None:
    """A line with too many or too few cells may have its values under the wrong names."""
    sheet = table.sheet
    if sheet.lengths is None or len(sheet.lengths) < 2:
        return
    width = int(sheet.lengths[0]) if sheet.header else int(np.median(sheet.lengths))
    long = (sheet.cells[:, width:] != "").any(axis=1)
    short = sheet.lengths < width
    if long.any():
        raise NetimputeError(
            f"Line {sheet.lines[long][0]} of '{table.key}' has more cells than there are columns "
            f"({width}). Put quotation marks around a value that holds the separator, such as a "
            "decimal comma, or name the extra column."
        )
    cut_off = short[-1] and short.sum() == 1 and len(short) > 4
    if cut_off or (short.any() and sheet.separator == " "):
        raise NetimputeError(
            f"Line {sheet.lines[short][0]} of '{table.key}' has {sheet.lengths[short][0]} cells "
            f"instead of {width}. The file may be cut off. Write NA where a value is missing."
        )
    if short.any():
        inquiry.note(
            f"'{table.key}' has too few cells in line {listing(sheet.lines[short])}. The last "
            "columns are taken as empty there.",
            warning=True,
        )


def with_empty_rows(sheet: Sheet, start: int, count: int) -> Texts | None:
    """The rows from `start` on with the empty ones put back, if that makes just `count` of them.

    Without ids, an empty row may be someone who answered nothing.
    """
    rows = dict(zip(sheet.lines[start:].tolist(), sheet.cells[start:], strict=True))
    after = int(sheet.lines[start - 1]) if start else 0
    lines = sorted([*rows, *(line for line in sheet.empty_lines if line > after)])
    if len(lines) != count or len(rows) == count:
        return None
    blank = np.full(sheet.cells.shape[1], "", dtype=object)
    return np.array([rows.get(line, blank) for line in lines], dtype=object)
