"""Hide known ties as the real gaps are hidden, and note what could be seen as each came back."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, SingleArray
from netimpute_core.ties.bitsets import EITHER, cell_bits
from netimpute_core.ties.known import IMPOSSIBLE, TIE, UNKNOWN, KnownTies
from netimpute_core.ties.rehearsed.kernel import TIED, Board, Pattern, Sample, Statistics, rehearse
from netimpute_core.ties.task import TieTask

_SMOOTHING = (0.5, 6.0)
_TIES_WANTED = 1200  # more would hardly sharpen the fit
_MOST_PASSES = 2  # over the observed cells of a network that has fewer ties than that
# The room in each stratum of the sample, relative to the ties expected, or to the cells if more.
_SAMPLE_SIZES = (2, 1.25, 0.5, 1)
_CELLS_FOR_A_ROW = 12
_MOST_CELLS = 3_000_000  # to reveal in one rehearsal, though its first round is always finished
_patterns: WeakKeyDictionary[KnownTies, Pattern] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Revealed cells that were truly observed. With `weights`, no cell counts more than once."""

    senders: IntArray
    receivers: IntArray
    tied: FloatArray
    statistics: SingleArray
    weights: FloatArray


def make_board(task: TieTask) -> Board:
    """The current completed network, with every cell known."""
    graph, possible = task.current.graph, task.cells != IMPOSSIBLE
    n, ties = graph.n, len(graph.senders)
    degrees = [np.bincount(ends, minlength=n) for ends in (graph.senders, graph.receivers)]
    choices = [possible.sum(axis=axis, dtype=np.uint16) for axis in (1, 0)]
    counts = np.array([*degrees, *choices, *choices], np.int64)
    density = (ties + 0.5) / (choices[0].sum() + 1)
    steps = np.arange(n + 1)
    imagined = _imagined_ties(np.concatenate(degrees))
    logs = np.log([steps + 1, steps + imagined, steps * density + imagined])
    bits = task.current.bits.copy()
    # Above the observed degrees nothing has taught the model when to stop.
    most = task.current.known.most_ties
    return Board(bits, cell_bits(possible), counts, logs, ties / n, task.directed, most)


def _imagined_ties(degrees: IntArray) -> float:
    """How many ties at the network's density are added to a person's own, to smooth their share.

    This is the shape of a gamma-Poisson fit to the degrees. A larger one would need a slope above 1
    to explain the hubs, and then every tie would make the next more likely than the last did.
    """
    mean = degrees.sum() / len(degrees)
    excess = degrees @ degrees / len(degrees) - mean**2 - mean
    return min(max(mean**2 / max(excess, 1e-9), _SMOOTHING[0]), _SMOOTHING[1])


def run_rehearsal(task: TieTask, board: Board) -> Rehearsal:
    known, n, per_pair = task.current.known, len(task.cells), 1 if task.directed else 2
    if known not in _patterns:
        _patterns[known] = _find_pattern(known)
    pattern = _patterns[known]._replace(ring=_patterns[known].ring.copy())
    observed = np.count_nonzero(task.cells <= TIE) // per_pair
    ties = max(len(known.observed.senders) // per_pair, 1)
    coverage = min(_TIES_WANTED / ties, _MOST_PASSES)
    wanted = max(int(0.95 * coverage * observed), 1)
    unit = max(coverage * ties, min(wanted / _CELLS_FOR_A_ROW, _TIES_WANTED), 300)
    room = unit * np.array(_SAMPLE_SIZES)
    starts = np.concatenate([[0], np.cumsum(room.astype(np.int64))])
    sample = Sample(
        np.empty((starts[-1], len(Statistics())), np.float32),
        np.empty((2, starts[-1]), np.int32),
        starts,
        np.zeros(len(room), np.int64),
        np.zeros((n, n), np.uint8),
    )
    hints = np.zeros_like(board.known)
    for other in task.others.values():
        hints[0] |= other.bits[EITHER]
    rehearse(board, task.cells, pattern, hints, wanted, _MOST_CELLS, sample, task.rng)
    kept = np.minimum(sample.revealed, np.diff(starts))
    rows = np.concatenate([starts[k] + np.arange(count) for k, count in enumerate(kept)])
    senders, receivers = sample.ends.take(rows, axis=1)
    times = sample.times[senders, receivers].astype(np.float64)
    if not task.directed:
        times += sample.times[receivers, senders]
    weights = np.repeat(sample.revealed / np.maximum(kept, 1), kept) / times
    tied = (np.arange(len(rows)) < kept[TIED]).astype(np.float64)
    return Rehearsal(senders, receivers, tied, sample.statistics.take(rows, axis=0), weights)


def _find_pattern(known: KnownTies) -> Pattern:
    """Whole rows and columns are kept as such, so that they stay whole wherever they are moved."""
    n = len(known.cells)
    unknown, possible = known.unreported(known.cells) == UNKNOWN, known.cells != IMPOSSIBLE
    sent, received = unknown.sum(axis=1), unknown.sum(axis=0)
    rows = (sent > 0) & (sent == possible.sum(axis=1))
    columns = (received > 0) & (received == possible.sum(axis=0))
    hidden = known.open | known.implied
    senders, receivers = known.senders[hidden], known.receivers[hidden]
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
