"""A method with its tuning, held to the values that its target can take."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from netimpute_core.methods.base import Draw, Method, Task


@dataclass(frozen=True)
class Choice:
    method: Method
    tuning: Mapping[str, float]

    @classmethod
    def untuned(cls, method: Method) -> Choice:
        return cls(method, {key: each.default for key, each in method.parameters.items()})

    @property
    def name(self) -> str:
        return self.method.name

    def fit(self, task: Task) -> Draw:
        if task.levels == 1:
            return lambda x: np.zeros(len(x))
        draw = self.method.fit(replace(task, tuning=self.tuning))
        if task.levels and not self.method.categories:
            return lambda x: (draw(x) > 0.5).astype(np.float64)
        return draw
