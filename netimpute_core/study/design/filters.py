"""Filter questions: to whom a variable applies, and what an answer to it says about its filters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.declarations import Answers, Value
from netimpute_core.study.design.expressions import EVERYTHING, Range
from netimpute_core.study.design.scales import Scale, holds_numbers
from netimpute_core.study.labels import as_text, canonical


@dataclass(frozen=True, eq=False)
class Filter:
    """Passed by who has a number within `span` for `source`, and one of `numbers` if they are given."""

    source: str
    span: Range = EVERYTHING
    numbers: FloatArray | None = None
    text: str = "applies"

    @property
    def unconditional(self) -> bool:
        """Whether `source` only has to apply, as an item does for its total."""
        return self.numbers is None and self.span == EVERYTHING

    def passes(self, numbers: FloatArray) -> BoolArray:
        inside: BoolArray = (numbers >= self.span[0]) & (numbers <= self.span[1])
        return inside if self.numbers is None else inside & np.isin(numbers, self.numbers)


def read_filter(source: Attribute, answers: Answers, scale: Scale) -> Filter:
    if isinstance(answers, Mapping):
        if not holds_numbers(source):
            raise NetimputeError(
                f"'{source.name}' holds categories, so list the answers that lead on, not a range."
            )
        low, high = answers["min"], answers["max"]
        ends = [
            f"{word} {x:g}" for word, x in (("at least", low), ("at most", high)) if x is not None
        ]
        span = -np.inf if low is None else low, np.inf if high is None else high
        return Filter(source.name, span, None, f"is {' and '.join(ends) or 'known'}")
    numbers = np.array([_number_of(source, each, scale) for each in answers])
    text = f"is {'one of ' * (len(answers) > 1)}{listing(map(as_text, answers))}"
    return Filter(source.name, (numbers.min(), numbers.max()), numbers, text)


def _number_of(source: Attribute, answer: Value, scale: Scale) -> float:
    if source.originals:
        labels = [canonical(each) for each in source.originals]
        if canonical(answer) not in labels and answer in source.originals:  # as True is 1
            answer = source.originals[source.originals.index(answer)]
        place = labels.index(check_choice(canonical(answer), labels, f"answer to '{source.name}'"))
        return float((source.scores if scale.by_code is None else scale.by_code)[place])
    try:
        return float(answer)
    except ValueError:
        raise NetimputeError(
            f"'{source.name}' holds numbers, so '{answer}' is no answer to it. Give numbers, or a "
            "range as in {'min': 1}."
        ) from None


def telling_numbers(filters: Sequence[Filter]) -> FloatArray:
    """Numbers among which one passes any of these filters together, if any number does."""
    found = [each.span if each.numbers is None else each.numbers for each in filters]
    return np.unique(np.concatenate(found))
