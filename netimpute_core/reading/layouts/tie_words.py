"""Ties that are given in words: friend, not a friend, don't know, + and -."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.reading.cells import Texts, is_gap, is_number, parse_number
from netimpute_core.reading.layouts.headings import squeezed
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import folded

MOST_WORDS = 12
_MEANINGS = {
    "tie": (1.0, "A tie."),
    "no-tie": (0.0, "No tie."),
    "unknown": (np.nan, "Unknown, to be imputed."),
    "negative": (-1.0, "A negative tie, such as dislike."),
}
_NOT_A_TIE = {
    "unknown": re.compile(r"(don.?t|do not) know|dk|unknown|missing|refused|no (answer|response)"),
    "negative": re.compile(r"-+|neg(ative)?|dislikes?|enemy|foe|distrust"),
    "no-tie": re.compile(r"(no|not|non|none|never|neutral|stranger|false)\b.*"),
}
_ABOUT_THE_TIE = re.compile("sign|valence|answer|response|rating|weight|value|strength|frequency")


def likely_meaning(word: str) -> str:
    return next((each for each, form in _NOT_A_TIE.items() if form.fullmatch(word.lower())), "tie")


def may_deny_ties(name: str, distinct: Sequence[str]) -> bool:
    """Whether a column of words may say that some of the listed pairs are not simply tied."""
    denies = any(likely_meaning(folded(each)) != "tie" for each in distinct[:MOST_WORDS])
    return 1 < len(distinct) <= MOST_WORDS and (
        denies or bool(_ABOUT_THE_TIE.fullmatch(squeezed(name)))
    )


def word_values(cells: Texts, column: str, key: str, inquiry: Inquiry) -> FloatArray:
    """She is asked about each word."""
    codes, words = pd.factorize(
        np.array([cell if is_gap(cell) else folded(cell) for cell in cells])
    )
    if len(words) > MOST_WORDS + 2:
        raise NetimputeError(
            f"'{column}' of '{key}' holds {len(words):,} different texts, and not the ties' values. "
            "Choose another column, or none (--value-columns)."
        )
    options = {each: label for each, (_, label) in _MEANINGS.items()}
    values = []
    for word, count in zip(map(str, words), np.bincount(codes), strict=True):
        if is_gap(word) or is_number(word):
            values.append(parse_number(word))
            continue
        finding = f"In '{key}', '{column}' is '{word}' in {counted(int(count), 'cell')}."
        answer = inquiry.ask("tie-word", word, finding, options, likely_meaning(word))
        values.append(_MEANINGS[answer][0])
    return np.array(values, dtype=np.float64)[codes]
