"""The shares and counts by which the reader judges what it sees, each with its reason."""

from collections.abc import Iterable
from typing import Any

import numpy as np

# Real files have typing errors and absentees, so hardly anything holds for all cells.
FEW, SOME, HALF, MOST, NEARLY_ALL = 0.1, 0.25, 0.5, 0.7, 0.9
HANDFUL = 4  # fewer rows than this show nothing but their names
ENOUGH = 5  # fewer cases than this fit any pattern by chance
MANY = 10  # so many cases that all agree are no accident
SCALE = 11  # a rating scale runs to 10 at most, so it has no more values than this
ANSWERS = 12  # nor does a question offer more answers, or a study have more waves
SAMPLE = 500  # so many rows or cells show what a column holds
EXPECTED = 3  # what chance should give this often is absent by chance once in twenty
SURPRISE = 5  # a log likelihood ratio that chance reaches about once in a thousand


def share(conditions: Iterable[Any]) -> float:
    """The share that are true, and 0 of none."""
    found = conditions if isinstance(conditions, np.ndarray) else list(conditions)
    return float(np.count_nonzero(found) / max(np.size(found), 1))
