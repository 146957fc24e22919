"""Who is in which class and school, and the variables that have one value for each group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from netimpute_core.arrays import BoolArray, FloatArray, IntArray, read_only
from netimpute_core.errors import NetimputeError, check_choice, listing
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.labels import as_text
from netimpute_core.study.partition import block_column
from netimpute_core.study.study import Study

# A variable is the schools' only if their classes would agree so well by chance less often than this.
_BY_CHANCE = 0.001


@dataclass(frozen=True, eq=False)
class Grouping:
    """`of` numbers each person's group from 0 to `count` - 1. `name` is its column, if it has one."""

    name: str | None
    of: IntArray
    count: int

    @classmethod
    def from_labels(cls, name: str | None, labels: IntArray) -> Grouping:
        numbers, distinct = pd.factorize(labels)
        return cls(name, read_only(numbers.astype(np.int64)), len(distinct))

    @cached_property
    def firsts(self) -> IntArray:
        """The first member of each group."""
        return np.unique(self.of, return_index=True)[1]

    def means(self, values: FloatArray) -> FloatArray:
        """A row for each group, from a row for each person."""
        return self._averaging @ values

    def any(self, marked: BoolArray) -> BoolArray:
        return np.bincount(self.of[marked], minlength=self.count) > 0

    @cached_property
    def _averaging(self) -> csr_array:
        return csr_array((1 / np.bincount(self.of)[self.of], (self.of, np.arange(len(self.of)))))


def groupings(study: Study) -> tuple[Grouping, ...]:
    """From the outermost inwards: the declared groups, else the implied ones, else the blocks."""
    names: tuple[str, ...] = study.design.nesting
    if not names and np.count_nonzero(study.blocks.sizes > 1) > 1:
        column = block_column(study)
        if column is None or study.table[column].isna().any():
            return (Grouping.from_labels(None, study.blocks.of),)
        names = (column,)
    found: list[Grouping] = []
    for name in names:
        labels = pd.factorize(study.table[name])[0]
        # Each school may have a class "1a".
        found.append(
            Grouping.from_labels(name, labels + study.size * (found[-1].of if found else 0))
        )
    return tuple(found)


def check_groups(study: Study) -> None:
    ids = np.array(study.ids)
    for name in study.design.groups:
        column = study.table[check_choice(name, list(study.table.columns), "column of groups")]
        if column.dtype == object and (several := ~column.map(pd.api.types.is_scalar)).any():
            raise NetimputeError(
                f"In '{name}', {listing(ids[several])} would be in several groups. Give each person one."
            )
        if column.isna().any():
            raise NetimputeError(
                f"'{name}' names the groups, but it is missing for {listing(ids[column.isna()])}. "
                "Fill it in, or give these people a group of their own."
            )
        if column.nunique() == study.size:
            raise NetimputeError(
                f"'{name}' cannot name the groups, because everybody has another value in it."
            )
    for outer, inner in pairwise(groupings(study) if study.design.groups else ()):
        if inner.count == outer.count > study.table[inner.name].nunique():
            raise NetimputeError(
                f"'{outer.name}' lies within '{inner.name}'. Name the larger groups first."
            )


def level_of(study: Study, name: str, levels: tuple[Grouping, ...]) -> Grouping:
    """The groups that have one value of `name`: as declared, or the largest that the data bear out."""
    if not levels:
        raise NetimputeError(
            f"'{name}' is to have one value for each group, but there are no groups. Name their "
            "column, as in groups='class'."
        )
    if (declared := study.design.group_level[name]) is not None:
        columns = [each.name or "" for each in levels]
        return levels[columns.index(check_choice(declared, columns, "column of groups"))]
    attribute, inner = study.attributes[name], levels[-1]
    values = commonest(attribute, inner)[0]
    answering = ~np.isnan(values)
    shares = np.unique(values[answering], return_counts=True)[1] / answering.sum()
    for level in levels[:-1]:
        agreements = answering.sum() - len(np.unique(level.of[inner.firsts[answering]]))
        if (shares @ shares) ** agreements < _BY_CHANCE and not odd_ones(attribute, level).any():
            return level
    return inner


def commonest(attribute: Attribute, level: Grouping) -> tuple[FloatArray, BoolArray]:
    """Each group's most frequent answer (NaN without any), and whether another is as frequent."""
    known = attribute.known
    distinct, codes = np.unique(attribute.values[known], return_inverse=True)
    pairs, counts = np.unique(level.of[known] * len(distinct) + codes, return_counts=True)
    groups, codes = np.divmod(pairs, max(len(distinct), 1))
    most = np.zeros(level.count, np.int64)
    np.maximum.at(most, groups, counts)
    top = counts == most[groups]
    answering, first = np.unique(groups[top], return_index=True)
    values = np.full(level.count, np.nan)
    values[answering] = distinct[codes[top][first]]
    return values, np.bincount(groups[top], minlength=level.count) > 1


def odd_ones(attribute: Attribute, level: Grouping) -> BoolArray:
    """Whose answer is not the one that most of her group gave."""
    values, undecided = commonest(attribute, level)
    odd: BoolArray = attribute.known & (
        (attribute.values != values[level.of]) | undecided[level.of]
    )
    return odd


def copied_within(attribute: Attribute, level: Grouping) -> Attribute:
    """With each group's answer in the gaps of its members."""
    shared = commonest(attribute, level)[0][level.of]
    return replace(attribute, values=read_only(np.where(attribute.known, attribute.values, shared)))


def name_groups(study: Study, level: Grouping, people: BoolArray) -> str:
    """The groups of these people, as a message lists them."""
    firsts = level.firsts[level.any(people)]
    if level.name is None:
        return listing(f"that of {study.ids[k]}" for k in firsts)
    columns = study.design.nesting or (level.name,)
    labels = study.table[list(columns[: columns.index(level.name) + 1])].iloc[firsts]
    return listing(" ".join(map(as_text, row)) for row in labels.itertuples(index=False))
