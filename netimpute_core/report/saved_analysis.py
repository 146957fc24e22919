"""The analyses that a project's report, methods paragraph and script speak of, and their results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.analyses import Analysis, Finding, run
from netimpute_core.analysis.pooling.failures import Cancelled, Progress
from netimpute_core.analysis.pooling.paper_tables import PaperTable, over_shifts, tables_of
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError
from netimpute_core.formulas.tokens import FormulaError
from netimpute_core.project.project import Project

NOT_FITTED = "It takes long, and had not been fitted to this run yet."


@dataclass(frozen=True, eq=False)
class Findings:
    """`omitted` says why each of the other analyses has no result."""

    found: Sequence[Finding] = ()
    omitted: dict[Analysis, str] = field(default_factory=dict)

    def repeatable(self, analyses: Sequence[Analysis]) -> list[Analysis]:
        """Leave out those that were refused, at which a script would stop."""
        return [each for each in analyses if self.omitted.get(each, NOT_FITTED) == NOT_FITTED]

    @property
    def models(self) -> list[Pooled]:
        """Each once, though it may have several sensitivity analyses."""
        return list({each.analysis.plain: each.pooled for each in self.found}.values())


def analyses_of(project: Project) -> list[Analysis]:
    """Return those that were saved, and the last one fitted if it suits the run. Nothing is fitted."""
    fit, last = project.fit, project.last_analysis
    if fit is None or fit.m < 2:
        return []
    saved = list(project.analyses)
    if last is None or last in [each.plain for each in saved]:
        return saved
    try:
        last.model(fit.study)
    except NetimputeError:  # it was written for other data
        return saved
    return [*saved, last]


def findings(fit: Fit, analyses: Sequence[Analysis], progress: Progress | None = None) -> Findings:
    found, omitted = [], {}
    for k, analysis in enumerate(analyses):
        try:
            found.append(run(fit, analysis, failures.part_of(progress, k, len(analyses))))
        except Cancelled:
            raise
        except NetimputeError as error:
            omitted[analysis] = error.problem if isinstance(error, FormulaError) else str(error)
    return Findings(found, omitted)


def paper_tables(results: Findings) -> list[PaperTable]:
    shifts = (
        over_shifts(x.sensitivity, term) for x in results.found if x.sensitivity for term in x.terms
    )
    return [*tables_of(results.models), *shifts]
