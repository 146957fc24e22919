"""A pasted table with a row for each imputation and term, read and pooled."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from netimpute_core.analysis.pooling.estimates import pool
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.events import Event

MAX_LENGTH = 2_000_000
EXAMPLE = "imputation,term,estimate,se\n1,age,0.31,0.12\n2,age,0.27,0.13"
# As SPSS, Stata, R, Mplus and statsmodels head them, in lower case and without signs.
_HEADINGS = {
    "imputation": "imputation imputationnumber imputations imp m mim mij dataset set",
    "term": "term terms parameter variable effect predictor name parm",
    "estimate": "estimate estimates est b coef coeff coefficient theta",
    "error": "se stderror stderr standarderror stderrors sterr robustse robuststderr",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_NO_IMPUTATION = ("0", "original", "original data", "pooled")


def read_pasted(text: str) -> tuple[pd.DataFrame, pd.DataFrame, list[Event]]:
    """Return the estimates and the standard errors as imputations × terms, and notes."""
    rows, notes = _read(text)
    terms, numbers = rows["term"].unique(), rows["imputation"].unique()
    if len(twice := rows[rows.duplicated(["imputation", "term"])]):
        raise NetimputeError(
            f"'{twice['term'].iloc[0]}' stands twice in imputation {twice['imputation'].iloc[0]}. "
            "Paste one model at a time, and give each term a name of its own."
        )
    wide = rows.pivot(index="imputation", columns="term").loc[numbers]
    for term in terms:
        if (lacking := wide["estimate"][term].isna()).any():
            raise NetimputeError(
                f"'{term}' has no row for imputation {listing(wide.index[lacking])}. Every "
                "imputation needs the same terms."
            )
    estimates, errors = (wide[each][terms].reset_index(drop=True) for each in ("estimate", "error"))
    return estimates, errors, notes


def pool_pasted(text: str, dfcom: float | None = None) -> Pooled:
    """Pool a table of estimates. `dfcom` is the model's degrees of freedom on complete data."""
    estimates, errors, notes = read_pasted(text)
    terms, numbers = estimates.columns, estimates.index
    table = pool(estimates, errors, dfcom=math.inf if dfcom is None else dfcom)
    df = "" if dfcom is None else f", with {dfcom:g} degrees of freedom for complete data"
    return Pooled(
        title="Estimates from another program",
        formula="",
        explained="the outcome",
        summary=f"{counted(len(terms), 'term')}, pooled over {len(numbers)} imputations{df}.",
        method=(
            f"Estimates that another program gave for {len(numbers)} completed data sets were "
            f"pooled by Rubin's rules{df}.",
        ),
        m=len(numbers),
        coefficients=table,
        labels={term: term for term in terms},
        log=tuple(notes),
    )


def _read(text: str) -> tuple[pd.DataFrame, list[Event]]:
    if len(text) > MAX_LENGTH:
        raise NetimputeError("This is too long for a table of estimates. Check the file.")
    lines, places = _find_headings(text)
    found: list[tuple[str, str, float, float]] = []
    seen: Counter[str] = Counter()
    number, skipped = "", {}
    for line, cells in lines:
        if _places(cells):  # the tables of several imputations, one below the other
            continue
        cell = {role: cells[k].strip() if k < len(cells) else "" for role, k in places.items()}
        term = cell.get("term", "estimate")
        seen[term] += 1
        number = cell.get("imputation", str(seen[term])) or number  # SPSS names it only once
        if number.lower() in _NO_IMPUTATION:
            skipped[number] = True
        elif not term or not number:
            raise NetimputeError(f"Line {line} lacks its term or its imputation. Fill it in.")
        else:
            values = [_number(cell[role], line) for role in ("estimate", "error")]
            found.append((number, term, values[0], values[1]))
    if not found:
        raise NetimputeError("The table has headings, but no rows of imputations under them.")
    notes = [Event(f"The rows of {listing(skipped)} are no imputation's, and were left out.")]
    rows = pd.DataFrame(found, columns=["imputation", "term", "estimate", "error"])
    return rows, notes * bool(skipped)


def _find_headings(text: str) -> tuple[list[tuple[int, list[str]]], dict[str, int]]:
    """Return the numbered lines under the headings, and the place of each column that is used."""
    for separator in "\t;, ":
        try:
            lines = list(_split(text, separator))
        except csv.Error:
            continue
        for k, (_, cells) in enumerate(lines):
            if places := _places(cells):
                rest = lines[k + 1 :]
                if separator in ", ":
                    _check_widths(rest, len(cells))
                if len(cells) > 2 and not places.keys() & {"term", "imputation"}:
                    raise NetimputeError("Say what each row is, in a column headed 'term'.")
                return rest, places
    raise NetimputeError(
        "The table needs a line of headings, such as: imputation, term, estimate, se. Under it "
        "comes one row for each imputation and term."
    )


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text.lstrip("\ufeff"), newline=None)
    lines = map(str.strip, stream) if separator == " " else stream
    for line, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
        if any(cell.strip() for cell in cells):
            yield line, cells


def _check_widths(lines: list[tuple[int, list[str]]], width: int) -> None:
    """A decimal comma or a space in a name would move numbers into the wrong column."""
    for line, cells in lines:
        if len(cells) != width:
            raise NetimputeError(
                f"Line {line} has {counted(len(cells), 'cell')}, and the headings have {width}. "
                "Copy the table from a spreadsheet, or part its cells with semicolons."
            )


def _places(cells: list[str]) -> dict[str, int]:
    words = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    places: dict[str, int] = {}
    for k, word in enumerate(words):
        if word in _ROLES:
            places.setdefault(_ROLES[word], k)
    if not {"estimate", "error"} <= places.keys():
        return {}
    # R and SPSS give the terms' column no heading.
    bare = [k for k in range(places["estimate"]) if not words[k]]
    return {"term": bare[-1]} | places if bare else places


def _number(cell: str, line: int) -> float:
    plain = cell.replace("−", "-").rstrip("*")
    plain = plain.replace(",", "" if re.search(r",\d{3}\.", plain) else ".")
    if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", plain):
        return float(plain)
    raise NetimputeError(
        f"Line {line} has {cell[:30]!r} where a number should be. Correct it, or remove that term "
        "from all imputations."
    )
