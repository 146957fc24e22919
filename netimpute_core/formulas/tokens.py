"""A formula's text as names, numbers and signs, and errors that point at one of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from netimpute_core.errors import NetimputeError

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_QUOTED = re.compile(r"`((?:[^`\\]|\\.)*)`", re.DOTALL)
_SIGNS = "~+-*/:^()|,="
_BACKTICKS = "Put a name with spaces or signs between backticks, as in `test score`."
_HINTS = {
    "×": "Write * or : for an interaction.",
    "²": "Write I(x^2) for a square.",
    **dict.fromkeys("<>!", "Comparisons are not supported: add such a variable to your table."),
    **dict.fromkeys("−–—", "Write a plain minus sign: -"),
}
_SHOWN_AROUND = 50


class FormulaError(NetimputeError):
    """A formula that cannot be used.

    The last two lines of the message are the formula and a mark under the spot.
    """

    @property
    def problem(self) -> str:
        return str(self).rsplit("\n", 2)[0]

    @property
    def pointer(self) -> str:
        return "\n".join(str(self).rsplit("\n", 2)[1:])


@dataclass(frozen=True)
class Token:
    """One token of a formula. `kind` is "name", "number", "end" or the sign itself."""

    kind: str
    value: str
    start: int
    end: int


def point_at(text: str, start: int, end: int, message: str) -> FormulaError:
    line = "".join(each if each.isprintable() else " " for each in text)
    before, spot, after = line[:start], line[start:end], line[end:]
    if len(before) > _SHOWN_AROUND:
        before = "..." + before[-_SHOWN_AROUND:]
    if len(after) > _SHOWN_AROUND:
        after = after[:_SHOWN_AROUND] + "..."
    mark = " " * _width(before) + "^" * max(1, _width(spot))
    return FormulaError(f"{message}\n  {before}{spot}{after}\n  {mark}")


def quote_name(name: str) -> str:
    """A name as it is written in a formula: between backticks, unless it is a plain word."""
    if name and name != "." and not _NUMBER.match(name) and all(map(_in_name, name)):
        return name
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"


def tokenize(text: str) -> Iterator[Token]:
    place = 0
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        token = _token_at(text, place)
        yield token
        place = token.end
    yield Token("end", "", place, place)


def _token_at(text: str, start: int) -> Token:
    first = text[start]
    if text.startswith("**", start):
        return Token("^", "^", start, start + 2)
    if first in _SIGNS:
        return Token(first, first, start, start + 1)
    if first == "`":
        if not (quoted := _QUOTED.match(text, start)):
            raise point_at(text, start, start + 1, "This backtick is never closed. Add a second `.")
        return Token("name", re.sub(r"\\([\\`])", r"\1", quoted[1]), start, quoted.end())
    number = _NUMBER.match(text, start)
    end = number.end() if number else start
    while end < len(text) and _in_name(text[end]):
        end += 1
    if end == start:
        hint = _HINTS.get(first, _BACKTICKS)
        raise point_at(text, start, start + 1, f"A formula cannot hold {first!r}. {hint}")
    word = text[start:end]
    if number and end > number.end():
        message = f"Put a name that starts with a digit between backticks, as in `{word}`."
        raise point_at(text, start, end, message)
    if word == ".":
        raise point_at(text, start, end, "A dot for 'all others' is not supported. Name each one.")
    return Token("number" if number else "name", word, start, end)


def _in_name(character: str) -> bool:
    return character == "." or f"a{character}".isidentifier()


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF")
        for each in text
    )
