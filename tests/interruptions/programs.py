"""The app and the command at work, for the tests that kill them."""

import itertools
from dataclasses import replace

from netimpute_core.chains.run import continue_chains, run_chains
from netimpute_core.cli.main import main
from netimpute_core.examples import EXAMPLES
from netimpute_core.hosting import RoomSettings
from netimpute_core.project.project import Project
from netimpute_core.reading.reading import Upload
from netimpute_core.saving.checkpoints import iterations_done
from netimpute_core.ui.kit.runs import run_in
from netimpute_core.ui.server.room import Room

OPTIONS = {"m": 3, "maxit": 12, "seed": 7}


def firm_uploads():
    return tuple(Upload(*each) for each in EXAMPLES["firm"].files.items())


def start_app(folder, **settings):
    """A server's room as it is after a start, without the server."""
    room = Room(RoomSettings(projects_folder=str(folder), **settings))
    room.start_saving()
    return room


def reopen_latest(folder):
    """A new start, and a click on the first recent project, if there is one."""
    room = start_app(folder)
    workspace = room.enter("browser")
    for latest in workspace.recent_projects()[:1]:
        room.reopen(workspace, latest.name)
    return room, workspace


def press_run(workspace, keep_pace=False):
    """Continue the run, or else start one. With `keep_pace`, it does not outrun a slow disk."""
    unfinished, study, settings = workspace.unfinished, workspace.study, workspace.settings

    def impute(workers, watch):
        def paced(fit):
            if keep_pace and iterations_done(fit) % 4 == 0:
                workspace.autosave.wait()
            return watch(fit)

        if unfinished is not None:
            return continue_chains(unfinished, 0, workers, paced)
        return run_chains(study, settings, workers, paced)

    return run_in(workspace, impute)


def impute_in_the_app(folder):
    room, workspace = reopen_latest(folder)
    if not workspace.project.uploads:
        workspace.open(Project(firm_uploads(), options=OPTIONS))
    if workspace.fit is None:
        job = press_run(workspace, keep_pace=True)
        job.ended.wait()
        assert job.error is None
    room.close()


def numbered_project(number):
    """Its parts on the disk each hold `number`, so that a mixture of two saves shows."""
    project = Project((Upload("a.csv", b"%d\n" % number * 5000),), pages={"number": number})
    return replace(project, constraints={"nomination_limit": number})


def keep_changing(folder, reached):
    """Change the project for ever. `reached` is the number of the last change known to be saved."""
    _, workspace = reopen_latest(folder)
    for number in itertools.count(workspace.recall("number", 0) + 1):
        new = numbered_project(number)
        workspace.update(uploads=new.uploads, constraints=new.constraints, pages=new.pages)
        workspace.autosave.wait()
        with open(reached, "a") as log:
            log.write(f"{number}\n")


def command(folder, *arguments):
    assert main(["run", *map(str, arguments), "--out", str(folder)]) == 0
