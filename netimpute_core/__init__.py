"""Joint multiple imputation of node attributes and network ties.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netimpute_core.errors import NetimputeError

if TYPE_CHECKING:
    from netimpute_core.analysis.pooling.ergm import pool_ergm
    from netimpute_core.analysis.pooling.estimates import pool
    from netimpute_core.analysis.pooling.pooled import pool_regression
    from netimpute_core.analysis.pooling.sensitivity import sensitivity_analysis
    from netimpute_core.analysis.recovery import hide_and_recover
    from netimpute_core.chains.api import complete_netmice, continue_netmice, netmice
    from netimpute_core.dyads.regression import dyad_regression
    from netimpute_core.exports.word import write_word_tables
    from netimpute_core.figures.pooled import plot_pooled
    from netimpute_core.figures.traces import plot_traces
    from netimpute_core.measures.api import (
        net_diagnostics,
        net_measures,
        net_measures_core,
        net_measures_full,
    )
    from netimpute_core.measures.predictors import net_predictors
    from netimpute_core.project.project import load_project
    from netimpute_core.selection.api import netquickpred

__all__ = [
    "NetimputeError",
    "complete_netmice",
    "continue_netmice",
    "dyad_regression",
    "hide_and_recover",
    "load_project",
    "net_diagnostics",
    "net_measures",
    "net_measures_core",
    "net_measures_full",
    "net_predictors",
    "netmice",
    "netquickpred",
    "plot_pooled",
    "plot_traces",
    "pool",
    "pool_ergm",
    "pool_regression",
    "sensitivity_analysis",
    "write_word_tables",
]

# Loaded on first use, so that neither the command nor a worker waits for what it does not need.
_HOMES = {
    "analysis.pooling.ergm": ("pool_ergm",),
    "analysis.pooling.estimates": ("pool",),
    "analysis.pooling.pooled": ("pool_regression",),
    "analysis.pooling.sensitivity": ("sensitivity_analysis",),
    "analysis.recovery": ("hide_and_recover",),
    "chains.api": ("complete_netmice", "continue_netmice", "netmice"),
    "dyads.regression": ("dyad_regression",),
    "exports.word": ("write_word_tables",),
    "figures.pooled": ("plot_pooled",),
    "figures.traces": ("plot_traces",),
    "project.project": ("load_project",),
    "measures.api": ("net_diagnostics", "net_measures", "net_measures_core", "net_measures_full"),
    "measures.predictors": ("net_predictors",),
    "selection.api": ("netquickpred",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
