"""The mistakes that people report with similar tools."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.errors import NetimputeError
from netimpute_core.exports.delivery import gaps_note
from netimpute_core.study.constraints import ConflictError, constrain
from tests.exports.runs import files_of
from tests.reading.support import column, counts, doubts, notes, read, ties

ABC = "id,age / a,31 / b,25 / c,40"
CYCLE = "id,a,b,c / a,0,1,0 / b,0,0,1 / c,1,1,0"


def impute(reading):
    return run_chains(reading.study, make_settings(m=2, maxit=2, seed=1))


def table(**columns):
    frame = pd.DataFrame(columns).astype(object)
    return frame.rename(index=lambda k: k + 1).to_csv(index_label="id").encode()


def test_an_unknown_tie_is_neither_0_nor_1():
    reading = read("id,a,b,c / a,0,NA,1 / b,1,0,0 / c,0,0,0")
    assert ties(reading) == "a>c a?b b>a"
    assert not reading.blocked


@pytest.mark.parametrize(
    "text",
    [
        "id,a,b,c / a,,1,0 / b,,,1 / c,,,",
        "id,a,b,c / a / b,1 / c,0,1",
        "id,a,b,c / a,0 / b,1,0 / c,0,1,0",
    ],
)
def test_one_triangle_is_an_undirected_network(text):
    reading = read(text)
    assert ties(reading) == "a-b b-c"
    assert not reading.blocked


def test_a_blank_diagonal_is_not_missing():
    assert counts(read("id,a,b,c / a,,1,0 / b,0,,1 / c,1,1,")) == (4, 0, 0)


def test_symmetric_but_for_non_respondents_is_proposed_as_undirected():
    text = "id,a,b,c,d / a,0,1,1,0 / b,1,0,0,1 / c,,,, / d,,,,"
    reading = read(text)
    assert ties(reading) == "a-b a-c b-d c?d"
    assert [(each.topic, each.blocks) for each in reading.questions] == [("direction", False)]
    assert counts(read(text, directed={"net": True})) == (4, 6, 0)


def test_everything_is_matched_by_label():
    reading = read(
        {
            "people": "id,age / c,40 / a,31 / b,25",
            "net": "id,a,c,b / a,0,1,0 / b,0,0,0 / c,0,0,0",
            "other": "id,b,a,c / c,1,0,0 / b,0,0,0 / a,0,0,0",
            "structural_zeros/net": "id,c,b,a / b,0,0,1 / a,0,0,0 / c,0,0,0",
        }
    )
    assert (ties(reading, "net"), ties(reading, "other")) == ("a>c", "c>b")
    assert reading.study.ids == ("c", "a", "b")
    assert np.argwhere(reading.study.networks["net"].structural).tolist() == [[2, 1]]


def test_edge_columns_are_found_by_name_and_a_stranger_is_reported():
    files = {"people": "id,x / 1,5 / 2,6 / 3,8", "net": "edge_id,source,target / 101,1,2 / 102,2,7"}
    reading = read(files, non_respondents={"*": []})
    assert doubts(reading) == ["strangers"]
    assert "'7'" in reading.doubts[0].text
    assert ties(reading) == "1>2"
    added = read(files, non_respondents={"*": []}, answers={"strangers:net.csv": "add"})
    assert (ties(added), column(added, "x")) == ("1>2 2>7", [5, 6, 8, None])


def test_spellings_of_an_id_are_one_person_and_the_table_keeps_its_own():
    reading = read(
        {
            "people": "id,x / 100000,1 / 3.0,2 / 007,4",
            "net": "from,to / 1e+05, 3 / 3,007 / 007,100000",
        }
    )
    assert reading.study.ids == ("100000", "3.0", "007")
    assert ties(reading) == "007>100000 100000>3.0 3.0>007"
    assert not reading.blocked


@pytest.mark.parametrize("prefix", ["id", "X", "V"])
def test_prefixed_labels_meet_plain_ids(prefix):
    matrix = ",#1,#2,#3 / #1,0,1,0 / #2,0,0,0 / #3,1,0,0".replace("#", prefix)
    assert ties(read({"people": "id,x / 3,1 / 1,2 / 2,4", "net": matrix})) == "1>2 3>1"


def test_an_edge_list_cannot_tell_who_did_not_answer():
    files = {"people": "id,responded / A,yes / B,no / C,yes", "net": "source,target / A,B"}
    asked = read(files)
    assert (asked.study.size, doubts(asked)) == (3, ["silent"])
    for choices in (
        {"non_respondents": {"*": ["B"]}},
        {"non_respondent_rows": {"responded": ["no"]}},
    ):
        reading = read(files, **choices)
        assert (ties(reading), reading.blocked) == ("A>B B?A B?C", False)
    assert ties(asked) == "A>B B?A B?C"  # the column is proposed
    assert ties(read(files, answers={"silent:net.csv": "no-ties"})) == "A>B"


@pytest.mark.parametrize("text", ["source,target / a,b / a,b", "id,friend1,friend2 / a,b,b"])
def test_a_repeat_is_one_tie_unless_she_counts_it(text):
    assert counts(read(text))[0] == 1
    assert not read(text).study.networks["net"].weighted
    assert "1 repeated tie" in notes(read(text))
    assert "a>b:2" in ties(read(text, answers={"repeats:net": "add"}))


@pytest.mark.parametrize(
    ("answer", "expected"), [("either", "a-b a-c b-c"), ("both", "b-c"), ("unknown", "a?b a?c b-c")]
)
def test_pairs_that_disagree_in_an_undirected_network(answer, expected):
    (question,) = read(CYCLE, directed={"net": False}).doubts
    assert question.preview[["One", "Other"]].to_numpy().tolist() == [["a", "b"], ["a", "c"]]
    assert ties(read(CYCLE, directed={"net": False}, answers={question.key: answer})) == expected


def test_ties_that_break_a_constraint_are_listed():
    files = {"net": CYCLE, "net_mask": "id,a,b,c / a,0,1,0 / b,0,0,0 / c,0,0,0"}
    (question,) = read(files).doubts
    assert "a → b" in question.text
    assert counts(read(files)) == (4, 0, 0)
    assert counts(read(files, answers={question.key: "discard"})) == (3, 0, 1)
    study = read({"net": CYCLE, "foes": CYCLE}).study
    for constraint in ({"nomination_limit": 1}, {"net_dependence": {"forbidden": ("net", "foes")}}):
        with pytest.raises(ConflictError, match="'c"):
            constrain(study, **constraint)


def test_the_same_id_twice_shows_both_rows():
    with pytest.raises(NetimputeError, match=r"line 3 is '2, 25'; line 5 is '2, 61'.*second key"):
        read("id,age / 1,31 / 2,25 / 3,40 / 2,61")


def test_a_second_key_tells_people_apart():
    text = "school,id,friend1,friend2 / A,1,2, / A,2,1, / B,1,2,3 / B,2,3, / B,3,1,"
    together = read(text)
    assert doubts(together) == ["second-key"]
    assert ties(together) == "A-1>A-2 A-2>A-1 B-1>B-2 B-1>B-3 B-2>B-3 B-3>B-1"
    assert counts(together)[2] == 12
    assert not read(text, id_columns={"*": ["school", "id"]}).blocked
    for choices in ({"rows": {"school": ["B"]}}, {"answers": {"second-key:school": "only B"}}):
        assert ties(read(text, **choices)) == "1>2 1>3 2>3 3>1"


def test_siena_codes_are_proposed_and_asked():
    text = "0 1 10 / 9 0 10 / 10 10 0"
    assert (counts(read(text)), doubts(read(text))) == ((1, 1, 4), ["tie-code", "tie-code"])
    told = read(text, missing_codes={"*": ["9"]}, structural_codes={"*": ["10"]})
    assert (counts(told), told.blocked) == ((1, 1, 4), False)
    weights = read(text, real_values={"net": ["9", "10"]})
    assert (counts(weights), weights.blocked) == ((6, 0, 0), False)


def test_missing_codes_belong_to_a_variable():
    text = "id,age,income / a,31,999 / b,-99,1200 / c,999,800 / d,.,950 / e,n/a,400 / f,45,2000"
    reading = read(text)
    assert column(reading, "age") == [31, None, None, None, None, 45]
    assert column(reading, "income")[0] == 999
    assert doubts(reading) == ["variable-code"] * 2
    told = read(text, missing_codes={"age": ["-99", "999"]})
    assert not told.blocked
    assert told.study.table.equals(reading.study.table)


def test_a_scale_with_labelled_ends_stays_numeric(tmp_path):
    frame = pd.DataFrame(
        {"id": [1, 2, 3, 4, 5], "trust": [1, 2, 4, 5, 9], "faith": [1, 2, 3, 1, 2]}
    )
    labels = {"trust": {1: "none", 5: "full"}, "faith": {1: "A", 2: "B", 3: "C"}}
    pyreadstat.write_sav(
        frame, tmp_path / "s.sav", variable_value_labels=labels, missing_ranges={"trust": [9]}
    )
    reading = read({"s.sav": (tmp_path / "s.sav").read_bytes()})
    assert [each.kind for each in reading.study.attributes.values()] == [
        "continuous",
        "multinomial",
    ]
    assert column(reading, "trust") == [1, 2, 4, 5, None]
    assert reading.study.codebook.value_labels == labels


def test_none_and_na_may_be_real_categories():
    text = "id,faith,region / a,None,EU / b,Hindu,NA / c,None,AS / d,,EU"
    assert column(read(text), "faith") == ["None", "Hindu", "None", None]
    assert doubts(read(text)) == ["variable-code"]
    told = read(text, real_values={"region": ["NA"]}, missing_codes={"faith": ["None"]})
    assert (column(told, "region")[1], column(told, "faith")[0], told.blocked) == (
        "NA",
        None,
        False,
    )


def test_coded_categories_can_be_called_categories():
    reading = read(table(kind=[1, 2, 5, None] * 5, x=range(20)), types={"kind": "multinomial"})
    assert reading.study.attributes["kind"].design_names() == ["kind_2", "kind_5"]
    assert set(impute(reading).completed(1).table["kind"]) == {1, 2, 5}


def test_a_negative_tie_is_explained_and_split():
    reading = read("id,a,b,c / a,0,-1,1 / b,1,0,0 / c,0,-2,0")
    assert doubts(reading) == ["negative"]
    assert (ties(reading, "net_positive"), ties(reading, "net_negative")) == (
        "a>c b>a",
        "a>b c>b:2",
    )
    assert [rule.kind for rule in reading.study.rules] == ["forbidden"]


def test_age_and_birth_year_both_come_out_complete():
    age = 20.0 + np.arange(30) * 7 % 23
    born = 2020 - age
    age[[1, 5]], born[[5, 9]] = np.nan, np.nan
    assert not impute(read(table(age=age, born=born))).completed(1).table.isna().any(axis=None)


def test_names_dates_constants_and_empty_columns_are_carried_through():
    reading = read(
        table(
            surname=[f"Name {k}" for k in range(12)],
            seen=[f"2024-01-{k + 10}" for k in range(12)],
            site=["x"] * 12,
            nothing=[None] * 12,
            age=[None, *range(20, 31)],
        )
    )
    assert list(reading.study.set_aside) == ["surname", "seen", "site", "nothing"]
    assert "'seen' is not used" in notes(reading)
    assert b"Name 3,2024-01-13,x," in files_of(impute(reading), "mice")["attributes.csv"]


def test_a_variable_can_be_left_unimputed():
    fit = impute(
        read(
            table(tenure=[None, *range(11)], age=[*range(20, 31), None]), types={"tenure": "ignore"}
        )
    )
    assert fit.completed(1).table.isna().sum().to_dict() == {"id": 0, "tenure": 1, "age": 0}
    assert "Gaps remain in 'tenure'" in gaps_note(fit)


@pytest.mark.parametrize(
    "files",
    [
        "id,a,b,c / a,0,NA,1 / b,1,0,0 / c,0,0,0",
        "id,age / a,31 / b, / c,40",
        {"people": ABC, "net": "id,a,b,c / a,0,0,0 / b,NA,0,NA / c,0,0,0"},
    ],
)
def test_the_smallest_studies_run(files):
    assert not impute(read(files)).completed(1).incomplete


def test_with_nothing_missing_it_says_so():
    reading = read({"people": ABC, "net": CYCLE})
    try:
        said = " ".join(impute(reading).events)
    except NetimputeError as error:
        said = str(error)
    assert "nothing" in said.lower()


def test_who_broke_off_a_qualtrics_survey_did_not_name_nobody():
    rows = "a,True,b,c / b,True,a,d / c,True,d,a / d,True,a,b / e,False,, / f,True,,"
    reading = read(f"id,Finished,friend1,friend2 / {rows}")
    (network,) = reading.study.in_one_block().networks.values()
    assert list(np.isnan(network.ties).any(axis=1)) == [False] * 4 + [True, False]
