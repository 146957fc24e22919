"""One small network, as other programs save it and as people type it."""

import io

import pytest
import xlsxwriter

from netimpute_core.errors import NetimputeError
from tests.reading.support import column, doubts, notes, read, ties

RING = "a>b b>a b>c c>a"
NAMES = ["Ann Berg", "Bo Cole", "Cy Diaz", "Di Eck", "Ed Fox"]
CHOICES = [(1, 2), (0,), (0, 3, 4), (1, 2)]  # Ed did not take part
SURVEYED = " ".join(
    sorted(
        [f"{NAMES[i]}>{NAMES[j]}" for i, each in enumerate(CHOICES) for j in each]
        + [f"Ed Fox?{name}" for name in NAMES[:4]]
    )
)


def workbook(rows, merged=()):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for cells in merged:
            sheet.merge_range(cells, "")
        for k, row in enumerate(rows):
            sheet.write_row(k, 0, row)
    return {"net.xlsx": content.getvalue()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b {} / b a {} / b c {} / c a {}", RING),
        (
            "a b {'weight': 2} / b a {} / b c {'weight': np.float64(0.5)} / c a {}",
            "a>b:2 b>a b>c:0.5 c>a",
        ),
        ("a;b c;{'note': 'x, y', 'weight': 2} / b c;a;{'weight': 3}", "a>b c:2 b c>a:3"),
        ("#run.py / # GMT Mon Jan  1 10:00:00 2024 / # / a b / b a c / c a", RING),
        ("% asym unweighted / % 4 3 3 / a b / b a / b c / c a", RING),
        (
            "*node data / ID age / a 3 / b 4 / c 5 / *tie data / from to / a b / b a / b c / c a",
            RING,
        ),
        ("nodedef>name VARCHAR / a / b / c / edgedef>node1 VARCHAR,node2 VARCHAR / a,b", "a-b"),
        ("from,to / -,---- / a,b / b,a / b,c / c,a", RING),
        ("a -> b / b -> a / b -> c / c -> a", RING),
        (",0,1 / 0,a,b / 1,b,a / 2,b,c / 3,c,a", RING),
        ("0,1 / a,b / b,a / b,c / c,a", RING),
        ('source,target / a,b / b,"a, c" / c,a', RING),
        ("ego,alter,alter2 / a,b, / b,a,c / c,a,", RING),
        ("friend,pupil / b,a / a,b / c,b / a,c", RING),
        ("name,friends / a,b / b,a and c / c,a", RING),
        ("id,friends / 1,2 / 2,1/3 / 3,1", "1>2 2>1 2>3 3>1"),
        ("ann,bo,cy / bo,ann,cy / cy,ann, / di,ann,", "ann>bo ann>cy bo>ann bo>cy cy>ann di>ann"),
        (",A.B,C.D / A B,0,1 / C D,0,0", "A B>C D"),
    ],
)
def test_what_is_plain_is_read_without_a_question(text, expected):
    reading = read(text)
    assert (doubts(reading), ties(reading)) == ([], expected)


@pytest.mark.parametrize(
    ("files", "way_out"),
    [
        ({"net": "Ann Berg Bo Cole {}"}, "delimiter"),
        ({"net.dot": "digraph { / a -> b; / }"}, "GraphML"),
        ({"net": "id,age,,from,to / 1,20,,1,2 / 2,30,,2,1 / ,,,1,3"}, "beside each other"),
        ({"net": " / ".join([",a,b,c / a,0,1,0 / b,1,0,0 / c,0,1,0"] * 2)}, "below each other"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_way_out(files, way_out):
    with pytest.raises(NetimputeError, match=way_out):
        read(files)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("employee,manager / ann,ed / bo,ed / cy,flo", "ann>ed bo>ed cy>flo"),
        ("employee,manager / 1, / 2,1 / 3,1 / 4,2", "2>1 3>1 4>2"),
        ("caller,callee / ann,bo / bo,cy / cy,di", "ann>bo bo>cy cy>di"),
    ],
)
def test_two_columns_that_may_be_ties_are_asked_about(text, expected):
    assert (doubts(read(text))[0], ties(read(text))) == ("layout", expected)
    assert not read(text, answers={"layout:*": "table"}).study.networks


@pytest.mark.parametrize(
    "text",
    [
        "name,team / ann,sales / bo,legal / cy,sales",
        "name,manager / ann,yes / bo,no / cy,no",
        "id,q1,q2 / 1,agree,neutral / 2,agree,disagree / 3,neutral,agree / 4,disagree,agree",
        "id,name / 1,ann / 2,bo / 3,cy",
        "name,age / K,20 / L,31 / M,25 / N,40",
        "name,age / Ann,20 / Bo,31 / Min,25 / Max,40",
    ],
)
def test_columns_of_attributes_are_not(text):
    reading = read(text)
    assert (doubts(reading), reading.study.networks) == ([], {})
    assert reading.study.size == text.count(" / ")


def survey(headings, answer, tool=("Timestamp",), wording=None):
    rows = [[*tool, "Q1", "Q2", *headings]]
    rows += [[*tool, "Your name", "Your age", *wording]] if wording else []
    for k, chosen in enumerate(CHOICES):
        rows.append([*[k + 1] * len(tool), NAMES[k], 20 + k, *answer(chosen)])
    return workbook(rows)


def in_one_cell(chosen):
    return [", ".join(NAMES[k] for k in chosen)]


def ticks(yes, no):
    return lambda chosen: [yes or name if k in chosen else no for k, name in enumerate(NAMES)]


QUALTRICS = ("StartDate", "ResponseId", "Duration (in seconds)")
IN_BRACKETS = [f"Friends [{name}]" for name in NAMES]
NUMBERED = [f"Q3_{k + 1}" for k in range(5)]
WORDING = [f"Who are your friends? - {name}" for name in NAMES]


@pytest.mark.parametrize(
    "arguments",
    [
        (["Whom do you ask for advice?"], in_one_cell),
        (IN_BRACKETS, ticks("Weekly", "Never")),
        (IN_BRACKETS, ticks("Yes", "No"), ("id", "submitdate", "lastpage", "seed")),
        ([f"Friends (choice={name})" for name in NAMES], ticks("Checked", "Unchecked"), ()),
        (["Q3"], in_one_cell, QUALTRICS, ["Who are your friends?"]),
        (NUMBERED, ticks("", ""), QUALTRICS, WORDING),
        (NUMBERED, ticks(1, ""), QUALTRICS, WORDING),
    ],
)
def test_a_survey_export_keeps_the_ties_to_someone_who_did_not_take_part(arguments):
    reading = read(survey(*arguments))
    assert ties(reading) == SURVEYED
    assert list(reading.study.attributes) == ["Q2"]
    assert column(reading, "Q2") == [20, 21, 22, 23, None]


def test_two_questions_with_lists_are_two_networks():
    reading = read("id,friends1,friends2 / 1,2;3,3 / 2,1,1;3 / 3,1;2,2")
    assert [ties(reading, name) for name in ("friends1", "friends2")] == [
        "1>2 1>3 2>1 3>1 3>2",
        "1>3 2>1 2>3 3>2",
    ]
    waves = read("id,best_w1,best_w2 / ann,bo,cy / bo,ann,ann / cy,ann,bo")
    assert ties(waves, "best_w2") == "ann>cy bo>ann cy>bo"


def test_a_survey_tools_counter_is_not_taken_for_the_people():
    reading = read(
        "id,submitdate,lastpage,mynumber,friend[SQ001],friend[SQ002]"
        " / 1,x,2,3,1, / 2,x,2,1,2,3 / 3,x,2,2,1,"
    )
    assert (doubts(reading), ties(reading, "friend")) == (["id-column"], "1>2 1>3 2>1 3>1")


def test_surnames_before_a_comma_stay_whole():
    text = 'name,friends / "Berg, A","Cole, B, Diaz, C" / "Cole, B","Berg, A" / "Diaz, C","Berg, A"'
    assert ties(read(text)) == "Berg, A>Cole, B Berg, A>Diaz, C Cole, B>Berg, A Diaz, C>Berg, A"


def test_zeros_from_someone_who_answered_nothing_else_are_asked_about():
    reading = read("id,age,x,friend_1,friend_2,friend_3 / 1,20,4,0,1,1 / 2,30,5,0,0,1 / 3,,,0,0,0")
    assert (doubts(reading), ties(reading)) == (["silent"], "1>2 1>3 2>3 3?1 3?2")


def test_a_list_that_counts_from_zero_beside_a_table_that_counts_from_one():
    reading = read({"people": "id,age / 1,20 / 2,30 / 3,25", "net.txt": "0 2 / 2 0 / 1 2"})
    assert (doubts(reading), ties(reading)) == (["order"], "1>3 2>3 3>1")


def test_a_senders_age_is_not_the_strength_of_her_ties():
    rows = [f"{i},{j},{20 + i}" for i in range(6) for j in range(6) if (i - j) % 6 in (1, 2, 5)]
    assert not read(" / ".join(["from,to,age", *rows])).study.networks["net"].weighted


def test_a_matrix_in_which_few_have_a_row():
    people = "abcdefghi"
    rows = [
        ",".join([i, *("2" if j in "ai" and i != j else "0" for j in people)]) for i in people[:4]
    ]
    reading = read(" / ".join([",".join(["name", *people]), *rows]), directed={"*": True})
    assert (doubts(reading), reading.study.size) == (["absent"], 9)
    assert ties(reading).startswith("a>i:2 b>a:2 b>i:2 c>a:2 c>i:2 d>a:2 d>i:2 e?a")


def test_merged_titles_around_a_matrix_and_its_totals():
    rows = [
        ["Class 3b"],
        ["", "", "Receiver"],
        ["", "", "a", "b", "c", "Outdegree"],
        ["Sender", "a", 0, 1, 0, 1],
        ["", "b", 1, 0, 1, 2],
        ["", "c", 1, 0, 0, 1],
    ]
    assert ties(read(workbook(rows, ["A1:F1", "C2:E2", "A4:A6"]))) == RING


def test_a_merged_cell_holds_for_its_rows_and_summaries_are_not_people():
    rows = [["id", "class", "age"], [1, "3a", 9], [2, "", 8], [3, "3b", 9], [4, "", 7]]
    reading = read(workbook([*rows, ["Mean", "", 8.25], ["SD", "", 1]], ["B2:B3", "B4:B5"]))
    assert column(reading, "class") == ["3a", "3a", "3b", "3b"]


def test_one_network_given_twice_is_pointed_out():
    pairs = [f"{i},{(i + k) % 9}" for i in range(9) for k in (1, 2)]
    files = {name: " / ".join(["from,to", *pairs]) for name in ("wave3", "wave3m")}
    assert "'wave3' and 'wave3m' have the same ties" in notes(read(files))
