"""Turns a table's columns into typed attributes."""

from __future__ import annotations

import datetime
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.events import Event
from netimpute_core.study.columns import Column
from netimpute_core.study.labels import as_text
from netimpute_core.study.limits import MAX_CATEGORIES, check_magnitude

ATTRIBUTE_TYPES = {
    "continuous": "Numbers: amounts, counts and rating scales.",
    "binary": "Two categories, such as yes and no.",
    "multinomial": "Three or more categories without an order.",
    "ignore": "Not used and not imputed. It is exported as it is, gaps included.",
}
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T]\d{1,2}:\d\d.*)?")


@dataclass(frozen=True, eq=False)
class Attribute(Column):
    """A column of the table. `originals` holds the table's own value for each of `levels`."""

    kind: str = "continuous"
    originals: tuple[Any, ...] = ()

    @cached_property
    def missing(self) -> BoolArray:
        return read_only(np.isnan(self.values))

    def decode(self, values: FloatArray) -> list[Any]:
        """Known numbers or codes, as the table would hold them."""
        if self.levels is None:
            return list(values.tolist())
        return [self.originals[int(code)] for code in values]


def check_types(attr_types: Mapping[str, str] | None, names: list[str]) -> dict[str, str]:
    if attr_types is None:
        return {}
    if not isinstance(attr_types, Mapping):
        raise NetimputeError("attr_types maps names to types, as in {'grade': 'multinomial'}.")
    for name, kind in attr_types.items():
        check_choice(as_text(name), names, "variable")
        check_choice(kind, ATTRIBUTE_TYPES, "attribute type")
    return {as_text(name): kind for name, kind in attr_types.items()}


def read_attribute(name: str, series: pd.Series, kind: str | None = None) -> Attribute:
    """Type a column: as `kind` says, else binary up to two values, else by its storage."""
    known = series.dropna()
    if _holds_collections(known):
        raise NetimputeError(f"The cells of '{name}' hold more than one value. Leave it out.")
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


def reason_to_set_aside(series: pd.Series, kind: str | None) -> str | None:
    """Why a column cannot be modelled, to follow "because"; None if it can."""
    known = series.dropna()
    if kind == "ignore":
        return "it was marked as not to be used"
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


def _as_numbers(name: str, series: pd.Series) -> FloatArray:
    source = series if pd.api.types.is_numeric_dtype(series) else series.astype(object)
    converted = pd.to_numeric(source, errors="coerce")
    values: FloatArray = converted.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    unreadable = series.notna().to_numpy() & ~np.isfinite(values)
    if unreadable.any():
        raise NetimputeError(
            f"'{name}' cannot be continuous: {listing(series[unreadable].unique())} is not a "
            "number. Mark such values as missing, or call the variable multinomial."
        )
    check_magnitude(name, values)
    return values
