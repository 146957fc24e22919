"""A file gives the same study however it was saved."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.support import column, doubts, read, ties

PEOPLE = [
    ["id", "score", "team"],
    ["Zoë", 1.5, "sales"],
    ["Jürgen", None, "légal"],
    ["Ann Lee", -2.25, "sales"],
    ["René", 30.0, None],
]
NAMES = [row[0] for row in PEOPLE[1:]]
ZOE, JURGEN, ANN, RENE = NAMES
NETWORKS = {
    "matrix": [
        ["id", *NAMES],
        [ZOE, 0, 1.5, 0, 0],
        [JURGEN, 0, 0, 1, 0],
        [ANN, 1, 0, 0, 1],
        [RENE, 1, 0, 0, 0],
    ],
    "edges": [
        ["source", "target", "weight"],
        [ZOE, JURGEN, 1.5],
        [JURGEN, ANN, 1],
        [ANN, ZOE, 1],
        [ANN, RENE, 1],
        [RENE, ZOE, 1],
    ],
    "nominations": [
        ["id", "friend1", "friend2"],
        [ZOE, JURGEN, None],
        [JURGEN, ANN, None],
        [ANN, ZOE, RENE],
        [RENE, ZOE, None],
    ],
}
TIES = "Ann Lee>René Ann Lee>Zoë Jürgen>Ann Lee René>Zoë Zoë>Jürgen"

habits = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(
            [
                "utf-8",
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "mac_roman",
                "cp850",
            ]
        ),
        "separator": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "case": st.sampled_from([str, str.upper, str.title]),
        "padding": st.sampled_from(["{}", " {}", "{} ", "\xa0{}  "]),
        "titles": st.sampled_from(
            [[], [["Survey"]], [["Class 3b, spring 2024"], ["Exported", "today"], []]]
        ),
        "empty_row": st.sampled_from([None, [], [""] * 3]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)


def saved(rows, how, recase_all):
    def cell(value, recase):
        if isinstance(value, str):
            return how["padding"].format(how["case"](value) if recase else value)
        return (
            ""
            if value is None
            else how["padding"].format(f"{value:g}".replace(".", how["decimal"]))
        )

    lines = [[cell(value, recase_all or k == 0) for value in row] for k, row in enumerate(rows)]
    if how["empty_row"] is not None:
        lines = [*lines[:2], how["empty_row"], *lines[2:], how["empty_row"]]
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=how["separator"], lineterminator=how["line_end"], quoting=how["quoting"]
    )
    writer.writerows([*how["titles"], *lines])
    return text.getvalue().encode(how["encoding"])


@pytest.mark.parametrize("layout", NETWORKS)
@settings(max_examples=30)
@given(habits, habits)
def test_the_same_study_however_it_was_saved(layout, table_habits, network_habits):
    reading = read(
        {
            "people": saved(PEOPLE, table_habits, False),
            "net": saved(NETWORKS[layout], network_habits, True),
        }
    )
    assert (list(reading.study.ids), doubts(reading)) == (NAMES, [])
    assert ties(reading) == TIES + ":1.5" * (layout != "nominations")
    _, score, team = reading.study.table
    assert (column(reading, score), column(reading, team)) == (
        [1.5, None, -2.25, 30],
        ["sales", "légal", "sales", None],
    )


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łukasz", "Jiří", "Małgorzata", "Šťastný"]),
        ("cp1254", ["Çağrı", "Işık", "Gökhan", "Ayşe"]),
        ("cp1251", ["Александр", "Мария", "Владимир", "Наталья", "Екатерина"]),
    ],
)
def test_other_alphabets_are_recognised_and_reported(encoding, names):
    reading = read(
        "\n".join(["id,x", *(f"{name},{k}" for k, name in enumerate(names))]).encode(encoding)
    )
    assert list(reading.study.ids) == names
    assert [question.topic for question in reading.questions] == ["encoding"]


def test_one_letter_from_another_encoding_spoils_no_other():
    content = "id,x\nJürgen,1\nRené,2\n".encode() + "Zoë,3".encode("cp1252")
    assert read(content).study.ids == ("Jürgen", "René", "Zoë")


def test_percentages_and_money_are_numbers():
    reading = read("id;share;pay / a;12%;1.200,50 € / b;7,5%;900,00 € / c;; / d;30%;15,25 €")
    assert column(reading, "share") == [12, 7.5, None, 30]
    assert column(reading, "pay") == [1200.5, 900, None, 15.25]
