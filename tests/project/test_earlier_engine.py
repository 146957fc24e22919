"""The project of version 1 was drawn by the first engine. Going on from it works, and says so."""

import runpy
from dataclasses import replace

import pytest

from netimpute_core import continue_netmice, load_project, netmice
from netimpute_core.chains.result import ENGINE, engine_change
from netimpute_core.cli.main import main
from netimpute_core.exports.delivery import write_folder
from netimpute_core.report.replay import SCRIPT, replay
from tests.chains.studies import small_study
from tests.project.make_saved_project import SAVED

PATH, WHY = SAVED / "version1.netimpute", "likelihood of the ties and outcomes"


def test_continuing_keeps_the_first_iterations_and_says_why_the_rest_differ():
    old = load_project(PATH)
    fit = continue_netmice(continue_netmice(old, 1), 1)
    assert (old.engine, fit.engine, fit.finished) == (1, ENGINE, True)
    assert [event.warning for event in fit.log if WHY in event.message] == [True]
    for before, after in zip(old.chains, fit.chains, strict=True):
        assert after.record[: old.maxit].tobytes() == before.record.tobytes()


def test_its_script_runs_and_says_why_the_draws_differ(tmp_path, capsys):
    write_folder(replay(load_project(PATH)).files, tmp_path)
    assert runpy.run_path(str(tmp_path / SCRIPT), run_name="__main__")["fit"].finished
    said = capsys.readouterr().out
    assert WHY in said
    assert "the same imputations as in the app" not in said


@pytest.mark.parametrize("flags", [[], ["--continue", "1"]])
def test_the_command_says_so_too(flags, tmp_path, capsys):
    assert not main(["run", str(PATH), "--out", str(tmp_path), "--ncores", "1", *flags])
    assert WHY in "".join(capsys.readouterr())


def test_nothing_is_said_where_the_draws_are_the_same():
    options = {"m": 1, "maxit": 1, "seed": 1}
    assert engine_change(netmice(*small_study(), **options)) is None
    paper = netmice(*small_study(), preset="paper", **options)
    assert engine_change(replace(paper, engine=1)) is None
