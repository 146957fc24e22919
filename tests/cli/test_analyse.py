import html
import runpy

import pandas as pd
import pytest
from docx import Document

from netimpute_core import pool_regression
from netimpute_core.cli.main import main
from netimpute_core.examples import EXAMPLES
from netimpute_core.project.project import open_project

MIXED, TIES = "drinking2 ~ drinking1 + (1 | class)", "friends2 ~ friends1_tie"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel")
    for name, content in EXAMPLES["panel"].files.items():
        (folder / name).write_bytes(content)
    flags = ["--m", "2", "--maxit", "2", "--seed", "1", "--classes", "class", "--accept"]
    flags += ["--linear", MIXED, "--logistic", TIES, "--sensitivity", "friends2=0.5"]
    flags += ["--shift", "drinking3=-1", "--measure", "friends1_indegree"]
    files = [str(folder / name) for name in EXAMPLES["panel"].files]
    assert main(["run", *files, "--out", str(folder / "out"), *flags]) == 0
    return folder


def test_run_tells_the_imputation_of_the_analyses_and_writes_them_up(folder):
    project = open_project(folder / "out" / "study.netimpute")
    assert [each.text for each in project.fit.settings.models] == [MIXED, TIES]
    assert [each.amounts for each in project.analyses] == [(0.5, 1.0)] * 2
    assert "friends1_indegree" in pd.read_csv(folder / "out" / "attributes.csv")
    assert len(Document(folder / "out" / "tables.docx").tables) == 5
    methods = (folder / "out" / "methods.txt").read_text(encoding="utf-8")
    for words in (
        "but for the shifts",
        "-1 was added to the imputed values of 'drinking3'",
        "REML",
    ):
        assert words in methods
    assert f"If the absent differ: {TIES}" in (folder / "out" / "report.html").read_text("utf-8")


def test_hide_and_recover_checks_the_saved_analyses_and_goes_into_the_report(folder, capsys):
    project, out = str(folder / "out" / "study.netimpute"), folder / "checked"
    assert main(["analyse", project, "--hide-and-recover", "-1"]) == 2
    assert main(["analyse", project, "--hide-and-recover", "--out", str(out)]) == 0
    printed, report = (
        capsys.readouterr().out,
        html.unescape((out / "report.html").read_text("utf-8")),
    )
    for finding in ("Effect of 'drinking1' on 'drinking2'", "Clustering in 'friends2'"):
        assert finding in printed
        assert finding in report
    assert "Homophily on 'drinking2' in 'friends2'" in printed
    assert "Homophily on 'class'" not in printed


def test_analyse_adds_to_a_project_and_its_script_repeats_all(folder, capsys):
    pd.DataFrame({"imp": [1, 2], "term": "x", "b": [1, 2], "se": 1}).to_excel(
        folder / "other.xlsx", index=False
    )
    flags = [
        "--estimates",
        str(folder / "other.xlsx"),
        "--dfcom",
        "20",
        "--out",
        str(folder / "more"),
    ]
    flags += [
        "--linear",
        "drinking3 ~ gender",
        "--cluster",
        "class",
        "--siena",
        "friends1,friends2",
    ]
    assert main(["analyse", str(folder / "out" / "study.netimpute"), *flags]) == 0
    assert "clustered by the 6 groups" in capsys.readouterr().out
    assert (folder / "more" / "rsiena" / "fit_and_pool.R").is_file()
    made = runpy.run_path(str(folder / "more" / "replay" / "replay.py"))
    fit = open_project(folder / "more" / "study.netimpute").fit
    for name, wanted in (
        ("pooled", pool_regression(fit, MIXED)),
        ("pooled_2", pool_regression(fit, TIES, family="binomial")),
        ("pooled_3", pool_regression(fit, "drinking3 ~ gender", cluster="class")),
    ):
        pd.testing.assert_frame_equal(made[name].coefficients, wanted.coefficients)
    assert made["pooled_4"]["estimate"]["x"] == 1.5
    assert list(made["sensitivity_2"].of("friends1_tie").index) == [0.5, 1]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--linear", "drinking2 ~ agee"], 2, "no 'agee'"),
        (["--cluster", "class"], 2, "goes with --linear"),
        (["--linear", MIXED, "--sensitivity", "friends1=half"], 2, "Write --sensitivity"),
        (["--siena", "friends1,friends2"], 2, "--out"),
        (["--estimates", "nowhere.csv"], 2, "cannot be opened"),
        (["--linear", "drinking2 ~ class + (1 | class)"], 1, "no result for drinking2 ~ class"),
    ],
)
def test_mistakes(folder, capsys, flags, status, words):
    assert main(["analyse", str(folder / "out" / "study.netimpute"), *flags]) == status
    assert words in capsys.readouterr().err
