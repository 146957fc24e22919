"""Numbers that may be codes and not answers, such as 99 and -9."""

from __future__ import annotations

from collections.abc import Iterable

from netimpute_core.reading import words
from netimpute_core.reading.cells import is_number, parse_number
from netimpute_core.study.labels import as_text

UCINET_GAP = 1e37  # it writes 1E+38
_LONG_CODE = 99  # from here on, nines are seldom a real value
_REACH = 0.4  # of their range: real values seldom lie further than this from all the others
_TIMES = {True: 1.3, False: 1.6}  # nor, long codes or short ones, this many times as high


def code_text(code: float) -> str:
    return f"{code:g}" if code >= UCINET_GAP else as_text(code)


def far_codes(distinct: Iterable[float]) -> list[float]:
    """Customary codes, where they lie far above or below all other values."""
    values = sorted(distinct)
    codes = [v for v in values if v >= UCINET_GAP or words.CUSTOMARY_CODE.fullmatch(as_text(v))]
    rest = sorted(set(values) - set(codes))
    if not rest:
        return codes
    low, high = rest[0], rest[-1]
    reach = _REACH * (high - low)
    return [
        code
        for code in codes
        if (code < 0 and (low >= 0 or code < low - 2 * reach))
        or code > max(0, high + reach, high * _TIMES[code >= _LONG_CODE])
        or (_LONG_CODE <= code < _REACH * low and rest[1:])
    ]


def nobodys_numbers(named: Iterable[str], people: Iterable[str]) -> set[str]:
    """Those of the `named` that look like a code, such as 99, and are nobody's id."""
    numbers = {each: parse_number(each) for each in set(named) if is_number(each)}
    listed = {parse_number(each) for each in set(people) if is_number(each)} if numbers else set()
    far = set(far_codes(listed | set(numbers.values()))) - listed
    return {each for each, number in numbers.items() if number in far}
