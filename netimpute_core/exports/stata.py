"""Attributes for Stata's `mi import flong`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import (
    SECONDS_A_DAY,
    Kind,
    column_kinds,
    seconds_since,
    value_labels,
)
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules, renamed
from netimpute_core.exports.spss_stata import StackedTable, written_by
from netimpute_core.exports.text import cell_text

Labels = Mapping[int, str]

_RESERVED = re.compile(r"byte|double|float|if|in|int|long|strL|str\d.*|using|with")
_FIRST_DAY = "1960-01-01"
_LONGEST_NAME, _LONGEST_VARIABLE_LABEL = 32, 80
_LARGEST_LABELLED = 2_147_483_620


def _legal(name: str) -> str:
    """Make a legal Stata name. Stata reserves some words, and names that start with `_`."""
    name = re.sub(r"\W", "_", name)
    return name if name[:1].isalpha() and not _RESERVED.fullmatch(name) else f"v_{name}"


def _plan(source: Imputations) -> Export:
    kinds = column_kinds(source)
    coded = [name for name in source.study.attributes if kinds[name] == "text"]
    labels = {
        name: found
        for name, kind in kinds.items()
        if (found := _labels(source, name, kind, name in coded))
    }
    layout = StackedTable.of(source, NameRules(_legal, _LONGEST_NAME), "imputation")
    layout = _with_own_label_sets(layout, labels)
    notes = [
        "attributes.dta stacks the data sets, for Stata 14 or later. The variable imputation is 0 "
        f"for your data with their gaps and 1 to {source.fit.m} for the completed ones. Run "
        "import.do in its folder, then put 'mi estimate:' in front of your command.",
        *renamed(layout.names, "Stata does not allow every name, and shows yours as the label"),
    ]
    if coded:
        notes.append(
            f"Stata's mi takes no text, so the categories of {listing(coded, 500)} are numbered "
            "from 1, with your text as the value labels."
        )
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


def _codes(source: Imputations, name: str) -> dict[str, int]:
    texts = dict.fromkeys(map(cell_text, source.study.attributes[name].originals))
    return {text: code for code, text in enumerate(texts, 1)}


def _labels(source: Imputations, name: str, kind: Kind, coded: bool) -> Labels:
    """Return a variable's value labels. Stata labels only whole numbers."""
    known = value_labels(source, name, kind)
    if coded:
        return {code: known.get(text, text) for text, code in _codes(source, name).items()}
    numbers = () if kind == "text" else map(float, known)
    return {int(k): known[k] for k in numbers if k % 1 == 0 and abs(k) <= _LARGEST_LABELLED}


def _with_own_label_sets(layout: StackedTable, labelled: Iterable[str]) -> StackedTable:
    """Rename variables so that each has a label set of its own. pyreadstat names the k-th set by
    its variable with k appended.

    That name can be too long, or be another's (`x1` + `0`, `x` + `10`), whose labels it then takes.
    """
    names = dict(layout.names)
    sets: set[str] = set()
    for k, name in enumerate(labelled):
        if len(f"{names[name]}{k}".encode()) > _LONGEST_NAME or f"{names[name]}{k}" in sets:
            taken = [layout.counter, layout.person, *names.values()]
            taken += [each.removesuffix(str(k)) for each in sets]
            names[name] = NameRules(_legal, _LONGEST_NAME - len(str(k))).assign([name], taken)[name]
        sets.add(f"{names[name]}{k}")
    id_column = layout.source.study.id_column
    return replace(
        layout, names=names, person=layout.person if id_column is None else names[id_column]
    )


def _write(
    layout: StackedTable, kinds: Mapping[str, Kind], coded: list[str], labels: Mapping[str, Labels]
) -> Iterator[bytes]:
    import pyreadstat

    columns, formats = layout.columns(kinds), {}
    for name, legal in layout.names.items():
        if name in coded:
            columns[legal] = columns[legal].map(_codes(layout.source, name)).astype(float)
        elif kinds[name] == "text":
            columns[legal] = columns[legal].fillna("")
        elif kinds[name] == "date":
            columns[legal] = seconds_since(_FIRST_DAY, columns[legal]) / SECONDS_A_DAY
            formats[legal] = "%td"
        elif kinds[name] == "datetime":
            columns[legal] = seconds_since(_FIRST_DAY, columns[legal]) * 1000
            formats[legal] = "%tc"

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
                layout.names[name]: dict(x.items()) for name, x in labels.items()
            },
            variable_format=formats,
        )

    return written_by(write, "Stata")


FORMAT = Format(
    "stata",
    "Stata (.dta)",
    "The variables of all data sets in one file, with your labels and a do-file that imports it.",
    "Stata's mi commands.",
    _plan,
)
