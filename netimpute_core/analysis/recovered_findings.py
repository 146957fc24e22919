"""Homophily, structure and a user's coefficients, before known data are hidden and once they are back.

The study's own gaps stay open on both sides. Filled, they would agree with the imputed values and
not with the hidden ones, and would make the truth look weaker than it is.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import between_interval
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.pooling.failures import Cancelled, Progress
from netimpute_core.analysis.pooling.model_data import INTERCEPT, Model, ModelData
from netimpute_core.analysis.pooling.pooled import read_model
from netimpute_core.analysis.pooling.regression import fit_each
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS, taking_part, whole_network
from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.formulas.tokens import FormulaError
from netimpute_core.measures.graph import Graph
from netimpute_core.study.columns import Column
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

# Gives the study as it was for 0, and with the hidden part of imputation 1, 2, ... in its place.
Versions = Callable[[int], Study]
# A finding's kind and name, and its value in each version.
Figure = tuple[str, str, FloatArray]

COEFFICIENT, HOMOPHILY, STRUCTURE = "coefficient", "homophily", "structure"
_STRUCTURE = {"transitivity": "Clustering", "reciprocity": "Reciprocity"}
_CLEAR = 0.1  # homophily from which it makes sense to speak of a share of its strength
_LARGE, _MOST_NAMED = 0.1, 4  # the change from which a finding is named, and how many are


def among_respondents(network: Network, ties: FloatArray) -> FloatArray:
    """The statistics of `ties` among those who answered in `network`. An unknown tie counts as none."""
    answered = ~network.non_respondents & taking_part(network)
    return whole_network(replace(network, ties=ties), answered if answered.any() else True)


def assortativity(graph: Graph, variable: Column) -> float:
    """How alike the two ends of a tie are: 0 as by chance, 1 always the same. NaN if undefined.

    For numbers it is their correlation, and for categories their agreement beyond chance.
    """
    ends = variable.values[[graph.senders, graph.receivers]]
    first, second = ends[:, np.isfinite(ends).all(axis=0)]
    if not len(first) or not np.ptp(first) or not np.ptp(second):
        return np.nan
    if variable.levels is None:
        return float(np.corrcoef(first, second)[0, 1])
    sent, received = (
        np.bincount(each.astype(np.int64), minlength=len(variable.levels)) / len(each)
        for each in (first, second)
    )
    return float((np.mean(first == second) - sent @ received) / (1 - sent @ received))


def network_figures(versions: Versions, m: int, hidden: Collection[str]) -> Iterator[Figure]:
    """Clustering, reciprocity and homophily, wherever they rest on something that was `hidden`."""
    study, found = versions(0), dict[tuple[str, str], list[float]]()
    for version in map(versions, range(m + 1)):
        for name, network in version.networks.items():
            if name in hidden:
                values = among_respondents(study.networks[name], network.ties)
                statistics = dict(zip(NETWORK_STATISTICS, values, strict=True))
                for key, label in _STRUCTURE.items():
                    if network.directed or key != "reciprocity":
                        found.setdefault((STRUCTURE, f"{label} in '{name}'"), []).append(
                            statistics[key]
                        )
            graph = Graph.of(network)
            for key, variable in version.attributes.items():
                if (name in hidden or key in hidden) and _go_together(study, name, key):
                    found.setdefault((HOMOPHILY, f"Homophily on '{key}' in '{name}'"), []).append(
                        assortativity(graph, variable)
                    )
    return ((*key, np.array(values)) for key, values in found.items())


def _go_together(study: Study, network: str, variable: str) -> bool:
    """Whether homophily on it is a finding: not for the design's own columns, nor across waves."""
    design = study.design
    waves = {design.wave_of[name] for name in (network, variable) if name in design.wave_of}
    return variable not in (*design.nesting, *design.enrolled) and len(waves) < 2


def as_regression(study: Study, formula: Formula) -> Analysis:
    """It is logistic for categories and for yes/no ties, and else linear."""
    name = formula.response
    if name in study.networks:
        binary = not study.networks[name].weighted
    else:
        binary = name in study.attributes and study.attributes[name].levels is not None
    return Analysis("regression", formula.text, "binomial" if binary else "gaussian")


def checked_regressions(
    study: Study, formulas: Sequence[Formula], analyses: Sequence[Analysis]
) -> list[Analysis]:
    """Return the regressions among `analyses`, and the formulas in force for other outcomes."""
    own = dict.fromkeys(
        Analysis(x.kind, x.text, x.family) for x in analyses if x.kind == "regression"
    )
    outcomes = {parse_formula(each.text).response for each in own}
    in_force = {each.response: each for each in formulas if each.response not in outcomes}
    return [*own, *(as_regression(study, each) for each in in_force.values())]


def formula_figures(
    versions: Versions, m: int, regressions: Sequence[Analysis], strength: bool, progress: Progress
) -> tuple[list[Figure], list[str]]:
    """The coefficients of the regressions, and why any of these has none."""
    study, figures, notes = versions(0), list[Figure](), []
    outcomes = [parse_formula(each.text).response for each in regressions]
    for outcome, each in zip(outcomes, regressions, strict=True):
        which = f", in {each.text}" * (outcomes.count(outcome) > 1)
        try:
            model = read_model(study, each.text, each.family, None, strength)
            found = _coefficients(model, versions, m, progress)
            figures += [(kind, name + which, values) for kind, name, values in found]
        except Cancelled:
            raise
        except NetimputeError as error:
            problem = error.problem if isinstance(error, FormulaError) else str(error)
            notes.append(f"{each.text} was not checked. {problem.partition('. ')[0].rstrip('.')}.")
    return figures, notes


def _coefficients(model: Model, versions: Versions, m: int, progress: Progress) -> list[Figure]:
    """On the complete cases, as the Analyse page has them beside the pooled result."""
    study = versions(0)
    learnt, answered = model.data(study).learnt, np.ones(study.size, np.bool_)
    for name in model.networks:
        answered &= ~study.networks[name].non_respondents

    def data_of(number: int) -> ModelData:
        return model.data(versions(number - 1), learnt).used(model.on_pairs or answered)

    each = fit_each(model, m + 1, data_of, progress)
    if each.failed:
        raise NetimputeError(f"It could not be fitted because {each.failed[min(each.failed)]}.")
    terms, labels = np.array(each.terms)[each.kept], np.array(each.labels)[each.kept]
    return [
        (COEFFICIENT, f"Effect of '{label}' on '{model.outcome}'", values)
        for term, label, values in zip(terms, labels, each.coefficients.T, strict=True)
        if term != INTERCEPT
    ]


def compare(figures: Sequence[Figure]) -> pd.DataFrame:
    """A row for each figure that is defined, and that the hiding could change.

    `change` is a share of the figure from before, and NaN if that is too near 0 to have shares.
    """
    rows = []
    for kind, name, values in figures:
        if np.isfinite(values).all() and np.ptp(values) > 1e-9 * np.abs(values).max():
            before, after, (low, high) = values[0], values[1:].mean(), between_interval(values[1:])
            change = after / before - 1 if abs(before) > high - low else np.nan
            rows.append((kind, name, before, after, low, high, low <= before <= high, change))
    columns = ["kind", "finding", "before", "after", "low", "high", "held", "change"]
    return pd.DataFrame(rows, columns=columns)


def describe_change(row: Any) -> str:
    """What happened to a row from `compare`, in words that follow "came back"."""
    if np.isnan(row.change):
        return (
            "with no clear change" if row.held else "higher" if row.after > row.before else "lower"
        )
    if row.change < -1:
        return "reversed"
    share = f"{abs(row.change):.0%}"
    return "the same" if share == "0%" else f"{share} {'weaker' if row.change < 0 else 'stronger'}"


def figure_text(value: float, kind: str) -> str:
    return f"{value:#.3g}".rstrip(".") if kind == COEFFICIENT else f"{value:z.3f}"


def read_findings(findings: pd.DataFrame) -> Iterator[str]:
    """Say in plain words what a table from `compare` shows."""
    if findings.empty:
        return
    yield (
        f"For {findings['held'].sum()} of {counted(len(findings), 'finding')}, the interval after "
        "recovery holds the figure from before. About one in twenty misses by chance."
    )
    clear = findings[(findings["kind"] == HOMOPHILY) & (findings["before"] >= _CLEAR)]
    if len(clear):
        yield (
            f"Where homophily was clear ({_CLEAR:g} or more), it came back at "
            f"{clear['after'].sum() / clear['before'].sum():.0%} of its strength."
        )
    # A wide interval can hold a large loss, and a narrow one miss a trifle.
    large = findings[findings["change"].abs() >= _LARGE].sort_values(
        "change", key=lambda x: -abs(x)
    )
    for row in large[:_MOST_NAMED].itertuples():
        yield _read_change(row)
    if (large["change"] < 0).any():
        yield (
            "If a finding that matters to you comes back weaker each time you repeat this, your own "
            "result is probably too weak as well. Give it as a formula if you have not, or else say "
            "so in your paper."
        )


def _read_change(row: Any) -> str:
    before, after = (figure_text(each, row.kind) for each in (row.before, row.after))
    return (
        f"{row.finding} came back {describe_change(row)}: {after}, where it was {before}."
        + " That may be chance." * row.held
    )
