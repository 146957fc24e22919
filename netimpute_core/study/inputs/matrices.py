"""Arrays, DataFrames, sparse matrices and igraph graphs as square matrices, full or listed."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.inputs.reported import Reported
from netimpute_core.study.labels import is_shuffled_count, match_labels, repeated
from netimpute_core.study.limits import check_matrix, check_size


@dataclass(frozen=True, eq=False)
class Matrix:
    """A copy of a matrix's values. `rows` and `columns` label the same people in one order.

    A `numbered` one came as a DataFrame with the labels 0, 1, 2, ..., which may or may not be ids.
    """

    values: FloatArray | Reported
    rows: pd.Index | None = None
    columns: pd.Index | None = None
    directed: bool | None = None
    numbered: bool = False

    def table(self, blocks: Blocks) -> FloatArray:
        if isinstance(self.values, Reported):
            return self.values.table(blocks)
        return (
            Blocks.single(len(self.values)).moved(self.values, blocks)
            if blocks.count > 1
            else self.values
        )

    def full(self) -> FloatArray:
        check_matrix(len(self.values))
        return self.table(Blocks.single(len(self.values)))


def is_unlabelled(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def read_matrix(given: Any, what: str) -> Matrix:
    """Convert any accepted object to a `Matrix`.

    `what` starts the sentence of an error, as in "The network 'friends'".
    """
    if isinstance(given, Matrix | Reported):
        return given if isinstance(given, Matrix) else Matrix(given)
    igraph = sys.modules.get("igraph")  # whoever passes a graph has imported it
    if igraph is not None and isinstance(given, igraph.Graph):
        return _read_graph(given, what)
    shape = getattr(given, "shape", None)
    if shape is not None:
        _check_square(shape, what)
        if hasattr(given, "tocoo"):
            return _read_sparse(given, what)
        check_matrix(shape[0])
    values = _as_numbers(given.toarray() if hasattr(given, "toarray") else given, what)
    _check_square(values.shape, what)
    check_matrix(len(values))
    if not isinstance(given, pd.DataFrame):
        return Matrix(values)
    rows, columns = given.index, given.columns
    if is_unlabelled(rows) and is_unlabelled(columns):
        return Matrix(values, numbered=True)
    if is_unlabelled(rows) or is_unlabelled(columns):
        # Labels 0, 1, 2, ... on one side are real if the other side holds them in another order.
        numbered, named = (rows, columns) if is_unlabelled(rows) else (columns, rows)
        if sorted(map(str, named)) != sorted(map(str, numbered)):
            rows = columns = named
    _check_distinct(rows, what)
    order = _positions(
        list(columns), list(rows), f"{what} names other people in its columns than in its rows"
    )
    return Matrix(np.ascontiguousarray(values[:, order]), rows, columns[order])


def align(matrix: Matrix, ids: Sequence[str], what: str) -> Matrix:
    """Put the people in the order of `ids`: by label if the matrix has any, else by position."""
    if matrix.numbered and len(matrix.values) == len(ids) and is_shuffled_count(ids):
        numbers = pd.RangeIndex(len(ids))
        matrix = Matrix(matrix.values, numbers, numbers)
    if matrix.rows is None or matrix.columns is None:
        if len(matrix.values) != len(ids):
            raise NetimputeError(
                f"{what} has {len(matrix.values)} people, but the study has {len(ids)}. "
                "Give it one row and one column for each person."
            )
        return matrix
    order = _positions(list(matrix.rows), ids, f"{what} names other people than the study")
    if (order == np.arange(len(order))).all():
        return matrix
    given = matrix.values
    values = given.reordered(order) if isinstance(given, Reported) else given[np.ix_(order, order)]
    return replace(matrix, values=values, rows=matrix.rows[order], columns=matrix.columns[order])


def _positions(labels: Sequence[object], ids: Sequence[object], problem: str) -> IntArray:
    """For each of `ids`, where it stands among `labels`."""
    found = match_labels(labels, ids)
    extra = [label for label, place in zip(labels, found, strict=True) if place < 0]
    absent = [ids[k] for k in np.setdiff1d(np.arange(len(ids)), found)]
    if extra or absent or len(labels) != len(ids):
        details = [f"it has {listing(extra)}"] * bool(extra) + [
            f"it lacks {listing(absent)}"
        ] * bool(absent)
        raise NetimputeError(
            f"{problem}: {' and '.join(details) or 'one is named twice'}. "
            "Use the same ids everywhere, each once."
        )
    return np.argsort(found)


def _check_square(shape: tuple[int, ...], what: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        size = " by ".join(map(str, shape)) or "a single value"
        raise NetimputeError(f"{what} must be a square matrix, but is {size}. {_cure(shape)}")
    check_size(shape[0])


def _cure(shape: tuple[int, ...]) -> str:
    if len(shape) == 3:
        return "Give several networks by name, as in {'wave1': ..., 'wave2': ...}."
    if len(shape) == 2 and shape[1] == shape[0] + 1:
        return (
            "If its first column holds the ids, make that column the index (index_col=0). If its "
            "file has no header, the first person was taken for one: read it with header=None."
        )
    return "Give it one row and one column for each person."


def _check_distinct(labels: pd.Index, what: str) -> None:
    if twice := repeated(labels):
        raise NetimputeError(
            f"{what} lists {listing(twice)} twice. Give each person one label. If these are ties "
            "and not labels, read the file with header=None and without index_col."
        )


def _as_numbers(given: Any, what: str) -> FloatArray:
    try:
        if isinstance(given, pd.DataFrame):
            real = all(each.kind in "biuf" for each in given.dtypes)
            given = given.to_numpy(np.float64, na_value=np.nan) if real else given.to_numpy()
        elif isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        cells = np.asarray(given)
        if cells.dtype.kind in "cmM":
            raise TypeError(f"it holds {cells.dtype}")
        if cells.dtype == object and cells.ndim:
            cells = np.where(pd.isna(cells), np.nan, cells)
        return np.array(cells, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise NetimputeError(
            f"{what} is not a matrix of numbers ({error}). Give an array, a DataFrame, a sparse "
            "matrix or an igraph graph, with NaN for what is unknown."
        ) from error


def _read_sparse(given: Any, what: str) -> Matrix:
    cells = given.tocoo(copy=True)
    cells.sum_duplicates()
    return Matrix(Reported(cells.shape[0], cells.row, cells.col, _as_numbers(cells.data, what)))


def _read_graph(graph: Any, what: str) -> Matrix:
    check_size(graph.vcount())
    weighted = "weight" in graph.edge_attributes()
    if any(
        twice and not loop for twice, loop in zip(graph.is_multiple(), graph.is_loop(), strict=True)
    ):
        raise NetimputeError(
            f"{what} has several edges for one pair. Merge them with simplify(). To keep their "
            "number or sum, give each a 'weight' and use simplify(combine_edges='sum')."
        )
    senders, receivers = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    weights = _as_numbers(graph.es["weight"], what) if weighted else np.ones(len(senders))
    values = Reported(graph.vcount(), senders, receivers, weights)
    if not graph.is_directed():
        values = values.mirrored()
    names = pd.Index(graph.vs["name"]) if "name" in graph.vertex_attributes() else None
    if names is not None:
        _check_distinct(names, what)
    return Matrix(values, names, names, graph.is_directed())
