"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.cells import cell_text
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.parts import MAX_GRID_CELLS, Sheet, check_grid
from netimpute_core.reading.uploads import open_zip, read_member
from netimpute_core.reading.words import TOTALS, UNNAMED_SHEET

_EXCEL_COLUMNS = 16_384
_CELLS_OR_TEXTS = re.compile(r"xl/(sharedStrings|worksheets/[^/]+)\.xml")


def _read(file: File) -> list[Sheet]:
    if file.content.startswith(b"PK"):
        _check_extent(file)
    grids = _load(file)
    if {"Edges", "Vertices"} <= set(grids):
        return _node_xl(file, grids)
    if not grids:
        raise file.error("is empty. Check that you chose the right file.")
    return [_sheet(file, title, rows, len(grids) > 1) for title, rows in grids.items()]


def _load(file: File) -> dict[str, list[list[Any]]]:
    import python_calamine as calamine

    grids, hidden = {}, []
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        for about in book.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end is not None:
                check_grid(file.key, sheet.end[0] + 1, sheet.end[1] + 1)
                rows = sheet.to_python(skip_empty_area=False)
                grids[about.name] = _filled_down(rows, sheet.merged_cell_ranges or [])
                hidden += [about.name] * (about.visible != calamine.SheetVisibleEnum.Visible)
    except calamine.PasswordError as error:
        raise file.error("is locked with a password. Save a copy without one.") from error
    except (NetimputeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is not an Exception
        raise file.error("is damaged, too large or no workbook. Save its data again.") from error
    # A cover with a line of text is no data, so then the hidden sheets must hold them.
    shown = any(min(len(x), len(x[0])) > 1 for title, x in grids.items() if title not in hidden)
    for title in hidden:
        if shown and not file.inquiry.said("roles", key := f"{file.key}: {title}"):
            reason = "the sheet is hidden. If it holds data, say what it is (--read-as)"
            file.inquiry.pass_over(key, reason, warning=len(grids.pop(title)) > 1)
        else:
            file.inquiry.note(f"The sheet '{title}' of '{file.key}' is hidden, but was read.", True)
    return grids


def _filled_down(rows: list[list[Any]], merged: list[Any]) -> list[list[Any]]:
    """A cell that is merged over several rows, such as a class's name, holds for each of them."""
    for (top, left), (bottom, right) in merged:
        if left == right < len(rows[0]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _check_extent(file: File) -> None:
    """The library fills every cell up to the last, be that of a vast matrix or a stray one."""
    archive = open_zip(file.key, file.content)
    members = [each for each in archive.infolist() if _CELLS_OR_TEXTS.fullmatch(each.filename)]
    totals = False
    for member in sorted(members, key=lambda each: each.filename):  # the texts come first
        xml = read_member(file.key, archive, member)
        texts = set(re.findall(rb"<t\b[^>]*>([^<]*)", xml))
        totals |= any(TOTALS.fullmatch(each.decode(errors="replace")) for each in texts)
        last_row = max(map(int, re.findall(rb'row [^>]*?\br="(\d{1,9})"', xml)), default=2**20)
        if last_row * _EXCEL_COLUMNS > MAX_GRID_CELLS:
            rows, letters = 0, set()
            for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', xml):
                letters.add(cell[1])
                rows = max(rows, int(cell[2]))
            widths = [sum((c - 64) * 26**k for k, c in enumerate(each[::-1])) for each in letters]
            bare = re.search(rb'c r="A1"[^>]*><v>0</v>', xml) and not re.search(rb't="s"', xml)
            check_grid(file.key, rows, max(widths, default=0), 0 if bare else 1 + totals)


def _sheet(file: File, title: str, rows: list[list[Any]], several: bool) -> Sheet:
    cells = np.empty((len(rows), len(rows[0])), dtype=object)
    text = lru_cache(None, typed=True)(cell_text)  # so that equal cells share their memory
    for k, row in enumerate(rows):
        cells[k] = list(map(text, row))
    named = title.strip() if not UNNAMED_SHEET.fullmatch(title) else f"{file.stem}_{title}"
    key, name = (f"{file.key}: {title}", named) if several else (file.key, file.stem)
    return Sheet(key, name, cells, np.arange(1, len(rows) + 1), optional=several)


def _node_xl(file: File, grids: dict[str, list[list[Any]]]) -> list[Sheet]:
    """Two sheets hold the data, and those that NodeXL adds hold its settings and results."""
    own = ("Do Not Delete", "Groups", "Group Vertices", "Overall Metrics")
    is_node_xl = any(title in grids for title in own)
    metrics = {row[0]: row[1] for row in grids.get("Overall Metrics", []) if row[1:]}
    sheets = []
    for title, rows in grids.items():
        sheet = _sheet(file, title, rows, several=True)
        if title == "Edges":
            directed = metrics["Graph Type"] == "Directed" if "Graph Type" in metrics else None
            sheets.append(replace(sheet, name=file.stem, directed=directed))
        elif title == "Vertices" or not is_node_xl:
            sheets.append(sheet)
        else:
            file.inquiry.pass_over(sheet.key, "it holds NodeXL's own settings or results")
    return sheets


FORMAT = Format(
    "Excel and ODS",
    "Workbooks (.xlsx, .xls, .xlsb, .ods). Every sheet is read, a hidden one only if no other has data.",
    lambda file: file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")),
    _read,
)
