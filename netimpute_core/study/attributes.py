"""Turns a table's columns into typed attributes."""

from __future__ import annotations

import datetime
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, is_number, listing
from netimpute_core.events import Event
from netimpute_core.study.columns import Column
from netimpute_core.study.labels import as_text, canonical, repeated
from netimpute_core.study.limits import MAX_CATEGORIES, check_magnitude

ATTRIBUTE_TYPES = {
    "continuous": "Numbers: amounts and scores.",
    "binary": "Two categories, such as yes and no.",
    "multinomial": "Three or more categories without an order.",
    "ordinal": "Answers in an order, such as never, sometimes and often.",
    "count": "How many: whole numbers from 0 up, with no upper limit.",
    "ignore": "Not used and not imputed. It is exported as it is, gaps included.",
}
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T]\d{1,2}:\d\d.*)?")


@dataclass(frozen=True, eq=False)
class Attribute(Column):
    """A column of the table. `originals` holds the table's own value for each of `levels`.

    An ordinal has no `levels`, since models read it as one number: its `values` are the `scores` of
    its `originals`. Those who are `skipped` were not asked, and their empty cells are not `missing`.
    """

    kind: str = "continuous"
    originals: tuple[Any, ...] = ()
    skipped: BoolArray | None = None

    @cached_property
    def known(self) -> BoolArray:
        return read_only(~np.isnan(self.values))

    @property
    def asked(self) -> BoolArray:
        return np.ones(len(self.values), np.bool_) if self.skipped is None else ~self.skipped

    @cached_property
    def missing(self) -> BoolArray:
        return read_only(self.asked & ~self.known)

    @cached_property
    def scores(self) -> FloatArray:
        """The number of each of an ordinal's levels: its own if those rise, and else 1, 2, 3, ..."""
        own = self.originals
        if all(map(is_number, own)) and all(a < b for a, b in pairwise(own)):
            return np.array(own, np.float64)
        return np.arange(1.0, len(own) + 1)

    @property
    def in_words(self) -> bool:
        """Whether it is an ordinal whose `scores` are not its own values."""
        return self.kind == "ordinal" and self.scores.tolist() != list(self.originals)

    @property
    def declared_type(self) -> str | list[Any]:
        """Its entry in `attr_types`."""
        return list(self.originals) if self.kind == "ordinal" else self.kind

    def decode(self, values: FloatArray) -> list[Any]:
        """Known numbers or codes, as the table would hold them."""
        if self.kind == "ordinal":
            return [self.originals[place] for place in self.scores.searchsorted(values)]
        if self.levels is None:
            return list(values.tolist())
        return [self.originals[int(code)] for code in values]


def check_types(attr_types: Mapping[str, Any] | None, names: list[str]) -> dict[str, Any]:
    """A list stands for an ordinal, and gives its levels in order."""
    if attr_types is None:
        return {}
    if not isinstance(attr_types, Mapping):
        raise NetimputeError("attr_types maps names to types, as in {'grade': 'multinomial'}.")
    for name, kind in attr_types.items():
        check_choice(as_text(name), names, "variable")
        if not pd.api.types.is_list_like(kind, allow_sets=False):
            check_choice(kind, ATTRIBUTE_TYPES, "attribute type")
    return {
        as_text(k): kind if isinstance(kind, str) else list(kind) for k, kind in attr_types.items()
    }


def read_attribute(name: str, series: pd.Series, kind: str | list[Any] | None = None) -> Attribute:
    """Type a column: as `kind` says, else binary up to two values, else by its storage."""
    known = series.dropna()
    if _holds_collections(known):
        raise NetimputeError(f"The cells of '{name}' hold more than one value. Leave it out.")
    if isinstance(kind, list) or kind == "ordinal":
        return _read_ordinal(name, series, kind if isinstance(kind, list) else [])
    if kind == "count":
        return _read_count(name, series)
    is_factor = isinstance(series.dtype, pd.CategoricalDtype)
    numeric = not is_factor and _holds_numbers(known)
    distinct = list(known.unique())
    # A spreadsheet's column may hold one answer both as the number 1 and as the text "1".
    key: Callable[[Any], Any] = (lambda value: value) if numeric or is_factor else as_text
    spelt = {value: key(value) for value in distinct}
    distinct = list({spelling: value for value, spelling in reversed(spelt.items())}.values())[::-1]
    if numeric and not np.isfinite(np.array(distinct, dtype=np.float64)).all():
        raise NetimputeError(
            f"'{name}' holds an infinite value. Correct it, or mark it as missing."
        )
    if kind is None:
        kind = "binary" if len(distinct) <= 2 else "continuous" if numeric else "multinomial"
    if kind == "continuous":
        return Attribute(name, read_only(_as_numbers(name, series)))
    if kind == "binary" and len(distinct) > 2:
        raise NetimputeError(
            f"'{name}' cannot be binary: it has the values {listing(map(as_text, distinct))}. "
            "Call it multinomial, or mark the extra values as missing."
        )
    if is_factor:
        originals = list(series.cat.remove_unused_categories().cat.categories)
    else:
        originals = sorted(distinct, key=float if numeric else as_text)
    code = {key(original): float(k) for k, original in enumerate(originals)}
    values = np.full(len(series), np.nan)
    values[series.notna().to_numpy()] = [code[spelt[value]] for value in known]
    plain = tuple(each.item() if isinstance(each, np.generic) else each for each in originals)
    return Attribute(name, read_only(values), tuple(map(as_text, plain)), kind, plain)


def _read_ordinal(name: str, series: pd.Series, order: list[Any]) -> Attribute:
    known = series.dropna()
    distinct = list(known.unique())
    if not order and isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered:
        order = list(series.cat.categories)
    elif not order and (len(distinct) < 3 or _holds_numbers(known.astype(object))):
        order = sorted(distinct, key=float if _holds_numbers(known.astype(object)) else as_text)
    elif not order:
        raise NetimputeError(
            f"The order of the answers to '{name}' is not known. Give them from the lowest to the "
            f"highest in place of 'ordinal': it has {listing(map(as_text, distinct), 12)}."
        )
    place = {canonical(level): k for k, level in enumerate(order)}
    if len(place) < len(order):
        raise NetimputeError(f"The order of '{name}' names {listing(repeated(order))} twice.")
    if unplaced := [as_text(each) for each in distinct if canonical(each) not in place]:
        raise NetimputeError(
            f"The order of '{name}' lacks {listing(unplaced)}. Add that, or mark it as missing."
        )
    if len(order) > MAX_CATEGORIES:
        raise NetimputeError(
            f"'{name}' has {len(order)} levels, and an ordinal may have {MAX_CATEGORIES}. Call it "
            "continuous."
        )
    own = {canonical(each): each for each in distinct}
    levels = [own.get(label, order[k]) for label, k in place.items()]
    if _holds_numbers(known.astype(object)):  # a level that nobody chose may have come as text
        levels = list(pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce"))
        if pd.isna(levels).any():
            raise NetimputeError(f"'{name}' holds numbers, so its order may hold only numbers.")
    plain = tuple(each.item() if isinstance(each, np.generic) else each for each in levels)
    ordinal = Attribute(name, np.full(len(series), np.nan), None, "ordinal", plain)
    score = {each: ordinal.scores[place[canonical(each)]] for each in distinct}
    ordinal.values[series.notna().to_numpy()] = [score[each] for each in known]
    read_only(ordinal.values)
    return ordinal


def _read_count(name: str, series: pd.Series) -> Attribute:
    values = _as_numbers(name, series, "a count")
    if (wrong := (values < 0) | (np.mod(values, 1) > 0)).any():
        raise NetimputeError(
            f"'{name}' cannot be a count: it holds {listing(map(as_text, np.unique(values[wrong])))}. "
            "Mark such values as missing, or call it continuous."
        )
    return Attribute(name, read_only(values), None, "count")


def set_aside_note(name: str, reason: str) -> Event:
    return Event(f"'{name}' is not used or imputed, because {reason}. It is exported as it is.")


def reason_to_set_aside(series: pd.Series, kind: str | list[Any] | None) -> str | None:
    """Why a column cannot be modelled, to follow "because"; None if it can."""
    known = series.dropna()
    if kind == "ignore":
        return "its type is 'Not used'"
    if known.empty:
        return "it is empty"
    if _holds_collections(known):
        return "its cells hold more than one value"
    count = known.nunique()
    if kind == "multinomial" and count > MAX_CATEGORIES:
        return f"it has {count} categories, and at most {MAX_CATEGORIES} can be modelled"
    if kind is not None:
        return None
    if count == 1:
        return "it has the same value for everybody who answered"
    if _holds_numbers(known) and not isinstance(series.dtype, pd.CategoricalDtype):
        return None
    if count > 2 and all(_is_date(value) for value in known.unique()):
        return "it holds dates"
    nearly_all_differ = count == len(known) >= 5 or count > max(12, 0.7 * len(known))
    if count > MAX_CATEGORIES or nearly_all_differ:
        return f"it looks like names or free text ({count} different values)"
    return None


def advice_for_formula(series: pd.Series) -> str:
    """Say what to do about a set-aside column in a formula. A type helps only some columns."""
    known = series.dropna()
    typable = not _holds_collections(known) and known.nunique() > 1
    if typable and (known.nunique() <= MAX_CATEGORIES or _holds_numbers(known)):
        return "Take it out of the formula, or give it a type before you impute."
    return "Take it out of the formula."


def warn_about_categories(attribute: Attribute) -> list[Event]:
    """Warn of text that was probably meant as numbers, or as a gap."""
    texts = [each for each in attribute.originals if isinstance(each, str)]
    doubts = []
    if gaps := [text for text in texts if text.strip() in ("", "nan", "NaN", "<NA>")]:
        doubts.append(f"{listing(gaps)} counts as an answer. If it is a gap, mark it as missing.")
    count = pd.to_numeric(pd.Series(attribute.levels, dtype=object), errors="coerce").count()
    if texts and count >= 5 and count > len(attribute.originals) / 2:
        doubts.append(
            "numbers are stored as text, so each is a category. If they are amounts, give it the "
            "type continuous."
        )
    return [Event(f"In '{attribute.name}', {doubt}", warning=True) for doubt in doubts]


def _holds_collections(known: pd.Series) -> bool:
    return known.dtype == object and not known.map(pd.api.types.is_scalar).all()


def _holds_numbers(known: pd.Series) -> bool:
    if known.dtype == object:
        return all(isinstance(value, numbers.Real | Decimal) for value in known)
    return bool(pd.api.types.is_numeric_dtype(known)) and known.dtype.kind != "c"


def _is_date(value: object) -> bool:
    return isinstance(value, datetime.date | datetime.time | datetime.timedelta) or bool(
        _DATE.fullmatch(str(value))
    )


def _as_numbers(name: str, series: pd.Series, kind: str = "continuous") -> FloatArray:
    source = series if pd.api.types.is_numeric_dtype(series) else series.astype(object)
    converted = pd.to_numeric(source, errors="coerce")
    values: FloatArray = converted.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    unreadable = series.notna().to_numpy() & ~np.isfinite(values)
    if unreadable.any():
        raise NetimputeError(
            f"'{name}' cannot be {kind}: {listing(series[unreadable].unique())} is not a "
            "number. Mark such values as missing, or call the variable multinomial."
        )
    check_magnitude(name, values)
    return values
