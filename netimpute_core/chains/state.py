"""All that a chain needs in order to go on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.events import Event

Memory = dict[str, FloatArray]
_UNSHIFTED = "unshifted"


@contextmanager
def part_of(memory: Memory, name: str) -> Iterator[Memory]:
    """A memory of its own for one of a target's several models, kept inside the target's."""
    mark = f"{name}: "
    own = {key.removeprefix(mark): memory[key] for key in memory if key.startswith(mark)}
    yield own
    memory.update({mark + key: value for key, value in own.items()})


@dataclass(frozen=True, eq=False)
class ChainState:
    """`values` holds each target's imputed cells only, as `Study.filled` takes them.

    `memory` is what each target's model keeps between visits. `record` is iterations × traces.
    There is no generator to keep: each iteration's follows from the seed and its number.
    """

    values: Mapping[str, FloatArray] = field(default_factory=dict)
    memory: Mapping[str, Mapping[str, FloatArray]] = field(default_factory=dict)
    record: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    events: tuple[Event, ...] = ()

    @property
    def iterations(self) -> int:
        return len(self.record)

    def shifted(self, values: Mapping[str, FloatArray]) -> ChainState:
        """With these as its result, and its own values put by, to go on from."""
        memory = {
            name: kept
            if name not in values or np.array_equal(values[name], self.values[name], equal_nan=True)
            else {**kept, _UNSHIFTED: self.values[name]}
            for name, kept in self.memory.items()
        }
        return replace(self, values=values, memory=memory)

    def unshifted(self) -> ChainState:
        memory = {name: dict(kept) for name, kept in self.memory.items()}
        values = {k: memory.get(k, {}).pop(_UNSHIFTED, each) for k, each in self.values.items()}
        return replace(self, values=values, memory=memory)
