"""The report: one HTML file on what was missing, what was done, and what came of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from netimpute_core.analysis import descriptives, tables
from netimpute_core.analysis.convergence import RHAT_NOTE, judge
from netimpute_core.analysis.missingness import summarise_missingness
from netimpute_core.analysis.missingness_summary import read_missingness
from netimpute_core.analysis.pooling.ergm import PooledErgm
from netimpute_core.analysis.pooling.paper_tables import over_shifts, side_by_side
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.result import Fit
from netimpute_core.errors import counted
from netimpute_core.events import Event
from netimpute_core.exports.delivery import HOW_TO_USE, gaps_note
from netimpute_core.figures import (
    forest,
    goodness_of_fit,
    imputed,
    missingness,
    sensitivity,
    traces,
)
from netimpute_core.proposals.declarations import declared_in
from netimpute_core.report.markup import bullets, element, figure, folded, page, paper_table, table
from netimpute_core.report.models import describe_model
from netimpute_core.report.paragraph import REFERENCE, methods_paragraph
from netimpute_core.report.recovery import recovery_section
from netimpute_core.report.saved_analysis import Findings
from netimpute_core.selection.result import Selection
from netimpute_core.version import VERSION

_MOST_TRACES, _MOST_COMPARISONS = 12, 4


def html_report(fit: Fit, results: Findings | None = None) -> str:
    results = results or Findings()
    people = counted(fit.study.size, "person", "people")
    summary = f"{counted(fit.m, 'completed data set')} of {people}, made by netimpute {VERSION}."
    return page(
        "Imputation report",
        [
            element("p", f"{summary} {gaps_note(fit)}"),
            element("p", HOW_TO_USE),
            element("h2", "Methods paragraph"),
            element("p", methods_paragraph(fit, results), "boxed"),
            element("p", f"The method: {REFERENCE}", "small"),
            *_design(fit),
            *_missingness(fit),
            *_models(fit),
            element("h2", "What happened during the run"),
            *(list(_events(fit.log)) or [element("p", "Nothing was dropped, deduced or changed.")]),
            *_convergence(fit),
            *recovery_section(fit),
            *_comparisons(fit),
            *_pooled(fit, results),
        ],
    )


def _design(fit: Fit) -> Iterator[str]:
    if declared := declared_in(fit.study):
        yield element("h2", "Design")
        yield bullets(map(str, declared))


def _missingness(fit: Fit) -> Iterator[str]:
    found = summarise_missingness(fit.study)
    yield element("h2", "What was missing")
    yield bullets(read_missingness(fit.study, found))
    yield table(tables.variable_gaps(found)) + table(tables.network_gaps(found))
    if fit.study.incomplete:
        yield figure(missingness.pattern_figure(found), missingness.READ_PATTERNS)


def _models(fit: Fit) -> Iterator[str]:
    formulas = {formula.response: formula.text for formula in fit.settings.models}
    chosen = {} if fit.selection is None else fit.selection.predictors
    alike: dict[tuple[str, str, str], list[str]] = {}
    for name in fit.methods:
        predictors = (", ".join(chosen[name].units) or "none") if name in chosen else "all"
        model = describe_model(fit, name), predictors, formulas.get(name, tables.NONE)
        alike.setdefault(model, []).append(name)
    rows = [(", ".join(names), *model) for model, names in alike.items()]
    options = [
        (OPTIONS[name].label, name, _option_text(value))
        for name, value in fit.settings.written.items()
    ]
    yield element("h2", "Models")
    yield table(pd.DataFrame(rows, columns=["Target", "Imputed by", "Predictors", "Formula"]))
    every = table(pd.DataFrame(options, columns=["Option", "In Python", "Value"]))
    yield folded(f"Every option (preset: {fit.settings.preset})", every)


def _option_text(value: object) -> str:
    if isinstance(value, Selection):
        return "as listed above"
    if isinstance(value, dict):
        value = [f"{key}: {_option_text(each)}" for key, each in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value)) or tables.NONE
    return tables.NONE if value is None else str(value)


def _events(events: Sequence[Event]) -> Iterator[str]:
    yield from (element("p", event.message, "warning") for event in events if event.warning)
    if notes := [event.message for event in events if not event.warning]:
        yield bullets(notes)


def _convergence(fit: Fit) -> Iterator[str]:
    if not fit.methods:
        return
    verdict = judge(fit.traces)
    yield element("h2", "Convergence")
    style = "boxed" if verdict.status == "settled" else "warning"
    yield element("p", f"{verdict.headline} {verdict.advice}", style)
    if verdict.flagged:
        yield bullets(verdict.findings)
    means = [trace for trace in verdict.judged if trace.statistic == "mean"]
    if shown := list(dict.fromkeys([*verdict.flagged, *means, *verdict.judged]))[:_MOST_TRACES]:
        title = f"Traces of the chains ({len(shown)} of {len(verdict.judged)})"
        yield figure(traces.trace_figure(shown, title), traces.HOW_TO_READ)
    yield folded("R-hat of every trace", element("p", RHAT_NOTE, "small") + table(verdict.table()))


def _comparisons(fit: Fit) -> Iterator[str]:
    if not fit.methods:
        return
    study = fit.study
    attributes = sorted(fit.imputed_attributes, key=lambda x: -study.attributes[x].missing.sum())
    networks = sorted(fit.imputed_networks, key=lambda x: -len(study.networks[x].gaps[0]))
    yield element("h2", "Observed beside imputed")
    if max(len(attributes), len(networks)) > _MOST_COMPARISONS:
        yield element("p", "For those with the most gaps. The app's Convergence page has them all.")
    for name in attributes[:_MOST_COMPARISONS]:
        yield figure(imputed.values_figure(fit, name), imputed.READ_VALUES)
    for name in networks[:_MOST_COMPARISONS]:
        yield figure(imputed.degree_figure(fit, name), imputed.READ_DEGREES)


def _pooled(fit: Fit, results: Findings) -> Iterator[str]:
    yield element("h2", "Pooled results")
    if fit.m < 2:
        yield element("p", "Pooling needs at least 2 imputations, and this run has 1.")
        return
    if not results.found and not results.omitted:
        yield element("p", "The analyses that you fit on the Analyse page are added here.", "small")
    for analysis, reason in results.omitted.items():
        yield element("p", f"There is no result for {analysis.name}. {reason}", "warning")
    if several := len(results.models) > 1:
        yield paper_table(side_by_side(results.models))
        yield figure(forest.models_figure(results.models), forest.READ_MODELS)
    for number, each in enumerate(results.models, 1):
        yield element("h3", f"Model {number}: " * several + (each.formula or each.title))
        yield from _one_model(each)
    for found in results.found:
        if (varied := found.sensitivity) is not None:
            yield element("h3", f"If the absent differ: {found.analysis.name}")
            for term in found.terms:
                yield figure(
                    sensitivity.sensitivity_figure(varied, term), sensitivity.READ_SENSITIVITY
                )
                yield paper_table(over_shifts(varied, term))
    if described := table(tables.descriptives(descriptives.pooled_descriptives(fit))):
        note = f"{descriptives.intervals_note(fit.study)} {tables.FMI_NOTE}"
        yield element("h3", "Descriptives") + described + element("p", note, "small")
    if described := table(tables.network_statistics(descriptives.pooled_network_statistics(fit))):
        yield element("h3", "Network statistics") + described
        yield element("p", descriptives.BETWEEN_ONLY, "small")


def _one_model(result: Pooled) -> Iterator[str]:
    outcome = f" The outcome is {result.explained}." * bool(result.formula)
    yield element("p", result.summary + outcome)
    yield table(tables.coefficients(result)) + element("p", tables.FMI_NOTE, "small")
    yield table(tables.joint_tests(result))
    yield from _events(result.log)
    yield figure(forest.forest_figure(result), forest.reading_of(result))
    if isinstance(result, PooledErgm):
        yield figure(goodness_of_fit.goodness_figure(result), goodness_of_fit.READ_FIT)
