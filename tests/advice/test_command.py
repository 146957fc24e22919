"""Following the advice works where the command refuses."""

from pathlib import Path

import pandas as pd
import pytest

from netimpute_core.cli.main import main
from netimpute_core.project.project import Project, project_bytes
from netimpute_core.study.limits import MAX_VARIABLES
from tests.advice.support import GAPS, IDS, NAMED, labelled, run, wide

RUN = "run people.csv net.csv --m 2 --maxit 1 --accept"
COMMANDS = [
    (
        "add --on-conflict keep or --on-conflict discard",
        f"{RUN} --out a --classes g",
        [f"{RUN} --out a --classes g --on-conflict {each}" for each in ("keep", "discard")],
    ),
    ("Choose another folder", f"{RUN} --out people.csv", [f"{RUN} --out a"]),
    (
        "Choose another folder (--out)",
        "run attributes.csv --m 2 --maxit 1 --accept --out .",
        ["run attributes.csv --m 2 --maxit 1 --accept --out a"],
    ),
    (
        "Leave out the flags that change them",
        "run study.netimpute --out a --continue 1 --m 3",
        ["run study.netimpute --out a --continue 1"],
    ),
    ("Check its name and folder", "inspect peple.csv", ["inspect people.csv"]),
    ("Leave out those", "inspect wide.csv", ["inspect wide.csv --leave-out v7"]),
]


@pytest.mark.parametrize(("advice", "refused", "cures"), COMMANDS, ids=[x[0] for x in COMMANDS])
def test_each_cure_of_the_command_works(advice, refused, cures, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("people.csv", "attributes.csv"):
        NAMED.set_index("id").to_csv(name)
    labelled(GAPS).to_csv("net.csv", na_rep="NA")
    wide(MAX_VARIABLES + 1).set_axis(pd.Index(IDS[:6], name="id")).to_csv("wide.csv")
    Path("study.netimpute").write_bytes(project_bytes(Project(fit=run())))
    assert main(refused.split()) == 2
    assert advice in capsys.readouterr().err
    for cure in cures:
        assert main(cure.split()) == 0, capsys.readouterr().err
