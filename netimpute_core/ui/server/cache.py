"""A cache with a bound on its memory."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from netimpute_core.ui.server.fingerprints import bytes_held

Value = TypeVar("Value")
_MOST_ENTRIES = 200


class BoundedCache:
    """A least-recently-used cache. A value larger than the whole bound is not kept."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return sum(size for _, size in self._entries.values())

    def get(self, key: Hashable, compute: Callable[[], Value], shared: Any = None) -> Value:
        """Return the cached value, or compute it.

        Memory that it has in common with `shared` is not counted.
        """
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return cast(Value, self._entries[key][0])
        value = compute()
        seen: dict[int, Any] = {}
        bytes_held(shared, seen)
        size = bytes_held(value, seen)
        if size <= self._most_bytes:
            with self._lock:
                self._entries[key] = value, size
                while self.size > self._most_bytes or len(self._entries) > _MOST_ENTRIES:
                    self._entries.popitem(last=False)
        return value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
