"""People who are absent from this network, and from one that is drawn after it.

Their imputed ties there were drawn from their last ones here. Reading those back would let a row's
luck feed on itself from network to network, so the model does without them, in the rehearsal too.
"""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.ties.task import TieTask

# For each such network, the two ends by pairs: whether that person's row must not be read.
Unread = dict[str, BoolArray]


class Absences:
    def __init__(self, task: TieTask) -> None:
        self._task = task
        self.people = {
            name: both
            for name, other in task.others.items()
            if name in task.later and (both := task.current.known.absent & other.known.absent).any()
        }

    def of_pairs(self, senders: IntArray, receivers: IntArray) -> Unread:
        # In a directed network, it is only the sender's row that is being drawn.
        return {
            name: np.array([absent[senders], absent[receivers] & (not self._task.directed)])
            for name, absent in self.people.items()
        }

    def rehearsed(self, count: int) -> Unread:
        """Each of `count` pairs takes on the absences of a real gap. Its hidden end is the sender."""
        task = self._task
        gaps = task.rng.integers(len(task.senders), size=count if self.people else 0)
        real = self.of_pairs(task.senders[gaps], task.receivers[gaps])
        return {
            name: np.array([ends[0] | ends[1], ends[0] & ends[1]]) for name, ends in real.items()
        }
