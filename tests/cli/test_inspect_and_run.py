import json
import re
import shlex

import pandas as pd
import pytest

from netimpute_core import load_project
from netimpute_core.cli.main import main
from netimpute_core.examples import EXAMPLES
from tests.reading.support import uploads

QUICK = ["--m", "2", "--maxit", "2", "--seed", "1"]
FIRM = ["attributes.csv", "friends.csv"]
DOUBTFUL = {
    "people": "id,age,class / a,31,x / b,-99,x / c,40,y / d,22,y",
    "old net.dat": "0 1 10 0 / 9 0 10 0 / 10 10 0 1 / 0 0 1 0",
    "likes": "from,to,weight / a,b,1 / a,b,2 / b,z,1 / c,d,-1",
}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder with the firm example and `DOUBTFUL`."""
    monkeypatch.chdir(tmp_path)
    for each in uploads({**EXAMPLES["firm"].files, **DOUBTFUL}):
        (tmp_path / each.name).write_bytes(each.content)

    def call(*arguments, status=0):
        assert main(arguments) == status
        printed = capsys.readouterr()
        assert not (printed.out if status else printed.err)
        return printed.err or (json.loads(printed.out) if "--json" in arguments else printed.out)

    return call


def test_inspect_counts_what_was_read(command):
    found, study = command("inspect", *FIRM, "--json"), EXAMPLES["firm"].study
    assert (found["nodes"], found["questions"]) == (study.size, [])
    assert found["attributes"] == {
        name: {"type": each.kind, "missing": each.missing.sum()}
        for name, each in study.attributes.items()
    }
    network = study.networks["friends"]
    counts = {"ties": network.tie_count, "missing": network.missing.sum(), "structural_zeros": 0}
    assert (
        found["networks"]["friends"].items()
        >= {"directed": True, "weighted": False, **counts}.items()
    )
    assert re.search(rf"friends +directed +binary +{network.tie_count} ", command("inspect", *FIRM))


def test_every_flag_that_a_question_names_settles_it(command):
    files = [each.name for each in uploads(DOUBTFUL)]
    questions = command("inspect", *files, "--json")["questions"]
    assert len(questions) == 7
    for question in questions:
        flags = re.findall(r"^  (--.*?): ", question, re.MULTILINE)
        assert len(flags) > 1
        for flag in flags:
            left = command("inspect", *files, *shlex.split(flag), "--json")["questions"]
            assert question.split("\n  --")[0] not in "".join(left), flag


def test_codes_and_non_respondents_by_flag(command):
    flags = [
        "--missing-codes",
        "-99,9",
        "--structural-code",
        "10",
        "--non-respondents",
        "d",
        "--json",
    ]
    found = command("inspect", "people.csv", "old net.dat", *flags, "--directed", "all")
    assert (found["attributes"]["age"]["missing"], found["questions"]) == (1, [])
    network = found["networks"]["old net"]
    assert (network["ties"], network["missing"], network["structural_zeros"]) == (3, 3, 4)


def test_a_doubt_stops_a_run_until_it_is_answered(command, tmp_path):
    message = command("run", "old net.dat", "--out", "out", status=2)
    assert "--missing-codes" in message
    assert "--structural-code 10" in message
    assert not (tmp_path / "out").exists()
    command("run", "old net.dat", "--out", "out", "--accept", *QUICK)
    assert load_project("out/study.netimpute").study.networks["old net"].structural.sum() == 4


def test_run_writes_replays_and_continues(command, tmp_path):
    model = ["--model", "performance ~ age + friends_indegree", "--nomination-limit", "30"]
    assert "Wrote 2 completed data sets" in command(
        "run", *FIRM, "--out", "a", *QUICK, *model, "--format", "spss"
    )
    stacked, given = pd.read_csv("a/attributes.csv"), pd.read_csv("attributes.csv")
    assert list(stacked) == [".imp", ".id", *given]
    assert not stacked[stacked[".imp"] > 0].isna().any(axis=None)
    pd.testing.assert_frame_equal(stacked[stacked[".imp"] == 0][list(given)], given)
    ties, known = (
        pd.read_csv(name, index_col=0) for name in ("a/networks/friends_2.csv", "friends.csv")
    )
    assert ((ties == known) | (known.isna() & ties.notna())).all(axis=None)
    assert list(tmp_path.glob("a/**/*.sav"))

    def results(folder):
        return [
            (tmp_path / folder / name).read_bytes()
            for name in ("attributes.csv", "networks/friends_2.csv")
        ]

    command("run", "a/study.netimpute", "--out", "again")
    assert results("again") == results("a")
    command("run", "a/study.netimpute", "--out", "longer", "--maxit", "3")
    command("run", "a/study.netimpute", "--out", "a", "--continue", "1")
    assert results("a") == results("longer") != results("again")
    assert load_project("a/study.netimpute").study.networks["friends"].limit == 30


def test_classes_and_a_folder_of_masks(command, tmp_path):
    given = ["people.csv", "likes.csv", "--accept", "--negative", "no-tie", "--json"]
    found = command("inspect", *given, "--classes", "class")
    assert found["networks"]["likes"]["structural_zeros"] == 8
    (tmp_path / "structural_zeros").mkdir()
    (tmp_path / "structural_zeros" / "likes.csv").write_text("from,to\nd,a\n")
    assert (
        command("inspect", "structural_zeros/likes.csv", *given)["networks"]["likes"][
            "structural_zeros"
        ]
        == 1
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["nowhere.csv"], "'nowhere.csv' cannot be opened"),
        (["--type", "agee=binary"], "Did you mean 'age'"),
        (["--type", "age=binary"], "cannot be binary"),
        (["--type", "age"], "NAME=TYPE"),
        (["--undirected", "frends"], "Did you mean 'friends'"),
        (["--undirected", "friends", "--disagreements", "all"], "not an answer"),
        (["--non-respondents", "nobody9"], "'nobody9'"),
        (["--model", "performance ~ agee"], "agee"),
        (["--option", "metod=cart"], "Did you mean 'method'"),
        (["--m", "0"], "m "),
        (["--preset", "best"], "preset"),
        (["--format", "sas"], "format"),
        (["--continue", "5"], "needs a project"),
        (["--nomination-limit", "1"], "--on-conflict keep"),
        (["--out", "."], "would overwrite"),
        (["--out", "friends.csv"], "cannot be written"),
    ],
)
def test_a_mistake_gives_one_message(command, flags, cause):
    assert cause in command("run", "--out", "out", *FIRM, *flags, status=2)
