"""The decision between readings, the roles of columns, and that no threshold is bare."""

import ast
from pathlib import Path

import pytest

from netimpute_core import reading as package
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.column_roles import column_roles, with_role
from netimpute_core.reading.evidence import HINT, SIGN, STRONG, Candidate, decide, usual
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.reading import Memory, read_files
from tests.reading.support import read, ties, uploads


def decided(lead, value=None, answer=None):
    inquiry = Inquiry(Choices(answers={"layout:x": answer} if answer else {}))
    rival = Candidate("edges", "Ties.", value).weigh((True, STRONG + lead, "a reason"))
    taken = decide(inquiry, "layout", "x", "Found.", [usual("table", "People."), rival])
    return taken.option, len(inquiry.questions), inquiry.verdicts["layout", "x"].weighed[0][2]


def test_a_clear_winner_is_reported_a_close_call_asked_and_her_answer_holds():
    assert decided(SIGN) == ("edges", 0, "For: a reason")
    assert decided(HINT)[:2] == ("edges", 1)
    assert decided(-SIGN)[:2] == ("table", 0)
    assert decided(SIGN, answer="table")[:2] == ("table", 1)
    with pytest.raises(NetimputeError, match="the cause"):
        decided(SIGN, NetimputeError("the cause"))


def test_no_comparison_has_a_bare_number():
    """Nothing, one and a pair are not thresholds."""
    bare = [
        f"{path.name}:{node.lineno}"
        for path in Path(package.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare)
        and any(isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for op in node.ops)
        and any(
            isinstance(each, ast.Constant)
            and type(each.value) in (int, float)
            and each.value not in (0, 1, 2)
            for each in ast.walk(node)
        )
    ]
    assert bare == []


TABLE = "id,nr,team,friend1,friend2,helper / a,7,x,b,c,b / b,8,y,a,,c / c,9,x,b,,a"
EDGES = "from,to,weight,kind / a,b,2,x / b,a,3,y / b,c,1,x"


@pytest.mark.parametrize(
    ("text", "name", "role"),
    [
        (TABLE, "nr", "id"),
        (TABLE, "team", "group"),
        (TABLE, "team", "unused"),
        (TABLE, "friend2", "variable"),
        (TABLE, "friend2", "nominations"),
        (TABLE, "helper", "nominations:friend"),
        (EDGES, "to", "sender"),
        (EDGES, "weight", "unused"),
        (EDGES, "kind", "unused"),
        (EDGES, "weight", "network"),
    ],
)
def test_a_column_gets_the_role_that_she_gives_it(text, name, role):
    text = text.replace("a,,c", "a,c,c").replace("b,,a", "b,a,a") if role == "variable" else text
    before = read(text)
    assert column_roles(before, before.sources[0])[name] != role
    after = read(text, **with_role(Choices(), before, before.sources[0], name, role).to_dict())
    wanted = f"nominations:{name}" if role == "nominations" else role
    assert column_roles(after, after.sources[0])[name] == wanted


def test_a_changed_role_changes_the_ties():
    before = read(TABLE)
    choices = with_role(Choices(), before, before.sources[0], "friend2", "unused")
    assert ties(read(TABLE, **choices.to_dict()), "friend") == "a>b b>a c>b"


def test_files_are_weighed_again_only_if_a_choice_about_them_has_changed():
    files, memory, found = uploads(TABLE.replace("c,9,x,b,,a", "c,9,x,,,")), Memory(), []
    for said in (
        {},
        {"answers": {"silent:net.csv": "missing"}},
        {"id_columns": {"net.csv": ["nr"]}},
        {"nominations": {"friend": ["friend1"]}},
        {"answers": {"header:net.csv": "no"}},
    ):
        choices = Choices.from_dict(said)
        again, anew = read_files(files, choices, memory=memory), read_files(files, choices)
        assert (again.study.ids, again.study.notes) == (anew.study.ids, anew.study.notes)
        found.append(memory.found[1])
    assert [each is found[0] for each in found] == [True, True, False, False, False]


def test_a_stored_answer_holds_although_the_reader_would_no_longer_ask():
    reading = read(TABLE, answers={"id-column:net.csv": "nr"})
    assert (reading.study.id_column, ties(reading, "friend")) == ("nr", "7>8 7>9 8>7 9>8")
    assert "id" in reading.sources[0].key_columns
