"""Whoever follows the advice of a refusal gets a study."""

import subprocess
import sys

import pytest

from netimpute_core.cli.main import main
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.formats import text as text_format
from netimpute_core.study.limits import MAX_BLOCK, MAX_VARIABLES
from tests.reading.support import read, uploads

PEOPLE = "id,age / a,31 / b,25 / c,40"
MATRIX = "id,a,b,c / a,0,1,0 / b,0,0,1 / c,1,1,0"
WIDE = " / ".join(
    ",".join([who, *(f"v{k}x" if who == "id" else f"{row}.5" for k in range(MAX_VARIABLES + 1))])
    for row, who in enumerate(["id", "a", "b", "c"])
)
KINDS = "from,to,network / " + " / ".join(f"a,b,n{k}" for k in range(51))
RATED = "from,to,said / " + " / ".join(f"p{k},p{k + 1},word{k}" for k in range(15))
EVENTS = ",e1,e2,e3 / ann,1,0,1 / bo,0,1,1 / cy,1,1,0 / di,0,0,1"
EGOS = "id,alter1,alter2 / " + " / ".join(f"{k},Al{k}x,Bo{k}y" for k in range(1, 10))
CONTACTS = "source,target / " + " / ".join(f"p{k % 5},e{k % 3}" for k in range(12))
EVERYBODY = " / ".join(["id", *(f"p{k}" for k in range(5)), *(f"e{k}" for k in range(3))])
GROUPS = "site_x,id,age / x,1,31 / x,2,25 / y,1,40 / y,3,22"

# The files and flags, words of the advice, and the files and flags that follow it.
CASES = [
    (WIDE, "", "Leave out", WIDE, "--leave-out v0x"),
    (KINDS, "", "--split-by", KINDS, "--split-by net=none"),
    (RATED, "--value-columns net=said", "--value-columns", RATED, "--value-columns net=none"),
    (GROUPS, "", "second key", GROUPS, "--id site_x,id"),
    ("id,age / 1,31 / 1,25", "", "one row", "id,age / 1,31", ""),
    (EVENTS, "", "--read-as table", EVENTS, "--read-as table"),
    (
        "0,1,0,1 / 0,0,1,1 / 1,1,0,0",
        "",
        "--read-as table",
        "0,1,0,1 / 0,0,1,1 / 1,1,0,0",
        "--read-as table",
    ),
    (
        MATRIX.replace("c,1,1", "c,1,oft"),
        "",
        "--missing-codes",
        MATRIX.replace("c,1,1", "c,1,oft"),
        "--missing-codes oft",
    ),
    (
        {"p": "id,nr / x,ab / y,cd", "net": "from,to / ab,cd"},
        "--id p=id",
        "--id",
        {"p": "id,nr / x,ab / y,cd", "net": "from,to / ab,cd"},
        "--id p=nr",
    ),
    (
        {"net": MATRIX, "mask": MATRIX.replace("1", "2")},
        "",
        "--read-as matrix",
        {"net": MATRIX, "mask": MATRIX.replace("1", "2")},
        "--read-as matrix",
    ),
    ({"mask": MATRIX}, "", "no network. Add it", {"mask": MATRIX, "net": MATRIX}, ""),
    (CONTACTS, "", "table that lists everybody", {"people": EVERYBODY, "net": CONTACTS}, ""),
    (
        EGOS,
        "",
        "same ids in both places",
        EGOS.replace("Al", "").replace("x,Bo", ",1").replace("y", ""),
        "",
    ),
    (
        {"p": PEOPLE, "q": "x / 1 / 2"},
        "",
        "leave this file out",
        {"p": PEOPLE, "q": "x / 1 / 2"},
        "--read-as q=skip",
    ),
    (
        {"p": PEOPLE, "net": "0 1 / 1 0"},
        "",
        "same people",
        {"p": PEOPLE, "net": "0 1 0 / 1 0 0 / 0 0 0"},
        "",
    ),
    ("id,age / a,31 / b,2,5", "", "quotation marks", 'id,age / a,31 / b,"2,5"', ""),
    ("id age x / a 31 1 / b 25", "", "Write NA", "id age x / a 31 1 / b 25 NA", ""),
    ('id,note / a,"oops / b,x / c,y', "", "Remove it", "id,note / a,oops / b,x / c,y", ""),
    ("id,age / a,31 / ,25", "", "remove that line", "id,age / a,31", ""),
    (
        "id,wave,x / 1,1,3 / 1,,4 / 2,1,5",
        "",
        "'wave' is empty",
        "id,wave,x / 1,1,3 / 1,2,4 / 2,1,5",
        "",
    ),
    ("from,to / 1,2 / NaN,3", "", "without a sender", "from,to / 1,2 / 2,3", ""),
    ("from,to / a,b / ,c", "", "Fill it in", "from,to / a,b / a,c", ""),
    (
        "from,to,wave / a,b,1 / a,b,2 / b,a,",
        "",
        "Fill it in",
        "from,to,wave / a,b,1 / a,b,2 / b,a,2",
        "",
    ),
    (MATRIX[:-4], "", "NA for what is unknown", MATRIX[:-4] + ",NA,NA", ""),
    (MATRIX.replace("c,1,1", "d,1,1"), "", "same ids for both", MATRIX, ""),
    (f"{MATRIX[2:]} / {MATRIX[2:]}", "", "of its own", {"one": MATRIX, "two": MATRIX}, ""),
    (PEOPLE, "--rows age=9", "It has '31'", PEOPLE, "--rows age=31"),
    (MATRIX, "--non-respondents z", "Correct the id", MATRIX, "--non-respondents a"),
    (MATRIX, "--tie-values yes", "must be numbers", MATRIX, "--tie-values 1"),
    (
        {"p": PEOPLE, "net": MATRIX},
        "--rename net=age",
        "Rename one",
        {"p": PEOPLE, "net": MATRIX},
        "--rename net=age --rename age=years",
    ),
    ("from,to / a,b", "--pair net=from", "two columns", "from,to / a,b", "--pair net=from,to"),
    (GROUPS, "--id site_x,id,age", "a group and an id", GROUPS, "--id site_x,id"),
    (
        {"p": PEOPLE, "q": PEOPLE},
        "--role age=unused",
        "--role 'p.csv:age=unused'",
        {"p": PEOPLE, "q": PEOPLE},
        "--role p.csv:age=unused",
    ),
    ("Ann Berg Bo Cole {}", "", "delimiter=';'", "Ann Berg;Bo Cole;{}", ""),
    ({"n.dot": "digraph { a -> b }"}, "", "source and target", "source,target / a,b", ""),
    ("DL format=fm / DATA: / 0 1 0 0", "", "DL N=", "DL N=2 format=fm / DATA: / 0 1 0 0", ""),
    (
        "DL N=2 / LABELS: a b c / DATA: / 0 1 0 0",
        "",
        "quotation marks",
        'DL N=2 / LABELS: "a b" c / DATA: / 0 1 0 0',
        "",
    ),
    ("*Vertices 2 / *Arcs / 1 2 / *Odd", "", "Remove it", "*Vertices 2 / *Arcs / 1 2", ""),
]


def inspect(folder, files, flags):
    folder.mkdir()
    for each in uploads(files):
        (folder / each.name).write_bytes(each.content)
    return main(["inspect", str(folder), *flags.split()])


@pytest.mark.parametrize(
    ("files", "flags", "advice", "mended", "more"), CASES, ids=[x[2] for x in CASES]
)
def test_the_advice_of_a_refusal_leads_to_a_study(
    tmp_path, capsys, files, flags, advice, mended, more
):
    assert inspect(tmp_path / "before", files, flags) == 2
    assert advice in capsys.readouterr().err
    assert inspect(tmp_path / "after", mended, more) == 0, capsys.readouterr().err


@pytest.mark.parametrize("labelled", [False, True])
def test_a_matrix_just_past_the_limit_is_refused_before_its_cells_are_split(monkeypatch, labelled):
    monkeypatch.setattr(text_format, "_split", None)
    size = MAX_BLOCK + 1
    rows = [f"p{k}," * labelled + "0," * (size - 1) + "0\n" for k in range(61)]
    with pytest.raises(NetimputeError, match=f"{size:,} people, and the limit"):
        read("".join([*rows, "0\n" * (size + labelled - len(rows))]).encode())


def test_a_closed_pipe_ends_the_command_quietly(tmp_path):
    (tmp_path / "net.csv").write_bytes(uploads(MATRIX)[0].content)
    command = [sys.executable, "-m", "netimpute_core", "inspect", str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)
