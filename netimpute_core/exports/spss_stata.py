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
    id_column: str | None  # None if no column of the table tells people apart, and one is added

    @classmethod
    def of(cls, source: Imputations, naming: NameRules, counter: str) -> StackedTable:
        names = naming.assign(source.study.table.columns, [counter])
        if (id_column := source.study.id_column) is not None:
            ids = source.study.table[id_column]
            if ids.is_unique and not ids.hasnans:
                return cls(source, counter, names[id_column], names, id_column)
        added = naming.assign(["id"], [counter, *names.values()])["id"]
        return cls(source, counter, added, names, None)

    def columns(self, kinds: Mapping[str, Kind]) -> dict[str, pd.Series]:
        study, sets = self.source.study, self.source.fit.m + 1
        columns = {self.counter: pd.Series(np.repeat(np.arange(sets, dtype=np.int32), study.size))}
        if self.id_column is None:
            columns[self.person] = pd.Series(study.ids * sets, dtype=object)
        for name, legal in self.names.items():
            columns[legal] = stacked(self.source, name, kinds[name])
        return columns

    def variable_labels(self) -> dict[str, str]:
        return {self.counter: "Imputation number"} | self.source.variable_labels(self.names)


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
