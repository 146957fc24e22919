"""The rules for repeated ties and for strangers, which hold for files and Python objects alike."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.events import Event
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.network import name_pairs

REPEATS = {
    "once": "One tie, with its highest value.",
    "add": "Add them up, as the strength of the tie.",
    "stop": "Stop, so that I can correct the list.",
}
STRANGERS = {
    "drop": "Leave them out, with their ties.",
    "add": "Add them as people, whose missing values are imputed.",
}


def repeated_rows(size: int, senders: IntArray, receivers: IntArray) -> BoolArray:
    """The rows of a list whose pair, of two people in the study, stands in another row too."""
    inside = (senders >= 0) & (receivers >= 0) & (senders != receivers)
    keys = np.where(inside, senders.astype(np.int64) * size + receivers, -1)
    return np.asarray(pd.Index(keys).duplicated(keep=False) & inside)


def place_edges(
    name: str,
    ids: Sequence[str],
    senders: IntArray,
    receivers: IntArray,
    values: FloatArray,
    repeats: str,
) -> tuple[Reported, list[Event]]:
    """One cell for each pair of a list, by a rule from `REPEATS`, and what was left out.

    People go by their place among `ids`. Ties of strangers, whose place is -1, and ties to oneself
    are left out.
    """
    inside, own, tied = (senders >= 0) & (receivers >= 0), senders == receivers, np.abs(values) > 0
    notes = [
        Event(f"'{name}': {counted(count, 'tie')} {whom} left out.")
        for rows, whom in ((~inside, "with people outside the study"), (inside & own, "to oneself"))
        if (count := int((rows & tied).sum()))
    ]
    size, kept = len(ids), inside & ~own
    senders, receivers, values = senders[kept], receivers[kept], values[kept]
    if not (again := repeated_rows(size, senders, receivers)).any():
        return Reported(size, senders, receivers, values), notes
    if repeats == "stop":
        raise NetimputeError(
            f"'{name}' lists {name_pairs((senders[again], receivers[again]), ids)} more than once. "
            "Keep one row for each pair, name the column that tells networks apart in "
            "edgelist_split, or give the option repeats as 'once' or 'add'."
        )
    by_pair = pd.Series(values).groupby(senders.astype(np.int64) * size + receivers)
    merged = by_pair.sum(min_count=1) if repeats == "add" else by_pair.max()
    senders, receivers = np.divmod(merged.index.to_numpy(), size)
    return Reported(size, senders, receivers, merged.to_numpy()), notes
