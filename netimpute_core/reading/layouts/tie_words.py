"""The values of ties: numbers, yes and no, and words such as `friend`, `never` or `don't know`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.reading import words
from netimpute_core.reading.cells import Texts, is_gap, is_number, is_value, parse_number
from netimpute_core.reading.layouts.decimals import own_mark
from netimpute_core.reading.parts import Sheet
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ANSWERS, SCALE
from netimpute_core.study.labels import folded

_MEANINGS = {
    "tie": (1.0, "A tie."),
    "no-tie": (0.0, "No tie."),
    "unknown": (np.nan, "Unknown, to be imputed."),
    "negative": (-1.0, "A negative tie, such as dislike."),
}


def likely_meaning(word: str) -> str:
    return next((each for each, form in words.TIE_MEANINGS.items() if form.fullmatch(word)), "tie")


def says_no(cell: str) -> bool:
    return parse_number(cell) == 0 or cell.lower() in words.NO or likely_meaning(cell) == "no-tie"


def is_ticked(cell: str) -> bool:
    return not (is_gap(cell, True) or says_no(cell) or cell.startswith("-"))


def relations_in(answers: Sequence[str]) -> dict[str, list[str]]:
    """For each kind of tie, the answers that tick it, if some tick several: `Advice, Support`."""
    parts = {each: re.split(r"\s*[,;|]\s*", each) for each in answers if not is_value(each)}
    times = Counter(part for each in parts.values() for part in each)
    listed = {part for each in parts.values() if each[1:] for part in each}
    if not any(times[part] > 1 for part in listed) or not listed & set(parts) or len(times) > SCALE:
        return {}
    kinds = [kind for kind in times if likely_meaning(kind) == "tie"]
    return {kind: [each for each in parts if kind in parts[each]] for kind in kinds}


def tie_values(
    sheet: Sheet, cells: Texts, name: str, inquiry: Inquiry, column: str = ""
) -> FloatArray:
    """The cells as numbers, with NaN for gaps. She is asked about each word."""
    codes, distinct = pd.factorize(cells.ravel())
    mark, declared = own_mark(distinct, name, sheet, inquiry), inquiry.declared_codes(name)
    numbers = np.array([parse_number(text, mark) for text in distinct], dtype=np.float64)
    worded = {folded(text) for text in distinct if not is_value(text)} - declared
    if len(worded) > ANSWERS:
        raise NetimputeError(
            f"'{column or name}' of '{sheet.key}' holds {len(worded):,} different texts, and not "
            "the ties' values. Choose another column, or none (--value-columns)."
        )
    spelt = np.array(list(map(folded, distinct)), dtype=object)
    crossed_out = {"x"} if {"0", "1"} <= set(spelt) else set()  # elsewhere a cross is a tick
    for k, word in enumerate(spelt):
        if is_number(word) or word in declared or is_gap(distinct[k], not worded):
            continue
        if word in words.YES_NO and word not in crossed_out:
            numbers[k] = words.YES_NO[word]
            continue
        times = counted(int((spelt == word)[codes].sum()), "cell")
        finding = f"In '{sheet.key}', '{column or name}' is '{word}' in {times}."
        options = {each: label for each, (_, label) in _MEANINGS.items()}
        answer = inquiry.ask("tie-word", word, finding, options, likely_meaning(word))
        numbers[k] = _MEANINGS[answer][0]
    return numbers[codes].reshape(cells.shape)
