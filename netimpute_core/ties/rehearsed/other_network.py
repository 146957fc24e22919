"""What another network says about a pair, as columns of the rehearsed model."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray, compiled
from netimpute_core.ties.bitsets import EITHER, RECEIVED, SENT, Bits, as_int, count_shared, has_bit
from netimpute_core.ties.known import CurrentTies

# The columns, with their prior precisions once they are standardised.
_COLUMNS = {"tie": 0.5, "reverse": 0.5, "both": 10, "shared partners": 3, "paths": 10, "weight": 10}
_WITH_ABSENCES = {
    "ties sent, if the sender's row is read": 80,
    "a row is unread": 0.5,
    "a tie in the row that is read": 0.5,
    "shared partners without the unread rows": 3,
}


class OtherNetwork:
    def __init__(self, ties: CurrentTies, with_absences: bool) -> None:
        self._ties, self._logs = ties, np.log1p(np.arange(ties.graph.n))
        self.precisions = [*_COLUMNS.values(), *(_WITH_ABSENCES.values() if with_absences else ())]

    @cached_property
    def _activity(self) -> FloatArray:
        graph = self._ties.graph
        logs = np.log1p(np.bincount(graph.senders, minlength=graph.n))
        return logs - logs.mean()

    def write(
        self, senders: IntArray, receivers: IntArray, unread: BoolArray | None, out: SingleArray
    ) -> None:
        ties = self._ties
        _relate(ties.bits, self._logs, senders, receivers, out)
        if unread is not None:
            pairs = senders, receivers, np.ascontiguousarray(unread)
            _leave_unread(ties.bits, ties.known.directed, self._logs, self._activity, *pairs, out)
        if ties.known.weighted:
            tied = np.flatnonzero(out[0])
            weights = ties.matrix[senders[tied], receivers[tied]]
            out[5, tied] = np.log(weights) - ties.mean_log_weight


@compiled
def _relate(
    bits: Bits, logs: FloatArray, senders: IntArray, receivers: IntArray, out: SingleArray
) -> None:
    for k in range(len(senders)):
        i, j = as_int(senders[k]), as_int(receivers[k])
        tie, reverse = has_bit(bits, SENT, i, j), has_bit(bits, RECEIVED, i, j)
        shared = count_shared(bits, EITHER, i, EITHER, j)
        out[0, k], out[1, k], out[2, k], out[3, k] = tie, reverse, tie and reverse, logs[shared]
        out[4, k] = logs[count_shared(bits, SENT, i, RECEIVED, j)] if shared else 0.0
        out[5, k] = 0.0


@compiled
def _leave_unread(
    bits: Bits,
    directed: bool,
    logs: FloatArray,
    activity: FloatArray,
    senders: IntArray,
    receivers: IntArray,
    unread: BoolArray,
    out: SingleArray,
) -> None:
    for k in range(len(senders)):
        i, j, without_i, without_j = (
            as_int(senders[k]),
            as_int(receivers[k]),
            unread[0, k],
            unread[1, k],
        )
        out[6, k] = 0.0 if without_i else activity[i]
        out[7, k], out[8, k], out[9, k] = without_i or without_j, 0.0, 0.0
        if without_i or without_j:
            if directed and not (without_i and without_j):
                out[8, k] = out[1, k] if without_i else out[0, k]
            if directed and out[3, k]:
                of_i, of_j = RECEIVED if without_i else EITHER, RECEIVED if without_j else EITHER
                out[9, k] = logs[count_shared(bits, as_int(of_i), i, as_int(of_j), j)]
            for column in range(6):
                out[column, k] = 0.0
