"""Attributes for Stata's `mi import flong`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import (
    SECONDS_A_DAY,
    Kind,
    column_kinds,
    ordinal_codes,
    seconds_since,
    value_labels,
)
from netimpute_core.exports.imputations import Imputations, not_for_everybody
from netimpute_core.exports.names import NameRules, only_letters_and_digits, renamed, shortened
from netimpute_core.exports.spss_stata import StackedTable, written_by
from netimpute_core.exports.text import cell_text

Labels = Mapping[int, str]

_RESERVED = re.compile(r"byte|double|float|if|in|int|long|strL|str\d.*|using|with")
_FIRST_DAY = "1960-01-01"
_LONGEST_NAME, _LONGEST_VARIABLE_LABEL = 32, 80
_LONGEST_VALUE_LABEL = 32_000  # bytes
_MOST_VARIABLES_IN_BE = 2_048 - 3  # mi adds three
_LARGEST_LABELLED = 2_147_483_620


def _legal(name: str) -> str:
    """Make a legal Stata name. Stata reserves some words, and names that start with `_`."""
    name = only_letters_and_digits(name, "_", "_")
    return name if name[:1].isalpha() and not _RESERVED.fullmatch(name) else f"v_{name}"


def _plan(source: Imputations) -> Export:
    kinds = column_kinds(source)
    coded = [
        name
        for name in source.study.attributes
        if kinds[name] == "text" or ordinal_codes(source, name, kinds[name])
    ]
    labels = {
        name: found
        for name, kind in kinds.items()
        if (found := _labels(source, name, kind, name in coded))
    }
    layout = StackedTable.of(source, NameRules(_legal, _LONGEST_NAME), "imputation")
    layout = _with_shorter_names(layout, labels)
    notes = [
        "attributes.dta stacks the data sets, for Stata 14 or later. The variable imputation is 0 "
        f"for your data with their gaps and 1 to {source.fit.m} for the completed ones. Run "
        "import.do in its folder, then put 'mi estimate:' in front of your command.",
        *renamed(layout.names, "Stata does not allow every name, and shows yours as the label"),
    ]
    if coded:
        notes.append(
            f"Stata's mi takes no text, so the categories of {listing(coded, 500)} are numbered "
            "from 1, in their order if they have one, with your text as the value labels."
        )
    if partial := not_for_everybody(source.fit):
        notes.append(
            f"Where {listing(partial, 500)} does not apply, it has the missing value .a, which mi "
            "does not take for a gap. If a filter was imputed, the people to whom a question applies "
            "differ between data sets, and 'mi estimate, esampvaryok:' allows that."
        )
    if len(layout.names) + 2 > _MOST_VARIABLES_IN_BE:
        notes.append("So many variables need Stata/SE or Stata/MP.")
    files = [
        File("attributes.dta", lambda: _write(layout, kinds, coded, labels)),
        File.of_text("import.do", _commands, layout),
    ]
    return Export(files, notes)


def _commands(layout: StackedTable) -> Iterator[str]:
    imputed = " ".join(layout.names[name] for name in layout.source.fit.imputed_attributes)
    yield 'use "attributes.dta", clear\n'
    yield f"mi import flong, m({layout.counter}) id({layout.person})"
    yield f" imputed({imputed})" * bool(imputed) + " clear\nmi describe\n"


def _codes(source: Imputations, name: str, kind: Kind) -> dict[Any, int]:
    if codes := ordinal_codes(source, name, kind):
        return codes
    texts = dict.fromkeys(map(cell_text, source.study.attributes[name].originals))
    return {text: code for code, text in enumerate(texts, 1)}


def _labels(source: Imputations, name: str, kind: Kind, coded: bool) -> Labels:
    """Return a variable's value labels. Stata labels only whole numbers."""
    known = value_labels(source, name, kind)
    if coded:
        return {code: known.get(x, cell_text(x)) for x, code in _codes(source, name, kind).items()}
    numbers = () if kind == "text" else map(float, known)
    return {int(k): known[k] for k in numbers if k % 1 == 0 and abs(k) <= _LARGEST_LABELLED}


def _with_shorter_names(layout: StackedTable, labelled: Collection[str]) -> StackedTable:
    """Rename the variables from whose names Stata or pyreadstat makes a longer one.

    mi calls imputation k of an imputed variable `_k_name`, and refuses a name without room for that.
    pyreadstat names the k-th set of value labels by its variable with k appended. That can be too
    long, or be another's (`x1` + `0`, `x` + `10`), whose labels it then takes.
    """
    fit, names = layout.source.fit, dict(layout.names)
    endings = {name: str(k) for k, name in enumerate(labelled)}
    imputed = set(fit.imputed_attributes)
    sets: set[str] = set()
    for name in layout.names:
        ending = endings.get(name, "")
        longest = _LONGEST_NAME - max(len(ending), len(f"_{fit.m}_") * (name in imputed))
        if len(names[name].encode()) > longest or (ending and names[name] + ending in sets):
            taken = [layout.counter, layout.person, *names.values()]
            taken += [each.removesuffix(ending) for each in sets]
            names[name] = NameRules(_legal, longest).assign([name], taken)[name]
        if ending:
            sets.add(names[name] + ending)
    person = layout.person if layout.id_column is None else names[layout.id_column]
    return replace(layout, names=names, person=person)


def _write(
    layout: StackedTable, kinds: Mapping[str, Kind], coded: list[str], labels: Mapping[str, Labels]
) -> Iterator[bytes]:
    import pyreadstat

    columns, formats = layout.columns(kinds), {}
    for name, legal in layout.names.items():
        if name in coded:
            columns[legal] = (
                columns[legal].map(_codes(layout.source, name, kinds[name])).astype(float)
            )
        elif kinds[name] == "text":
            columns[legal] = columns[legal].fillna("")
        elif kinds[name] == "date":
            columns[legal] = seconds_since(_FIRST_DAY, columns[legal]) / SECONDS_A_DAY
            formats[legal] = "%td"
        elif kinds[name] == "datetime":
            columns[legal] = seconds_since(_FIRST_DAY, columns[legal]) * 1000
            formats[legal] = "%tc"
    partial = not_for_everybody(layout.source.fit)
    for name in partial:
        column = columns[layout.names[name]]
        # In the completed data sets of an imputed variable, whatever is empty does not apply.
        skipped = np.tile(~layout.source.study.attributes[name].asked, layout.source.fit.m + 1)
        skipped[layout.source.study.size :] |= name in layout.source.fit.methods
        marked = column.astype(object).mask(skipped & column.isna(), "a")
        # A column of objects without a number in its first 100 rows would be taken for text.
        columns[layout.names[name]] = marked.astype("category")

    def write(path: str) -> None:
        pyreadstat.write_dta(
            pd.DataFrame(columns, copy=False),
            path,
            column_labels={
                name: label[:_LONGEST_VARIABLE_LABEL]
                for name, label in layout.variable_labels().items()
            },
            version=14,
            variable_value_labels={
                layout.names[name]: {
                    k: shortened(text, _LONGEST_VALUE_LABEL) for k, text in x.items()
                }
                for name, x in labels.items()
            },
            variable_format=formats,
            missing_user_values={layout.names[name]: ["a"] for name in partial},
        )

    return written_by(write, "Stata")


FORMAT = Format(
    "stata",
    "Stata (.dta)",
    "The variables of all data sets in one file, with your labels and a do-file that imports it.",
    "Stata's mi commands.",
    _plan,
)
