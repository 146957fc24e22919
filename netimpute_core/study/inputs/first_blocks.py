"""The blocks in which listed ties are first laid out, so that no n × n matrix is needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.constraints import Conflict, impossible_ties
from netimpute_core.study.inputs.masks import mask_parts
from netimpute_core.study.inputs.matrices import Matrix
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.limits import MAX_BLOCK, check_blocks
from netimpute_core.study.partition import columns_that_hold_ties, group_numbers, joined


def first_blocks(
    matrices: Mapping[str, Matrix],
    table: pd.DataFrame,
    ids: Sequence[str],
    structural: Any,
    directions: Mapping[str, bool | None],
    on_conflict: str,
) -> tuple[Blocks, list[Conflict]]:
    """Return the blocks that groups and rosters allow, and the ties between them that will be left out.

    A tie that may be kept as an exception joins two blocks. `constrain` parts them if it is not.
    """
    size = len(ids)
    listed = {k: each.values for k, each in matrices.items() if isinstance(each.values, Reported)}
    if not listed or len(listed) < len(matrices):
        return Blocks.single(size), []
    links = []
    for name, each in listed.items():
        given = structural.get(name) if isinstance(structural, Mapping) else structural
        own = each.blocks()
        for column in (part for part in mask_parts(given) if isinstance(part, str)):
            own = Blocks.from_labels(own.of * np.int64(size) + group_numbers(table, column, ids))
        links.append(own.links)
    blocks = joined(size, links)
    too_large = blocks.shape[1] > MAX_BLOCK
    check_blocks(blocks, len(listed), _name_groups(table, listed) if too_large else "")
    strays = {}
    for name, each in listed.items():
        senders, receivers = each.ties
        if (between := ~blocks.share(senders, receivers)).any():
            strays[name] = senders[between], receivers[between]
    if not strays or (size > MAX_BLOCK and on_conflict != "keep"):
        return blocks, [
            impossible_ties(name, pairs, ids, directions[name] is not False)
            for name, pairs in strays.items()
        ]
    blocks = joined(size, [blocks.links, *strays.values()])
    check_blocks(
        blocks,
        len(listed),
        f"The ties between groups in {listing(strays)} are kept as exceptions, and join those "
        "groups into one. Discard these ties, or correct them.",
    )
    return blocks, []


def _name_groups(table: pd.DataFrame, networks: Mapping[str, Reported]) -> str:
    if columns := columns_that_hold_ties(table, networks.values()):
        return f"Ties seem to stay within '{columns[0]}'. If so, give structural='{columns[0]}'."
    return (
        "Name the column of the classes within which ties stay, as in structural='class', or "
        "impute each school or firm by itself."
    )
