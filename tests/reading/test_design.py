"""Waves, classes and RSiena's codes, as facts of the reading."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.reading import read_files
from netimpute_core.study.build import build_study
from netimpute_core.study.limits import MAX_BLOCK
from tests.reading.support import column, counts, doubts, read, ties, uploads

LONG = "id,wave,sex,mood,friend1,friend2 / 1,B,f,4,2, / 2,B,m,,3,1 / 1,A,f,3,2,3 / 2,A,,5,1, / 3,A,f,2,1,"


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("2", "10", ("wave2", "wave10")),
        ("pre", "post", ("pre", "post")),
        ("T1", "T2", ("T1", "T2")),
    ],
)
def test_a_row_for_each_person_and_wave(first, second, names):
    reading = read(LONG.replace("A", first).replace("B", second))
    design, (early, late) = reading.design, names
    assert (doubts(reading), design.waves, design.no_row) == (
        ["second-key"],
        names,
        {early: (), late: ("3",)},
    )
    assert [list(each.items()) for each in design.series.values()] == [
        [(wave, f"{stem}_{wave}") for wave in names] for stem in ("mood", "friend")
    ]
    assert (column(reading, "sex"), column(reading, f"mood_{late}")) == (
        ["f", "m", "f"],
        [4, None, None],
    )
    assert ties(reading, f"friend_{early}") == "1>2 1>3 2>1 3>1"
    assert ties(reading, f"friend_{late}") == "1>2 2>1 2>3 3?1 3?2"


def test_one_wave_can_still_be_chosen_and_absence_holds_for_its_wave():
    assert ties(read(LONG, answers={"second-key:wave": "only A"})) == "1>2 1>3 2>1 3>1"
    text = "id,wave,absent,friend1,friend2 / 1,1,0,2,3 / 2,1,0,, / 3,1,0,1, / 1,2,0,2, / 2,2,1,, / 3,2,0,1,"
    reading = read(text, non_respondent_rows={"absent": ["1"]})
    assert [ties(reading, f"friend_wave{k}") for k in (1, 2)] == ["1>2 1>3 3>1", "1>2 2?1 2?3 3>1"]


def test_redcaps_events_with_a_repeating_form():
    reading = read(
        "record_id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,age,friend"
        " / 1,baseline_arm_1,,,11, / 1,baseline_arm_1,peers,1,,2 / 1,baseline_arm_1,peers,2,,3"
        " / 1,month_6_arm_1,peers,1,,3 / 2,baseline_arm_1,,,12, / 2,baseline_arm_1,peers,1,,1"
        " / 2,month_6_arm_1,peers,1,,3 / 3,baseline_arm_1,,,13, / 3,baseline_arm_1,peers,1,,2"
    )
    assert (reading.design.waves, column(reading, "age")) == (
        ("baseline_arm_1", "month_6_arm_1"),
        [11, 12, 13],
    )
    found = [ties(reading, name) for name in reading.design.series["friend"].values()]
    assert found == ["1>2 1>3 2>1 3>2", "1>3 2>3 3?1 3?2"]


def test_the_waves_of_an_edge_list_are_in_order_of_time():
    design = read("from,to,wave / a,b,2 / b,a,2 / a,b,1 / b,c,1").design
    assert list(design.series["net"].values()) == ["wave1", "wave2"]


@pytest.mark.parametrize(
    "waves",
    [
        ["pre", "post", "follow-up"],
        ["baseline", "month 6", "month 12"],
        ["20.03.2024", "05.09.2024", "10.01.2025"],
        ["09.03.2024", "05.09.2024", "10.01.2025"],
        ["3/20/2024", "9/5/2024", "1/10/2025"],
        ["20/3/2024", "5/9/2024", "10/1/2025"],
    ],
)
def test_waves_are_in_order_of_time_when_the_last_comes_first_in_the_file(waves):
    rows = [f"a,b,{each} / b,c,{each} / b,a,{each}" for each in reversed(waves)]
    assert list(read(" / ".join(["from,to,wave", *rows])).design.waves) == waves


def test_sienas_10_and_11_are_kept():
    reading = read("0 11 0 10 / 0 0 1 10 / 1 0 0 10 / 10 10 10 0")
    assert reading.design.not_enrolled == {"net": ("4",)}
    assert np.argwhere(reading.study.in_one_block().networks["net"].structural_ones).tolist() == [
        [0, 1]
    ]


@pytest.mark.parametrize("layout", ["edges", "nominations"])
def test_more_people_than_a_matrix_may_have_are_read_by_class(layout):
    size = MAX_BLOCK + 25
    people = pd.DataFrame({"id": range(1, size + 1), "class": np.arange(size) // 25})
    friends = [people["class"] * 25 + (people["id"] - 1 + step) % 25 + 1 for step in (1, -1, 2)]
    listed = pd.DataFrame({"from": np.tile(people["id"], 3), "to": np.concatenate(friends)})
    files = {"people": people, "net": listed}
    if layout == "nominations":
        files = {"people": people.assign(**{f"friend{k + 1}": x for k, x in enumerate(friends)})}
    reading = read({name: each.to_csv(index=False).encode() for name, each in files.items()})
    (network,) = reading.study.networks.values()
    assert (doubts(reading), network.ties.shape, network.tie_count) == (
        ["class-column"],
        (size, 25),
        3 * size,
    )
    assert reading.design.groups == ("class",)
    assert "201 categories" in reading.study.set_aside["class"]


def test_ties_between_the_classes_of_a_small_study_are_left_for_her_to_decide():
    files = uploads({"people": "id,class / a,x / b,x / c,y", "net": "from,to / a,b / b,c / c,b"})
    assert counts(read_files(files, classes={"*": "class"})) == (3, 0, 0)


@pytest.mark.parametrize("repeats", ["once", "add"])
@pytest.mark.parametrize("strangers", ["drop", "add"])
def test_files_and_python_objects_pass_through_the_same_rules(repeats, strangers):
    people = pd.DataFrame({"id": ["a", "b", "c"], "age": [31, 25, 40]})
    listed = pd.DataFrame({"from": list("aabbb"), "to": list("bbazb"), "weight": [1, 3, 2, 1, 1]})
    options = {"repeats": repeats, "strangers": strangers, "missing": ["c"]}
    ours = build_study(people, {"net": listed}, id="id", edgelist_options=options)
    theirs = read(
        {"people": people.to_csv(index=False), "net": listed.to_csv(index=False)},
        answers={"repeats:*": repeats, "strangers:*": strangers},
        non_respondents={"*": ["c"]},
    ).study
    assert (ours.ids, ours.networks["net"].ties[0, 1]) == (theirs.ids, 3 + (repeats == "add"))
    np.testing.assert_array_equal(ours.networks["net"].ties, theirs.networks["net"].ties)
    assert ("z" in ours.ids) == (strangers == "add")
    with pytest.raises(NetimputeError, match="more than once"):
        build_study(people, {"net": listed}, id="id")
