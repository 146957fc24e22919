"""One network, with its unknown and impossible ties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, read_only
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.events import Event
from netimpute_core.study.blocks import Blocks, Pairs
from netimpute_core.study.limits import check_magnitude, check_matrix

_USUAL_CODES = (6, 8, 9, 10, 11, 88, 98, 99, 999)
_ONE_BLOCK = Blocks.single(0)  # stands for one block of all the network's people
_LEAST_KNOWN = 0.2


@dataclass(frozen=True, eq=False)
class Network:
    """`ties` is a table of pairs (see `Blocks`): what each says about each, NaN if unknown.

    Cells of oneself, padding and the `structural` (impossible) cells hold 0. Pairs between blocks
    are impossible too. The `structural_ones` hold ties that have to be there. An undirected network
    is symmetric in all its tables. `limit` is the most ties that one person can send.
    """

    name: str
    ties: FloatArray
    directed: bool
    weighted: bool
    structural: BoolArray | None = None
    limit: int | None = None
    structural_ones: BoolArray | None = None
    blocks: Blocks = _ONE_BLOCK

    def __post_init__(self) -> None:
        if self.blocks is _ONE_BLOCK:
            object.__setattr__(self, "blocks", Blocks.single(len(self.ties)))

    @property
    def missing(self) -> BoolArray:
        return np.isnan(self.ties)

    @property
    def possible(self) -> BoolArray:
        """The cells in which a tie can exist."""
        cells = self.blocks.others()
        return cells if self.structural is None else cells & ~self.structural

    @property
    def chosen(self) -> BoolArray:
        """The cells in which a tie may or may not exist."""
        ones = self.structural_ones
        return self.possible if ones is None else self.possible & ~ones

    @property
    def restricted(self) -> bool:
        """Whether any tie is impossible."""
        return self.structural is not None or self.blocks.count > 1

    @property
    def impossible_count(self) -> int:
        """In cells, those between blocks included."""
        people = len(self.ties)
        inside = 0 if self.structural is None else np.count_nonzero(self.structural)
        return people * (people - 1) - self.blocks.pair_count + int(inside)

    @cached_property
    def gaps(self) -> Pairs:
        """Senders and receivers of the unknown cells, row by row; an undirected pair once."""
        missing = self.missing
        return self.blocks.pairs(missing if self.directed else missing & self.blocks.upper())

    @cached_property
    def non_respondents(self) -> BoolArray:
        return read_only(hardly_known(self.missing.sum(axis=1), self.chosen.sum(axis=1)))

    @property
    def incomplete(self) -> bool:
        return len(self.gaps[0]) > 0

    @property
    def tie_count(self) -> int:
        """Known ties; an undirected tie counts once."""
        return int(np.count_nonzero(self.ties > 0)) // (1 if self.directed else 2)

    def with_gaps(self, table: NDArray[Any], values: Any) -> NDArray[Any]:
        """Write `values`, in the order of `gaps`, into a table, and return that."""
        table[self.blocks.cells(*self.gaps)] = values
        if not self.directed:
            table[self.blocks.cells(*self.gaps[::-1])] = values
        return table

    def filled(self, values: FloatArray) -> Network:
        """With `values` in its `gaps`."""
        return replace(self, ties=read_only(self.with_gaps(self.ties.copy(), values)))

    def in_blocks(self, blocks: Blocks) -> Network:
        """Stored by other blocks, between which it must allow no tie."""
        old, ones = self.blocks, self.structural_ones
        mask = np.zeros(old.shape, np.bool_) if self.structural is None else self.structural
        mask = old.moved(mask, blocks, between=True)
        return replace(
            self,
            ties=read_only(old.moved(self.ties, blocks)),
            structural=read_only(mask) if mask.any() else None,
            structural_ones=None if ones is None else read_only(old.moved(ones, blocks)),
            blocks=blocks,
        )

    def in_one_block(self) -> Network:
        """With n × n matrices. Its gaps keep their order."""
        if self.blocks.count == 1:
            return self
        check_matrix(len(self.ties))
        return self.in_blocks(Blocks.single(len(self.ties)))

    def within(self, block: int) -> Network:
        """One block as a network of its own."""
        ties, mask, ones = (
            None if table is None else self.blocks.square(table, block)
            for table in (self.ties, self.structural, self.structural_ones)
        )
        assert ties is not None
        return Network(self.name, ties, self.directed, self.weighted, mask, self.limit, ones)


def hardly_known(unknown: IntArray, cells: IntArray) -> BoolArray:
    """Who is a non-respondent: less than a fifth of the possible `cells` in her row is known.

    A few can be known without an answer: files often hold 0 for everybody's tie to a leaver.
    """
    silent: BoolArray = 1 - unknown / np.maximum(cells, 1) < _LEAST_KNOWN
    return silent


def name_pairs(pairs: Pairs, ids: Sequence[str], directed: bool = True) -> str:
    """The first few pairs, as `'ann → bo'`."""
    senders, receivers = distinct_pairs(pairs, directed)
    link = "→" if directed else "and"
    first = zip(senders[:5], receivers[:5], strict=True)
    shown = listing(f"{ids[i]} {link} {ids[j]}" for i, j in first)
    return shown if len(senders) <= 5 else f"{shown} and {len(senders) - 5:,} more"


def distinct_pairs(pairs: Pairs, directed: bool) -> Pairs:
    """Row by row, and an undirected pair once."""
    senders, receivers = pairs if directed else (np.minimum(*pairs), np.maximum(*pairs))
    return np.divmod(np.unique(senders.astype(np.int64) << 32 | receivers), 2**32)


def name_cells(cells: BoolArray, ids: Sequence[str], directed: bool = True) -> str:
    """As `name_pairs`, for the true cells of a matrix."""
    return name_pairs(Blocks.single(len(cells)).pairs(cells), ids, directed)


def disagreeing_pairs(ties: FloatArray, blocks: Blocks | None = None) -> BoolArray:
    """Cells whose mirror cell is known too, and differs."""
    turn = (blocks or Blocks.single(len(ties))).transposed
    differs: BoolArray = np.abs(ties - turn(ties)) > 1e-13 * np.abs(ties)
    return differs | turn(differs)


def looks_undirected(ties: FloatArray, blocks: Blocks | None = None) -> bool:
    """No known pair disagrees, and either the gaps are symmetric or some tie is returned."""
    blocks = blocks or Blocks.single(len(ties))
    if disagreeing_pairs(ties, blocks).any():
        return False
    missing, present, turn = np.isnan(ties), (ties > 0) & blocks.others(), blocks.transposed
    return bool((missing == turn(missing)).all() or (present & turn(present)).any())


def make_network(
    name: str,
    values: FloatArray,
    ids: Sequence[str],
    directed: bool | None = None,
    blocks: Blocks | None = None,
) -> tuple[Network, list[Event]]:
    """Check a table of pairs, which this takes over, and settle its direction once."""
    blocks, notes = blocks or Blocks.single(len(values)), []
    oneself = np.arange(len(values)), blocks.place
    if loops := int((np.abs(values[oneself]) > 0).sum()):
        notes.append(Event(f"'{name}': {counted(loops, 'tie')} of people to themselves set to 0."))
    values[oneself] = 0.0
    _check_values(name, values, ids, blocks)
    check_magnitude(name, values)
    if directed is None:
        directed = not looks_undirected(values, blocks)
        if not directed:
            notes.append(Event(f"'{name}' is taken as undirected, because it is symmetric."))
    if not directed:
        notes += _mirror(name, values, ids, blocks)
    weighted = bool((values[values > 0] != 1).any())
    return Network(name, read_only(values), directed, weighted, blocks=blocks), notes


def warn_about_codes(network: Network) -> list[Event]:
    """Warn of a yes/no network whose only other values are usual codes, such as Siena's."""
    weights = set(np.unique(network.ties[network.ties > 0]).tolist()) if network.weighted else set()
    if 1 not in weights or not weights <= {1, *_USUAL_CODES}:
        return []
    message = (
        f"Beside 0 and 1, '{network.name}' holds only {listing(map(int, sorted(weights - {1})))}, "
        "taken as the weight of a strong tie. If that is a code, set unknown ties to NaN, and give "
        "impossible ones as structural."
    )
    return [Event(message, warning=True)]


def _check_values(name: str, values: FloatArray, ids: Sequence[str], blocks: Blocks) -> None:
    if (infinite := np.isinf(values)).any():
        raise NetimputeError(
            f"'{name}' has infinite values, at {name_pairs(blocks.pairs(infinite), ids)}. "
            "Correct them, or mark them as missing."
        )
    if (negative := values < 0).any():
        where = name_pairs(blocks.pairs(negative), ids)
        raise NetimputeError(
            f"'{name}' has negative ties, at {where}. If they are codes for "
            "'no answer', mark them as missing. If they mean dislike, split the network into a "
            f"positive and a negative one. netmice does that with signed=['{name}']."
        )


def _mirror(name: str, values: FloatArray, ids: Sequence[str], blocks: Blocks) -> list[Event]:
    if (differs := disagreeing_pairs(values, blocks)).any():
        where = name_pairs(blocks.pairs(differs), ids, directed=False)
        raise NetimputeError(
            f"'{name}' is marked undirected, but the two sides of "
            f"{counted(int(differs.sum()) // 2, 'pair')} disagree: "
            f"{where}. Mark it directed, or make each pair agree."
        )
    turned = blocks.transposed(values)
    copied = int((np.isnan(values) & ~np.isnan(turned)).sum())
    values[:] = np.fmax(values, turned)
    if not copied:
        return []
    cells = counted(copied, "unknown cell")
    return [Event(f"'{name}' is undirected, so the other person's answer fills {cells}.")]
