"""Log entries that tell the user what was dropped, deduced or changed, and why."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """A log entry of one or two sentences. A `warning` may affect what the user can conclude."""

    message: str
    warning: bool = False
