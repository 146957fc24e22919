"""Hide known ties as the real gaps are hidden, and note what could be seen as each came back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.ties.bitsets import EITHER
from netimpute_core.ties.known import IMPOSSIBLE, TIE, UNKNOWN, KnownTies
from netimpute_core.ties.rehearsal_kernel import (
    POSSIBLE_OUT,
    STATISTICS,
    TIED,
    Board,
    Pattern,
    Sample,
    rehearse,
    set_up,
)
from netimpute_core.ties.task import TieTask
from netimpute_core.tune import T


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Revealed cells that were truly observed. With `weights`, no cell counts more than once."""

    senders: IntArray
    receivers: IntArray
    tied: FloatArray
    statistics: FloatArray
    weights: FloatArray


def make_board(task: TieTask) -> Board:
    n, ties = len(task.cells), len(task.current.graph.senders)
    counts, logs = np.zeros((6, n), np.int64), np.empty((3, n + 1))
    seen, bits = np.empty((n, n), np.uint8), task.current.bits.copy()
    board = Board(seen, bits, counts, logs, ties / n, task.directed, task.limit)
    set_up(board, task.cells)
    density = (ties + 0.5) / (counts[POSSIBLE_OUT].sum() + 1)
    steps, a = np.arange(n + 1), T("smooth", 1.5)
    logs[:] = np.log([steps + 1, steps + a, steps * density + a])
    return board


def run_rehearsal(task: TieTask, board: Board, pattern: Pattern) -> Rehearsal:
    n, per_pair = len(task.cells), 1 if task.directed else 2
    observed = np.count_nonzero(task.cells <= TIE) // per_pair
    ties = max(len(task.current.known.observed.senders) // per_pair, 1)
    coverage = min(T("ties", 1500) / ties, T("cover", 3))
    room = np.minimum(
        max(coverage * ties, 300) * np.array([2, T("near", 1.5), T("far", 1.0)]), 20_000
    )
    starts = np.concatenate([[0], np.cumsum(room.astype(np.int64))])
    sample = Sample(
        np.empty((starts[-1], len(STATISTICS))),
        np.empty((2, starts[-1]), np.int32),
        starts,
        np.zeros(3, np.int64),
        np.zeros((n, n), np.uint8),
    )
    hints = np.zeros((1, *board.bits.shape[1:]), np.uint64)
    for other in task.others.values():
        hints[0] |= other.bits[EITHER]
    pattern = pattern._replace(ring=pattern.ring.copy())
    wanted = max(int(0.95 * coverage * observed), 1)
    rehearse(board, task.cells, pattern, hints, wanted, max(3_000_000, 20 * 1), sample, task.rng)
    kept = np.minimum(sample.revealed, np.diff(starts))
    rows = np.concatenate(
        [np.arange(start, start + count) for start, count in zip(starts, kept, strict=False)]
    )
    senders, receivers = ends = sample.ends[:, rows]
    times = sample.times[
        (senders, receivers) if task.directed else (ends.min(axis=0), ends.max(axis=0))
    ]
    weights = np.repeat(sample.revealed / np.maximum(kept, 1), kept) / times
    tied = (np.arange(len(rows)) < kept[TIED]).astype(np.float64)
    return Rehearsal(senders, receivers, tied, sample.statistics[rows], weights)


def find_pattern(known: KnownTies) -> Pattern:
    """Whole rows and columns are kept as such, so that they stay whole wherever they are moved."""
    n = len(known.cells)
    unknown, possible = known.cells == UNKNOWN, known.cells != IMPOSSIBLE
    sent, received = unknown.sum(axis=1), unknown.sum(axis=0)
    rows = (sent > 0) & (sent == possible.sum(axis=1))
    columns = (received > 0) & (received == possible.sum(axis=0))
    senders, receivers = known.senders[known.open], known.receivers[known.open]
    single = ~rows[senders] & ~columns[receivers]
    gaps = sent + received
    heavy = rows | columns if rows.any() or columns.any() else 2 * gaps >= gaps.max()
    np.fill_diagonal(possible, True)
    block = possible.argmax(axis=1)
    ring = np.lexsort((~heavy, block))
    place = np.argsort(ring)
    return Pattern(
        ring,
        np.append(np.flatnonzero(np.diff(block[ring], prepend=-1)), n),
        place[rows],
        place[columns & known.directed],
        place[senders[single]],
        place[receivers[single]],
        step=max(round(heavy.sum() / len(np.unique(block[heavy]))) % n, 1),
        cycle=max(round(n / heavy.sum()), 1),
    )
