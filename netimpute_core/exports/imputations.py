"""A run as the writers see it: one table or one network at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.exports.names import FILE_NAMES
from netimpute_core.exports.text import csv_cell
from netimpute_core.study.limits import MAX_BLOCK
from netimpute_core.study.network import Network
from netimpute_core.study.signed import joined_networks, parts_of
from netimpute_core.study.study import Study


def not_for_everybody(fit: Fit) -> list[str]:
    """Name the variables that do not apply to somebody, in the data as given or in a completed set."""
    return [
        name
        for name, each in fit.study.attributes.items()
        if each.skipped is not None
        or (name in fit.methods and any(np.isnan(x.values[name]).any() for x in fit.chains))
    ]


@dataclass(frozen=True, eq=False)
class Imputations:
    """The completed data sets of a run, by number; 0 is the data as given.

    `guard_formulas` keeps spreadsheets from running CSV text.
    """

    fit: Fit
    guard_formulas: bool = True

    def __post_init__(self) -> None:
        if not self.fit.finished:
            raise NetimputeError("The run has not finished. Continue it, or start a new one.")

    @property
    def study(self) -> Study:
        return self.fit.study

    @property
    def numbers(self) -> range:
        return range(1, self.fit.m + 1)

    @cached_property
    def networks(self) -> dict[str, Network]:
        """The networks as the user gave them, with the two parts of a signed network joined."""
        return joined_networks(self.study)

    @cached_property
    def stems(self) -> dict[str, str]:
        """What each network is called in file names."""
        return FILE_NAMES.assign(self.networks)

    @cached_property
    def csv_ids(self) -> list[str]:
        return [csv_cell(each, self.guard_formulas) for each in self.study.ids]

    @cached_property
    def texts(self) -> list[str]:
        """The ids, the columns' names and all text in the table, each once."""
        texts = [*self.study.ids, *self.study.table.columns]
        for _, column in self.study.table.items():
            if not pd.api.types.is_numeric_dtype(column):
                texts += [cell for cell in column.tolist() if isinstance(cell, str)]
        return list(dict.fromkeys(texts))

    def variable_labels(self, names: Mapping[str, str]) -> dict[str, str]:
        """Return each column's label by its new name, after the old name if that had to change."""
        labels = {}
        for name, legal in names.items():
            parts = [name * (name != legal), self.study.codebook.variable_labels.get(name)]
            if label := ": ".join(dict.fromkeys(filter(None, parts))):
                labels[legal] = label
        return labels

    def table(self, number: int) -> pd.DataFrame:
        return self._filled(self.study, self.study.attributes, number).table

    def column(self, name: str, number: int) -> pd.Series:
        alone = replace(self.study, table=self.study.table[[name]])
        return self._filled(alone, [name], number).table[name]

    def network(self, name: str, number: int) -> Network:
        parts = self.parts(name)
        alone = replace(
            self.study,
            table=pd.DataFrame(),
            networks={part: self.study.networks[part] for part in parts},
            signed=(name,) * (len(parts) > 1),
        )
        return joined_networks(self._filled(alone, parts, number))[name]

    def matrix(self, name: str, number: int) -> FloatArray:
        return self.network(name, number).in_one_block().ties

    @property
    def fits_matrices(self) -> bool:
        return self.study.size <= MAX_BLOCK

    def require_matrices(self) -> None:
        self.require_networks()
        if not self.fits_matrices:
            raise NetimputeError(
                f"Matrices are written for up to {MAX_BLOCK:,} people, and this study has "
                f"{self.study.size:,}. Choose edge lists."
            )

    def parts(self, name: str) -> tuple[str, ...]:
        return parts_of(self.study, name)

    def keeps_gaps(self, name: str) -> bool:
        return any(
            part not in self.fit.methods and self.study.networks[part].incomplete
            for part in self.parts(name)
        )

    def require_networks(self) -> None:
        if not self.networks:
            raise NetimputeError("This study has no networks. Choose a format for variables.")

    def require_short_texts(self, most: int, length: Callable[[str], int], holder: str) -> None:
        """Refuse a text that is longer than `most` by the program's own measure of `length`."""
        if length(longest := max(self.texts, key=length)) > most:
            raise NetimputeError(
                f"{holder} cannot hold the text that starts '{longest[:30]}'. Download CSV instead."
            )

    def networks_without_gaps(self) -> tuple[list[str], list[str]]:
        """Return the networks with no unknown ties and a note on the rest, for formats with no
        missing code.
        """
        self.require_networks()
        unknown = [name for name in self.networks if self.keeps_gaps(name)]
        note = (
            f"Left out: {listing(unknown, 50)}, where ties remain unknown. This format would show "
            f"them as absent. Use {'matrices' if self.fits_matrices else 'the R file'}, or impute them too."
        )
        if len(unknown) == len(self.networks):
            raise NetimputeError(note)
        return [name for name in self.networks if name not in unknown], [note] * bool(unknown)

    def _filled(self, study: Study, names: Collection[str], number: int) -> Study:
        values = self.fit.chains[number - 1].values if number else {}
        return study.filled({name: drawn for name, drawn in values.items() if name in names})
