"""A file with another program's estimates, as the text that a project stores of it."""

from __future__ import annotations

import csv
import io

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.formats.encodings import unicode_encoding
from netimpute_core.reading.uploads import open_zip

_MOST_BYTES = 2_000_000
_MOST_UNPACKED = 20_000_000
_MOST_ROWS = 50_000


def table_text(name: str, content: bytes) -> str:
    """Return a text file's text, or the first sheet of an .xlsx workbook with tabs between cells."""
    if len(content) > _MOST_BYTES:
        raise NetimputeError(f"'{name}' is too large for a table of estimates. Check the file.")
    if content.startswith(b"PK\x03\x04"):
        return _first_sheet(name, content)
    try:
        return content.decode(unicode_encoding(content))
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _first_sheet(name: str, content: bytes) -> str:
    from python_calamine import CalamineError, CalamineWorkbook

    with open_zip(name, content) as archive:
        size = sum(member.file_size for member in archive.infolist())
    try:
        if size > _MOST_UNPACKED:
            raise CalamineError("it is too large")
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
        rows = sheet.to_python(nrows=_MOST_ROWS + 1)
        if len(rows) > _MOST_ROWS:
            raise CalamineError("it has too many rows")
    except CalamineError as error:
        raise NetimputeError(
            f"'{name}' cannot be read as a workbook ({error}). Copy its table, and paste it instead."
        ) from error
    stream = io.StringIO()
    whole = (
        [int(x) if isinstance(x, float) and x.is_integer() else x for x in row] for row in rows
    )
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(whole)
    return stream.getvalue()
