"""R's data files: data frames, matrices, lists of them, and igraph and statnet graphs."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.cells import cell_text, numbering
from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.formats.graphs import Graph
from netimpute_core.reading.parts import (
    ColumnFacts,
    Part,
    Sheet,
    Ties,
    check_grid,
    check_people,
    sheet_of_columns,
)
from netimpute_core.reading.thresholds import HALF, share

_MAX_DEPTH = 4  # of lists within lists
_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_OBJECT = (b"X\n\0\0\0\2", b"X\n\0\0\0\3", b"A\n2\n", b"A\n3\n")


def _read(file: File) -> list[Part]:
    try:
        objects = list(_objects(_load(file)))
        several = len(objects) > 1
        short = [path[-1] if path else file.stem for path, _ in objects]
        parts: list[Part] = []
        for (path, value), name in zip(objects, short, strict=True):
            if short.count(name) > 1 or name.isdecimal() or (path[1:] and len(name) <= 2):
                name = "_".join(path if path[1:] else (file.stem, *path))
            key = f"{file.key}: {'$'.join(path)}" if several else file.key
            found = _parts(replace(file, key=key), name if several else file.stem, value)
            parts += [replace(x, optional=several) if isinstance(x, Sheet) else x for x in found]
    except NetimputeError:
        raise
    except Exception as error:  # the library signals damage by whatever its parser stumbles on
        raise file.error(
            "is damaged, or holds a kind of R object that cannot be read. In R, save plain data "
            "frames and matrices, for example with saveRDS(as.matrix(x), 'x.rds')."
        ) from error
    return parts


def _load(file: File) -> Any:
    import rdata

    constructors: dict[Any, Any] = dict(rdata.conversion.DEFAULT_CLASS_MAP)
    for kind, read in {"igraph": _igraph, "network": _statnet, "dgCMatrix": _sparse}.items():
        constructors[kind] = lambda fields, _, read=read: partial(read, fields)  # read once named
    constructors["Date"] = lambda days, _: pd.to_datetime(np.ma.filled(days, np.nan), unit="D")
    suffix = ".rda" if file.content.startswith(_WORKSPACE) else ".rds"
    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(file.content, extension=suffix)
        encoding = parsed.extra.encoding or "utf-8"
        convert = rdata.conversion.SimpleConverter(constructors, default_encoding=encoding).convert
        if suffix == ".rds":
            return convert(parsed)
        # One by one, since a workspace also holds functions and models that cannot be converted.
        objects: dict[str, Any] = {}
        entry = parsed.object
        while entry.tag is not None:
            name, (value, entry) = convert(entry.tag), entry.value
            objects[name] = None
            with suppress(AssertionError, NotImplementedError):
                objects[name] = convert(value)
        return objects


def _objects(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if path[:1] == (".Random.seed",):
        return
    if isinstance(value, dict | list) and len(path) < _MAX_DEPTH:
        for name, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _objects(each, (*path, str(name)))
    elif len(getattr(value, "shape", ())) == 3:  # waves, as RSiena keeps them
        axis = 2 if value.shape[0] == value.shape[1] else 0
        for k in range(value.shape[axis]):
            yield (*path, str(k + 1)), value[:, :, k] if axis == 2 else value[k]
    else:
        yield path, value


def _parts(file: File, name: str, value: Any) -> list[Part]:
    if isinstance(value, partial):
        return list(value(file, name))
    if isinstance(value, pd.DataFrame):
        return [_frame(file, name, value)]
    shape: Any = getattr(value, "shape", ())
    sides = getattr(value, "dims", ())
    names = [value.coords[side].values if side in value.coords else None for side in sides]
    if len(shape) == 2:
        return [_matrix(file, name, getattr(value, "values", value), *names)]
    if len(shape) == 1 and shape[0] > 2:
        return [_frame(file, name, pd.DataFrame({name: _plain(value)}, *names))]
    file.inquiry.pass_over(file.key, "it is not a data frame, a matrix or a graph")
    return []


def _plain(values: Any) -> Any:
    """Without R's names, and without the mask in which missing integers and logicals arrive."""
    values = getattr(values, "values", values)
    return np.ma.filled(values.astype(object), np.nan) if np.ma.isMaskedArray(values) else values


def _frame(file: File, name: str, frame: pd.DataFrame) -> Sheet:
    columns = {str(title): values for title, values in frame.items()}
    labels = [cell_text(label) for label in frame.index]
    if labels != numbering(len(frame)) and not pd.api.types.is_numeric_dtype(frame.index):
        columns = {"": labels, **columns}
    facts = {
        title: ColumnFacts(categorical=True, levels=tuple(map(cell_text, values.cat.categories)))
        for title, values in columns.items()
        if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype)
    }
    return sheet_of_columns(file.key, name, columns, facts=facts)


def _matrix(file: File, name: str, values: Any, rows: Any = None, columns: Any = None) -> Sheet:
    check_people(file.key, min(values.shape), square=True)
    check_grid(file.key, *values.shape)
    codes, distinct = pd.factorize(np.asarray(_plain(values)).ravel())
    texts = np.array([*map(cell_text, distinct), "NA"], dtype=object)
    cells = texts[codes].reshape(values.shape)
    square = values.shape[0] == values.shape[1] and values.dtype.kind in "fiub"
    labels = [None if each is None else [cell_text(x) for x in each] for each in (rows, columns)]
    hollow = square and share(np.isin(np.diagonal(cells), ("0", "NA", "FALSE"))) > HALF
    if square and (labels[0] is None or labels[1] is None or labels[1][0] == "V1" != labels[0][0]):
        labels = [labels[0] or labels[1]] * 2 if labels[0] or hollow else labels
    if labels[0] is not None:
        cells = np.column_stack([np.array(labels[0], dtype=object), cells])
    if labels[1] is not None or labels[0] is not None:
        titles = labels[1] or [f"{name}_{k + 1}" for k in range(values.shape[1])]
        if not square and all(re.fullmatch(r"[tvw]?\d+", each, re.IGNORECASE) for each in titles):
            titles = [f"{name}_{each}" for each in titles]
        cells = np.vstack([np.array([""] * (labels[0] is not None) + titles, dtype=object), cells])
    headed = labels != [None, None]
    lines = np.arange(len(cells)) + (not headed)
    return Sheet(file.key, name, cells, lines, exact=True, header=headed)


def _sparse(matrix: Any, file: File, name: str) -> list[Sheet]:
    from scipy.sparse import csc_array

    check_people(file.key, int(max(matrix.Dim)), square=True)
    values = csc_array((matrix.x, matrix.i, matrix.p), shape=tuple(matrix.Dim))
    values.check_format()
    return [_matrix(file, name, values.toarray(), *matrix.Dimnames)]


def _records(columns: Any, count: int) -> list[dict[str, str]]:
    """R keeps a graph's attributes by column. A value that R calls NA stays unknown."""
    usable = {
        str(name): [cell_text(each) or "NA" for each in _plain(values)]
        for name, values in (columns.items() if isinstance(columns, dict) else ())
        if not isinstance(values, list | dict) and len(values) == count
    }
    return [{name: values[k] for name, values in usable.items()} for k in range(count)]


def _igraph(fields: list[Any], file: File, name: str) -> list[Ties]:
    size, directed, senders, receivers = int(fields[0][0]), bool(fields[1][0]), *fields[2:4]
    of_nodes, of_edges = fields[8][2:4]
    check_people(file.key, size)
    graph = Graph(file, name, directed)
    for k, about in enumerate(_records(of_nodes, size)):
        graph.add_node(str(k), about)
    for i, j, about in zip(senders, receivers, _records(of_edges, len(senders)), strict=True):
        graph.add_edge([str(int(i)), str(int(j))], about)
    return graph.networks(numbered=True)


def _statnet(fields: dict[str, Any], file: File, name: str) -> list[Ties]:
    def single(values: dict[str, Any]) -> dict[str, str]:
        scalars = {str(k): _plain(v) for k, v in values.items() if getattr(v, "shape", ()) == (1,)}
        return {key: cell_text(value[0]) or "NA" for key, value in scalars.items()}

    settings = single(fields["gal"])
    if settings.get("bipartite", "FALSE") not in ("FALSE", "0"):
        raise file.two_mode()
    graph = Graph(file, name, settings["directed"] == "TRUE")
    for k, node in enumerate(fields["val"], 1):
        about = {key.replace("vertex.names", "name"): x for key, x in single(node).items()}
        about.pop("na", None)
        graph.add_node(str(k), about)
    for edge in filter(None, fields["mel"]):
        about = single(edge["atl"])
        if about.pop("na", "") == "TRUE":
            about["weight"] = "NA"
        graph.add_edge((cell_text(edge[end][0]) for end in ("outl", "inl")), about)
    return graph.networks(numbered=True)


FORMAT = Format(
    "R",
    "Data frames, matrices, arrays, lists of them, and igraph and statnet graphs (.rds, .RData).",
    lambda file: (
        file.content.startswith(_WORKSPACE + _OBJECT[:2])
        or (file.content.startswith(_OBJECT) and file.suffix == ".rds")
    ),
    _read,
)
