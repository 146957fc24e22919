"""What attributes and other networks say about a pair, in the form that the rehearsed model uses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray, SingleArray, compiled
from netimpute_core.numerics.penalised import standardisation
from netimpute_core.ties.rehearsed.absence import Absences, Unread
from netimpute_core.ties.rehearsed.other_network import OtherNetwork
from netimpute_core.ties.task import TieTask

_SENDER, _RECEIVER, _DISTANCE, _NEARNESS, _SAME, _PRODUCT = range(6)

# Prior precisions, for standardised columns. Terms about one person rest on n values and not on n²,
# so they are shrunk hardest, unless a formula says that they matter.
_PERSONAL, _DEGREE, _FAVOURED, _CHOICES = 80.0, 80.0, 3.0, 1.0
_ALIKE, _NEAR = 20.0, 60.0

_CHUNK = 2048  # pairs whose design stays in the processor's cache


class _Term(NamedTuple):
    kind: int
    of_sender: FloatArray
    of_receiver: FloatArray
    precision: float


class Covariates:
    """Columns about one of the two, then about both, then from each other network."""

    def __init__(self, task: TieTask, choices: IntArray) -> None:
        """`choices` counts the people whom each can name."""
        self.absences = Absences(task)
        terms = sorted(_terms(task, np.log1p(choices), self.absences), key=lambda term: term.kind)
        values = np.array([each for term in terms for each in (term.of_sender, term.of_receiver)])
        center, factor = standardisation(values.T)
        standardised = (values - center[:, None]) * factor[:, None]
        self._values = standardised.astype(np.float32).reshape(len(terms), 2, -1)
        self._kinds = np.array([term.kind for term in terms])
        used = {term.source for term in task.terms if term.kind in ("tie", "recip")}
        self._others = {
            name: OtherNetwork(other, name in self.absences.people)
            for name, other in task.others.items()
            if name in used
        }
        self._directed = task.directed
        of_others = [each for other in self._others.values() for each in other.precisions]
        self.precisions = np.array([*(term.precision for term in terms), *of_others])

    def design(
        self,
        senders: IntArray,
        receivers: IntArray,
        unread: Unread | None = None,
        out: SingleArray | None = None,
    ) -> SingleArray:
        """Columns by pairs. For an undirected network, the mean of the two orientations.

        `unread` takes the place of the pairs' real absences.
        """
        if out is None:
            out = np.empty((len(self.precisions), len(senders)), np.float32)
        unread = unread or self.absences.of_pairs(senders, receivers)
        self._write(0, senders, receivers, unread, out)
        if not self._directed:
            turned = {name: ends[::-1] for name, ends in unread.items()}
            out += self._write(0, receivers, senders, turned, np.empty_like(out))
            out /= 2
        return out

    def scores(self, slopes: FloatArray, senders: IntArray, receivers: IntArray) -> FloatArray:
        """`slopes @ design`, without ever holding the design."""
        scores = self._scores(slopes, senders, receivers)
        return scores if self._directed else (scores + self._scores(slopes, receivers, senders)) / 2

    def _scores(self, slopes: FloatArray, senders: IntArray, receivers: IntArray) -> FloatArray:
        first, last = np.searchsorted(self._kinds, (_RECEIVER, _DISTANCE))
        scores = (slopes[:first] @ self._values[:first, 0]).take(senders)
        scores += (slopes[first:last] @ self._values[first:last, 1]).take(receivers)
        between = slopes[last:].astype(np.float32)
        for start in range(0, len(scores), _CHUNK):
            part = slice(start, start + _CHUNK)
            design = np.empty((len(between), len(scores[part])), np.float32)
            pairs = senders[part], receivers[part]
            scores[part] += between @ self._write(
                last, *pairs, self.absences.of_pairs(*pairs), design
            )
        return scores

    def _write(
        self, first: int, senders: IntArray, receivers: IntArray, unread: Unread, out: SingleArray
    ) -> SingleArray:
        """The columns from number `first` on."""
        _compare(self._kinds[first:], self._values[first:], senders, receivers, out)
        start = len(self._kinds) - first
        for name, other in self._others.items():
            stop = start + len(other.precisions)
            other.write(senders, receivers, unread.get(name), out[start:stop])
            start = stop
        return out


def _terms(task: TieTask, choices: FloatArray, absences: Absences) -> Iterator[_Term]:
    yield _Term(_SENDER, choices, choices, _CHOICES)
    for term in task.terms:
        values = term.values
        if term.source in absences.people:
            # Its other degrees count the unread rows, or mislead about those whom nobody names.
            directed = task.others[term.source].known.directed
            if not (directed and term.name.endswith("alter_indeg")):
                continue
        if term.kind == "same":
            yield _Term(_SAME, values, values, _ALIKE)
        elif term.kind == "absdiff":
            yield _Term(_DISTANCE, values, values, _ALIKE)
            yield _Term(_NEARNESS, values, values, _NEAR)
        elif term.kind in ("ego", "alter"):
            precision = _FAVOURED if term.source in task.model.favoured else _PERSONAL
            if term.source in task.others:
                values, precision = np.log1p(values), _DEGREE
            yield _Term(_SENDER if term.kind == "ego" else _RECEIVER, values, values, precision)
    for outcome, of_peers in task.model.peer_effects:
        for first in task.attributes[outcome].design().T:
            for second in task.attributes[of_peers].design().T:
                yield _Term(_PRODUCT, first, second, _FAVOURED)
                yield _Term(_PRODUCT, second, first, _FAVOURED)


@compiled
def _compare(
    kinds: IntArray, values: SingleArray, senders: IntArray, receivers: IntArray, out: SingleArray
) -> None:
    for term in range(len(kinds)):
        kind, first, second, row = kinds[term], values[term, 0], values[term, 1], out[term]
        for k in range(len(senders)):
            a, b = first[np.uint32(senders[k])], second[np.uint32(receivers[k])]
            if kind == _SENDER:
                row[k] = a
            elif kind == _RECEIVER:
                row[k] = b
            elif kind == _DISTANCE:
                row[k] = abs(a - b)
            elif kind == _NEARNESS:
                row[k] = max(0.0, 1 - 2 * abs(a - b))
            elif kind == _SAME:
                row[k] = a == b
            else:
                row[k] = a * b
