"""The app and the command are killed at random moments of a run and of a save."""

import random
import time
from unittest.mock import patch

import pytest

from netimpute_core.chains import run
from netimpute_core.chains.run import continue_chains, run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.cli.main import main
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import load_project
from netimpute_core.reading.reading import read_files
from netimpute_core.saving.checkpoints import iterations_done
from netimpute_core.saving.store import ProjectStore
from tests.interruptions import programs
from tests.interruptions.programs import OPTIONS, command, firm_uploads, numbered_project
from tests.interruptions.support import assert_same_run, frequent_checkpoints, run_and_kill

FLAGS = [f"--{name}={value}" for name, value in OPTIONS.items()]
ITERATIONS = OPTIONS["m"] * OPTIONS["maxit"]


@pytest.fixture(scope="module")
def unbroken():
    return run_chains(read_files(firm_uploads()).study, make_settings(**OPTIONS))


@pytest.fixture(scope="module")
def seconds_a_run(unbroken):
    started = time.monotonic()
    run_chains(unbroken.study, unbroken.settings)
    return time.monotonic() - started


@pytest.fixture
def data(tmp_path):
    for name, content in EXAMPLES["firm"].files.items():
        (tmp_path / name).write_bytes(content)
    return [tmp_path / name for name in EXAMPLES["firm"].files]


def moments(seed, seconds):
    """By turns a moment on the clock and a step of saving, later and later so that a run ends."""
    rng = random.Random(seed)
    for round_ in range(1, 100):
        yield {"step": rng.randint(5, 25 + 8 * round_)}
        yield {"seconds": rng.uniform(0, seconds * round_ / 4)}


def look_at(folder):
    """What a new start would reopen."""
    store = ProjectStore(folder)
    recent = store.recent()
    assert len(recent) <= 1
    for each in recent:
        stored, snapshot = store.open(each.name)
        stored.release()
        return snapshot.project
    return None


def test_the_app_killed_at_any_step_of_a_save_reopens_one_whole_state(tmp_path):
    folder, reached = tmp_path / "projects", tmp_path / "reached"
    reached.write_text("0\n")
    rng = random.Random(1)
    by_step = [{"step": step} for step in rng.sample(range(1, 41), 40)]
    for moment in by_step + [{"seconds": rng.uniform(0, 0.05)} for _ in range(8)]:
        assert run_and_kill(programs.keep_changing, folder, reached, **moment)
        project, saved = look_at(folder), int(reached.read_text().split()[-1])
        if project is None:
            assert saved == 0
            continue
        number = project.pages["number"]
        assert number >= saved
        assert project.uploads[0].content == numbered_project(number).uploads[0].content
        assert project.constraints == numbered_project(number).constraints
    assert number > 1
    room, _ = programs.reopen_latest(folder)
    room.close()
    (only,) = folder.iterdir()
    assert len({path.name for path in only.iterdir()} - {"index.json", "lock"}) == 5


@pytest.mark.parametrize("seed", [1, 2])
def test_the_app_killed_during_a_run_ends_with_the_same_numbers(
    tmp_path, seed, unbroken, seconds_a_run
):
    progress = []
    for moment in moments(seed, seconds_a_run):
        killed = run_and_kill(programs.impute_in_the_app, tmp_path, **moment)
        if (project := look_at(tmp_path)) is not None:
            assert [each.content for each in project.uploads] == [*EXAMPLES["firm"].files.values()]
            assert project.options == OPTIONS
        progress.append(iterations_done(project.fit) if project and project.fit else 0)
        if not killed:
            break
    assert progress == sorted(progress)
    assert any(0 < done < ITERATIONS for done in progress)
    assert_same_run(project.fit, unbroken)


def results_in(folder):
    """All files but the project, whose zip holds the time of day."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.stem != "study"]
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.suffix != ".html"}


def kill_until_done(out, *arguments, seconds):
    """Returns the iterations that the checkpoint held after each kill."""
    progress = []
    for moment in moments(3, seconds):
        if not run_and_kill(command, out, *arguments, **moment):
            return progress
        progress += [iterations_done(load_project(each)) for each in out.glob(".checkpoint-*")]
    raise AssertionError("The command never ended.")


def test_the_command_killed_again_and_again_writes_what_an_unbroken_one_does(
    tmp_path, data, unbroken, seconds_a_run
):
    progress = kill_until_done(tmp_path / "killed", *data, *FLAGS, seconds=seconds_a_run)
    assert any(0 < done < ITERATIONS for done in progress)
    command(tmp_path / "unbroken", *data, *FLAGS)
    assert results_in(tmp_path / "killed") == results_in(tmp_path / "unbroken")
    assert_same_run(load_project(tmp_path / "killed" / "study.netimpute"), unbroken)


def test_a_project_continued_in_place_gets_its_iterations_once(tmp_path, data, unbroken):
    out = tmp_path / "out"
    command(out, *data, *FLAGS)
    arguments = out / "study.netimpute", "--continue", 3
    for step in range(4, 400, 14):
        if not run_and_kill(command, out, *arguments, step=step):
            break
        if load_project(arguments[0]).maxit > unbroken.maxit:  # all was written
            break
    assert step > 4
    assert_same_run(load_project(arguments[0]), continue_chains(unbroken, 3))


def interrupt(out, *arguments):
    """Ctrl+C at the tenth iteration."""
    advance, calls = run.advance, iter(range(100))

    def interrupted(plan, number, state, seconds):
        if next(calls) == 10:
            raise KeyboardInterrupt
        return advance(plan, number, state, 0)

    with frequent_checkpoints(), patch.object(run, "advance", interrupted):
        assert main(["run", *map(str, arguments), "--out", str(out)]) == 130
    (checkpoint,) = out.glob(".checkpoint-*")
    return checkpoint


def test_a_run_without_a_seed_goes_on_with_the_one_that_it_drew(tmp_path, data, capsys):
    stopped = load_project(interrupt(tmp_path / "out", *data, "--m=2", "--maxit=6"))
    assert "The same command goes on from there" in capsys.readouterr().err
    command(tmp_path / "out", *data, "--m=2", "--maxit=6")
    assert "Going on from the checkpoint of this run, at 83%" in capsys.readouterr().err
    fit = load_project(tmp_path / "out" / "study.netimpute")
    assert_same_run(fit, run_chains(stopped.study, stopped.settings))


@pytest.mark.parametrize("change", ["seed", "data", "constraint", "damage"])
def test_only_the_very_same_run_takes_up_a_checkpoint(tmp_path, data, capsys, change):
    flags = ["--m=2", "--maxit=6", "--seed=1"]
    checkpoint = interrupt(tmp_path / "out", *data, *flags)
    if change == "seed":
        flags[-1] = "--seed=2"
    elif change == "data":
        table = data[0]
        table.write_bytes(table.read_bytes().replace(b"age", b"years", 1))
    elif change == "constraint":
        flags += ["--nomination-limit", "30"]
    else:
        checkpoint.write_bytes(checkpoint.read_bytes()[:-100])
    command(tmp_path / "out", *data, *flags)
    said = capsys.readouterr()
    assert "Going on" not in said.err
    assert "is damaged" in said.err if change == "damage" else checkpoint.name in said.out
