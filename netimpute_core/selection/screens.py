"""The candidates for a target, with their correlations: among people, and among pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.dyads.terms import DyadTerm, attribute_terms, network_terms
from netimpute_core.measures.features import Features, list_features
from netimpute_core.selection.moments import Moments, centred, correlation
from netimpute_core.selection.result import Candidate
from netimpute_core.study.study import Study

_PAIRS_AT_ONCE = 32_000


class NodeScreen:
    """Correlations among attributes and features. Unknown ties count as 0; attributes keep their gaps."""

    def __init__(self, study: Study, measure_set: Sequence[str], strength: bool) -> None:
        self.features = {each.name: each for each in list_features(study, measure_set)}
        values = Features.of(study, strength)
        columns = [*study.attributes.values(), *map(values.column, self.features.values())]
        designs = [each.design() for each in columns]
        # A category with one level still needs a column, to be found uncorrelated.
        designs = [each if each.shape[1] else np.zeros((study.size, 1)) for each in designs]
        gaps = [study.attributes[name].missing[:, None] for name in study.incomplete_attributes]
        rows = [np.empty((0, study.size)), *(each.T for each in designs + gaps)]
        x = centred(np.vstack(rows, dtype=np.float64).T)
        self._edges = np.cumsum([0, *(each.shape[1] for each in designs)])
        self._place = {each.name: k for k, each in enumerate(columns)}
        self._moments = Moments.of(x)
        r = self._moments.pairwise()
        self.candidates = {
            name: self._screen(name, r, self._edges[-1] + k)
            for k, name in enumerate(study.incomplete_attributes)
        }

    def varies(self, name: str) -> bool:
        column = self._edges[self._place[name]]
        return bool(self._moments.squares[column, column] > 0)

    def _screen(self, target: str, matrix: FloatArray, gaps: int) -> list[Candidate]:
        """List a target's candidates: the other attributes, then the features not computed from its
        own value.
        """
        edges, place = self._edges, self._place[target]
        rows = matrix[edges[place] : edges[place + 1]].max(axis=0), matrix[gaps]
        with_values, with_gaps = (np.maximum.reduceat(r[: edges[-1]], edges[:-1]) for r in rows)
        found = []
        for name, *r in zip(self._place, with_values.tolist(), with_gaps.tolist(), strict=True):
            if (feature := self.features.get(name)) is None:
                if name != target:
                    found.append(Candidate(name, "attribute", name, None, *r))
            elif feature.attribute != target or not feature.reads_own_value:
                found.append(Candidate(name, "feature", feature.attribute, feature.network, *r))
        return found

    def moments(self, names: Sequence[str]) -> tuple[Moments, IntArray]:
        """Return the moments of the named candidates' columns, and where each candidate's columns begin."""
        spans = [range(*self._edges[k : k + 2]) for k in map(self._place.__getitem__, names)]
        columns = [column for span in spans for column in span]
        cells, whole = np.ix_(columns, columns), self._moments
        parts = (whole.count, whole.sums, whole.squares, whole.products)
        return Moments(*(part[cells] for part in parts)), np.cumsum([0, *map(len, spans)])[:-1]


class DyadScreen:
    """Correlations of one network's terms over its possible pairs, a few senders at a time."""

    def __init__(self, study: Study, target: str) -> None:
        self._study, self._network = study, study.networks[target]
        self._possible = self._network.possible
        present = (self._network.ties > 0).astype(np.float32)
        about = target, target, study.blocks
        own = [DyadTerm("twopath", "tie", study.blocks.sparse(present) @ present > 0, *about)]
        if self._network.directed:
            own.insert(0, DyadTerm("reciprocity", "recip", self._network.ties, *about))
        self._terms = {
            term.name: replace(term, values=centred(term.values[:, None])[:, 0])
            if term.kind in ("ego", "alter")
            else term
            for term in (*own, *outside_terms(study, target))
        }
        self.candidates = {target: self._screen()}

    def moments(self, names: Sequence[str]) -> tuple[Moments, IntArray]:
        def of_batch(senders: IntArray, receivers: IntArray, possible: BoolArray) -> Moments:
            x = np.empty((len(names), *possible.shape))
            for row, name in zip(x, names, strict=True):
                row[:] = self._terms[name].at(senders, receivers)
            return Moments.of(x.reshape(len(names), -1).compress(possible.ravel(), axis=1).T)

        return reduce(add, (of_batch(*batch) for batch in self._batches())), np.arange(len(names))

    def _batches(self) -> Iterator[tuple[IntArray, IntArray, BoolArray]]:
        """Yield batches with senders as a column and receivers as a row, so that node terms stay vectors."""
        people, blocks = np.arange(self._study.size), self._study.blocks
        rows, others = max(_PAIRS_AT_ONCE // blocks.shape[1], 1), blocks.of_receivers(people)
        for first in range(0, len(people), rows):
            senders = people[first : first + rows]
            receivers = others[:1] if blocks.count == 1 else others[senders]
            yield senders[:, None], receivers, self._possible[senders]

    def _screen(self) -> list[Candidate]:
        # For each term: the sums of 1, x and x² against each of the five responses.
        sums = np.zeros((len(self._terms), 3, 5))
        for senders, receivers, possible in self._batches():
            ties = self._network.ties[senders[:, 0]]
            missing = np.isnan(ties)
            y = np.where(missing, 0.0, ties)
            responses = np.stack([possible & ~missing, y, y * y, possible, missing])
            by_shape = {
                each.shape[1:]: each.reshape(5, -1).T
                for each in (responses, *(responses.sum(axis, keepdims=True) for axis in (1, 2)))
            }
            for total, term in zip(sums, self._terms.values(), strict=True):
                total += _powers(x := term.at(senders, receivers)) @ by_shape[x.shape]
        (count, y, yy, cells, gaps), (x, xy, _, x_all, x_gaps), squares = sums.transpose(1, 2, 0)
        with_values = correlation(count, x, y, squares[0], yy, xy).tolist()
        with_gaps = correlation(cells, x_all, gaps, squares[3], gaps, x_gaps).tolist()
        found = []
        for term, *r in zip(self._terms.values(), with_values, with_gaps, strict=True):
            if term.source == self._network.name:
                found.append(Candidate(term.name, "endogenous", None, None, *r))
            elif term.source in self._study.attributes:
                found.append(Candidate(term.name, "term", term.source, None, *r))
            else:
                found.append(Candidate(term.name, "term", None, term.source, *r))
        return found


def outside_terms(study: Study, target: str) -> list[DyadTerm]:
    """Return the dyad terms that come from the attributes and the other networks."""
    terms = [term for each in study.attributes.values() for term in attribute_terms(each)]
    for name, network in study.networks.items():
        terms += network_terms(name, network.ties, blocks=study.blocks) if name != target else []
    return terms


def _powers(x: FloatArray) -> FloatArray:
    """1, x and x² in three rows, all 0 where x is unknown."""
    powers = np.zeros((3, x.size))
    powers[0] = known = ~np.isnan(x.ravel())
    np.copyto(powers[1], x.ravel(), where=known)
    np.square(powers[1], out=powers[2])
    return powers
