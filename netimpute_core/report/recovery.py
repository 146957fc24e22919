"""The report's section on hide-and-recover."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.analysis import tables
from netimpute_core.analysis.recovery import LIMITS, READ_FINDINGS, latest_recovery
from netimpute_core.chains.result import Fit
from netimpute_core.report.markup import bullets, element, table


def recovery_section(fit: Fit) -> Iterator[str]:
    if not fit.methods:
        return
    yield element("h2", "Hide and recover")
    if (found := latest_recovery(fit)) is None:
        yield element(
            "p",
            "Whether the findings survive imputation was not checked. Run this check on the app's "
            "Convergence page, or with the command's --hide-and-recover, and it is added here.",
        )
        return
    yield element("p", "Known answers were hidden like the missing ones, imputed, and compared.")
    yield bullets(found.reading_of_findings())
    if findings := table(tables.recovered_findings(found)):
        yield findings + element("p", READ_FINDINGS, "small")
    yield bullets(found.reading())
    yield table(tables.recovered_ties(found)) + table(tables.recovered_values(found))
    yield element("p", LIMITS, "small")
