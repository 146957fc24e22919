"""What attributes and other networks say about a pair, in the form that the rehearsed model uses.

If somebody is absent from this network and from one that is drawn after it, her imputed ties there
came from her last ones here. Reading them back would let a row's luck feed on itself, so that row
is left unread, in the rehearsal too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, SingleArray, inlined
from netimpute_core.dyads.terms import attribute_terms
from netimpute_core.numerics.penalised import standardisation
from netimpute_core.study.columns import Column
from netimpute_core.ties.bitsets import (
    EITHER,
    PLACE,
    RECEIVED,
    SENT,
    Bits,
    Seating,
    as_int,
    count_shared,
    has_tie,
)
from netimpute_core.ties.known import CurrentTies
from netimpute_core.ties.task import TieModel, TieTask

# Prior precisions, for standardised columns. Terms about one person rest on n values and not on n²,
# so they are shrunk hardest, unless a formula says that they matter.
_PERSONAL, _DEGREE, _FAVOURED, _CHOICES = 80.0, 80.0, 3.0, 1.0
# Roughly, the distance, nearness and sameness of those who are tied.
_USUAL_FOR_TIES = 0.8, 0.35, 0.6
_ALIKE, _NEAR, _WEAK = 3.0, 60.0, 0.5


class _OtherNetwork(NamedTuple):
    """Columns from each other network, with their prior precisions."""

    tie: float = 0.5
    reverse: float = 0.5
    both: float = 10
    shared: float = 3
    paths: float = 10
    weight: float = 10


class _WithUnreadRows(NamedTuple):
    """Further columns from a network in which some rows are unread."""

    activity_if_read: float = 80
    unread: float = 0.5
    tie_in_the_row_read: float = 0.5
    shared_without_unread: float = 3


class Pairwise(NamedTuple):
    """What the kernels compute a pair's columns from. The tables have a row for each person.

    `others` holds the other networks' bits, and `traits` whether each is directed and has unread
    rows. `log_weights` lists the ties of each, and last those observed here: see `_log_weight`.
    `likeness` has the last visit's slopes of the columns from `numbers` and `codes`.
    """

    numbers: FloatArray
    codes: FloatArray
    products: FloatArray
    others: Bits
    traits: BoolArray
    absent: BoolArray
    activity: FloatArray
    tie_starts: IntArray
    tie_ends: IntArray
    log_weights: FloatArray
    logs: FloatArray
    likeness: FloatArray
    usual: FloatArray


class _Layout(NamedTuple):
    """Which rows of the attributes' stacked columns and codes give which terms."""

    senders: IntArray
    receivers: IntArray
    numbers: IntArray
    codes: IntArray
    sender_precisions: list[float]
    receiver_precisions: list[float]


_layouts: WeakKeyDictionary[TieModel, _Layout] = WeakKeyDictionary()


def _find_layout(model: TieModel, columns: Sequence[Column]) -> _Layout:
    rows: dict[str, list[int]] = {"ego": [], "alter": [], "absdiff": [], "same": []}
    precisions: dict[str, list[float]] = {kind: [] for kind in rows}
    first = 0
    for column in columns:
        for k, term in enumerate(attribute_terms(column)):
            if model.takes(term):
                # A category's terms come in pairs for each level after the first, and then its codes.
                rows[term.kind].append(first + (0 if column.levels is None else k // 2))
                precisions[term.kind].append(
                    _FAVOURED if term.source in model.favoured else _PERSONAL
                )
        first += len(column.levels or "1")
    senders, receivers, numbers, codes = (np.array(each, np.int64) for each in rows.values())
    return _Layout(senders, receivers, numbers, codes, precisions["ego"], precisions["alter"])


class Covariates:
    """The `pairwise` columns, and the personal ones: `of_sender` and `of_receiver`, by people."""

    def __init__(self, task: TieTask, choices: IntArray) -> None:
        """`choices` counts the people whom each can name."""
        known, columns, n = task.current.known, task.columns, len(choices)
        if task.model not in _layouts:
            _layouts[task.model] = _find_layout(task.model, columns)
        layout, parts = _layouts[task.model], [np.empty((0, n))]
        for column in columns:
            parts += [column.design().T] * (column.levels is not None) + [column.values[None]]
        # Standardised here, since single precision would lose a small spread around a large mean.
        stacked = _standardised(np.concatenate(parts), n).T
        personal = {
            "ego": [stacked[layout.senders], np.log1p(choices)[None]],
            "alter": [stacked[layout.receivers]],
        }
        shrunk = {
            "ego": [*layout.sender_precisions, _CHOICES],
            "alter": [*layout.receiver_precisions],
        }
        used, absent, traits = [], [], []
        for name, other in task.others.items():
            unread = known.absent & other.known.absent & (name in task.later)
            any_unread, directed = bool(unread.any()), other.known.directed
            if task.uses(name, "tie", "recip"):
                used.append(other)
                absent.append(unread)
                traits.append((directed, any_unread))
            for kind, aspect, values in other.log_degrees:
                # With unread rows, the other degrees count those, or mislead about whom nobody names.
                trusted = not any_unread or (directed and (kind, aspect) == ("alter", "indeg"))
                if trusted and task.uses(name, f"{kind}_{aspect}"):
                    personal[kind].append(values[None])
                    shrunk[kind].append(_DEGREE)
        products = [
            column
            for outcome, of_peers in task.model.peer_effects
            for first in task.attributes[outcome].design().T
            for second in task.attributes[of_peers].design().T
            for column in (first, second)
        ]
        self.of_sender, self.of_receiver = (
            np.concatenate(x, dtype=np.float32) for x in personal.values()
        )
        numbers, codes = len(layout.numbers), len(layout.codes)
        likeness = task.memory.get("likeness", np.empty(0)).copy()
        likeness.resize(2 * numbers + codes, refcheck=False)
        self.pairwise = Pairwise(
            stacked[layout.numbers].T.copy(),
            stacked[layout.codes].T.copy(),
            _standardised(products, n),
            _stacked([each.bits for each in used], task.current.bits),
            np.array(traits, np.bool_).reshape(len(used), 2),
            np.array(absent, np.bool_).reshape(len(used), n),
            np.array([each.log_activity for each in used]).reshape(len(used), n),
            *_weight_lists([*used, known.as_observed]),
            np.log1p(np.arange(known.cells.shape[1] + 1)),
            likeness,
            np.array([*_USUAL_FOR_TIES[:2] * numbers, *_USUAL_FOR_TIES[2:] * codes]),
        )
        of_pairs = [
            *[_ALIKE, _NEAR] * numbers,
            *[_ALIKE] * codes,
            *[_FAVOURED] * (1 + len(products)),
        ]
        self.about_attributes = len(of_pairs)
        for _, has_unread in traits:
            of_pairs += [*_OtherNetwork(), *(_WithUnreadRows() if has_unread else ())]
        self.pair_count = len(of_pairs) + _ABOUT_REVERSE
        self.precisions = [*of_pairs, *[_WEAK] * _ABOUT_REVERSE, *shrunk["ego"], *shrunk["alter"]]

    def write_personal(self, senders: IntArray, receivers: IntArray, out: SingleArray) -> None:
        """Columns by pairs."""
        self.of_sender.take(senders, axis=1, out=out[: len(self.of_sender)], mode="clip")
        self.of_receiver.take(receivers, axis=1, out=out[len(self.of_sender) :], mode="clip")

    def personal_scores(self, slopes: FloatArray) -> FloatArray:
        """What each person adds to the log-odds as the sender, and as the receiver."""
        first = len(self.of_sender)
        return np.array([slopes[:first] @ self.of_sender, slopes[first:] @ self.of_receiver])


def _standardised(columns: FloatArray | list[FloatArray], n: int) -> FloatArray:
    if not len(columns):
        return np.empty((n, 0))
    values = np.array(columns, np.float64).reshape(len(columns), n).T
    center, factor = standardisation(values)
    return np.ascontiguousarray((values - center) * factor)


def _stacked(bits: list[Bits], like: Bits) -> Bits:
    if len(bits) == 1:
        return bits[0][None]
    return np.array(bits, np.uint64).reshape(len(bits), *like.shape)


def _weight_lists(networks: list[CurrentTies]) -> tuple[IntArray, IntArray, FloatArray]:
    """The networks' lists of ties end to end, empty for those without weights."""
    starts = np.zeros((len(networks), networks[0].graph.n + 1), np.int64)
    ends: list[IntArray] = []
    logs: list[FloatArray] = []
    for row, each in zip(starts, networks, strict=True):
        if each.known.weighted and len(each.graph.senders):
            lists = each.graph.outgoing
            row[:] = lists.start.astype(np.int64) + sum(map(len, ends))
            ends.append(lists.other.astype(np.int64))
            logs.append(np.log(lists.weight) - np.log(lists.weight).mean())
    return starts, np.concatenate([np.empty(0, np.int64), *ends]), np.concatenate([[], *logs])


@inlined
def _log_weight(pairs: Pairwise, network: int, i: int, j: int) -> float:
    """Less its mean; 0 without a tie."""
    for k in range(pairs.tie_starts[network, i], pairs.tie_starts[network, i + 1]):
        if pairs.tie_ends[k] == j:
            return pairs.log_weights[k]
    return 0.0


_ABOUT_REVERSE = 3


@inlined
def compare(
    pairs: Pairwise,
    seating: Seating,
    i: int,
    j: int,
    like_i: int,
    like_j: int,
    reverse: float,
    close: bool,
    hinted: bool,
    out: SingleArray,
) -> None:
    """Write the pair's columns. `reverse` is its tie back, and a `close` pair is within two steps.

    Only a `hinted` pair is so in another network. Rows are unread as those of the people `like_i`
    and `like_j` are. With -1 they are read.
    """
    k, place = 0, seating[PLACE, j]
    for term in range(pairs.numbers.shape[1]):
        apart = abs(pairs.numbers[i, term] - pairs.numbers[j, term])
        out[k], out[k + 1], k = apart, max(0.0, 1 - 2 * apart), k + 2
    for term in range(pairs.codes.shape[1]):
        out[k], k = pairs.codes[i, term] == pairs.codes[j, term], k + 1
    alike = 0.0
    for term in range(k if close else 0):
        alike += pairs.likeness[term] * (out[term] - pairs.usual[term])
    out[k], k = alike, k + 1  # likeness matters less between those who share a partner
    for term in range(pairs.products.shape[1]):
        out[k], k = pairs.products[i, term] * pairs.products[j, term ^ 1], k + 1
    with_unread = unread_here = 0
    for network in range(len(pairs.others)):
        bits, directed = pairs.others[network], pairs.traits[network, 0]
        without_i = like_i >= 0 and pairs.absent[network, like_i]
        without_j = like_j >= 0 and pairs.absent[network, like_j]
        unread, read = without_i or without_j, hinted and not (without_i or without_j)
        tie, back = has_tie(bits, SENT, i, place), has_tie(bits, RECEIVED, i, place)
        shared = count_shared(bits, EITHER, i, EITHER, j) if read else 0
        for value in _OtherNetwork(
            tie=np.float64(read and tie),
            reverse=np.float64(read and back),
            both=np.float64(read and tie and back),
            shared=pairs.logs[shared],
            paths=pairs.logs[count_shared(bits, SENT, i, RECEIVED, j) if shared else 0],
            weight=_log_weight(pairs, network, i, j) if read and tie else 0.0,
        ):
            out[k], k = value, k + 1
        if pairs.traits[network, 1]:
            with_unread, unread_here = with_unread + 1, unread_here + unread
            of_i, of_j = RECEIVED if without_i else EITHER, RECEIVED if without_j else EITHER
            partly = unread and directed and hinted
            shared = count_shared(bits, as_int(of_i), i, as_int(of_j), j) if partly else 0
            for value in _WithUnreadRows(
                activity_if_read=0.0 if without_i else pairs.activity[network, i],
                unread=np.float64(unread),
                tie_in_the_row_read=np.float64(
                    partly and without_i != without_j and (back if without_i else tie)
                ),
                shared_without_unread=pairs.logs[shared],
            ):
                out[k], k = value, k + 1
    # The less the other networks tell, the more a tie back does; and a strong one is returned more.
    out[k] = reverse * unread_here / max(with_unread, 1)
    out[k + 1] = with_unread > 1 and unread_here == with_unread
    out[k + 2] = _log_weight(pairs, len(pairs.others), j, i) if reverse else 0.0
