"""`netimpute analyse`: fit and pool models on a project's run. `netimpute run` has the same flags."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netimpute_core.cli.inspect import say
from netimpute_core.errors import NetimputeError, check_choice

if TYPE_CHECKING:
    from netimpute_core.analysis.pooling.analyses import Analysis
    from netimpute_core.analysis.pooling.failures import Progress
    from netimpute_core.chains.settings import Settings
    from netimpute_core.exports.siena_script import SienaModel
    from netimpute_core.project.project import Project
    from netimpute_core.report.saved_analysis import Findings
    from netimpute_core.study.study import Study


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "analyse",
        help="fit models to a project's completed data, and pool them",
        description="Print the pooled results of a project's saved analyses, and of those that the "
        "flags add. Its imputations stay as they are.",
        usage="netimpute analyse PROJECT [--out DIR] [flags]",
        allow_abbrev=False,
    )
    parser.add_argument("project", type=Path, help="a .netimpute file that holds a run")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write all results there, with tables for Word"
    )
    add_output_flags(parser)
    add_analysis_flags(parser)
    parser.set_defaults(handler=analyse)


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--format",
        action="append",
        default=[],
        metavar="NAME,...",
        help="also write: spss, stata, excel, rds, edgelists, graphml, siena, ucinet, waves",
    )
    add(
        "--measure",
        action="append",
        default=[],
        metavar="NAME,...",
        help="node measures to add as columns, as in friends_indegree",
    )
    add(
        "--no-formula-guard",
        action="store_true",
        help="put no apostrophe before text that a spreadsheet would run",
    )


def add_analysis_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("analyses").add_argument
    several: dict[str, Any] = {"action": "append", "default": []}
    add("--linear", **several, metavar='"y ~ x"', help="a regression on people or on pairs")
    add("--logistic", **several, metavar='"y ~ x"', help="the same, for two categories or ties")
    add("--cluster", metavar="COLUMN", help="cluster those regressions' standard errors by it")
    add("--ergm", **several, metavar='"friends ~ edges + mutual"', help="an ERGM")
    add("--estimates", **several, type=Path, metavar="FILE", help="another program's, to pool")
    add("--dfcom", type=float, metavar="N", help="their degrees of freedom on complete data")
    add(
        "--sensitivity",
        metavar="NAME[=AMOUNT,...]",
        help="repeat the regressions and ERGMs with this variable or network shifted",
    )
    add(
        "--hide-and-recover",
        nargs="?",
        const=0,
        type=int,
        metavar="SEED",
        help="hide known answers and impute them, to see whether the findings come back; this "
        "takes as long as a run",
    )
    add("--siena", metavar="WAVE,WAVE,...", help="write a script for RSiena, for these networks")
    add("--siena-behaviour", metavar="WAVE,WAVE,...", help="with this variable at each wave")
    add("--siena-covariates", metavar="NAME,...", help="and these constant ones")


def analyse(arguments: argparse.Namespace) -> int:
    from netimpute_core.cli.results import write_results
    from netimpute_core.project.project import open_project
    from netimpute_core.report.saved_analysis import analyses_of

    project = open_project(arguments.project)
    if (fit := project.fit) is None or not fit.finished:
        raise NetimputeError("This project holds no finished run. Start with netimpute run.")
    project = with_flags(project, arguments, fit.study)
    writes = arguments.siena or arguments.measure or arguments.format
    if arguments.out is None and writes:
        raise NetimputeError("Name a folder for the files with --out.")
    idle = arguments.out is None and arguments.hide_and_recover is None
    if idle and not analyses_of(project) and fit.m > 1:
        raise NetimputeError('Name an analysis, as in --linear "grade ~ age".')
    results = fit_and_print(project)
    checked = check_and_print(project, arguments.hide_and_recover)
    if arguments.out is not None:
        write_results(project, results, arguments, arguments.estimates)
        say(f"Wrote the results to {arguments.out}.")
    return status_of(results, project) or int(not checked)


def asked_for(arguments: argparse.Namespace, study: Study) -> list[Analysis]:
    """Return the analyses that the flags name, checked against the study."""
    from netimpute_core.analysis.pooling.analyses import Analysis
    from netimpute_core.analysis.pooling.pasted import pool_pasted
    from netimpute_core.project.estimate_files import table_text

    families = {"gaussian": arguments.linear, "binomial": arguments.logistic}
    models = [
        Analysis("regression", text.strip(), family, arguments.cluster)
        for family, texts in families.items()
        for text in texts
    ]
    for flag, value, needed, what in (
        ("--cluster", arguments.cluster, models, "--linear or --logistic"),
        ("--sensitivity", arguments.sensitivity, models or arguments.ergm, "a regression or ERGM"),
        ("--dfcom", arguments.dfcom, arguments.estimates, "--estimates"),
    ):
        if value is not None and not needed:
            raise NetimputeError(f"{flag} goes with {what}. Add that, or leave it out.")
    models += [Analysis("ergm", text.strip()) for text in arguments.ergm]
    for each in models:
        each.model(study)
    if arguments.sensitivity:
        target, amounts = _shifts(arguments.sensitivity, study)
        models = [replace(each, shifted=target, amounts=amounts) for each in models]
    for path in arguments.estimates:
        try:
            text = table_text(path.name, path.read_bytes())
        except OSError as error:
            raise NetimputeError(f"'{path}' cannot be opened ({error.strerror}).") from error
        pool_pasted(text, arguments.dfcom)
        models.append(Analysis("estimates", text, dfcom=arguments.dfcom))
    return models


def with_flags(project: Project, arguments: argparse.Namespace, study: Study) -> Project:
    """Check all that the flags ask for, and add their analyses and measures to the project."""
    from netimpute_core.exports.measure_columns import check_measures
    from netimpute_core.exports.registry import FORMATS

    for name in names_in(arguments.format):
        check_choice(name, FORMATS, "format")
    siena_model(arguments, study)
    if (arguments.hide_and_recover or 0) < 0:
        raise NetimputeError("--hide-and-recover takes a seed from 0 up, or nothing.")
    analyses = dict.fromkeys([*project.analyses, *asked_for(arguments, study)])
    measures = dict.fromkeys(
        [*project.measures, *check_measures(study, names_in(arguments.measure))]
    )
    return replace(project, analyses=tuple(analyses), measures=tuple(measures))


def knowing_of(arguments: argparse.Namespace, study: Study, settings: Settings) -> Settings:
    """Add the terms of the analyses that the flags name to the imputation's formulas."""
    from netimpute_core.analysis.pooling.analyses import with_analyses

    analyses, siena = asked_for(arguments, study), siena_model(arguments, study)
    texts = with_analyses(
        settings.models, study, [*analyses, *(siena.regressions(study) if siena else ())]
    )
    unchanged = texts == [each.text for each in settings.models]
    return settings if unchanged else settings.with_options(models=texts)


def siena_model(arguments: argparse.Namespace, study: Study) -> SienaModel | None:
    from netimpute_core.exports.siena_script import SienaModel

    given = (arguments.siena, arguments.siena_behaviour, arguments.siena_covariates)
    if not any(given):
        return None
    model = SienaModel(*(tuple(names_in([each] if each else [])) for each in given))
    model.check(study)
    return model


def names_in(texts: Sequence[str]) -> list[str]:
    return [name.strip() for each in texts for name in each.split(",")]


def fit_and_print(project: Project) -> Findings:
    from netimpute_core.analysis.pooling.rubin import check_several
    from netimpute_core.report.saved_analysis import analyses_of, findings

    assert project.fit is not None
    with _progress_bar() as progress:
        results = findings(project.fit, analyses_of(project), progress)
    for each in results.found:
        say(f"{each.pooled!r}\n" + (f"{each.sensitivity!r}\n" if each.sensitivity else ""))
    omitted = {analysis.name: reason for analysis, reason in results.omitted.items()}
    try:
        check_several(project.fit.m)
    except NetimputeError as error:
        omitted |= {each.name: str(error) for each in project.analyses}
    for name, reason in omitted.items():
        print(f"netimpute: no result for {name}. {reason}", file=sys.stderr)
    return results


def check_and_print(project: Project, seed: int | None, ncores: int = 1) -> bool:
    """Hide and recover if there is a seed. Return False if that was refused, which loses no run."""
    from netimpute_core.analysis.recovery import check_recovery
    from netimpute_core.chains.api import running_on
    from netimpute_core.report.saved_analysis import analyses_of

    if seed is None or (fit := project.fit) is None:
        return True
    try:
        with running_on(ncores, fit.m, verbose=sys.stderr.isatty()) as (workers, bar):
            say(f"{check_recovery(fit, seed, analyses_of(project), workers, bar)!r}\n")
    except NetimputeError as error:
        print(f"netimpute: no result for --hide-and-recover. {error}", file=sys.stderr)
        return False
    return True


def status_of(results: Findings, project: Project) -> int:
    """Return 1 if a saved analysis has no result. All else is written all the same."""
    return int(not {each.analysis for each in results.found} >= set(project.analyses))


def _shifts(text: str, study: Study) -> tuple[str, tuple[float, ...] | None]:
    from netimpute_core.analysis.pooling.sensitivity import Scale, check_amounts

    name, equals, listed = text.partition("=")
    target = check_choice(name.strip(), study.incomplete, "variable or network with gaps")
    if not equals:
        return target, None
    try:
        amounts = [float(each) for each in listed.split(",")]
    except ValueError:
        raise NetimputeError(f"Write --sensitivity {target}=0.5,2; got '{text}'.") from None
    return target, tuple(check_amounts(Scale.of(study, target), amounts))


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    style = "Analysing: {percentage:3.0f}%|{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=style, leave=False, delay=2, disable=None) as bar:

        def progress(share: float) -> bool:
            bar.update(share - bar.n)
            return True

        yield progress
