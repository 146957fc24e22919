"""Each way of laying out a network or a table gives the right ties, and asks only real doubts."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.reading import Choices, Upload, read_files
from tests.reading.support import column, counts, doubts, notes, read, ties, uploads

PEOPLE = "id,age / a,31 / b,25 / c,40"
NUMBERED = "id,age / 1,31 / 2,25 / 3,40"
MATRIX = "id,a,b,c / a,0,1,0 / b,0,0,1 / c,1,1,0"


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        ",a,b,c / a,0,1,0 / b,0,0,1 / c,1,1,0",
        '"a" "b" "c" / "a" 0 1 0 / "b" 0 0 1 / "c" 1 1 0',
        "a,b,c / 0,1,0 / 0,0,1 / 1,1,0",
        "a,0,1,0 / b,0,0,1 / c,1,1,0",
        "0,1,0 / 0,0,1 / 1,1,0",
        "010 / 001 / 110",
        "0.0e+00 1.0e+00 0 / 0 0 1 / 1 1 0",
        "from\\to,A,B,C / a,-,1,0 / b,0,x,1 / c,1,1,self",
        "id,a,b,c / a,FALSE,TRUE,FALSE / b,no,no,yes / c,x,X,0",
        "id,a,b,c,Total / a,0,1,0,1 / b,0,0,1,1 / c,1,1,0,2 / Total,1,2,1,4",
        "Class 3b, spring / , / ,,a,b,c / ,a,0,1,0 / ,b,0,0,1 / ,c,1,1,0 / Source: our survey",
        "id,likes_a,likes_b,likes_c / a,,1,0 / b,0,,1 / c,1,1,",
        "source,target / a,b / b,c / c,a / c,b",
        "Target,Source / b,a / c,b / a,c / b,c",
        "pupil,friend / a,b / b,c / c,a / c,b",
        "id,nominator,nominee / 1,a,b / 2,b,c / 3,c,a / 4,c,b",
        "who,whom / a,b / b,c / c,a / c,b",
        "ego_id,alter_id,weight / A,b,1 / b,C,1 / c,a,1 / c,b,1",
        '"","from","to" / "1","a","b" / "2","b","c" / "3","c","a" / "4","c","b"',
        "# who likes whom / a b / b c / c a / c b",
        "a,b,1 / b,c,1 / c,a,1 / c,b,1",
        "i,j,tie / a,b,1 / a,c,0 / b,a,0 / b,c,1 / c,a,1 / c,b,1",
        "id,friend1,friend2 / a,b, / b,c,NA / c,a,b",
        "name,1st choice,2nd choice / a,b,0 / b,c,none / c,a,b",
        "id,Q1_1,Q1_2 / a,b, / b,,c / c,a,b",
        "id,friend,friend / a,b, / b,c, / c,a,b",
        "id,friends / a,b / b,c / c,a,b",
        'id,friends / a,b / b,c / c,"a, b"',
        "id,friends / a,b / b,c / c,a;b",
        "a,b / b,c / c,a,b",
    ],
)
def test_one_network_in_many_layouts(text):
    reading = read({"people": PEOPLE, "net": text})
    assert ties(reading) == "a>b b>c c>a c>b"
    assert doubts(reading) == []
    assert list(reading.study.table) == ["id", "age"]


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3 / 0,1,0 / 0,0,1 / 1,1,0",
        "V1,V2,V3 / 0,1,0 / 0,0,1 / 1,1,0",
        '"","V1","V2","V3" / "1",0,1,0 / "2",0,0,1 / "3",1,1,0',
        "1 2 3 / 1 0 1 0 / 2 0 0 1 / 3 1 1 0",
        "1 2 / 2 3 / 3 1 / 3 2",
        "V1,V2 / 1,2 / 2,3 / 3,1 / 3,2",
        "id,friend1,friend2,friend3 / 1,2,, / 2,3,, / 3,1,2,",
        "id,nom1,nom2 / 1,2.0, / 2,3.0, / 3,1.0,2.0",
        "id,friends / 1,2 / 2,3 / 3,1 2",
    ],
)
def test_numbered_people_in_many_layouts(text):
    reading = read({"people": NUMBERED, "net": text})
    assert (ties(reading), doubts(reading)) == ("1>2 2>3 3>1 3>2", [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "source,target,relation / a,b,likes / b,a,helps / b,c,Likes",
            {"likes": "a>b b>c", "helps": "b>a"},
        ),
        ("from,to,wave,weight / a,b,1,2 / a,b,2,3", {"wave1": "a>b:2", "wave2": "a>b:3"}),
        ("from,to,likes,helps / a,b,1,0 / b,c,NA,2", {"likes": "a>b b?c", "helps": "b>c:2"}),
        ("Source,Target,Type,Id / a,b,Undirected,0 / c,b,Undirected,1", {"net": "a-b b-c"}),
        ("Source,Target,Type / a,b,Undirected / c,b,Directed", {"net": "a>b b>a c>b"}),
        (
            "id,friend1,friend2,advice1,advice2 / a,b,c,, / b,,,a, / c,,,,",
            {"friend": "a>b a>c", "advice": "b>a"},
        ),
        (
            "id,friend1_w1,friend2_w1,friend1_w2,friend2_w2 / a,b,c,b, / b,,,a, / c,,,,",
            {"friend_w1": "a>b a>c", "friend_w2": "a>b b>a"},
        ),
        (
            "id,fr11,fr12,fr21,fr22 / a,b,c,b, / b,,,a, / c,,,,",
            {"fr1": "a>b a>c", "fr2": "a>b b>a"},
        ),
        (
            "id,name,friend1,friend2 / a,Ann,Bo,cy / b,Bo,Ann, / c,Cy,,",
            {"friend": "a>b a>c b>a"},
        ),
        ("id,age,a,b,c / a,31,0,1,0 / b,25,0,0,1 / c,40,0,0,0", {"net": "a>b b>c"}),
    ],
)
def test_several_networks_in_one_file(text, expected):
    reading = read({"people": PEOPLE, "net": text}, non_respondents={"*": []})
    assert {name: ties(reading, name) for name in reading.study.networks} == expected
    assert doubts(reading) == []


@pytest.mark.parametrize("size", [8, 12, 30, 100])
def test_an_ordinary_table_is_never_taken_for_ties(size):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        columns = {
            **{f"item{k}": rng.integers(1, 6, size) for k in (1, 2, 3)},
            **{f"trust{k}": rng.integers(1, 5, size) for k in (1, 2, 3)},
            **{f"friend_smokes{k}": rng.choice(["yes", "no"], size) for k in (1, 2)},
            **{f"score{k}": rng.normal(50, 10, size).round() for k in (1, 2)},
            "team": rng.choice(["T1", "T2", "T3", "T4"], size),
            "friends": rng.integers(0, 6, size),
            "class_id": np.arange(size) % 2 + 1,
            "source": rng.choice(["web", "paper"], size),
            "target": rng.integers(100, 200, size),
        }
        frame = pd.DataFrame(columns, index=pd.RangeIndex(1, size + 1, name="id"))
        for part in (frame, frame.iloc[:, :3], frame.iloc[:, 3:6], frame.iloc[:, 6:8]):
            for with_ids in (True, False)[: 1 + ("source" not in part and size > 12)]:
                reading = read(part.to_csv(index=with_ids).encode())
                assert (list(reading.study.networks), doubts(reading)) == ([], [])
                assert reading.study.id_column == ("id" if with_ids else None)


@pytest.mark.parametrize(
    ("files", "topic", "answers"),
    [
        (
            "id,a,b,c / a,,1, / b,1,,1 / c,,,",
            "blanks",
            {"by-row": "a-b b-c", "no-tie": "a>b b>a b>c", "unknown": "a-b a?c b-c"},
        ),
        (
            {"people": PEOPLE, "net": "id,a,b / a,0,1 / b,0,0"},
            "absent",
            {"unknown": "a>b a?c b?c c?a c?b", "no-ties": "a>b", "impossible": "a>b"},
        ),
        ("id,a,b,c / a,0,1,1 / b,0,0,1", "absent", {"unknown": "a>b a>c b>c c?a c?b"}),
        (
            {"people": "id,x / 2,5 / 1,6 / 3,8", "net": "0 1 0 / 0 0 0 / 0 0 0"},
            "order",
            {"by-position": "2>1", "by-id": "1>2"},
        ),
        (
            {"people": PEOPLE, "net": ",1,2,3 / 1,0,1,0 / 2,0,0,0 / 3,0,0,0"},
            "order",
            {"by-position": "a>b"},
        ),
        (
            {"people": "rank,x / 2,5 / 3,6 / 1,8", "net": ",1,2,3 / 1,0,1,0 / 2,0,0,0 / 3,0,0,0"},
            "id-column",
            {"rank": "1>2", "row-order": "1>2"},
        ),
        (
            "from,to,tie / a,b,1 / a,c,0 / b,a,0 / b,c,0 / c,a,1",
            "unlisted",
            {"unknown": "a>b c>a c?b", "no-tie": "a>b c>a"},
        ),
        (
            "from,to,weight / a,b,1 / a,b,3 / b,a,2",
            "repeats",
            {"once": "a>b:3 b>a:2", "add": "a>b:4 b>a:2"},
        ),
        (
            "from,to,weight / a,b, / b,a,2",
            "blanks",
            {"unknown": "a?b b>a:2", "no-tie": "b>a:2", "tie": "a>b b>a:2"},
        ),
        ("id,a,b,c / a,0,99,1 / b,0,0,0 / c,0,1,0", "tie-code", {"missing": "a>c a?b c>b"}),
        ("id,a,b,c / a,0,-9,1 / b,0,0,0 / c,0,1,0", "tie-code", {"missing": "a>c a?b c>b"}),
    ],
)
def test_a_real_doubt_is_asked_and_each_answer_holds(files, topic, answers):
    (question,) = read(files).doubts
    assert question.topic == topic
    for answer, expected in answers.items():
        reading = read(files, answers={question.key: answer})
        assert (ties(reading), reading.blocked) == (expected, False)


def test_weights_that_run_through_9_and_10_are_no_codes():
    values = np.random.default_rng(0).integers(0, 13, (12, 12)) * (1 - np.eye(12, dtype=int))
    reading = read(pd.DataFrame(values).to_csv().encode())
    assert not reading.blocked
    assert np.array_equal(reading.study.networks["net"].ties, values)


def test_an_empty_row_without_ids_is_someone_who_answered_nothing():
    reading = read({"people": "age,pay / 31,5 / , / 40,7", "net": "0,1,0 / ,, / 0,0,0"})
    assert (ties(reading), column(reading, "age")) == ("1>2 2?1 2?3", [31, None, 40])


def test_someone_who_answered_in_one_wave_is_a_non_respondent_only_in_the_other():
    text = "from,to,wave / a,b,1 / b,a,1 / c,a,1 / a,b,2 / c,a,2"
    reading = read(text, non_respondents={"*": ["b"]})
    assert (ties(reading, "wave1"), ties(reading, "wave2")) == ("a>b b>a c>a", "a>b b?a b?c c>a")


def test_tables_are_joined_by_id_or_stacked():
    joined = read({"people": PEOPLE, "more": "ID,pay,age / C,7,41 / A,5,31"})
    assert (column(joined, "pay"), column(joined, "age_more")) == ([5, None, 7], [31, None, 41])
    stacked = read({"class1": PEOPLE, "class2": "id,age / d,20 / e,"})
    assert column(stacked, "age") == [31, 25, 40, 20, None]


def test_the_table_keeps_its_order_and_spelling():
    text = 'pay;zip;pupil_id;note / 1.234,5;01234;b;"=1+1" / 0,25;09876;a;\'-x / 1 000;01234;c;'
    reading = read(text)
    assert list(reading.study.table) == ["pay", "zip", "pupil_id", "note"]
    assert column(reading, "pay") == [1234.5, 0.25, 1000]
    assert (column(reading, "zip")[0], column(reading, "note")) == ("01234", ["=1+1", "-x", None])


def test_na_may_be_someones_initials():
    files = {"people": "id,x / Nan,1 / NA,2 / Bo,3", "net": "from,to / Nan,NA / Bo,Nan"}
    assert ties(read(files)) == "Bo>Nan Nan>NA"


def test_a_further_id_is_no_predictor():
    reading = read("id,case_id,x / " + " / ".join(f"{k},{k * 7},{k % 3}" for k in range(6)))
    assert list(reading.study.attributes) == ["x"]


def test_a_number_that_reads_two_ways_is_asked():
    text = 'id,pay / a,"1,234" / b,"2,500" / c,900'
    (question,) = read(text).doubts
    assert column(read(text), "pay") == [1234, 2500, 900]
    assert column(read(text, answers={question.key: "comma"}), "pay") == [1.234, 2.5, 900]


def test_words_among_numbers_are_asked_and_capitals_are_overlooked():
    reading = read("id,age,sex / a,31,Male / b,refused,male / c,40,Female / d,22,Male")
    assert (doubts(reading), column(reading, "age")) == (["variable-code"], [31, None, 40, 22])
    assert column(reading, "sex") == ["Male", "Male", "Female", "Male"]


def test_rows_columns_and_networks_can_be_chosen_and_renamed():
    files = {
        "people": "id,site,age,pay / a,x,31,1 / b,y,25,2 / c,x,40,3",
        "net": MATRIX,
        "other": MATRIX,
    }
    reading = read(
        files,
        rows={"site": ["x"]},
        leave_out=["pay", "other"],
        names={"net": "likes", "age": "years"},
    )
    assert (ties(reading, "likes"), list(reading.study.table)) == ("c>a", ["id", "site", "years"])
    assert (list(reading.study.networks), reading.blocked, reading.unused) == (["likes"], False, ())


def test_ratings_can_be_turned_into_ties():
    assert (
        ties(read("0 1 2 / 3 0 NA / 5 2 0", tie_values={"net": ["1", "2", "3"]}))
        == "1>2 1>3 2>1 2?3 3>2"
    )


@pytest.mark.parametrize("order", [1, -1])
def test_a_mask_with_the_name_of_its_network_is_recognised(order):
    pair = ["id,a,b,c / a,0,1,0 / b,0,0,0 / c,0,0,0", "id,a,b,c / a,0,0,1 / b,0,0,1 / c,1,1,0"]
    reading = read_files([uploads(text)[0] for text in pair[::order]])
    assert (counts(reading), reading.blocked) == ((1, 0, 4), False)


def test_a_zip_keeps_its_folders_and_passes_over_strays():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        files = {
            "w1/net": MATRIX,
            "w2/net": MATRIX,
            "README.txt": "Hello, all",
            "about.json": "{}",
            "__MACOSX/x": "\0",
        }
        for each in uploads(files):
            archive.writestr(each.name, each.content)
    reading = read_files([Upload("all.zip", packed.getvalue())])
    assert list(reading.study.networks) == ["w1_net", "w2_net"]
    assert "'README.txt' was passed over" in notes(reading)


def test_a_workbook_is_read_sheet_by_sheet():
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        pd.DataFrame({"variable": ["age"], "meaning": ["in years"]}).to_excel(
            book, sheet_name="Key", index=False
        )
        pd.DataFrame({"id": [1, 2, 3], "age": [0.1 + 0.25, None, 3]}).to_excel(
            book, sheet_name="People", index=False, startrow=2, startcol=1
        )
        pd.DataFrame([[0, 1, 0], [None] * 3, [0, 0, 0]], [1, 2, 3], [1, 2, 3]).to_excel(
            book, sheet_name="Advice"
        )
    reading = read({"survey.xlsx": content.getvalue()})
    assert (ties(reading, "Advice"), column(reading, "age")) == ("1>2 2?1 2?3", [0.35, None, 3])
    assert [source.role for source in reading.sources] == ["skip", "table", "matrix"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (b"", "is empty"),
        ("id,age", "nothing below"),
        (bytes(range(256)), "not in a format"),
        ({"notes.pdf": b"%PDF-1.4"}, "no table or network"),
        ("id,a,b,c / a,0,1,0 / b,0,0,often / c,1,1,0", "row of 'b' and the column of 'c'"),
        ("id,a,b,c / a,0,1,0 / b,0,0,1 / c,1", "cut off"),
        ("id,a,b,c / a,0,1,0 / b,0,0,1 / d,1,1,0", "other people in its columns"),
        ("id,a,b,c,d / a,0,1,0,0 / b,0,0,1,0 / b,1,1,0,0 / d,0,0,0,0", "'b' twice"),
        ("0,1,0,1 / 0,0,1,1 / 1,1,0,0", "3 rows and 4 columns"),
        ("id,age / a,31 / b,2,5 / c,40", "Line 3"),
        ("id,age / 1,31,5 / 2,25,5 / 3,40,5", "more cells"),
        ('id,note / a,"oops / b,x / c,y', "never closed"),
        ("id,age / a,31 / ,25", "empty in line '3'"),
        ("from,to / a,b / ,c", "without a sender"),
        (",e1,e2,e3 / ann,1,0,1 / bo,0,1,1 / cy,1,1,0 / di,0,0,1", "two-mode"),
        ("source,target / " + " / ".join(f"p{k % 5},e{k % 3}" for k in range(12)), "two-mode"),
        ("id,alter1,alter2 / " + " / ".join(f"{k},Al{k}x,Bo{k}y" for k in range(9)), "ego-network"),
        ({"people": PEOPLE, "net": "0 1 / 1 0"}, "has 2 people"),
        ({"people": PEOPLE, "net": "from,to / x,y / y,x"}, "None of the people"),
    ],
)
def test_what_cannot_be_understood_names_the_file_and_the_cause(files, cause):
    with pytest.raises(NetimputeError, match=cause) as caught:
        read(files)
    assert uploads(files)[-1].name in str(caught.value)


def test_choices_are_plain_json_and_damage_is_noticed():
    choices = Choices(
        answers={"a:b": "c"}, leave_out=("x",), directed={"n": False}, rows={"s": ("1",)}
    )
    stored = {
        "answers": {"a:b": "c"},
        "rows": {"s": ["1"]},
        "leave_out": ["x"],
        "directed": {"n": False},
    }
    assert (choices.to_dict(), Choices.from_dict(stored)) == (stored, choices)
    for damaged in (
        {"rows": {"s": "1"}},
        {"directed": {"n": "no"}},
        {"leave_out": "x"},
        {"later": {}},
    ):
        with pytest.raises(NetimputeError):
            Choices.from_dict(damaged)
