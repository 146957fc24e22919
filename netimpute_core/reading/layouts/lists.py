"""Several people in one cell: `ann; bo`, `2 7`, `Ann and Bo`, `['ann', 'bo']`."""

from __future__ import annotations

import re
from collections.abc import Set

from netimpute_core.reading.cells import is_date
from netimpute_core.reading.thresholds import HALF
from netimpute_core.study.labels import folded

LIST = re.compile(r"[\w)]\s*[;|,]\s*\w|\d([ /+&:-]|\. )\d")
_SEPARATOR = re.compile(r"\s*[;|\n]\s*")
_LOOSE_SEPARATOR = re.compile(r"\s+(?:and|und|en|et|y|-)\s+|\s*[/+&、，]\s*|\.\s+")
_BRACKETED = re.compile(r"\[(.*)\]|c?\((.*)\)|\{(.*)\}")  # as Python and R print a list


class Splitter:
    """Splits cells, but not the names of `people`, which may hold a comma or a space themselves."""

    def __init__(self, people: Set[str]) -> None:
        self.people = people
        self._numbered = all(each.isdecimal() for each in people)
        self._surname_first = sum("," in each for each in people) > HALF * len(people)

    def __call__(self, cell: str) -> list[str]:
        if folded(cell) in self.people or is_date(cell):
            return [cell]
        if inside := _BRACKETED.fullmatch(cell):
            cell = re.sub(r"(?<!\w)['\"]|['\"](?!\w)", "", "".join(inside.groups(""))).strip()
        if self._numbered and not re.search(r"[^\W\d]", cell):
            return self._numbers(cell)
        parts = [each for part in _SEPARATOR.split(cell) for each in self._at_commas(part)]
        return [each for part in parts for each in self._loosely(part)]

    def _numbers(self, cell: str) -> list[str]:
        """A spreadsheet with a decimal comma makes the number 3.7 of the friends 3,7."""
        pair = cell.split(".")
        are_two = len(pair) == 2 and set(pair) <= self.people and pair[1] != "0"
        return pair if are_two else re.split(r"(?:[\s,;|/+&:]|\. |(?<=\d)-)+", cell)

    def _at_commas(self, text: str) -> list[str]:
        if folded(text) in self.people:
            return [text]
        parts = re.split(r"\s*,\s*", text)
        if self._surname_first and len(parts) % 2 == 0:
            return [", ".join(parts[k : k + 2]) for k in range(0, len(parts), 2)]
        return parts

    def _loosely(self, text: str) -> list[str]:
        if folded(text) in self.people:
            return [text]
        if any(folded(each) in self.people for each in _LOOSE_SEPARATOR.split(text)):
            return _LOOSE_SEPARATOR.split(text)
        words = text.split()
        return words if words and all(folded(each) in self.people for each in words) else [text]
