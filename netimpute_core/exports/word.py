"""Tables as a Word document, in APA style."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from netimpute_core.analysis.pooling.paper_tables import PaperTable, tables_of
from netimpute_core.analysis.pooling.result import Pooled, check_pooled
from netimpute_core.exports.base import File
from netimpute_core.exports.delivery import write_folder

MIME = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SYMBOLS = ("b", "SE", "OR", "p", "SD", "F")
_MOST_UPRIGHT = 7  # columns


def write_word_tables(pooled: Pooled | Sequence[Pooled], path: str | os.PathLike[str]) -> None:
    """Write pooled results as tables in APA style, into a Word document.

    Args:
        pooled: What `pool_regression` or `pool_ergm` gave, or a list of such results. Several are
            set side by side, and then each is given in full.
        path: The file to write, such as "tables.docx".

    Returns:
        Nothing.

    Example:
        >>> from netimpute_core import netmice, pool_regression, write_word_tables
        >>> import pandas as pd
        >>> data = pd.DataFrame({"x": range(12), "y": [None, 2, 1, 4, 3, 7, 5, 9, 6, 9, 12, 10]})
        >>> fit = netmice(data, m=3, maxit=2, seed=1)
        >>> models = [pool_regression(fit, formula) for formula in ("y ~ x", "y ~ poly(x, 2)")]
        >>> write_word_tables(models, "tables.docx")
    """
    content = word_bytes(tables_of(check_pooled(pooled)))
    write_folder([File(Path(path).name, lambda: [content])], Path(path).parent)


def word_bytes(tables: Sequence[PaperTable]) -> bytes:
    from docx import Document
    from docx.enum.section import WD_ORIENT
    from docx.shared import Inches, Pt

    document = Document()
    document.core_properties.author = document.core_properties.comments = ""
    style, page = document.styles["Normal"], document.sections[0]
    style.font.name, style.font.size = "Times New Roman", Pt(11)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(2)
    page.left_margin = page.right_margin = Inches(1)
    if max(len(table.headings) for table in tables) > _MOST_UPRIGHT:
        page.orientation = WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
    width = Inches(9 if page.orientation == WD_ORIENT.LANDSCAPE else 6.5).twips
    for number, table in enumerate(tables, 1):
        heading = document.add_paragraph()
        heading.add_run(f"Table {number}").bold = True
        heading.paragraph_format.page_break_before = number > 1
        document.add_paragraph().add_run(_clean(table.title)).italic = True
        _add_cells(document, table, width)
        if table.note:
            note = document.add_paragraph()
            note.add_run("Note.").italic = True
            note.add_run(f" {_clean(table.note)}")
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def _add_cells(document: Any, table: PaperTable, width: int) -> None:
    """Only horizontal rules: around the headings, above the facts, and at the end."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Twips

    lines = [table.headings, *table.rows]
    wanted = [3 + min(max(map(len, column)), 40) for column in zip(*lines, strict=True)]
    widths = [Twips(width * each // sum(wanted)) for each in wanted]
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    for column, each in zip(grid.columns, widths, strict=True):
        column.width = each
    for k, line in enumerate(lines):
        above = k in (0, 1) or k == len(lines) - table.foot
        for place, (cell, text) in enumerate(zip(grid.add_row().cells, line, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(_clean(text)).italic = k == 0 and text in _SYMBOLS
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if place else WD_ALIGN_PARAGRAPH.LEFT
            _rule(cell, ["top"] * above + ["bottom"] * (k == len(lines) - 1))


def _rule(cell: Any, sides: list[str]) -> None:
    """python-docx has no call for borders."""
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    if sides:
        lines = "".join(f'<w:{side} w:val="single" w:sz="6" w:color="000000"/>' for side in sides)
        borders = parse_xml(f"<w:tcBorders {nsdecls('w')}>{lines}</w:tcBorders>")
        cell._tc.get_or_add_tcPr().append(borders)


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
