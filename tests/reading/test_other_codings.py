"""Ties and gaps that are written otherwise than as 0, 1 and NA."""

import shlex

import pytest

from netimpute_core.cli.main import make_parser
from netimpute_core.reading.summary import network_counts
from tests.reading.support import column, counts, doubts, notes, read, ties

PEOPLE = "id,age / 1,21 / 2,33 / 3,27 / 4,25 / 5,41"
RING = "id,a,b,c,d,e / a,_,1,_,_,_ / b,1,_,1,_,_ / c,_,_,_,1,_ / d,_,_,_,_,1 / e,1,_,_,_,_"
RING_TIES = "a>b b>a b>c c>d d>e e>a"


@pytest.mark.parametrize("mark", ["-", ".", "NA"])
def test_a_mark_that_fills_a_matrix_without_zeros_is_asked_about(mark):
    reading = read(RING.replace("_", mark))
    assert (doubts(reading), ties(reading)) == (["blanks"], RING_TIES)
    unknown = read(RING.replace("_", mark), answers={"blanks:*": "unknown"}, directed={"*": True})
    assert counts(unknown) == (6, 14, 0)


def test_one_for_yes_and_two_for_no_is_not_a_full_network():
    reading = read(RING.replace("_", "2"))
    assert (doubts(reading), ties(reading)) == (["all-tied"], RING_TIES)
    assert counts(read(RING.replace("_", "2"), answers={"all-tied:net": "both"})) == (20, 0, 0)


def test_ratings_without_a_zero_get_a_warning():
    reading = read(RING.replace("_", "2").replace("e,1", "e,3"))
    assert not doubts(reading)
    assert "everybody is tied to everybody" in notes(reading)


def test_ties_in_one_triangle_of_zeros_are_asked_about():
    text = "id,a,b,c,d / a,0,1,1,1 / b,0,0,1,1 / c,0,0,0,1 / d,0,0,0,0"
    assert (doubts(read(text)), ties(read(text))) == (["direction"], "a-b a-c a-d b-c b-d c-d")
    assert ties(read(text, directed={"net": False})) == "a-b a-c a-d b-c b-d c-d"
    assert ties(read(text, directed={"net": True})) == "a>b a>c a>d b>c b>d c>d"


def test_words_in_an_edge_list_may_deny_a_tie():
    reading = read("from,to,said / a,b,Friend / b,a,not a friend / b,c,don't know / c,a,friend")
    assert (doubts(reading), ties(reading)) == (["tie-word"] * 3, "a>b b?c c>a")


@pytest.mark.parametrize(("plus", "minus"), [("+", "-"), ("positive", "negative")])
def test_signs_in_words_make_a_signed_network(plus, minus):
    reading = read(f"from,to,sign / a,b,{plus} / b,c,{minus} / c,a,{plus}")
    assert [ties(reading, name) for name in reading.study.networks] == ["a>b c>a", "b>c"]
    for question in reading.doubts:
        make_parser().parse_args(["inspect", "net.csv", *shlex.split(question.taken.flag)])


@pytest.mark.parametrize("code", ["99", "-9"])
def test_a_code_among_nominations_is_not_a_popular_person(code):
    text = "id,friend1,friend2 / 1,2,_ / 2,1,3 / 3,_,_ / 4,1,_".replace("_", code)
    reading = read(text, answers={"silent:*": "missing"})
    assert doubts(reading) == ["nominee-code"]
    assert ties(reading) == "1>2 2>1 2>3 3?1 3?2 3?4 4>1"
    assert read(text, answers={"nominee-code:*": "person"}).study.size == 5


@pytest.mark.parametrize("nobody", ["0", "None"])
def test_whoever_wrote_nobody_has_answered(nobody):
    reading = read(f"id,friend1,friend2 / 1,2,4 / 2,1,3 / 3,, / 4,{nobody},")
    assert doubts(reading) == ["silent"]
    assert ties(reading) == "1>2 1>4 2>1 2>3 3?1 3?2 3?4"


@pytest.mark.parametrize("form", ['"{}"', '"[{}]"', '"c({})"'])
def test_lists_in_one_cell(form):
    rows = [f"{k + 1},{form.format(each)}" for k, each in enumerate(["2,3", "1", "4,5", "3", "1"])]
    reading = read({"people": PEOPLE, "net": " / ".join(["id,friends", *rows])})
    assert ties(reading) == "1>2 1>3 2>1 3>4 3>5 4>3 5>1"


def test_a_roster_of_yes_and_no_keeps_the_ties_to_someone_without_a_row():
    reading = read(
        "Name,Likes [Ann],Likes [Bo],Likes [Cy],Likes [Di] / Ann,,Yes,Yes,No / Bo,Yes,,No,No"
        " / Di,No,Yes,No,"
    )
    assert ties(reading, "Likes") == "Ann>Bo Ann>Cy Bo>Ann Cy?Ann Cy?Bo Cy?Di Di>Bo"


def test_several_codes_beside_a_short_scale():
    reading = read("id,mood / 1,1 / 2,2 / 3,3 / 4,8 / 5,9 / 6,-1 / 7,2")
    assert doubts(reading) == ["variable-code"] * 3
    assert column(reading, "mood") == [1, 2, 3, None, None, None, 2]


def test_a_nearly_blank_row_is_a_non_respondent_as_on_the_missingness_page():
    rows = [["0"] * 12 for _ in range(12)]
    rows[0], rows[1][2] = ["NA"] * 11 + ["0"], "1"
    reading = read(" / ".join(map(" ".join, rows)), directed={"*": True})
    assert network_counts(reading.study)["net"]["non_respondents"] == ["1"]


def test_points_between_semicolons_may_group_thousands():
    reading = read("id;income / 1;1.200 / 2;950 / 3;2.450")
    assert (doubts(reading), column(reading, "income")) == (["decimal-mark"], [1200, 950, 2450])


def test_the_question_about_strangers_says_how_many_nominations_they_get():
    reading = read("id,friend1,friend2,friend3 / a,b,c,p / b,a,q,r / c,a,b,s / d,a,t,u / e,a,d,u")
    (question,) = reading.doubts
    assert "They get 7 of the 15 nominations" in question.finding
    assert question.preview.iloc[0].tolist() == ["u", 2]


@pytest.mark.parametrize(
    ("cells", "asked", "values"),
    [
        ("1.200 950 2.451", True, [1200, 950, 2451]),
        ("1.200 3.100 2.450", True, [1200, 3100, 2450]),
        ("$1,200 $3,101 $2,451", True, [1200, 3101, 2451]),
        ("1.200 1.200.000 950", False, [1200, 1_200_000, 950]),
        ("1.200 0.5 950", False, [1.2, 0.5, 950]),
        ("1.234 2.871 3", False, [1.234, 2.871, 3]),
        ("1,234 0,5 2,25", False, [1.234, 0.5, 2.25]),
    ],
)
def test_a_column_shows_its_own_decimal_mark_beside_one_with_points(cells, asked, values):
    rows = [f"{k};{cell};{k}.5" for k, cell in enumerate(cells.split())]
    reading = read(" / ".join(["id;pay;grade", *rows]))
    assert (doubts(reading), column(reading, "pay")) == (["decimal-mark"] * asked, values)
    assert column(reading, "grade") == [0.5, 1.5, 2.5]


def test_a_doubt_about_thousands_can_be_answered_either_way_and_holds_for_ties():
    text = "from,to,weight / a,b,1.200 / b,a,950 / b,c,2.000"
    assert ties(read(text)) == "a>b:1200 b>a:950 b>c:2000"
    assert ties(read(text, answers={"decimal-mark:net": "point"})) == "a>b:1.2 b>a:950 b>c:2"


@pytest.mark.parametrize(
    ("answers", "code"),
    [
        ("1 2 3 4 5 6 7", "9"),
        ("1 2 3 4 5", "-2"),
        ("1 2 3 4 5", "-66"),
        ("1 2 3 4 5", "1E+38"),
        ("160 165 171 174 180", "0"),
    ],
)
def test_further_codes_are_asked_about(answers, code):
    rows = [f"p{k},{cell}" for k, cell in enumerate([code, *answers.split()])]
    reading = read(" / ".join(["id,x", *rows]))
    assert doubts(reading) == ["variable-code"]
    assert column(reading, "x") == [None, *map(int, answers.split())]


@pytest.mark.parametrize("code", ["6", "7", "8"])
def test_a_second_code_beside_nine_is_asked_about(code):
    reading = read(f"0 1 2 {code} / 3 0 9 1 / 1 2 0 0 / 2 0 1 0")
    assert {each.subject: each.proposed for each in reading.doubts} == {
        code: "missing",
        "9": "missing",
    }
    assert counts(reading) == (8, 2, 0)


def test_a_full_stop_after_an_answer_makes_no_new_category():
    reading = read("id,team / a,legal. / b,legal / c,sales / d,legal / e,sales")
    assert column(reading, "team") == ["legal", "legal", "sales", "legal", "sales"]


def test_an_empty_column_of_weights_is_reported():
    assert "not used for the ties: 'weight'" in notes(read("from,to,weight / a,b, / b,a, / b,c,"))
