"""What the name of a column says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from netimpute_core.reading import words
from netimpute_core.reading.evidence import PROOF, SIGN, STRONG
from netimpute_core.reading.thresholds import SAMPLE
from netimpute_core.reading.words import is_called, squeezed

ROW_NAMES = "row_names"  # for a first column without a name
AN_ID, SOME_ID, A_PERSON = PROOF, STRONG + SIGN, STRONG


def id_weight(name: str) -> int:
    """How surely a name is that of an id: `id`, then `pupil_id`, then `name`; else 0."""
    if is_called(name, words.ID):
        return AN_ID
    if words.ID_AS_WRITTEN.search(name) or is_called(name, words.ID_OF_SOMEONE):
        return SOME_ID
    return A_PERSON * is_called(name, words.PERSON)


def find_ends(names: Sequence[str], ends: Sequence[tuple[str, str]]) -> tuple[str, str] | None:
    """The columns that are called sender and receiver, in one of the wordings `ends`."""
    by_word = {squeezed(name): name for name in reversed(names)}
    for affix in ("", "(id|nr)?", "(id|node|name|nr|label|person)?"):
        for pair in ends:
            patterns = (re.compile(f"{affix}({each}){affix}") for each in pair)
            a, b = (next(filter(each.fullmatch, reversed(by_word)), "") for each in patterns)
            goes_on = f"{b}2" in by_word or (b.endswith("2") and f"{b[:-1]}3" in by_word)
            if a and b and not goes_on:  # id1, id2, id3 is a nomination list
                return by_word[a], by_word[b]
    return None


def sounds_like_ties(name: str) -> bool:
    return bool(words.TIES.search(name))


def names_occasion(name: str) -> bool:
    """Whether a column is called like a class or a wave."""
    return is_called(name, words.GROUP) or is_called(name, words.WAVE)


def is_heading(row: Sequence[str]) -> bool:
    """Whether a row has names that only the head of a table would have."""
    names = [cell for cell in row[:SAMPLE] if cell]
    ends = find_ends(names, words.ENDS + words.ENDS_OR_VARIABLES)
    return AN_ID in map(id_weight, names) or (ends is not None and len(ends[0]) > 1)
