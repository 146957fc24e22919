"""A checked, immutable study. Everything above this package relies on it and checks nothing again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, FloatArray, read_only
from netimpute_core.events import Event
from netimpute_core.study.attributes import Attribute, set_aside_note
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.labels import as_text
from netimpute_core.study.limits import check_matrix
from netimpute_core.study.network import Network
from netimpute_core.study.rules import Rule

NAMES_GROUPS = "it names the groups"


@dataclass(frozen=True)
class Codebook:
    """Labels that came with an SPSS or Stata file, kept for the export. By column name."""

    variable_labels: Mapping[str, str] = field(default_factory=dict)
    value_labels: Mapping[str, Mapping[float | str, str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Study:
    """People in one order, shared by `ids`, the rows of `table` and every network.

    `table` has all of the user's columns, with NA for what is missing. Each is the `id_column`,
    one of `attributes`, or `set_aside` (with the reason). `signed` names the networks that were
    split in two. `frames` holds the row and column labels of networks that came with labels.
    `design` has the groups, the waves and the rules that answers keep.
    """

    ids: tuple[str, ...]
    table: pd.DataFrame
    id_column: str | None
    attributes: Mapping[str, Attribute]
    set_aside: Mapping[str, str]
    networks: Mapping[str, Network]
    rules: tuple[Rule, ...] = ()
    signed: tuple[str, ...] = ()
    notes: tuple[Event, ...] = ()
    codebook: Codebook = field(default_factory=Codebook)
    frames: Mapping[str, tuple[pd.Index, pd.Index]] = field(default_factory=dict)
    design: StudyDesign = field(default_factory=StudyDesign)

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def blocks(self) -> Blocks:
        """Those by which all its networks are stored."""
        for network in self.networks.values():
            return network.blocks
        return Blocks.single(self.size)

    def in_one_block(self) -> Study:
        """The same study with n × n matrices. Its gaps keep their order."""
        if self.blocks.count == 1:
            return self
        check_matrix(self.size, len(self.networks))
        whole = Blocks.single(self.size)
        networks = {name: each.in_blocks(whole) for name, each in self.networks.items()}
        return replace(self, networks=networks)

    def with_group_columns(self) -> Study:
        """A column of groups that is set aside, as one of many classes is, says that as its reason."""
        names = [name for name in self.design.nesting if name in self.set_aside]
        outdated = [set_aside_note(name, self.set_aside[name]) for name in names]
        return replace(
            self,
            set_aside={**self.set_aside, **dict.fromkeys(names, NAMES_GROUPS)},
            notes=tuple(note for note in self.notes if note not in outdated),
        )

    @property
    def incomplete_attributes(self) -> list[str]:
        return [name for name, each in self.attributes.items() if each.missing.any()]

    @property
    def incomplete_networks(self) -> list[str]:
        return [name for name, each in self.networks.items() if each.incomplete]

    @property
    def incomplete(self) -> list[str]:
        return self.incomplete_attributes + self.incomplete_networks

    def filled(self, values: Mapping[str, FloatArray]) -> Study:
        """The study with gaps filled: by attribute in row order, by network in that of `gaps`.

        An attribute's NaN says that the question does not apply to that person.
        """
        table, attributes, networks = self.table.copy(), dict(self.attributes), dict(self.networks)
        for name, drawn in values.items():
            if name in attributes:
                attribute = attributes[name]
                numbers = attribute.values.copy()
                numbers[attribute.missing] = drawn
                empty = np.isnan(numbers)
                new = attribute.missing & ~empty
                table[name] = _fill_series(table[name], new, attribute.decode(numbers[new]))
                skipped = read_only(empty) if empty.any() else None
                attributes[name] = replace(attribute, values=read_only(numbers), skipped=skipped)
            else:
                networks[name] = networks[name].filled(drawn)
        return replace(self, table=table, attributes=attributes, networks=networks)


def _fill_series(series: pd.Series, gaps: BoolArray, values: list[Any]) -> pd.Series:
    """Keep the column's type wherever it can hold the new values."""
    dtype = series.dtype
    if pd.api.types.is_integer_dtype(dtype):
        whole = np.iinfo(getattr(dtype, "numpy_dtype", np.int64))
        if np.any(np.mod(values, 1)):
            dtype = pd.Float64Dtype()
        elif values and not whole.min <= min(values) <= max(values) <= whole.max:
            dtype = pd.Int64Dtype()
    if str(dtype) in ("Int64", "Float64", "float64"):  # without a Python object for every cell
        filled = series.astype(dtype).copy()
        filled.iloc[np.flatnonzero(gaps)] = pd.array(values, dtype=dtype)
        return filled
    cells = series.to_numpy(dtype=object, copy=True)
    cells[gaps] = values
    filled = pd.Series(cells, index=series.index, dtype=object)
    if isinstance(dtype, pd.CategoricalDtype):
        return filled.astype(dtype) if filled.dropna().isin(dtype.categories).all() else filled
    if isinstance(dtype, pd.StringDtype):
        return filled.map(as_text, na_action="ignore").astype(dtype)
    return filled.astype(dtype)
