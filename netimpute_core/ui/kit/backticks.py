"""Adds the backticks that a formula needs around names with spaces."""

from __future__ import annotations

import re
from collections.abc import Iterable

from netimpute_core.formulas.parser import quote_name

_QUOTED = r"`(?:[^`\\]|\\.)*`"


def with_backticks(text: str, names: Iterable[str]) -> str:
    """Quote the `names` in `text` that consist of words and spaces.

    Others, like 'a + b', are ambiguous.
    """
    spaced = [name for name in names if re.fullmatch(r"[\w.]+( +[\w.]+)+", name) and name in text]
    if not spaced:
        return text
    choices = "|".join(map(re.escape, sorted(spaced, key=len, reverse=True)))
    pattern = rf"{_QUOTED}|(?<![\w.])({choices})(?![\w.])"
    return re.sub(pattern, lambda found: quote_name(found[1]) if found[1] else found[0], text)
