"""Grids that hold ties but are not one square matrix, and must not pass for a table of people."""

from __future__ import annotations

from collections.abc import Iterator, Set

import numpy as np

from netimpute_core.errors import NetimputeError
from netimpute_core.reading import words
from netimpute_core.reading.evidence import PROOF, STRONG, Candidate
from netimpute_core.reading.formats.base import two_mode_error
from netimpute_core.reading.layouts.headings import find_ends, id_weight
from netimpute_core.reading.layouts.matrix import are_labels
from netimpute_core.reading.parts import Sheet
from netimpute_core.reading.thresholds import ENOUGH, HALF, MANY, MOST, SAMPLE, SOME, share

_TIE_CELLS = ("0", "1", "9", "10", "", "NA")  # with RSiena's codes


def weigh_refusals(sheet: Sheet, sizes: Set[int]) -> Iterator[Candidate]:
    """`sizes` are those of the networks in the other files."""
    cells, names = sheet.cells, list(sheet.cells[0])
    people = set(names[1:]) & set(cells[1 : 2 * len(names), 0]) - {""}
    stacked = len(people) > max(2, MOST * len(names)) and (cells[1:, 1:] == names[1:]).all(1).any()
    gap = next((k for k, name in enumerate(names) if not name and not any(cells[:, k])), 0)
    sides = (names[:gap], names[gap:])
    beside = any(
        find_ends(a, words.ENDS) and any(map(id_weight, b)) for a, b in (sides, sides[::-1])
    )
    if stacked or beside:
        problem = f"holds several tables, {'below' if stacked else 'beside'} each other"
        error = NetimputeError(f"'{sheet.key}' {problem}. Give each a sheet or a file of its own.")
        yield Candidate("several", "Several.", error, reasons=[(2 * PROOF + STRONG, problem)])
    has_labels = not cells[0, 0] and are_labels(names[1:])
    body = cells[1:, 1:] if has_labels else cells
    (height, width), top = body.shape, body[:SAMPLE]
    if min(height, width) <= 2 or (width <= ENOUGH and height > width + 1):
        return
    digits = width >= MANY and set(top.ravel()) <= set("0123456789") and share(top == "0") > HALF
    ties = digits or (np.isin(top, _TIE_CELLS).all() and (top == "0").any())
    if not ties or (height in sizes and abs(height - width) > 2):
        return
    shape = f"{height} rows and {width} columns"
    otherwise = " If it is a table of people after all, say so (--read-as table)."
    error = NetimputeError(
        f"'{sheet.key}' looks like a matrix, but has {shape}. A network needs one row and one "
        f"column for each person, and a file or sheet of its own.{otherwise}"
    )
    if has_labels or (height % width and abs(height - width) > SOME * width):
        usually = " An ordinary network has the same people as rows and as columns"
        error = two_mode_error(sheet.key, f"{usually}; this has {shape}.{otherwise}")
    if height != width or has_labels:
        yield Candidate("oblong", "Not square.", error, reasons=[(PROOF + STRONG, "it holds ties")])
