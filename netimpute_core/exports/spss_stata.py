"""What the SPSS and the Stata file share: legal names, labels, and one stacked table."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError
from netimpute_core.exports.columns import Kind, stacked
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.names import NameRules


@dataclass(frozen=True, eq=False)
class StackedTable:
    """All data sets in one table, under legal names.

    `counter` names the column that numbers the data sets, and `person` the one with the ids.
    """

    source: Imputations
    counter: str
    person: str
    names: Mapping[str, str]

    @classmethod
    def of(cls, source: Imputations, naming: NameRules, counter: str) -> StackedTable:
        names = naming.assign(source.study.table.columns, [counter])
        if source.study.id_column is not None:
            return cls(source, counter, names[source.study.id_column], names)
        return cls(source, counter, naming.assign(["id"], [counter, *names.values()])["id"], names)

    def columns(self, kinds: Mapping[str, Kind]) -> dict[str, pd.Series]:
        study, sets = self.source.study, self.source.fit.m + 1
        columns = {self.counter: pd.Series(np.repeat(np.arange(sets, dtype=np.int32), study.size))}
        if study.id_column is None:
            columns[self.person] = pd.Series(study.ids * sets, dtype=object)
        for name, legal in self.names.items():
            columns[legal] = stacked(self.source, name, kinds[name])
        return columns

    def variable_labels(self) -> dict[str, str]:
        """The codebook's label, after the original name if that had to change."""
        labels = {self.counter: "Imputation number"}
        for name, legal in self.names.items():
            parts = [name * (name != legal), self.source.study.codebook.variable_labels.get(name)]
            if label := ": ".join(dict.fromkeys(filter(None, parts))):
                labels[legal] = label
        return labels


def written_by(write: Callable[[str], None], program: str) -> Iterator[bytes]:
    """Yield the bytes that `write` puts in a temporary file: pyreadstat writes only to a path."""
    from pyreadstat import PyreadstatError, ReadstatError

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        try:
            write(str(path))
        except (PyreadstatError, ReadstatError) as error:
            raise NetimputeError(
                f"These data do not fit a {program} file ({error}). Download them as CSV."
            ) from error
        yield path.read_bytes()
