"""The one signature of all univariate methods."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.events import Event

_SETTLING, VISITS_SERVED = 2, 3
_NEVER = np.zeros(1)


@dataclass(frozen=True)
class Parameter:
    """A tuning parameter. It takes whole numbers if its default is an int."""

    default: int | float
    lowest: int | float
    highest: int | float
    description: str


@dataclass(frozen=True, eq=False)
class Prior:
    """Column k shares the precision of group `groups[k]`; a group of -1 is not shrunk."""

    groups: IntArray
    precisions: FloatArray

    def with_unshrunk(self, columns: int) -> Prior:
        if not columns:
            return self
        return Prior(np.append(self.groups, np.full(columns, -1)), self.precisions)


@dataclass(frozen=True, eq=False)
class Task:
    """Learn `y` from `x`, on the observed rows. There is at least one, and may be no column.

    `x` is finite and has no intercept. Unless the method `shrinks`, no column is constant or a
    combination of others. `levels` is 0 for numbers; otherwise `y` holds the codes 0, 1, ...
    `tuning` has a value for each of the method's parameters. `memory` lasts for the chain.
    `steps` are all the numbers that the target can take, where these are not just the observed ones.
    """

    y: FloatArray
    x: FloatArray
    rng: np.random.Generator
    tuning: Mapping[str, float] = field(default_factory=dict)
    levels: int = 0
    prior: Prior | None = None
    memory: dict[str, FloatArray] = field(default_factory=dict)
    report: Callable[[Event], None] = lambda event: None
    steps: FloatArray | None = None
    skewed: bool = False  # with a long tail to the right, be it now on the log scale


def is_due(memory: dict[str, FloatArray], job: str) -> bool:
    """Whether to redo something that changes slowly: at a chain's first visits, and then now and again."""
    done = memory[job] = memory.get(job, _NEVER) + 1
    return bool(done[0] <= _SETTLING or done[0] % VISITS_SERVED == 0)


Draw = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Candidates:
    """People by values, with the logs of their weights.

    They are all the categories or levels, in order, or else `sampled` from the model and equally likely.
    """

    values: FloatArray
    log_weights: FloatArray
    sampled: bool

    def including(self, own: FloatArray) -> tuple[Candidates, IntArray]:
        """With each person's `own` value among them, and its position."""
        if not self.sampled:
            return self, self.values[0].searchsorted(own)
        values = self.values.copy()
        values[:, 0] = own
        return Candidates(values, self.log_weights, True), np.zeros(len(own), np.int64)

    def choose(self, rng: np.random.Generator) -> FloatArray:
        """One value for each person, by the weights."""
        chosen = (self.log_weights + rng.gumbel(size=self.values.shape)).argmax(axis=1)
        return self.values[np.arange(len(chosen)), chosen]


class Weighable(ABC):
    """A `Draw` that can also offer candidates, to be weighed by what they predict."""

    @abstractmethod
    def __call__(self, x: FloatArray) -> FloatArray: ...

    @abstractmethod
    def candidates(self, x: FloatArray) -> Candidates: ...

    @abstractmethod
    def candidates_for_known(self, rows: IntArray) -> Candidates:
        """For these rows of the task, as if the model had not seen their values."""


@dataclass(frozen=True)
class Method:
    """`fit` draws the parameters once. What it returns draws a value for each row that it is given.

    A method that is not `proper` leaves out the uncertainty of its parameters. One that handles
    `categories` can draw among three or more; any other sees two categories as the numbers 0 and 1,
    and the caller rounds. One that `shrinks` gets all predictors with a prior, and no components,
    and its draw is `Weighable`. One with a `kind` is for the variables of that type alone.
    """

    name: str
    description: str
    fit: Callable[[Task], Draw]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    proper: bool = True
    numbers: bool = True
    categories: bool = False
    shrinks: bool = False
    kind: str | None = None
