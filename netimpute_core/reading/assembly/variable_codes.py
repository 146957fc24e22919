"""Which values of a variable are gaps: NA, declared codes, and values that may be codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.assembly.variables import Variable, same_answers
from netimpute_core.reading.cells import as_texts, clean, filled, is_gap, is_number, parse_number
from netimpute_core.reading.choices import EVERY, EVERY_VARIABLE
from netimpute_core.reading.codes import code_text, far_codes
from netimpute_core.reading.evidence import HINT, PROOF, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.layouts.decimals import own_mark
from netimpute_core.reading.questions import Inquiry, flag
from netimpute_core.reading.thresholds import ENOUGH, HANDFUL, MANY, SOME
from netimpute_core.study.labels import as_text, folded
from netimpute_core.study.limits import MAX_CATEGORIES

_LONGEST_FLAG = 80  # signs: a longer list of variables does not fit on a line


def mark_gaps(variables: Sequence[Variable], siena: bool, inquiry: Inquiry) -> None:
    """`siena` says that the networks have RSiena's codes, whose users write 0 for missing."""
    doubts: dict[str, list[tuple[Variable, Candidate]]] = {}
    for variable in variables:
        used = (inquiry.said("types", variable.name) or variable.by_tool * "ignore") != "ignore"
        money = _drop_unit(variable, inquiry) in tuple("$€£")
        if variable.sheet is not None and used:
            variable.mark = own_mark(variable.counts, variable.name, variable.sheet, inquiry, money)
            variable.as_text = _holds_several_answers(variable, inquiry)
        spoken = _mark_known_gaps(variable, inquiry)
        for each in _suspects(variable, siena) if used else ():
            if each.value not in spoken:
                number = variable.numbers.get(each.value)
                code = each.value if number is None else code_text(number)
                doubts.setdefault(code, []).append((variable, each))
    for code, found in doubts.items():
        missing = _ask(code, found, inquiry)
        for variable, each in found:
            (variable.gaps.add if missing else variable.gaps.discard)(each.value)
    for variable in variables:
        inquiry.codes[variable.name] = tuple(sorted(variable.gaps & set(variable.counts) - {""}))


def _drop_unit(variable: Variable, inquiry: Inquiry) -> str | None:
    """A spreadsheet saves percentages and sums of money with their sign."""
    answers = filled(pd.unique(variable.texts))
    for unit in "%$€£" if inquiry.said("types", variable.name) in (None, "continuous") else "":
        if len(answers) > 2 and all(unit in text for text in answers):
            bare = {text: clean(text.replace(unit, "")) for text in answers}
            if all(map(is_number, bare.values())):
                variable.texts = as_texts(bare.get(text, text) for text in variable.texts)
                inquiry.note(f"'{variable.name}' is read as numbers, without the sign {unit}.")
                return unit
    return None


def _holds_several_answers(variable: Variable, inquiry: Inquiry) -> bool:
    """Survey tools list the ticked choices in rising order, so that "2,3" need be no decimal."""
    pairs = [re.fullmatch(r"([1-9]\d?),(\d\d?)", text) for text in variable.counts if "," in text]
    rising = all(each and int(each[1]) < int(each[2]) for each in pairs)
    by_commas = variable.sheet is not None and variable.sheet.separator == ","
    if not (pairs and rising and by_commas) or inquiry.said("types", variable.name):
        return False
    options = {"several": "Several answers, read as a category.", "number": "A decimal number."}
    finding = f"'{variable.name}' has values such as {pairs[0] and pairs[0][0]}."
    return inquiry.ask("several-answers", variable.name, finding, options, "several") == "several"


def _mark_known_gaps(variable: Variable, inquiry: Inquiry) -> set[str]:
    """Returns the texts that she has spoken about, which need no question."""
    distinct, numbers = variable.counts.keys(), variable.numbers
    others = distinct - numbers.keys()
    numeric = bool(numbers) and all(is_gap(text, True) for text in others)
    variable.gaps = {text for text in others if is_gap(text, numeric) and text.lower() != "none"}
    variable.gaps = (variable.gaps | variable.facts.missing) - set(variable.facts.levels)

    def matching(codes: Sequence[str] | None) -> set[str]:
        texts, values = set(map(folded, codes or ())), set(map(parse_number, codes or ()))
        return {x for x in distinct if codes and (folded(x) in texts or numbers.get(x) in values)}

    spoken: set[str] = set()
    for key in (EVERY, EVERY_VARIABLE, variable.name):
        codes = matching(inquiry.said("missing_codes", key))
        real = matching(inquiry.said("real_values", key))
        variable.gaps = (variable.gaps | codes) - (real - {""})
        spoken |= codes | real
    if given := sorted((spoken | variable.facts.missing) & variable.gaps & distinct - {""}):
        rest = [numbers[text] for text in variable.answers if text in numbers] or [0]
        among = any(min(rest) < numbers.get(text, np.nan) < max(rest) for text in given)
        count = counted(sum(variable.counts[text] for text in given), "value")
        doubt = " Check this: the code lies among its real values." * among
        inquiry.note(f"'{variable.name}': {listing(given)} means missing ({count}).{doubt}", among)
    return spoken


def _suspects(variable: Variable, siena: bool) -> list[Candidate]:
    """The texts that may mean 'no answer', each as a candidate's value."""
    answers = variable.answers
    numbers = {variable.numbers[text]: text for text in answers if text in variable.numbers}
    texts = [text for text in answers if text not in variable.numbers]
    worded = bool(texts) and _holds_words(variable, texts, list(numbers.values()))
    labels = {as_text(code): folded(label) for code, label in variable.facts.value_labels.items()}
    odd = {} if worded else _odd_numbers(variable, numbers, siena)
    initials = answers[1:] and all(re.fullmatch("[A-Z]{2}", text) for text in answers)
    initials = initials and "NA" in variable.gaps
    found = [Candidate("missing", "", "NA").weigh((initials, HINT, "NA may be North America"))]
    labelled, few = labels.keys() & set(answers), len(answers) <= MAX_CATEGORIES
    for text in answers if few else [*odd, *texts * (not worded), *labelled]:
        number, label = variable.numbers.get(text, np.nan), labels.get(text, "")
        code = number < 0 or number in words.ONE_DIGIT_CODES or words.CUSTOMARY_CODE.fullmatch(text)
        on_scale = label and -ENOUGH <= number <= 0 and labelled >= set(answers) - odd.keys()
        stray, plausible = not worded and np.isnan(number), text.lower() == "none"
        declines = worded and words.NO_CATEGORY.fullmatch(text)
        each = Candidate("missing", "", text).weigh(
            (words.NO_ANSWER_LABEL.match(label), 2 * PROOF, f"its label is '{label}'"),
            (declines, STRONG, "it says that there is no answer"),
            (worded and code and len(numbers) < ENOUGH, STRONG, "it is a code among words"),
            (stray, HINT if plausible else STRONG, "it is a word among numbers"),
            (text in odd, STRONG, odd.get(text, "")),
            (on_scale or words.OTHER.fullmatch(label), -PROOF, f"its label '{label}' is an answer"),
        )
        found.append(each)
    return [each for each in found if each.score > 0]


def _holds_words(variable: Variable, texts: list[str], numbers: list[str]) -> bool:
    """Whether the answers are words with a few numbers among them, and not the reverse."""
    in_words, in_numbers = (sum(map(variable.counts.__getitem__, x)) for x in (texts, numbers))
    plain = [x for x in texts if not words.NO_ANSWER.fullmatch(x)]
    yes_no = plain and set(same_answers([*plain, *numbers]).values()) <= {True, False}
    mostly = in_words > in_numbers and len(numbers) < ENOUGH
    return bool(len(texts) > ENOUGH or len(numbers) < 2 or mostly or yes_no)


def _odd_numbers(variable: Variable, numbers: dict[float, str], siena: bool) -> dict[str, str]:
    """The numbers that stand apart from the others as codes do, each with the reason."""
    odd = dict.fromkeys(far_codes(numbers), "it is a customary code, far from the other values")
    rest = sorted(numbers.keys() - odd.keys())
    if len(rest) > 2 and all(value.is_integer() for value in rest):
        high = [code for code in words.ONE_DIGIT_CODES if code in rest]
        for codes in (high, high[1:], high[-1:]):  # 7, 8 and 9 after 1 to 4; 9 after 1 to 7
            scale = [value for value in rest if value >= 0 and value not in codes]
            short = scale and scale[0] <= 1 and scale[-1] < len(scale) + 2
            apart = short and codes and scale[-1] < codes[0] - 1
            if apart and (codes[-1] == words.ONE_DIGIT_CODES[-1] or scale[-1] <= 2):
                odd |= dict.fromkeys(codes, "it stands apart above a short scale")
        below = [value for value in rest if value < 0]
        rare = -1 in numbers and variable.counts[numbers[-1]] < SOME * len(variable.texts)
        if below == [-1] and (rest[1] > 0 or len(rest) >= HANDFUL or rare):
            odd[-1] = "it is the only negative value"
        if len(below) < HANDFUL < len(rest) and -MANY < rest[0] != -rest[-1] and 0 not in rest:
            odd |= dict.fromkeys(below, "it is a small negative number among positive ones")
        if rest[0] == 0 and len(rest) > ENOUGH and rest[1] > max(MANY, 2 * (rest[-1] - rest[1])):
            odd[0] = "it lies far below the other values"
        bare = siena or (variable.sheet is not None and not variable.sheet.header)
        if bare and rest[0] == 0 and variable.counts[numbers[0]] < SOME * len(variable.texts):
            odd[0] = "RSiena's users write 0 for missing"
    return {numbers[value]: reason for value, reason in odd.items()}


def _ask(code: str, found: list[tuple[Variable, Candidate]], inquiry: Inquiry) -> bool:
    """Only she can know whether a value is a code, so she is always asked."""
    rows = []
    for variable, each in found:
        others = [text for text in variable.answers if text != each.value]
        numbers = sorted(variable.numbers.keys() & set(others), key=variable.numbers.__getitem__)
        span = f"{numbers[0]} to {numbers[-1]}" if numbers else ", ".join(others[:5])
        rows.append((variable.name, variable.counts[each.value], span, each.reasons[0][1]))
    preview = pd.DataFrame(rows, columns=["Variable", "How often", "Other values", "Why"])
    names = list(dict.fromkeys(preview["Variable"]))
    missing = replace(found[0][1], label="No answer: missing, to be imputed.")
    rivals, scope = [missing, usual("real", "A real answer.", weight=SIGN)], ",".join(names)
    flags = {
        "missing": flag("missing-codes", code, scope),
        "real": flag("real-values", code, scope),
    }
    finding = f"The value '{code}' stands in {listing(names)}, and may be a code."
    how = {"preview": preview, "flags": flags if len(scope) < _LONGEST_FLAG else None}
    return decide(inquiry, "variable-code", code, finding, rivals, always=True, **how) is missing
