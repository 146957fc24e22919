"""Hide known ties as the real gaps are hidden, and note what could be seen as each came back."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray
from netimpute_core.ties.bitsets import Bits, cell_bits
from netimpute_core.ties.known import IMPOSSIBLE, REQUIRED, TIE, UNKNOWN, KnownTies
from netimpute_core.ties.rehearsed.board import GROUP, POSSIBLE_OUT, SINGLE_OUT, Board, make_row
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.fill import GapList
from netimpute_core.ties.rehearsed.rehearsal_kernel import (
    FAR,
    TIED,
    Pattern,
    Sample,
    kind_shares,
    rehearse,
)
from netimpute_core.ties.rehearsed.statistics import Statistics
from netimpute_core.ties.task import TieTask

_SMOOTHING = (0.5, 6.0)
_TIES_WANTED = 1200
_MOST_TIES = 20_000  # to keep in a sample
_LEAST_PASSES, _MOST_PASSES = 0.5, 2  # over the observed cells
# The room for each kind of cell in the sample, relative to the ties expected, or to the cells if more.
_SAMPLE_SIZES = np.array([1, 0.6, 0.8, 0.4, 0.7])
_CELLS_FOR_A_ROW = 12
_MOST_VISITS = 3_000_000  # of people, over all rounds: a few gaps would need very many


@dataclass(frozen=True, eq=False)
class Gaps:
    """What a network's cells say to the kernels. It changes only if rules tie it to another.

    `hidden` has the gaps by row, and `sure` those of them in which a rule implies a tie.
    `density` and `logs` scale the statistics. They come from the observed cells alone, so that
    a rehearsal's coefficients still fit after the imputed ties have changed.
    """

    possible: Bits
    observed: Bits
    hidden: Bits
    sure: Bits
    whole: BoolArray
    rows: IntArray
    choices: IntArray
    listed: GapList
    pattern: Pattern
    density: float
    logs: FloatArray


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Revealed cells with their columns. With `weights`, no cell counts more than once.

    `ties` is about how many there are to learn from.
    """

    senders: IntArray
    receivers: IntArray
    tied: FloatArray
    far: BoolArray
    columns: SingleArray
    weights: FloatArray
    ties: float


_unchanging: WeakKeyDictionary[KnownTies, Gaps] = WeakKeyDictionary()


def find_gaps(task: TieTask) -> Gaps:
    known = task.current.known
    if task.cells is not known.cells:
        return _find_gaps(task)
    if known not in _unchanging:
        _unchanging[known] = _find_gaps(task)
    return _unchanging[known]


def _find_gaps(task: TieTask) -> Gaps:
    known, blocks = task.current.known, task.current.known.blocks
    # Implied ties are blanked too, and come back in their turn.
    cells = known.unreported(task.cells)
    possible, unknown = cells != IMPOSSIBLE, cells == UNKNOWN
    choices = np.array([np.count_nonzero(possible, axis=1), blocks.column_sums(possible)], np.int64)
    sent = np.count_nonzero(unknown, axis=1)
    whole = (sent > 0) & (sent == choices[0])
    if not known.directed:
        unknown &= whole[:, None] | ~blocks.of_receivers(whole)
    sure = cell_bits(unknown & ((task.cells == TIE) | (task.cells == REQUIRED)))
    hidden, observed = cell_bits(unknown), cell_bits(cells <= TIE)
    starts = np.searchsorted(task.senders, np.arange(len(cells) + 1, dtype=task.senders.dtype))
    ties, seen = (
        np.append(np.count_nonzero(marked, axis=1), blocks.column_sums(marked))
        for marked in (cells == TIE, cells <= TIE)
    )
    density = (ties.sum() + 1) / (seen.sum() + 2)
    steps, imagined = np.arange(cells.shape[1] + 1), _imagined_ties(ties, density * seen)
    return Gaps(
        *(cell_bits(possible), observed, hidden, sure, whole, np.flatnonzero(hidden.any(axis=1))),
        choices,
        GapList(starts, np.require(task.receivers, np.int32, ["C", "W"])),
        _find_pattern(known, possible, unknown, whole),
        density,
        np.log([steps + 1, steps + imagined, steps * density + imagined]),
    )


def _find_pattern(
    known: KnownTies, possible: BoolArray, unknown: BoolArray, whole: BoolArray
) -> Pattern:
    """Whole rows are kept as such, so that they stay whole wherever they are moved."""
    blocks, n = known.blocks, len(whole)
    unknown[whole] = False
    senders, receivers = blocks.pairs(unknown if known.directed else unknown & blocks.upper())
    gaps = np.bincount(senders, minlength=n) + np.bincount(receivers, minlength=n)
    heavy = whole if whole.any() else 2 * gaps >= gaps.max()
    stretch = blocks.first + np.where(
        possible.any(axis=1), np.minimum(possible.argmax(axis=1), blocks.place), blocks.place
    )
    ring = np.lexsort((~heavy, stretch))
    place = np.argsort(ring)
    return Pattern(
        ring,
        np.append(np.flatnonzero(np.diff(stretch[ring], prepend=-1)), n),
        place[whole],
        place[senders],
        place[receivers],
        step=max(round(heavy.sum() / len(np.unique(stretch[heavy]))) % n, 1),
        cycle=max(round(n / heavy.sum()), 1),
    )


def make_board(task: TieTask, gaps: Gaps) -> Board:
    """The current completed network, with every cell known."""
    current, known = task.current, task.current.known
    n, width = known.cells.shape
    groups = known.blocks.of if task.model.groups is None else task.model.groups
    counts = np.zeros((GROUP + 1, n), np.int64)
    counts[:POSSIBLE_OUT], counts[POSSIBLE_OUT:SINGLE_OUT], counts[GROUP] = (
        current.degrees,
        gaps.choices,
        groups,
    )
    mean_degree = gaps.density * gaps.choices[0].sum() / n
    by_block = np.zeros((3, known.blocks.count), np.int64)
    by_block[0] = known.blocks.sizes
    return Board(
        current.bits.copy(),
        known.seating,
        np.zeros(gaps.hidden.shape, np.uint64),
        np.zeros(n, np.bool_),
        np.zeros(n, np.bool_),
        counts,
        by_block,
        np.array([np.bincount(groups, each) for each in (counts[0], gaps.choices[0])], np.int64),
        gaps.logs,
        mean_degree,
        float(np.log1p(min((1 + mean_degree) ** 2, width / 2))),
        gaps.density,
        task.directed,
        known.most_ties,  # above the observed degrees nothing has taught the model when to stop
    )


def _imagined_ties(degrees: IntArray, expected: FloatArray) -> float:
    """How many ties at the network's density are added to a person's own, to smooth their share.

    This is the shape of a gamma-Poisson fit to the degrees. A larger one would need a slope above 1
    to explain the hubs, and then every tie would make the next more likely than the last did.
    """
    excess = np.square(degrees - expected).sum() - degrees.sum()
    return float(np.clip(expected @ expected / max(excess, 1e-9), *_SMOOTHING))


def run_rehearsal(
    task: TieTask, gaps: Gaps, board: Board, covariates: Covariates, teaching: Bits
) -> Rehearsal:
    """Learn from the cells in `teaching`."""
    row, pairs, per_pair = make_row(board), covariates.pairwise, 1 if task.directed else 2
    cells = max(int(np.bitwise_count(teaching).sum()) / per_pair, 1)
    ties = max(cells * board.density, 1)
    # A round is always finished, and reveals the same share of the cells as the gaps have.
    one_round = len(task.senders) * per_pair / max(gaps.choices[0].sum(), 1)
    coverage = max(
        min(_TIES_WANTED / ties, _MOST_PASSES), min(_LEAST_PASSES, _MOST_TIES / ties), one_round
    )
    wanted = coverage * cells
    unit = min(max(coverage * ties, min(wanted / _CELLS_FOR_A_ROW, _TIES_WANTED), 300), _MOST_TIES)
    shares = kind_shares(board, row, pairs.others, gaps.possible, task.rng)
    rates = np.minimum(unit * _SAMPLE_SIZES / (wanted * shares), 1.0)
    rates[TIED] = min(_MOST_TIES / (coverage * ties), 1.0)
    room = int(4 * unit * _SAMPLE_SIZES.sum())
    sample = Sample(
        np.empty((room, len(Statistics()) + covariates.pair_count), np.float32),
        np.empty((room, 4), np.int64),
        np.empty(room),
    )
    masks, rounds = (gaps.possible, teaching), _MOST_VISITS // len(teaching) + 1
    size = rehearse(
        board, row, pairs, *masks, gaps.pattern, rates, 0.9 * wanted, rounds, sample, task.rng
    )
    senders, receivers, tied, kinds = sample.about[:size].T.copy()
    weights = sample.weights[:size] * min(cells / max(sample.weights[:size].sum(), 1), 1)
    columns = sample.columns[:size]
    return Rehearsal(
        senders, receivers, tied.astype(np.float64), kinds == FAR, columns, weights, ties
    )
