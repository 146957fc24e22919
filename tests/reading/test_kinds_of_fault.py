"""Further made-up files of the kinds that were once misread."""

import io

import pytest
import xlsxwriter

from tests.reading.support import column, counts, doubts, notes, read, ties
from tests.reading.test_simulated_class import (
    FRIENDS,
    SEATS,
    assert_networks,
    edges,
    lists,
    matrix,
    pupils,
    text,
)

PEOPLE = "id,age / a,30 / b,25 / c,41 / d,20 / e,33"
RING = "a>b b>a b>c c>d d>e e>a"
QUALTRICS = "StartDate,Status,DistributionChannel,ResponseId,Q1,Q3 / Start Date,Response Type,"
QUALTRICS += "Distribution Channel,Response ID,Your name,Who are your friends?"
ANSWERS = [
    "0,email,R_1,Ann,Bo",
    '0,email,R_2,Bo,"Ann,Cy"',
    "0,email,R_3,Cy,Di",
    "0,email,R_4,Di,Ann",
]
NAMED = "Ann>Bo Bo>Ann Bo>Cy Cy>Di Di>Ann"


def qualtrics(*more):
    rows = [f"2025-03-0{k + 1} 10:00:00,{row}" for k, row in enumerate([*ANSWERS, *more])]
    return " / ".join([QUALTRICS, *rows])


def with_column(name, cells):
    rows = [
        f"{pair.replace('>', ',')},{cell}"
        for pair, cell in zip(RING.split(), cells.split(), strict=True)
    ]
    return {"people": PEOPLE, "net": " / ".join([f"from,to,{name}", *rows])}


@pytest.mark.parametrize("name", ["lfdn", "Kennung", "x7"])
def test_an_id_is_found_by_the_nominations_whatever_it_is_called(name):
    table = pupils(lists(1, FRIENDS, 3 * SEATS)).drop(columns="id").assign(**{name: 3 * SEATS})
    reading = read(text(table))
    assert (reading.study.id_column, doubts(reading)) == (name, [])
    assert (reading.study.networks["friend"].ties == matrix(1)).all()


def test_a_key_without_a_telling_name_wins_by_what_it_yields():
    reading = read(text(pupils(lists(1, FRIENDS, SEATS), place=SEATS)))
    assert_networks(reading, matrix(1))
    (verdict,) = [each for each in reading.verdicts if each.topic == "named-by"]
    assert (doubts(reading), verdict.taken) == (["named-by"], "Their 'place'.")
    assert "name each other" in verdict.weighed[0][2]


def test_names_that_only_another_file_has_are_looked_up():
    roster = "id,pupil / 1,Ann / 2,Bo / 3,Cy / 4,Di / 5,Ed"
    survey = "id,friend1,friend2 / 1,Bo,Ed / 2,Ann, / 3,Di, / 4,Cy,Ann"
    assert (
        ties(read({"roster": roster, "net": survey})) == "1>2 1>5 2>1 3>4 4>1 4>3 5?1 5?2 5?3 5?4"
    )


def test_two_id_columns_that_fit_the_ties_in_different_orders_are_asked_about():
    reading = read({"people": text(pupils(pupil_id=SEATS)), "net": text(edges(1))})
    assert doubts(reading) == ["id-column"]


def test_numbers_that_are_nobodys_id_are_matched_to_rows_only_on_her_word():
    table = pupils(lists(1, FRIENDS)).assign(id=range(1001, 1031))
    assert doubts(read(text(table))) == ["columns-hold"]


@pytest.mark.parametrize(
    ("name", "cells", "asked"),
    [
        ("both_smoke", "1 1 0 0 1 0", []),
        ("age_diff", "5 5 16 21 13 3", []),
        ("message_id", "11 12 13 14 15 16", []),
        ("record", "11 12 13 14 15 16", ["edge-column"]),
        ("outside", "1 1 0 1 1 0", ["edge-column"]),
    ],
)
def test_a_column_about_the_pair_changes_no_tie_and_she_is_told(name, cells, asked):
    reading = read(with_column(name, cells))
    assert (ties(reading), doubts(reading)) == (RING, asked)
    assert f"not used for the ties: '{name}'" in notes(reading)


def test_flags_for_unknown_pairs_and_several_relations_in_a_cell():
    assert ties(read(with_column("is_missing", "0 0 0 1 0 0"))) == "a>b b>a b>c c?d d>e e>a"
    reading = read(with_column("relation", "help help;play play play help play"))
    assert (ties(reading, "help"), ties(reading, "play")) == ("a>b b>a d>e", "b>a b>c c>d e>a")


def test_ticked_choices_that_are_no_people_are_not_a_decimal():
    reading = read('id,hobbies / ann,"2,3" / bo,1 / cy,"1,4" / di,2')
    assert (doubts(reading), column(reading, "hobbies")[0]) == (["several-answers"], "2,3")


@pytest.mark.parametrize("row", ["1,preview,R_9,Ann,Di", "8,email,R_9,Bo,Di", "0,test,R_9,Test,Di"])
def test_trials_and_spam_are_left_out_with_a_notice(row):
    reading = read(qualtrics(row))
    assert (ties(reading), doubts(reading)) == (NAMED, [])
    assert "marks a trial" in notes(reading)


@pytest.mark.parametrize(
    ("row", "asked"), [("0,email,R_9,Ann,", "answered-twice"), ("0,email,R_9,,", "other-rows")]
)
def test_a_response_that_was_broken_off_is_asked_about(row, asked):
    reading = read(qualtrics(row))
    assert (ties(reading), doubts(reading)) == (NAMED, [asked])


def test_limesurveys_choices_with_other_and_timings():
    reading = read(
        "id,submitdate,lastpage,name,F [Ann],F [Bo],F [Cy],F [Other],interviewtime"
        " / 1,2025-03-01,2,Bo,Yes,No,Yes,,31.5 / 2,2025-03-01,2,Ann,No,Yes,No,my cat,40.1"
        " / 3,,1,Cy,N/A,N/A,N/A,,3.2",
        directed={"*": True},
    )
    assert (ties(reading), reading.study.attributes) == ("Ann>Bo Bo>Ann Bo>Cy Cy?Ann Cy?Bo", {})


def test_redcaps_tick_boxes_of_an_untouched_form_are_not_answers():
    reading = read(
        "record_id,age,friends___1,friends___2,friends___3,friends___4,peers_complete"
        " / 1,11,0,1,1,0,2 / 2,12,1,0,0,1,2 / 3,11,0,0,0,0,0 / 4,13,1,0,0,0,2"
    )
    assert (ties(reading), doubts(reading)) == ("1>2 1>3 2>1 2>4 3?1 3?2 3?4 4>1", ["silent"])


def test_a_roster_of_numbers_that_start_again_in_each_class():
    reading = read(
        "class,nr,friend_1,friend_2,friend_3 / A,1,0,1,1 / A,2,1,0,0 / A,3,0,1,0 / B,1,0,1, / B,2,1,0,"
    )
    assert ties(reading) == "A-1>A-2 A-1>A-3 A-2>A-1 A-3>A-2 B-1>B-2 B-2>B-1"
    assert counts(reading)[1:] == (0, 12)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("yes no 98 yes no", ["yes", "no", None, "yes", "no"]),
        ("yes no -1 yes no", ["yes", "no", None, "yes", "no"]),
        ("yes no 1 yes 0 no", ["yes", "no", "yes", "yes", "no", "no"]),
        ("Male Female M Female Male", ["Male", "Female", "Male", "Female", "Male"]),
        ("red blue Declined red blue", ["red", "blue", None, "red", "blue"]),
        ("1990 1985 99 2001 1979", [1990, 1985, None, 2001, 1979]),
    ],
)
def test_codes_and_spellings_do_not_become_categories(cells, values):
    rows = [f"p{k},{cell}" for k, cell in enumerate(cells.split())]
    assert column(read(" / ".join(["id,x", *rows])), "x") == values


@pytest.mark.parametrize(
    ("row", "asked"),
    [("Mdn,30", []), ("N,5", []), ("Keskiarvo,30", ["other-rows"]), ("Girls,", ["other-rows"])],
)
def test_rows_that_are_not_people(row, asked):
    reading = read(f"id,age / 1,30 / 2,25 / 3,41 / 4,20 / 5,33 / {row}")
    assert (reading.study.size, doubts(reading)) == (5, asked)


def test_subheadings_tell_apart_ids_that_start_again():
    reading = read("id,age / Class A, / 1,11 / 2,12 / Class B, / 1,12 / 2,13")
    assert reading.study.ids == ("A-1", "A-2", "B-1", "B-2")


@pytest.mark.parametrize("name", ["notes.csv", "changelog.txt", "mail.log"])
def test_a_name_alone_drops_no_file(name):
    listed = " / ".join(["from,to", *RING.replace(">", ",").split()])
    assert ties(read({"people": PEOPLE, name: listed})) == RING


def test_a_hidden_sheet_beside_visible_data_is_pointed_out_and_can_be_read():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for title, lines in (("people", PEOPLE), ("ties", "from,to / a,b / b,c")):
            sheet = book.add_worksheet(title)
            for k, line in enumerate(lines.split(" / ")):
                sheet.write_row(k, 0, line.split(","))
        sheet.hide()
    files = {"b.xlsx": content.getvalue()}
    assert [each.warning for each in read(files).notes if "hidden" in each.message] == [True]
    assert ties(read(files, roles={"b.xlsx: ties": "edges"})) == "a>b b>c"


@pytest.mark.parametrize("form", ["{:03}", "{:.1E}"])
def test_ids_that_one_column_spells_otherwise_are_not_two_kinds_of_people(form):
    rows = [f"{form.format(k + 1)},{(k + step) % 9 + 1}" for k in range(9) for step in (1, -1, 2)]
    reading = read(" / ".join(["from,to", *rows]))
    assert (reading.study.size, counts(reading)[0]) == (9, 27)
