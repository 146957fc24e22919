"""Tables saved as text, with any usual separator."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from netimpute_core.reading.cells import clean, is_number
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.layouts.headings import id_weight
from netimpute_core.reading.parts import Sheet, check_grid
from netimpute_core.reading.thresholds import HALF, MOST, NEARLY_ALL
from netimpute_core.reading.words import TOTALS

_SEPARATORS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_SIGNS = 60, 2_000_000  # enough to show the separator
_BELOW_TITLES = 20  # so many of the sample's last lines are data
_LAST_LINES = 3  # show a matrix's width and labels, and are quick to split
_REGULAR, _SPACED = 0.6, 0.8  # scores to beat: spaces need more, as titles and names have them too
_MOST_KEPT = 100_000  # different cells, each of which is cleaned once and stored once


def _recognises(file: File) -> bool:
    """Fixed-width exports leave NULs after a text. Other control signs show a binary file."""
    binary = re.search(r"[\x01-\x08\x0e-\x19]", file.head)
    markup = re.match(r"\s*<(\?xml|!doctype|html)", file.head, re.IGNORECASE)
    return not binary and not markup and file.head.count("\0") <= HALF * len(file.head)


def _read(file: File) -> list[Sheet]:
    text = file.text.replace("\0", "")
    if not text.strip():
        raise file.error("is empty. Check that you chose the right file.")
    declared = re.match(r'"?sep=([,;|\t])"?[,;\t]*\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    top = text[:_SAMPLE_SIGNS].split("\n")
    sample = [line for line in top if line.strip() and line[0] != "#"][:_SAMPLE_LINES]
    try:
        separator = declared[1] if declared else _find_separator(sample)
        _check_early(file, text, sample, separator)
        rows, lines = _split(file, text, separator)
    except csv.Error as error:
        raise file.error(
            f"cannot be split into cells ({error}). Look for a quotation mark that is never closed."
        ) from error
    lengths = np.array([len(row) for row in rows], dtype=np.int64)
    check_grid(file.key, len(rows), width := int(lengths.max(initial=0)))
    for k in np.flatnonzero(lengths < width):
        rows[k] += [""] * (width - lengths[k])
    cells = np.array(rows, dtype=object).reshape(len(rows), width)
    return [Sheet(file.key, file.stem, cells, np.array(lines, dtype=np.int64), lengths, separator)]


def _rows(lines: Iterator[str] | list[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(sample: list[str]) -> str:
    """The one that most lines have, and have equally often. A decimal comma does not count."""
    one_heading = sample and sample[0].strip('" ').isalpha() and id_weight(sample[0])
    if one_heading and set(_SEPARATORS).isdisjoint("".join(sample)):
        return "\t"  # a list of people, whose names may have spaces
    split = {each: list(_rows(sample, each)) for each in _SEPARATORS + " "}
    scores = dict.fromkeys(split, 0.0)
    for separator, rows in split.items():
        if widths := Counter(len(row) for row in rows if len(row) > 1):
            scores[separator] = (widths.total() + max(widths.values()) / 2) / len(rows)
    # Lists such as 1;2 in the cells of a file whose every line has the same commas.
    by_commas = len({len(row) for row in split[","]}) == 1 and scores[","] > 1
    for separator in "\t;| ":
        if by_commas and separator not in sample[0]:
            continue
        cells = [
            cell.strip()
            for row in split[separator][-_BELOW_TITLES:]
            if len(row) > 1
            for cell in row
        ]
        with_comma = [cell for cell in cells if "," in cell]
        decimals = sum(is_number(cell) and cell[0] != "," for cell in with_comma)
        if scores[separator] >= NEARLY_ALL and decimals >= max(1, MOST * len(with_comma)):
            return separator
    best = max(_SEPARATORS, key=scores.__getitem__)
    if scores[best] > min(_REGULAR, scores[" "]):
        return best
    return " " if scores[" "] >= _SPACED else "\t"


def _check_early(file: File, text: str, sample: list[str], separator: str) -> None:
    """Refuse a matrix of too many people from its first lines, before its cells are split."""
    height = text.count("\n") + (not text.endswith("\n"))
    rows = list(_rows(sample[-_LAST_LINES:], separator)) or [[]]
    labelled = len({row[0] for row in rows if row} - {"0", "1", "NA", ""}) == len(rows)
    totals = any(TOTALS.fullmatch(row[-1]) for row in _rows(sample[:1], separator) if row)
    check_grid(file.key, height - labelled, min(map(len, rows)), labelled + totals)


def _split(file: File, text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    reader, cleaned = _rows(io.StringIO(text), separator), lru_cache(_MOST_KEPT)(clean)
    rows, lines, line = [], [], 0
    for row in reader:
        start, line = line + 1, reader.line_num
        if line > start and (separator == " " or _swallows_rows(row, separator)):
            raise file.error(
                f"has a quotation mark in line {start} that is never closed. Remove it."
            )
        if row:
            rows.append(list(map(cleaned, row)))
            lines.append(start)
    digits = (len(row) == 1 and len(row[0]) == len(rows) and row[0].isdecimal() for row in rows)
    if len(rows) > 2 and all(digits) and rows[0][0][0] in "09":  # a matrix without separators
        rows = [list(row[0]) for row in rows]
    return rows, lines


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines looks like rows of the table, and not like a long answer."""
    later = [[line for line in cell.split("\n")[1:] if line] for cell in row]
    fewest = (min(line.count(separator) for line in each[:-1] or each) for each in later if each)
    return max(fewest, default=0) >= max(1, len(row) - 1)


FORMAT = Format(
    "text",
    "CSV, TSV and Siena .dat files, in any usual encoding, separator and decimal mark.",
    _recognises,
    _read,
    rank=9,
)
