"""Values that may be codes and not answers: 9 for unknown, 10 for impossible, -99."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.cells import is_number, parse_number
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK
from netimpute_core.reading.parts import Listing, Square, Ties
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import as_text

MEANINGS = {
    "missing": ("missing_codes", "missing-codes", "Unknown, to be imputed."),
    "impossible": ("structural_codes", "structural-code", "A tie is impossible there."),
    "fixed": ("fixed_codes", "fixed-code", "A tie that has to be there."),
    "real": ("real_values", "real-values", "A real value: the strength of a tie."),
}
_SIENA = {9.0: "missing", 10.0: "impossible", 11.0: "fixed"}
_CUSTOMARY = re.compile(r"-?(9{2,}|9+[678]|8{2,}|7{2,}|6{3,})|-([789]|66|55)|9{2,}\.9+")
_UCINET_GAP = 1e37  # it writes 1E+38


@dataclass(frozen=True, eq=False)
class Decoded:
    """A network without codes. `impossible` has the shape of its values."""

    ties: Ties
    impossible: BoolArray


def code_text(code: float) -> str:
    return f"{code:g}" if code >= _UCINET_GAP else as_text(code)


def far_codes(distinct: Iterable[float]) -> list[float]:
    """Customary codes such as 99 and -999, where they lie far from all other values."""
    values = sorted(distinct)
    codes = [
        value for value in values if _CUSTOMARY.fullmatch(as_text(value)) or value >= _UCINET_GAP
    ]
    rest = [value for value in values if value not in codes]
    if not rest:
        return codes
    low, high = rest[0], rest[-1]
    reach = 0.4 * (high - low)
    return [
        code
        for code in codes
        if (code < 0 and (low >= 0 or code < low - 2 * reach))
        or (code > max(high + reach, high * (1.3 if code >= 99 else 1.6)) > -1 and code > 0)
    ]


def nobodys_numbers(named: Iterable[str], people: Iterable[str]) -> set[str]:
    """Those of the `named` that look like a code, such as 99, and are nobody's id."""
    numbers = {each: parse_number(each) for each in set(named) if is_number(each)}
    listed = {parse_number(each) for each in set(people) if is_number(each)}
    far = set(far_codes(listed | set(numbers.values()))) - listed
    return {each for each, number in numbers.items() if number in far}


def without_nominee_codes(ties: Ties, people: Sequence[str], inquiry: Inquiry) -> Ties:
    """A list may fill the places in which nobody was named with 99 or -9, which is nobody's id."""
    if not isinstance(ties, Listing) or ties.kind == "graph" or not ties.labels:
        return ties
    numbers = np.array([parse_number(label) for label in ties.labels])
    listed = {parse_number(each) for each in people} | set(numbers[np.unique(ties.senders)])
    far = far_codes(each for each in listed | set(numbers) if not np.isnan(each))
    declared = _declared(ties, inquiry)
    codes = []
    for code in sorted({*far, *declared} & set(numbers) - listed):
        count, text = int((numbers[ties.receivers] == code).sum()), code_text(code)
        options = {"code": "A code: nobody was named there.", "person": "The id of a person."}
        finding = f"In '{ties.key}', {text} is named, but is not among those who could answer."
        if declared.get(code) == "missing" or (
            code not in declared
            and (count > 1 or code < 0)
            and inquiry.ask("nominee-code", text, finding, options, "code") == "code"
        ):
            codes.append(code)
    if not codes:
        return ties
    stays = ~np.isin(numbers, codes)
    place, rows = np.cumsum(stays) - 1, stays[ties.receivers]
    return replace(
        ties,
        size=int(stays.sum()),
        labels=[label for label, kept in zip(ties.labels, stays, strict=True) if kept],
        senders=place[ties.senders[rows]],
        receivers=place[ties.receivers[rows]],
        values=ties.values[rows],
        asked=None if ties.asked is None else place[ties.asked],
    )


def decode_networks(networks: Sequence[Ties], inquiry: Inquiry) -> list[Decoded]:
    """One question is asked for each code, however many networks have it."""
    meanings = [_declared(each, inquiry) for each in networks]
    doubts: dict[float, list[tuple[int, str, int]]] = {}
    for k, ties in enumerate(networks):
        values, counts = np.unique(_between_people(ties), return_counts=True)
        count = dict(zip(values.tolist(), counts.tolist(), strict=True))
        for code, proposal in _suspects(ties, count, meanings[k]).items():
            doubts.setdefault(code, []).append((k, proposal, count[code]))
    for code, found in sorted(doubts.items()):
        settled = (
            code == 11
            and all(meanings[k].get(10) == "impossible" for k, *_ in found)
            and 10 not in doubts
        )
        answer = _ask(
            code, [(networks[k].name, guess, n) for k, guess, n in found], not settled, inquiry
        )
        for k, *_ in found:
            meanings[k][code] = answer
    return [_decode(ties, each, inquiry) for ties, each in zip(networks, meanings, strict=True)]


def _between_people(ties: Ties) -> FloatArray:
    known = np.abs(ties.values) > 0
    if isinstance(ties, Listing):
        return ties.values[known & (ties.senders != ties.receivers)]
    np.fill_diagonal(known, False)
    return ties.values[known]


def _declared(ties: Ties, inquiry: Inquiry) -> dict[float, str]:
    meanings = {}
    for key in (EVERY, EVERY_NETWORK, ties.name):
        for meaning, (choice, _, _) in MEANINGS.items():
            for code in map(parse_number, filter(is_number, inquiry.said(choice, key) or ())):
                if code not in (0, 1) or key == ties.name:  # 0 is meant for the variables
                    meanings[code] = meaning
    return meanings


def _suspects(ties: Ties, count: dict[float, int], declared: dict[float, str]) -> dict[float, str]:
    """Each doubtful value, with what it probably means."""
    distinct = [value for value in count if declared.get(value, "real") == "real"]
    found = dict.fromkeys(far_codes([0, *distinct]), "missing")
    if any(value < 0 and value not in found for value in distinct):
        found = {code: meaning for code, meaning in found.items() if abs(code) > 9}
    rest = [value for value in distinct if value not in found and value not in _SIENA]
    in_rows = (
        _fill_rows(ties, [value for value in distinct if value != 1]) if len(distinct) < 30 else []
    )
    if distinct == [1, 2] and (ties.values == 0).sum() <= ties.size:
        in_rows = []  # 2 may be how 'no tie' is written, which is asked later
    if all(value in (-1, 1, 2, 3, 4, 5, 6) for value in rest):
        like_weights = (
            len(rest) > 1 and not set(in_rows) & set(_SIENA) and isinstance(ties, Listing)
        )
        found |= {
            code: "real" if like_weights else _SIENA[code] for code in distinct if code in _SIENA
        }
    for code in in_rows:
        above_all = code >= max(rest, default=0) and (bool(found or declared) or rest[:-1] == [1])
        if code < 0 or code in _SIENA or above_all:
            found.setdefault(code, _SIENA.get(code, "missing"))
    if (
        len(rest) > 1
        and count[rest[-1]] < 0.05 * count.get(1, 0)
        and rest[:-1] == [1]
        and rest[-1] > 2
    ):
        found.setdefault(rest[-1], "missing")  # a few stray values among ones
    if (
        rest[-1:] == [6]
        and isinstance(ties, Square)
        and "missing" in (found.get(9), declared.get(9))
    ):
        found.setdefault(6, "missing")  # the other code that is customary in RSiena's files
    return {code: meaning for code, meaning in found.items() if code not in declared}


def _fill_rows(ties: Ties, candidates: list[float]) -> list[float]:
    """The values that are all that someone says about everybody."""
    if isinstance(ties, Listing) or ties.size < 5:
        return []
    filling = []
    others = np.isnan(ties.values) | np.isin(ties.values, list(_SIENA))
    for value in candidates:
        same = ties.values == value
        rows = (same | others).sum(axis=1) >= ties.size - 1
        if (rows & (same.sum(axis=1) >= 0.7 * ties.size)).any():
            filling.append(value)
    return filling


def _ask(code: float, found: list[tuple[str, str, int]], blocks: bool, inquiry: Inquiry) -> str:
    text, names = code_text(code), [name for name, _, _ in found]
    offered = [each for each in MEANINGS if each != "fixed" or code == 11]
    cells = counted(sum(count for _, _, count in found), "cell")
    custom = {9: "unknown", 10: "impossible", 11: "a fixed tie"}.get(int(code))
    hint = f" RSiena's users write that for {custom}." if custom and code in _SIENA else ""
    return inquiry.ask(
        "tie-code",
        text,
        f"The value {text} stands in {cells} of {listing(names)}, and may be a code.{hint}",
        {each: MEANINGS[each][2] for each in offered},
        found[0][1],
        blocks=blocks,
        preview=pd.DataFrame({"Network": names, f"Cells with {text}": [each[2] for each in found]})
        if found[1:]
        else None,
        flags={
            each: flag(MEANINGS[each][1], text, "networks" if each in ("missing", "real") else None)
            for each in offered
        },
    )


def _decode(ties: Ties, meanings: dict[float, str], inquiry: Inquiry) -> Decoded:
    def cells(meaning: str) -> BoolArray:
        return np.isin(ties.values, [code for code, each in meanings.items() if each == meaning])

    values = ties.values
    impossible = np.zeros(values.shape, dtype=np.bool_)
    used = [
        code for code, meaning in meanings.items() if meaning != "real" and (values == code).any()
    ]
    if (chosen := inquiry.said("tie_values", ties.name, EVERY)) is not None:
        if not all(map(is_number, chosen)):
            raise NetimputeError(
                f"The values that count as a tie must be numbers: {listing(chosen)}."
            )
        values = np.where(
            np.isnan(values), np.nan, np.isin(values, list(map(parse_number, chosen)))
        )
        inquiry.note(f"'{ties.name}': only {listing(chosen, 12)} count as a tie.")
    if used:
        impossible = cells("impossible")
        values = np.select(
            [cells("missing"), impossible, cells("fixed")], [np.nan, 0.0, 1.0], values
        )
    for code in used:
        if f"tie-code:{code_text(code)}" not in inquiry.questions:
            inquiry.note(
                f"'{ties.name}': {code_text(code)} is taken as a code. {MEANINGS[meanings[code]][2]}"
            )
    inquiry.codes[ties.name] = tuple(
        code_text(code) for code in used if meanings[code] == "missing"
    )
    return Decoded(replace(ties, values=values), impossible)
