"""The weights of ties that the rehearsed model has drawn, borrowed from observed ties."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods import shrinkage
from netimpute_core.methods.base import Prior, Task
from netimpute_core.methods.choice import Choice
from netimpute_core.study.blocks import Blocks
from netimpute_core.ties.bitsets import EITHER, Bits
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.rehearsal_kernel import compare_all
from netimpute_core.ties.task import TieTask

_BATCHES = 6  # later ones see the weights of earlier ones
_MOST_DONORS = 10_000
_SMOOTHING = 2.0


def draw_weights(task: TieTask, tied: FloatArray, covariates: Covariates, bits: Bits) -> FloatArray:
    """`tied` is 1 for each gap that holds a tie, and `bits` is the network with those."""
    observed, rng = task.current.known.observed, task.rng
    weights = observed.outgoing.weight
    if len(weights) == 0 or not tied.any():
        return tied
    # Ranks suit any scale of weights, and lead back to exactly the observed ones.
    values, inverse, counts = np.unique(weights, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2) / len(weights) - 0.5
    known = _KnownWeights(task.current.known.blocks, bits, task.directed)
    known.add(observed.senders, observed.receivers, ranks[inverse])
    donors = np.flatnonzero(task.directed | (observed.senders < observed.receivers))
    donors = rng.permutation(donors)[:_MOST_DONORS]

    def predictors(senders: IntArray, receivers: IntArray) -> FloatArray:
        ends = senders.astype(np.int64), receivers.astype(np.int64)
        pairwise = np.empty((len(senders), covariates.pair_count), np.float32)
        personal = np.empty(
            (len(covariates.precisions) - covariates.pair_count, len(senders)), np.float32
        )
        compare_all(covariates.pairwise, task.current.known.seating, *ends, pairwise)
        covariates.write_personal(*ends, personal)
        return np.concatenate([known.around(senders, receivers), pairwise.T, personal]).T

    x = predictors(observed.senders[donors], observed.receivers[donors])
    prior = Prior(np.arange(x.shape[1]), np.full(x.shape[1], 300.0))
    prior.precisions[: x.shape[1] - len(covariates.precisions)] = 30
    choice = Choice(shrinkage.METHOD, {"donors": task.model.donors})
    draw = choice.fit(Task(ranks[inverse][donors], x, rng, prior=prior, memory=task.memory))
    drawn = np.zeros(len(tied))
    for batch in np.array_split(rng.permutation(np.flatnonzero(tied)), _BATCHES):
        senders, receivers = task.senders[batch], task.receivers[batch]
        rank = draw(predictors(senders, receivers))
        drawn[batch] = values[np.searchsorted(ranks, rank)]
        known.add(senders, receivers, rank)
        if not task.directed:
            known.add(receivers, senders, rank)
    return drawn


class _KnownWeights:
    """The ranks of the weights known so far; 0 is the middle, and stands in for an unknown one."""

    def __init__(self, blocks: Blocks, bits: Bits, directed: bool) -> None:
        self._blocks, self._bits, self._directed, n = blocks, bits, directed, len(blocks.of)
        self._ranks = np.full(blocks.shape, np.nan, np.float32)
        self._sums, self._counts = np.zeros((2, n)), np.zeros((2, n))

    def add(self, senders: IntArray, receivers: IntArray, ranks: FloatArray) -> None:
        self._ranks[self._blocks.cells(senders, receivers)] = ranks
        for side, people in enumerate((senders, receivers)):
            np.add.at(self._sums[side], people, ranks)
            np.add.at(self._counts[side], people, 1)

    def around(self, senders: IntArray, receivers: IntArray) -> FloatArray:
        """Columns by ties. A tie's own weight plays no part."""
        own = self._ranks[self._blocks.cells(senders, receivers)]
        means = [
            (self._sums[side, people] - np.nan_to_num(own))
            / (self._counts[side, people] - ~np.isnan(own) + _SMOOTHING)
            for side, people in enumerate((senders, receivers))
        ]
        partners = self._bits[EITHER]
        shared = np.log1p(np.bitwise_count(partners[senders] & partners[receivers]).sum(axis=1))
        degrees = np.log1p(np.bitwise_count(self._bits[0]).sum(axis=1))
        if not self._directed:
            return np.array([means[0] + means[1], shared, degrees[senders] + degrees[receivers]])
        place = self._blocks.place[senders]
        returned = self._bits[0, receivers, place >> 6] >> (place & 63).astype(np.uint64) & 1
        reverse = np.nan_to_num(self._ranks[receivers, place])
        return np.array([*means, shared, degrees[senders], returned, reverse])
