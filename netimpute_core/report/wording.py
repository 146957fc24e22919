"""Lists as running text."""

from __future__ import annotations

from collections.abc import Iterable


def series(items: Iterable[str], joint: str = ", ") -> str:
    """Join items as `a, b and c`."""
    *others, last = list(items) or [""]
    return f"{joint.join(others)}{joint * (joint != ', ') or ' '}and {last}" if others else last


def clauses(items: Iterable[str]) -> str:
    """Join items that may themselves be lists in words."""
    items = list(items)
    return series(items, "; " if any(" and " in each for each in items) else ", ")


def named(names: Iterable[str]) -> str:
    """Join quoted names as `'a', 'b' and 'c'`. A long list is cut; the report's tables have it all."""
    quoted = [f"'{name}'" for name in names]
    return series(quoted if len(quoted) <= 12 else [*quoted[:10], f"{len(quoted) - 10} others"])
