"""Grids that hold ties but are not one square matrix, and must not pass for a table of people."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.formats.base import two_mode_error
from netimpute_core.reading.layouts.headings import find_pair, id_rank
from netimpute_core.reading.layouts.matrix import are_labels
from netimpute_core.reading.parts import Sheet


def refuse_several(sheet: Sheet) -> None:
    """Matrices below each other, or a table of people beside a list of ties."""
    cells, names = sheet.cells, list(sheet.cells[0])
    people = set(names[1:]) & set(cells[1:2000, 0]) - {""}
    stacked = len(people) > max(2, 0.7 * len(names)) and (cells[1:, 1:] == names[1:]).all(1).any()
    gap = next((k for k, name in enumerate(names) if not name and not any(cells[:, k])), 0)
    sides = (names[:gap], names[gap:])
    beside = gap and any(
        find_pair(one) and any(id_rank(name) is not None for name in other)
        for one, other in (sides, sides[::-1])
    )
    if stacked or beside:
        raise NetimputeError(
            f"'{sheet.key}' holds several tables, {'below' if stacked else 'beside'} each other. "
            "Give each a sheet or a file of its own."
        )


def refuse_oblong(sheet: Sheet, sizes: Set[int]) -> None:
    """Stop at a grid that holds ties but is not square, which must not pass for a table."""
    cells = sheet.cells
    has_labels = not cells[0, 0] and are_labels(list(cells[0, 1:]))
    body = cells[1:, 1:] if has_labels else cells
    height, width = body.shape
    if min(height, width) < 3 or (height in sizes and abs(height - width) > 2):
        return
    tie_like = (
        np.isin(body[:200], ("0", "1", "9", "10", "", "NA")).all() and (body[:200] == "0").any()
    )
    tie_like |= (
        width >= 10 and set(body[:200].ravel()) <= set("0123456789") and (body == "0").mean() > 0.6
    )
    if not tie_like or (width < 6 and height > width + 1):
        return
    otherwise = " If it is a table of people after all, say so (--read-as table)."
    shape = f"{height} rows and {width} columns"
    if has_labels or (height % width and not 0.6 < height / width < 1.25):
        ordinary = (
            f" An ordinary network has the same people as rows and as columns; this has {shape}."
        )
        raise two_mode_error(sheet.key, ordinary + otherwise)
    raise NetimputeError(
        f"'{sheet.key}' looks like a matrix, but has {shape}. A network needs one row and one "
        f"column for each person, and a file or sheet of its own.{otherwise}"
    )
