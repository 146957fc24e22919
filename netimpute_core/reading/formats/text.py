"""Tables saved as text, with any usual separator."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from netimpute_core.reading.cells import clean, is_number
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.layouts.headings import id_rank
from netimpute_core.reading.parts import Sheet, check_grid, check_people
from netimpute_core.study.limits import MAX_PEOPLE

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 60


class _Cleaned(dict[str, str]):
    """Cleans each distinct cell once, and stores it once."""

    def __missing__(self, text: str) -> str:
        cleaned = clean(text)
        if len(self) < 100_000:
            self[text] = cleaned
        return cleaned


def _recognises(file: File) -> bool:
    return not re.search(r"[\x00-\x08\x0e-\x19]", file.head) and not re.match(
        r"\s*<(\?xml|!doctype|html)", file.head, re.IGNORECASE
    )


def _read(file: File) -> list[Sheet]:
    text = file.text
    if not text.strip():
        raise file.error("is empty. Check that you chose the right file.")
    declared = re.match(r'"?sep=([,;|\t])"?[,;\t]*\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    sample = _first_lines(text)
    try:
        separator = declared[1] if declared else _find_separator(sample)
        _check_early(file, text, sample, separator)
        rows, lines = _split(file, text, separator)
    except csv.Error as error:
        raise file.error(
            f"cannot be split into cells ({error}). Look for a quotation mark that is never closed."
        ) from error
    lengths = np.array([len(row) for row in rows], dtype=np.int64)
    check_grid(file.key, len(rows), int(lengths.max(initial=0)))
    cells = np.full((len(rows), lengths.max(initial=0)), "", dtype=object)
    if (lengths == cells.shape[1]).all():
        cells.ravel()[:] = list(chain.from_iterable(rows))
    else:
        for k, row in enumerate(rows):
            cells[k, : len(row)] = row
    return [
        Sheet(
            key=file.key,
            name=file.stem,
            cells=cells,
            lines=np.array(lines, dtype=np.int64),
            lengths=lengths,
            separator=separator,
        )
    ]


def _first_lines(text: str) -> list[str]:
    lines = text[:2_000_000].split("\n")
    return list(islice((line for line in lines if line.strip() and line[0] != "#"), _SAMPLE_LINES))


def _rows(lines: Iterator[str] | list[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(sample: list[str]) -> str:
    """The one that most lines have, and have equally often. A decimal comma does not count."""
    if (
        sample
        and sample[0].strip('" ').isalpha()
        and id_rank(sample[0]) is not None
        and not any(each in "".join(sample) for each in _SEPARATORS)
    ):
        return "\t"  # a list of people, whose names may have spaces
    split = {each: list(_rows(sample, each)) for each in _SEPARATORS + " "}
    scores = {}
    for separator, rows in split.items():
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            scores[separator] = (widths.total() + max(widths.values()) / 2) / len(rows)
    # Lists such as 1;2 in the cells of a file whose every line has the same commas.
    by_commas = len({len(row) for row in split[","]}) == 1 and scores.get(",", 0) > 1
    for separator in "\t;| ":
        if by_commas and separator not in sample[0]:
            continue
        cells = [cell.strip() for row in split[separator][-20:] if len(row) > 1 for cell in row]
        with_comma = [cell for cell in cells if "," in cell]
        decimals = sum(is_number(cell) and cell[0] != "," for cell in with_comma)
        if scores.get(separator, 0) >= 0.9 and decimals >= max(1, 0.7 * len(with_comma)):
            return separator
    best = max(_SEPARATORS, key=lambda each: scores.get(each, 0))
    if scores.get(best, 0) >= 0.6 or scores.get(best, 0) > scores.get(" ", 0):
        return best
    return " " if scores.get(" ", 0) >= 0.8 else "\t"


def _check_early(file: File, text: str, sample: list[str], separator: str) -> None:
    height = text.count("\n")
    width = min((len(row) for row in _rows(sample[-3:], separator)), default=0)
    if min(height, width) > MAX_PEOPLE + 3:
        check_people(file.key, min(height, width) - 1)
    check_grid(file.key, height, width)


def _split(file: File, text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    reader, cleaned = _rows(io.StringIO(text), separator), _Cleaned().__getitem__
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
    if (
        len(rows) > 2
        and all(_is_row_of_digits(row, len(rows)) for row in rows)
        and rows[0][0][0] in "09"
    ):
        rows = [list(row[0]) for row in rows]
    return rows, lines


def _is_row_of_digits(row: list[str], people: int) -> bool:
    """A matrix may be written without separators."""
    return len(row) == 1 and len(row[0]) == people and row[0].isdecimal()


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines looks like rows of the table, and not like a long answer."""
    for cell in row:
        later = [line for line in cell.split("\n")[1:] if line]
        if later and all(
            line.count(separator) >= max(1, len(row) - 1) for line in later[:-1] or later
        ):
            return True
    return False


FORMAT = Format(
    "text",
    "CSV, TSV and Siena .dat files, in any usual encoding, separator and decimal mark.",
    _recognises,
    _read,
    rank=9,
)
