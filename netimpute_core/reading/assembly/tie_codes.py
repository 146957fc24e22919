"""Values in networks that may be codes: 9 for unknown, 10 for impossible, 99 for nobody."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.cells import grouped, is_number, parse_number
from netimpute_core.reading.choices import EVERY, EVERY_NETWORK
from netimpute_core.reading.codes import code_text, far_codes
from netimpute_core.reading.evidence import SIGN, STRONG, Candidate, decide
from netimpute_core.reading.parts import Ties
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.reading.thresholds import ENOUGH, HALF, MANY, MOST, SCALE
from netimpute_core.reading.words import CODES_BESIDE_NINE, SIENA_CODES

_SHORT_SCALE = 6  # above ratings that end here, 9, 10 and 11 stand apart
_RARE = 0.05  # of the ones: a real second strength would be commoner
# By meaning: the field of `Choices` that declares it, its flag, and its words.
_MEANINGS = {
    "missing": ("missing_codes", "missing-codes", "Unknown, to be imputed."),
    "impossible": ("structural_codes", "structural-code", "A tie is impossible there."),
    "fixed": ("fixed_codes", "fixed-code", "A tie that has to be there."),
    "real": ("real_values", "real-values", "A real value: the strength of a tie."),
}


def without_nominee_codes(ties: Ties, people: Sequence[str], inquiry: Inquiry) -> Ties:
    """A list may fill the places in which nobody was named with 99 or -9, which is nobody's id."""
    if ties.is_closed or not any(map(is_number, ties.labels or ())):
        return ties
    numbers = np.array([parse_number(label) for label in ties.labels or ()])
    listed = {parse_number(each) for each in people} | set(numbers[np.unique(ties.senders)])
    far = far_codes(each for each in listed | set(numbers) if not np.isnan(each))
    declared, codes = _declared(ties, inquiry), []
    for code in sorted({*far, *declared} & set(numbers) - listed):
        count, text = int((numbers[ties.receivers] == code).sum()), code_text(code)
        options = {"code": "A code: nobody was named there.", "person": "The id of a person."}
        finding = f"In '{ties.key}', {text} is named, but is not among those who could answer."
        doubtful = code not in declared and (count > 1 or code < 0)
        asked = doubtful and inquiry.ask("nominee-code", text, finding, options, "code")
        if declared.get(code) == "missing" or asked == "code":
            codes.append(code)
    return ties.among(~np.isin(numbers, codes)) if codes else ties


def decode_networks(networks: Sequence[Ties], inquiry: Inquiry) -> list[Ties]:
    """One question is asked for each code, however many networks have it."""
    meanings = [_declared(each, inquiry) for each in networks]
    suspects = map(_suspects, networks, meanings)
    doubts = grouped((code, (k, x)) for k, each in enumerate(suspects) for code, x in each.items())
    for code, found in sorted(doubts.items()):
        # Whoever has declared RSiena's 10 need not be asked about its 11.
        settled = SIENA_CODES.get(code) == "fixed" and code - 1 not in doubts
        settled = settled and all(meanings[k].get(code - 1) == "impossible" for k, _ in found)
        answer = _ask(code, {networks[k].name: each for k, each in found}, not settled, inquiry)
        for k, _ in found:
            meanings[k][code] = answer
    return [_decode(ties, each, inquiry) for ties, each in zip(networks, meanings, strict=True)]


def _declared(ties: Ties, inquiry: Inquiry) -> dict[float, str]:
    return {
        code: meaning
        for key in (EVERY, EVERY_NETWORK, ties.name)
        for meaning, (choice, _, _) in _MEANINGS.items()
        for code in map(parse_number, filter(is_number, inquiry.said(choice, key) or ()))
        if code not in (0, 1) or key == ties.name  # 0 is meant for the variables
    }


def _suspects(ties: Ties, declared: dict[float, str]) -> dict[float, Candidate]:
    """Each doubtful value, with what it probably means. The candidate's value is its count."""
    between = ties.senders != ties.receivers
    values, counts = np.unique(ties.values[between & (np.abs(ties.values) > 0)], return_counts=True)
    count = dict(zip(values.tolist(), counts.tolist(), strict=True))
    distinct = [value for value in count if declared.get(value, "real") == "real"]
    far = far_codes([0, *distinct])
    if any(value < 0 and value not in far for value in distinct):  # -9 may end a signed scale
        far = [code for code in far if abs(code) >= MANY]
    rest = [value for value in distinct if value not in far and value not in SIENA_CODES]
    is_matrix, no_zeros = ties.kind == "matrix", ties.kind == "matrix" and not ties.has_zeros
    nine = any(SIENA_CODES.get(x) == declared.get(x, "missing") == "missing" for x in count)
    high = [value for value in rest if value >= _SHORT_SCALE]
    second = high if is_matrix and nine and len(high) == 1 and high[0] in CODES_BESIDE_NINE else []
    small = all(x.is_integer() and -1 <= x <= _SHORT_SCALE for x in rest if x not in second)
    found: dict[float, Candidate] = {}
    for code in sorted({*(far if len(distinct) > 2 * SCALE else distinct)} - {1, *declared}):
        yes_no = distinct == [1, 2] and no_zeros  # 2 may be 'no tie', which is asked later
        coded = far or declared or rest[:-1] == [1] or SIENA_CODES.keys() & distinct
        fills = code < 0 or code in SIENA_CODES or (coded and code >= max(rest, default=0))
        fills = fills and is_matrix and not yes_no and _fills_a_row(ties, code)
        siena, meaning = code in SIENA_CODES and small, SIENA_CODES.get(code, "missing")
        unticked = code < 0 and distinct == [code, 1] and no_zeros and count[code] > HALF * count[1]
        stray = rest == [1, code] and code > 2 and count[code] < _RARE * count[1]
        meaning = "real" if siena and rest[1:] and not is_matrix else meaning
        each = Candidate("no-tie" if unticked else meaning, "", count[code]).weigh(
            (code in far, STRONG, "it is a customary code, far from the other values"),
            (siena, STRONG, "RSiena's users write it as a code"),
            (code in second, STRONG, "surveys write it beside 9, for another kind of gap"),
            (fills, STRONG, "it is all that someone says of everybody"),
            (stray, SIGN, "it is a rare value among ones"),
            (unticked, SIGN, "it stands wherever no box was ticked"),
        )
        found |= {code: each} if each.score else {}
    return found


def _fills_a_row(ties: Ties, code: float) -> bool:
    same = ties.values == code
    coded = same | np.isnan(ties.values) | np.isin(ties.values, list(SIENA_CODES))
    own, any_ = (np.bincount(ties.senders[x], minlength=ties.size) for x in (same, coded))
    return ties.size >= ENOUGH and bool(((any_ >= ties.size - 1) & (own >= MOST * ties.size)).any())


def _ask(code: float, found: dict[str, Candidate], blocks: bool, inquiry: Inquiry) -> str:
    text, likeliest = code_text(code), next(iter(found.values()))
    labels = {meaning: label for meaning, (*_, label) in _MEANINGS.items()} | {"no-tie": "No tie."}
    offered = [
        Candidate(meaning, label, reasons=likeliest.reasons * (meaning == likeliest.option))
        for meaning, label in labels.items()
        if meaning != "fixed" or SIENA_CODES.get(code) == meaning
    ]
    scope = {"missing": "networks", "real": "networks"}
    flags = {meaning: flag(x[1], text, scope.get(meaning)) for meaning, x in _MEANINGS.items()}
    counts = [each.value for each in found.values()]
    finding = f"The value {text} stands in {counted(sum(counts), 'cell')} of {listing(found)}, "
    finding += f"and may be a code: {likeliest.reasons[0][1]}."
    table = pd.DataFrame({"Network": list(found), f"Cells with {text}": counts})
    how = {"blocks": blocks, "preview": table if counts[1:] else None, "flags": flags}
    return decide(inquiry, "tie-code", text, finding, offered, always=True, **how).option


def _decode(ties: Ties, meanings: dict[float, str], inquiry: Inquiry) -> Ties:
    chosen = inquiry.said("tie_values", ties.name, EVERY)
    about_zero = meanings.get(0, "real") != "real" or 0 in map(parse_number, chosen or ())
    if ties.kind == "matrix" and about_zero:
        ties = ties.with_zeros()
    values = ties.values
    used = {code: x for code, x in meanings.items() if x != "real" and (values == code).any()}
    missing, impossible, fixed, none = (
        np.isin(values, [code for code in used if used[code] == each])
        for each in ("missing", "impossible", "fixed", "no-tie")
    )
    if chosen is not None:
        if not all(map(is_number, chosen)):
            raise NetimputeError(f"Values that count as a tie must be numbers: {listing(chosen)}.")
        tied = np.isin(values, list(map(parse_number, chosen)))
        values = np.where(np.isnan(values), np.nan, tied)
        inquiry.note(f"'{ties.name}': only {listing(chosen, 12)} count as a tie.")
    for code, meaning in used.items():
        if f"tie-code:{code_text(code)}" not in inquiry.questions:
            inquiry.note(f"'{ties.name}': {code_text(code)} is a code. {_MEANINGS[meaning][2]}")
    inquiry.codes[ties.name] = tuple(code_text(code) for code in used if used[code] == "missing")
    values = np.select([missing, impossible | none, fixed], [np.nan, 0.0, 1.0], values)
    return replace(ties, values=values, impossible=impossible, fixed=fixed)
