"""`netimpute run`: impute files, or replay or continue a project, and write the results."""

from __future__ import annotations

import argparse
import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netimpute_core.cli import analyse
from netimpute_core.cli.inspect import say
from netimpute_core.cli.reading_flags import add_reading_flags
from netimpute_core.errors import NetimputeError, check_choice, counted, listing

if TYPE_CHECKING:
    from netimpute_core.chains.result import Fit
    from netimpute_core.chains.settings import Settings
    from netimpute_core.cli.loading import Loaded
    from netimpute_core.project.project import Project
    from netimpute_core.saving.checkpoints import CheckpointFile


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="impute, and write the completed data",
        description="Impute the files, or replay a saved project, and write the completed data, a "
        "report and the project into a folder.",
        usage="netimpute run FILE... --out DIR [flags]",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")
    add("--m", type=int, metavar="N", help="how many completed data sets (default: 5)")
    add("--maxit", type=int, metavar="N", help="iterations of each chain (default: 20)")
    add("--seed", type=int, metavar="N", help="(default: a new one, which is recorded)")
    add("--preset", metavar="NAME", help="recommended (the default) or paper")
    add("--model", action="append", metavar='"y ~ x"', help="terms that a model must hold")
    add(
        "--shift",
        action="append",
        metavar="NAME=AMOUNT",
        help="add to a variable's imputed values, or multiply the odds of a network's imputed ties",
    )
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any other option of netmice, as in method=cart or targets=age,friends; or as JSON",
    )
    add(
        "--continue", dest="more", type=int, metavar="N", help="add N iterations to a project's run"
    )
    add("--ncores", type=int, default=1, metavar="N", help="chains at once (default: 1)")
    analyse.add_output_flags(parser)
    analyse.add_analysis_flags(parser)
    add_reading_flags(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> int:
    from netimpute_core.cli.loading import load, with_flags

    loaded = load(arguments)
    if doubts := loaded.reading.doubts:
        raise NetimputeError(
            f"The files raise {counted(len(doubts), 'question')}. Answer with the flags shown, or "
            "add --accept to take what is proposed.\n\n" + "\n\n".join(map(with_flags, doubts))
        )
    from netimpute_core.cli.results import write_results

    loaded = replace(loaded, project=analyse.with_flags(loaded.project, arguments, loaded.study))
    _check_folder(arguments.out, loaded)
    checkpoint = _checkpoint(arguments, loaded)
    try:
        project = _impute(arguments, loaded, checkpoint)
        assert project.fit is not None
        results = analyse.fit_and_print(project)
        checked = analyse.check_and_print(project, arguments.hide_and_recover, arguments.ncores)
        stale = write_results(project, results, arguments, [*loaded.paths, *arguments.estimates])
    except (NetimputeError, KeyboardInterrupt):
        if checkpoint.has_progress:
            _tell("The run's progress is saved. The same command goes on from there.")
        raise
    _report(project.fit, arguments.out, stale + checkpoint.remove())
    return analyse.status_of(results, project) or int(not checked)


def _checkpoint(arguments: argparse.Namespace, loaded: Loaded) -> CheckpointFile:
    from netimpute_core.saving.checkpoints import CheckpointFile

    request = [_options(arguments), arguments.preset, arguments.more]
    request += [arguments.linear, arguments.logistic, arguments.ergm, arguments.siena]
    request += [arguments.siena_behaviour, arguments.siena_covariates]
    return CheckpointFile(arguments.out, loaded.project, request, _tell)


def _tell(message: str) -> None:
    print(f"netimpute: {message}", file=sys.stderr, flush=True)


def _impute(arguments: argparse.Namespace, loaded: Loaded, checkpoint: CheckpointFile) -> Project:
    from netimpute_core.chains.api import running_on
    from netimpute_core.chains.result import engine_change
    from netimpute_core.chains.run import continue_chains, run_chains
    from netimpute_core.saving.checkpoints import share_done

    project, options = loaded.project, _options(arguments)
    before = project.fit
    if arguments.more is None:
        settings = _settings(project, arguments.preset, options)
        settings = analyse.knowing_of(arguments, loaded.study, settings)
        if before is not None and (changed := engine_change(before)):
            _tell(changed)
    elif before is None:
        raise NetimputeError("--continue needs a project file that holds a run.")
    elif options or arguments.preset or loaded.study is not before.study:
        raise NetimputeError(
            "--continue keeps the run's data and settings. Leave out the flags that change them."
        )
    elif arguments.more < 0:
        raise NetimputeError(f"--continue takes a number from 0 up; got {arguments.more}.")
    else:
        settings = before.settings
    if (resumed := checkpoint.load()) is not None:
        _tell(f"Going on from the checkpoint of this run, at {share_done(resumed):.0%}.")
    with running_on(arguments.ncores, settings.m, verbose=sys.stderr.isatty()) as (workers, bar):

        def watch(fit: Fit) -> bool:
            checkpoint.note(fit)
            return bar is None or bar(fit)

        try:
            if resumed is not None:
                fit = continue_chains(replace(resumed, study=loaded.study), 0, workers, watch)
            elif before is not None and arguments.more is not None:
                fit = continue_chains(before, arguments.more, workers, watch)
            else:
                fit = run_chains(loaded.study, settings, workers, watch)
        except KeyboardInterrupt:
            checkpoint.save()
            raise
    if checkpoint.has_progress:  # a long run, which must not be lost while its results are written
        checkpoint.save()
    chosen = {name: fit.settings.written[name] for name in fit.settings.chosen}
    return replace(project, fit=fit, preset=fit.settings.preset, options=chosen)


def _settings(project: Project, preset: str | None, options: dict[str, Any]) -> Settings:
    """Return the run's settings. A project keeps its own, and its seed, unless flags change them."""
    from netimpute_core.chains.options import OPTIONS
    from netimpute_core.chains.settings import make_settings

    for name in options:
        check_choice(name, OPTIONS, "option")
    if project.fit is None:
        return make_settings(preset or project.preset, **{**project.options, **options})
    saved = project.fit.settings
    if preset in (None, saved.preset):
        return saved.with_options(**options)
    chosen = {name: saved.written[name] for name in (*saved.chosen, "seed")}
    return make_settings(str(preset), **{**chosen, **options})


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for given in arguments.option:
        name, equals, text = given.partition("=")
        if not equals:
            raise NetimputeError(f"Write --option NAME=VALUE, as in method=cart; got '{given}'.")
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            value = [each.strip() for each in text.split(",")] if "," in text else text
        options[name.strip().replace("-", "_")] = value
    usual = {
        "m": arguments.m,
        "maxit": arguments.maxit,
        "seed": arguments.seed,
        "models": arguments.model,
        "shift": arguments.shift and dict(map(_shift, arguments.shift)),
    }
    return {name: value for name, value in [*options.items(), *usual.items()] if value is not None}


def _shift(given: str) -> tuple[str, float]:
    name, _, amount = given.rpartition("=")
    try:
        return name.strip(), float(amount)
    except ValueError:
        raise NetimputeError(
            f"Write --shift NAME=AMOUNT, as in score=-5 or friends=0.5; got '{given}'."
        ) from None


def _check_folder(folder: Path, loaded: Loaded) -> None:
    """Check the output folder before the run starts, so that no run is wasted."""
    from netimpute_core.cli.results import check_inputs_survive

    nearest = next(
        each for each in (folder.absolute(), *folder.absolute().parents) if os.path.exists(each)
    )
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise NetimputeError(
            f"The results cannot be written into '{folder}'. Choose another folder."
        )
    check_inputs_survive([folder / "attributes.csv"], loaded.paths)


def _report(fit: Fit, folder: Path, stale: list[Path]) -> None:
    from netimpute_core.analysis.convergence import judge
    from netimpute_core.exports.delivery import HOW_TO_USE, gaps_note

    lines = [f"- {'Warning: ' * event.warning}{event.message}" for event in fit.log]
    if stale:
        lines.append(f"- Warning: {listing(stale, 3)} in that folder are not from this run.")
    verdict = judge(fit.traces)
    lines.append(verdict.headline)
    if verdict.status == "unsettled":
        lines.append(
            f"To go on: netimpute run {folder / 'study.netimpute'} --out {folder} "
            f"--continue {verdict.more_iterations}"
        )
    lines.append(
        f"Wrote {counted(fit.m, 'completed data set')} to {folder} (seed {fit.seed}). {gaps_note(fit)}"
    )
    say("\n".join([*lines, HOW_TO_USE]))
