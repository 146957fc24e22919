"""All completed data as one R list."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from netimpute_core.exports import r_serialisation as r
from netimpute_core.exports.base import Export, File, Format
from netimpute_core.exports.columns import (
    SECONDS_A_DAY,
    Kind,
    column_kinds,
    seconds_since,
    stacked,
)
from netimpute_core.exports.edgelists import COLUMNS, edge_columns
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.mice import KEYS
from netimpute_core.exports.names import NameRules, only_letters_and_digits, renamed
from netimpute_core.exports.text import cell_text, column_texts

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN"
    r"|NA(_(integer|real|character|complex)_)?"
)
_LONGEST_NAME = 250  # bytes; mice pastes names into formulas


def _legal(name: str) -> str:
    """Make a syntactic name as R's `make.names` does. mice puts names into formulas unquoted."""
    legal = only_letters_and_digits(name, "._", ".")
    if not (name[:1].isalpha() or re.match(r"\.(?!\d)", name)) or re.fullmatch(
        r"\.(\.\.|\.\d+)?", legal
    ):
        return f"X{legal}"
    return f"{legal}." if _RESERVED.fullmatch(legal) else legal


def _plan(source: Imputations) -> Export:
    names = NameRules(_legal, _LONGEST_NAME).assign(source.study.table.columns, KEYS)
    notes = renamed(names, "mice does not allow every name. Yours is the column's label")
    usage = (
        'In R: x <- readRDS("completed.rds"). x$attributes stacks the data sets, with categories '
        "as factors, ready for mice::as.mids(x$attributes). x$networks$NAME[[K]] is the network "
        "NAME in data set K, and x$observed$NAME is that network with NA for what was unknown."
    )
    if source.networks and not source.fits_matrices:
        usage += " Each is a data frame of ties with their weights, an undirected pair once."
    return Export([File("completed.rds", lambda: r.rds(_content(source, names)))], [usage, *notes])


def _content(source: Imputations, names: Mapping[str, str]) -> r.Object:
    study, sets, kinds = source.study, source.fit.m + 1, column_kinds(source)
    labels = source.variable_labels(names)
    columns = {
        KEYS[0]: r.integers(np.repeat(np.arange(float(sets)), study.size)),
        KEYS[1]: r.strings(study.ids * sets),
        **{
            legal: _column(source, name, kinds[name], labels.get(legal))
            for name, legal in names.items()
        },
    }
    completed = {
        name: r.list_of([_network(source, name, number) for number in source.numbers], source.fit.m)
        for name in source.networks
    }
    return r.named_list(
        {
            "attributes": r.data_frame(columns, study.size * sets),
            "networks": r.named_list(completed),
            "observed": r.named_list({name: _network(source, name, 0) for name in source.networks}),
        }
    )


def _column(source: Imputations, name: str, kind: Kind, label: str | None) -> Iterator[bytes]:
    column, attribute = stacked(source, name, kind), source.study.attributes.get(name)
    extra = {"label": r.strings([label])} if label else {}
    # Two numbers stay numbers: a model treats them alike either way.
    ordered = attribute is not None and attribute.kind == "ordinal"
    if attribute is not None and (
        ordered or (attribute.levels and (kind == "text" or len(attribute.levels) > 2))
    ):
        levels = list(dict.fromkeys(map(cell_text, attribute.originals)))
        codes = pd.Series(column_texts(column)).map({text: k for k, text in enumerate(levels, 1)})
        classes = ["ordered"] * ordered + ["factor"]
        extra |= {"levels": r.strings(levels), "class": r.strings(classes)}
        yield from r.integers(codes.to_numpy(np.float64), extra)
    elif kind == "text":
        yield from r.strings(column.tolist(), extra)
    elif kind == "boolean":
        yield from r.integers(column.to_numpy(), extra, logical=True)
    elif kind == "number":
        yield from r.doubles(column.to_numpy(), extra)
    elif kind == "date":
        days = seconds_since("1970-01-01", column).to_numpy() / SECONDS_A_DAY
        yield from r.doubles(days, extra | {"class": r.strings(["Date"])})
    else:
        extra |= {"class": r.strings(["POSIXct", "POSIXt"]), "tzone": r.strings(["UTC"])}
        yield from r.doubles(seconds_since("1970-01-01", column).to_numpy(), extra)


def _network(source: Imputations, name: str, number: int) -> Iterator[bytes]:
    if not source.fits_matrices:
        yield from _edge_list(source, name, number)
        return
    ties, ids = source.matrix(name, number), source.study.ids
    labels = r.list_of([r.strings(ids), r.strings(ids)], 2)
    yield from r.doubles(ties, {"dim": r.integers(ties.shape), "dimnames": labels})


def _edge_list(source: Imputations, name: str, number: int) -> r.Object:
    network = source.network(name, number)
    senders, receivers, weights, unknown = edge_columns(
        network, source.networks[name], network.ties != 0
    )
    ids = source.study.ids
    # Factors, so that an id is written once for a column and not once for each of its ties.
    ends = [
        r.integers(
            each.astype(np.float64) + 1, {"levels": r.strings(ids), "class": r.strings(["factor"])}
        )
        for each in (senders, receivers)
    ]
    imputed = r.integers((unknown & ~np.isnan(weights)).astype(np.float64), logical=True)
    return r.data_frame(
        dict(zip(COLUMNS, [*ends, r.doubles(weights), imputed], strict=True)), len(weights)
    )


FORMAT = Format(
    "rds",
    "R (.rds)",
    "One list with the stacked variables and every completed network.",
    "R: mice, igraph, statnet and RSiena.",
    _plan,
)
