"""People's labels: one spelling for each, and matching across tables and matrices."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np

from netimpute_core.arrays import IntArray

_WHOLE_NUMBER = re.compile(r"-?\d{1,40}[.,]0{1,2}|-?\d{1,40}\.0+|-?\d([.,]\d{1,40})?[eE]\+\d{1,2}")
_PREFIXED_NUMBER = re.compile(r"([^\W\d_]*[._ ]?)(\d+)")


def as_text(value: object) -> str:
    """A value as R would print it: whole numbers without a decimal point, TRUE and FALSE."""
    if type(value) is str:
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def canonical(label: object) -> str:
    """Normalise a label: `3`, `3.0` and ` 3` agree, as do `100000` and `1e+05`. `007` stays."""
    if type(label) is str and label.isascii() and label.isalnum():
        return label
    text = as_text(label).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)  # a Mac may store an accent apart from its letter
    if _WHOLE_NUMBER.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if number == number.to_integral_value():
            return str(int(number))
    return text


def folded(label: object) -> str:
    """Normalise a label as `canonical` does, also ignoring case and spaces between words."""
    if type(label) is str and label.isascii() and label.isalnum():
        return label.lower()
    return " ".join(unicodedata.normalize("NFKC", canonical(label)).casefold().split())


def grouped_id(group: object, label: object) -> str:
    """The id of someone whose own is unique only within a school or a class."""
    return f"{canonical(group)}-{canonical(label)}"


def counts_up(labels: Sequence[object]) -> bool:
    """Whether labels are only 1, 2, 3, ... or V1, V2, V3, ..., or the same from 0."""
    parts = _split_numbers([canonical(label) for label in labels])
    numbers = [int(number or 0) for number in parts[1] if len(number) < 10] if parts else []
    return (
        bool(numbers)
        and numbers[0] < 2
        and numbers == list(range(numbers[0], numbers[0] + len(labels)))
    )


def is_shuffled_count(labels: Iterable[object], first: int = 0) -> bool:
    """Whether labels are 0, 1, 2, ... in another order, as after sorting a DataFrame."""
    texts = [canonical(label) for label in labels]
    count = [str(first + k) for k in range(len(texts))]
    return texts != count and set(texts) == set(count)


def repeated(labels: Iterable[object]) -> list[str]:
    return [label for label, count in Counter(map(canonical, labels)).items() if count > 1]


def match_labels(labels: Sequence[object], ids: Sequence[object]) -> IntArray:
    """The position of each label among `ids`, or -1.

    Letter case, leading zeros and a prefix (`X1` for `1`) are overlooked only where that
    cannot confuse two people.
    """
    wanted, known = [canonical(label) for label in labels], [canonical(each) for each in ids]
    distinct = list(dict.fromkeys(wanted))
    position = {each: k for k, each in enumerate(known)}
    found = {label: position[label] for label in distinct if label in position}
    if len(found) < len(distinct):
        by_case = {folded(each): k for k, each in enumerate(known)}
        if len(by_case) == len(position):
            found = _matches(distinct, by_case, folded)
    if len(found) < len(distinct):
        by_number = _match_numbers(distinct, known)
        if len(by_number) > len(found) and all(by_number.get(k) == v for k, v in found.items()):
            found = by_number
    return np.array([found.get(label, -1) for label in wanted], dtype=np.int64)


def _matches(labels: list[str], index: dict[str, int], key: Callable[[str], str]) -> dict[str, int]:
    return {label: index[key(label)] for label in labels if key(label) in index}


def _match_numbers(labels: list[str], ids: list[str]) -> dict[str, int]:
    """Match on the number alone, if each side writes all its numbers with one prefix or none."""
    ours, theirs = _split_numbers(labels), _split_numbers(ids)
    if ours is None or theirs is None or (ours[0] and theirs[0] and ours[0] != theirs[0]):
        return {}
    position = {number: k for k, number in enumerate(theirs[1])}
    pairs = zip(labels, ours[1], strict=True)
    return {label: position[number] for label, number in pairs if number in position}


def _split_numbers(labels: list[str]) -> tuple[str, list[str]] | None:
    parts = [match for label in labels if (match := _PREFIXED_NUMBER.fullmatch(label))]
    prefixes = {part[1].casefold() for part in parts}
    numbers = [part[2].lstrip("0") for part in parts]
    if len(prefixes) != 1 or len(set(numbers)) != len(labels):
        return None
    return prefixes.pop(), numbers
