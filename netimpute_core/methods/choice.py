"""A method with its tuning, held to the values that its target can take."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.methods.base import Draw, Method, Task
from netimpute_core.numerics.matching import nearest_value


@dataclass(frozen=True)
class Choice:
    method: Method
    tuning: Mapping[str, float]
    count: bool = False

    @classmethod
    def untuned(cls, method: Method) -> Choice:
        return cls(method, {key: each.default for key, each in method.parameters.items()})

    @property
    def name(self) -> str:
        return self.method.name

    def fit(self, task: Task) -> Draw:
        if task.levels == 1 or (task.steps is not None and len(task.steps) == 1):
            return lambda x: np.full(len(x), task.y[0])
        draw = self.method.fit(replace(task, tuning=self.tuning))
        if task.levels and not self.method.categories:
            return lambda x: (draw(x) > 0.5).astype(np.float64)
        if self.method.shrinks:
            return draw
        if (steps := task.steps) is not None:
            return lambda x: nearest_value(steps, draw(x))
        return (lambda x: np.maximum(np.round(draw(x)), 0.0)) if self.count else draw
