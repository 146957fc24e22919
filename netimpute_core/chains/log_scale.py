"""Amounts and counts, whose causes multiply: a linear model would draw their tail too short."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.methods.base import Candidates, Task, Weighable
from netimpute_core.methods.shrinkage import fit_regression
from netimpute_core.numerics.matching import nearest_value

_FEWEST_DISTINCT = 6  # with fewer there is no tail to speak of
_LEAST_SKEW = 1.0
_CLEARLY_BETTER = 3.0  # in log-likelihood
_OFFSET = 0.1  # of the positive values' median, added where some are 0


@dataclass(frozen=True, eq=False)
class LogScale:
    """`steps` are the sorted values that a draw may take."""

    steps: FloatArray
    offset: float

    @classmethod
    def of(cls, observed: FloatArray, steps: FloatArray | None) -> LogScale | None:
        """None unless the values are varied, never negative, and skewed to the right."""
        centred = observed - observed.mean()
        if (centred**3).mean() <= _LEAST_SKEW * centred.std() ** 3:
            return None
        steps = np.unique(observed) if steps is None else steps
        if steps[0] < 0 or len(steps) < _FEWEST_DISTINCT:
            return None
        return cls(steps, 0.0 if steps[0] else _OFFSET * float(np.median(observed[observed > 0])))

    def logs(self, values: FloatArray) -> FloatArray:
        """A bound may have moved a drawn value below the steps."""
        return np.log(np.maximum(values, self.steps[0]) + self.offset)

    def back(self, logs: FloatArray) -> FloatArray:
        """By looking them up, since exp(log(x)) is not always x."""
        scale = self.logs(self.steps)
        return self.steps[scale.searchsorted(nearest_value(scale, logs))]

    def fits_better(self, task: Task) -> bool:
        """Box and Cox's comparison. A variable may be skewed only because a linear cause of it is."""
        logs = self.logs(task.y)
        plain, logged = (
            fit_regression(replace(task, y=y, memory={})).usual_spread for y in (task.y, logs)
        )
        return bool(len(logs) * np.log(plain / logged) - logs.sum() > _CLEARLY_BETTER)


@dataclass(frozen=True, eq=False)
class Unlogged(Weighable):
    """A model of the logarithms, whose draws are on the variable's own scale."""

    fitted: Weighable
    scale: LogScale

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.scale.back(self.fitted(x))

    def candidates(self, x: FloatArray) -> Candidates:
        return self._back(self.fitted.candidates(x))

    def candidates_for_known(self, rows: IntArray) -> Candidates:
        return self._back(self.fitted.candidates_for_known(rows))

    def _back(self, offered: Candidates) -> Candidates:
        return replace(offered, values=self.scale.back(offered.values))
