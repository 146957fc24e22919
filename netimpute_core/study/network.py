"""Whom people name: one network, with what is unknown and what is impossible."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, read_only
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.events import Event
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.limits import check_magnitude

_USUAL_CODES = (6, 8, 9, 10, 11, 88, 98, 99, 999)


@dataclass(frozen=True, eq=False)
class Network:
    """`ties[i, j]` is what i says about j, NaN if unknown.

    The diagonal and the `structural` (impossible) cells hold 0. An undirected network is symmetric
    in its values, its gaps and its mask. `limit` is the most ties that one person can send.
    """

    name: str
    ties: FloatArray
    directed: bool
    weighted: bool
    structural: BoolArray | None = None
    limit: int | None = None

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks.single(len(self.ties))

    @property
    def missing(self) -> BoolArray:
        return np.isnan(self.ties)

    @property
    def possible(self) -> BoolArray:
        """The cells in which a tie can exist."""
        cells = ~np.eye(len(self.ties), dtype=np.bool_)
        return cells if self.structural is None else cells & ~self.structural

    @cached_property
    def gaps(self) -> tuple[IntArray, IntArray]:
        """Senders and receivers of the unknown cells, row by row; an undirected pair once."""
        senders, receivers = np.nonzero(self.missing if self.directed else np.triu(self.missing))
        return senders.astype(np.int32), receivers.astype(np.int32)

    @property
    def incomplete(self) -> bool:
        return len(self.gaps[0]) > 0

    @property
    def tie_count(self) -> int:
        """Known ties; an undirected tie counts once."""
        return int((self.ties > 0).sum()) // (1 if self.directed else 2)


def name_cells(cells: BoolArray, ids: Sequence[str], directed: bool = True) -> str:
    """The first few cells, as `'ann → bo'`."""
    pairs = np.argwhere(cells if directed else np.triu(cells | cells.T))
    link = "→" if directed else "and"
    shown = listing(f"{ids[i]} {link} {ids[j]}" for i, j in pairs[:5])
    return shown if len(pairs) <= 5 else f"{shown} and {len(pairs) - 5:,} more"


def disagreeing_pairs(ties: FloatArray) -> BoolArray:
    """Cells whose mirror cell is known too, and differs."""
    differs: BoolArray = np.abs(ties - ties.T) > 1e-13 * np.abs(ties)
    return differs | differs.T


def looks_undirected(ties: FloatArray) -> bool:
    """No known pair disagrees, and either the gaps are symmetric or some tie is returned."""
    if disagreeing_pairs(ties).any():
        return False
    missing, present = np.isnan(ties), ties > 0
    np.fill_diagonal(present, False)
    return bool((missing == missing.T).all() or (present & present.T).any())


def make_network(
    name: str, values: FloatArray, ids: Sequence[str], directed: bool | None = None
) -> tuple[Network, list[Event]]:
    """Check a square matrix, which this takes over, and settle its direction once."""
    notes = []
    loops = int((np.abs(np.diagonal(values)) > 0).sum())
    if loops:
        notes.append(Event(f"'{name}': {counted(loops, 'tie')} of people to themselves set to 0."))
    np.fill_diagonal(values, 0.0)
    _check_values(name, values, ids)
    check_magnitude(name, values)
    if directed is None:
        directed = not looks_undirected(values)
        if not directed:
            notes.append(Event(f"'{name}' is taken as undirected, because it is symmetric."))
    if not directed:
        notes += _mirror(name, values, ids)
    weighted = bool((values[values > 0] != 1).any())
    return Network(name, read_only(values), directed, weighted), notes


def doubt_codes(network: Network) -> list[Event]:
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


def _check_values(name: str, values: FloatArray, ids: Sequence[str]) -> None:
    if (infinite := np.isinf(values)).any():
        raise NetimputeError(
            f"'{name}' has infinite values, at {name_cells(infinite, ids)}. "
            "Correct them, or mark them as missing."
        )
    if (negative := values < 0).any():
        raise NetimputeError(
            f"'{name}' has negative ties, at {name_cells(negative, ids)}. If they are codes for "
            "'no answer', mark them as missing. If they mean dislike, split the network into a "
            f"positive and a negative one. netmice does that with signed=['{name}']."
        )


def _mirror(name: str, values: FloatArray, ids: Sequence[str]) -> list[Event]:
    if (differs := disagreeing_pairs(values)).any():
        raise NetimputeError(
            f"'{name}' is marked undirected, but the two sides of "
            f"{counted(int(differs.sum()) // 2, 'pair')} disagree: "
            f"{name_cells(differs, ids, directed=False)}. Mark it directed, or make each pair agree."
        )
    copied = int((np.isnan(values) & ~np.isnan(values.T)).sum())
    values[:] = np.fmax(values, values.T)
    if not copied:
        return []
    cells = counted(copied, "unknown cell")
    return [Event(f"'{name}' is undirected, so the other person's answer fills {cells}.")]
