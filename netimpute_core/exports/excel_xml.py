"""Rows put straight into a workbook's XML: XlsxWriter's own way takes several times as long."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape

from netimpute_core.exports.columns import kind_of_cell
from netimpute_core.exports.text import cell_text

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]  # the header and the rows

_STYLES = {
    "header": {"bold": True},
    "date": {"num_format": "yyyy-mm-dd"},
    "datetime": {"num_format": "yyyy-mm-dd hh:mm:ss"},
}
_DAY_ZERO = datetime.datetime(1899, 12, 30)
# What XML cannot hold is written _xHHHH_, and so is the first sign of text that looks like that.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def add_empty_sheet(book: Any, title: str, columns: int) -> None:
    """Add a sheet with one blank cell of each style, from which `filled` learns the styles' numbers."""
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, columns - 1, 12)
    for column, style in enumerate(_STYLES.values()):
        sheet.write_blank(0, column, None, book.add_format(style))


def filled(workbook: bytes, tables: Sequence[Table]) -> bytes:
    """The workbook with `tables` in its first sheets, which `add_empty_sheet` made."""
    by_member = {f"xl/worksheets/sheet{k}.xml": table for k, table in enumerate(tables, 1)}
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as empty,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as full,
    ):
        for member in empty.namelist():
            xml = empty.read(member).decode()
            with io.TextIOWrapper(full.open(member, "w"), "utf-8", "replace", newline="") as file:
                file.writelines(_sheet(xml, *by_member[member]) if member in by_member else [xml])
    return stream.getvalue()


def _sheet(empty: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    from xlsxwriter.utility import xl_col_to_name

    before, blanks, after = re.split("</?sheetData>", empty)
    styles = dict(zip(_STYLES, re.findall(r' s="\d+"', blanks), strict=True))
    starts = [f'<c r="{xl_col_to_name(k)}' for k in range(len(header))]
    yield re.sub("<dimension [^>]*>", "", before)  # optional, and it would describe the blanks
    yield '<sheetData><row r="1">'
    for start, name in zip(starts, header, strict=True):
        yield f'{start}1"{styles["header"]}{_text(name)}</c>'
    for number, row in enumerate(rows, 2):
        line = str(number)
        cells = [
            f'{start}{line}"{_content(value, styles)}</c>'
            for start, value in zip(starts, row, strict=True)
            if value is not None
        ]
        yield f'</row><row r="{line}">{"".join(cells)}'
    yield f"</row></sheetData>{after}"


def _content(value: Any, styles: Mapping[str, str]) -> str:
    """Return a cell's XML, from after its `r` attribute to before its end tag."""
    kind = kind_of_cell(value)
    if kind == "number" and (isinstance(value, float) or abs(value) < 1e15):
        return f"><v>{repr(float(value)).removesuffix('.0')}</v>"
    if kind == "boolean":
        return f' t="b"><v>{int(value)}</v>'
    if kind in ("date", "datetime"):
        moment = datetime.datetime(*value.timetuple()[:6])
        return f"{styles[kind]}><v>{(moment - _DAY_ZERO) / datetime.timedelta(1)}</v>"
    # Also a long id, of which Excel would keep 15 digits.
    return _text(value if isinstance(value, str) else cell_text(value))


def _text(text: str) -> str:
    coded = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text))
    return f' t="inlineStr"><is><t xml:space="preserve">{coded}</t></is>'
