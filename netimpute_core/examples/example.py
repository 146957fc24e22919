"""A simulated survey, and the example that presents it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.study.build import build_study
from netimpute_core.study.declare import declare
from netimpute_core.study.study import Study

ID_COLUMN = "id"


@dataclass(frozen=True, eq=False)
class Survey:
    """A simulated survey: the answers given, with NaN for gaps, and the complete true answers.

    Networks are directed, in the order of the table's rows. `constraints` are keyword arguments
    of `netmice`: those for ties, and the design.
    """

    data: pd.DataFrame
    networks: Mapping[str, FloatArray]
    true_data: pd.DataFrame
    true_networks: Mapping[str, FloatArray]
    constraints: Mapping[str, Any]

    def study(self) -> Study:
        return self._build(self.data, self.networks)

    def truth(self) -> Study:
        return self._build(self.true_data, self.true_networks)

    def _build(self, data: pd.DataFrame, networks: Mapping[str, FloatArray]) -> Study:
        return declare(build_study(data, networks, id=ID_COLUMN, directed=True), self.constraints)


@dataclass(frozen=True, eq=False)
class Example:
    """A study offered in the app.

    `coefficients` are those from which the response of `formula` was simulated, by term.
    """

    title: str
    description: str
    formula: str
    coefficients: Mapping[str, float]
    simulate: Callable[..., Survey]  # takes another `seed`

    @cached_property
    def survey(self) -> Survey:
        return self.simulate()

    @property
    def constraints(self) -> Mapping[str, Any]:
        return self.survey.constraints

    @cached_property
    def study(self) -> Study:
        """Return the study as its files hold it, with its constraints."""
        return self.survey.study()

    @cached_property
    def truth(self) -> Study:
        """The same study with nothing missing."""
        return self.survey.truth()

    @cached_property
    def files(self) -> dict[str, bytes]:
        """CSV by file name: the attribute table, then one labelled matrix for each network."""
        ids = pd.Index(self.survey.data[ID_COLUMN], name=ID_COLUMN)
        files = {"attributes.csv": _csv(self.survey.data.set_index(ID_COLUMN), gap="")}
        for name, ties in self.survey.networks.items():
            # In a matrix, a blank could also mean "no tie".
            files[f"{name}.csv"] = _csv(pd.DataFrame(ties, ids, list(ids)), gap="NA")
        return files


def _csv(table: pd.DataFrame, gap: str) -> bytes:
    return str(table.to_csv(na_rep=gap, float_format="%g", lineterminator="\n")).encode()
