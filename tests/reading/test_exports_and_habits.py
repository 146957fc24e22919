"""A simulated class as survey tools export it, and as people type it."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from netimpute_core.errors import NetimputeError
from netimpute_core.study.limits import MAX_BLOCK
from tests.reading.support import column, doubts, read, ties
from tests.reading.test_simulated_class import IDS, SIZE, choices, edges, lists, matrix, text

NAMES = [f"{first} {last}" for first in ("Ann", "Bo", "Cy", "Di", "Ed") for last in "BCDEFG"]
PLACES = {"place": IDS + 0.5}  # by which each person is found again
ORDER = np.random.default_rng(1).permutation(SIZE)  # in which they answered
COUNT = np.argsort(ORDER) + 1
CLOCK = [f"2025-03-01 10:{k:02}:00" for k in COUNT]
LIME = ["id", "submitdate", "lastpage", "startlanguage"]


def export(*parts, below=()):
    frame = pd.concat(map(pd.DataFrame, (*parts, PLACES)), axis=1).iloc[ORDER]
    return text(pd.concat([pd.DataFrame(list(below), columns=frame.columns), frame]))


def lime(headings=LIME):
    return dict(zip(headings, (COUNT, CLOCK, 2, "en"), strict=True))


def roster(heading, yes="Yes", no="No"):
    cells = np.where(matrix(1), yes, no).T
    return {heading.format(k=k + 1, name=name): cells[k] for k, name in enumerate(NAMES)}


def in_one_cell(joint, labels=NAMES):
    return [joint.join(str(labels[k]) for k in named) for named in choices(1)]


def warnings(reading):
    return " ".join(note.message for note in reading.notes if note.warning)


WORDED = ["id. Response ID", "submitdate. Date submitted", "lastpage. Last page", "seed. Seed"]
GERMAN = ["Antwort ID", "Datum Abgeschickt", "Letzte Seite", "Start-Sprache"]
FRENCH = ["ID de la réponse", "Date de soumission", "Dernière page", "Langue de départ"]
LOOP = {"StartDate": CLOCK, "ResponseId": [f"R_{k}x" for k in COUNT], "Q1": NAMES}
HALVES = np.where(np.eye(2, dtype=bool)[IDS % 2].T, in_one_cell(", "), "")
EXPORTS = {
    "LimeSurvey, code and wording": export(
        lime(WORDED), {"Q1. Your name": NAMES}, roster("Q2[SQ{k:03}]. Your friends [{name}]")
    ),
    "LimeSurvey, numbered choices": export(lime(), {"me": IDS}, roster("friends[SQ{k:03}]")),
    "LimeSurvey, answer codes": export(
        lime(), {"G01Q01": [f"AO{k:02}" for k in IDS]}, roster("G01Q02[SQ{k:03}]", "Y", "")
    ),
    "LimeSurvey, other": export(lime(), {"me": IDS}, lists(1, ["f1", "f2", "f3"], IDS, "-oth-")),
    "LimeSurvey, German": export(lime(GERMAN), {"Wer?": NAMES}, roster("[{name}]", "Ja", "Nein")),
    "LimeSurvey, French": export(lime(FRENCH), {"Ton nom": NAMES}, roster("Amis [{name}]", 1, 0)),
    "Google Forms, Italian": export(
        {"Informazioni cronologiche": [f"01/03/2025 9.{k:02}.02" for k in COUNT], "Chi": NAMES},
        {"Amici": in_one_cell(", ")},
    ),
    "Google Forms, a page for each class": export(
        {"Timestamp": CLOCK, "Name": NAMES, "Friends": HALVES[0]}, {"Friends": HALVES[1]}
    ),
    "Qualtrics, loop and merge": export(
        LOOP,
        roster("{k}_Q5"),
        below=[["Start Date", "Response ID", "You", *roster("{name} - A friend?"), "Place"]],
    ),
    "REDCap, another number than the record's": export(
        {"record_id": COUNT, "roster_no": IDS, "form_complete": 2},
        roster("friends___{k}", 1, 0) | {"friends___99": 0},
    ),
    "numbers with dashes": export({"id": IDS, "friends": in_one_cell("-", IDS)}),
    "names with dashes": export({"id": NAMES, "friends": in_one_cell(" - ")}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_the_proposals_give_the_right_ties(name):
    study = read(EXPORTS[name]).study.in_one_block()
    (network,), order = study.networks.values(), np.argsort(study.table["place"].to_numpy())
    np.testing.assert_array_equal(network.ties[np.ix_(order, order)], matrix(1))


@pytest.mark.parametrize(
    "answers",
    [{"Your friends": in_one_cell(";")}, roster("Friends [{name}]"), roster("Q2[SQ{k:03}]")],
)
def test_she_is_warned_of_ties_whose_people_cannot_be_found(answers):
    accounts = {"Timestamp": CLOCK, "Username": [f"u{k}x@school.example" for k in IDS]}
    reading = read(export(accounts, answers))
    assert not reading.study.networks
    assert "may hold ties, but was not read as a network" in warnings(reading)


@pytest.mark.parametrize(("name", "asked"), [("pin", ["id-column"]), ("class_rank", [])])
def test_a_second_column_with_the_networks_ids_is_asked_about(name, asked):
    files = {"people": export({"id": COUNT, name: IDS}), "net": text(edges(1))}
    assert doubts(read(files)) == asked


@pytest.mark.parametrize("label", ["Class average", "Total (n=30)", "TEST", "e.g. Ann B"])
def test_a_row_that_is_nobody_among_names_is_asked_about(label):
    reading = read(export({"name": NAMES}, below=[[label, 3]]))
    assert (doubts(reading), reading.study.size) == (["other-rows"], SIZE)


@pytest.mark.parametrize("code", ["-", "???", "k.A.", "(blank)", "Not applicable"])
def test_a_sign_for_no_answer_is_no_category(code):
    reading = read(f"id,job / 1,cook / 2,{code} / 3,nurse / 4,cook")
    assert (doubts(reading), column(reading, "job")[1]) == (["variable-code"], None)


@pytest.mark.parametrize(
    ("usual", "other", "same"),
    [("part-time", "Part time", True), ("Zürich", "Zurich", True), ("A+", "A-", False)],
)
def test_hyphens_and_accents_within_a_word_make_no_other_answer(usual, other, same):
    reading = read(f"id,x / 1,{usual} / 2,{usual} / 3,{other} / 4,none")
    assert column(reading, "x")[2] == (usual if same else other)


def test_she_is_told_of_whole_numbers_that_may_be_categories():
    table = export({"id": IDS, "school": IDS % 4 + 1, "q4": IDS % 5 + 1, "age": IDS % 4 + 11})
    told = {x.message.split(":")[1].split(".")[0]: x.warning for x in read(table).notes}
    assert told == {" 'school'": True, " 'q4'": False}
    assert not warnings(read(table, types={"school": "continuous"}))


@pytest.mark.parametrize(
    "waves", [("03/04/2020", "04/03/2020"), ("spring", "autumn"), ("I", "III", "II")]
)
def test_she_is_asked_for_an_order_that_the_waves_names_do_not_give(waves):
    rows = [f"{k},{wave},{k}.5,{k + n}.1" for n, wave in enumerate(waves) for k in range(1, 8)]
    table = " / ".join(["id,when,height,mood", *rows])
    assert doubts(read(table)) == ["second-key", "wave-order"]
    for order in (waves, waves[::-1]):
        design = read(table, answers={"wave-order:waves": ",".join(order)}).design
        assert design.waves == tuple(design.series["mood"]) == order


def test_a_name_alone_does_not_make_a_network_a_mask():
    files = {"friends": "from,to / a,b / b,a / c,a", "mask_sharing": "from,to / a,c / c,b / b,c"}
    (doubt,) = read(files).doubts
    reading = read(files, answers={doubt.key: "network"})
    assert ties(reading, "mask_sharing") == "a>c b>c c>b"


def test_a_workbooks_matrix_past_the_limit_is_refused_before_it_is_loaded(monkeypatch):
    content, labels = io.BytesIO(), [f"p{k}" for k in range(MAX_BLOCK + 1)]
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 1, labels)
        sheet.write_column(1, 0, labels)
    monkeypatch.delattr("python_calamine.CalamineWorkbook")
    with pytest.raises(NetimputeError, match="There are 5,001 people"):
        read({"net.xlsx": content.getvalue()})
