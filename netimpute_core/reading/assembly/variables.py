"""The people's table: columns from all files side by side, with codes made gaps and numbers read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netimpute_core.arrays import IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.people import People
from netimpute_core.reading.assembly.tie_codes import code_text, far_codes
from netimpute_core.reading.cells import (
    NO_ANSWER,
    Texts,
    as_texts,
    clean,
    filled,
    is_gap,
    is_number,
    parse_number,
)
from netimpute_core.reading.choices import EVERY, EVERY_VARIABLE
from netimpute_core.reading.layouts.decimals import own_mark
from netimpute_core.reading.layouts.detect import Found
from netimpute_core.reading.layouts.headings import id_rank
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.parts import ColumnFacts, Sheet
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.study.labels import as_text, folded
from netimpute_core.study.limits import MAX_CATEGORIES, check_size

_NO_ANSWER = re.compile(NO_ANSWER.pattern + "|-?9{2,}")
# A code's label may say more, as in "[-2] Not asked in this wave".
_NO_ANSWER_LABEL = re.compile(
    r"(\W*\d+\W+)?(missing|no (answer|response|data)|not (answered|asked|applicable|stated)|refus"
    r"|(don.?t|do not) know|(dk|n/?a)\b|unknown|skipped|prefer not to|inapplicable|does not apply"
    r"|keine angabe|weiss nicht|fehlend|weet (ik )?niet|onbekend|ne sait pas|no sabe)"
)
_OTHER = re.compile("other|anders|andere|sonstig|autre|otr[oa]")


@dataclass(eq=False)
class Variable:
    """`gaps` are the texts that mean 'missing' in this column."""

    name: str
    texts: Texts
    sheet: Sheet | None = None
    title: str = ""
    gaps: set[str] = field(default_factory=set)
    mark: str = "either"
    by_tool: bool = False

    @property
    def facts(self) -> ColumnFacts:
        return (self.sheet.facts if self.sheet else {}).get(self.title, ColumnFacts())

    @property
    def value_labels(self) -> Mapping[float | str, str]:
        return self.sheet.codebook.value_labels.get(self.title, {}) if self.sheet else {}

    @property
    def answers(self) -> list[str]:
        return [text for text in pd.unique(self.texts) if text not in self.gaps]

    def number(self, text: str) -> float:
        return parse_number(text, self.mark)

    def matching(self, codes: Sequence[str]) -> set[str]:
        words, numbers = {folded(code) for code in codes}, {parse_number(code) for code in codes}
        return {
            text
            for text in pd.unique(self.texts)
            if codes
            and (folded(text) in words or (is_number(text) and self.number(text) in numbers))
        }


def collect_variables(found: Found, people: People, inquiry: Inquiry) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}

    def add(name: str, texts: Texts, places: IntArray, source: str, sheet: Sheet | None) -> None:
        column = np.full(len(people.ids), "", dtype=object)
        column[places[places >= 0]] = texts[places >= 0]
        if inquiry.leaves_out(name, "variables"):
            return
        title = name
        if name in variables:
            held = variables[name].texts
            if all(
                a == b or is_gap(a) or is_gap(b) for a, b in zip(held, column, strict=True)
            ) and (not ((held != "") & (column != "")).any() or (held == column).all()):
                variables[name].texts = np.where(held == "", column, held)
                return
            name = f"{title}_{source}"
            while name in variables:
                name += "_"
            inquiry.note(
                f"'{title}' differs between the files, so that of '{source}' is called '{name}'."
            )
        if not inquiry.leaves_out(name, "variables"):
            variables[name] = Variable(name, column, sheet, title)

    for roll in found.rolls:
        places = people.places(roll.ids or ())
        for name in roll.table.frame.columns:
            if name in roll.variables or (roll.group and roll.table.key == people.source):
                add(name, roll.table.column(name), places, roll.table.name, roll.table.sheet)
        for name in tool_columns(roll.table.sheet.cells[0]) & variables.keys():
            variables[name].by_tool = True
    for ties in found.networks:
        for name, texts in ties.traits.items():
            add(name, texts, people.places(ties.labels or ()), ties.name, None)
    try:
        check_size(len(people.ids), variables=len(variables))
    except NetimputeError as error:
        raise NetimputeError(f"'{people.source}' is too large. {error}") from error
    return variables


def mark_gaps(variables: Sequence[Variable], siena: bool, inquiry: Inquiry) -> None:
    """`siena` says that the networks have RSiena's codes, whose users write 0 for missing."""
    doubts: dict[str, list[tuple[Variable, set[str]]]] = {}
    for variable in variables:
        kind = inquiry.said("types", variable.name) or ("ignore" if variable.by_tool else None)
        money = _drop_unit(variable, inquiry) in tuple("$€£")
        if variable.sheet is not None and kind != "ignore":
            distinct = pd.unique(variable.texts)
            variable.mark = own_mark(distinct, variable.name, variable.sheet, inquiry, money)
        real = _mark_known_gaps(variable, inquiry)
        if kind != "ignore":
            for text in _suspects(variable, siena):
                code = code_text(variable.number(text)) if is_number(text) else text
                if text not in real:
                    doubts.setdefault(code, []).append((variable, {text}))
    for code, found in doubts.items():
        if _ask(code, found, inquiry) == "missing":
            for variable, texts in found:
                variable.gaps |= texts
        elif is_gap(code):
            for variable, texts in found:
                variable.gaps -= texts
    for variable in variables:
        inquiry.codes[variable.name] = tuple(sorted(variable.gaps & set(variable.texts) - {""}))


def _drop_unit(variable: Variable, inquiry: Inquiry) -> str | None:
    """A spreadsheet saves percentages and sums of money with their sign."""
    if inquiry.said("types", variable.name) not in (None, "continuous"):
        return None
    answers = filled(pd.unique(variable.texts))
    for unit in "%$€£":
        if len(answers) > 2 and all(unit in text for text in answers):
            bare = {text: clean(text.replace(unit, "")) for text in answers}
            if all(map(is_number, bare.values())):
                variable.texts = as_texts(bare.get(text, text) for text in variable.texts)
                inquiry.note(f"'{variable.name}' is read as numbers, without the sign {unit}.")
                return unit
    return None


def _mark_known_gaps(variable: Variable, inquiry: Inquiry) -> set[str]:
    """Returns the texts that she has spoken about, which need no question."""
    distinct = list(pd.unique(variable.texts))
    words = [text for text in distinct if not is_number(text) and not is_gap(text, True)]
    numeric = not words and any(map(is_number, distinct))
    variable.gaps = {text for text in distinct if is_gap(text, numeric) and text.lower() != "none"}
    variable.gaps |= variable.facts.missing
    variable.gaps -= set(variable.facts.levels)
    spoken: set[str] = set()
    for key in (EVERY, EVERY_VARIABLE, variable.name):
        codes = variable.matching(inquiry.said("missing_codes", key) or ())
        real = variable.matching(inquiry.said("real_values", key) or ()) - {""}
        variable.gaps = (variable.gaps | codes) - real
        spoken |= codes | real
    if given := sorted((spoken | variable.facts.missing) & variable.gaps & set(distinct) - {""}):
        numbers = [variable.number(text) for text in variable.answers if is_number(text)]
        among = any(
            min(numbers, default=0) < variable.number(text) < max(numbers, default=0)
            for text in given
        )
        count = counted(int(np.isin(variable.texts, given).sum()), "value")
        doubt = " Check this: the code lies among its real values." * among
        inquiry.note(
            f"'{variable.name}': {listing(given)} means missing ({count}).{doubt}", warning=among
        )
    return spoken


def _suspects(variable: Variable, siena: bool) -> list[str]:
    answers = variable.answers
    numbers = {variable.number(text): text for text in answers if is_number(text)}
    words = [text for text in answers if not is_number(text)]
    labelled = [
        as_text(code)
        for code, label in variable.value_labels.items()
        if _NO_ANSWER_LABEL.match(folded(label))
    ]
    found = [text for text in answers if text in labelled]
    in_words = int(np.isin(variable.texts, words).sum()) if words else 0
    in_numbers = sum(text not in variable.gaps for text in variable.texts) - in_words
    if words and (
        len(words) > 5 or len(numbers) < 2 or (in_words > in_numbers and len(numbers) < 5)
    ):
        if len(answers) <= MAX_CATEGORIES:
            found += [text for text in answers if _NO_ANSWER.fullmatch(folded(text))]
        if (
            "NA" in variable.gaps
            and len(answers) > 1
            and all(re.fullmatch("[A-Z]{2}", text) for text in answers)
        ):
            found.append("NA")  # North America, or Namibia
        return list(dict.fromkeys(found))
    far = far_codes(numbers)
    rest = sorted(value for value in numbers if value not in far)
    if len(rest) > 2 and all(value.is_integer() for value in rest):
        scale = [value for value in rest if value not in (-1, 7, 8, 9)]
        top = 4 if 7 in rest else 5
        if scale and scale[0] in (0, 1) and scale[-1] <= top and (np.diff(scale) == 1).all():
            far += [code for code in (7, 8, 9) if code in rest and (9 in rest or scale[-1] < 3)]
        scale = [value for value in rest if value not in (-1, 8, 9)]
        if scale and scale[0] in (0, 1) and scale[-1] <= 7 and rest[len(scale) :] == [9]:
            far += [9] * (len(scale) > scale[-1] - 2)
        few_negative = [value for value in rest if value < 0]
        if 0 < len(few_negative) < 4 < len(rest) and rest[0] > -10 and 0 not in rest:
            far += few_negative * (-few_negative[0] != rest[-1])  # -3 to 3 is a scale
        if rest[0] == 0 and len(rest) > 5 and rest[1] > max(10, 2 * (rest[-1] - rest[1])):
            far.append(0)  # among heights, or years
        if rest[0] == -1 and (rest[1] > 0 or len(rest) > 3) and rest[1:] != [1]:
            far.append(-1)
        bare = variable.sheet is not None and not variable.sheet.header
        if (siena or bare) and rest[0] == 0 and (variable.texts == numbers[0]).mean() < 0.2:
            far.append(0)
    codes = [numbers[value] for value in far if not _labelled_as_answer(variable, value, rest)]
    return list(dict.fromkeys([*found, *words, *codes]))


def _labelled_as_answer(variable: Variable, value: float, rest: list[float]) -> bool:
    """A label does not clear a code such as 99, as it may say 'no answer' in any language."""
    labels = variable.value_labels
    if value not in labels:
        return False
    on_the_scale = -7 < value <= 0 and all(each in labels for each in rest)
    return on_the_scale or bool(_OTHER.search(folded(labels[value])))


def _ask(code: str, found: list[tuple[Variable, set[str]]], inquiry: Inquiry) -> str:
    rows = []
    for variable, texts in found:
        others = [text for text in variable.answers if text not in texts]
        numbers = sorted(filter(is_number, others), key=variable.number)
        span = f"{numbers[0]} to {numbers[-1]}" if numbers else ", ".join(others[:5])
        label = next(
            (text for key, text in variable.value_labels.items() if as_text(key) == code), ""
        )
        rows.append((variable.name, int(np.isin(variable.texts, list(texts)).sum()), span, label))
    preview = pd.DataFrame(rows, columns=["Variable", "How often", "Other values", "Its label"])
    names = list(dict.fromkeys(preview["Variable"]))
    options = {"missing": "No answer: missing, to be imputed.", "real": "A real answer."}
    scope = ",".join(names)
    return inquiry.ask(
        "variable-code",
        code,
        f"The value '{code}' stands in {listing(names)}, and may be a code.",
        options,
        "real" if code == "NA" or code.lower() == "none" else "missing",
        preview=preview if any(preview["Its label"]) else preview.drop(columns="Its label"),
        flags={
            "missing": flag("missing-codes", code, scope),
            "real": flag("real-values", code, scope),
        }
        if len(scope) < 80
        else None,
    )


def as_series(variable: Variable, inquiry: Inquiry) -> pd.Series:
    """Numbers as numbers, unless that would change how they are written, as with 007."""
    answers = variable.answers
    if levels := [level for level in variable.facts.levels if level not in variable.gaps]:
        categories = list(dict.fromkeys([*levels, *answers]))
        return pd.Series(
            pd.Categorical(
                [None if text in variable.gaps else text for text in variable.texts], categories
            )
        )
    numbers = {text: variable.number(text) for text in answers}
    as_written = any(re.fullmatch(r"0\d+|\d{16,}", text) for text in answers)
    if np.isfinite(list(numbers.values())).all() and not (
        as_written and inquiry.said("types", variable.name) != "continuous"
    ):
        series = pd.Series([numbers.get(text, np.nan) for text in variable.texts], dtype=np.float64)
        whole = all(value.is_integer() and abs(value) < 2**53 for value in numbers.values())
        return series.astype("Int64") if whole and answers else series
    spelling = _one_spelling(variable, answers, inquiry)
    return pd.Series([spelling.get(text) for text in variable.texts], dtype=object)


def _one_spelling(variable: Variable, answers: list[str], inquiry: Inquiry) -> dict[str, str]:
    commonest: dict[str, str] = {}
    for text, _ in Counter(variable.texts).most_common():
        if text not in variable.gaps:
            commonest.setdefault(folded(text), text)
    merged = {text: commonest[folded(text)] for text in answers}
    odd = [text for text in answers if merged[text] != text]
    if odd and len(commonest) <= min(MAX_CATEGORIES, len(variable.texts) - 1):
        options = {
            "same": "The same: use the commonest spelling.",
            "different": "Different answers.",
        }
        finding = f"'{variable.name}' has nearly equal answers: '{odd[0]}' and '{merged[odd[0]]}'."
        if (
            inquiry.ask("spellings", variable.name, finding, options, "same", blocks=False)
            == "same"
        ):
            return merged
    return {text: text for text in answers}


def declared_type(variable: Variable, series: pd.Series, inquiry: Inquiry) -> str | None:
    """Her word, or else the file's: labelled codes are categories."""
    said: str | None = inquiry.said("types", variable.name)
    if said is None and variable.by_tool:
        return "ignore"
    if said is None and id_rank(variable.name) in (0, 1) and series.nunique() == len(series) > 4:
        inquiry.note(
            f"'{variable.name}' looks like a further id, so it is marked as not to be used."
        )
        return "ignore"
    labelled = variable.facts.categorical and not variable.facts.levels
    return said or ("multinomial" if labelled and 2 < series.nunique() <= MAX_CATEGORIES else None)
