"""Whether 1.200 is a little over one or over a thousand: in a file, and in each of its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from statistics import median

import pandas as pd

from netimpute_core.reading.cells import decimal_evidence, is_number, parse_number
from netimpute_core.reading.parts import Sheet
from netimpute_core.reading.questions import Inquiry

_OPTIONS = {
    "point": "With a decimal point: 1.234 is a little over one, and 1,234 over a thousand.",
    "comma": "With a decimal comma: 1,234 is a little over one, and 1.234 over a thousand.",
}
_OUT_OF_PLACE = 10  # times the typical value
_MARKS = {".": "point", ",": "comma"}
_IF_GROUPING = {".": "comma", ",": "point"}


def with_decimal_mark(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    """Other numbers in the file usually show how to read 1,234. If they do not, she is asked."""
    sure, unclear = decimal_evidence(pd.unique(sheet.cells[1:].ravel()))
    is_text = sheet.separator is not None
    if "," in unclear and sure == {"."}:
        return replace(sheet, mark="point")
    if "," in unclear and not sure and (sheet.separator != ";" or "." in unclear):
        example = unclear[","]
    elif "." in unclear and is_text and (sure == {","} or (not sure and sheet.separator == ";")):
        example = unclear["."]
    else:
        return sheet
    proposed = "point" if sheet.separator == "," else "comma"
    finding = f"'{sheet.key}' has numbers such as {example}, which can be read in two ways."
    mark = inquiry.ask("decimal-mark", sheet.key, finding, _OPTIONS, proposed)
    return replace(sheet, mark=mark if is_text or mark == "point" else "either")


def own_mark(
    distinct: Iterable[str], name: str, sheet: Sheet, inquiry: Inquiry, money: bool = False
) -> str:
    """The mark of one variable or network, whose numbers may be typed unlike the file's others."""
    numbers = [] if sheet.exact else list(filter(is_number, distinct))
    sure, unclear = decimal_evidence(numbers)
    if len(sure) == 1:
        return _MARKS[sure.pop()]
    if not unclear or f"decimal-mark:{sheet.key}" in inquiry.questions:
        return sheet.mark
    sign, example = next(iter(unclear.items()))
    if not sure and sheet.mark == _IF_GROUPING[sign]:
        return sheet.mark
    grouping = money or _look_like_thousands(numbers, sign)
    if not grouping and not sure and len(unclear) == 1:
        return sheet.mark
    finding = f"'{name}' has numbers such as {example}, which can be read in two ways."
    proposed = _IF_GROUPING[sign] if grouping else _MARKS[sign]
    preview = pd.DataFrame({name: numbers[:6]})
    return inquiry.ask("decimal-mark", name, finding, _OPTIONS, proposed, preview=preview)


def _look_like_thousands(numbers: list[str], sign: str) -> bool:
    """Three decimals seldom all end in 0, and 950 does not belong beside 1.2 and 2.4."""
    marked = [text for text in numbers if sign in text]
    whole = [int(text) for text in numbers if re.fullmatch(r"(?!9+[789]$)[0-9]{2,3}", text)]
    typical = median(abs(parse_number(text)) for text in marked)
    out_of_place = max(whole, default=0) > _OUT_OF_PLACE * typical
    return out_of_place or all(text.endswith("0") for text in marked)
