"""What the text in one cell means: a number, a gap, a yes or a no."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netimpute_core.reading import words
from netimpute_core.study.labels import as_text

Texts = NDArray[np.object_]

_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?:([., '’\xa0\u202f])[0-9]{3})(?:\1[0-9]{3})*([.,][0-9]+)?"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})(?P<time>[ T]\d\d?[:.]\d\d.*)?"
)
_WIDE_SIGNS = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_INVISIBLE = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff\x1a\0"


def clean(text: str) -> str:
    """Without stray spaces, and without what protects a cell from a spreadsheet."""
    text = text.strip(_INVISIBLE)
    if text.startswith(("'=", "'+", "'-", "'@")):
        return text[1:]
    return text[2:-1] if text.startswith('="') and re.fullmatch('="[^"]*"', text) else text


def cell_text(value: Any) -> str:
    """A cell of a workbook or a data file as text, from which a number is read back exactly."""
    if isinstance(value, str):
        return clean(str(value))
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return as_text(value)


def as_texts(values: Iterable[Any]) -> Texts:
    return np.array([cell_text(value) for value in values], dtype=object)


def is_gap(text: str, among_numbers: bool = False) -> bool:
    plain = text in words.GAPS or bool(words.GAP.fullmatch(text))
    return plain or (among_numbers and text.lower() in words.GAPS_AMONG_NUMBERS)


def parse_number(text: str, mark: str = "either") -> float:
    """NaN if it is none. The decimal `mark` matters only for numbers such as 1,234 and 1.234."""
    text = text if text.isascii() else text.translate(_WIDE_SIGNS)
    if _PLAIN.fullmatch(text):
        thousands = mark == "comma" and _EITHER_WAY.fullmatch(text)
        return float(text.replace(".", "") if thousands else text)
    if _COMMA.fullmatch(text):
        thousands = mark == "point" and _EITHER_WAY.fullmatch(text)
        return float(text.replace(",", "" if thousands else "."))
    if (match := _GROUPED.fullmatch(text)) and match[1] != (match[2] or "_")[0]:
        return float(text.replace(match[1], "").replace(",", "."))
    return math.nan


def is_number(text: str) -> bool:
    return not math.isnan(parse_number(text))


def is_whole(text: str) -> bool:
    return parse_number(text).is_integer()


def is_value(text: str) -> bool:
    """Whether a cell is what a matrix holds: a number, a gap, a yes or a no."""
    return is_number(text) or is_gap(text, True) or text.lower() in words.YES_NO


def is_measure(text: str) -> bool:
    """A date or a fraction, which is nobody's id."""
    return is_date(text) or (is_number(text) and not is_whole(text))


def is_date(text: str) -> bool:
    return bool(DATE.fullmatch(text))


def where(holds: Callable[[str], Any], cells: Texts) -> NDArray[np.bool_]:
    """For each cell whether something holds of it, asked once for each different text."""
    codes, distinct = pd.factorize(cells.ravel())
    return np.array([bool(holds(each)) for each in distinct], np.bool_)[codes].reshape(cells.shape)


def grouped(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    """For each key of the (key, item) `pairs` its items, in the order in which they came."""
    groups: dict[Any, list[Any]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def numbering(size: int) -> list[str]:
    """The labels of people who go by their place: 1, 2, 3, ..."""
    return [str(k + 1) for k in range(size)]


def filled(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if not is_gap(text)]


def decimal_evidence(distinct: Iterable[str]) -> tuple[set[str], dict[str, str]]:
    """The decimal marks that are surely in use, and for each sign an example that is unclear."""
    sure: set[str] = set()
    unclear: dict[str, str] = {}
    for text in distinct:
        if "," not in text and ("." not in text or "." in sure):
            continue
        sign = text[max(text.rfind(","), text.rfind("."))]
        if _EITHER_WAY.fullmatch(text):
            unclear.setdefault(sign, text)
        elif is_number(text):
            sure.add(sign if text.count(sign) == 1 else ".,".replace(sign, ""))
    return sure, unclear
