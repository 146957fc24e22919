"""What was dropped, deduced or changed, and why."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """One plain sentence or two. A `warning` may affect what the user can conclude."""

    message: str
    warning: bool = False
