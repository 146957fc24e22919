"""What "Download everything" and `netimpute run` give. `delivery.py` makes a zip or a folder of it."""

from __future__ import annotations

from collections.abc import Iterable

from netimpute_core.errors import NetimputeError
from netimpute_core.exports.base import Export, File
from netimpute_core.exports.delivery import readme
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.measure_columns import (
    FORMATS_WITH_COLUMNS,
    measures_note,
    usable_measures,
    with_measures,
)
from netimpute_core.exports.registry import export
from netimpute_core.exports.siena_script import SienaModel, siena_script
from netimpute_core.exports.word import word_bytes
from netimpute_core.project.project import SUFFIX, Project, project_bytes
from netimpute_core.report.document import html_report
from netimpute_core.report.paragraph import REFERENCE, methods_paragraph
from netimpute_core.report.replay import replay
from netimpute_core.report.saved_analysis import Findings, analyses_of, findings, paper_tables


def everything(
    project: Project,
    *,
    formats: Iterable[str] = (),
    guard_formulas: bool = True,
    results: Findings | None = None,
    siena: SienaModel | None = None,
) -> Export:
    """Return the completed data as CSV and in any further `formats`, with the run's documentation.

    Without `results`, the project's analyses are fitted here, however long that takes.
    """
    fit = project.fit
    if fit is None:
        raise NetimputeError("There are no results yet. Run the imputation first.")
    names, source = ["mice"], Imputations(fit, guard_formulas)
    if source.fits_matrices:
        names += ["matrices"] * bool(source.networks)
    elif not all(map(source.keeps_gaps, source.networks)):
        names.append("edgelists")
    names += ["waves"] * any(name in fit.study.attributes for name in fit.study.design.wave_of)
    names += ["probabilities"] * bool(fit.imputed_networks)
    measures = usable_measures(fit, project.measures)
    wider = with_measures(fit, measures)
    parts = [
        export(wider if name in FORMATS_WITH_COLUMNS else fit, name, guard_formulas=guard_formulas)
        for name in dict.fromkeys([*names, *formats])
    ]
    parts += [Export([], [measures_note(measures)])] * bool(measures)
    parts += [] if siena is None else [siena_script(source, siena)]
    analyses = analyses_of(project)
    found = findings(fit, analyses) if results is None else results
    if found.found:
        tables = File("tables.docx", lambda: [word_bytes(paper_tables(found))])
        parts.append(Export([tables], ["tables.docx holds the pooled results as tables for Word."]))
    records = [
        File.of_text("report.html", lambda: [html_report(fit, found)]),
        File.of_text("methods.txt", lambda: [f"{methods_paragraph(fit, found)}\n\n{REFERENCE}\n"]),
        File(f"study{SUFFIX}", lambda: [project_bytes(project)]),
    ]
    about = (
        "report.html opens in any browser, and methods.txt is a paragraph for your paper. "
        f"study{SUFFIX} is the project, with your original files: the app opens it again."
    )
    parts += [Export(records, [about]), replay(fit, found.repeatable(analyses))]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return Export([readme(fit, notes), *(file for part in parts for file in part.files)], notes)
