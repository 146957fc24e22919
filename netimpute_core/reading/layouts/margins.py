"""Taking away what surrounds the data: titles, remarks, totals and empty rows."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.cells import Texts, filled, is_number
from netimpute_core.reading.layouts.decimals import with_decimal_mark
from netimpute_core.reading.layouts.headings import find_ends, id_weight, is_heading
from netimpute_core.reading.layouts.survey_tools import (
    heading_rows,
    with_codes_as_names,
    with_one_heading,
)
from netimpute_core.reading.parts import Sheet
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ENOUGH, HALF, MOST, SAMPLE, share
from netimpute_core.study.labels import counts_up

_MARGIN = 25  # more lines than this above or below the data are no titles or remarks


def tidy(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    """The sheet with one row of headings at most, and otherwise only data."""
    if sheet.exact:
        return sheet
    empty = ~(sheet.cells != "").any(axis=1)
    spaced = empty if sheet.lengths is None else empty & (sheet.lengths > 1)
    sheet = replace(_rows(sheet, ~empty), empty_lines=tuple(sheet.lines[spaced].tolist()))
    cells = sheet.cells
    if not len(cells):
        return sheet
    top = [[cell for cell in row if cell] for row in cells[: 2 * _MARGIN]]
    start = next((k for k in range(len(top[:_MARGIN])) if not _is_title(sheet, k, top[k:])), 0)
    stop = len(cells) - _count_footers(cells[start:])
    headings = heading_rows(cells[start:stop])
    keep = np.isin(np.arange(len(cells)), [start, *range(start + headings, stop)])
    if is_heading(list(cells[start])):
        if start + 1 < stop and all(re.fullmatch("[-–—=:]+", cell) for cell in cells[start + 1]):
            keep[start + 1] = False
        for k in np.flatnonzero(cells[:, 0] == cells[start, 0]):  # files pasted together
            keep[k] &= k == start or (cells[k] != cells[start]).any()
    if not keep.all():
        shown = listing((" ".join(filter(None, row))[:40] for row in cells[~keep]), 3)
        lines = counted(int((~keep).sum()), "line")
        inquiry.note(f"'{sheet.key}': {lines} of titles, totals or remarks passed over ({shown}).")
    data = _rows(sheet, keep)
    data = with_one_heading(data, cells[start + 1]) if headings > 1 else with_codes_as_names(data)
    return with_decimal_mark(_shift_header(_trim_columns(data)), inquiry)


def _rows(sheet: Sheet, keep: BoolArray) -> Sheet:
    if keep.all():
        return sheet
    lengths = None if sheet.lengths is None else sheet.lengths[keep]
    return replace(sheet, cells=sheet.cells[keep], lines=sheet.lines[keep], lengths=lengths)


def _trim_columns(sheet: Sheet) -> Sheet:
    """Also takes a word such as `Sender` from the left of a matrix's labels."""
    used = np.flatnonzero((sheet.cells != "").any(axis=0))
    start, stop = used[0], used[-1] + 1
    cells = sheet.cells[:, start:stop]
    if min(cells.shape) > 2 and not cells[0, 0] and len(set(cells[:, 0])) <= 2:
        start += len(set(cells[1:, 1]) & set(cells[0, 2:])) > max(2, MOST * len(cells) - 1)
    lengths = None if sheet.lengths is None else np.minimum(sheet.lengths, stop) - start
    return replace(sheet, cells=sheet.cells[:, start:stop], lengths=lengths)


def _is_title(sheet: Sheet, position: int, rows: list[list[str]]) -> bool:
    """Whether the first of `rows`, which are without their empty cells, stands above the data."""
    row, *later = rows
    if not later:
        return False
    # Programs start their remarks with # or %, but ids such as #12 would go on to the end.
    comment = row[0] == "%" or (row[0] == "#" and not is_heading(row))
    if sheet.separator == " " and comment and later[-1][0][0] != row[0]:
        return True
    if find_ends(later[0], words.ENDS) and not is_heading(row):
        return True
    below = sheet.cells[position + 1 : position + SAMPLE, :SAMPLE]
    recurs = [not is_number(cell) and (below == cell).any() for cell in row[:2]]  # as names do
    if recurs[0]:
        return False
    width = float(np.median([len(each) for each in later]))
    heading = next(filter(is_heading, later[:ENOUGH]), [])
    if is_heading(row) and len(row) > 1:
        return len(row) < min(HALF * width, len(heading))
    if len(heading) >= width:
        return True
    if is_number(row[0]):  # the columns' numbers may stand above their names
        return counts_up(row) and not sheet.cells[position, 0] and id_weight(later[0][0]) > 0
    if len(row) == 1:
        return max(map(len, later)) > 1
    if words.REMARK.match(row[0]):  # but `#` may head a column of row numbers
        return row[0] != "#" or len(row) < width or sheet.separator == " "
    fuller = next((each for each in later if len(each) > len(row)), [])
    names_follow = bool(fuller) and not any(map(is_number, fuller)) and " " in "".join(row)
    short = len(row) < HALF * width or (names_follow and len(row) < width - 1)
    return short and not id_weight(row[0]) and not any(recurs)


def _count_footers(cells: Texts) -> int:
    count = _count_summaries(cells)
    spaces = max(cell.count(" ") for cell in cells[: max(2, len(cells) - ENOUGH), 0][-SAMPLE:])
    while count < min(_MARGIN, len(cells) - 2):
        row = [cell for cell in cells[-1 - count] if cell]
        is_sentence = len(row) == 1 < cells.shape[1] and row[0].count(" ") >= 2 * spaces + 2
        if not (is_sentence or words.REMARK.match(row[0])):
            break
        count += 1
        count += _count_summaries(cells[:-count])
    return count


def _count_summaries(cells: Texts) -> int:
    """Rows such as Mean, SD and N. Below names, Max and N by themselves are people."""
    names: list[str] = []
    for name, *rest in cells[:1:-1][:_MARGIN]:
        is_summary = words.TOTALS.fullmatch(name) or words.STATISTIC.fullmatch(name)
        if not (is_summary and filled(rest) and all(map(is_number, filled(rest)))):
            break
        names.append(name.lower())
    above = cells[1 : len(cells) - len(names), 0][-SAMPLE:]
    if share(any(map(str.isdigit, each)) for each in above) > MOST or {"m", "sd"} <= set(names):
        return len(names)
    for k, name in reversed(list(enumerate(names, 1))):
        if words.TOTALS.fullmatch(name) or (name == "min" and "mean" in names[:k]):
            return k
    return 0


def _shift_header(sheet: Sheet) -> Sheet:
    """R writes no name above its row names, so that the first line is one cell short."""
    cells, lengths, width = sheet.cells, sheet.lengths, sheet.cells.shape[1]
    if lengths is None or set(lengths[1:]) != {width} or lengths[0] != width - 1 or not cells[0, 0]:
        return sheet
    names, first = list(cells[0, :-1]), cells[1:, 0]
    is_header = set(names) == set(first) or not any(map(is_number, names))
    # Under a first name such as `id`, the extra cell is more likely a fault, or a nomination.
    numbered = sheet.separator in (" ", "\t")
    numbered = numbered and all(map(str.isdecimal, first)) and all(cells[1:, -1])
    if not is_header or (id_weight(names[0]) and not numbered) or len(set(first)) < len(first):
        return sheet
    cells = cells.copy()
    cells[0] = ["", *names]
    return replace(sheet, cells=cells, lengths=np.full(len(cells), width))


def with_empty_rows(sheet: Sheet, start: int, count: int) -> Texts | None:
    """The rows from `start` on, if they are `count`, be it with the empty ones put back.

    Without ids, an empty row may be someone who answered nothing.
    """
    if len(sheet.cells) - start == count:
        return sheet.cells[start:]
    after = int(sheet.lines[start - 1]) if start else 0
    lines = np.union1d(sheet.lines[start:], [line for line in sheet.empty_lines if line > after])
    if len(lines) != count:
        return None
    cells = np.full((count, sheet.cells.shape[1]), "", dtype=object)
    cells[np.isin(lines, sheet.lines)] = sheet.cells[start:]
    return cells
