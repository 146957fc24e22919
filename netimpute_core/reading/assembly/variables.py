"""The people's table: columns from all files side by side, as numbers or categories."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import IntArray
from netimpute_core.errors import listing
from netimpute_core.reading import words
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.cells import Texts, grouped, is_gap, parse_number, where
from netimpute_core.reading.layouts.headings import SOME_ID, id_weight
from netimpute_core.reading.parts import ColumnFacts, Sheet, Ties, check_people
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ANSWERS, ENOUGH
from netimpute_core.study.labels import folded
from netimpute_core.study.limits import MAX_CATEGORIES
from netimpute_core.study.study import Study

_EXACT = 2**53  # whole numbers up to here are kept exactly
_ORNAMENT = re.compile(r"(?<=[a-z]{2})([\u0300-\u036f]|[-_ ](?=[a-z]{2})|\.$)")  # of a word


@dataclass(eq=False)
class Variable:
    """A column of the study. `gaps` are the texts that mean 'missing' in it."""

    name: str
    texts: Texts
    sheet: Sheet | None = None
    facts: ColumnFacts = field(default_factory=ColumnFacts)
    by_tool: bool = False
    gaps: set[str] = field(default_factory=set)
    mark: str = "either"
    as_text: bool = False

    @property
    def answers(self) -> list[str]:
        return [text for text in self.counts if text not in self.gaps]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.texts)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The texts that are numbers. Not to be used before the decimal mark is settled."""
        parsed = {text: parse_number(text, self.mark) for text in self.counts}
        return {text: number for text, number in parsed.items() if not np.isnan(number)}


Variables = dict[str, Variable]


def free_name(name: str, taken: Container[str]) -> str:
    return free_name(f"{name}_", taken) if name in taken else name


def collect_variables(networks: list[Ties], people: People) -> Variables:
    variables, inquiry = Variables(), people.inquiry

    def add(name: str, texts: Texts, places: IntArray, source: str, *about: Any) -> None:
        column = np.full(len(people.ids), "", dtype=object)
        column[places[places >= 0]] = texts[places >= 0]
        if old := variables.get(name):
            gaps = where(is_gap, old.texts)
            if not (~gaps & ~where(is_gap, column) & (old.texts != column)).any():
                old.texts = np.where(gaps & (column != ""), column, old.texts)
                return
            told = f"'{name}' differs between the files"
            name = free_name(f"{name}_{source}", variables)
            inquiry.note(f"{told}, so that of '{source}' is called '{name}'.")
        if not inquiry.leaves_out(name, "variables"):
            variables[name] = Variable(name, column, *about)

    for each in people.tables:
        table, places = each.table, people.places(each.ids or ())
        for name in table.frame if each.group and table.key == people.source else each.variables:
            about = table.sheet, table.sheet.about(name), name in table.tool_columns
            add(name, table.column(name), places, table.name, *about)
    for ties in networks:
        for name, texts in ties.traits.items():
            add(name, texts, people.places(ties.labels or ()), ties.name)
    check_people(people.source, len(people.ids), 0, len(variables))
    return variables


def as_series(variable: Variable, inquiry: Inquiry) -> pd.Series:
    """Numbers as numbers, unless that would change how they are written, as with 007."""
    answers, texts = variable.answers, pd.Series(variable.texts, dtype=object)
    if levels := [level for level in variable.facts.levels if level not in variable.gaps]:
        categories = list(dict.fromkeys([*levels, *answers]))
        return pd.Series(pd.Categorical(texts.where(texts.isin(answers)), categories))
    numbers = {text: variable.numbers.get(text, np.nan) for text in answers}
    as_written = variable.as_text or any(re.fullmatch(r"0\d+|\d{16,}", text) for text in answers)
    as_written = as_written and inquiry.said("types", variable.name) != "continuous"
    if np.isfinite(list(numbers.values())).all() and not as_written:
        whole = all(value.is_integer() and abs(value) < _EXACT for value in numbers.values())
        series = texts.map(numbers).astype(np.float64)
        return series.astype("Int64") if whole and answers else series
    spelling = _one_spelling(variable, inquiry)
    return pd.Series([spelling.get(text) for text in variable.texts], dtype=object)


def same_answers(answers: Sequence[str]) -> dict[str, object]:
    """For each answer what it says, whatever its capitals and signs, and be it yes, Y or 1."""
    bare = (unicodedata.normalize("NFD", folded(text)) for text in answers)
    plain = dict(zip(answers, (_ORNAMENT.sub("", each) for each in bare), strict=True))
    for one, other in words.SYNONYMS:
        if (given := set(plain.values())) <= one | other and given & one and given & other:
            return {text: plain[text] in one for text in answers}
    return dict(plain)


def _one_spelling(variable: Variable, inquiry: Inquiry) -> dict[str, str]:
    meaning, commonest = same_answers(variable.answers), dict[object, str]()
    for text in sorted(meaning, key=lambda each: -variable.counts[each]):
        commonest.setdefault(meaning[text], text)
    odd = {text: commonest[each] for text, each in meaning.items() if commonest[each] != text}
    if odd and len(commonest) <= min(MAX_CATEGORIES, len(variable.texts) - 1):
        options = {"same": "The same: use the commonest spelling.", "different": "Different."}
        finding = f"'{variable.name}' has nearly equal answers: {listing(next(iter(odd.items())))}."
        answer = inquiry.ask("spellings", variable.name, finding, options, "same", blocks=False)
        if answer == "same":
            return {text: odd.get(text, text) for text in meaning}
    return {text: text for text in meaning}


def tell_of_codes(study: Study, names: Mapping[str, str], inquiry: Inquiry) -> None:
    """Nothing in a few whole numbers shows whether they count, rate or only name something."""
    coded = []
    for old, name in names.items():
        if name in study.attributes and study.attributes[name].kind == "continuous":
            values = study.table[name].dropna().unique()
            few = len(values) <= ANSWERS and abs(min(values)) <= 1 and not (values % 1).any()
            called = words.is_called(old, words.GROUP) or words.CATEGORY.search(old)
            if (few or called) and old not in inquiry.choices.types:
                coded.append((bool(called), name))
    for called, own in grouped(coded).items():
        inquiry.note(
            f"Taken as numbers, with an order and a mean: {listing(own, ANSWERS)}. If the numbers "
            "only stand for categories, change the type (--type NAME=multinomial).",
            warning=called,
        )


def declared_type(variable: Variable, series: pd.Series, inquiry: Inquiry) -> str | None:
    """Her word, or else the file's: labelled codes are categories."""
    said: str | None = inquiry.said("types", variable.name)
    count, facts = series.nunique(), variable.facts
    is_id = id_weight(variable.name) >= SOME_ID and count == len(series) >= ENOUGH
    if said is None and is_id and not variable.by_tool:
        inquiry.note(f"'{variable.name}' looks like a further id, so it is not used.")
        return "ignore"
    labelled = facts.categorical and not facts.levels and 2 < count <= MAX_CATEGORIES
    return said or ("ignore" if variable.by_tool else "multinomial" if labelled else None)
