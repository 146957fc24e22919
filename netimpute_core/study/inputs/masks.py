"""Structural zeros and ones, from a column's name, a matrix or listed cells."""

from __future__ import annotations

from dataclasses import replace
from types import MethodType
from typing import Any

import numpy as np

from netimpute_core.arrays import BoolArray
from netimpute_core.errors import NetimputeError
from netimpute_core.study.blocks import Blocks, Pairs
from netimpute_core.study.inputs.matrices import align, read_matrix
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.partition import group_numbers
from netimpute_core.study.study import Study

_ZEROS, _ONES = "1 (impossible) and 0 (possible)", "1 (has to be there) and 0"


def mask_parts(given: Any) -> list[Any]:
    """Split what was given into masks.

    A list that holds a column's name is several masks. Any other list is one matrix.
    """
    several = isinstance(given, list | tuple) and any(isinstance(each, str) for each in given)
    return list(given) if several else [given]


def read_zeros(given: Any, name: str, study: Study) -> BoolArray:
    """The table of the cells of the network `name` that any of the `given` masks rules out."""
    mask: BoolArray = np.logical_or.reduce(
        [_read_part(each, name, study) for each in mask_parts(given)]
    )
    return mask


def _read_part(given: Any, name: str, study: Study) -> BoolArray:
    """A table of the impossible cells. `Reported.ruled_out` makes its own from the blocks."""
    blocks = study.blocks
    if isinstance(given, str):
        numbers = group_numbers(study.table, given, study.ids)
        mask = numbers[:, None] != blocks.of_receivers(numbers)
    elif isinstance(given, MethodType):
        mask = given(blocks)
    else:
        marks = _read_marks(given, f"The structural zeros of '{name}'", study, _ZEROS)
        if isinstance(marks, Reported):
            mask = blocks.marked(marks.ties)
        else:
            mask = marks if blocks.count == 1 else Blocks.single(study.size).moved(marks, blocks)
    inside: BoolArray = mask & blocks.others()
    return inside


def read_ones(given: Any, name: str, study: Study) -> Pairs:
    marks = _read_marks(given, f"The structural ones of '{name}'", study, _ONES)
    return marks.ties if isinstance(marks, Reported) else Blocks.single(study.size).pairs(marks)


def _read_marks(given: Any, what: str, study: Study, meaning: str) -> BoolArray | Reported:
    """Read a mask into the study's order, without its diagonal."""
    marks = align(read_matrix(given, what), study.ids, what).values
    if isinstance(marks, Reported):
        marks = replace(marks, values=np.where(marks.senders == marks.receivers, 0, marks.values))
    else:
        np.fill_diagonal(marks, 0)
    if not np.isin(marks.values if isinstance(marks, Reported) else marks, (0, 1)).all():
        raise NetimputeError(f"{what} may hold only {meaning}, without gaps.")
    return marks if isinstance(marks, Reported) else marks > 0
