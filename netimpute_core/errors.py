"""The one error that users see, and the checks and wording that its messages share."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any


class NetimputeError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


def listing(items: Iterable[object], most: int = 5) -> str:
    """List quoted names for a message, as in `'a', 'b' and 3 more`."""
    quoted = [f"'{item}'" for item in items]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most:,} more"
    return ", ".join(quoted)


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """Write a count with its noun, as in `1 tie` or `2,000 ties`."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def suggestion(name: object, known: Collection[str]) -> str:
    """Return a sentence that suggests known names in place of an unknown one."""
    by_lower = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.7)
    if close:
        return f"Did you mean '{by_lower[close[0]]}'?"
    if longer := [each for each in known if each.lower().rstrip("`").endswith(f"_{name}".lower())]:
        return f"Did you mean {'one of ' * (len(longer) > 1)}{listing(longer, 8)}?"
    return f"Choose from {listing(known, 12)}." if known else "There is none to choose from."


def is_number(value: Any, lowest: float = -math.inf, highest: float = math.inf) -> bool:
    """Whether `value` is a number within the bounds. NaN, True and False are not."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and bool(lowest <= value <= highest)


def is_whole(value: Any, lowest: float = -math.inf, highest: float = math.inf) -> bool:
    """Whether `value` is a whole number, such as 3 or 3.0. True and False are not."""
    return is_number(value, lowest, highest) and bool(value % 1 == 0)


def check_choice(value: object, known: Collection[str], what: str) -> str:
    """Return `value` if it is among `known`. `what` names the kind of thing, such as "network"."""
    if not isinstance(value, str) and str(value) in known:
        raise NetimputeError(f"Write the {what} {value} as text, in quotes: '{value}'.")
    if not isinstance(value, str) or value not in known:
        raise NetimputeError(f"There is no {what} '{value}'. {suggestion(value, known)}")
    return value
