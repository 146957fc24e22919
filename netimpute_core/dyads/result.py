"""What a dyadic regression returns."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field

import pandas as pd

from netimpute_core.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class DyadRegression:
    """The result of `dyad_regression`.

    `data` has a row for each possible ordered pair, with people numbered from 1.

    `coefficients` is indexed by term, and empty if no fit was asked for. `terms` describes each
    term. `aliased` terms repeat others and have no row; `separated` ones have no finite estimate.
    `n_fitted` counts rows of `data`. With random intercepts, `deviance` is -2 log-likelihood (the
    REML criterion if Gaussian), and `effects` holds each person's. `loadings` defines the
    components of the other networks' degrees.
    """

    target: str
    family: str
    data: pd.DataFrame
    coefficients: pd.DataFrame
    terms: dict[str, str]
    events: list[str]
    loadings: pd.DataFrame | None = None
    n_fitted: int = 0
    aliased: tuple[str, ...] = ()
    separated: tuple[str, ...] = ()
    deviance: float | None = None
    dispersion: float | None = None
    df_residual: float | None = None
    variances: dict[str, float] = field(default_factory=dict)
    effects: pd.DataFrame | None = None

    def __repr__(self) -> str:
        rows = counted(len(self.data), "ordered pair")
        lines = [f"Dyadic regression of '{self.target}' ({self.family})"]
        if self.coefficients.empty:
            lines.append(f"Not fitted: {rows} and {counted(len(self.terms), 'term')} are in .data.")
        else:
            shown = self.coefficients.dropna(axis="columns", how="all").rename_axis(None)
            lines += [f"Fitted to {self.n_fitted:,} of {rows}.", ""]
            lines.append(shown.to_string(float_format="{:.4g}".format))
        if self.variances:
            variances = ", ".join(f"{name} {value:.4g}" for name, value in self.variances.items())
            lines += ["", f"Variances: {variances}"]
        notes = [textwrap.fill(f"- {event}", 100, subsequent_indent="  ") for event in self.events]
        return "\n".join([*lines, "", *notes]).rstrip()
