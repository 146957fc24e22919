"""Lists as running text."""

from __future__ import annotations

from collections.abc import Iterable


def series(items: Iterable[str], joint: str = ", ") -> str:
    """`a, b and c`."""
    *others, last = list(items) or [""]
    return f"{joint.join(others)}{joint * (joint != ', ') or ' '}and {last}" if others else last


def clauses(items: Iterable[str]) -> str:
    """A series whose items may be series themselves."""
    items = list(items)
    return series(items, "; " if any(" and " in each for each in items) else ", ")


def named(names: Iterable[str]) -> str:
    """`'a', 'b' and 'c'`. Of many, the report's tables give the rest."""
    quoted = [f"'{name}'" for name in names]
    return series(quoted if len(quoted) <= 12 else [*quoted[:10], f"{len(quoted) - 10} others"])
