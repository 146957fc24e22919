"""NetDraw's VNA and Gephi's GDF: a table of people and a list of ties in one text file."""

from __future__ import annotations

import csv
import re

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.parts import Sheet, check_grid, sheet_of_columns

_VNA = re.compile(r"^\*(node|tie) (data|properties)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_GDF = re.compile(r"^(node|edge)(def)>", re.IGNORECASE | re.MULTILINE)


def _read(file: File) -> list[Sheet]:
    is_gdf = bool(_GDF.match(file.head.lstrip()))
    pieces = (_GDF if is_gdf else _VNA).split(file.text)[1:]
    sheets = []
    for about, kind, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if kind.lower() != "properties":  # those are colours and positions
            what = "people" if about.lower() == "node" else "ties"
            sheets.append(_sheet(file, what, text, is_gdf))
    return sheets


def _sheet(file: File, what: str, text: str, is_gdf: bool) -> Sheet:
    lines = [line.replace("\t", " ").strip() for line in text.split("\n") if line.strip()]
    quote = "'" if is_gdf and re.search(r"(^|,)'", text, re.MULTILINE) else '"'
    separator = "," if is_gdf or "," in "".join(lines[:1]) else " "
    try:
        rows = list(csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True))
    except csv.Error as error:
        raise file.error(f"cannot be split into cells ({error}).") from error
    names = [each.partition(" ")[0] if is_gdf else each for each in (rows or [[]])[0]]
    check_grid(file.key, len(rows), len(names))
    if not names or any(len(row) != len(names) for row in rows):
        raise file.error(
            f"has a line among its {what} that does not hold one value for each column. Put "
            "quotation marks around names with spaces or commas, or save it as CSV."
        )
    columns, directed = {name: [row[k] for row in rows[1:]] for k, name in enumerate(names)}, None
    if is_gdf and what == "ties":
        said = {each.lower() for each in columns.pop("directed", ["false"])}
        if len(said) > 1:
            raise file.error("has directed and undirected ties. Save it as GEXF instead.")
        directed = said == {"true"}
    return sheet_of_columns(f"{file.key}: {what}", file.stem, columns, directed=directed)


FORMAT = Format(
    "VNA and GDF",
    "NetDraw's and Gephi's text files, with their people and ties.",
    lambda file: bool(_VNA.match(file.head.lstrip()) or _GDF.match(file.head.lstrip())),
    _read,
)
